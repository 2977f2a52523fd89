"""Macroeconomic forecasting with factor models.

The names in `__all__` are the public API; every submodule is private. They load on first use, so that
the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from favarcast.errors import FavarcastError, FavarcastWarning, InputError, TryLaterError

if TYPE_CHECKING:
    from favarcast.pipeline.api import (
        estimate,
        evaluate,
        forecast,
        ingest,
        init,
        instability,
        irf,
        model,
        nowcast,
        run,
        transform,
        verify,
        write_report,
    )
    from favarcast.pipeline.catalogue import list_models, list_pipelines
    from favarcast.pipeline.result import Result
    from favarcast.pipeline.verify.verification import Verification

__version__ = "0.2.0"

__all__ = [
    "FavarcastError",
    "FavarcastWarning",
    "InputError",
    "Result",
    "TryLaterError",
    "Verification",
    "__version__",
    "estimate",
    "evaluate",
    "forecast",
    "ingest",
    "init",
    "instability",
    "irf",
    "list_models",
    "list_pipelines",
    "model",
    "nowcast",
    "run",
    "transform",
    "verify",
    "write_report",
]

_MODULES = {
    "Result": "result",
    "Verification": "verify.verification",
    "list_models": "catalogue",
    "list_pipelines": "catalogue",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'favarcast' has no attribute {name!r}")
    return getattr(import_module(f"favarcast.pipeline.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
