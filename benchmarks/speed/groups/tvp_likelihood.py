"""One likelihood evaluation of each TVP model, from its parameters, against statsmodels' Kalman filter."""

from collections.abc import Callable, Iterator

import numpy as np
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from favarcast.numerics import kalman
from favarcast.numerics.tvp.constant import Regression
from favarcast.numerics.tvp.joint import Search, maximum_likelihood
from favarcast.numerics.tvp.random_walk import state_space

from ..bench import Bench
from ..measure import BenchmarkError
from ..rows import Row, ratio_row
from .sparse import milliseconds, simulated

# The size of the thesis' VAR.
SERIES, LAGS, PERIODS = 3, 2, 191
DRIFT, FACTORS = 0.05, 2

Likelihood = Callable[[], float]


def peer_filter(outcomes: np.ndarray, transition: np.ndarray, shocks: np.ndarray, first: np.ndarray):
    peer = KalmanFilter(outcomes.shape[1], len(transition))
    peer.bind(np.ascontiguousarray(outcomes))
    peer["transition"], peer["selection"], peer["state_cov"] = transition, np.eye(len(transition)), shocks
    peer.initialize_known(np.zeros(len(transition)), first)
    return peer


def random_walk(regression: Regression) -> tuple[Likelihood, Likelihood]:
    """statsmodels is spared the building of the matrices, which our time includes."""
    equation, observations = state_space(regression, DRIFT, regression.covariance)
    peer = peer_filter(
        regression.outcomes, equation.transition, equation.covariance, equation.first_covariance
    )
    peer["design"] = (np.linalg.cholesky(regression.covariance) @ observations.design).transpose(1, 2, 0)
    peer["obs_cov"] = regression.covariance
    return lambda: kalman.log_likelihood(*state_space(regression, DRIFT, regression.covariance)), peer.loglike


def joint(regression: Regression) -> tuple[Likelihood, Likelihood]:
    """Both build the matrices. statsmodels' state lacks the lagged factors, which only our gradient needs."""
    model, identity = maximum_likelihood(regression, FACTORS, Search(5)).model, np.eye(FACTORS)
    peer = peer_filter(regression.outcomes, np.diag(model.persistence), identity, identity)

    def theirs() -> float:
        peer["obs_intercept"] = model.means @ regression.regressors.T
        peer["design"] = model.effects(regression).transpose(1, 2, 0)
        peer["obs_cov"] = model.error_covariances(regression).transpose(1, 2, 0)
        return peer.loglike()

    return lambda: kalman.log_likelihood(model.state_equation(), model.observations(regression)), theirs


def rows(bench: Bench) -> Iterator[Row]:
    regression = Regression.of(simulated(SERIES, PERIODS), LAGS)
    for name, pair in ("random-walk TVP-VAR", random_walk), ("Factor-TVP model", joint):
        ours, theirs = pair(regression)
        if not np.isclose(ours(), theirs(), rtol=1e-6):
            raise BenchmarkError(f"the likelihoods of the {name} differ: {ours()} and {theirs()}")
        times = milliseconds(ours, bench), milliseconds(theirs, bench)
        yield ratio_row(f"One likelihood of the {name} against statsmodels'", *times, "ms", 1)
