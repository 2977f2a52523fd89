"""`init`: a commented pipeline for some data, which runs as it is."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from favarcast.errors import InputError, Notes
from favarcast.pipeline.commands import open_study
from favarcast.pipeline.folder.disk import create_whole
from favarcast.pipeline.folder.locations import stored_source
from favarcast.pipeline.request import Request
from favarcast.pipeline.spec.files import DEFAULT_NAME, in_home
from favarcast.pipeline.spec.input_files import DATA
from favarcast.pipeline.study import SEASONAL_WARNING, Study

_ADVISED = {"data.recode": {6: 5}}


def write_starter(request: Request, notes: Notes) -> Path:
    """Write to `request.out`, which is the file if it ends in .toml, and else its folder."""
    out = in_home(request.out or Path())
    path = out if out.suffix.lower() == ".toml" and not out.is_dir() else out / DEFAULT_NAME
    if not request.data or not all(isinstance(source, str) for source in request.data):
        raise InputError("A pipeline names its data by file. Give init one or more files, or sample.")
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and init never overwrites. Remove it, or name another with --out.")
    request = replace(request, overrides=_ADVISED | dict(request.overrides))
    study = _study(request, notes)
    if not study.named_targets:
        # The choice of codes follows the evaluation, which follows the target.
        overrides = {**request.overrides, "forecast.targets": [_fullest_series(study)]}
        notes.series_by_message.clear()
        study = _study(replace(request, overrides=overrides), notes)
        notes.add("No --target is given, so forecast.targets names the fullest series", study.named_targets)
    notes.series_by_message.pop(SEASONAL_WARNING, None)
    sources = [_relative(str(source), path.parent) for source in request.sources(DATA, study.pipeline)]
    try:
        create_whole(path, "\n".join([*_lines(study, sources), ""]).encode())
    except UnicodeEncodeError:
        raise InputError(f"{path} cannot hold a file name that is not UTF-8. Rename the data.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Name another with --out.") from None
    return path


def _study(request: Request, notes: Notes) -> Study:
    return open_study("run", request, None, None, notes)


def _fullest_series(study: Study) -> str:
    """Of those that end last."""
    known = ~np.isnan(study.panel.select(study.possible_targets).stationary)
    return study.possible_targets[int(np.lexsort((-known.sum(axis=0), known[::-1].argmax(axis=0)))[0])]


def _relative(source: str, folder: Path) -> str:
    return stored_source(source, folder) if Path(source).is_file() else source


def _lines(study: Study, sources: list[str]) -> Iterator[str]:
    panel, label = study.panel, study.frequency.label
    given = study.pipeline.model_dump(mode="json", exclude_defaults=True)
    data, forecast, evaluate = (given.pop(table, {}) for table in ("data", "forecast", "evaluate"))
    settled = data.pop("codes", {})
    yield f"# {len(panel.names)} {study.frequency} series, {label(panel.first)} to {label(panel.last)}."
    yield "# Run it with: favarcast run --pipeline THIS_FILE"
    yield from _table(given, {})

    yield "\n[data]"
    if study.seasonal_series and "seasonal" not in study.pipeline.data.model_fields_set:
        data["seasonal"] = "dummies"
    hints: dict[str, tuple[Any, str]] = {
        "sources": (sources, "Relative to this file; globs work too."),
        "start": (label(study.timeline.start), "The first period to use."),
        "recode": (None, "Forecast inflation and money growth, not their changes."),
        "drop": ([], "Series to leave out."),
        "seasonal": ("none", '"none", "dummies" or "stl". Forecasts get the seasons back.'),
        "derived": ({"SPREAD": "A - B"}, "One +, -, * or / between two series; yoy(A); net_increase(A)."),
    }
    yield from _table(data | {"sources": sources}, hints)

    yield "\n[forecast]"
    hints = {
        "targets": (None, 'The series to forecast, or "all".'),
        "horizons": (None, "Periods ahead."),
        "models": (["ar", "di-ar", "favarma-dma"], "`favarcast models` lists them."),
        "quantity": ("point", 'Or "average": the mean up to the horizon.'),
    }
    yield from _table(forecast | {"targets": study.named_targets, "horizons": study.horizons.steps}, hints)

    yield "\n[evaluate]"
    hints = {
        "first": (
            label(study.evaluation_dates.start),
            "The first period forecast; by default the last third.",
        ),
        "window": ("expanding", "Or the periods in a rolling window."),
    }
    yield from _table(evaluate, hints)

    target = study.named_targets[0]
    if "events" not in given:
        yield '\n# Events to give the odds of, such as "yoy CPI > 3 by +12". +1 is the next period.'
        yield "# [events]"
        yield f"# {_assignment('rise', f'{target} > last at +1')}"
    if "scenarios" not in given:
        yield '\n# A scenario sets future values of any series, such as "OIL = 1.5 * last from +3 to +12".'
        yield "# [scenarios.unchanged]"
        yield f"# {_assignment('conditions', [f'{target} = last at +1'])}"

    yield "\n# 1 level, 2 change, 3 second difference, 4 log, 5 growth (change in log), 6 second difference"
    yield "# of the log, 7 change in the growth rate. Check any that unit-root tests chose."
    yield "[data.codes]"
    for name, code in (dict(zip(panel.names, panel.codes, strict=True)) | settled).items():
        yield _assignment(name, code)


def _table(keys: Mapping[str, Any], hints: Mapping[str, tuple[Any, str]]) -> Iterator[str]:
    """The keys, each with its hint. A hinted key that is not set shows its example, commented out."""
    for key, (example, hint) in hints.items():
        line = _assignment(key, keys[key]) if key in keys else f"# {_assignment(key, example)}"
        yield f"{line:40}  # {hint}"
    yield from (_assignment(key, value) for key, value in keys.items() if key not in hints)


def _assignment(key: str, value: Any) -> str:
    """On one line. Inside an array, tomlkit writes every table inline."""
    inline = tomlkit.array()
    inline.append(value)
    text = inline.as_string()[1:-1]
    return f"{tomlkit.key(key).as_string()} = {f'{{ {text[1:-1]} }}' if isinstance(value, Mapping) else text}"
