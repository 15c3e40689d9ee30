"""The reader of a column of numbers or durations."""

import re
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg._typed_column import TypedColumn
from phreg.reading.cells import _spellings
from phreg.reading.cells._cells import Cells, Lines, Located
from phreg.reading.cells._columns import Column, Place
from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import Cell
from phreg.targets.data._time_spans import span_seconds

_BOUND = re.compile(r"(?:[<>]=?|[≤≥]) ?[\d.].*|\d.*\+")
_IN_SECONDS = "Durations are in seconds"


class DecimalClues(NamedTuple):
    """What speaks for a decimal mark outside a column, if its own cells leave that open.

    `by_delimiter` is "." between commas, and "?" between semicolons, where both are usual.
    `elsewhere` is the mark that another column proves.
    """

    by_delimiter: str | None = None
    elsewhere: str | None = None


class Quantities(Column):
    """Numbers or durations: one `kind`, in one convention, throughout."""

    def __init__(
        self, place: Place, hints: Hints, clues: DecimalClues, faults: dict[int, str] | None = None
    ) -> None:
        super().__init__(place, hints, faults)
        self._decimal, self._clues = hints.decimal, clues
        self._has_hours_first = place.unit == 3600
        self.kind: Literal["number", "duration"] | None = None

    def read(self, cells: Cells) -> Floats:
        self.kind = self.kind or self._kind_of(cells)
        if self.kind == "duration":
            return self._durations(cells)
        if self._decimal is None and cells.has_any(".,"):
            self._decimal = self._decimal_of(cells)
        mark = self._decimal or "."
        values, left = cells.plain_numbers(mark)
        if left.size:
            rest = cells.take(left)
            has_other_mark = rest.has_any("," if mark == "." else ".")
            rule = "is not a number" + f" with the decimal mark {mark!r}" * has_other_mark
            values[left] = self._each(
                lambda cell: _spellings.number(cell, mark) if isinstance(cell, str) else cell,
                rest,
                f"{rule}; if it means that there is none, pass missing=",
            )
        return self._without_codes(values)

    def read_typed(self, column: TypedColumn, lines: Lines) -> Floats:
        if column.values.dtype.kind == "m":
            self.kind = "duration"
            self.notes.append(f"{_IN_SECONDS}.")
            return span_seconds(self.place.label, column.with_nan())
        if column.values.dtype.kind not in "fiub":
            return super().read_typed(column, lines)
        self.kind = "number"
        return self._without_codes(column.with_nan())

    def _refuse(self, cell: Cell, line: int, rule: str) -> None:
        # Skipping such cells as missing would leave out the longest or the shortest values.
        if self._faults is None and _BOUND.fullmatch(str(cell)):
            rule = (
                "is a bound, not a value: give the number alone and mark the row in a column for "
                "censored=, or give two columns for lower= and upper="
            )
        super()._refuse(cell, line, rule)

    def _without_codes(self, numbers: NDArray[np.generic]) -> Floats:
        with np.errstate(all="ignore"):
            values = numbers.astype(float)
            for code in self._missing_numbers:
                values[numbers == code] = np.nan  # in their own type, as 99.9 is no float32
        return values

    def _kind_of(self, cells: Cells) -> Literal["number", "duration"] | None:
        for cell, line in cells.filled():
            if cell in ("0", 0) or self._hints.is_missing(cell) or not self._hints.is_value(cell):
                continue
            if _spellings.is_duration(cell):
                is_short = any(str(c).count(":") == 1 for c in cells.distinct()[0])
                units = "hours and minutes" if self._has_hours_first else "minutes and seconds"
                self.notes.append(f"{_IN_SECONDS}{f'; 3:25 counts as {units}' * is_short}.")
                return "duration"
            if _spellings.is_quantity(cell) or self._faults is not None:
                return "number"
            raise InvalidInputError(
                f"line {line}: {shown(cell)} in {self.place.label} is a point in time, not a "
                "duration: for the gaps between the rows, pass diff=True; for the time from one "
                "column to another, start= and end="
            )
        return None

    def _durations(self, cells: Cells) -> Floats:
        def seconds(cell: Cell) -> float | None:
            text = _spellings.spelt(cell)
            if self._has_hours_first and text.count(":") == 1:
                text += ":00"
            if (found := _spellings.duration(text, self._decimal)) is not None:
                return found
            if (bare := _spellings.as_number(cell)) in self._missing_numbers:
                return np.nan
            if bare in (0.0, np.inf):  # the same in every unit
                return bare
            if self._decimal is None and self._faults is None and _spellings.is_duration(text):
                raise self._two_marks(next(each for each in cells.filled() if each.cell == cell))
            return None

        return self._each(seconds, cells, "is not a duration like the others, such as 0:03:25")

    def _decimal_of(self, cells: Cells) -> str | None:
        """The mark that some cell proves. If all are like 1,234, the one that is safe to assume."""
        doubtful: list[Located] = []
        has_whole = False
        for located in cells.filled():
            if not isinstance(text := located.cell, str) or self._hints.is_missing(text):
                continue
            if mark := _spellings.proven_decimal(text):
                return mark
            has_whole |= text.isdigit() and text != "0"
            if _spellings.is_one_group(text):
                doubtful.append(located)
        return self._assumed_decimal(doubtful, has_whole) if doubtful else None

    def _assumed_decimal(self, doubtful: list[Located], has_whole: bool) -> str:
        text = str(doubtful[0].cell)
        own, elsewhere = "." if "." in text else ",", self._clues.elsewhere
        # Whole numbers beside 1,230 speak for thousands: who drops the decimals of 987 drops a
        # last 0 too.
        is_grouped = has_whole and (own == "," or any(str(c).endswith("0") for c, _ in doubtful))
        if self._clues.by_delimiter == "." and own == ".":
            return "."
        if elsewhere == own and self._clues.by_delimiter != ".":
            return own
        # A comma elsewhere proves too little to turn 1.250 into 1250: 0,1 may be a list.
        if elsewhere != ",":
            is_usual = self._clues.by_delimiter is None and is_grouped == (own == ",")
            if is_usual or "." in (elsewhere, self._clues.by_delimiter):
                self.notes += [f"Took the mark in {text} for a thousands separator."] * (own == ",")
                return "."
        raise self._two_marks(doubtful[0])

    def _two_marks(self, located: Located) -> InvalidInputError:
        return InvalidInputError(
            f"line {located.line}: {located.cell} in {self.place.label} may have decimals or a "
            "thousands separator: pass decimal=',' or decimal='.'"
        )
