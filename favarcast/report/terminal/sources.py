"""What `ingest` understood of each source."""

from collections.abc import Iterable, Mapping
from typing import Any

from favarcast.errors import listing
from favarcast.report.terminal.layout import Screen

_MOST_NAMES = 8


def print_sources(screen: Screen, accounts: Iterable[Mapping[str, Any]]) -> None:
    for account in accounts:
        screen.say(f"{account['source']}: {account['layout']}")
        for group in account["found"]:
            span, names = f"{group['first']} to {group['last']}", listing(group["series"], _MOST_NAMES)
            screen.say(f"{len(group['series']):,} {group['frequency']} series, {span}: {names}", indent=2)
        for guess in account["guesses"]:
            screen.say(f"Guessed: {guess}", indent=2)
        for skipped in account["skipped"]:
            screen.say(f"Skipped {skipped}", indent=2)
        screen.say()
