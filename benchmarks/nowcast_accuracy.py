"""GDP nowcasts at the end of the quarter on the sample, against an AR and statsmodels' DynamicFactorMQ."""

import argparse
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.tsa.api import DynamicFactorMQ
from threadpoolctl import threadpool_limits

from favarcast.errors import Notes
from favarcast.evaluation.publication import LONGEST_LAG, Publication, lags_at_edge
from favarcast.models.direct.projections import Ar
from favarcast.models.fitting.estimates import estimate_targets
from favarcast.models.state_space.mf_favar import MfFavar
from favarcast.panel.calendar import Frequency
from favarcast.panel.cleaning import Cleaning
from favarcast.panel.horizons import Horizons
from favarcast.panel.window import Timeline, Window
from favarcast.sources.load import load

TARGET = "GDPC1"
LARGEST_RATIO = 0.87
ANNUAL_PERCENT = 400
AS_THE_PEER = {"mean": "constant", "idiosyncratic": "white-noise", "volatility": "constant"}

Nowcaster = Callable[[Window], float]


def sample(start: str) -> Publication:
    panel = load(["sample", "sample-gdp"], Notes()).panel
    panel = replace(
        panel, series=tuple(replace(one, code=5) if one.code == 6 else one for one in panel.series)
    )
    timeline = Timeline(panel, Frequency.MONTHLY.parse(start), Cleaning())
    return Publication.of(timeline, np.minimum(list(lags_at_edge(panel).values()), LONGEST_LAG))


def fit_ar(model: MfFavar, window: Window) -> Nowcaster:
    return lambda later: fit_ours(Ar(), later)(later)


def fit_ours(model: MfFavar, window: Window) -> Nowcaster:
    asked = (TARGET,), Horizons((1,))
    estimates = estimate_targets(model, window, *asked)
    return lambda later: estimates.forecast(later, *asked).history[-1, 0]


def fit_statsmodels(model: MfFavar, window: Window) -> Nowcaster:
    monthly = [name for name in window.balanced.names if name != TARGET]

    def data(known: Window) -> dict[str, pd.DataFrame]:
        months = pd.DatetimeIndex(known.frequency.timestamps(known.periods)).to_period("M")
        frame = pd.DataFrame(known.outliers.blanked, months, known.names)
        quarterly = frame.loc[months.month % 3 == 0, [TARGET]]
        return {"endog": frame[monthly], "endog_quarterly": quarterly.set_axis(quarterly.index.asfreq("Q"))}

    peer = DynamicFactorMQ(
        **data(window), factor_multiplicities=model.factors, factor_orders=model.lags, idiosyncratic_ar1=False
    )
    fitted = peer.fit(maxiter=model.max_steps, tolerance=model.tolerance, full_output=True)
    print(f"DynamicFactorMQ: {fitted.mle_retvals['iter']} EM steps", file=sys.stderr)

    def nowcast(later: Window) -> float:
        applied = fitted.apply(**data(later), retain_standardization=True)
        return applied.predict(start=applied.nobs - 1, information_set="smoothed")[TARGET].iloc[-1]

    return nowcast


FITS = {"ar": fit_ar, "mf-favar": fit_ours, "DynamicFactorMQ": fit_statsmodels}


def errors_of(name: str, model: MfFavar, publication: Publication, origins: range, every: int) -> np.ndarray:
    panel, errors = publication.panel, []
    for number, origin in enumerate(origins):
        window = publication.window(origin)
        if number % every == 0:
            nowcast = FITS[name](model, window)
        errors.append(nowcast(window) - panel.stationary[origin - panel.first, panel.column_of[TARGET]])
    return ANNUAL_PERCENT * np.array(errors)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", default="2000Q1")
    parser.add_argument("--last", default="2019Q4")
    parser.add_argument("--start", default="1960-01", help="the first month of every window")
    parser.add_argument("--factors", type=int, default=MfFavar().factors)
    parser.add_argument("--lags", type=int, default=MfFavar().lags)
    parser.add_argument("--refit-every", type=int, default=1, metavar="QUARTERS", help="both factor models")
    parser.add_argument("--no-peer", action="store_true", help="leave out DynamicFactorMQ, which is slow")
    return parser.parse_args()


def main() -> int:
    asked = parse_arguments()
    model, publication = MfFavar(factors=asked.factors, lags=asked.lags, **AS_THE_PEER), sample(asked.start)
    first, last = (Frequency.MONTHLY.parse(text, last=True) for text in (asked.first, asked.last))
    origins, rmse = range(first, last + 1, 3), {}
    print(f"{len(origins)} quarters, {vars(asked)}\n")
    print("| Model | RMSE, % a year | Mean error | Ratio to `ar` | CPU seconds |\n|---|---|---|---|---|")
    for name in list(FITS)[: -1 if asked.no_peer else None]:
        began = time.process_time()
        errors = errors_of(name, model, publication, origins, asked.refit_every)
        rmse[name] = np.sqrt(np.mean(errors**2))
        figures = f"{rmse[name]:.3f} | {errors.mean():.2f} | {rmse[name] / rmse['ar']:.3f}"
        print(f"| `{name}` | {figures} | {time.process_time() - began:.0f} |", flush=True)
    met = {f"below {LARGEST_RATIO} of the AR's RMSE": rmse["mf-favar"] < LARGEST_RATIO * rmse["ar"]}
    if not asked.no_peer:
        met["no worse than DynamicFactorMQ"] = rmse["mf-favar"] <= rmse["DynamicFactorMQ"]
    for claim, holds in met.items():
        print(f"\n`mf-favar` is {claim}: {'yes' if holds else 'NO'}")
    return 0 if all(met.values()) else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
