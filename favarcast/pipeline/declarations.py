"""Each command and each stage, declared once. Code is named, not imported, so that `--help` stays quick."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any


def named(code: str) -> Any:
    """The function "module:name" of this package."""
    return resolve_name(f"{__package__}.{code}")


@dataclass(frozen=True)
class Stage:
    code: str  # a function from a Study to tables
    has_targets: bool = True
    # Functions of a Study that find mistakes in the stage's settings. They run before any stage does.
    checks: tuple[str, ...] = ()
    # The tables that only some pipelines give. A run without one removes an earlier run's.
    optional: tuple[str, ...] = ()


INGEST = Stage("stages.data:ingest", has_targets=False)
TRANSFORM = Stage("stages.data:transform", has_targets=False)
ESTIMATE = Stage("stages.estimate:estimate")
FORECAST = Stage(
    "stages.forecast:forecast",
    checks=("stages.events:read_events", "inputs.earlier:named_previous", "stages.scenarios:check_scenarios"),
    optional=(
        "paths",
        "probabilities",
        "revisions",
        "scenarios",
        "scenario_paths",
        "plausibility",
        "track_record",
        "track_scores",
    ),
)
EVALUATE = Stage("stages.evaluate:evaluate", optional=("comparison",))
IRF = Stage("stages.irf:irf")
NOWCAST = Stage("stages.nowcast:nowcast", has_targets=False)
INSTABILITY = Stage("stages.instability:instability")


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    example: str
    stages: tuple[Stage, ...]
    pipeline: str = "us-monthly"  # what it runs, given neither data nor a pipeline
    writes_report: bool = False
    hands_over: bool = False  # whether the workbook and the charts' files come with its report
    # For a command with a table of its own: a function that adds it to a pipeline, with the short options.
    own_table: str | None = None
    # The short options that mean nothing to it, by the keys that they stand for.
    unread: Mapping[str, str] = field(default_factory=dict)
    options: tuple[str, ...] = ()  # beyond those of every command
    # The keys that `first` and `last` set in Python, and those that either of them implies.
    span: tuple[str, str] = ("data.start", "data.end")
    span_implies: Mapping[str, Any] = field(default_factory=dict)


_COMMANDS = (
    Command(
        "run",
        "Do everything: read the data, race the models, forecast, and write the report.",
        "panel.csv -t INDPRO --out reports/today",
        # The evaluation goes first, because it has the most settings that can be wrong.
        (EVALUATE, INGEST, TRANSFORM, ESTIMATE, FORECAST),
        writes_report=True,
        hands_over=True,
        options=("previous", "scenario"),
        span=("evaluate.first", "evaluate.last"),
    ),
    Command("ingest", "Read the data, and say what was understood.", "panel.csv", (INGEST,)),
    Command(
        "transform",
        "Apply the transformation codes, and treat outliers and gaps.",
        "sample --set data.outliers=keep",
        (TRANSFORM,),
    ),
    Command(
        "estimate",
        "Fit the models to all the data, and save them with their factors.",
        "-m favarma-dma --out reports/fitted",
        (ESTIMATE,),
    ),
    Command(
        "forecast",
        "Forecast from the data's last period.",
        "-t UNRATE --horizons 1-6",
        (FORECAST,),
        options=("fitted", "previous", "scenario"),
    ),
    Command(
        "evaluate",
        "Race the models out of sample, estimating them anew at every origin.",
        "-t INDPRO --set evaluate.first=2010-01",
        (EVALUATE,),
        span=("evaluate.first", "evaluate.last"),
    ),
    Command(
        "irf",
        "Trace an identified shock through every series, with bands.",
        "panel.csv -t CPI -t GDP --set irf.shock=RATE --set irf.draws=200",
        (IRF,),
        pipeline="monetary-shock",
        writes_report=True,
        own_table="spec.own_tables:with_irf",
    ),
    Command(
        "nowcast",
        "Estimate the previous, current and next quarter's GDP growth, and monthly GDP.",
        "new.csv gdp.csv --previous old.csv --previous gdp.csv",
        (NOWCAST,),
        pipeline="nowcast-gdp",
        writes_report=True,
        own_table="spec.own_tables:with_nowcast",
        unread={"forecast.horizons": "--horizons, as it covers the unpublished periods and the next"},
        options=("previous",),
        span=("nowcast.first", "nowcast.last"),
        span_implies={"nowcast.evaluate": True},
    ),
    Command(
        "instability",
        "Ask whether a VAR's coefficients drift together, beside what a constant model would show.",
        "--set instability.volatility=stochastic",
        (INSTABILITY,),
        pipeline="var-instability",
        writes_report=True,
        own_table="spec.own_tables:with_instability",
        unread={
            "forecast.horizons": "--horizons, as it makes no forecast",
            "forecast.models": "--model: instability.system and instability.methods choose what it estimates",
        },
    ),
)
COMMANDS = {command.name: command for command in _COMMANDS}
