"""Running a command: read, check, compute, and only then write."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import compress
from pathlib import Path

import pandas as pd

from favarcast.errors import FavarcastError, Notes
from favarcast.evaluation.track_record import with_last_levels
from favarcast.models.direct.regressors import GivenRegressor
from favarcast.numerics.threads import one_thread
from favarcast.panel.factors import MISFITS
from favarcast.panel.panel import Panel
from favarcast.pipeline.cluster.scheduler import connect
from favarcast.pipeline.declarations import (
    COMMANDS,
    ESTIMATE,
    EVALUATE,
    FORECAST,
    INGEST,
    TRANSFORM,
    Stage,
    named,
)
from favarcast.pipeline.folder.freshness import require_recent, standing_run
from favarcast.pipeline.folder.history import extend_history
from favarcast.pipeline.folder.history_file import parse_history
from favarcast.pipeline.folder.layout import HISTORY
from favarcast.pipeline.folder.locations import home_of
from favarcast.pipeline.folder.output import Folder, open_folder
from favarcast.pipeline.folder.records import Record, describe_run, inputs_digest, make_record
from favarcast.pipeline.folder.refreshes import LATEST, PREVIOUS, read_refreshes, refresh_files
from favarcast.pipeline.folder.reporting import check_places, new_report, outdate_report, table_names
from favarcast.pipeline.folder.saved_models import (
    ModelsInMemory,
    ModelsOnDisk,
    SavedModels,
    model_files,
    read_models,
)
from favarcast.pipeline.folder.store import FolderStore
from favarcast.pipeline.folder.table_files import table_files
from favarcast.pipeline.inputs import fitted
from favarcast.pipeline.inputs.loader import Loader, load_panel
from favarcast.pipeline.inputs.nowcast_vintages import with_nowcast_period
from favarcast.pipeline.inputs.preparation import split_names
from favarcast.pipeline.inputs.real_time import load_vintages, with_default_period
from favarcast.pipeline.request import Request
from favarcast.pipeline.result import Context, Result
from favarcast.pipeline.spec.input_files import DATA, NOWCAST_VINTAGES, input_files
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.lineup import Lineup
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.strict import refuse_doubts
from favarcast.pipeline.stages.track_record import track_record
from favarcast.pipeline.study import USUAL_TARGETS, Study
from favarcast.sources.downloads.downloader import Downloader
from favarcast.sources.load import panel_from_bytes
from favarcast.sources.parquet import wide_table


def stages_of(command: str, pipeline: Pipeline, panel: Panel) -> tuple[Stage, ...]:
    """`run` does what [irf], [nowcast] and [instability] ask for; then it forecasts any target."""
    own = (one for one in COMMANDS.values() if one.own_table and getattr(pipeline, one.name))
    asked, stages = tuple(stage for one in own for stage in one.stages), COMMANDS[command].stages
    if command != "run" or not asked:
        return stages
    series = {*compress(panel.names, ~panel.coarse), *pipeline.data.derived}
    usual = series.intersection(USUAL_TARGETS).difference(split_names(pipeline.data.drop, panel))
    return (*asked, *stages) if pipeline.forecast.targets or usual else (*asked, INGEST, TRANSFORM)


def execute(command: str, request: Request) -> Result:
    out, notes = request.out, Notes()
    with open_folder(out, notes) if out else nullcontext() as folder, connect(request.scheduler) as cluster:
        if folder:  # Before the work, as far as the names are known by then.
            check_places(folder, COMMANDS[command])
            folder.check_writable([HISTORY, LATEST, PREVIOUS] * (FORECAST in COMMANDS[command].stages))
        request = replace(request, workers=replace(request.workers, cluster=cluster))
        store = FolderStore(out, notes, fresh=request.fresh) if out else None
        saved = read_models(request.fitted) if isinstance(request.fitted, Path) else request.fitted
        study = open_study(command, request, saved, store, notes)
        if request.max_age is not None:
            require_recent(study.loaded.panel, request.max_age, date.today())
        inputs, estimates = inputs_digest(study, saved), ESTIMATE in study.stages
        if folder and request.if_changed and (standing := standing_run(folder, command, inputs)):
            tables = folder.tables(table_names(standing["wrote"]))
            context = Context(standing, _levels(study), None, folder.path.resolve() if estimates else None)
            return Result(
                tables, [], study.resolved_pipeline(), study.runner.tally, unchanged=True, context=context
            )
        if folder and (request.strict or FORECAST in study.stages):
            study.refreshes = read_refreshes(folder, notes)
        if request.strict:
            refuse_doubts(study)
        tables = compute(study)
        if saved:
            notes.remarks -= MISFITS
        record, moves, models = None, None, None
        # Models that are not saved keep their sources as if the working directory were their folder.
        home = (folder.path if folder else Path()).resolve() if estimates else None
        if home:
            models = _saved_models(study, make_record(command, study, inputs, saved, home), home)
        if folder:
            record = make_record(command, study, inputs, saved, folder.path)
            moves = _publish(folder, study, tables, record, _files_of(models, saved))
        if store:
            store.prune(command)
    context = Context(describe_run(command, study), _levels(study), models, home)
    return Result(
        tables,
        list(notes),
        study.resolved_pipeline(),
        study.runner.tally,
        record,
        moves,
        context=context,
        remarks=notes.remarked(),
    )


def open_study(
    command: str, request: Request, saved: ModelsOnDisk | None, store: FolderStore | None, notes: Notes
) -> Study:
    pipeline = request.settings(fitted.saved_pipeline(saved, request.offline) if saved else None, command)
    lineup = Lineup(pipeline, request.where)
    request.note_unread(command, notes)
    if saved and not request.data:
        fitted.require_files(pipeline)
    data = pipeline.data
    read = partial(panel_from_bytes, settings=data.read, frequency=data.frequency, convert=data.convert)
    downloader = Downloader(pipeline.downloads, notes, read, request.offline, request.pinned)
    loaded = load_panel(request.sources(DATA, pipeline), Loader(pipeline, downloader, notes))
    if saved:
        pipeline = fitted.with_saved_codes(pipeline, saved.models, loaded.panel, notes)
    stages = stages_of(command, pipeline, loaded.panel)
    if vintages := load_vintages(pipeline, read, downloader, notes) if EVALUATE in stages else None:
        pipeline = with_default_period(pipeline, loaded.panel, vintages)
    loader, files = Loader(pipeline, downloader, notes, loaded.panel.frequency), {}
    for file in input_files(pipeline.model_dump()):
        sources = request.sources(file, pipeline) if set(file.stages) & set(stages) else []
        if file.code and sources and (content := named(file.code)(sources, loader)):
            files[file] = content
    if NOWCAST_VINTAGES in files:
        pipeline = with_nowcast_period(pipeline, loaded.panel, files[NOWCAST_VINTAGES])
    study = Study(pipeline, lineup, loaded, request.workers, store, notes, stages)
    study.vintages, study.pipeline_name = vintages, request.pipeline_name(command)
    study.files |= files
    if pipeline.scenarios:
        named("stages.scenario_conditions:make_room_for_scenarios")(study)
    if saved:
        fitted.adopt(study, saved.models)
    return study


def compute(study: Study) -> Tables:
    stages = [named(stage.code) for stage in study.stages]
    with one_thread():
        for check in (check for stage in study.stages for check in stage.checks):
            named(check)(study)
        tables = {name: table for code in stages for name, table in code(study).items()}
    _require_a_result(tables, study.panel.last - study.timeline.start + 1)
    if tables.keys() & {"fit", "forecast", "backtest"}:
        study.notes.add(
            "These models are defined but not run. To run them, add them to forecast.models",
            study.lineup.idle,
        )
    return tables


def _publish(
    folder: Folder, study: Study, tables: Tables, record: Record, models: dict[str, bytes]
) -> pd.DataFrame | None:
    """Commit the command's files as one, and give what has moved since the previous refresh."""
    files, moves = table_files(tables) | models, None
    if "forecast" in tables:
        forecast = with_last_levels(tables["forecast"], study.panel)
        files[HISTORY], moves = extend_history(folder, forecast, record)
        tables |= (scored := track_record(study, parse_history(files[HISTORY], folder.path / HISTORY)))
        files |= table_files(scored)
    # An earlier run's odds must not stand beside a new forecast that has none.
    removed = [f"{name}.parquet" for one in study.stages for name in one.optional if name not in tables]
    if "forecast" in tables:
        files |= refresh_files(study.refreshes)
        removed += [PREVIOUS] * (PREVIOUS not in files)
    # The record's `files` loses those that later commands write again; `wrote` does not.
    if COMMANDS[record["command"]].writes_report:
        report, left_over = new_report(folder, tables, files, removed, record)
        record["wrote"] = [*files, *report]
    else:
        report, left_over = outdate_report(folder, files, study.notes)
        record["wrote"] = list(files)
    folder.commit(files | report, record, [*removed, *left_over])
    return moves


