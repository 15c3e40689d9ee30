"""Tables that people lay out, with titles, comments and totals among their rows."""

import array
import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from phreg._arguments import Indices, shown
from phreg._errors import InvalidInputError
from phreg._wording import counted, skipped
from phreg.reading.cells import _spellings
from phreg.reading.cells._cells import Cells, Lines
from phreg.reading.cells._columns import Column
from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import Cell
from phreg.reading.layout._header import find_header, may_be_header
from phreg.reading.layout._rows import Row
from phreg.reading.layout._table import SAMPLE_ROWS, Stretch, Table, require_rows
from phreg.reading.layout._totals import Totals

_LONGEST_HEAD = 50_000
_MOST_SAMPLED_CELLS = 2_000_000
_EMPTY = "empty line"
_HALF_OF_DAY = re.compile(r"(?i)[ap]\.?m\.?")
_OFFSET = re.compile(r"[-+](0\d|1[0-4]):?(00|30|45)")


class RowTable(Table):
    """It finds the header in the first of `rows`, and says which of the others are data.

    `first_line` is where those start. With `is_spaced`, spaces part the cells, and so may also
    part a number from its unit. With `has_row_names`, the header may lack a name for them.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        hints: Hints,
        *,
        is_spaced: bool = False,
        has_row_names: bool = False,
    ) -> None:
        self.hints = hints
        head = _head(rows, hints)
        header = find_header(head, hints)
        self.first_line, self._header = header.first_line, header.row or Row(0, [], 0)
        self._skipped: dict[str, array.array[int]] = defaultdict(lambda: array.array("I"))
        self._has_remarks = False
        below = [row for row in head if row.line >= self.first_line]
        plain = [row for row in below if not row.is_marked]
        self._widths = {self._header.width, *(row.width for row in plain or below[-1:])}
        self._first_plain_line = plain[0].line if plain else 0
        self._starts_with_labels = 2 * sum(hints.is_value(r.cells[0]) for r in plain) <= len(plain)
        self.sample_rows = [row for row in below if self._other_than_data(row) is None]
        if not self.sample_rows:
            last = f": line {head[-1].line} has {shown(list(head[-1].cells))[1:-1]}" if head else ""
            raise InvalidInputError(f"there are no rows of numbers{last}")
        lengths = [len(row.cells) for row in self.sample_rows]
        width = max(len(header.names), *lengths)
        sampled = self.sample_rows[: 1 + _MOST_SAMPLED_CELLS // width]
        first_cells = [[row.cell(j) for row in sampled] for j in range(width + 1)]
        super().__init__(header.names, first_cells, [row.line for row in sampled], hints)

        if above := sum(row.line < self._header.line for row in head):
            lines = counted(above, "line")
            self.notes.append(f"The header is line {self._header.line}; skipped {lines} above it.")
        if header.units:
            self.units = header.units.cells
            self.notes.append(f"Took line {header.units.line} for units.")
        if has_row_names and set(lengths) == {len(self.names) + 1}:
            self.names.insert(0, "")
        self._find_continuing(width, is_spaced)
        if len(self.names) == 1 and min(lengths) > 1 and not hints.names_any(self.names):
            self.notes.append(f"Took {shown(self.names.pop())} for a title.")
        if not self.names:
            self.names = [""] * width
            if may_be_header(self.sample_rows):
                line = self.sample_rows[0].line
                self.notes.append(f"Read line {line} as data: delete it if it is a header.")

    def _find_continuing(self, width: int, is_spaced: bool) -> None:
        """A unit belongs to the number before it, if it has no name of its own or if it varies."""
        pairs = {
            j: [p for p in zip(*self.first_cells[j - 1 : j + 1], strict=True) if p[0] != ""]
            for j in range(1, width)
        }
        completing = [j for j in pairs if _completes(pairs[j])]
        if "%z" in (self.hints.date_format or "%z"):
            zones = [j + 1 for j in completing if _are_offsets(pairs.get(j + 1, []), pairs[j])]
            completing = sorted(completing + zones)
        if is_spaced and self.names and len(self.names) == width - len(completing):
            for j in completing:
                self.names.insert(j, "")
        for j in completing:
            is_nameless = is_spaced and not any(self.names[j : j + 1])
            if j < (len(self.names) or width) and (is_nameless or _changes_value(pairs[j])):
                self.continuing.add(j)

    def _other_than_data(self, row: Row) -> str | None:
        """What a row is, if it is not data."""
        if not row.cells:
            return _EMPTY
        if row.cells == self._header.cells:
            return "repeated header"
        if row.is_marked and not self._has_marked_label(row):
            return "comment"
        return "rule" if row.is_decoration else None

    def _has_marked_label(self, row: Row) -> bool:
        """A row with the table's shape and a value is data, even if its label starts with #.

        In a column of numbers, "# 4" is no label but a row that was commented out.
        """
        is_label = self._starts_with_labels or re.match(r"#[^\W\d]\S*$", str(row.cells[0]))
        is_preamble = row.line < self._first_plain_line and not self._header.cells
        if not is_label or (is_preamble and re.match(r"\W+ ", str(row.cells[0]))):
            return False
        has_shape = row.width in self._widths or len(row.cells) == len(self._header.cells)
        return has_shape and any(map(self.hints.is_value, row.cells[1:]))

    def _data_among(self, rows: Iterable[Row], totals: Totals, last: bool) -> list[Row]:
        """The rows that are data. The others are counted for the notes."""
        data = []
        for row in rows:
            if kind := self._other_than_data(row):
                self._skipped[kind].append(row.line)
            else:
                data.append(row)
        require_rows(sum(map(len, self._skipped.values())))
        data = totals.sift(data, len(self.names), last)
        for row in data:
            self._check_shape(row)
        return data

    def _skip_empty(self, lines: Lines) -> None:
        self._skipped[_EMPTY].extend(lines.tolist())

    def _check_shape(self, row: Row) -> None:
        if len(row.cells) > len(self.names) and not self._has_remarks:
            self._has_remarks = True
            self.notes.append(f"Ignored cells beside the table, the first in line {row.line}.")

    def _note_skipped(self, last_line: int) -> None:
        """An empty line is a missing value only between those of a single column."""
        empty = np.array(self._skipped.pop(_EMPTY, ()))
        empty = empty[(empty > self.sample_rows[0].line) & (empty < last_line)]
        if len(self.names) == 1 and empty.size:
            self.notes.append(skipped(empty.size, _EMPTY, empty.min()))
        self.notes += [skipped(len(own), kind, own[0]) for kind, own in self._skipped.items()]

    def _stretch_of(self, rows: Sequence[Row], columns: Sequence[Column]) -> Stretch:
        lines = np.array([row.line for row in rows], np.uint32)
        return read_cells(
            columns,
            lines,
            lambda j, wanted: Cells.of([r.cell(j) for r in rows], lines).take(wanted),
        )


def read_cells(
    columns: Sequence[Column], lines: Lines, cells: Callable[[int, Indices | slice], Cells]
) -> Stretch:
    """The values in some rows, given a way to get a column's cells in the rows that it wants."""
    values = []
    for column in columns:
        place, wanted = column.place, column.wanted(len(lines))
        parts = (cells(j, wanted) for j in range(place.first, place.first + place.span))
        values.append(column.read(functools.reduce(Cells.followed_by, parts)))
    return Stretch(lines, values)


