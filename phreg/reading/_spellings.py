"""Moved."""

from phreg.reading.cells._spellings import as_number, duration, folded

__all__ = ["as_number", "duration", "folded"]
