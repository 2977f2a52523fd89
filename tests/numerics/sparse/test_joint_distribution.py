from dataclasses import replace

import numpy as np
import pytest

from favarcast.numerics.sparse import parameters, shear, turn, turn_loops
from tests.numerics.sparse import geweke

# A right sampler passes it with one of the 26 statistics in about 2% of seeds.
LIMIT = 3.6


@pytest.fixture(scope="module")
def independent():
    return geweke.independent(2000)


def test_the_sweep_keeps_the_joint_distribution(independent):
    scores = geweke.z_scores(independent, 3000)
    assert scores.abs().max(skipna=False) < LIMIT, scores


def test_a_shear_keeps_the_joint_distribution(independent):
    scores = geweke.shear_z_scores(independent)
    assert "|latent factors|" in scores
    assert scores.abs().max(skipna=False) < LIMIT, scores


def test_turns_keep_the_joint_distribution_though_one_series_proposes_them(independent, monkeypatch):
    monkeypatch.setattr(turn, "_TELLING_SERIES", 1)
    scores = geweke.turn_z_scores(independent[:1000])
    assert "correlation²" in scores
    assert scores.abs().max(skipna=False) < LIMIT, scores


def test_a_turn_that_forgets_the_priors_is_caught(independent, monkeypatch):
    monkeypatch.setattr(turn_loops, "log_prior", lambda *_: 0.0)
    assert geweke.turn_z_scores(independent[:300]).abs().max() > LIMIT


def test_a_shear_that_forgets_the_factors_density_is_caught(independent, monkeypatch):
    right = shear.factor_density
    monkeypatch.setattr(shear, "factor_density", lambda *given: (np.zeros(geweke.SIZE), right(*given)[1]))
    assert geweke.shear_z_scores(independent[:500]).abs().max() > LIMIT


def test_a_wrong_shape_in_the_noise_variances_draw_is_caught(independent, monkeypatch):
    right = parameters.draw_idiosyncratic

    def wrong(state, prior, random):
        right(state, replace(prior, noise_shape=prior.noise_shape + 1), random)

    monkeypatch.setattr(parameters, "draw_idiosyncratic", wrong)
    assert geweke.z_scores(independent, 400)["log Ω"] < -LIMIT


def test_an_expansion_that_is_always_accepted_is_caught(independent, monkeypatch):
    monkeypatch.setattr(parameters, "_log_prior", lambda *_: 0.0)
    assert geweke.z_scores(independent, 400).abs().max() > LIMIT
