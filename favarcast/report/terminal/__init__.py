"""What a command prints. It fits 100 columns, and never loads matplotlib."""

from favarcast.report.terminal.catalogue import print_catalogue
from favarcast.report.terminal.summary import print_summary, summary_text

__all__ = ["print_catalogue", "print_summary", "summary_text"]
