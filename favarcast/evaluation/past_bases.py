"""Past forecasts in today's base, from the level that each started at and today's figure for that period."""

import numpy as np
import pandas as pd

from favarcast.numerics import Array, Indices, Mask
from favarcast.panel.panel import Panel

_GROWTH_CODES = (5, 6, 7)
# No revision, and no forecast of one period, is wider than three times this quantile of the series' moves.
_LARGE = 0.9
_RECENT = 3


def base_factors(rows: pd.DataFrame, series: Panel) -> Array:
    """What each of one series' forecasts must be multiplied by. It is NaN where no factor will do.

    A series that is modelled by its growth is always linked, so that, as in a backtest, no growth rate mixes
    two vintages. Any other keeps its forecasts unless the gap is too wide for a revision.
    """
    known, then = rows["known"].to_numpy(), rows["last_level"].to_numpy(copy=True)
    now, ahead = series.level_at(known), np.zeros(len(rows), dtype=int)
    if (old := np.isnan(then)).any():
        then[old], ahead[old] = _implied_starts(rows[old], series)
    with np.errstate(all="ignore"):
        ratios = now / then
    widest = np.where(ahead, np.sqrt(ahead) * _widest_move(series, known), _widest_move(series))
    changed = _gaps(series, then, now) > widest
    linked = (
        (ratios > 0) & np.isfinite(ratios) & (ahead == 0) & (changed | (series.codes[0] in _GROWTH_CODES))
    )
    return np.select([linked, changed], [ratios, np.nan], 1.0)


def _implied_starts(rows: pd.DataFrame, series: Panel) -> tuple[Array, Indices]:
    """Release 0.1.0 kept no start, and no code. But a level less its forecast change gives the start.

    Where no forecast of a refresh is that change, its nearest level stands in, with how far ahead that is.
    """
    code, stride, known = series.codes[0], series.strides[0], rows["known"].to_numpy()
    steps, levels = (rows["end"].to_numpy() - known) // stride, rows["level"].to_numpy()
    on_time = rows["start"].to_numpy() - known < stride
    whole: Mask = (steps == 1) | ((rows["quantity"] == "average").to_numpy() & on_time & (code in (2, 5)))
    change, now, before = steps * rows["forecast"].to_numpy(), *map(series.level_at, (known, known - stride))
    with np.errstate(all="ignore"):
        by_code = {2: levels - change, 3: levels - change - (now - before), 5: levels / np.exp(change)}
        by_code |= {6: by_code[5] * before / now, 7: levels / (now / before + change)}
    # A start that is today's figure is right under whichever code. Any other assumes today's code.
    unrevised = np.isclose(list(by_code.values()), now, rtol=1e-9, atol=0).any(axis=0)
    starts = np.where(unrevised, now, by_code.get(code, np.nan))
    exact = unrevised | (whole & (_gaps(series, starts, levels) <= steps * _widest_move(series, known)))
    ahead = pd.Series(np.where(exact, 0, steps), rows.index)
    refreshes = [rows["refreshed"], rows["start"]]
    nearest = ahead.groupby(refreshes).transform("min")
    guesses = pd.Series(np.where(exact, starts, levels), rows.index).where(ahead == nearest)
    return guesses.groupby(refreshes).transform("median").to_numpy(), nearest.to_numpy()


def _gaps(series: Panel, old: Array, new: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.abs(np.log(np.abs(new / old)) if series.codes[0] in _GROWTH_CODES else new - old)


def _widest_move(series: Panel, before: Indices | None = None) -> Array:
    """From one own period to the next. A crash just `before` these periods makes room for more."""
    stride = series.strides[0]
    own = series.levels[series.rows_of(stride), 0]
    moves = _gaps(series, own[:-1], own[1:])
    moves = moves[moves > 0]  # A rate that mostly stands still is judged by its steps.
    large: Array = np.array(np.quantile(moves, _LARGE) if len(moves) else 0)
    if before is not None:
        recent = series.level_at(before - stride * np.arange(_RECENT + 1)[:, None])
        large = np.fmax.reduce(_gaps(series, recent[1:], recent[:-1]), axis=0, initial=float(large))
    return 3 * large
