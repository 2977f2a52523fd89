"""The summary of a computing command."""

import io
from pathlib import Path

import pandas as pd

from favarcast.panel.calendar import Frequency
from favarcast.report import Record, Tables
from favarcast.report.basis import basis_of
from favarcast.report.failures import count_failures
from favarcast.report.terminal.equations import print_equations
from favarcast.report.terminal.forecasts import print_forecasts
from favarcast.report.terminal.instability import print_instability
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.terminal.nowcast_scores import print_nowcast_scores
from favarcast.report.terminal.nowcasts import print_nowcasts
from favarcast.report.terminal.ratios import print_ratios
from favarcast.report.terminal.responses import print_responses
from favarcast.report.terminal.sources import print_sources
from favarcast.report.terminal.sparse import print_named_factors
from favarcast.report.text import counted, period

_OTHER_FILES = {
    "models/models.json": "The fitted models:",
    "forecast.csv": "The forecasts, for a spreadsheet:",
    "report.html": "The report, for a browser:",
}


def print_summary(tables: Tables, record: Record, out: Path, moves: pd.DataFrame | None = None) -> None:
    """`moves` compares the forecasts' levels with those of the previous refresh."""
    screen = Screen()
    _print_results(screen, tables, record, moves)
    screen.say(f"Wrote {counted(len(tables), 'table')} to {out}: {', '.join(tables)}.")
    for name in (name for name in _OTHER_FILES if name in record.get("wrote", ())):
        screen.say(f"{_OTHER_FILES[name]} {out / name.partition('/')[0]}")


def summary_text(tables: Tables, record: Record, moves: pd.DataFrame | None = None) -> str:
    """For Python, where nothing need have been written, and where `estimate` has room for its equations."""
    screen = Screen(text := io.StringIO())
    _print_results(screen, tables, record, moves)
    if record["command"] == "estimate":
        print_equations(screen, tables, record)
    for note in record["warnings"]:
        screen.say(f"Warning: {note}")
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
    if "fit" in tables and len(tables["fit"]) and "forecast" not in tables:
        _print_factors(screen, tables)
        print_named_factors(screen, tables)
    if "likelihood_ratio" in tables:
        _print_likelihood_ratios(screen, tables["likelihood_ratio"])
    if "scores" in tables:
        print_ratios(screen, tables["scores"], record)
    if "forecast" in tables:
        print_forecasts(screen, tables, record, moves)
    if "nowcast" in tables:
        print_nowcasts(screen, tables, record)
    if "nowcast_scores" in tables:
        print_nowcast_scores(screen, tables["nowcast_scores"], tables["nowcast_backtest"])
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
