"""The one model that a command rests on. Its faults end the command, where a race would give it a status."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from math import ceil

import numpy as np

from favarcast.errors import FitError, InputError, TooShortError, listing
from favarcast.models.base import Model
from favarcast.models.registry import KINDS
from favarcast.panel.cleaning import varies
from favarcast.panel.window import Window
from favarcast.pipeline.study import Study

_FEW_GAPS = 0.05


def model_of(study: Study, name: str, able: Callable[[type[Model]], bool], otherwise: str) -> Model:
    model = study.lineup.models([name])[name]
    if not able(type(model)):
        kinds = [kind for kind, one in KINDS.items() if able(one)]
        raise InputError(f'"{name}" {otherwise}. Use a model of the kind {listing(kinds)}.')
    study.lineup.check_series(study.lineup.with_parts([name]), study.panel.names)
    return model


@contextmanager
def fitting(name: str, model: Model, window: Window) -> Iterator[None]:
    try:
        yield
    except (FitError, np.linalg.LinAlgError) as error:
        raise InputError(
            f'The model "{name}" cannot be fitted: {_reason(name, model, window, error)}'
        ) from None


def length_of(window: Window) -> str:
    first, last = (window.frequency.label(window.periods[index]) for index in (0, -1))
    return f"the transformed data has {len(window)} ({first} to {last})"


def why_left_out(study: Study, name: str) -> str:
    """Of a series that the data has and the balanced panel lacks: the reason, and the way out."""
    window, irf = study.window, study.pipeline.irf
    if name not in study.selected.column_of:
        return "because data.drop names it. Take it out of data.drop, or name another series."
    if name not in window.column_of:
        reason = "the instrument" if irf and name == irf.instrument else "blank or constant"
        return f"because it is {reason}. Name another series."
    column = window.column_of[name]
    if not varies(window.history([name]))[0]:
        return "because it is constant in the sample. Widen data.start and data.end, or name another."
    if window.cleaning.missing == "drop":
        return 'because it has gaps. Set data.missing = "em", or avoid them with data.start and data.end.'
    count, needed = (
        (~np.isnan(window.values[:, column])).sum(),
        ceil(window.fewest_for_factors / window.strides[column]),
    )
    return (
        f"because it has {count} transformed values and needs {needed}. Give more of it, lower "
        "data.em_years, or name another series."
    )


def note_filled(study: Study, names: Iterable[str], what: str) -> None:
    """Warn where a result rests on series of which a good part is EM's estimate."""
    window = study.window
    gaps = {name: np.isnan(window.values[:, window.column_of[name]]).sum() for name in names}
    study.notes.add(
        f"{what} treats estimates of missing values as data. Avoid them with data.start, data.end or a lower "
        "data.frequency. These series are partly estimated",
        [
            f"{name} ({count} of {len(window)} periods)"
            for name, count in gaps.items()
            if count > _FEW_GAPS * len(window)
        ],
    )


def _reason(name: str, model: Model, window: Window, error: Exception) -> str:
    """A fit stops at the first thing that it lacks, which need not be the largest."""
    smaller = f"use fewer lags or factors under [models.{name}]"
    if len(window) >= (needed := max(model.periods_needed(window, 1), window.fewest_for_factors)):
        if isinstance(error, TooShortError):
            return f"it {error}, but {length_of(window)}. Give more data, or {smaller}."
        advised = isinstance(error, FitError) and error.way_out
        return f"{error}." if advised else f"{error}. Give more data, or {smaller}."
    ways = [smaller] * (needed > window.fewest_for_factors)
    if len(window) < window.fewest_for_factors:
        ways.append(f"lower data.em_years, which asks for {window.cleaning.em_years:g} years of each series")
    way_out = " and ".join(ways)
    return f"it needs at least {needed} periods, but {length_of(window)}. Give more data, or {way_out}."
