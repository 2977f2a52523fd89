"""Panels of any size, for the scaling rows."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

FACTORS = 8
LAST_PERIOD = "2008-12"


def write_panel(folder: Path, periods: int, series: int) -> Path:
    """A monthly CSV of series S1, S2, …: ARMA(1, 1) factors of falling strength, plus AR(1) noise."""
    random = np.random.default_rng(0)
    factors = lfilter([1, 0.4], [1, -0.6], random.standard_normal((periods, FACTORS)), axis=0)
    loadings = random.standard_normal((series, FACTORS)) * np.linspace(0.4, 0.15, FACTORS)
    noise = lfilter([1], [1, -0.3], random.standard_normal((periods, series)), axis=0)
    panel = pd.DataFrame(
        factors @ loadings.T + noise,
        index=pd.date_range(end=LAST_PERIOD, periods=periods, freq="MS", name="date"),
        columns=[f"S{number}" for number in range(1, series + 1)],
    )
    path = folder / "panel.csv"
    codes = pd.DataFrame(1, index=pd.Index(["Transform:"], name="date"), columns=panel.columns)
    path.write_text(codes.to_csv() + panel.to_csv(header=False, float_format="%.6f"))
    return path
