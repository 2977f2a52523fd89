"""The turn's compiled loops against dense algebra, its Jacobian against the prior, and the pilots' modes."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logsumexp, softmax
from scipy.stats import invwishart

from favarcast.numerics.sparse import turn_loops
from favarcast.numerics.sparse.chain import Pilot
from favarcast.numerics.sparse.loadings import Regressions
from favarcast.numerics.sparse.modes import modes_of
from favarcast.numerics.sparse.state import Prior, State
from favarcast.numerics.sparse.turn import Turns

ODDS, VARIANCES = np.array([-0.5, 0.3, -1.0]), np.array([0.4, 1.5, 0.8])


def regressions(size, count=5):
    random = np.random.default_rng(0)
    factors = random.standard_normal((count, 6, size))
    return factors.mT @ factors, 2 * random.standard_normal((count, size))


def patterns(gram, score):
    """Each pattern's log weight, and the loadings' mean and covariance under it."""
    for included in map(np.array, product([False, True], repeat=len(score))):
        variances, covariance = VARIANCES[: len(score)][included], np.zeros(gram.shape)
        precision = gram[included][:, included] + np.diag(1 / variances)
        covariance[np.ix_(included, included)] = np.linalg.inv(precision)
        spread = np.linalg.slogdet(precision * variances)[1]
        weight = ODDS[: len(score)][included].sum() + (score @ covariance @ score - spread) / 2
        yield weight, covariance @ score, covariance


@pytest.mark.parametrize("size", [2, 3])
def test_the_marginal_likelihood_is_the_sum_over_all_patterns_of_zeros(size):
    (grams, scores), mixes, expected = regressions(size), np.array([[1, 0], [0.7, -0.6]]), []
    for mix in mixes:
        matrix = np.eye(size)
        matrix[0, :2] = mix
        mixed = zip(matrix @ grams @ matrix.T, scores @ matrix.T, strict=True)
        expected.append(sum(logsumexp([one[0] for one in patterns(*series)]) for series in mixed))
    assert_allclose(turn_loops.log_marginals(grams, scores, ODDS[:size], VARIANCES[:size], mixes), expected)


def test_drawn_loadings_have_the_moments_of_the_mixture():
    (grams, scores), random, count = regressions(3, 1), np.random.default_rng(1), 40_000
    noise = random.random(count), random.standard_normal((count, 3))
    drawn = turn_loops.draw(grams.repeat(count, 0), scores.repeat(count, 0), ODDS, VARIANCES, *noise)
    weights, means, covariances = map(np.array, zip(*patterns(grams[0], scores[0]), strict=True))
    squares = np.tensordot(softmax(weights), covariances + means[:, :, None] * means[:, None], 1)
    assert_allclose(drawn.mean(axis=0), softmax(weights) @ means, atol=0.01)
    assert_allclose(drawn.T @ drawn / count, squares, atol=0.01)


def test_no_turn_changes_which_series_propose_it():
    (grams, scores), matrix = regressions(3, 30), np.array([[0.7, -0.6, 0], [0, 1, 0], [0, 0, 1]])
    before = turn_loops.most_telling(grams, scores, 5)[1]
    assert_allclose(
        turn_loops.most_telling(matrix @ grams @ matrix.T, scores @ matrix.T, 5)[1], before @ matrix.T
    )


def test_turns_of_four_factors_keep_the_prior_of_their_correlations():
    """With series that tell nothing. Geweke's test has two factors, where a part of the Jacobian is one."""
    random, prior, changes = np.random.default_rng(0), Prior(cross_lag_shrinkage=1), []
    for expanded in invwishart.rvs(5, np.eye(4), size=600, random_state=random):
        correlations = expanded / np.sqrt(np.outer(expanded.diagonal(), expanded.diagonal()))
        ar, first = random.normal(0, 0.5, (1, 4, 4)), random.normal(0, np.sqrt(prior.first_variance), (1, 4))
        factors = np.vstack([first, random.standard_normal((5, 4))])
        rest = (
            np.zeros((1, 4)),
            np.full(4, 0.5),
            np.ones(4),
            ar,
            correlations,
            np.zeros((1, 0)),
            np.full(1, 1e12),
        )
        state, turns = State(np.zeros((6, 1)), factors, *rest), Turns(12, 4)
        for _ in range(2):
            turns(state, Regressions(state), prior, random)
        changes.append(np.linalg.slogdet(state.covariance)[1] - np.linalg.slogdet(correlations)[1])
    assert np.std(changes) > 0.2
    assert abs(np.mean(changes)) < 3 * np.std(changes) / np.sqrt(len(changes))


def test_pilots_with_the_same_factors_in_any_order_and_signs_share_a_mode():
    random = np.random.default_rng(0)
    paths = random.standard_normal((60, 3))

    def pilot(columns, height):
        sweeps = [paths[:, random.permutation(columns)] * random.choice([-1, 1], 2) for _ in range(6)]
        return Pilot(None, height, np.array(sweeps) + 0.3 * random.standard_normal((6, 60, 2)), False)

    modes = modes_of([pilot([0, 1], 1), pilot([0, 2], 2), pilot([1, 0], 3)])
    assert [[one.log_posterior for one in mode.pilots] for mode in modes] == [[3, 1], [2]]
