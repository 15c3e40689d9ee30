"""Moved."""

from phreg.reading.formats._source import opened

__all__ = ["opened"]
