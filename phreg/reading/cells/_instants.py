"""The reader of a column of points in time, of which only differences are wanted.

A float cannot hold the nanoseconds of a date. So a point is a pair of floats: whole seconds, or
whole units if the column has plain numbers, and the billionths that are left.
"""

import contextlib
import datetime
import enum
import re

import attrs
import numpy as np
from numpy.typing import NDArray

from phreg._arguments import Flags, Floats, shown
from phreg._errors import InvalidInputError
from phreg._typed_column import TypedColumn, Zone
from phreg.reading.cells import _spellings
from phreg.reading.cells._cells import Cells, Lines, Located
from phreg.reading.cells._columns import Column, Place, cells_of
from phreg.reading.cells._hints import Hints, by_format, zone_name
from phreg.reading.cells._packed import PLAIN_NUMBERS, PackingWatch
from phreg.reading.cells._quantities import DecimalClues, Quantities
from phreg.reading.cells._spellings import Cell, TypedTime, spelt
from phreg.reading.cells._timestamps import Fields, days_of, fields_of
from phreg.targets.data._time_spans import span_seconds

DAY = 86_400
_LOOKED_AT = 400
_FLOAT_DIGITS = 15
_EPOCH = datetime.datetime(1970, 1, 1)
_SHORT_CLOCK = re.compile(r"([01]?\d|2[0-3]):\d\d")
_ISO_STAMP = re.compile(r"(\d{4}-\d\d-\d\d(?:[t ]\d\d:\d\d(?::\d\d)?)?)(?:z|\+00:00)?")
_LONG_NUMBER = re.compile(r"(\d{1,30})(?:[.,](\d{0,30}))?", re.ASCII)
_PACKED_DATE = re.compile(
    r"\d{8}T.*|(19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])([0-2]\d[0-5]\d([0-5]\d(\d{3})?)?)?"
)


class Kind(enum.Enum):
    """What a column's points count from. Only points of one kind can be subtracted."""

    NUMBER = "plain numbers"
    CLOCK = "times of day"
    DATE = "dates"


@attrs.define
class Calendar:
    """What the columns of one table have shown about their dates, and so must agree on."""

    day_first: bool | None = None
    zoned: bool | None = None
    zone_name: str | None = None


def difference(later: Floats, earlier: Floats) -> Floats:
    """The time between points, to the last digit."""
    with np.errstate(over="ignore", invalid="ignore"):
        whole, billionths = later[..., 0] - earlier[..., 0], later[..., 1] - earlier[..., 1]
        rows = billionths != 0
        if rows.any():
            np.divide(whole * 1e9 + billionths, 1e9, out=whole, where=rows)
    return whole


