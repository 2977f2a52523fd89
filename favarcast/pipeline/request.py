"""What a user asks of a command, from the command line or from Python."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from favarcast.errors import InputError, Notes
from favarcast.pipeline.spec.files import Keys, expand, override, read_pipeline
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.pipeline.spec.validation import validate
from favarcast.sources.downloads.addresses import is_remote
from favarcast.structural.instability.settings import InstabilitySpec
from favarcast.structural.settings import IrfSpec
from favarcast.workers.tasks import Workers

DEFAULT_PIPELINE = "us-monthly"
# The commands that run another one, given neither data nor a pipeline.
OWN_PIPELINES = {"irf": "monetary-shock", "nowcast": "nowcast-gdp", "instability": "var-instability"}
# The short options that mean nothing to a command, by the keys that they stand for.
_UNREAD = {
    "nowcast": {"forecast.horizons": "--horizons, as it covers the unpublished periods and the next"},
    "instability": {
        "forecast.horizons": "--horizons, as it makes no forecast",
        "forecast.models": "--model: instability.system and instability.methods choose what it estimates",
    },
}

Source = str | pd.DataFrame


@dataclass(frozen=True)
class Request:
    data: Sequence[Source] = ()
    pipeline: str | Path | Mapping[str, Any] | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    out: Path | None = None
    fitted: Path | None = None
    workers: Workers = field(default_factory=Workers)
    fresh: bool = False
    scheduler: str | None = None
    if_changed: bool = False
    max_age: int | None = None
    offline: bool = False
    previous: Sequence[Source] = ()
    # For `verify`: the digest of each download that the run had, by its name.
    pinned: Mapping[str, str] = field(default_factory=dict)

    @property
    def where(self) -> str:
        """What an error about a key should point to."""
        places = [str(self.pipeline)] if isinstance(self.pipeline, str | Path) else []
        return " or ".join(places + ["the options"] * bool(self.overrides)) or "the pipeline"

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
            keys = {} if self.data else read_pipeline(OWN_PIPELINES.get(command, DEFAULT_PIPELINE))
        pipeline = validate(Pipeline, override(keys, self.overrides), self.where)
        if command == "instability":
            return self._with_instability(pipeline)
        if command == "nowcast":
            return self._with_nowcast(pipeline)
        return self._with_shock(pipeline) if command == "irf" else pipeline

    def note_unread(self, command: str, notes: Notes) -> None:
        for key, option in _UNREAD.get(command, {}).items():
            if key in self.overrides:
                notes.add(f"{command} does not use {option}")
        if command == "irf" and {"forecast.horizons", "irf.horizon"} <= self.overrides.keys():
            notes.add("irf.horizon is set too, so --horizons is not used")

    def _stands_for(self, short: str, key: str) -> bool:
        return short in self.overrides and key not in self.overrides

    def _with_shock(self, pipeline: Pipeline) -> Pipeline:
        """With an [irf] table. The first --model is the one shocked, and any others are compared with it.

        --target clears its series, which leaves the targets to be shown. The last of --horizons is its own.
        """
        spec, models = pipeline.irf or IrfSpec(), pipeline.forecast.models
        if self._stands_for("forecast.targets", "irf.series"):
            spec = spec.model_copy(update={"series": ()})
        if (steps := pipeline.forecast.horizons) and self._stands_for("forecast.horizons", "irf.horizon"):
            spec = spec.model_copy(update={"horizon": steps[-1]})
        if models and "forecast.models" in self.overrides:
            spec = spec.model_copy(update={"model": models[0], "compare": models[1:] or spec.compare})
        return pipeline.model_copy(update={"irf": spec})

    def _with_instability(self, pipeline: Pipeline) -> Pipeline:
        """With an [instability] table. --target clears its series, which leaves the targets as the VAR."""
        spec = pipeline.instability or InstabilitySpec()
        if self._stands_for("forecast.targets", "instability.series"):
            spec = spec.model_copy(update={"series": ()})
        return pipeline.model_copy(update={"instability": spec})

    def _with_nowcast(self, pipeline: Pipeline) -> Pipeline:
        """With a [nowcast] table, whose targets and model --target and --model set."""
        spec, asked = pipeline.nowcast or NowcastSpec(), pipeline.forecast
        if asked.targets and ("forecast.targets" in self.overrides or not spec.targets):
            spec = spec.model_copy(update={"targets": asked.targets})
        if asked.models and "forecast.models" in self.overrides:
            if len(asked.models) > 1:
                raise InputError(
                    f"nowcast runs one model, but is given {len(asked.models)}. Name one --model."
                )
            spec = spec.model_copy(update={"model": asked.models[0]})
        return pipeline.model_copy(update={"nowcast": spec})

    def sources(self, pipeline: Pipeline) -> list[Source]:
        return self._expanded(self.data or pipeline.data.sources)

    def previous_sources(self, pipeline: Pipeline) -> list[Source]:
        return self._expanded(self.previous or (pipeline.nowcast.previous if pipeline.nowcast else ()))

    @staticmethod
    def _expanded(given: Sequence[Source]) -> list[Source]:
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
