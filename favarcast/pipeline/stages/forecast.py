"""`forecast`: what comes after the panel's last period."""

import numpy as np
import pandas as pd

from favarcast.models.base import OK
from favarcast.panel.cleaning import spans
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.study import Study


def forecast(study: Study) -> Tables:
    window, targets, steps = study.window, study.targets, study.horizons.steps
    stops = spans(window.history(targets))[1]
    # A target that ends early has its missing periods reported at horizons 0, −1, …
    late = np.where(stops > 0, len(window) - stops, 0)
    study.notes.add(
        f"These targets end before {study.frequency.label(window.origin)}, so their last periods are "
        "estimated and reported at horizons 0 and below",
        [target for target, periods in zip(targets, late, strict=True) if periods],
    )
    rows = []
    for model, estimates in study.estimates.items():
        made = estimates.forecast(window, targets, study.horizons)
        for index, target in enumerate(targets):
            for horizon in range(1 - late[index], 1):
                value = made.history[horizon - 1, index]
                rows.append((target, model, horizon, value, made.status[index, 0] if np.isnan(value) else OK))
            rows += [
                (target, model, *cell)
                for cell in zip(steps, made.values[index], made.status[index], strict=True)
            ]
    table = pd.DataFrame(rows, columns=["target", "model", "horizon", "forecast", "status"])
    table.insert(2, "origin", study.frequency.timestamps([window.origin] * len(table)))
    table.insert(4, "date", study.frequency.timestamps(window.origin + table["horizon"].to_numpy()))
    return {"forecast": table.sort_values(["target", "model", "horizon"], ignore_index=True)}
