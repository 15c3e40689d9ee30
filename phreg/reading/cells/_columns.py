"""Readers that turn the cells of one column, stretch by stretch, into an array."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phreg._arguments import Floats, Indices, shown
from phreg._errors import InvalidInputError
from phreg._typed_column import TypedColumn
from phreg.reading.cells._cells import Cells, Lines
from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import UNCALCULATED, Cell, as_number, cell_of, spelt
from phreg.targets.data._time_spans import span_seconds

_GLIMPSES = 2000
_YES = frozenset(["1", "true", "t", "yes", "y"])
_NO = frozenset(["0", "false", "f", "no", "n"])
_NEVER_CALCULATED = (
    "is a formula that was never calculated: open the workbook in a spreadsheet program, "
    "recalculate and save it"
)


class Place(NamedTuple):
    """A column of a table. `span` counts it and the next ones that continue it, as a unit does.

    `unit` is the seconds in any unit of time that its heading names, and `label` is what messages
    call it.
    """

    first: int
    span: int
    unit: float | None
    label: str


class Column:
    """Floats, with NaN for a missing value. With `faults`, a bad cell goes there by its line."""

    def __init__(self, place: Place, hints: Hints, faults: dict[int, str] | None = None) -> None:
        self.place, self._hints, self._faults = place, hints, faults
        self._missing_numbers = _numbers_among(hints.missing)
        self.notes: list[str] = []

    def wanted(self, size: int) -> Indices | slice:
        """Which of the next so many rows it reads."""
        return slice(None)

    def read(self, cells: Cells) -> Floats:
        """The values of the next cells."""
        raise NotImplementedError

    def read_typed(self, column: TypedColumn, lines: Lines) -> Floats:
        """The values of a column that a data frame or a binary file holds with its type."""
        if column.values.dtype.kind == "O":
            return self.read(Cells.of(cells_of(column), lines))
        keys = column.values
        if column.nulls.any():
            keys = np.where(column.nulls, -1, np.unique(keys, return_inverse=True)[1])
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        rows = np.sort(firsts)
        values = self.read(Cells.of(cells_of(column.take(rows)), lines[rows]))
        return values[rows.searchsorted(firsts)[places]]

    def finish(self) -> None:
        """Check what only the whole column can show."""

    def _each(self, parse: Callable[[Cell], float | None], cells: Cells, rule: str) -> Floats:
        """The values cell by cell, each different one being parsed once."""
        distinct, places = cells.distinct()
        values = [math.nan if self._is_missing(c) else parse(c) for c in distinct]
        if None in values:
            is_bad = np.array([value is None for value in values])
            for row in np.flatnonzero(is_bad[places]).tolist():
                self._refuse(cells[row], int(cells.lines[row]), rule)
        return np.array(values, float)[places]

    def _is_missing(self, cell: Cell) -> bool:
        return self._hints.is_missing(cell)

    def _refuse(self, cell: Cell, line: int, rule: str) -> None:
        if self._faults is None:
            raise self._fault(cell, line, rule)
        self._faults.setdefault(line, str(self._fault(cell, line, rule)).partition(": ")[2])

    def _fault(self, cell: Cell, line: int, rule: str) -> InvalidInputError:
        what, rule = (
            ("the cell", _NEVER_CALCULATED) if cell == UNCALCULATED else (shown(cell), rule)
        )
        return InvalidInputError(f"line {line}: {what} in {self.place.label} {rule}")


def cells_of(column: TypedColumn) -> list[Cell]:
    """The entries of a column as a workbook would hold them."""
    values = column.values
    if values.dtype.kind == "m":
        entries = [f"{x!r}s" if x == x else "" for x in span_seconds("a column", values).tolist()]
    elif values.dtype.kind == "f" and values.itemsize < 8:
        entries = values.astype(str).astype(float).tolist()  # 0.1, and not 0.100000001
    else:
        entries = (values.astype(str) if values.dtype.kind == "M" else values).tolist()
    for row in np.flatnonzero(column.nulls).tolist():
        entries[row] = ""
    return list(map(cell_of, entries))


def _numbers_among(codes: frozenset[str]) -> list[float]:
    return [value for value in map(as_number, codes) if value is not None]


class Labels(Column):
    """Codes for the distinct texts, which `labels` lists. There may be `most` of them."""

    def __init__(self, place: Place, hints: Hints, most: float = math.inf) -> None:
        super().__init__(place, hints)
        self._codes: dict[str, int] = {}
        self._most = most

    @property
    def labels(self) -> list[str]:
        """The texts, by their code."""
        return list(self._codes)

    def read(self, cells: Cells) -> Floats:
        distinct, places = cells.distinct()
        if UNCALCULATED in distinct:
            row = np.argmax(places == distinct.index(UNCALCULATED))
            self._refuse(UNCALCULATED, int(cells.lines[row]), "")
        known = self._codes
        codes = np.array([known.setdefault(spelt(c), len(known)) for c in distinct], float)[places]
        if len(known) > self._most:
            raise InvalidInputError(
                f"line {cells.lines[np.argmax(codes >= self._most)]}: {self.place.label} has too "
                f"many groups; the limit is {self._most:,}"
            )
        return codes


class Glimpses(Column):
    """The texts in some rows from all over a column, by their line. It gives no values.

    They thin out as the column goes on, so that they cost little however long it is.
    """

    def __init__(self, place: Place, hints: Hints) -> None:
        super().__init__(place, hints)
        self.texts: dict[int, str] = {}
        self._seen = 0

    def wanted(self, size: int) -> Indices | slice:
        self._seen += size
        if self._seen <= _GLIMPSES:
            return slice(None)
        # At random, since a log may repeat its kinds of row in any rhythm.
        count = _GLIMPSES * size // self._seen
        return np.sort(np.random.default_rng(self._seen).choice(size, count, replace=False))

    def read(self, cells: Cells) -> Floats:
        distinct, places = cells.distinct()
        texts = np.array([spelt(cell) for cell in distinct], object)[places]
        self.texts.update(zip(cells.lines.tolist(), texts.tolist(), strict=True))
        return np.zeros(len(cells))

    def read_typed(self, column: TypedColumn, lines: Lines) -> Floats:
        return self.read(Cells.of(cells_of(column), lines))


class Statuses(Column):
    """1 for yes and 0 for no, in the column that `keyword` names.

    `yes` has the codes that mean yes, and then all others mean no. Without any, the cells must
    say 1 or 0, true or false, or yes or no.
    """

    def __init__(self, place: Place, hints: Hints, keyword: str, yes: frozenset[str]) -> None:
        super().__init__(place, hints)
        self._keyword, self._yes, self._yes_numbers = keyword, yes, _numbers_among(yes)
        self._seen: dict[str, bool] = {}

    def read(self, cells: Cells) -> Floats:
        rule = (
            "is not 1 or 0, true or false, yes or no: say which code means yes with "
            f"{self._keyword}_value="
        )
        return self._each(self._status, cells, rule)

    def _is_missing(self, cell: Cell) -> bool:
        return spelt(cell).lower() not in self._yes and super()._is_missing(cell)

    def _status(self, cell: Cell) -> float | None:
        text, value = spelt(cell).lower(), as_number(cell)
        if value in self._missing_numbers:
            return math.nan
        if self._yes and cell != UNCALCULATED:
            is_yes = text in self._yes or value in self._yes_numbers
        elif text in _YES | _NO or value in (0, 1):
            is_yes = text in _YES or value == 1
        else:
            return None
        if len(self._seen) < 20 or (is_yes and True not in self._seen.values()):
            self._seen[spelt(cell)] = is_yes
        return float(is_yes)

    def finish(self) -> None:
        noes = [code for code, is_yes in self._seen.items() if not is_yes]
        listed, label = shown(noes)[1:-1], self.place.label
        if noes and len(noes) == len(self._seen):
            if self._yes and self._keyword == "event":
                raise InvalidInputError(f"{label} never holds the event_value=, but only {listed}")
            if self._yes:
                self.notes.append(f"No row is censored: {label} holds only {listed}.")
            elif self._keyword == "event" and {"F", "f"} & {*noes}:
                raise InvalidInputError(
                    f"F in {label} may mean false or failed: say which code marks an observed "
                    "value with event_value="
                )
        elif self._yes and len(noes) > 1:
            meaning = "censored" if self._keyword == "event" else "observed"
            self.notes.append(f"Took {listed} in {label} for {meaning}.")
