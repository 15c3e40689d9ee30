"""Moved."""

from phreg.reading.cells._quantities import Quantities

__all__ = ["Quantities"]
