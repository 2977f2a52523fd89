"""What `estimate` reports of a sparse model: its posterior, its factors' labels and how sampling went."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from favarcast.models.state_space.sparse_favar import SparseFavar
from favarcast.models.state_space.sparse_posterior import Posterior
from favarcast.numerics import Array
from favarcast.numerics.sparse.draws import relevant, unit_paths
from favarcast.numerics.sparse.factor_count import component_shares, eigenvalue_ratios
from favarcast.numerics.sparse.mixing import effective_sizes
from favarcast.panel.tables import product_columns
from favarcast.panel.window import Window
from favarcast.pipeline.inputs.descriptions import OTHER
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study

BANDS = {"lower_68": 0.16, "upper_68": 0.84, "lower_90": 0.05, "upper_90": 0.95}
UNLOADED = "nothing loads"
_TOP_SERIES = 5
# The counts of factors that are compared reach this far beyond the model's: 12 for the paper's 7.
_FURTHER_FACTORS = 5


def posterior_tables(name: str, model: SparseFavar, study: Study) -> Tables:
    window = study.estimates[name].adjusted(study.window).window
    sampled = model.reported_window(window, study.estimates[name].parts)
    posterior = model.posterior(sampled)
    _note_span(name, sampled, study)
    draws, names = posterior.draws, posterior.factor_names
    own = np.eye(len(names))[posterior.latent :]  # an observed factor loads on itself alone
    loadings = np.concatenate([draws.loadings.mean(axis=0), own])
    inclusion = np.concatenate([(draws.loadings != 0).mean(axis=0), own])
    shares = np.concatenate([draws.variance_shares.mean(axis=0), np.ones(len(own))])
    factors, limits = _factor_paths(posterior, sampled, window)
    dates = study.frequency.timestamps(study.window.periods)
    labels = _labels(posterior, np.where(inclusion > 0.5, loadings, 0), groups_of(study))
    unloaded = [row["factor"] for row in labels if not row["loading_count"]]
    study.notes.add(f"In {name}, nothing loads on these factors, so fewer `factors` may do", unloaded)
    statistics = _statistics(posterior, shares, inclusion) | _by_factor_count(posterior, model.lags)
    columns: dict[str, Any] = {
        "factors": {
            "date": dates.repeat(len(names)),
            "factor": np.tile(names, len(dates)),
            "value": factors.ravel(),
            **dict(zip(BANDS, limits.reshape(len(BANDS), -1), strict=True)),
        },
        "loadings": {
            **product_columns({"series": posterior.series, "factor": names}),
            "loading": loadings.ravel(),
            "inclusion": inclusion.ravel(),
        },
        "fit": {"series": posterior.series, "r2": shares},
        "factor_labels": labels,
        "sampling": {"statistic": list(statistics), "value": list(statistics.values())},
    }
    if posterior.modes:
        columns["modes"] = _modes(posterior)
    return {table: pd.DataFrame(values).assign(model=name) for table, values in columns.items()}


def _note_span(name: str, sampled: Window, study: Study) -> None:
    if sampled.periods != study.window.periods:
        first, last = (study.frequency.label(sampled.periods[index]) for index in (0, -1))
        study.notes.remark(
            f"{name} was sampled on {first} to {last}, the whole refit periods in the data, and the smoother "
            f"gives its factors outside that span. models.{name}.refit_months = 1 samples the whole window"
        )


def _factor_paths(posterior: Posterior, sampled: Window, window: Window) -> tuple[Array, Array]:
    """The means (T, K) and the bands' limits. Outside the sample they are the smoother's, at the mean."""
    draws, shares = posterior.draws.factors, list(BANDS.values())
    drawn = draws.mean(axis=0), np.quantile(draws, shares, axis=0)
    if sampled.periods == window.periods:
        return drawn
    at_mean = posterior.at_mean()
    states, count = at_mean.model.smooth(at_mean.standardised(window)), at_mean.count
    means, variances = states.means[:, :count].copy(), np.diagonal(states.covariances, axis1=1, axis2=2)
    limits = means + np.multiply.outer(ndtri(shares), np.sqrt(variances[:, :count].clip(0)))
    rows = np.array(sampled.periods) - window.periods.start
    means[rows], limits[:, rows] = drawn
    return means, limits


def groups_of(study: Study) -> dict[str, str]:
    own = study.pipeline.data.groups
    study.notes.add(
        "data.groups names series that are not in the panel", sorted(own.keys() - study.panel.names)
    )
    return study.groups


def _labels(posterior: Posterior, loadings: Array, groups: dict[str, str]) -> list[dict[str, Any]]:
    """A row for each factor, from the loadings that are probably not zero."""
    rows, found = [], [*posterior.cluster_shares, *[1.0] * len(posterior.observed)]
    for factor, squares, share in zip(posterior.factor_names, loadings.T**2, found, strict=True):
        ranked = {posterior.series[row]: squares[row] for row in np.argsort(-squares) if squares[row]}
        rows.append(
            {
                "factor": factor,
                "label": factor if factor in posterior.observed else factor_label(ranked, groups),
                "series": ", ".join(list(ranked)[:_TOP_SERIES]),
                "loading_count": len(ranked),
                "cluster_share": share,
            }
        )
    return rows


def factor_label(squared_loadings: dict[str, float], groups: dict[str, str]) -> str:
    """The group with the largest sum of squared loadings, and its series with the largest one."""
    if not squared_loadings:
        return UNLOADED
    members: dict[str, dict[str, float]] = defaultdict(dict)
    for name, square in squared_loadings.items():
        members[groups[name]][name] = square
    group = max(members, key=lambda one: sum(members[one].values()))
    leader = max(members[group], key=squared_loadings.__getitem__)
    return leader if group == OTHER else f"{group} ({leader})"


def _modes(posterior: Posterior) -> list[dict[str, Any]]:
    """A factor is named by the series that it correlates with most."""
    values = unit_paths(np.nan_to_num(posterior.values[:, : len(posterior.series) - len(posterior.observed)]))
    return [
        {
            "mode": number + 1,
            "log_posterior": mode.log_posterior - posterior.modes[0].log_posterior,
            "pilots": len(mode.pilots),
            "sampled": number == posterior.followed,
            "series": ", ".join(
                sorted(
                    posterior.series[row]
                    for row in np.abs(values.T @ mode.factors[:, : posterior.latent]).argmax(axis=0)
                )
            ),
        }
        for number, mode in enumerate(posterior.modes)
    ]


def _statistics(posterior: Posterior, shares: Array, inclusion: Array) -> dict[str, float]:
    return {
        "kept_share": posterior.kept_share,
        "relevant_factors": relevant(posterior.cluster_shares, inclusion).sum(),
        "mean_r2": shares.mean(),
        "chains": len(posterior.chains),
        "draws": len(posterior.draws),
        "max_rhat": posterior.max_rhat,
        "min_ess": min(effective_sizes(batch).min() for batch in posterior.monitored()),
    }


def _by_factor_count(posterior: Posterior, lags: int) -> dict[str, float]:
    """Numbered by latent factors. The eigenvalue ratio's own choice counts the observed ones too."""
    observed, ratios = len(posterior.observed), eigenvalue_ratios(posterior.values, lags)
    curves = {
        "component_r2": component_shares(posterior.values, observed),
        "eigenvalue_ratio": ratios[observed:],
    }
    return {"eigenvalue_ratio": int(ratios.argmin()) + 1 if len(ratios) else 1} | {
        f"{name}_{count}": value
        for name, curve in curves.items()
        for count, value in enumerate(curve[: posterior.latent + _FURTHER_FACTORS], start=1)
    }
