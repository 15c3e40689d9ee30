"""Finding the header among the first rows of a table."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import is_time_unit, spelt
from phreg.reading.layout._rows import Row

_NOT_A_NAME = re.compile(r"[-+<>~(]?\d[\d.,]*\S?\d*|#[A-Z/0]+[!?]")
_OTHER_UNIT = re.compile(
    r"(?i)%|[kcm]?m|[km]?g|[kmgt]i?b|bytes|[km]?hz|°[cf]|years?|months?|cycles|h+:mm(:ss)?|mm:ss"
)
_TITLE_ROWS = 100


class Header(NamedTuple):
    """The `row` of names if there is one, a row of `units`, and the line where the data start."""

    row: Row | None
    units: Row | None
    first_line: int

    @property
    def names(self) -> list[str]:
        """One for each column, which may be empty; or none at all."""
        return [] if self.row is None else _names(self.row)


def find_header(rows: Sequence[Row], hints: Hints) -> Header:
    """The header is a row with a wanted name, or else the row above the first values."""
    place = _named_row(rows, hints)
    if place is None:
        place = _row_above_values(rows, hints)
        if place and _holds_units(rows[place], rows[place - 1], hints):
            place -= 1
    if place is None:
        return Header(None, None, 1)
    header, below = rows[place], rows[place + 1 : place + 2]
    if below and _holds_units(below[0], header, hints):
        return Header(header, below[0], below[0].line + below[0].height)
    return Header(header, None, header.line + header.height)


def may_be_header(rows: Sequence[Row]) -> bool:
    """Whether the first of these rows of numbers may name its columns: 0, 1, ..., or by years."""

    def has_years(row: Row) -> bool:
        return any(re.fullmatch(r"(19|20)\d\d", name) for name in _names(row))

    by_years = has_years(rows[0]) and not any(map(has_years, rows[1:4]))
    return by_years or _counts_columns(_names(rows[0]))


def _named_row(rows: Sequence[Row], hints: Hints) -> int | None:
    if rows and rows[0].cells[0] == "" and _counts_columns(_names(rows[0])[1:]):
        return 0
    for place, row in enumerate(rows[:_TITLE_ROWS]):
        if hints.names_any(_names(row)) and not any(
            hints.names_any(_names(later)) and _is_title(row, later, hints)
            for later in rows[place + 1 : place + 6]
        ):
            return place
    return None


class _Body:
    """The shape of the rows that hold values: their `width`, and the `columns` with the values."""

    def __init__(self, rows: Sequence[Row], hints: Hints) -> None:
        self._hints = hints
        valued = [row for row in rows if self.has_value(row)]
        self._marks_comments = not all(row.is_marked for row in valued)
        body = [row for row in valued if not self.is_comment(row)][-200:]
        counts = Counter(
            j for row in body for j, cell in enumerate(row.cells) if hints.is_value(cell)
        )
        self.columns = [j for j, count in counts.items() if 2 * count > len(body)] or list(counts)
        self.width = Counter(len(row.cells) for row in body).most_common(1)[0][0] if body else 0

    def has_value(self, row: Row) -> bool:
        return any(map(self._hints.is_value, row.cells))

    def is_comment(self, row: Row) -> bool:
        return row.is_marked and (self._marks_comments or not self.has_value(row))

    def shares_a_value(self, row: Row) -> bool:
        cells = map(row.cell, self.columns)
        return not self.is_comment(row) and any(map(self._hints.is_value, cells))

    def is_spoilt(self, row: Row) -> bool:
        """Whether a row may be data whose values are left out, or are such as "about 5"."""
        if len(row.cells) < self.width:
            return row.width >= self.width or self.has_value(row)
        words = (spelt(row.cell(j)).split() for j in self.columns)
        return all(any(map(self._hints.is_value, own)) for own in words)

    def is_all_names(self, row: Row) -> bool:
        return len(row.cells) >= self.width > 1 and not (row.is_marked or self.has_value(row))

    def fits(self, row: Row) -> bool:
        cells = [row.cells[j] for j in self.columns if j < len(row.cells)]
        if self.is_comment(row) or not any(cell != "" for cell in cells):
            return False
        hints = self._hints
        return (len(cells) == len(self.columns) or len(row.cells) >= self.width) and all(
            hints.is_value(cell) or hints.is_missing(cell) or _NOT_A_NAME.fullmatch(str(cell))
            for cell in cells
        )


def _row_above_values(rows: Sequence[Row], hints: Hints) -> int | None:
    body = _Body(rows, hints)
    for place in range(1, min(len(rows) - 1, 8)):
        # Names after a blank line are the header, even if the title holds a number.
        before, row, after = rows[place - 1 : place + 2]
        set_apart = before.line + 1 < row.line == after.line - 1
        if set_apart and body.is_all_names(row) and not body.fits(row) and body.fits(after):
            return place

    first = next((place for place, row in enumerate(rows) if body.fits(row)), len(rows))
    # Rows with a bad or missing cell are data too, if they have a value and a header above them.
    while first > 1 and body.shares_a_value(rows[first - 1]):
        first -= 1
    upwards = range(first - 1, -1, -1)
    between = list(
        itertools.takewhile(lambda p: rows[p].is_decoration or body.is_comment(rows[p]), upwards)
    )
    place = first - 1 - len(between)
    if place < 0 or len(rows[place].cells) < body.width:
        for commented in between:
            row = rows[commented]
            if row.is_marked and len(row.cells) == body.width > 1 and not body.has_value(row):
                return commented
    sound = next((p for p in range(place, -1, -1) if not body.is_spoilt(rows[p])), None)
    if sound is not None and body.is_all_names(rows[sound]):
        return sound
    while body.width == 1 and place > 0 and _heads(rows[place - 1], rows[place], hints):
        place -= 1
    if place < 0:  # a name in brackets looks like a unit
        return 0 if between and re.match(r"[(\[]", str(rows[0].cells[-1])) else None
    return place


def _holds_units(row: Row, above: Row, hints: Hints) -> bool:
    """Whether a row gives the units of the names right above it."""
    if row.line != above.line + above.height or len(row.cells) > len(above.cells):
        return False
    if above.is_decoration or any(map(hints.is_value, [*row.cells, *above.cells])):
        return False
    bare = [str(cell).strip("()[]") for cell in row.cells]
    has_unit = any(is_time_unit(cell) or _OTHER_UNIT.fullmatch(cell) for cell in bare)
    return has_unit and not any(cell and hints.is_missing(cell) and cell != "-" for cell in bare)


def _counts_columns(names: list[str]) -> bool:
    """As pandas names columns by default."""
    return names == [str(j) for j in range(len(names))]


def _is_title(row: Row, later: Row, hints: Hints) -> bool:
    """Of two rows with a wanted name, whether they are title and header, not header and data."""
    if len(later.cells) != len(row.cells):
        return len(later.cells) > len(row.cells)
    is_data = any(hints.is_value(cell) or (cell and hints.is_missing(cell)) for cell in later.cells)
    return later.cells != row.cells and not is_data


def _heads(above: Row, row: Row, hints: Hints) -> bool:
    """Whether these two are a header and a bad value, and not a title and a header."""
    if above.line + 1 != row.line or above.is_marked or above.is_decoration:
        return False
    words = [" ".join(map(str, each.cells)).split() for each in (above, row)]
    return len(words[0]) == 1 or any(map(hints.is_value, words[1]))


def _names(row: Row) -> list[str]:
    names = [spelt(cell) for cell in row.cells]
    if row.is_marked:
        names[0] = names[0].lstrip("#%/; ")
    return names
