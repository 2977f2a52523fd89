"""The key tables of docs/pipeline.md follow from the settings. Run this file to write them again."""

import json
from collections import defaultdict
from pathlib import Path

from favarcast.models.registry import KINDS
from favarcast.panel.settings import Settings
from favarcast.pipeline.spec.keys import Pipeline

PAGE = Path(__file__).parents[2] / "docs" / "pipeline.md"
MARK = "<!-- Generated from the settings: python tests/docs/test_pipeline_keys.py -->\n"
FORMS = ", ".join(f"`{name}`" for name in KINDS if name.startswith("favarma-"))


def described(settings):
    for key, default in settings.model_dump(mode="json").items():
        shown = "" if default in (None, {}, []) else f"`{json.dumps(default)}`"
        yield key, shown, type(settings).model_fields[key].description


def pipeline_rows(settings, prefix=""):
    for key, default, description in described(settings):
        if isinstance(getattr(settings, key), Settings):
            yield from pipeline_rows(getattr(settings, key), f"{prefix}{key}.")
        else:
            yield f"| `{prefix}{key}` | {default} | {description} |"


def model_rows():
    users = defaultdict(list)
    for name, kind in KINDS.items():
        for row in described(kind()):
            users[row].append(f"`{name}`")
    for (key, default, description), names in sorted(users.items()):
        yield f"| `{key}` | {default} | {description} | {', '.join(names).replace(FORMS, '`favarma-*`')} |"


def key_tables():
    whole = Pipeline(irf={}, nowcast={}, instability={})
    keys = ["## Keys", "", "| Key | Default | Meaning |", "|---|---|---|", *pipeline_rows(whole)]
    models = ["## Settings of models", "", "| Key | Default | Meaning | Models |", "|---|---|---|---|"]
    return "\n".join(["", *keys, "", *models, *model_rows(), ""])


def test_the_page_lists_every_key_with_its_default():
    assert PAGE.read_text(encoding="utf-8").split(MARK)[1] == key_tables()


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text(encoding="utf-8").split(MARK)[0] + MARK + key_tables(), encoding="utf-8")
