"""The tables of the commands that have their own, and what the short options mean there."""

from collections.abc import Mapping
from typing import Any

from favarcast.errors import InputError
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.nowcast_keys import NowcastSpec
from favarcast.structural.instability.settings import InstabilitySpec
from favarcast.structural.settings import IrfSpec


def _stands_for(overrides: Mapping[str, Any], short: str, key: str) -> bool:
    return short in overrides and key not in overrides


def with_irf(pipeline: Pipeline, overrides: Mapping[str, Any]) -> Pipeline:
    """With an [irf] table. The first --model is the one shocked, and any others are compared with it.

    --target clears its series, which leaves the targets to be shown. The last of --horizons is its own.
    """
    spec, models = pipeline.irf or IrfSpec(), pipeline.forecast.models
    if _stands_for(overrides, "forecast.targets", "irf.series"):
        spec = spec.model_copy(update={"series": ()})
    if (steps := pipeline.forecast.horizons) and _stands_for(overrides, "forecast.horizons", "irf.horizon"):
        spec = spec.model_copy(update={"horizon": steps[-1]})
    if models and "forecast.models" in overrides:
        spec = spec.model_copy(update={"model": models[0], "compare": models[1:] or spec.compare})
    return pipeline.model_copy(update={"irf": spec})


def with_instability(pipeline: Pipeline, overrides: Mapping[str, Any]) -> Pipeline:
    """With an [instability] table. --target clears its series, which leaves the targets as the VAR."""
    spec = pipeline.instability or InstabilitySpec()
    if _stands_for(overrides, "forecast.targets", "instability.series"):
        spec = spec.model_copy(update={"series": ()})
    return pipeline.model_copy(update={"instability": spec})


def with_nowcast(pipeline: Pipeline, overrides: Mapping[str, Any]) -> Pipeline:
    """With a [nowcast] table, whose targets and model --target and --model set."""
    spec, asked = pipeline.nowcast or NowcastSpec(), pipeline.forecast
    if asked.targets and ("forecast.targets" in overrides or not spec.targets):
        spec = spec.model_copy(update={"targets": asked.targets})
    if asked.models and "forecast.models" in overrides:
        if len(asked.models) > 1:
            raise InputError(f"nowcast runs one model, but is given {len(asked.models)}. Name one --model.")
        spec = spec.model_copy(update={"model": asked.models[0]})
    return pipeline.model_copy(update={"nowcast": spec})
