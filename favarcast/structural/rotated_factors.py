"""The factors, rotated so that each one's innovation is an identified shock (thesis, section 2.4.1.1)."""

import numpy as np
import pandas as pd

from favarcast.numerics.components import standardise
from favarcast.panel.tables import product_columns
from favarcast.structural.analysis import Analysis


def rotated_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """F* = B⁻¹F, and what each adds to a series' R² after those before it. Unidentified ones share a row."""
    fit, named = analysis.fit, analysis.shocks.names
    impact, names = analysis.all_shocks()
    rotated = np.linalg.solve(impact, (fit.factors - fit.factors.mean(axis=0)).T).T
    values = standardise(fit.values)[0] / np.sqrt(len(rotated) - 1)
    gains = np.add.reduceat((values.T @ np.linalg.qr(rotated).Q) ** 2, range(len(names)), axis=1)
    correlations = values.T @ (rotated / np.linalg.norm(rotated, axis=0))[:, : len(names)]
    correlations[:, len(named) :] = np.nan
    paths = pd.DataFrame(product_columns({"factor": named, "date": fit.periods}))
    paths = paths.assign(date=fit.frequency.timestamps(paths["date"]), value=rotated.T[: len(named)].ravel())
    fits = pd.DataFrame(product_columns({"series": fit.series, "factor": names})).assign(
        correlation=correlations.ravel(),
        marginal_r2=gains.ravel(),
        share=(gains / gains.sum(axis=1, keepdims=True)).ravel(),
    )
    return {
        "structural_factors": paths.sort_values(["factor", "date"], ignore_index=True),
        "marginal_r2": fits.sort_values(["series", "factor"], ignore_index=True),
    }
