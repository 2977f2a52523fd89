"""Fitted models on disk: a JSON description and plain arrays. Nothing in them is ever run as code."""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from favarcast.errors import InputError
from favarcast.models.base import Horizons, Unfitted
from favarcast.models.coarse import FittedCoarse
from favarcast.models.combination import FittedCombination
from favarcast.models.estimates import Estimates
from favarcast.models.factor_tvp import FittedFactorTvp
from favarcast.models.favar import FittedDirectFavar
from favarcast.models.favarma import FittedArma
from favarcast.models.kernel import FittedKernel, Similarity
from favarcast.models.learning import Examples
from favarcast.models.panel_states import PanelStates
from favarcast.models.projections import FittedProjection
from favarcast.models.random_walk import FittedRandomWalk
from favarcast.models.refits import Spliced
from favarcast.models.regression import FittedRegression
from favarcast.models.seasonal_rivals import ArimaForm, EtsForm, FittedSeasonalRival
from favarcast.models.system import FactorSystem, Observation
from favarcast.models.trees import FittedTrees, Forest
from favarcast.numerics.factor_state_space import FactorStateSpace
from favarcast.numerics.projection import Design
from favarcast.numerics.tvp.joint import FactorTvp
from favarcast.numerics.varma import Varma
from favarcast.panel.factors import FactorMap
from favarcast.panel.observed import ObservedFactors
from favarcast.panel.unbalanced import SmoothedFactors
from favarcast.pipeline.folder.atomic import committed_path
from favarcast.pipeline.folder.formats import check_version

FORMAT_VERSION = 1
DESCRIPTION, ARRAYS = "models/models.json", "models/arrays.npz"

# These tags, and the fields of their classes, are the stored format: a change needs a migration.
_CLASSES: dict[str, type] = {
    "arima-form": ArimaForm,
    "arma": FittedArma,
    "coarse": FittedCoarse,
    "combination": FittedCombination,
    "design": Design,
    "direct-favar": FittedDirectFavar,
    "estimates": Estimates,
    "examples": Examples,
    "ets-form": EtsForm,
    "factor-map": FactorMap,
    "factor-system": FactorSystem,
    "factor-tvp": FittedFactorTvp,
    "factor-tvp-parameters": FactorTvp,
    "forest": Forest,
    "horizons": Horizons,
    "kernel": FittedKernel,
    "observation": Observation,
    "observed-factors": ObservedFactors,
    "panel-states": PanelStates,
    "projection": FittedProjection,
    "regression": FittedRegression,
    "random-walk": FittedRandomWalk,
    "seasonal-rival": FittedSeasonalRival,
    "similarity": Similarity,
    "spliced": Spliced,
    "trees": FittedTrees,
    "smoothed-factors": SmoothedFactors,
    "state-space": FactorStateSpace,
    "unfitted": Unfitted,
    "varma": Varma,
}
_TAGS = {kind: tag for tag, kind in _CLASSES.items()}


@dataclass(frozen=True)
class SavedModels:
    pipeline: dict[str, Any]
    frequency: str
    origin: str
    codes: dict[str, int]
    estimates: dict[str, Estimates]
    # Where the output folder was, if the pipeline's sources lead out of it.
    written_in: str | None = None


@dataclass(frozen=True)
class ModelsOnDisk:
    models: SavedModels
    folder: Path
    sha256: str

    @property
    def out(self) -> Path:
        """The output folder, which the sources are relative to."""
        return (
            self.folder if committed_path(self.folder, DESCRIPTION).exists() else self.folder.resolve().parent
        )


def model_files(saved: SavedModels) -> dict[str, bytes]:
    arrays: dict[str, Any] = {}
    models = {name: _encode(estimates, arrays) for name, estimates in saved.estimates.items()}
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    description = {
        "format_version": FORMAT_VERSION,
        **vars(saved),
        "estimates": models,
        "arrays_sha256": hashlib.sha256(packed.getvalue()).hexdigest(),
    }
    return {DESCRIPTION: json.dumps(description, indent=1).encode(), ARRAYS: packed.getvalue()}


def read_models(folder: Path) -> ModelsOnDisk:
    """Read the models of an output folder, or of its `models/` itself."""
    paths = [committed_path(folder, name) for name in (DESCRIPTION, ARRAYS)]
    if not paths[0].exists():
        paths = [folder / Path(name).name for name in (DESCRIPTION, ARRAYS)]
    if not paths[0].exists():
        raise InputError(f"{folder} holds no saved models. Make them with: favarcast estimate --out {folder}")
    try:
        text = paths[0].read_bytes()
        description = json.loads(text)
        check_version(description["format_version"], FORMAT_VERSION, paths[0])
        packed = paths[1].read_bytes()
        if hashlib.sha256(packed).hexdigest() != description["arrays_sha256"]:
            raise ValueError("the arrays do not belong to the description")
        with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
            estimates = {name: _decode(node, arrays) for name, node in description["estimates"].items()}
        stored = {field.name: description[field.name] for field in fields(SavedModels)}
        stored["estimates"] = estimates
        return ModelsOnDisk(SavedModels(**stored), folder, hashlib.sha256(text).hexdigest())
    except (OSError, ValueError, KeyError, TypeError, AttributeError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{paths[0].parent}: the saved models cannot be read ({error}). Run favarcast estimate again."
        ) from None


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        # Models share their factors and states, and each is stored once.
        name = next((name for name, stored in arrays.items() if stored is value), f"a{len(arrays)}")
        arrays[name] = value
        return {"type": "array", "name": name}
    if type(value) in _TAGS:
        encoded = {field.name: _encode(getattr(value, field.name), arrays) for field in fields(value)}
        return {"type": _TAGS[type(value)], **encoded}
    if isinstance(value, dict):
        return {"type": "table", "items": {key: _encode(item, arrays) for key, item in value.items()}}
    return [_encode(item, arrays) for item in value] if isinstance(value, tuple) else value


def _decode(node: Any, arrays: Any) -> Any:
    match node:
        case {"type": "array", "name": name}:
            return arrays[name]
        case {"type": "table", "items": items}:
            return {key: _decode(item, arrays) for key, item in items.items()}
        case {"type": tag, **values}:
            return _CLASSES[tag](**{str(key): _decode(item, arrays) for key, item in values.items()})
        case list():
            return tuple(_decode(item, arrays) for item in node)
    return node
