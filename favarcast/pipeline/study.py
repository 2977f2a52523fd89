"""A pipeline joined with its data: every default settled, and the work that stages share."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any, TypeVar, cast

import numpy as np

from favarcast.errors import InputError, Notes, listing, series_suggestion
from favarcast.evaluation.cache import MemoryStore, Store
from favarcast.evaluation.distribution.bands import Bands
from favarcast.evaluation.origin import Race
from favarcast.evaluation.pooling import with_learnt_weights
from favarcast.evaluation.publication import LONGEST_LAG
from favarcast.evaluation.runner import Runner
from favarcast.models.base import Model
from favarcast.models.fitting.estimates import Estimates, estimate_targets
from favarcast.outlook.table import outlook_months
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.horizons import Horizons
from favarcast.panel.panel import Panel
from favarcast.panel.seasonality import changes_are_seasonal
from favarcast.panel.targets import Targets
from favarcast.panel.window import Timeline, Window
from favarcast.pipeline.declarations import EVALUATE, FORECAST, NOWCAST, Stage
from favarcast.pipeline.folder.saved_models import SavedModels
from favarcast.pipeline.inputs.coding import settle_codes, tested_span
from favarcast.pipeline.inputs.declared import check_declarations
from favarcast.pipeline.inputs.descriptions import series_groups, series_labels
from favarcast.pipeline.inputs.instrument import set_aside
from favarcast.pipeline.inputs.nowcast_origins import nowcast_origins
from favarcast.pipeline.inputs.periods import asked_span, evaluation_ends, parse_period, usual_horizons
from favarcast.pipeline.inputs.preparation import select_series, shape, split_names
from favarcast.pipeline.inputs.refresh import Refreshes
from favarcast.pipeline.spec.files import override
from favarcast.pipeline.spec.input_files import DATA, Content, InputFile, Read
from favarcast.pipeline.spec.keys import LONGEST_HORIZON, Pipeline
from favarcast.pipeline.spec.lineup import Lineup
from favarcast.sources.load import Loaded
from favarcast.sources.vintages import Vintages
from favarcast.workers.tasks import Workers

Found = TypeVar("Found")

LOOKBACK_YEARS = 10
USUAL_TARGETS = ("INDPRO", "PAYEMS", "UNRATE", "CPIAUCSL", "FEDFUNDS", "GDPC1")
SEASONAL_WARNING = (
    'These series are plainly seasonal, and data.seasonal = "dummies" or "stl" would adjust them'
)


class Study:
    def __init__(
        self,
        pipeline: Pipeline,
        lineup: Lineup,
        loaded: Loaded,
        workers: Workers,
        store: Store | None,
        notes: Notes,
        stages: tuple[Stage, ...] = (),
    ) -> None:
        self.pipeline = pipeline
        self.asked = pipeline  # as it was before tests chose any code
        self.saved: SavedModels | None = None  # of --fitted
        self.refreshes, self.store = Refreshes(), store
        self.earlier: Study | None = None  # of --previous
        self.loaded = loaded
        self.vintages: Vintages | None = None  # of a real-time evaluation
        self.files: dict[InputFile[Content], Content] = {DATA: loaded}
        self.stages = stages
        self._done: dict[object, Any] = {}
        self.pipeline_name: str | None = None
        self.workers = workers
        self.notes = notes
        self.frequency = loaded.panel.frequency
        self.lineup = lineup.at(self.frequency)
        self.selected = select_series(loaded.panel, pipeline.data, notes)
        series = set_aside(self.selected, pipeline.irf)
        span = asked_span(series, pipeline.data)
        steps = pipeline.forecast.horizons or usual_horizons(self.frequency, len(span))
        self.horizons = Horizons(steps, pipeline.forecast.quantity == "average")
        self.codes_tested_on: range | None = None
        self._choose_codes(series, span)
        self.panel = shape(
            series, self.pipeline.data, notes, split_names(pipeline.forecast.targets or (), series)
        )
        check_declarations(self.selected, self.panel, pipeline.data)
        self.lineup.check_series([*self.lineup.in_use, *self.lineup.conditioning.values()], self.panel.names)
        length = None if pipeline.evaluate.window == "expanding" else pipeline.evaluate.window
        # The rest of [data] changes no window: it must not key kept work, or bring pandas to the workers.
        cleaning = Cleaning.model_construct(**pipeline.data.model_dump(include=set(Cleaning.model_fields)))
        self.timeline = Timeline(self.panel, self.panel.first_transformed, cleaning, length, pipeline.seed)
        self._note_seasons()
        per_year, asked = self.frequency.per_year, pipeline.forecast
        self.bands = Bands(
            asked.bands, asked.lookback or LOOKBACK_YEARS * per_year, per_year, asked.band_shape
        )
        # A level needs every period on the way to it. Two years reach the end of the next from any origin,
        # so that saved models and kept origins serve in every month.
        self.outlook_steps = self._steps_until()
        self.path = self.horizons.through(
            max(self.horizons.longest, self.outlook_steps, 2 * per_year * (asked.until != "horizons"))
        )
        # Bands and outside forecasts ask for origins that the backtest may just have run.
        asks_again = self.bands.levels or pipeline.evaluate.outside
        self.runner = Runner(workers, store or (MemoryStore() if asks_again else None))

    def with_codes(self, codes: Mapping[str, int]) -> "Study":
        """The same study with other codes for some series, for a stage that has its own."""
        data = self.pipeline.data.model_copy(update={"codes": {**self.pipeline.data.codes, **codes}})
        pipeline = self.pipeline.model_copy(update={"data": data})
        other = Study(pipeline, self.lineup, self.loaded, self.workers, None, self.notes, self.stages)
        other.files = self.files
        return other

    def _choose_codes(self, series: Panel, span: range) -> None:
        """Give every series a code in the pipeline. An evaluation must not choose them on its future."""
        pipeline, first_origin = self.pipeline, None
        asked = split_names(pipeline.forecast.targets or USUAL_TARGETS, series)
        targets = [name for name in asked if name in series.column_of]
        if EVALUATE in self.stages:
            first_origin = (
                evaluation_ends(series, span, targets, pipeline.evaluate)[0] - self.horizons.longest
            )
        if pipeline.nowcast and pipeline.nowcast.evaluate:
            # What was still unpublished at the first nowcast is its future too.
            lag = max([LONGEST_LAG, *pipeline.nowcast.publication_lags.values()])
            unseen = nowcast_origins(series, span, pipeline.nowcast).start - lag + 1
            first_origin = unseen if first_origin is None else min(first_origin, unseen)
        data = settle_codes(series, pipeline.data, self.notes, first_origin, targets)
        self.pipeline = pipeline.model_copy(update={"data": data})
        if data.codes.keys() - pipeline.data.codes.keys():
            self.codes_tested_on = tested_span(span, first_origin)

    @cached_property
    def seasonal_series(self) -> list[str]:
        """Those with a plain seasonal pattern."""
        panel, plain = self.panel, np.zeros(len(self.panel.names), dtype=bool)
        for stride in set(panel.strides):
            values = panel.stationary[panel.rows_of(stride)]
            changes = np.where(np.isin(panel.codes, (1, 4)), np.diff(values, axis=0), values[1:])
            own = np.equal(panel.strides, stride)
            plain[own] = changes_are_seasonal(changes[:, own], self.frequency.per_year // stride)
        return list(compress(panel.names, plain))

    def _note_seasons(self) -> None:
        if self.pipeline.data.seasonal == "none":
            names = [self.lineup.headline] * (FORECAST in self.stages)
            names += self.lineup.nowcasting if NOWCAST in self.stages else ()
            handled = names and all(
                "seasons" in one.adjustments for one in self.lineup.models(names).values()
            )
            (self.notes.remark if handled else self.notes.add)(SEASONAL_WARNING, self.seasonal_series)
        elif not self.timeline.adjusts_seasons:
            self.notes.add("Annual data has no seasons, so data.seasonal changes nothing")

    @property
    def seen(self) -> Panel:
        """The series in use up to the origin, before any code is chosen: what a folder keeps of a refresh."""
        return self.selected.between(self.selected.first, self.panel.last)

    def applied_to(self, panel: Panel, start: int | None = None) -> "Study":
        """These estimates on other data, for central paths alone, and as far as the estimates reach."""
        other = copy(self)
        other.estimates, other.targets, other.panel, other.notes = (
            self.estimates,
            self.targets,
            panel,
            Notes(),
        )
        start = self.timeline.start if start is None else max(start, panel.first_transformed)
        other.timeline = replace(self.timeline, panel=panel, start=start)
        other.bands, other.outlook_steps = replace(self.bands, levels=()), self.path.longest
        if panel is not self.panel:
            vars(other).pop("window", None)
        return other

    def content(self, file: InputFile[Read]) -> Read | None:
        """What was read from the files of this kind, if the pipeline names any and a stage needs them."""
        return cast("Read | None", self.files.get(file))

    def once(self, work: Callable[["Study"], Found]) -> Found:
        """For what a stage's check and the stage itself both need."""
        if work not in self._done:
            self._done[work] = work(self)
        return cast("Found", self._done[work])

    def lengthen_outlook(self, steps: int) -> None:
        """Before any model is fitted."""
        self.outlook_steps = max(self.outlook_steps, steps)
        self.path = self.path.through(max(self.path.longest, steps))

    def _steps_until(self) -> int:
        until, origin, per_year = self.pipeline.forecast.until, self.panel.last, self.frequency.per_year
        if until in ("next-year", "horizons"):
            return (
                self.horizons.longest
                if until == "horizons"
                else (origin // per_year + 2) * per_year - 1 - origin
            )
        steps = parse_period(self.frequency, until, "forecast.until", last=True) - origin
        if not 0 < steps <= LONGEST_HORIZON:
            raise InputError(
                f"forecast.until is {until}, but the data ends in {self.frequency.label(origin)}. Choose "
                "one of "
                f"the {LONGEST_HORIZON} periods after that."
            )
        return steps

    @property
    def outlook_months(self) -> range:
        return outlook_months(self.frequency, self.panel.last, self.outlook_steps)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Of every series that was read or derived, whether the panel has it or not."""
        series = {one.name: one for one in (*self.loaded.panel.series, *self.selected.series)}
        unused = {name: name for name in self.pipeline.data.derived if name not in series}
        return series_labels(list(series.values()), self.pipeline.data.labels) | unused

    @cached_property
    def groups(self) -> dict[str, str]:
        """Of the panel's series."""
        return series_groups(self.panel.names, self.pipeline.data.groups)

    @property
    def draws(self) -> int:
        """The headline model's paths."""
        return self.pipeline.forecast.draws if self.bands.levels else 0

    def race(self, names: Iterable[str], targets: Targets | None = None) -> Race:
        """With the steps that past origins must forecast: for the bands, the paths and the bounds."""
        models, steps, reach = self.lineup.models(names), self.horizons, {}
        if self.bands.levels:
            steps = self.bands.path(self.path if self.draws else steps)
            # A model that is also a member of the headline goes as far, so that it is fitted once.
            headline = self.lineup.headline_model
            far = [headline, *(headline.pooling.members.values() if headline.pooling else ())]
            reach = {
                name: self.bands.path(self.horizons).longest for name in models if models[name] not in far
            }
        elif self.pipeline.data.floor or self.pipeline.data.bounds:
            steps = steps.through(steps.longest)
        return Race(self.timeline, models, targets or self.targets, steps, self.bands.lookback, reach)

    @cached_property
    def window(self) -> Window:
        """What is known at the panel's last period."""
        window = self.timeline.window(self.panel.last)
        window.notes, window.workers = self.notes, self.workers
        return window

    @cached_property
    def possible_targets(self) -> Targets:
        """Those that need not be named: a series coarser than the panel is a target by name only."""
        return tuple(compress(self.panel.names, ~self.panel.coarse))

    @cached_property
    def named_targets(self) -> Targets:
        """The pipeline's targets, or else the usual ones that the data has, which may be none."""
        asked, known = self.pipeline.forecast.targets, [*self.loaded.panel.names, *self.pipeline.data.derived]
        if asked is None:
            return tuple(name for name in USUAL_TARGETS if name in self.possible_targets)
        if asked == ("all",) and "all" not in known:
            return self.possible_targets
        names = split_names(asked, self.panel if set(asked) <= set(self.panel.names) else self.loaded.panel)
        for name in names:
            if name not in known:
                raise InputError(
                    f'Unknown target "{name}": the data has no such series. '
                    + series_suggestion(name, self.labels)
                )
            if name not in self.panel.column_of:
                dropped = split_names(self.pipeline.data.drop, self.loaded.panel)
                reason = "data.drop names it" if name in dropped else "it is blank or constant"
                if self.pipeline.irf and name == self.pipeline.irf.instrument:
                    reason = "it is the instrument"
                raise InputError(
                    f'The target "{name}" is left out, because {reason}. Choose another --target.'
                )
        return tuple(dict.fromkeys(names))

    @cached_property
    def targets(self) -> Targets:
        """What to forecast, in the sorted order of the tables."""
        if not self.named_targets:
            raise InputError(
                f"The data has none of the usual targets. Name one with --target, from: "
                f"{listing(self.possible_targets, most=300)}."
            )
        return tuple(sorted(self.named_targets))

    @cached_property
    def estimates(self) -> dict[str, Estimates]:
        """Every model, fitted to the whole window. With no target named, each series is one."""
        targets = tuple(sorted(self.named_targets or self.possible_targets))
        # With the bands' steps, a combination's weights and the bands share one run of the past origins.
        past = self.race((), targets)
        if past.horizons.longest < self.path.longest or not past.horizons.consecutive:
            past = replace(past, horizons=self.path)
        return {
            name: with_learnt_weights(
                model, estimate_targets(model, self.window, targets, self.path), past, self.runner
            )
            for name, model in self.lineup.models(self.lineup.names).items()
        }

    @cached_property
    def evaluation_dates(self) -> range:
        spec, label = self.pipeline.evaluate, self.frequency.label
        start, end = self.timeline.start, self.panel.last
        first, last = evaluation_ends(self.panel, range(start, end + 1), self.named_targets, spec)
        for key, period in ("evaluate.last", last), ("evaluate.first", first):
            if not start < period <= end:
                raise InputError(
                    f"{key} is {label(period)}, but the data allows forecasts of {label(start + 1)} to "
                    f"{label(end)} only. Choose a period in that span, in the pipeline or with --set."
                )
        if first > last:
            raise InputError(
                f"evaluate.first ({label(first)}) is after evaluate.last ({label(last)}). Swap them."
            )
        return range(first, last + 1)

    @cached_property
    def exclusions(self) -> dict[str, list[range]]:
        """The periods that each sample leaves out."""
        exclusions: dict[str, list[range]] = {"all": []}
        for name, sample in self.pipeline.evaluate.samples.items():
            if name == "all":
                raise InputError('[evaluate.samples.all]: "all" is the whole evaluation. Use another name.')
            key, exclusions[name] = f"evaluate.samples.{name}.exclude", []
            for first, last in sample.exclude:
                stop = parse_period(self.frequency, last, key, last=True) + 1
                if not (span := range(parse_period(self.frequency, first, key), stop)):
                    raise InputError(f"{key}: {first} is after {last}. Write each span as [first, last].")
                exclusions[name].append(span)
        return exclusions

    @property
    def response_horizon(self) -> int:
        asked = self.pipeline.irf.horizon if self.pipeline.irf else None
        return 4 * self.frequency.per_year if asked is None else asked

    def resolved_pipeline(self) -> dict[str, Any]:
        """The pipeline with its defaults written out, so that it means the same when a default changes."""
        keys = self.common_settings()
        if any(stage.has_targets for stage in self.stages) and self.named_targets:
            keys["forecast"]["targets"] = list(self.named_targets)
        if EVALUATE in self.stages:
            first, last = (self.frequency.label(self.evaluation_dates[index]) for index in (0, -1))
            keys["evaluate"] |= {"first": first, "last": last}
        return keys

    def common_settings(self) -> dict[str, Any]:
        """The part of the resolved pipeline that every command has alike."""
        keys = self.pipeline.model_dump(mode="json", exclude_none=True)
        for file, content in self.files.items():
            keys = override(keys, file.setting(list(content.digests)))
        keys["forecast"] |= {
            "horizons": list(self.horizons.steps),
            "models": list(self.lineup.names),
            "lookback": self.bands.lookback,
        }
        keys["evaluate"]["benchmarks"] = list(self.lineup.benchmarks)
        for name, model in self.lineup.conditioning.items():
            keys["scenarios"][name]["model"] = model
        if "irf" in keys:
            keys["irf"]["horizon"] = self.response_horizon
        keys["models"] |= {
            name: self._written_out(model)
            for name, model in self.lineup.models(
                [
                    *self.lineup.in_use,
                    *self.lineup.shocked,
                    *self.lineup.with_parts(self.lineup.nowcasting),
                    *self.lineup.conditioning.values(),
                ]
            ).items()
        }
        return keys

    def _written_out(self, model: Model) -> dict[str, Any]:
        keys = {"kind": model.kind, **model.model_dump(mode="json", exclude_none=True)}
        if model.univariate and self.panel.coarse.any():
            # For a coarser target it matters whether a value was given, or is only the panel's default.
            keys["written_out"] = set(model.at_default(self.frequency)) <= set(model.defaulted or ())
        return keys