class Instants(Column):
    """Numbers, clock readings or timestamps, as pairs. With `of_day`, they are times of day."""

    def __init__(
        self,
        place: Place,
        hints: Hints,
        clues: DecimalClues,
        calendar: Calendar,
        of_day: bool = False,
    ) -> None:
        super().__init__(place, hints)
        self._calendar, self._of_day = calendar, of_day
        self._quantities = Quantities(place, hints, clues)
        self._pattern: re.Pattern[str] | None = None
        self._is_long = False
        self._watch = PackingWatch(place.label)
        self.kind: Kind | None = None
        self.zone: Zone | None = None

    def read(self, cells: Cells) -> Floats:
        self.kind = self.kind or self._kind_of(cells)
        if self._pattern is not None:
            return self._without_codes(self._timestamps(cells.as_text(), self._pattern))
        if self._is_long or (self._hints.date_format and self.kind is not Kind.NUMBER):
            return self._without_codes(self._one_by_one(cells))
        values = self._quantities.read(cells)
        self._watch.see(values, cells)
        return _pairs(values, 0.0)

    def read_typed(self, column: TypedColumn, lines: Lines) -> Floats:
        array = column.values
        if array.dtype.kind == "M":
            self.kind, self.zone, dates = Kind.DATE, column.zone, column.with_nan()
            whole, first = dates.astype("M8[s]"), np.flatnonzero(~np.isnat(dates))[:1]
            cells = Cells.of(whole[first].astype(str).tolist(), lines[first])
            self._require_one_clock(np.full(len(first), column.zone is not None), cells)
            rest = np.subtract(dates, whole).astype("m8[ns]").astype(np.int64)
            seconds = np.where(np.isnat(whole), np.nan, whole.astype(np.int64))
            return self._without_codes(_pairs(seconds, rest))
        if array.dtype.kind == "m":
            self.kind = Kind.CLOCK
            return _pairs(span_seconds(self.place.label, column.with_nan()), 0.0)
        if array.dtype.kind in "fiu" and not self._hints.date_format:
            firsts = Cells.of(cells_of(column.take(slice(_LOOKED_AT))), lines[:_LOOKED_AT])
            self.kind = self._kind_of(firsts) or Kind.NUMBER
            if self.kind is Kind.NUMBER:
                rounded = self._quantities.read_typed(column, lines)
                self._watch.see(rounded)
                if array.dtype.kind == "f" or array.itemsize < 8:
                    return _pairs(rounded, 0.0)
                rest = np.where(np.abs(rounded) < 2**53, 0, np.remainder(array, 2048))
                whole = (array - rest.astype(array.dtype)).astype(float)
                return _pairs(np.where(np.isnan(rounded), np.nan, whole), rest * 1e9)
        return super().read_typed(column, lines)

    def _without_codes(self, points: Floats) -> Floats:
        """A missing code such as 9999-12-31 stands for all of that day, however it is written."""
        codes = map(_ISO_STAMP.fullmatch, self._hints.missing if self.kind is Kind.DATE else ())
        for code in filter(None, codes):
            with contextlib.suppress(ValueError):  # such as 0000-00-00
                start = np.datetime64(code[1].upper())
                first, end = (start + np.arange(2)).astype("M8[s]").astype(np.int64)
                points[(points[:, 0] >= first) & (points[:, 0] < end), 0] = np.nan
        return points

    def finish(self) -> None:
        self.notes += self._quantities.notes
        if self.kind is Kind.NUMBER and not self._hints.date_format:
            self.notes += self._watch.verdict()

    def _kind_of(self, cells: Cells) -> Kind | None:
        """Judged by the first cells that hold a value, which also choose the way to read them."""
        hints, known = self._hints, list[Located]()
        for cell, line in cells.filled():
            if not hints.is_missing(cell) and hints.is_value(cell):
                known.append(Located(spelt(cell), line))
            if len(known) == _LOOKED_AT:
                break
        if not known:
            return None
        texts = [str(cell) for cell, _ in known]
        first, date_format = texts[0], hints.date_format
        if date_format not in (None, PLAIN_NUMBERS):
            return Kind.DATE if re.search("%[YydjcxG]", date_format or "") else Kind.CLOCK
        if not date_format and all(map(_PACKED_DATE.fullmatch, texts)):
            self.notes += [f"Took {first} for a date."] * first.isdigit()
            self._pattern = _spellings.PACKED_DATE
            return Kind.DATE
        if _spellings.as_number(first) is not None and not any(map(_spellings.is_duration, texts)):
            self._is_long = max(map(len, texts)) > _FLOAT_DIGITS and bool(
                re.fullmatch(r"\d{10,}([.,]\d*)?", first)
            )
            return Kind.NUMBER
        if _spellings.is_timestamp(first) and not _spellings.TIME_OF_DAY.fullmatch(first):
            self._pattern = _spellings.DATE_AND_TIME
            return Kind.DATE
        if self._of_day or any(map(_spellings.is_timestamp, texts)):
            self._pattern = _spellings.TIME_OF_DAY
        elif all(map(_SHORT_CLOCK.fullmatch, texts)) and self.place.unit not in (60, 3600):
            raise InvalidInputError(
                f"line {known[0].line}: {first} may be hours and minutes, or minutes and seconds: "
                "pass date_format='%H:%M' or date_format='%M:%S'"
            )
        return Kind.CLOCK

    def _one_by_one(self, cells: Cells) -> Floats:
        distinct, places = cells.distinct()
        firsts = cells.lines[np.unique(places, return_index=True)[1]].tolist()
        pairs = [
            (np.nan, 0.0) if self._hints.is_missing(cell) else self._point(cell, line)
            for cell, line in zip(distinct, firsts, strict=True)
        ]
        return np.array(pairs, float).reshape(-1, 2)[places]

    def _point(self, cell: Cell, line: int) -> tuple[float, float]:
        text, date_format, calendar = spelt(cell), self._hints.date_format or "", self._calendar
        if self._is_long:
            if (pair := _long_number(text)) is None:
                raise self._fault(cell, line, "is not a number like the others")
            return pair
        stamp = None
        if isinstance(cell, TypedTime) and _spellings.is_timestamp(cell) == (
            self.kind is Kind.DATE
        ):
            if (seconds := _spellings.duration(text)) is not None:
                return seconds, 0.0
            with contextlib.suppress(ValueError):
                stamp = datetime.datetime.fromisoformat(text)
        if (stamp := stamp or by_format(text, date_format)) is None:
            raise self._fault(cell, line, f"does not have the date_format={date_format!r}")
        offset = stamp.utcoffset()
        if offset is None and "%Z" in date_format:
            name = zone_name(text).replace("GMT", "UTC")
            calendar.zone_name = calendar.zone_name or name
            if name != calendar.zone_name:
                rule = f"is not in {calendar.zone_name} like the others, and a name does not fix"
                self._refuse(cell, line, f"{rule} the offset: write offsets such as +0100")
        if (offset is not None or self.kind is Kind.DATE) and calendar.zoned != (
            offset is not None
        ):
            self._require_one_clock(np.array([offset is not None]), Cells.of([cell], [line]))
        since = stamp.replace(tzinfo=None) - _EPOCH
        if self.kind is Kind.CLOCK:
            since %= datetime.timedelta(days=1)
        since -= offset or datetime.timedelta()
        return since.days * DAY + since.seconds, since.microseconds * 1000

    def _timestamps(self, cells: Cells, pattern: re.Pattern[str]) -> Floats:
        points = np.full((len(cells), 2), np.nan)
        present = self._present(cells)
        if not present.any():
            return points
        rows = slice(None) if present.all() else present
        cells = cells.take(rows)
        fields = fields_of(cells, pattern)
        sound, seconds = fields.sound, fields.seconds
        if self.kind is Kind.DATE:
            days, exists = days_of(fields, self._is_day_first(fields, cells))
            sound, seconds = sound & exists, seconds + days * DAY
        if not sound.all():
            row = int(sound.argmin())
            rule = "is not a timestamp like the others: describe them with date_format="
            if self.kind is Kind.DATE and not self._hints.is_value(cells[row]):
                rule = "is not a timestamp; if it means that there is none, pass missing="
            self._refuse(cells[row], int(cells.lines[row]), rule)
        self._require_one_clock(fields.zoned, cells)
        points[rows, 0], points[rows, 1] = seconds, fields.nanoseconds
        return points

    def _present(self, cells: Cells) -> Flags:
        first = cells.matrix()[:, 0]
        doubtful = (first < ord("0")) | (first > ord("9"))
        for code in self._hints.missing:
            doubtful |= np.char.str_len(cells.raw) == len(code)
        present = ~doubtful
        distinct, places = cells.take(doubtful).distinct()
        present[doubtful] = np.array([not self._hints.is_missing(c) for c in distinct], bool)[
            places
        ]
        return present

    def _require_one_clock(self, zoned: Flags, cells: Cells) -> None:
        if self._calendar.zoned is None and zoned.size:
            self._calendar.zoned = bool(zoned[0])
        if (zoned != self._calendar.zoned).any():
            row = int(np.argmax(zoned != self._calendar.zoned))
            rule = "has a time zone" if zoned[row] else "has no time zone"
            self._refuse(cells[row], int(cells.lines[row]), f"{rule}, unlike the other timestamps")

    def _is_day_first(self, fields: Fields, cells: Cells) -> bool:
        """Settled by the first date that can be read in one way only."""
        if self._calendar.day_first is not None or fields.year_first.all():
            return bool(self._calendar.day_first)
        short = fields.short_year
        if short.any() and np.ptp(fields.first[short]) == 0 < np.ptp(fields.last[short]):
            raise _ambiguous(cells, short, "the year", "%y/%m/%d")
        by_day, by_month = days_of(fields, True), days_of(fields, False)
        if (settling := by_day.exists != by_month.exists).any():
            self._calendar.day_first = bool(by_day.exists[settling.argmax()])
        elif (doubtful := by_day.exists & (by_day.days != by_month.days)).any():
            raise _ambiguous(cells, doubtful, "the month", "%d/%m/%Y %H:%M")
        return bool(self._calendar.day_first)


def _pairs(whole: Floats, billionths: Floats | NDArray[np.int64] | float) -> Floats:
    points = np.empty((len(whole), 2))
    points[:, 0], points[:, 1] = whole, billionths
    return points


def _long_number(text: str) -> tuple[float, float] | None:
    if not (parts := _LONG_NUMBER.fullmatch(text)):
        return None
    whole, decimals = int(parts[1]), (parts[2] or "").ljust(9, "0")
    return float(whole), (whole - int(float(whole))) * 1e9 + float(f"{decimals[:9]}.{decimals[9:]}")


def _ambiguous(cells: Cells, rows: Flags, other: str, example: str) -> InvalidInputError:
    row = int(rows.argmax())
    return InvalidInputError(
        f"line {cells.lines[row]}: {shown(cells[row])} may start with the day or {other}: pass "
        f"date_format=, such as '{example}'"
    )
