"""Moved."""

from phreg.reading.cells._columns import Labels

__all__ = ["Labels"]
