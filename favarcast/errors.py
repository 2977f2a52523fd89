"""What can go wrong, and how it is said."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches


class FavarcastError(Exception):
    """A failure whose message says where, what, and the way out."""

    exit_status = 1


class InputError(FavarcastError):
    """The data, the pipeline or the arguments cannot be used as they are."""

    exit_status = 2


class TryLaterError(FavarcastError):
    """Something outside is not available now. The same command may succeed later."""

    exit_status = 75


class FitError(FavarcastError):
    """A model cannot be fitted to a window. The message becomes the forecast's status."""

    def __init__(self, problem: str, way_out: str = "") -> None:
        super().__init__(f"{problem}: {way_out}" if way_out else problem)
        self.way_out = way_out


class TooShortError(FitError):
    """A window has too few periods. The message completes the sentence "The model …"."""


class FavarcastWarning(UserWarning):
    """Something that was left out, filled in or assumed on the way to a result."""


class Notes:
    """What a run has to say, each thing once, with all the series that it concerns.

    A warning asks for action. A remark only explains, and the terminal shows it with --verbose.
    """

    def __init__(self) -> None:
        self.series_by_message: dict[str, dict[str, None]] = {}
        self.remarks: set[str] = set()

    def add(self, message: str, series: Iterable[str] | None = None, *, remark: bool = False) -> None:
        """Record `message`. With series it reads "message: A, B"; with an empty list it is no note."""
        names = dict.fromkeys(series or ())
        if not names and series is not None:
            return
        # What is a warning for one series stays one, whatever is remarked of others.
        if not remark:
            self.remarks.discard(message)
        elif message not in self.series_by_message:
            self.remarks.add(message)
        self.series_by_message.setdefault(message, {}).update(names)

    def remark(self, message: str, series: Iterable[str] | None = None) -> None:
        self.add(message, series, remark=True)

    def merge(self, other: "Notes", *, as_remarks: bool = False) -> None:
        for message, names in other.series_by_message.items():
            self.add(message, names or None, remark=as_remarks or message in other.remarks)

    def __iter__(self) -> Iterator[str]:
        return map(self._sentence, self.series_by_message)

    def remarked(self) -> list[str]:
        """Those of the notes that are remarks."""
        return [self._sentence(message) for message in self.series_by_message if message in self.remarks]

    def _sentence(self, message: str) -> str:
        names = self.series_by_message[message]
        return f"{message}: {listing(names)}." if names else f"{message}."


def listing(names: Iterable[str], most: int = 30) -> str:
    """Join names with commas, and count those beyond the first `most`."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(unknown: str, known: Iterable[str]) -> str:
    """A sentence with the known name nearest to `unknown`, or with all of them if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(unknown.lower(), by_lower_case, n=1)
    if nearest:
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    return f"Choose from: {listing(by_lower_case.values())}."


def series_suggestion(unknown: str, labels: Mapping[str, str]) -> str:
    """A sentence with the series whose name or label holds `unknown`, or else with the nearest name."""
    part = unknown.casefold()
    holding = [name for name in labels if part in name.casefold() or part in labels[name].casefold()]
    if not holding or any(name.casefold() == part for name in holding):
        return suggestion(unknown, labels)
    holding.sort(key=lambda name: (not name.casefold().startswith(part), part not in name.casefold()))
    shown = [f'"{name}"' + f" ({labels[name]})" * (labels[name] != name) for name in holding]
    return f"Did you mean {'one of ' * (len(shown) > 1)}{listing(shown, most=6)}?"
