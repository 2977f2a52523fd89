"""Tables and records with numbers that are easy to check by eye."""

from itertools import product

import numpy as np
import pandas as pd

from tests.panels import simulate

ORIGIN = pd.Timestamp("2009-12")
AWKWARD = ["<script>alert(1)</script>", "=1+1", "[red]x", "$a_b$", "_x", "失業率", '"><b', "Long" * 40]


def record(tables=(), *, codes=None, models=("ar", "di"), command="run", digest="a" * 64, **settings):
    pipeline = {
        "data": {"missing": "em"},
        "evaluate": {"benchmarks": [models[0]], "first": "2000-01", "last": "2009-12"},
        "forecast": {"quantity": "point", "models": list(models), "draws": 1000},
        "models": {name: {"kind": "combination" if name == "mix" else "ar"} for name in models},
    }
    return {
        "command": command,
        "pipeline": pipeline | settings,
        "sources": {"data.csv": digest},
        "seed": 0,
        "warnings": [],
        "versions": {"favarcast": "1.0"},
        "data": {"frequency": "monthly", "first": "2002-01", "last": "2009-12", "codes": codes or {"GDP": 5}},
        "files": [f"{name}.parquet" for name in tables],
    }


def scores(ratios, pvalues=np.nan, targets=("GDP",), samples=("all",)):
    """These ratios, by model and horizon, for every target and sample. The first model is the benchmark."""
    rows = [
        (sample, target, model, horizon, ratio)
        for sample, target, model in product(samples, targets, ratios)
        for horizon, ratio in enumerate(ratios[model], 1)
    ]
    table = pd.DataFrame(rows, columns=["sample", "target", "model", "horizon", "rmse_ratio"])
    return table.assign(benchmark=next(iter(ratios)), dm_pvalue=pvalues, coverage_90=0.81)


def forecasts(models=("ar", "di"), horizons=(1, 2), targets=("GDP",)):
    table = pd.DataFrame(product(targets, models, horizons), columns=["target", "model", "horizon"])
    dates = ORIGIN.to_period("M").ordinal + table["horizon"]
    return table.assign(
        origin=ORIGIN,
        date=pd.PeriodIndex.from_ordinals(dates, freq="M").to_timestamp(),
        forecast=np.log(1.03) / 12,
        level=4.412,
        status="ok",
        level_lower_90=4.096,
        level_upper_90=4.781,
    )


def folder(targets=("GDP",), models=("ar", "di"), horizons=2):
    """Every table that the page reads, and the record of the run."""
    rng, steps = np.random.default_rng(0), range(1, horizons + 1)
    panel = (4 + simulate(96, len(targets), start="2002-01") / 10).set_axis(targets, axis=1).reset_index()
    keys = product(targets, models, [1], panel["date"][-24:])
    backtest = pd.DataFrame(keys, columns=["target", "model", "horizon", "date"])
    ratios = {name: [1 - place / 20] * horizons for place, name in enumerate(models)}
    tables = {
        "panel": panel,
        "stationary": panel,
        "balanced": panel,
        "series": pd.DataFrame({"series": targets, "frequency": "monthly", "last": ORIGIN}),
        "forecast": forecasts(models, steps, targets),
        "scores": scores(ratios, 0.01, targets, ("all", "calm")),
        "backtest": backtest.assign(forecast=rng.normal(size=len(backtest)), actual=0.0, status="ok"),
        "factors": panel[["date"]].assign(model=models[-1], factor="F1", value=rng.normal(size=96)),
        "loadings": pd.DataFrame({"model": models[-1], "series": targets, "factor": "F1", "loading": -0.5}),
    }
    return tables, record(tables, codes=dict.fromkeys(targets, 5), models=models)


def round_tables(targets=("GDP",)):
    """An outlook whose values are 2.16 a year ahead, with a band of ±3, and an event for each target."""
    months = pd.period_range("2008-01", "2010-12", freq="M")
    views = {
        "monthly": months,
        "quarterly": months.asfreq("Q").unique(),
        "annual": months.asfreq("Y").unique(),
    }
    rows = [
        (
            target,
            "ar",
            frequency,
            measure,
            str(period),
            2.16 if period.year > 2009 else 1.0,
            period.year < 2010,
        )
        for target, (frequency, periods), measure in product(targets, views.items(), ["level", "yoy"])
        for period in periods
    ]
    table = pd.DataFrame(
        rows, columns=["target", "model", "frequency", "measure", "period", "value", "published"]
    )
    width = 3 * ~table["published"]
    events = {"event": targets, "model": "ar", "probability": 0.237}
    return {
        "outlook": table.assign(lower_90=table["value"] - width, upper_90=table["value"] + width),
        "probabilities": pd.DataFrame(
            events | {"definition": [f"yoy {one} > 3 at 2010Q4" for one in targets]}
        ),
    }


