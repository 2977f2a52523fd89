"""How often the bands cover the sample's outcomes in 1985–2019, over horizons 1 to 12."""

import warnings

import pandas as pd

import favarcast

SETTINGS = {
    "data.recode": {6: 5},
    "evaluate.first": "1985-01",
    "evaluate.last": "2019-12",
    "evaluate.mcs": False,
    "evaluate.benchmarks": ["ar"],
}
MODELS = ["ar", "arma", "di-ar", "favar-sequential", "favarma-dma"]
HEADLINE = ["INDPRO", "PAYEMS", "CPIAUCSL", "FEDFUNDS"]

if __name__ == "__main__":
    warnings.simplefilter("ignore", favarcast.FavarcastWarning)
    tuned_on = [*favarcast.ingest("sample").panel.columns[1::3], *HEADLINE]
    scores = favarcast.evaluate("sample", targets="all", models=MODELS, horizons="1-12", set=SETTINGS).scores
    series = scores["target"].isin(tuned_on).map({True: "tuned on", False: "other"})
    for keys in [series], [series, "model"], [series, "horizon"]:
        print(scores.groupby(keys)[["coverage_68", "coverage_90"]].mean().round(3), end="\n\n")
    print(pd.Series(scores.groupby("target")["coverage_90"].mean()).describe().round(3))
