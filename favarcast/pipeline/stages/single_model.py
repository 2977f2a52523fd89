"""The one model that a command rests on. Its faults end the command, where a race would give it a status."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from favarcast.errors import FitError, InputError, listing
from favarcast.models.base import Model
from favarcast.models.registry import KINDS
from favarcast.pipeline.study import Study

Suited = TypeVar("Suited", bound=Model)


def model_of(study: Study, name: str, family: type[Suited], otherwise: str) -> Suited:
    model = study.lineup.models([name])[name]
    if not isinstance(model, family):
        kinds = [kind for kind, one in KINDS.items() if issubclass(one, family)]
        raise InputError(f'"{name}" {otherwise}. Use a model of the kind {listing(kinds)}.')
    study.lineup.check_series([name], study.panel.names)
    return model


@contextmanager
def fitting(name: str) -> Iterator[None]:
    try:
        yield
    except (FitError, np.linalg.LinAlgError) as error:
        raise InputError(
            f'The model "{name}" cannot be fitted: {error}. Use fewer lags or factors, or more data.'
        ) from None
