"""A table with named columns, whatever file it came from."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.io._cells import folded, is_missing, is_quantity, is_value
from phreg.io._columns import Column, proven_decimal
from phreg.io._layout import Row, find_header, is_comment, is_decoration

MOST_ROWS = 50_000_000
_TOTAL = re.compile(
    r"(?i)(grand |sub)?(totals?|sum|summe|gesamt|mean|average|median|count)\b.{0,12}"
)


class Batch(NamedTuple):
    """The line numbers of some rows, and their values in each wanted column."""

    lines: Any
    values: Sequence[Floats]


class Table:
    """`names` has one entry a column, empty where there is none. `head` holds the first rows.

    A subclass reads the rest.
    """

    usual_decimal: str | None = None

    def __init__(self, head: list[Row], wanted: Collection[str]) -> None:
        self._header = find_header(head, {folded(name) for name in wanted})
        self._header_cells = self._header.names and head[self._header.title_rows].cells
        self.head = head[self._header.rows_before_data :]
        self.notes: list[str] = []
        if self._header.title_rows:
            skipped = counted(self._header.title_rows, "line")
            line = head[self._header.title_rows].line
            self.notes.append(f"The header is line {line}; skipped {skipped} above it.")
        sample = [row for row in self.head[:400] if self._is_data(row)]
        if not sample:
            raise InvalidInputError("there are no rows of numbers")
        widths = sorted(len(row.cells) for row in sample)
        names = self._header.names
        if len(names) == 1 and widths[0] > 1 and folded(names[0]) not in map(folded, wanted):
            self.notes.append(f"Took {shown(names[0])} for a title.")
            names = []
        self.names = names or [""] * widths[-1]
        self._columns = [
            [row.cells[j] for row in sample if j < len(row.cells) and not is_missing(row.cells[j])]
            for j in range(max(len(self.names), min(widths[-1], 1000)))
        ]

    def label(self, index: int) -> str:
        """A column as messages name it."""
        return f"column {shown(self.names[index]) if self.names[index] else index + 1}"

    def find(self, column: Any) -> int:
        """The index of a column, given its name or its number from 1."""
        if isinstance(column, str):
            exact = [j for j, name in enumerate(self.names) if name == column]
            near = [
                j for j, name in enumerate(self.names) if name and folded(name) == folded(column)
            ]
            found = exact or near
            if len(found) > 1:
                numbers = " and ".join(str(j + 1) for j in found)
                raise InvalidInputError(
                    f"columns {numbers} are both {shown(column)}: give a number"
                )
            if found:
                return found[0]
        if re.fullmatch(r"[0-9]{1,9}", text := str(column).strip()) and 1 <= int(text) <= len(
            self.names
        ):
            return int(text) - 1
        listing = self.listing()
        raise InvalidInputError(f"there is no column {shown(column)}; the columns are {listing}")

    def only_column(self, taken: Collection[int], stamps: bool) -> int:
        """The one column of values that has no other role."""
        free = [j for j in range(len(self.names)) if j not in taken]
        for test in (is_value,) if stamps else (is_quantity, is_value):
            found = [j for j in free if any(map(test, self._columns[j]))]
            found = [j for j in found if self.names[j]] or found  # pandas leaves its index unnamed
            if len(found) > 1:
                advice = "" if any(self.names) else " (or decimal=',' if commas are decimal marks)"
                raise InvalidInputError(
                    f"several columns hold values: {self.listing(found)}; "
                    f"choose one with column={advice}"
                )
            if found:
                if len(free) > 1:
                    self.notes.append(f"Read {self.label(found[0])}, the only one with numbers.")
                return found[0]
        if len(free) == 1:
            return free[0]
        raise InvalidInputError(f"no column holds numbers; they are {self.listing(free)}")

    def decimal_hint(self) -> str | None:
        """The decimal mark that any column proves, or else the one that goes with the delimiter."""
        texts = [cell for column in self._columns for cell in column if isinstance(cell, str)]
        return proven_decimal(texts) or self.usual_decimal

    def read(self, columns: Sequence[Column]) -> Batch:
        """All rows of these columns."""
        batches, count = [], 0
        for batch in self._batches(columns):
            batches.append(batch)
            if (count := count + len(batch.lines)) > MOST_ROWS:
                raise InvalidInputError(f"there are too many rows: the limit is {MOST_ROWS:,}")
        self.notes += [note for column in columns for note in column.notes]
        lines, parts = (
            [b.lines for b in batches],
            [list(v) for v in zip(*(b.values for b in batches), strict=True)],
        )
        del batches
        return Batch(np.concatenate(lines), [np.concatenate(parts.pop(0)) for _ in columns])

    def _batches(self, columns: Sequence[Column]) -> Iterator[Batch]:
        raise NotImplementedError

    def _batch(self, rows: Sequence[Row], columns: Sequence[Column], last: bool) -> Batch:
        rows, width = [row for row in rows if self._is_data(row)], len(self.names)
        while last and len(rows) > 1 and _is_total(rows[-1], rows[-20:-1]):
            self.notes.append(f"Skipped line {rows.pop().line}, a total.")
        for line, cells in rows:
            if len(cells) > width:
                raise InvalidInputError(
                    f"line {line} has {len(cells)} cells, but the table has "
                    f"{counted(width, 'column')}: quote the cell with the delimiter in it, or pass "
                    "delimiter= or decimal="
                )
        lines = [row.line for row in rows]
        values = [
            column.read(
                [cells[column.index] if column.index < len(cells) else "" for _, cells in rows],
                lines,
            )
            for column in columns
        ]
        return Batch(np.array(lines, np.uint32), values)

    def _is_data(self, row: Row) -> bool:
        first = row.cells[0]
        if isinstance(first, str) and first[:1].isdigit():
            return row.cells != self._header_cells
        # In a table, a row that has all its cells may have a label such as "# 12".
        whole = len(row.cells) == len(self._header.names) > 1 and any(map(is_value, row.cells[1:]))
        comment = is_comment(row) and not whole
        return not (comment or is_decoration(row) or row.cells == self._header_cells)

    def listing(self, indices: Sequence[int] = ()) -> str:
        """Some columns, or all, by number and name."""
        indices = indices or range(len(self.names))
        names = [
            f"{j + 1} {shown(self.names[j])}" if self.names[j] else str(j + 1) for j in indices[:20]
        ]
        return ", ".join(names) + ", ..." * (len(indices) > 20)


def _is_total(row: Row, before: Sequence[Row]) -> bool:
    label = next(cell for cell in row.cells if cell != "")
    is_new = not any(label in earlier.cells for earlier in before)
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label)) and is_new
