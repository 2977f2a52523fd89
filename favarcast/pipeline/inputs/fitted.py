"""`forecast --fitted`: saved models meet new data."""

from typing import Any

from favarcast.errors import InputError, Notes, listing
from favarcast.panel.panel import Panel
from favarcast.pipeline.folder.locations import find_source, is_frame
from favarcast.pipeline.folder.saved_models import ModelsOnDisk, SavedModels
from favarcast.pipeline.spec.files import override
from favarcast.pipeline.spec.input_files import SCENARIO
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.releases import with_old_values
from favarcast.pipeline.study import Study


def saved_pipeline(saved: ModelsOnDisk, offline: bool) -> dict[str, Any]:
    """The pipeline that the models were estimated with, run on to the end of whatever data it is given."""
    pipeline, home = with_old_values(saved.models.pipeline), saved.models.written_in
    sources = [find_source(name, saved.out, home) for name in pipeline["data"]["sources"]]
    # Whoever saved the models chose the cache's path, so it is read but never written to.
    cache = pipeline.get("downloads", {}).get("cache") if offline else None
    cache = cache and find_source(cache, saved.out, home)
    # A DataFrame was an argument of that call alone, and is not kept.
    pipeline["scenarios"] = {
        name: keys for name, keys in pipeline["scenarios"].items() if not is_frame(keys.get("source", ""))
    }
    for file in map(SCENARIO.of, pipeline["scenarios"]):
        for name in file.named_in(pipeline):
            pipeline = override(pipeline, file.setting([find_source(name, saved.out, home)]))
    return override(
        pipeline,
        {"data.end": None, "data.sources": sources, "downloads.cache": cache, "forecast.previous": []},
    )


def require_files(pipeline: Pipeline) -> None:
    if any(map(is_frame, pipeline.data.sources)):
        raise InputError(
            "The saved models were estimated on a DataFrame, which is not kept. Name the data to use."
        )


def with_saved_codes(pipeline: Pipeline, saved: SavedModels, panel: Panel, notes: Notes) -> Pipeline:
    """Give the data the saved codes: the coefficients mean nothing under any others."""
    if panel.frequency != saved.frequency:
        raise InputError(
            f"The saved models are {saved.frequency}, but the data is {panel.frequency}. "
            f"Give {saved.frequency} data, or estimate again."
        )
    present = {*panel.names, *pipeline.data.derived}
    codes = {name: code for name, code in saved.codes.items() if name in present}
    notes.add(
        "The saved models keep the codes that they were estimated with, whatever [data.codes] says, for",
        [name for name, code in codes.items() if pipeline.data.codes.get(name, code) != code],
    )
    data = pipeline.data.model_copy(update={"codes": pipeline.data.codes | codes})
    return pipeline.model_copy(update={"data": data})


def adopt(study: Study, saved: SavedModels) -> None:
    """Give the study the saved estimates in place of its own, if they cover what it asks for."""
    _require("model", study.lineup.names, list(saved.estimates))
    chosen = {name: saved.estimates[name] for name in sorted(study.lineup.names)}
    for estimates in chosen.values():
        targets = [target for part in estimates.parts for target in part.targets]
        _require("target", study.targets, [*targets, *estimates.failures])
        for part in estimates.parts:
            _require("horizon", study.horizons.steps, list(part.horizons.steps))
    _require("quantity", (study.pipeline.forecast.quantity,), [saved.pipeline["forecast"]["quantity"]])
    for name, model in study.lineup.models(chosen).items():
        given = study.pipeline.models.get(name, {})
        if any(
            with_old_values(saved.pipeline)["models"][name].get(k) != v
            for k, v in model.model_dump(mode="json").items()
            if k in given
        ):
            study.notes.add("These saved models keep the settings that they were estimated with", [name])
    if study.panel.last < study.frequency.parse(saved.origin):
        study.notes.add(f"The models were estimated on data up to {saved.origin}, which is after this origin")
    study.estimates, study.saved = chosen, saved
    reach = min(
        (part.horizons.longest for one in chosen.values() for part in one.parts), default=study.path.longest
    )
    if reach < study.outlook_steps:
        end = study.frequency.label(study.panel.last + reach)
        study.notes.add(
            f"The outlook ends in {end}, where the saved models do. Estimate again for a longer one"
        )
    study.path, study.outlook_steps = (
        study.path.through(min(reach, study.path.longest)),
        min(reach, study.outlook_steps),
    )


def _require(what: str, asked: tuple[Any, ...], held: list[Any]) -> None:
    for one in asked:
        if one not in held:
            raise InputError(
                f'The saved models lack the {what} "{one}"; they have {listing(map(str, held))}. '
                "Ask for what they have, or estimate again."
            )
