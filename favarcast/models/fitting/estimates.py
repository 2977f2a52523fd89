"""One model over many targets, where one target's failure is a status and spares the others."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import FitError
from favarcast.models.base import Fitted, Model, Unfitted, WeightsOf
from favarcast.models.fitting.coarse import fit_coarse
from favarcast.models.prediction import OK, Prediction
from favarcast.panel.adjustments.putting_back import put_back
from favarcast.panel.cleaning import spans, varies
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, shared, too_short
from favarcast.tags import saved_as

# Targets fitted at once: enough to share the overhead, few enough to stay in the processor's cache.
_BATCH = 32
_NUMERICAL = (np.linalg.LinAlgError, FloatingPointError)


@saved_as("estimates")
@dataclass(frozen=True, eq=False)
class Estimates:
    """A model's fits, each for targets that start and end together, and why the other targets have none."""

    parts: tuple[Fitted, ...]
    failures: dict[str, str]

    @property
    def unfitted(self) -> dict[str, str]:
        """The targets that have no forecast at any step, with the reason."""
        empty = [part for part in self.parts if OK not in part.status]
        return self.failures | {target: part.status[0] for part in empty for target in part.targets}

    @property
    def any_fitted(self) -> bool:
        return any(OK in part.status for part in self.parts)

    def with_learnt_weights(self, weights_of: WeightsOf, within: tuple[str, ...] = ()) -> "Estimates":
        return replace(self, parts=tuple(part.with_learnt_weights(weights_of, within) for part in self.parts))

    def forecast(self, window: Window, targets: Targets, horizons: Horizons) -> Prediction:
        """Predict targets and steps that the estimates cover, with their seasons and shifts put back."""
        made = self.predict(window, targets, horizons)
        put_back(window, targets, horizons, made.values, made.history)
        return made

    def predict(self, window: Window, targets: Targets, horizons: Horizons) -> Prediction:
        """The same, of the series as the window holds them."""
        made = Prediction.blank(len(targets), len(horizons.steps), len(window))
        row_of, failures = {target: row for row, target in enumerate(targets)}, dict(self.failures)
        for part in self.parts:
            wanted = [index for index, target in enumerate(part.targets) if target in row_of]
            rows = [row_of[part.targets[index]] for index in wanted]
            cells = np.array(wanted, dtype=int)[:, None], np.searchsorted(part.horizons.steps, horizons.steps)
            try:
                own = _predict(window, part)
            except (FitError, *_NUMERICAL) as error:
                failures |= dict.fromkeys(part.targets, _reason(error))
                continue
            made.values[rows], made.status[rows] = own.values[cells], own.status[cells]
            made.history[:, rows] = own.history[:, wanted]
        for target in failures.keys() & row_of.keys():
            made.status[row_of[target]] = failures[target]
        return made


def estimate_targets(model: Model, window: Window, targets: Targets, horizons: Horizons) -> Estimates:
    groups, unusable = _groups(window, targets)
    pending: list[Targets] = list(groups)
    if model.one_target_at_a_time:
        pending = [(target,) for group in groups for target in group]
    parts, failures = [], dict(unusable)
    for group in pending:
        try:
            parts.append(_fit(window, model, group, horizons))
        except FitError as error:
            # A fit stops at the first thing that it lacks, which need not be the largest.
            needs = [model.periods_needed(window, step) for step in horizons.steps]
            if len(window) < needs[0]:
                status = tuple(str(too_short(needed)) for needed in needs)
                parts.append(Unfitted(targets=group, horizons=horizons, status=status))
            else:
                failures |= dict.fromkeys(group, str(error))
        except _NUMERICAL as error:
            if len(group) == 1:
                failures[group[0]] = _reason(error)
            else:  # Find the target at fault.
                pending += [(target,) for target in group]
    return Estimates(tuple(parts), failures)


# Shared, so that a combination reuses the work of members that are also run by themselves.
@shared
def _fit(window: Window, model: Model, targets: Targets, horizons: Horizons) -> Fitted:
    with _strict_arithmetic():
        if window.coarse[window.column_of[targets[0]]] and not model.takes_coarse_targets:
            return fit_coarse(model, window, targets[0], horizons)
        return model.fit(window, targets, horizons)


@shared
def _predict(window: Window, part: Fitted) -> Prediction:
    with _strict_arithmetic():
        made = part.predict(window)
    for row, step in np.argwhere(~np.isfinite(made.values)):
        made.values[row, step] = np.nan
        if made.status.codes[row, step] == 0:
            made.status[row, step] = (
                "the forecast is not finite" if part.status[step] == OK else part.status[step]
            )
    return made


def _strict_arithmetic() -> np.errstate:
    return np.errstate(divide="raise", over="raise", invalid="raise")


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, FitError) else f"numerical failure: {error}"


@shared
def _groups(window: Window, targets: Targets) -> tuple[list[Targets], dict[str, str]]:
    """Targets that start and end together can be fitted in one batch. Also: those that cannot be fitted."""
    present = [target for target in targets if target in window.column_of]
    unusable = dict.fromkeys(set(targets) - set(present), "the data lacks the target")
    history = window.history(present)
    by_span, coarse = defaultdict(list), []
    for target, start, stop, varying in zip(present, *spans(history), varies(history), strict=True):
        if stop == 0:
            unusable[target] = "the target has no values in the window"
        elif stop - start > 1 and not varying:
            unusable[target] = "the target is constant in the window"
        elif window.coarse[window.column_of[target]]:
            coarse.append([target])
        else:
            by_span[start, stop].append(target)
    batches = [group[i : i + _BATCH] for group in by_span.values() for i in range(0, len(group), _BATCH)]
    return [tuple(batch) for batch in batches + coarse], unusable
