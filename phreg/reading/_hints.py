"""Moved."""

from phreg.reading.cells._hints import Hints

__all__ = ["Hints"]
