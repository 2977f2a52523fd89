"""One model over many targets, where one target's failure is a status and spares the others."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from favarcast.errors import FitError
from favarcast.models.base import Fitted, Model, Unfitted, WeightsOf
from favarcast.models.completion import Share
from favarcast.models.equations import Block, Choice, Shown, Steps, for_target, scalar
from favarcast.models.fitting.coarse import fit_coarse
from favarcast.models.fitting.limits import hold_within_bounds, withhold_absurd
from favarcast.models.prediction import OK, Prediction, Status
from favarcast.panel.adjustments.plain import Adjustments
from favarcast.panel.adjustments.putting_back import Adjusted
from favarcast.panel.cleaning import spans, varies
from favarcast.panel.horizons import Horizons
from favarcast.panel.targets import Targets
from favarcast.panel.window import Window, shared, too_short
from favarcast.tags import saved_as

# Targets fitted at once: enough to share the overhead, few enough to stay in the processor's cache.
_BATCH = 32
_CONSTANT = "the target is constant in the window"
_NUMERICAL = (np.linalg.LinAlgError, FloatingPointError)


@saved_as("estimates")
@dataclass(frozen=True, eq=False)
class Estimates:
    """A model's fits, each for targets that start and end together, and why the other targets have none."""

    parts: tuple[Fitted, ...]
    failures: dict[str, str]
    adjustments: Adjustments = ()
    mean_years: float | None = None  # the half-life of a local mean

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

    def adjusted(self, window: Window) -> Adjusted:
        return Adjusted.of(window, self.adjustments, self.mean_years)

    def chosen_orders(self, window: Window, steps: Steps) -> Iterator[Choice]:
        return self._of_parts(window, lambda part, seen: part.chosen_orders(seen, steps))

    def parameter_blocks(self, window: Window, steps: Steps) -> Iterator[Block]:
        """The equations are of the series as the model sees them, with its adjustments taken out."""
        yield from self._of_parts(window, lambda part, seen: part.parameter_blocks(seen, steps))
        if (demeaned := self.adjusted(window).demeaned) is not None:
            for target in (one for part in self.parts if OK in part.status for one in part.targets):
                mean = demeaned.means[-1, window.column_of[target]]
                yield from for_target(target, [scalar("local_mean", mean, target)])

    def _of_parts(
        self, window: Window, shown: Callable[[Fitted, Window], Iterable[Shown]]
    ) -> Iterator[Shown]:
        adjusted = self.adjusted(window)
        for part in self.parts:
            try:
                if OK in part.status:
                    yield from list(shown(part, adjusted.published if part.pools else adjusted.window))
            except (FitError, *_NUMERICAL) as error:
                window.notes.add(
                    f"A fit that cannot forecast ({_reason(error)}) shows no equations", part.targets
                )

    def shares(self, window: Window, target: str) -> list[Share]:
        parts, seen = [part for part in self.parts if target in part.targets], self.adjusted(window).window
        return [share for part in parts for share in part.shares(window if part.pools else seen, target)]

    def forecast(self, window: Window, targets: Targets, horizons: Horizons) -> Prediction:
        """Of targets and steps that the estimates cover. Bounds need the levels, and so every step."""
        adjusted, failures, predicted = self.adjusted(window), dict(self.failures), {}
        for part in self.parts:
            try:
                predicted[part] = _whole_prediction(adjusted, part)
            except (FitError, *_NUMERICAL) as error:
                failures |= dict.fromkeys(part.targets, _reason(error))
        made = _gathered(predicted, targets, horizons, len(window))
        for target in failures.keys() & set(targets):
            made.status[targets.index(target)] = failures[target]
        withhold_absurd(made, window, targets)
        if horizons.consecutive:
            hold_within_bounds(made, window, targets, horizons)
        return made


