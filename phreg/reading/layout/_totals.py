"""Telling a report's totals from its data.

A label alone proves little, as in "Total hip replacement" or a rating of "Average". So apart from
a bare "Total" at the foot, a row is skipped only if the figures bear its label out.
"""

import re
from collections.abc import Sequence

import numpy as np

from phreg._arguments import Floats, shown
from phreg._wording import counted, skipped
from phreg.reading.cells._cells import Lines
from phreg.reading.cells._spellings import is_quantity, is_timestamp
from phreg.reading.layout._rows import Row

_SUM = r"(?:sub|zwischen)?(?:totals?|totaal|totale|sum|summe|gesamt\w*)|overall"
_BARE_TOTAL = re.compile(rf"(?i)(?:grand )?(?:{_SUM}) ?:?")
_TOTAL = re.compile(rf"(?i)\b(?:{_SUM})\b")
_STATISTIC = re.compile(
    rf"(?i)\b(?:{_SUM}|mean|average|avg|median|count|min|max|minimum|maximum|var|variance|sd|std"
    r"|st\.? ?dev|deviation|percentile|quantile)\b|^(?:all|n)$"
)
_FOOTER_ROWS = 20

SUM_STEMS = (b"tota", b"sum", b"gesamt", b"overall")
"""A row without any of these, in any case, is no subtotal."""

LAST_ROWS = 3 * _FOOTER_ROWS
"""How many rows at the end of a table are needed to tell its footer."""


class Totals:
    """Follows a table as it is read, and adds to `notes` what it skips or doubts.

    Unless the table's values are `summed`, only a bare total is skipped.
    """

    def __init__(self, notes: list[str], summed: bool) -> None:
        self._notes, self.summed = notes, summed
        self._subtotals: dict[int, str] = {}
        self._footer: dict[int, str] = {}

    def sift(self, rows: list[Row], width: int, last: bool) -> list[Row]:
        """The rows down to a bare total. Those that only may be totals are remembered."""
        footer = _footer(rows) if last else []
        for place, row in enumerate(footer):
            if _BARE_TOTAL.fullmatch(_label(row)):
                size = len(footer) - place
                self._note_footer(row.line, size)
                rows = rows[:-size]
                break
            self._footer[row.line] = _label(row)
        if not self.summed:
            return rows
        for row in rows:
            for cell in row.cells[:width]:
                if isinstance(cell, str) and _TOTAL.search(cell):
                    self._subtotals[row.line] = cell
        if last and len(rows) > 1 and rows[-1].cells[0] == "" != rows[-2].cells[0]:
            self._subtotals.setdefault(rows[-1].line, "")
        return rows

    def _note_footer(self, line: int, size: int) -> None:
        below = "" if size == 1 else f" and the {counted(size - 1, 'line')} below"
        self._notes.append(f"Skipped line {line}, a total or an average{below}.")

    def places(self, lines: Lines, values: Floats) -> list[int]:
        """The remembered rows that are totals by their values."""
        with np.errstate(all="ignore"):
            end = self._footer_start(lines, values)
            totals = self._sums(lines[:end], values[:end])
        if totals:
            self._notes.append(skipped(len(totals), "total", lines[totals[0]]))
        gone = {*lines[totals].tolist(), *lines[end:].tolist()}
        labels = {**self._subtotals, **self._footer}
        if kept := [line for line, label in labels.items() if label and line not in gone]:
            more = f" and {len(kept) - 1:,} more like it" * (len(kept) > 1)
            self._notes.append(
                f"Kept {shown(labels[kept[0]])} in line {kept[0]}{more}: by its value it is no "
                "total or average."
            )
        elif totals and totals[-1] < end - 1:
            self._notes.append(f"Kept what follows the total in line {lines[totals[-1]]}.")
        return [*totals, *range(end, len(values))]

    def _footer_start(self, lines: Lines, values: Floats) -> int:
        if self._footer and min(self._subtotals, default=np.inf) < min(self._footer):
            return len(values)  # the rows above may hold totals of their own
        for line, label in self._footer.items():
            place = int(np.searchsorted(lines, line))
            above = values[:place][~np.isnan(values[:place])]
            if len(above) > 1 and _sums_up(label, values[place], above):
                self._note_footer(line, len(values) - place)
                return place
        return len(values)

    def _sums(self, lines: Lines, values: Floats) -> list[int]:
        """The rows that add up their group, or all groups so far."""
        marked = [p for p in np.searchsorted(lines, list(self._subtotals)) if p < len(values)]
        running = np.append(0.0, np.nancumsum(values)) if marked else values
        totals: list[int] = []
        first, whole, longest = 0, 0.0, 0
        for place in marked:
            group = running[place] - running[first]
            if any(agrees(values[place], total) for total in (group, whole + group)):
                totals.append(place)
                first, whole, longest = place + 1, whole + group, max(longest, place - first)
        # Among many such labels, a few values are sums by chance.
        return totals if longest > 1 and len(totals) > 2 * (len(marked) - len(totals)) else []


def agrees(value: float, figure: float) -> bool:
    """Whether they are the same, given that a report rounds rows and totals apart."""
    return bool(abs(value - figure) < 1e-3 * figure)


def _sums_up(label: str, value: float, above: Floats) -> bool:
    label = label.lower()
    if re.search(r"\b(?:mean|average|avg|median)\b", label):
        figure = np.median(above) if "median" in label else above.mean()
        return agrees(value, figure) or value in [figure.round(digits) for digits in range(4)]
    if re.search(r"\b(?:count|n)\b", label):
        return bool(value == len(above))
    return bool(label == "all" or _TOTAL.search(label)) and agrees(value, above.sum())


def _label(row: Row) -> str:
    return next(str(cell) for cell in row.cells if cell != "")


def _footer(rows: Sequence[Row]) -> list[Row]:
    """The last rows, from the first that names a statistic; below it, such rows and remarks."""
    size = 0
    for depth in range(1, min(len(rows), _FOOTER_ROWS)):
        label = _label(rows[-depth])
        if any(label in row.cells for row in rows[-depth - _FOOTER_ROWS : -depth]):
            break
        if _STATISTIC.search(label) and not is_quantity(label):  # "2 min" is no minimum
            size = depth
        elif any(is_quantity(cell) or is_timestamp(cell) for cell in rows[-depth].cells):
            break
    return list(rows[len(rows) - size :])
