"""Telling a report's totals from its data: by the label where that is plain, else by the sum."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from phreg._arguments import Floats, shown
from phreg._wording import counted
from phreg.io._cells import is_value
from phreg.io._layout import Row

_SUM = r"(?:sub|zwischen)?(?:totals?|totaal|totale|sum|summe|gesamt\w*)|overall"
_PLAIN = re.compile(rf"(?i)(?:grand )?(?:{_SUM}|mean|average|avg|median|count) ?:?")
_COMPANION = re.compile(r"(?i)(?:min|max|minimum|maximum|sd|std|st\.? ?dev|n)\.? ?:?")
_DOUBTFUL = re.compile(rf"(?i)\b(?:{_SUM})\b|^all$")
_FOOTER_ROWS = 20
_ROUNDING = 1e-3  # a report rounds its rows and its totals apart


def may_hold_subtotals(text: str) -> bool:
    """A quick look at a stretch from the middle of a long file."""
    return any(part in text for part in ("otal", "OTAL", "umme"))


class Totals:
    """Follows a table as it is read, and adds to `notes` what it skips or doubts."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._doubts: dict[int, str] = {}

    def sift(self, rows: list[Row], last: bool) -> list[Row]:
        """The rows without a footer. Those that only may be totals are remembered."""
        if last and (size := _footer_size(rows)):
            where = "" if size == 1 else f" and the {counted(size - 1, 'line')} below"
            self._notes.append(f"Skipped line {rows[-size].line}, a total{where}.")
            rows = rows[:-size]
        for row in rows:
            for cell in row.cells:
                if isinstance(cell, str) and _DOUBTFUL.search(cell):
                    self._doubts[row.line] = cell
        if last and len(rows) > 1 and rows[-1].cells[0] == "" != rows[-2].cells[0]:
            self._doubts.setdefault(rows[-1].line, "")
        return rows

    def places(self, lines: Any, values: Floats) -> list[int]:
        """The doubtful rows whose value is the sum of the rows above, or of their last group."""
        totals: list[int] = []
        kept, first, whole = [], 0, 0.0
        doubtful = np.searchsorted(lines, list(self._doubts)).tolist()
        with np.errstate(all="ignore"):
            running = np.nancumsum(values) if doubtful else values
            for place, label in zip(doubtful, self._doubts.values(), strict=True):
                group = running[place - 1] - (running[first - 1] if first else 0.0)
                if place and any(_is_sum(values[place], s) for s in (group, whole + group)):
                    totals.append(place)
                    first, whole = place + 1, whole + group
                elif label:
                    kept.append(f"{shown(label)} in line {lines[place]}")
            unmarked = len(values) > 4 and len(values) - 1 not in doubtful
            if unmarked and _is_sum(values[-1], values[:-1].sum()):
                self._notes.append(
                    f"Kept line {lines[-1]}, though it is the sum of the rows above: delete it if "
                    "it is a total."
                )
        if totals:
            where = "in" if len(totals) == 1 else "the first in"
            self._notes.append(
                f"Skipped {counted(len(totals), 'total')}, {where} line {lines[totals[0]]}."
            )
        if kept:
            more = f" and {len(kept) - 1:,} more like it" * (len(kept) > 1)
            self._notes.append(f"Kept {kept[0]}{more}: it is no sum of the rows above.")
        return totals


def _is_sum(value: float, total: float) -> bool:
    return bool(abs(value - total) < _ROUNDING * total)


def _footer_size(rows: Sequence[Row]) -> int:
    """A footer starts with a plain label such as Total, and has only figures and remarks below."""
    size = 0
    for depth in range(1, min(len(rows), _FOOTER_ROWS)):
        cells = rows[-depth].cells
        label = next(str(cell) for cell in cells if cell != "")
        if any(label in row.cells for row in rows[-depth - _FOOTER_ROWS : -depth]):
            break
        if _PLAIN.fullmatch(label):
            size = depth
        elif any(map(is_value, cells)) and not _COMPANION.fullmatch(label):
            break
    return size
