"""A table with named columns, whatever file it came from."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._cells import Lines
from phreg.reading.cells._columns import Column, Glimpses, Place
from phreg.reading.cells._hints import ColumnName, Hints
from phreg.reading.cells._quantities import DecimalClues
from phreg.reading.cells._spellings import Cell, folded, proven_decimal, spelt, unit_in
from phreg.reading.layout._totals import Totals

MOST_ROWS = 50_000_000
SAMPLE_ROWS = 400
_MOST_LISTED = 20


class Stretch(NamedTuple):
    """The line numbers of some rows, and their values in each wanted column."""

    lines: Lines
    values: list[Floats]


class Table:
    """`names` has one entry a column, empty where there is none. A subclass reads the rows.

    `first_cells` has each column's cells in the `first_lines`. A column in `continuing` completes
    the one before it, as a unit completes a number.
    """

    def __init__(
        self, names: list[str], first_cells: list[list[Cell]], first_lines: list[int], hints: Hints
    ) -> None:
        self.names, self.hints = names, hints
        self.first_cells, self.first_lines = first_cells, first_lines
        self.notes: list[str] = []
        self.continuing: set[int] = set()
        self.units: Sequence[Cell] = ()
        self.decimal_by_delimiter: str | None = None

    def label(self, index: int) -> str:
        """A column as messages name it."""
        return f"column {shown(self.names[index]) if self.names[index] else index + 1}"

    def listing(self, indices: Sequence[int] = ()) -> str:
        """Some columns, or all, by number and name."""
        indices = indices or range(len(self.names))
        names = [
            f"{j + 1} {shown(self.names[j])}" if self.names[j] else str(j + 1)
            for j in indices[:_MOST_LISTED]
        ]
        return ", ".join(names) + ", ..." * (len(indices) > _MOST_LISTED)

    def find(self, column: ColumnName) -> int:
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
        text = str(column).strip()
        if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= len(self.names):
            return int(text) - 1
        listing = self.listing()
        raise InvalidInputError(f"there is no column {shown(column)}; the columns are {listing}")

    def place(self, index: int, taken: Collection[int] = ()) -> Place:
        """A column with those that continue it, unless they are `taken` for something else."""
        end = index + 1
        while end in self.continuing and end not in taken:
            end += 1
        unit = self.units[index] if index < len(self.units) else ""
        return Place(index, end - index, unit_in(f"{self.names[index]} {unit}"), self.label(index))

    def sample(self, index: int) -> list[Cell]:
        """A column's cells in the first rows, completed, and empty where they are missing."""
        parts = self.first_cells[index : index + self.place(index).span]
        return [
            ""
            if self.hints.is_missing(own)
            else " ".join(map(spelt, (own, *rest)))
            if rest
            else own
            for own, *rest in zip(*parts, strict=True)
        ]

    def decimal_clues(self) -> DecimalClues:
        """What the table says about decimal marks."""
        marks = (proven_decimal(cell) for column in self.first_cells for cell in column)
        return DecimalClues(self.decimal_by_delimiter, next(filter(None, marks), None))

    def read(
        self, columns: Sequence[Column], summed: bool = False, glimpses: Sequence[Glimpses] = ()
    ) -> Stretch:
        """All rows of these columns. If the first is `summed`, rows that add it up are left out."""
        totals = Totals(self.notes, summed)
        lines: list[Lines] = []
        parts: list[list[Floats]] = [[] for _ in columns]
        count = 0
        for stretch in self._stretches([*columns, *glimpses], totals):
            require_rows(count := count + len(stretch.lines))
            lines.append(stretch.lines)
            for part, values in zip(parts, stretch.values, strict=False):
                part.append(values)
        for column in columns:
            column.finish()
            self.notes += column.notes
        # One column at a time, so that no more than one is held twice.
        whole = Stretch(np.concatenate(lines), [np.concatenate(parts.pop(0)) for _ in columns])
        if summed and (rows := totals.places(whole.lines, whole.values[0])):
            return Stretch(np.delete(whole.lines, rows), [np.delete(v, rows) for v in whole.values])
        return whole

    def _stretches(self, columns: Sequence[Column], totals: Totals) -> Iterator[Stretch]:
        raise NotImplementedError


def require_rows(count: int) -> None:
    """Refuse a table past the limit."""
    if count > MOST_ROWS:
        raise InvalidInputError(f"there are too many rows: the limit is {MOST_ROWS:,}")
