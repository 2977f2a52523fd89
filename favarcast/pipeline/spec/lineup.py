"""The models that a pipeline names, built with their settings."""

from collections.abc import Collection, Iterable
from copy import copy

from favarcast.errors import InputError, suggestion
from favarcast.models.base import Model
from favarcast.models.registry import DEFAULT, KINDS
from favarcast.panel.calendar import Frequency
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.nowcast_keys import NOWCAST_MODEL
from favarcast.pipeline.spec.validation import validate

# rmse_ratios has a column for each model beside these.
_RESERVED = ("sample", "target", "horizon")
_USUAL_SYSTEM = "bayes-favar"


class Lineup:
    """Checks every model of a pipeline when it is made, so that a mistake is found before any work."""

    def __init__(self, pipeline: Pipeline, where: str) -> None:
        self._own = {name: build_model(name, keys, where) for name, keys in pipeline.models.items()}
        self._frequency = Frequency.MONTHLY
        self._where = where
        self.names = pipeline.forecast.models or DEFAULT
        self.benchmarks = pipeline.evaluate.benchmarks or ("ar", *["arma"] * ("arma" in self.names))
        self.shocked = (pipeline.irf.model, *pipeline.irf.compare) if pipeline.irf else ()
        self.nowcasting = (pipeline.nowcast.model,) if pipeline.nowcast else ()
        asked = pipeline.nowcast.model if pipeline.nowcast else NOWCAST_MODEL
        kind = self._own.get(asked) or KINDS.get(asked)
        self._nowcast = asked if kind and kind.can_nowcast else NOWCAST_MODEL
        self.models([*self._own, *self.with_benchmarks, *self.nowcasting, *self.shocked])
        self.conditioning = {
            name: self._system_of(name, one.model) for name, one in pipeline.scenarios.items()
        }
        # Whoever lists models has chosen; whoever only defines one may expect it to run.
        used = {*self.in_use, *self.with_parts(self.nowcasting), *self.shocked, *self.conditioning.values()}
        self.idle = () if pipeline.forecast.models else tuple(name for name in self._own if name not in used)

    def at(self, frequency: Frequency) -> "Lineup":
        """The same models, with this frequency's defaults for the settings that were not given."""
        suited = copy(self)
        suited._frequency = frequency
        return suited

    def models(self, names: Iterable[str]) -> dict[str, Model]:
        """These models, in the sorted order of the tables."""
        return {name: self._model(name, ()) for name in sorted(set(names))}

    def check_series(self, names: Iterable[str], series: Collection[str]) -> None:
        """Refuse a model whose settings name a series that the panel lacks."""
        for name, model in self.models(names).items():
            for unknown in (one for one in model.series_named if one not in series):
                message = f'[models.{name}] names "{unknown}", which is not in the panel. '
                joined = all(part.strip() in series for part in unknown.split(","))
                message += 'Write a list as ["A", "B"].' if joined else suggestion(unknown, series)
                if keys := [key for key, value in model if isinstance(value, tuple) and unknown in value]:
                    message += f" Correct models.{name}.{keys[0]}, in the pipeline or with --set."
                raise InputError(message)

    def _model(self, name: str, within: tuple[str, ...]) -> Model:
        if name in within:
            raise InputError(
                f"{self._where}: a combination cannot contain itself, as in {' > '.join((*within, name))}. "
                "Take it out of `members`."
            )
        if name not in self._own and name not in KINDS:
            raise InputError(
                f'{self._where}: unknown model "{name}". {suggestion(name, [*self._own, *KINDS])}'
            )
        model = (self._own.get(name) or build_model(name, {}, self._where)).with_nowcast(self._nowcast)
        try:
            return model.at(self._frequency).with_members(lambda member: self._model(member, (*within, name)))
        except ValueError as error:
            raise InputError(f"{self._where}: models.{name}.{error}") from None

    def _system_of(self, scenario: str, asked: str | None) -> str:
        """The model through which a scenario is conditioned: the headline, if that can serve."""
        name = asked or (self.headline if self.headline_model.has_joint_system else _USUAL_SYSTEM)
        if not self._model(name, ()).has_joint_system:
            able = " or ".join(kind for kind, model in KINDS.items() if model.has_joint_system)
            raise InputError(
                f'{self._where}: the scenario "{scenario}" cannot be conditioned through "{name}", which has '
                f"no joint system. Set its `model` to one of the kind {able}."
            )
        return name

    @property
    def headline(self) -> str:
        """`combination`, else the first pool listed, else the first model. Scores have no say."""
        pools = [name for name in self.names if self._model(name, ()).pooling]
        return "combination" if "combination" in self.names else (*pools, *self.names)[0]

    @property
    def headline_model(self) -> Model:
        return self._model(self.headline, ())

    @property
    def in_use(self) -> list[str]:
        """The models that are run, a combination's members among them."""
        return self.with_parts(self.with_benchmarks)

    def with_parts(self, wholes: Iterable[str]) -> list[str]:
        """These models, and those that they run."""
        names = list(wholes)
        for name in names:
            names += [part for part in self._model(name, ()).models_named if part not in names]
        return names

    @property
    def with_benchmarks(self) -> tuple[str, ...]:
        return (*(name for name in self.benchmarks if name not in self.names), *self.names)


def build_model(name: str, keys: dict[str, object], where: str) -> Model:
    settings = dict(keys)
    kind = settings.pop("kind", name)
    if name in _RESERVED:
        raise InputError(f'{where}: a model cannot be called "{name}", which names a column. Rename it.')
    if not isinstance(kind, str) or kind not in KINDS:
        problem = f'has the unknown kind "{kind}"' if "kind" in keys else 'is not built in and has no "kind"'
        raise InputError(f"{where}: [models.{name}] {problem}. {suggestion(str(kind), KINDS)}")
    if "pool" in settings:
        raise InputError(f'{where}: unknown key "models.{name}.pool". Did you mean "members"?')
    for key in settings.keys() & {"defaulted", "nowcaster"}:
        raise InputError(f'{where}: unknown key "models.{name}.{key}". Leave it out.')
    return validate(KINDS[kind], settings, where, prefix=f"models.{name}.")
