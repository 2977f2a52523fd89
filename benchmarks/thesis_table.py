"""Set the `thesis` pipeline's MSE ratios beside those of Stevanović (2011), Table 3.I, as Markdown.

favarcast evaluate 2009-03.csv -p thesis --out reports/thesis
python benchmarks/thesis_table.py reports/thesis published.csv
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd

KEYS = ["target", "model", "horizon"]
SEQUENTIAL = "favar-sequential"


def read_cells(out: Path, published: Path) -> pd.DataFrame:
    """The published cells, in their file's order, with `ours` beside `published`."""
    scores = pd.read_parquet(out / "scores.parquet").query("sample == 'all' and benchmark == 'ar'")
    ours = scores[KEYS].assign(ours=scores["mse_ratio"])
    cells = pd.read_csv(published, usecols=[*KEYS, "published"]).merge(ours, how="left", validate="1:1")
    if lacking := cells["ours"].isna().sum():
        raise ValueError(f"{out} lacks {lacking} of the published cells. Evaluate with -p thesis.")
    return cells


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def distances(cells: pd.DataFrame) -> str:
    distance = (cells["ours"] - cells["published"]).abs()
    groups = [("all", distance), *distance.groupby(cells["target"], sort=False)]
    rows = [(name, len(group), f"{group.median():.3f}") for name, group in groups]
    return table(["Target", "Cells", "Median distance"], rows)


def wins(cells: pd.DataFrame) -> str:
    """In how many cells each VARMA form has a lower ratio than the sequential FAVAR."""
    wide = cells.pivot(index=["target", "horizon"], columns="model", values=["ours", "published"])
    rows = [
        (
            f"`{model}`",
            *((wide[side, model] < wide[side, SEQUENTIAL]).sum() for side in ("ours", "published")),
        )
        for model in cells["model"].unique()
        if model.startswith("favarma")
    ]
    return table([f"Beats `{SEQUENTIAL}`, of {len(wide)} cells", "Ours", "Published"], rows)


def side_by_side(cells: pd.DataFrame) -> str:
    pairs = cells.assign(pair=cells["ours"].map("{:.2f}".format) + cells["published"].map(" / {:.2f}".format))
    wide = pairs.pivot(index="model", columns="horizon", values="pair").loc[cells["model"].unique()]
    header = ["Ours / published", *(f"h={horizon}" for horizon in wide.columns)]
    return table(header, ((f"`{model}`", *row) for model, *row in wide.itertuples()))


def blocks(cells: pd.DataFrame) -> Iterator[str]:
    yield distances(cells)
    if SEQUENTIAL in set(cells["model"]):
        yield wins(cells)
    for target, rows in cells.groupby("target", sort=False):
        yield f"### {target}\n\n{side_by_side(rows)}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path, help="the output folder of favarcast evaluate")
    parser.add_argument("published", type=Path, help="a CSV with target, model, horizon and published")
    arguments = parser.parse_args()
    try:
        cells = read_cells(arguments.out, arguments.published)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    print(*blocks(cells), sep="\n\n")


if __name__ == "__main__":
    main()