def _head(rows: Iterable[Row], hints: Hints) -> list[Row]:
    """The first rows that are not blank, down to where enough of them have had a value."""
    head, with_values = [], 0
    for row in itertools.islice((row for row in rows if row.cells), _LONGEST_HEAD):
        head.append(row)
        with_values += not row.is_marked and any(map(hints.is_value, row.cells))
        if with_values == SAMPLE_ROWS:
            break
    return head


def _completes(pairs: list[tuple[Cell, Cell]]) -> bool:
    """Whether these are mostly a number and its unit, a time and AM, or a date and its time."""

    def completes(cell: Cell, rest: Cell) -> bool:
        if _spellings.is_time_unit(rest):
            return _spellings.as_number(cell) is not None
        if _HALF_OF_DAY.fullmatch(str(rest)):
            return bool(_spellings.TIME_OF_DAY.fullmatch(str(cell)))
        is_date = _spellings.DATE_AND_TIME.fullmatch(str(cell)) and ":" not in str(cell)
        return bool(is_date and _spellings.TIME_OF_DAY.fullmatch(str(rest)))

    if all(_spellings.may_be_a_code(rest) for _, rest in pairs):
        return False
    matched = [completes(*pair) for pair in pairs[:50]]
    is_clear = any(len(str(rest)) > 1 for (_, rest), m in zip(pairs, matched, strict=False) if m)
    return bool(matched) and (all(matched) or (is_clear and 2 * sum(matched) > len(matched)))


def _are_offsets(pairs: list[tuple[Cell, Cell]], before: list[tuple[Cell, Cell]]) -> bool:
    """Whether offsets from UTC, such as +0100, follow a date and its time."""
    follows_date = _spellings.is_timestamp(before[0][0])
    return follows_date and bool(pairs) and all(_OFFSET.fullmatch(str(rest)) for _, rest in pairs)


def _changes_value(pairs: list[tuple[Cell, Cell]]) -> bool:
    """Whether the first cells would be misread without the second. Letters alone may be codes."""
    rests = {str(rest).lower() for _, rest in pairs}
    if any(map(_HALF_OF_DAY.fullmatch, rests)):
        return True
    sizes = {_spellings.duration(f"1 {rest}") for rest in rests if _spellings.is_time_unit(rest)}
    return len(sizes) > 1 and max(map(len, rests)) > 1
