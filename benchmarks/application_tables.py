"""The figures of an output folder that the papers also give, as Markdown."""

import json
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.thesis_table import table
from favarcast.report import Record, Tables
from favarcast.report.responses import Responses

# Beyeler and Kaufmann's Table D.2, by today's names. FRED-QD lacks its TFP.
PUBLISHED_R2 = {
    "GDPC1": 0.99, "PCECC96": 0.56, "GPDIC1": 0.74, "FPIx": 0.77, "PRFIx": 0.67, "INDPRO": 0.95,
    "CUMFNS": 0.10, "PAYEMS": 0.93, "USPRIV": 0.97, "MANEMP": 0.91, "UNRATE": 0.87, "USGOVT": 0.03,
    "HOABS": 0.84, "HOUST": 0.78, "PERMIT": 0.84, "CMRMTSPLx": 0.81, "PCECTPI": 0.98, "DGOERG3Q086SBEA": 0.89,
    "CPIAUCSL": 0.96, "PPIACO": 0.79, "OILPRICEx": 0.58, "DNDGRG3Q086SBEA": 0.96, "TB3MS": 0.99, "GS1": 0.99,
    "GS5": 0.95, "GS10": 0.84, "AAA": 0.62, "TB3SMFFM": 0.81, "GS10TB3Mx": 0.64, "BUSLOANSx": 0.24,
    "CONSUMERx": 0.11, "REALLNx": 0.16, "TOTALSLx": 0.46, "S&P 500": 0.27,
}  # fmt: skip
# The spans of their Figure 7 that their text comments on.
IMPLIED_SPANS = ("1976", "1979"), ("1980", "1984"), ("2005", "2005"), ("2009", "2010"), ("2014", "2015")


def tables_of(folder: Path) -> Iterator[str]:
    run = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))["runs"][-1]
    tables = {path.stem: pd.read_parquet(path) for path in folder.glob("*.parquet")}
    by_command = {"irf": _shock, "evaluate": _race, "instability": _instability, "estimate": _posterior}
    return by_command[run["command"]](tables, run)


def _markdown(frame: pd.DataFrame, digits: int = 2) -> str:
    def text(value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return "–" if pd.isna(value) else f"{value:z.{0 if value.is_integer() and digits > 2 else digits}f}"

    rows = frame.itertuples(index=False)
    return table(list(map(str, frame)), (map(text, row) for row in rows))


def _shock(tables: Tables, run: Record) -> Iterator[str]:
    responses = Responses(tables, run)
    horizons = sorted({*responses.horizons, *(h * responses.horizons[1] for h in (0.5, 3))})
    horizons = [int(h) for h in horizons if h <= responses.horizons[-1]]
    yield (
        f"Levels after so many {responses.step}s, with any 90% band. The share is of the common error at the "
        "last horizon."
    )
    rows = [_response_row(responses, name, horizons) for name in responses.series]
    yield table(["Series", *map(str, horizons), "Peak (horizon)", "Share", "R²"], rows)
    if "irf_models" in tables:
        levels = {name: responses.levels(name, "irf_models")["cumulative"] for name in responses.series}
        wide = pd.concat(levels, names=["series"]).unstack("horizon")
        yield _markdown(wide[horizons].reset_index())
    yield from _structural_factors(tables["marginal_r2"], responses.settings["identification"])
    if "lower_90" in tables.get("implied", ()):  # Only a posterior's has bands.
        yield "The latent factors' own responses, not cumulated:"
        paths = tables["factor_irf"].pivot(index="series", columns="horizon", values="response")
        yield _markdown(paths[horizons].reset_index())
        rates = tables["implied"].set_index("date")[["actual", "implied"]]
        means = {"–".join(dict.fromkeys(span)): rates[slice(*span)].mean() for span in IMPLIED_SPANS}
        yield _markdown(pd.DataFrame(means).T.rename_axis("Mean funds rate").reset_index())
    yield _markdown(tables["irf_statistics"], 3)


def _structural_factors(fits: pd.DataFrame, identification: str) -> Iterator[str]:
    if identification == "timing":
        yield "Each ordered series against its own structural factor:"
        yield _markdown(fits.query("series == factor").drop(columns="factor"))
    elif identification == "recursive":
        closest = fits.sort_values("correlation", key=abs, ascending=False).groupby("factor").head(3)
        cells = closest["series"] + closest["correlation"].map(" ({:.2f})".format)
        listed = cells.groupby(closest["factor"]).agg(", ".join)
        yield table(["Structural factor", "The series most correlated with it"], listed.items())


def _response_row(responses: Responses, name: str, horizons: list[int]) -> list[str]:
    levels = responses.levels(name)
    path, digits = levels["cumulative"], 2 if responses.largest(name) >= 0.1 else 3

    def cell(horizon: int) -> str:
        ends = (f"{value:z.{digits}f}" for value in levels.filter(like="_90").loc[horizon])
        return f"{path[horizon]:z.{digits}f} ({', '.join(ends)})".removesuffix(" ()")

    peak, variance = path.abs().idxmax(), responses.variance(name).iloc[-1]
    return [
        f"{name}, {responses.unit(name).label}",
        *map(cell, horizons),
        f"{path[peak]:z.{digits}f} ({peak})",
        *(f"{variance[column]:.2f}" for column in ("share", "r2")),
    ]


def _race(tables: Tables, run: Record) -> Iterator[str]:
    scores = tables["scores"].query("sample == 'all' and model != benchmark")
    ratios = scores.pivot(index=["target", "horizon"], columns="model", values="rmse_ratio")
    means = ratios.groupby("horizon").mean().assign(target="mean").set_index("target", append=True)
    benchmark, least = scores["benchmark"].iloc[0], scores["dm_pvalue"].min()
    yield f"RMSE ratios to `{benchmark}`. The least `dm_pvalue` is {least:.3f}."
    yield _markdown(pd.concat([ratios, means.swaplevel()]).reset_index())


def _instability(tables: Tables, run: Record) -> Iterator[str]:
    shares = tables["instability"].query("factor <= 2")
    yield _markdown(shares[["method", "factor", "variance_share", "null_share", "pvalue"]])
    statistics = tables["instability_statistics"].pivot(index="statistic", columns="method", values="value")
    yield _markdown(statistics.reset_index(), 3)
    first = tables["instability_correlations"].query("factor == 1")
    correlations = first.pivot(index="method", columns="series", values="correlation")
    yield "The first factor's correlations, whose common sign is arbitrary:"
    yield _markdown(correlations[run["pipeline"]["instability"]["series"]].reset_index())


def _posterior(tables: Tables, run: Record) -> Iterator[str]:
    sampling = tables["sampling"]
    yield _markdown(sampling[~sampling["statistic"].str.startswith("component_r2")].drop(columns="model"), 3)
    yield _markdown(tables["modes"].drop(columns="model"), 0)
    yield _markdown(tables["factor_labels"][["factor", "label", "series"]])
    fit = tables["fit"].set_index("series").reindex(PUBLISHED_R2)
    yield _markdown(fit[["r2"]].assign(published=pd.Series(PUBLISHED_R2)).reset_index())
