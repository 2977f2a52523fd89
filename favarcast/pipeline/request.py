"""What a user asks of a command, from the command line or from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from favarcast.errors import InputError, Notes
from favarcast.pipeline.declarations import COMMANDS, named
from favarcast.pipeline.folder.saved_models import ModelsOnDisk
from favarcast.pipeline.spec.files import Keys, expand, override, read_pipeline
from favarcast.pipeline.spec.input_files import SCENARIO, InputFile
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.scenario_keys import scenario_names
from favarcast.pipeline.spec.validation import validate
from favarcast.sources.downloads.addresses import is_remote
from favarcast.workers.tasks import Workers

Source = str | pd.DataFrame


@dataclass(frozen=True)
class Request:
    data: Sequence[Source] = ()
    pipeline: str | Path | Mapping[str, Any] | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    out: Path | None = None
    fitted: Path | ModelsOnDisk | None = None
    workers: Workers = field(default_factory=Workers)
    fresh: bool = False
    scheduler: str | None = None
    if_changed: bool = False
    max_age: int | None = None
    offline: bool = False
    strict: bool = False
    previous: Sequence[Source] = ()
    scenario: Sequence[Source] | Mapping[str, Source] = ()  # files of future levels
    # For `verify`: the digest of each download that the run had, by its name.
    pinned: Mapping[str, str] = field(default_factory=dict)

    @property
    def where(self) -> str:
        """What an error about a key should point to."""
        places = [str(self.pipeline)] if isinstance(self.pipeline, str | Path) else []
        return " or ".join(places + ["the options"] * bool(self.overrides)) or "the pipeline"

    @cached_property
    def scenarios(self) -> Mapping[str, Source]:
        """The scenarios that the arguments give, by name."""
        if isinstance(self.scenario, Mapping):
            return self.scenario
        given = [path for one in self.scenario for path in (expand([one]) if isinstance(one, str) else [one])]
        return dict(zip(scenario_names(given), given, strict=True))

    def pipeline_name(self, command: str) -> str | None:
        """The pipeline in force, if there is one. A file is known by its name alone."""
        if isinstance(self.pipeline, Mapping):
            return "given in Python"
        if self.pipeline is not None:
            return Path(self.pipeline).name
        if self.fitted:
            return "that of the saved models"
        return None if self.data else COMMANDS[command].pipeline

    def settings(self, fallback: Keys | None = None, command: str = "run") -> Pipeline:
        """The pipeline with its overrides. `fallback` stands in where none is named."""
        if isinstance(self.pipeline, Mapping):
            keys = dict(self.pipeline)
        elif self.pipeline is not None:
            keys = read_pipeline(self.pipeline)
            # A file that was cut to nothing must not pass the sample's forecasts off as one's own.
            if not keys and not self.data:
                raise InputError(
                    f"{self.pipeline} is empty. Write a pipeline for your data with: favarcast init DATA"
                )
        elif fallback is not None:
            keys = fallback
        else:
            keys = {} if self.data else read_pipeline(COMMANDS[command].pipeline)
        keys = override(keys, self.overrides)
        for name, source in self.scenarios.items():
            keys = override(
                keys, SCENARIO.of(name).setting([source if isinstance(source, str) else "DataFrame"])
            )
        pipeline = validate(Pipeline, keys, self.where)
        own_table = COMMANDS[command].own_table
        return named(own_table)(pipeline, self.overrides) if own_table else pipeline

    def note_unread(self, command: str, notes: Notes) -> None:
        for key, option in COMMANDS[command].unread.items():
            if key in self.overrides:
                notes.add(f"{command} does not use {option}")
        if command == "irf" and {"forecast.horizons", "irf.horizon"} <= self.overrides.keys():
            notes.add("irf.horizon is set too, so --horizons is not used")

    def sources(self, file: InputFile[Any], pipeline: Pipeline) -> list[Source]:
        """What the command's arguments name for this input, or else the pipeline."""
        given = (file.argument and getattr(self, file.argument)) or file.named_in(pipeline.model_dump())
        if file.key == SCENARIO.key and file.table is not None and file.table in self.scenarios:
            given = [self.scenarios[file.table]]
        paths = expand([one for one in given if isinstance(one, str)])
        for path in paths:
            if path.lower().endswith(".toml") and not is_remote(path):
                raise InputError(f"{path} is a pipeline, but is given as data. Write --pipeline {path}.")
        return [*paths, *(one for one in given if not isinstance(one, str))]


def short_forms(targets: Any, models: Any, horizons: Any, seed: int | None) -> Keys:
    """The overrides that the short options stand for."""
    keys = {
        "forecast.targets": targets,
        "forecast.models": models,
        "forecast.horizons": horizons,
        "seed": seed,
    }
    return {key: value for key, value in keys.items() if value is not None}
