"""`[events]`: reading them before the long work, and their probabilities after it."""

from collections.abc import Mapping

from favarcast.errors import InputError, Notes
from favarcast.outlook.events import Events, probabilities_table
from favarcast.outlook.grammar import Kind, Sentence, parse
from favarcast.outlook.statements import Statement, resolve
from favarcast.panel.paths import Paths
from favarcast.pipeline.spec.files import bundled_pipelines, read_pipeline
from favarcast.pipeline.stages import Tables
from favarcast.pipeline.stages.target_forecasts import published_paths
from favarcast.pipeline.study import Study


def probabilities(study: Study, paths: Mapping[str, Paths]) -> Tables:
    if not study.pipeline.events:
        return {}
    table = probabilities_table(read_events(study), paths, study.lineup.headline)
    study.notes.add(
        "These events have no probability, as a value that they need is blank or has no band",
        table.loc[table["probability"].isna(), "event"].tolist(),
    )
    return {"probabilities": table}


def read_events(study: Study) -> Events:
    """Those that this run can answer."""
    events = {}
    for name, text in study.pipeline.events.items():
        # Whoever runs a bundled pipeline on other data, or for other targets, did not ask for its events.
        notes, is_bundled = Notes(), any(one.get(name) == text for one in _bundled_events())
        try:
            events[name] = _statements(study, name, sentence(study, text, "event", f"events.{name}"), notes)
        except InputError:
            if not is_bundled:
                raise
            notes.add("These events do not fit the data or the outlook, and are skipped", [name])
        study.notes.merge(notes, as_remarks=is_bundled)
    return {name: statements for name, statements in events.items() if statements}


def sentence(study: Study, text: str, kind: Kind, key: str) -> Sentence:
    """With an example that is valid for this data."""
    example = f"{study.targets[0]} {'>' if kind == 'event' else '='} last at +1"
    return Sentence(text, kind, key, example)


def _statements(study: Study, name: str, event: Sentence, notes: Notes) -> list[Statement]:
    clauses = parse(event, study.labels)
    if others := dict.fromkeys(one.series for one in clauses if one.series not in study.targets):
        notes.add(
            "These events are skipped, as they name series that are not targets",
            [f"{name} ({', '.join(others)})"],
        )
        return []
    statements = [
        resolve(one, event, published_paths(study, one.series), study.outlook_months) for one in clauses
    ]
    if not study.draws:
        notes.add("These events are skipped, as they need forecast.draws and forecast.bands", [name])
    elif not all(one.periods for one in statements):
        notes.add('These events are skipped, as their "by" is not after the origin. Move it on', [name])
    else:
        return statements
    return []


def _bundled_events() -> list[Mapping[str, str]]:
    return [read_pipeline(name).get("events", {}) for name in bundled_pipelines()]
