"""One place where the errors of every command become a message and an exit status."""

import sys
from collections.abc import Sequence
from typing import Any

from typer.core import TyperGroup

from favarcast.cli.answers import print_error, wants_json
from favarcast.errors import FavarcastError, InputError


class AnsweringGroup(TyperGroup):
    def invoke(self, context: Any) -> Any:
        """Typer would answer some of these with status 1, which is for a difference that `verify` found."""
        try:
            return super().invoke(context)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise InputError(f"{place}{error.strerror or error}. Put that right, and try again.") from error
        except MemoryError as error:
            raise InputError(
                "There is not enough memory. Ask for fewer series, models or draws, or fewer --jobs."
            ) from error
        except EOFError as error:
            raise RuntimeError(f"a file ended too soon: {error}") from error

    def main(self, args: Sequence[str] | None = None, *others: Any, **options: Any) -> Any:
        as_json = wants_json(sys.argv[1:] if args is None else args)
        try:
            if as_json:
                options["standalone_mode"] = False
            status = super().main(args, *others, **options)
        except FavarcastError as error:
            print_error(str(error), status := error.exit_status, as_json)
        except Exception as error:
            # The class of usage errors is Click's or Typer's own, depending on Typer's version.
            if not hasattr(error, "format_message"):
                raise
            print_error(error.format_message(), status := InputError.exit_status, as_json)
        sys.exit(status or 0)
