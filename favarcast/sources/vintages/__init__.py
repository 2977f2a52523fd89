"""Data as it was published at each time, from a folder or an archive."""

from favarcast.sources.vintages.panels import Reader, Vintage, Vintages, read_vintages, vintages_digest

__all__ = ["Reader", "Vintage", "Vintages", "read_vintages", "vintages_digest"]
