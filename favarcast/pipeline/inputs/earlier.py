"""Today's pipeline on the previous refresh's data, and the settings in which the two refreshes differ."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from favarcast import __version__
from favarcast.errors import InputError, Notes, listing
from favarcast.models.base import Model
from favarcast.panel.cleaning import spans
from favarcast.panel.panel import Panel
from favarcast.pipeline.inputs import fitted
from favarcast.pipeline.inputs.loader import Loader, load_panel
from favarcast.pipeline.inputs.periods import parse_period
from favarcast.pipeline.spec.input_files import FORECAST_PREVIOUS
from favarcast.pipeline.spec.keys import DataSpec
from favarcast.pipeline.spec.lineup import Lineup
from favarcast.pipeline.study import Study
from favarcast.sources.load import Loaded

# Their effect is in the data that a refresh saw, or in no forecast.
_NO_SETTINGS = {"sources", "end", "labels", "groups"}
# What a stored panel has been through already.
_APPLIED: dict[str, Any] = {"derived": {}, "end": None, "calendar_ahead": "keep"}


def load_previous(sources: Sequence[str | pd.DataFrame], loader: Loader) -> Loaded:
    """Read the earlier data without warnings, which would repeat those of the current data."""
    return load_panel(sources, replace(loader, notes=Notes()))


def named_previous(study: Study) -> Study | None:
    """The study of the data that forecast.previous names."""
    if study.earlier or not (previous := study.content(FORECAST_PREVIOUS)):
        return study.earlier
    try:
        earlier = _earlier_study(study, previous.panel, study.asked.data)
        if earlier.panel.last > study.panel.last:
            label = study.frequency.label
            raise InputError(
                f"it is newer than the data, as it runs to {label(earlier.panel.last)} and the data to "
                f"{label(study.panel.last)}. Swap the two."
            )
    except InputError as error:
        raise InputError(f"--previous ({listing(previous.digests)}): {error}") from None
    study.earlier = earlier
    return earlier


def stored_previous(study: Study, panel: Panel) -> Study:
    """The study of the data that a refresh saw."""
    return _earlier_study(study, panel, study.asked.data.model_copy(update=_APPLIED))


def _earlier_study(study: Study, panel: Panel, data: DataSpec) -> Study:
    """With the headline model alone, and the targets that the panel has."""
    if panel.frequency != study.frequency:
        raise InputError(
            f"it is {panel.frequency}, but the data is {study.frequency}. Give an earlier version of it."
        )
    if panel.last <= study.timeline.start:
        raise InputError(
            f"it ends in {panel.frequency.label(panel.last)}, before the data that the models see. Give a "
            "later version of the data."
        )
    # `verify` gets the pipeline with today's tested codes written in, and so needs the earlier ones too.
    tested = {key: study.refreshes.since[key] for key in study.refreshes.since.keys() & DataSpec.model_fields}
    data = data.model_copy(update={"breaks": _breaks_within(data, panel), **tested})
    forecast = {
        "models": (study.lineup.headline,),
        "targets": study.targets,
        "horizons": study.horizons.steps,
    }
    pipeline = study.asked.model_copy(
        update={"data": data, "forecast": study.asked.forecast.model_copy(update=forecast)}
    )
    if study.saved:
        pipeline = fitted.with_saved_codes(pipeline, study.saved, panel, Notes())
    lineup = Lineup(pipeline, "the pipeline")
    earlier = Study(pipeline, lineup, Loaded(panel, {}), study.workers, None, Notes(), study.stages)
    earlier.named_targets = tuple(name for name in study.targets if name in earlier.panel.column_of)
    if not earlier.named_targets:
        raise InputError(
            f"it has none of the targets ({listing(study.targets)}). Give an earlier version of the data, "
            "repeating --previous for each file."
        )
    # A pool that learns its weights finds the previous refresh's past origins among those that are kept.
    earlier.runner = study.runner
    if study.saved:
        fitted.adopt(earlier, study.saved)
    return earlier


def _breaks_within(data: DataSpec, panel: Panel) -> dict[str, tuple[str, ...]]:
    """A break may have been declared for a value that came out later."""
    stops = dict(zip(panel.names, panel.first + spans(panel.levels)[1], strict=True))
    return {
        name: tuple(
            text
            for text in texts
            if parse_period(panel.frequency, text, "data.breaks") < stops.get(name, panel.last + 1)
        )
        for name, texts in data.breaks.items()
    }


def outlook_settings(study: Study) -> dict[str, Any]:
    """All that the outlook follows from, beside the data. Codes that tests choose count as estimates."""
    asked = study.asked
    data = asked.data.model_dump(mode="json", exclude=_NO_SETTINGS | ({"codes"} if study.saved else set()))
    return {
        "the version of favarcast": __version__,
        "--fitted": bool(study.saved),
        "seed": asked.seed,
        **{f"data.{key}": value for key, value in data.items()},
        "forecast.targets": list(study.targets),
        "forecast.models": study.lineup.headline,
        "forecast.quantity": asked.forecast.quantity,
        "forecast.lookback": study.bands.lookback,
        "evaluate.window": asked.evaluate.window,
        **_model_settings(study.lineup.headline, study.lineup.headline_model),
    }


def _model_settings(name: str, model: Model) -> dict[str, Any]:
    keys = {"kind": model.kind, **model.model_dump(mode="json")}
    settings = {f"models.{name}.{key}": value for key, value in keys.items()}
    for member in model.pooling.members.items() if model.pooling else ():
        settings |= _model_settings(*member)
    return settings


def changed_settings(then: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """A key that only one has belongs to another model or release, and that change is named already."""
    return [key for key, value in now.items() if then.get(key, value) != value]
