"""Moved."""

from phreg.reading.layout._table import Table

__all__ = ["Table"]
