"""`models` and `pipelines`: what is available."""

import pandas as pd

from favarcast.models.registry import KINDS
from favarcast.pipeline.spec.files import bundled_pipelines, read_pipeline


def list_models() -> pd.DataFrame:
    """The built-in models: `model`, `description`, and `settings` with their defaults.

    >>> list_models().set_index("model").loc["ar", "settings"]["max_lags"]
    6
    """
    rows = [
        (name, (kind.__doc__ or "").splitlines()[0], kind().model_dump(mode="json"))
        for name, kind in KINDS.items()
    ]
    return pd.DataFrame(rows, columns=["model", "description", "settings"])


def list_pipelines() -> pd.DataFrame:
    """The bundled pipelines: `pipeline`, `description`, and `settings` as the file has them.

    >>> "us-monthly" in list(list_pipelines()["pipeline"])
    True
    """
    rows = [
        (name, path.read_text(encoding="utf-8").splitlines()[0].removeprefix("# "), read_pipeline(name))
        for name, path in bundled_pipelines().items()
    ]
    return pd.DataFrame(rows, columns=["pipeline", "description", "settings"])
