"""Running a command: read, check, compute, and only then write."""

from collections.abc import Callable
from dataclasses import replace

from threadpoolctl import threadpool_limits

from favarcast.errors import FavarcastError, Notes
from favarcast.models.base import OK
from favarcast.pipeline import fitted
from favarcast.pipeline.lineup import Lineup
from favarcast.pipeline.output import check_folder, table_files, write_folder
from favarcast.pipeline.request import Request
from favarcast.pipeline.result import Result
from favarcast.pipeline.saved_models import SavedModels, model_files, read_models
from favarcast.pipeline.scheduler import connect
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.data import ingest, transform
from favarcast.pipeline.stages.estimate import estimate
from favarcast.pipeline.stages.evaluate import evaluate
from favarcast.pipeline.stages.forecast import forecast
from favarcast.pipeline.store import FolderStore
from favarcast.pipeline.study import Study
from favarcast.sources.load import load

STAGES: dict[str, tuple[Callable[[Study], Tables], ...]] = {
    "ingest": (ingest,),
    "transform": (transform,),
    "estimate": (estimate,),
    "forecast": (forecast,),
    "evaluate": (evaluate,),
    # The evaluation goes first, because it has the most settings that can be wrong.
    "run": (evaluate, ingest, transform, estimate, forecast),
}


def execute(command: str, request: Request) -> tuple[Study, Result]:
    if request.out:
        check_folder(request.out)
    notes = Notes()
    store = FolderStore(request.out, notes, fresh=request.fresh) if request.out else None
    with threadpool_limits(1), connect(request.scheduler) as cluster:
        request = replace(request, workers=replace(request.workers, cluster=cluster))
        study = open_study(request, store, notes)
        tables = {name: table for stage in STAGES[command] for name, table in stage(study).items()}
    _require_a_result(tables)
    if store and evaluate in STAGES[command]:
        store.prune()
    if tables.keys() & {"fit", "forecast", "backtest"}:
        study.notes.add(
            "Defined under [models] but not run, unless forecast.models names them", study.lineup.idle
        )
    result = Result(tables, list(study.notes), study.resolved_pipeline(), study.runner.tally)
    if request.out:
        files = table_files(tables) | (_saved_models(study) if estimate in STAGES[command] else {})
        record = {
            "command": command,
            "pipeline": result.pipeline,
            "sources": study.loaded.digests,
            "seed": study.pipeline.seed,
            "warnings": result.notes,
        }
        write_folder(request.out, files, record)
    return study, result


def open_study(request: Request, store: FolderStore | None, notes: Notes) -> Study:
    saved = read_models(request.fitted) if request.fitted else None
    pipeline = request.settings(fitted.saved_pipeline(saved) if saved else None)
    lineup = Lineup(pipeline, request.where)
    loaded = load(request.sources(pipeline), notes)
    if saved:
        pipeline = fitted.with_saved_codes(pipeline, saved, loaded.panel, notes)
    study = Study(pipeline, lineup, loaded, request.workers, store, notes)
    if saved:
        fitted.adopt(study, saved)
    return study


def _saved_models(study: Study) -> dict[str, bytes]:
    panel = study.panel
    codes = dict(zip(panel.names, panel.codes, strict=True))
    origin = panel.frequency.label(panel.last)
    return model_files(
        SavedModels(study.resolved_pipeline(), panel.frequency, origin, codes, study.estimates)
    )


def _require_a_result(tables: Tables) -> None:
    statuses = [table["status"] for name, table in tables.items() if name in ("forecast", "backtest")]
    if statuses and not any((status == OK).any() for status in statuses):
        raise FavarcastError(f"No model gave any forecast. The commonest reason: {statuses[-1].mode()[0]}.")
