"""A row of the table: a measured value beside its target."""

from dataclasses import dataclass

from .measure import Cost


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str
    met: bool


def time_row(work: str, cost: Cost, at_most: float) -> Row:
    multiple = cost.seconds / cost.yardstick
    return Row(
        f"{work}: time",
        f"{multiple:.1f} Y ({cost.seconds:.2f} s, Y = {cost.yardstick:.2f} s)",
        f"≤ {at_most} Y",
        multiple <= at_most,
    )


def memory_row(work: str, cost: Cost, at_most: int) -> Row:
    return Row(f"{work}: memory", f"{cost.megabytes:.0f} MB", f"≤ {at_most} MB", cost.megabytes <= at_most)


def ratio_row(work: str, value: float, base: float, unit: str, at_most: float, detail: str = "") -> Row:
    digits = 0 if unit == "MB" else 2
    measured = f"{value / base:.2f} × ({value:.{digits}f} against {base:.{digits}f} {unit}{detail})"
    return Row(work, measured, f"≤ {at_most:.2g} ×", value / base <= at_most)
