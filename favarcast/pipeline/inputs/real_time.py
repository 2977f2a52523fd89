"""`evaluate.vintages`: the vintages as the pipeline describes them, and the period that they cover."""

from collections.abc import Mapping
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
from favarcast.sources.vintages import Reader, Vintages, read_vintages

# A vintage that ends sooner after data.start may have nothing left once it is differenced.
_SHORTEST = 3


def load_vintages(pipeline: Pipeline, read: Reader, downloader: Downloader, notes: Notes) -> Vintages | None:
    spec = pipeline.evaluate
    if spec.vintages is None:
        if spec.actuals == "first":
            raise InputError('evaluate.actuals is "first", which needs vintages. Set evaluate.vintages too.')
        return None
    return vintages_at(spec.vintages, "evaluate.vintages", read, downloader, notes)


def vintages_at(source: str, key: str, read: Reader, downloader: Downloader, notes: Notes) -> Vintages:
    try:
        if is_remote(source):
            return read_vintages(source, read, notes, downloader.vintages(source))
        return read_vintages(in_home(source), read, notes)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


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
    preparer = Preparer(study)
    for vintage in vintages.published:
        if not (prepared := preparer(vintage.panel)):
            continue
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


class Preparer:
    """Prepares vintages as the data was. A series keeps one code: the data's, or else its first vintage's."""

    def __init__(self, study: Study) -> None:
        self._spec = study.pipeline.data
        self._codes = self._spec.codes | dict(zip(study.panel.names, study.panel.codes, strict=True))
        self._start = asked_span(study.loaded.panel, self._spec).start

    def __call__(self, vintage: Panel) -> Panel | None:
        if vintage.last < self._start + _SHORTEST:
            return None
        # A first release may come after data.end.
        own = self._spec.model_copy(update={"codes": self._codes, "end": None, "derived": {}})
        panel = prepare(with_derivable(vintage, self._spec.derived), own, Notes())
        self._codes |= zip(panel.names, panel.codes, strict=True)
        return panel


def with_derivable(panel: Panel, formulas: Mapping[str, str]) -> Panel:
    """A derived series comes and goes with its parts. The data has shown that the formulas are sound."""
    for _ in formulas:  # They may build on each other, in any order.
        for name in sorted(formulas.keys() - set(panel.names)):
            with suppress(InputError):
                panel = with_derived(panel, {name: formulas[name]}, Notes())
    return panel
