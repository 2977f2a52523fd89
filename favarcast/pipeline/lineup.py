"""The models that a pipeline names, built with their settings."""

from collections.abc import Iterable
from copy import copy

from favarcast.errors import InputError, suggestion
from favarcast.models.base import Model
from favarcast.models.registry import CLASSIC, KINDS
from favarcast.panel.calendar import Frequency
from favarcast.pipeline.spec import Pipeline
from favarcast.pipeline.validation import validate

# rmse_ratios has a column for each model beside these.
_RESERVED = ("sample", "target", "horizon")
# The models' own defaults suit monthly data. Every lag tried costs a row, and coarser data has few.
_DEFAULTS: dict[Frequency, dict[str, object]] = {
    Frequency.QUARTERLY: {"max_lags": 4, "max_idiosyncratic_lags": 4, "first_row": 3},
    Frequency.ANNUAL: {
        "max_lags": 2,
        "max_idiosyncratic_lags": 2,
        "first_row": 1,
        "max_factor_lags": 2,
        "max_orders": (2, 1),
    },
}


class Lineup:
    """Checks every model of a pipeline when it is made, so that a mistake is found before any work."""

    def __init__(self, pipeline: Pipeline, where: str) -> None:
        self._own = {name: _build(name, keys, where) for name, keys in pipeline.models.items()}
        self.names = pipeline.forecast.models or CLASSIC
        self.benchmarks = pipeline.evaluate.benchmarks or ("ar", *["arma"] * ("arma" in self.names))
        known = [*self._own, *KINDS]
        for name in (*self.names, *self.benchmarks):
            if name not in known:
                raise InputError(f'{where}: unknown model "{name}". {suggestion(name, known)}')
        # Whoever lists models has chosen; whoever only defines one may expect it to run.
        self.idle = (
            () if pipeline.forecast.models else tuple(n for n in self._own if n not in self.with_benchmarks)
        )

    def at(self, frequency: Frequency) -> "Lineup":
        """The same models, with this frequency's defaults for the settings that were not given."""
        suited, defaults = copy(self), _DEFAULTS.get(frequency, {})
        suited._own = dict(self._own)
        for name, model in self.models(self.with_benchmarks if defaults else ()).items():
            unset = defaults.keys() & type(model).model_fields.keys() - model.model_fields_set
            suited._own[name] = model.model_copy(update={key: defaults[key] for key in unset})
        return suited

    def models(self, names: Iterable[str]) -> dict[str, Model]:
        """These models, in the sorted order of the tables."""
        return {name: self._own.get(name) or KINDS[name]() for name in sorted(set(names))}

    @property
    def with_benchmarks(self) -> tuple[str, ...]:
        return (*(name for name in self.benchmarks if name not in self.names), *self.names)


def _build(name: str, keys: dict[str, object], where: str) -> Model:
    settings = dict(keys)
    kind = settings.pop("kind", name)
    if name in _RESERVED:
        raise InputError(f'{where}: a model cannot be called "{name}", which names a column. Rename it.')
    if not isinstance(kind, str) or kind not in KINDS:
        problem = f'has the unknown kind "{kind}"' if "kind" in keys else 'is not built in and has no "kind"'
        raise InputError(f"{where}: [models.{name}] {problem}. {suggestion(str(kind), KINDS)}")
    return validate(KINDS[kind], settings, where, prefix=f"models.{name}.")
