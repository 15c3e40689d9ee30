"""The target and the fit, side by side."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Row(NamedTuple):
    """A figure of both, with None for one that has none. `low` and `high` bound the fit's."""

    label: str
    target: float | None
    fit: float | None
    low: float | None = None
    high: float | None = None


class Table(NamedTuple):
    """The rows, and the confidence of their intervals if they have any."""

    rows: Sequence[Row] = ()
    confidence: float | None = None

    def cells(self) -> list[list[str]]:
        """In words, with the headings first."""
        cells = [["", "target", "fit"]]
        cells += [[row.label, number(row.target), number(row.fit)] for row in self.rows]
        if self.confidence is None:
            return cells
        ranges = [f"{100.0 * self.confidence:.10g}% interval"]
        ranges += [
            "" if row.low is None else f"{number(row.low)} to {number(row.high)}"
            for row in self.rows
        ]
        return [[*line, last] for line, last in zip(cells, ranges, strict=True)]


def number(value: float | None) -> str:
    """Four digits, and all those of a whole part that is short enough to read."""
    if value is None:
        return ""
    if value == math.inf:
        return "infinite"
    return f"{value:,.0f}" if 999.95 <= value < 1e9 else f"{value:.4g}"