def shocked(codes, models=("favar",), **statistics):
    """The tables of `irf` for a shock to the first series, and the record of the run."""
    shock = next(iter(codes))
    keys = pd.DataFrame(product([shock], codes, range(49)), columns=["shock", "series", "horizon"])
    dates = pd.date_range("2008-01", periods=24, freq="MS")
    past = pd.DataFrame(product(codes, dates, [shock, "baseline"]), columns=["series", "date", "shock"])
    irf = keys.assign(cumulative=0.025, cumulative_lower_90=-0.011, cumulative_upper_90=0.042)
    tables = {
        "irf": irf.assign(cumulative_set_lower=0.01, cumulative_set_upper=0.03),
        "fevd": pd.concat(
            [keys.assign(share=0.64), keys.assign(shock="other shocks", share=0.36)], ignore_index=True
        ).assign(total_share=0.32, r2=0.5),
        "decomposition": past.assign(value=0.01),
        "irf_statistics": pd.DataFrame(statistics.items(), columns=["statistic", "value"]),
        "irf_models": pd.concat([keys.assign(model=name, cumulative=0.02) for name in models]),
    }
    return tables, record(tables, codes=codes, command="irf", irf={"model": models[0]})


def sparse(series=("IP", "JOBS", "CPI"), groups=("real", "real", "prices"), rhat=1.02, label="output"):
    """Every series but the last loads on F1, and the last, negatively, on F2."""
    loadings = pd.DataFrame(product(series, ["F1", "F2"]), columns=["series", "factor"])
    second = loadings["factor"] == "F2"
    included = (loadings["series"] == series[-1]) == second
    paths = pd.DataFrame(product(["F1", "F2"], pd.date_range("2008", periods=24, freq="MS")))
    statistics = {"chains": 2, "draws": 400, "kept_share": 0.85, "max_rhat": rhat, "min_ess": 57, "new": 1}
    tables = {
        "loadings": loadings.assign(
            loading=np.where(second, -1, 1.0), inclusion=np.where(included, 0.9, 0.5)
        ),
        "factors": paths.set_axis(["factor", "date"], axis=1).assign(value=0.0, lower_90=-1.0, upper_90=1.0),
        "fit": pd.DataFrame({"series": series, "r2": 0.5}),
        "factor_labels": pd.DataFrame({"factor": ["F1", "F2"], "label": [label, "prices"]}),
        "sampling": pd.DataFrame(statistics.items(), columns=["statistic", "value"]),
    }
    tables = {name: table.assign(model="sparse") for name, table in tables.items()}
    tables["series_groups"] = pd.DataFrame({"series": series, "group": groups})
    return tables, record(tables, command="estimate")


def drifting(names=("GDP: constant",), *, pvalue=0.4, **statistics):
    """One method whose one factor has 90% of the variance, against a constant model's 85%."""
    dates, names = pd.date_range("2000-01", periods=4, freq="YS"), list(names)
    sizes = -np.arange(1, len(names) + 1) / len(names)
    counts = {"factors_by_scree": 1, "factors_by_map": 2, "factors_by_parallel": 3, "factors_by_bai_ng": 4}
    statistics = {"converged": 1, "simulations": 19, "simulations_converged": 19} | counts | statistics
    null = {"null_share": 0.85, "null_lower_90": 0.7, "null_upper_90": 0.95, "pvalue": pvalue}
    converged = bool(statistics["converged"])
    columns = {
        "instability": {"factor": [1], "variance_share": 0.9, **null, "converged": converged},
        "coefficients": {"date": dates.repeat(len(names)), "parameter": names * 4, "value": 1.0},
        "instability_factors": {"date": dates, "factor": 1, "value": [-1.0, 0, 0, 1]},
        "instability_loadings": {"parameter": names, "factor": 1, "loading": sizes},
        "instability_correlations": {"factor": 1, "series": names, "correlation": sizes},
        "instability_statistics": {"statistic": list(statistics), "value": list(statistics.values())},
    }
    tables = {name: pd.DataFrame({"method": "joint", **table}) for name, table in columns.items()}
    return tables, record(tables, command="instability")
