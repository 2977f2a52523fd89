"""`evaluate.vintages`: the vintages as the pipeline describes them, and the period that they cover."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from favarcast.errors import InputError, Notes
from favarcast.evaluation.real_time import RealTime
from favarcast.evaluation.rebasing import CommonBase
from favarcast.panel.derived import with_derived
from favarcast.panel.panel import Panel
from favarcast.pipeline.inputs.periods import asked_span, parse_period, usual_horizons
from favarcast.pipeline.inputs.preparation import prepare
from favarcast.pipeline.spec.files import in_home
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.study import Study
from favarcast.sources.downloads.addresses import is_remote
from favarcast.sources.downloads.downloader import Downloader
from favarcast.sources.vintages import Reader, Vintage, Vintages, read_vintages

# A vintage that ends sooner after data.start may have nothing left once it is differenced.
_SHORTEST = 3


def load_vintages(pipeline: Pipeline, read: Reader, downloader: Downloader, notes: Notes) -> Vintages | None:
    spec = pipeline.evaluate
    if spec.vintages is None:
        if spec.actuals == "first":
            raise InputError('evaluate.actuals is "first", which needs vintages. Set evaluate.vintages too.')
        return None
    if is_remote(spec.vintages):
        return read_vintages(spec.vintages, read, notes, downloader.vintages(spec.vintages))
    return read_vintages(in_home(spec.vintages), read, notes)


def with_default_period(pipeline: Pipeline, data: Panel, vintages: Vintages) -> Pipeline:
    """The pipeline, by default evaluated where the vintages give a forecast at every horizon."""
    spec, frequency, label = pipeline.evaluate, data.frequency, data.frequency.label
    for vintage in vintages.published:
        if vintage.panel.frequency != frequency:
            raise InputError(
                f"evaluate.vintages: {vintage.name} is {vintage.panel.frequency}, but the data is "
                f"{frequency}. Give vintages of the data's own series."
            )
    span = asked_span(data, pipeline.data)
    steps = pipeline.forecast.horizons or usual_horizons(frequency, len(span))
    origins = [origin for origin in vintages.by_origin if origin >= span.start + _SHORTEST] or [data.last]
    last = min(span.stop - 1, origins[-1] + (steps[0] if spec.actuals == "latest" else 0))
    if spec.last:
        last = parse_period(frequency, spec.last, "evaluate.last", last=True)
    first = origins[0] + (steps[-1] if origins[0] + steps[-1] <= last else steps[0])
    if spec.first:
        first = parse_period(frequency, spec.first, "evaluate.first")
    if not any(first <= origin + step <= last for origin in origins for step in steps):
        ends = list(vintages.by_origin)
        raise InputError(
            f"evaluate.vintages: the vintages end in {label(ends[0])} to {label(ends[-1])}, so none of them "
            f"forecasts a period that is scored, from {label(first)} to {label(last)}. Give more vintages "
            "or later data, or change evaluate.first and evaluate.last."
        )
    period = spec.model_copy(update={"first": label(first), "last": label(last)})
    return pipeline.model_copy(update={"evaluate": period})


def real_time(study: Study, vintages: Vintages) -> RealTime:
    base, serving = CommonBase(study.targets), vintages.by_origin
    timelines, bases, releases, data = {}, {}, [], study.panel
    for vintage, prepared in _prepared(study, vintages):
        panel = base.convert(prepared)
        releases.append(panel)
        if serving.get(panel.last) is vintage:
            timelines[panel.last] = replace(study.timeline, panel=panel, start=panel.first_transformed)
            bases[panel.last] = base.bases
        if len(releases) == 1 or panel.last <= study.loaded.panel.last:
            data = base.convert(study.panel, remember=False)
    if study.pipeline.evaluate.actuals == "latest":
        releases.insert(sum(panel.last <= study.loaded.panel.last for panel in releases), data)
        releases.reverse()
    study.notes.remark(
        "The base or units of these targets change, so the backtest keeps those of the first vintage",
        base.rebased,
    )
    study.notes.add(
        "Some vintages lack these targets, which have no forecast there",
        [
            name
            for name in study.targets
            if any(name not in one.panel.column_of for one in timelines.values())
        ],
    )
    return RealTime(timelines, releases, bases)


def _prepared(study: Study, vintages: Vintages) -> Iterator[tuple[Vintage, Panel]]:
    """A series keeps one code throughout: that of the data, or else of the first vintage to have it."""
    spec = study.pipeline.data
    codes = spec.codes | dict(zip(study.panel.names, study.panel.codes, strict=True))
    start = asked_span(study.loaded.panel, spec).start
    for vintage in vintages.published:
        if vintage.panel.last >= start + _SHORTEST:
            # A first release may come after data.end.
            own = spec.model_copy(update={"codes": codes, "end": None, "derived": {}})
            panel = prepare(_with_derivable(vintage.panel, spec.derived), own, Notes())
            codes |= zip(panel.names, panel.codes, strict=True)
            yield vintage, panel


def _with_derivable(panel: Panel, formulas: Mapping[str, str]) -> Panel:
    """A derived series comes and goes with its parts. The data has shown that the formulas are sound."""
    for _ in formulas:  # They may build on each other, in any order.
        for name in sorted(formulas.keys() - set(panel.names)):
            with suppress(InputError):
                panel = with_derived(panel, {name: formulas[name]}, Notes())
    return panel
