"""The summary of a computing command."""

import io
from pathlib import Path

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import CHARTS, REPORT, WORKBOOK, Record, Tables
from favarcast.report.basis import basis_of, notes_of
from favarcast.report.failures import count_failures
from favarcast.report.terminal.equations import print_equations
from favarcast.report.terminal.forecasts import print_forecasts, print_moves
from favarcast.report.terminal.instability import print_instability
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.terminal.nowcast_scores import print_nowcast_scores
from favarcast.report.terminal.nowcasts import print_nowcasts
from favarcast.report.terminal.outlook import print_odds, print_outlook
from favarcast.report.terminal.ratios import print_mean_ratios, print_ratios
from favarcast.report.terminal.responses import print_responses
from favarcast.report.terminal.revisions import print_revisions
from favarcast.report.terminal.scenarios import print_scenarios
from favarcast.report.terminal.sources import print_sources
from favarcast.report.terminal.sparse import print_named_factors
from favarcast.report.terminal.track_record import print_comparison, print_efficiency, print_track_scores
from favarcast.report.text import counted, period

_OTHER_FILES = {
    "models": "The fitted models:",
    "forecast.csv": "Every model's forecasts:",
    WORKBOOK: "The outlook, for a spreadsheet:",
    CHARTS: "The charts, for slides:",
    REPORT: "The report, for a browser:",
}
# With this few targets there is room for the tables by horizon. `run` leaves them to its report.
_FEW_TARGETS = 2


def print_summary(
    tables: Tables, record: Record, out: Path, moves: pd.DataFrame | None = None, *, verbose: bool = False
) -> None:
    """`moves` compares the forecasts' levels with those of the previous refresh."""
    screen = Screen(verbose=verbose)
    _print_results(screen, tables, record, moves)
    wrote = {name.partition("/")[0] for name in record.get("wrote", ())}
    others = [name for name in _OTHER_FILES if name in wrote]
    if verbose or REPORT not in others:
        screen.say(f"Wrote {counted(len(tables), 'table')} to {out}: {', '.join(tables)}.")
        for name in others:
            screen.say(f"{_OTHER_FILES[name]} {out / name}")
    else:
        beside = "".join(f", {name}" for name in reversed(others[:-1]))
        screen.say(f"Wrote {counted(len(tables), 'table')}{beside} and the report: {out / REPORT}")
    if not verbose and (remarks := notes_of([record])[1]):
        screen.say(
            f"--verbose prints every table, and {counted(len(remarks), 'note')} on the data and the models."
        )


def summary_text(tables: Tables, record: Record, moves: pd.DataFrame | None = None) -> str:
    """For Python, where nothing need have been written, and where `estimate` has room for its equations."""
    screen = Screen(text := io.StringIO())
    _print_results(screen, tables, record, moves)
    if record["command"] == "estimate":
        print_equations(screen, tables, record)
    for kind, notes in zip(("Warning", "Note"), notes_of([record]), strict=True):
        for note in notes:
            screen.say(f"{kind}: {note}")
    screen.say(f"Tables: {', '.join(tables)}.")
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def _print_results(screen: Screen, tables: Tables, record: Record, moves: pd.DataFrame | None) -> None:
    frequency = Frequency(record["data"]["frequency"])
    for line in basis_of(record):
        screen.say(line)
    print_sources(screen, record.get("read", ()))
    if (wide := tables.get("panel", tables.get("stationary"))) is not None:
        first, last = (period(frequency, wide["date"].iloc[row]) for row in (0, -1))
        coarser = int((tables["series"]["frequency"] != frequency).sum()) if "series" in tables else 0
        others = f" and {coarser} of a lower frequency" if coarser else ""
        screen.say(f"{wide.shape[1] - 1 - coarser} {frequency} series{others}, {first} to {last}.")
    if "forecast" in tables:
        _print_round(screen, tables, record, moves)
    if "fit" in tables and len(tables["fit"]) and ("forecast" not in tables or screen.verbose):
        _print_factors(screen, tables)
        print_named_factors(screen, tables)
    if "likelihood_ratio" in tables:
        _print_likelihood_ratios(screen, tables["likelihood_ratio"])
    if "scores" in tables:
        print_mean_ratios(screen, tables["scores"], record)
        if _has_room(screen, tables["scores"], record):
            print_ratios(screen, tables["scores"], record)
    if "comparison" in tables:
        print_comparison(screen, tables["comparison"], record)
    if "efficiency" in tables and screen.verbose:
        print_efficiency(screen, tables["efficiency"], record)
    if "track_scores" in tables and _has_room(screen, tables["forecast"], record):
        print_track_scores(screen, tables["track_scores"], record)
    if "nowcast" in tables:
        print_nowcasts(screen, tables, record)
    if "nowcast_scores" in tables:
        print_nowcast_scores(screen, tables, record)
    if "irf" in tables:
        print_responses(screen, tables, record)
    if "instability" in tables:
        print_instability(screen, tables, record)
    for name in ("backtest", "forecast"):
        for failures in count_failures(name, tables[name]) if name in tables else ():
            screen.say()
            screen.say(failures.total)
            for line in failures.by_model:
                screen.say(line, indent=2)
    screen.say()


def _print_round(screen: Screen, tables: Tables, record: Record, moves: pd.DataFrame | None) -> None:
    """What a forecast round asks for, in its order."""
    has_room = _has_room(screen, tables["forecast"], record)
    if has_outlook := "outlook" in tables and len(tables["outlook"]):
        print_outlook(screen, tables, record)
    if "probabilities" in tables:
        print_odds(screen, tables, record)
    if "revisions" in tables:
        print_revisions(screen, tables, record)
    if "scenarios" in tables:
        print_scenarios(screen, tables, record)
    if has_room or not has_outlook:
        print_forecasts(screen, tables["forecast"], record)
    if moves is not None and (has_room or "revisions" not in tables):
        print_moves(screen, moves, record, every_date=has_room)


def _has_room(screen: Screen, table: pd.DataFrame, record: Record) -> bool:
    return screen.verbose or (record["command"] != "run" and table["target"].nunique() <= _FEW_TARGETS)


def _print_likelihood_ratios(screen: Screen, tests: pd.DataFrame) -> None:
    shown = tests.groupby("model").head(MOST_TARGETS)
    rows = [
        [model, f" {observed}", f"{statistic:.1f}", str(freedom), f"{pvalue:.3f}"]
        for model, observed, statistic, freedom, pvalue in shown.itertuples(index=False)
    ]
    title = "Likelihood ratio against the plain VAR; a small p-value favours the factors"
    screen.table(title, ["model", " observed", " statistic", " df", " p-value"], rows, left=2)
    if hidden := len(tests) - len(shown):
        screen.say(f"See likelihood_ratio.parquet for the other {counted(hidden, 'test')}.")


def _print_factors(screen: Screen, tables: Tables) -> None:
    counts = tables["loadings"].groupby("model")["factor"].nunique()
    shares = tables["fit"].groupby("model")["r2"].mean()
    rows = [[str(model), str(counts[str(model)]), f"{share:.2f}"] for model, share in shares.items()]
    screen.table("Factors", ["model", "factors", " mean R2"], rows)
