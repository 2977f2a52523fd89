"""The bands of today's nowcasts."""

from itertools import chain

import numpy as np
from scipy.special import ndtri

from favarcast.evaluation.backtest import Backtest
from favarcast.evaluation.distribution.bands import FEWEST_ERRORS, Bands
from favarcast.evaluation.nowcast_errors import NowcastErrors, origins_for_bands
from favarcast.evaluation.origin import Race
from favarcast.evaluation.publication import Publication, exact_lags
from favarcast.models.base import Model
from favarcast.models.fitting.nowcasts import Nowcasts
from favarcast.numerics import Array
from favarcast.panel.horizons import Horizons
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.pipeline.stages.nowcast_scores import nowcast_bands
from favarcast.pipeline.study import Study

_FEW_ERRORS = f"With under {FEWEST_ERRORS} past nowcasts to go by (nowcast.lookback)"


def band_ends(study: Study, spec: NowcastSpec, model: Model, now: Nowcasts) -> dict[str, dict[str, Array]]:
    """For each target, the columns of its bands. A published period's have no width."""
    bands, last = nowcast_bands(study, spec), len(study.window) - 1
    probabilities = Bands(spec.bands, bands.lookback, bands.per_year).ends
    backtest = _past_origins(study, spec, model, now, bands) if bands.levels else None
    columns = {}
    for index, (target, rows) in enumerate(now.rows.items()):
        values, known = now.path(target)[rows], now.known(target)[rows]
        ends = np.tile(np.where(known, values, np.nan), (len(probabilities), 1))
        if backtest:
            errors = NowcastErrors(backtest, index, bands)
            for at in np.flatnonzero(~known):
                ends[:, at] = errors.ends(study.timeline, study.panel.last, rows[at] - last, values[[at]])[
                    :, 0
                ]
        if np.isnan(ends).any():
            normal = values + np.outer(ndtri(list(probabilities.values())), now.standard_errors(target)[rows])
            ends = np.where(np.isnan(ends), normal, ends)
            if np.isnan(ends).any():
                why = _FEW_ERRORS if backtest else 'With nowcast.errors = "model" and no state-space model'
                study.notes.add(f"{why}, these targets have no bands", [target])
            elif backtest:
                study.notes.add(f"{_FEW_ERRORS}, the model's own variance sets the bands of", [target])
        columns[target] = dict(zip(probabilities, ends, strict=True))
    return columns


def _past_origins(study: Study, spec: NowcastSpec, model: Model, now: Nowcasts, bands: Bands) -> Backtest:
    """The backtest that ends with today's nowcasts. Every origin has today's ragged edge."""
    window, targets = study.window, now.targets
    columns = [window.column_of[target] for target in targets]
    edge = int(window.lateness[columns].max())
    steps = Horizons(tuple(range(1 - edge, now.horizons.longest + 1)))
    race = Race(Publication.of(study.timeline, exact_lags(study.panel)), {spec.model: model}, targets, steps)
    needed = (
        origins_for_bands(bands, one, window.origin, study.timeline.start) for one in window.strides[columns]
    )
    origins = sorted(set(chain(*needed)))
    past = study.runner.backtest(race, origins[:-1])
    today = now.prediction.with_edge(edge)
    return Backtest.of(race, origins, chain(map(past.at, range(len(origins) - 1)), [{spec.model: today}]))
