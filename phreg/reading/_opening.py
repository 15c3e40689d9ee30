"""Moved."""

from phreg.reading.formats._opening import open_table

__all__ = ["open_table"]
