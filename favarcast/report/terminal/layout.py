"""A console of at most 100 columns, on which a name is never markup or a control sequence."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from favarcast.report.text import printable

WIDTH = 100
# With more targets than this, the summary averages or abridges; the files keep every one.
MOST_TARGETS = 8


class Screen:
    def __init__(self, file: TextIO | None = None, *, verbose: bool = False) -> None:
        """With a `file`, it writes plain text there, also in a notebook."""
        width = min(Console().width, WIDTH) if file is None and sys.stdout.isatty() else WIDTH
        self.width, self.verbose = width, verbose
        plain: dict[str, Any] = {"force_jupyter": False, "color_system": None} if file else {}
        self._console = Console(file=file, width=width, markup=False, emoji=False, highlight=False, **plain)

    def say(self, line: str = "", *, indent: int = 0, bold: bool = False) -> None:
        text = self._writable(line)
        self._console.print(Padding.indent(text, indent) if indent else text, style="bold" if bold else None)

    def table(
        self, title: str, headers: Sequence[str], rows: Iterable[Sequence[str | Text]], *, left: int = 1
    ) -> None:
        """Print a table whose first `left` columns are aligned left. Blank headers take no line."""
        table = Table(box=box.SIMPLE_HEAD, padding=0, show_edge=False, show_header=any(headers))
        for index, header in enumerate(headers):
            lines = "\n".join(map(self._writable, header.split("\n")))
            table.add_column(lines, justify="left" if index < left else "right", overflow="fold")
        for row in rows:
            table.add_row(*(self._writable(cell) if isinstance(cell, str) else cell for cell in row))
        if title:
            self._console.print()
            self._console.print(self._writable(title), style="bold")
        self._console.print(table)

    def _writable(self, text: str) -> str:
        encoding = self._console.encoding
        return printable(text).encode(encoding, "backslashreplace").decode(encoding)