def _gathered(
    predicted: dict[Fitted, Prediction], targets: Targets, horizons: Horizons, periods: int
) -> Prediction:
    """These targets and steps of the fits' predictions. Mostly, one fit has just those."""
    for part, own in predicted.items():
        if part.targets == targets and part.horizons.steps == horizons.steps:
            return own
    made = Prediction.blank(len(targets), len(horizons.steps), periods)
    row_of = {target: row for row, target in enumerate(targets)}
    for part, own in predicted.items():
        wanted = [index for index, target in enumerate(part.targets) if target in row_of]
        rows = [row_of[part.targets[index]] for index in wanted]
        cells = np.array(wanted, dtype=int)[:, None], np.searchsorted(part.horizons.steps, horizons.steps)
        made.values[rows], made.status[rows] = own.values[cells], own.status[cells]
        made.history[:, rows], made.proportional[rows] = own.history[:, wanted], own.proportional[wanted]
    return made


@saved_as("constant")
@dataclass(frozen=True, eq=False, kw_only=True)
class FittedConstant(Fitted):
    """For targets on an exact trend, which leave nothing to estimate."""

    def predict(self, window: Window) -> Prediction:
        history = window.history(self.targets)
        last = history[spans(history)[1] - 1, np.arange(len(self.targets))]
        return Prediction(
            np.tile(last[:, None], len(self.horizons.steps)), np.where(np.isnan(history), last, history)
        )


def estimate_targets(model: Model, window: Window, targets: Targets, horizons: Horizons) -> Estimates:
    model = model.for_targets(targets)
    if model.pooling:  # Each member takes the adjustments out for itself.
        return _estimate(model, window, targets, horizons)
    adjusted = Adjusted.of(window, model.adjustments, model.local_mean_years)
    estimates = _estimate(model, adjusted.window, targets, adjusted.steps_for(horizons))
    return replace(estimates, adjustments=model.adjustments, mean_years=model.local_mean_years)


def _estimate(model: Model, window: Window, targets: Targets, horizons: Horizons) -> Estimates:
    groups, unusable = _groups(window, targets)
    parts: list[Fitted] = []
    failures, pending = dict(unusable), list(groups)
    if "trends" in model.adjustments and (
        exact := tuple(one for one in targets if failures.get(one) == _CONSTANT)
    ):
        failures = {target: reason for target, reason in failures.items() if reason != _CONSTANT}
        if model.pooling:
            pending.append(exact)
        else:
            parts.append(FittedConstant(targets=exact, horizons=horizons, status=(OK,) * len(horizons.steps)))
    if model.one_target_at_a_time:
        pending = [(target,) for group in groups for target in group]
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
        if window.coarse[window.column_of[targets[0]]] and not model.takes_as_published(window, targets[0]):
            return fit_coarse(model, window, targets[0], horizons)
        return model.fit(window, targets, horizons)


def _whole_prediction(adjusted: Adjusted, part: Fitted) -> Prediction:
    """With the adjustments put back, and a reason for each value that is missing."""
    plain = _predict(adjusted.published if part.pools else adjusted.window, part)
    made = Prediction(plain.values.copy(), plain.history.copy())
    made.status = Status(plain.status.codes.copy(), plain.status.reasons)
    made.proportional = plain.proportional
    if not part.pools:
        made.proportional = adjusted.put_back(part.targets, part.horizons, made.values, made.history)
    for row, step in zip(*(~np.isfinite(made.values)).nonzero(), strict=True):
        made.values[row, step] = np.nan
        if made.status.codes[row, step] == 0:
            made.status[row, step] = (
                "the forecast is not finite" if part.status[step] == OK else part.status[step]
            )
    return made


@shared
def _predict(window: Window, part: Fitted) -> Prediction:
    with _strict_arithmetic():
        return part.predict(window)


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
            unusable[target] = _CONSTANT
        elif window.coarse[window.column_of[target]]:
            coarse.append([target])
        else:
            by_span[start, stop].append(target)
    batches = [group[i : i + _BATCH] for group in by_span.values() for i in range(0, len(group), _BATCH)]
    return [tuple(batch) for batch in batches + coarse], unusable
