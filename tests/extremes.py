"""Every key that the settings declare, with extreme values and a small run that reads it."""

import signal
from collections.abc import Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

import favarcast
from favarcast.models.registry import KINDS
from favarcast.pipeline.request import Request
from favarcast.pipeline.spec.keys import Pipeline
from favarcast.pipeline.spec.lineup import Lineup
from tests.panels import call, simulate, write_csv

PACKAGE = str(Path(favarcast.__file__).parent)
WHOLE = [0, 1, -1, 2**31, 2**63 - 1, 10**21, -(10**21), 10**400]
REAL = [0.0, 5e-324, 1e-300, 1e300, 1e308, -1e308, float("inf"), float("nan")]
TEXT = ["", " ", "x0", "0001-01", "9999-12", "\0", "\udcff", "~nobody-at-all", "é" * 5000, "9" * 5000, "([*"]
ANYTHING = [True, 10**21, 1e308, "", [], {}, [[]], {"": {}}]

QUICK = {
    "evaluate.first": "2005-12",
    "evaluate.mcs": False,
    "forecast.lookback": 2,
    "forecast.horizons": [1],
    "forecast.targets": ["x0"],
    "models.mf-favar.max_steps": 3,
    "models.em-favar.max_steps": 3,
}
SHOCK = {"irf.shock": "x1", "irf.draws": 2, "irf.horizon": 2, "models.favar.observed": ["x1"]}
DRIFT = {"series": ["x0"], "lags": 1, "factors": 1, "simulations": 19, "max_steps": 2, "drift": 0.05}
DRIFT = {f"instability.{key}": value for key, value in DRIFT.items()}
# Commands and settings under which a table's keys are read. Any other table goes through `run`.
READERS = {
    "irf": [
        ("irf", SHOCK),
        ("irf", SHOCK | {"irf.identification": "max-share"}),
        ("irf", SHOCK | {"irf.identification": "proxy", "irf.instrument": "x2"}),
        ("irf", SHOCK | {"irf.identification": "sign", "irf.restrictions": "x1 > 0", "irf.rotations": 20}),
    ],
    "nowcast": [
        ("nowcast", {"forecast.targets": ["q"], "nowcast.evaluate": True, "nowcast.first": "2005-12"})
    ],
    "instability": [
        ("instability", DRIFT | {"instability.methods": [method]})
        for method in ("recursive", "tvp-var", "joint")
    ],
}


class Case(NamedTuple):
    command: str
    settings: dict
    key: str = "seed"
    value: object = 0

    def __str__(self):
        return f"{self.command} --set {self.key}={self.value!a:.60}"


def extremes(schema, definitions):
    """Values of a JSON schema's type: at its bounds, just beyond them, and far out."""
    schema = definitions.get(schema.get("$ref", "").rpartition("/")[2], schema)
    for option in schema.get("anyOf", ()):
        yield from extremes(option, definitions)
    yield from schema.get("enum", [schema["const"]] if "const" in schema else ())
    bounds = [schema[key] for key in schema if key.lower().endswith(("minimum", "maximum"))]
    match schema.get("type", "anyOf" in schema or "any") if "enum" not in schema else None:
        case "integer":
            yield from WHOLE + [bound + step for bound in bounds for step in (-1, 0, 1)]
        case "number":
            yield from REAL + [
                float(np.nextafter(bound, to)) for bound in bounds for to in (-1e9, bound, 1e9)
            ]
        case "string":
            yield from TEXT
        case "boolean":
            yield from (True, False)
        case "array":
            length = len(items := schema.get("prefixItems", [schema.get("items", {})]))
            yield from ([value] * length for value in extremes(items[0], definitions))
        case "object" if "properties" in schema:
            for key, inner in schema["properties"].items():
                yield from ({key: value} for value in extremes(inner, definitions))
        case "object":
            inner = schema.get("additionalProperties")
            values = list(extremes(inner if isinstance(inner, Mapping) else {}, definitions))
            yield from ({"x0": value} for value in values)
            yield from ({name: values[0]} for name in TEXT)
        case "any":
            yield from ANYTHING


def keys_of(schema, definitions, prefix=""):
    """Each dotted key with its schema."""
    for key, inner in schema["properties"].items():
        name = inner.get("anyOf", [inner])[0].get("$ref", "").rpartition("/")[2]
        if "properties" in definitions.get(name, ()):
            yield from keys_of(definitions[name], definitions, f"{prefix}{key}.")
        else:
            yield prefix + key, inner


@cache
def cases():
    found = []
    for kind, settings in [(None, Pipeline), *KINDS.items()]:
        # A field that is never written out is no key.
        whole = settings.model_json_schema(mode="serialization")
        definitions = whole.get("$defs", {})
        for key, schema in keys_of(whole, definitions, f"models.{kind}." if kind else ""):
            values = {repr(value): value for value in (*extremes(schema, definitions), *ANYTHING)}
            table = key.partition(".")[0]
            readers = (
                [("run", {"forecast.models": [kind]})]
                if kind
                else READERS.get(table, [("run", {"forecast.models": ["di"]})])
            )
            found += [Case(*reader, key, value) for reader in readers for value in values.values()]
    return found


def is_accepted(case):
    """Whether the value passes the checks that need no data. Any error but bad input is raised."""
    try:
        Lineup(Request(pipeline={}, overrides={case.key: case.value}).settings(), "the options")
    except favarcast.InputError:
        return False
    return True


def write_data(path):
    data = simulate(72, 8)
    data.iloc[30:34, 3] = data.iloc[-1, 4] = np.nan
    data["q"] = data["x5"].rolling(3).mean().where(data.index.month % 3 == 0)
    return write_csv(path, data)


class StillWorking(BaseException):
    """A run was broken off. Asking for a million draws is no error."""


@contextmanager
def broken_off_after(seconds):
    def stop(_, frame):
        # Not inside a library, which may be importing or compiling.
        if frame.f_code.co_filename.startswith(PACKAGE):
            raise StillWorking

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 0.01)
    try:
        with suppress(StillWorking):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def attempt(case, data, out=None):
    settings = {key: value for key, value in (QUICK | case.settings).items() if key != case.key}
    # As an argument, the models get the small settings of the other tests.
    models = settings.pop("forecast.models", None)
    return call(case.command, data, settings | {case.key: case.value}, models=models, out=out)