def _saved_models(study: Study, record: Record, out: Path) -> SavedModels:
    data, home, pipeline = record["data"], home_of(out, record["sources"]), record["pipeline"]
    # A file holds only the text that stands for a regressor from Python. A result keeps the object too.
    for name, keys in study.pipeline.models.items():
        pipeline["models"][name] |= {key: one for key, one in keys.items() if isinstance(one, GivenRegressor)}
    return SavedModels(pipeline, data["frequency"], data["last"], data["codes"], study.estimates, home)


def _files_of(estimated: SavedModels | None, given: ModelsOnDisk | None) -> dict[str, bytes]:
    if estimated:
        return model_files(estimated)
    return given.files if isinstance(given, ModelsInMemory) else {}


def _levels(study: Study) -> pd.DataFrame:
    """Of the targets, or without any of every series."""
    panel, asked = study.panel, study.pipeline.forecast.targets or USUAL_TARGETS
    names = [name for name in split_names(asked, panel) if name in panel.column_of] or panel.names
    return wide_table(
        panel.frequency, panel.first, panel.levels[:, [panel.column_of[one] for one in names]], names
    )


def _require_a_result(tables: Tables, periods: int) -> None:
    made = [table for name, table in tables.items() if name in ("forecast", "backtest")]
    if made and not any(table["forecast"].notna().any() for table in made):
        reason = made[-1]["status"].mode()[0]
        raise FavarcastError(
            f"No model gave any forecast. The commonest reason: {reason}. The data has {periods} periods; "
            "give more, or ask for smaller models or shorter horizons."
        )
