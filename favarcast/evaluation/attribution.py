"""Which model a warning belongs to, when the work that gave it is shared."""

from collections.abc import Hashable
from typing import Any

from favarcast.errors import Notes
from favarcast.panel.window import Balanced, Timeline, Window, shared


class AttributingWindow(Window):
    """A window in which each model gets the notes that it would get if it ran alone.

    Shared work warns only when the first model asks. But a model's entry is kept by itself, and may be
    reused without that first model, so the warning is repeated for whoever else takes the result.
    """

    def __init__(self, timeline: Timeline, origin: int) -> None:
        super().__init__(timeline.known_at(origin), timeline.panel, origin, timeline.cleaning)
        self.notes = self._log = _Log()
        self.memo = _RepeatingMemo(self._log.said)

    @property
    def balanced(self) -> Balanced:
        return _balanced(self)

    def take_notes(self) -> Notes:
        """What has been said since the last call."""
        notes = Notes()
        for note in dict.fromkeys(self._log.said):
            notes.merge(note)
        self._log.said.clear()
        return notes


@shared
def _balanced(window: Window) -> Balanced:
    balanced: Balanced = vars(Window)["balanced"].func(window)
    return balanced


class _Log(Notes):
    """Notes in the order that they were given, repeats included."""

    def __init__(self) -> None:
        super().__init__()
        self.said: list[Notes] = []

    def add(self, *arguments: Any, **keywords: Any) -> None:
        note = Notes()
        note.add(*arguments, **keywords)
        if note.series_by_message:
            self.said.append(note)


class _RepeatingMemo(dict[Hashable, Any]):
    """What is said between a miss and the storing of its result is said again at every hit."""

    def __init__(self, said: list[Notes]) -> None:
        self._said = said
        self._missed_at: dict[object, int] = {}
        self._repeats: dict[object, list[Notes]] = {}

    def __contains__(self, key: object) -> bool:
        if not (found := super().__contains__(key)):
            self._missed_at[key] = len(self._said)
        return found

    def __setitem__(self, key: Hashable, value: Any) -> None:
        if since := self._said[self._missed_at.pop(key, len(self._said)) :]:
            self._repeats[key] = list(dict.fromkeys(since))
        super().__setitem__(key, value)

    def __getitem__(self, key: Hashable) -> Any:
        if self._repeats:
            self._said += self._repeats.get(key, ())
        return super().__getitem__(key)
