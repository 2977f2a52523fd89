"""What a shock does to the chosen series."""

from favarcast.report import Record, Tables
from favarcast.report.forecasts import band_labels
from favarcast.report.responses import Responses, share
from favarcast.report.shocks import describe_shock, findings
from favarcast.report.terminal.layout import MOST_TARGETS, Screen
from favarcast.report.text import counted, number


def print_responses(screen: Screen, tables: Tables, record: Record) -> None:
    responses = Responses(tables, record)
    series, horizons = responses.series, responses.horizons
    band = band_labels(tables["irf"], "cumulative_lower_")[-1:]
    screen.say()
    screen.say(describe_shock(responses))
    screen.table(
        "Responses of the levels" + "".join(f", with {label}% bands" for label in band),
        ["series", *(f" {counted(h, responses.step) if h else 'impact'}" for h in horizons), " share"],
        [row for name in series[:MOST_TARGETS] for row in _rows(responses, name, band)],
    )
    last = counted(horizons[-1], responses.step)
    screen.say(f"The share is the shock's, of the common component's forecast error variance at {last}.")
    if peaks := [peak for name in series[:MOST_TARGETS] if (peak := _hidden_peak(responses, name))]:
        screen.say(f"Peaks between these horizons: {', '.join(peaks)}.")
    if len(series) > MOST_TARGETS:
        screen.say(f"See irf.parquet for {len(series) - MOST_TARGETS:,} more series.")
    for line in findings(responses):
        screen.say(line)


def _rows(responses: Responses, series: str, band: list[str]) -> list[list[str]]:
    """The estimates, and under them the unit and the band, and any quarterly model's estimates."""
    levels = responses.levels(series).loc[responses.horizons]
    largest = responses.largest(series)

    def cells(column: str) -> list[str]:
        return [_text(value, largest) for value in levels[column]]

    ranges = [""] * len(levels)
    for label in band:
        ends = zip(cells(f"cumulative_lower_{label}"), cells(f"cumulative_upper_{label}"), strict=True)
        ranges = [f" {lower} to {upper}" for lower, upper in ends]
    explained = share(responses.variance(series)["share"].iloc[-1])
    rows = [
        [series, *cells("cumulative"), f" {explained}"],
        [f"  {responses.unit(series).label}", *ranges, ""],
    ]
    if (quarterly := responses.quarterly(series)) is not None:
        rows.append(["  in quarters", *(_text(value, largest) for value in quarterly), ""])
    return rows


def _hidden_peak(responses: Responses, series: str) -> str | None:
    """Of a response that has mostly passed by the table's next horizon."""
    path, largest = responses.levels(series)["cumulative"], responses.largest(series)
    if largest <= 2 * path.loc[responses.horizons].abs().max():
        return None
    horizon = int(path.index[int(path.abs().argmax())])
    return f"{series} {_text(path.loc[horizon], largest)} at {counted(horizon, responses.step)}"


def _text(value: float, largest: float) -> str:
    """To two digits of the largest response, so that one which has died out reads as zero."""
    return number(0 if not largest or abs(value) < largest / 1000 else value, largest / 10)
