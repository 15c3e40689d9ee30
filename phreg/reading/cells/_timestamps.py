"""Dates and times of day, a whole column at a time.

Cells that differ only in their digits share a shape, such as 0000-00-00 00:00. A pattern is
matched once for each shape, and says where the digits of every field are in all its cells.
"""

import functools
import re
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from phreg._arguments import Flags, Indices
from phreg.reading.cells._cells import Bytes, Cells

Whole: TypeAlias = NDArray[np.int64]

_TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")
_LAST_YEAR = 9999


class Fields(NamedTuple):
    """What some cells say, before it is known which of a date's three numbers is the day.

    `sound` is False where the pattern does not match, or the time is impossible. `seconds` count
    from midnight, in UTC if the cell is `zoned`.
    """

    first: Whole
    middle: Whole
    last: Whole
    seconds: Whole
    nanoseconds: Whole
    sound: Flags
    year_first: Flags
    short_year: Flags
    dotted: Flags
    zoned: Flags

    @staticmethod
    def blank(size: int) -> "Fields":
        """Of so many cells that say nothing."""
        return Fields(*np.zeros((5, size), np.int64), *np.zeros((5, size), bool))


def fields_of(cells: Cells, pattern: re.Pattern[str]) -> Fields:
    """The fields of cells of text. Of those after the first that does not match, some are left."""
    fields = Fields.blank(len(cells))
    shapes = np.frombuffer(cells.raw.tobytes().translate(_TO_SHAPE), cells.raw.dtype)
    rows, matrix = np.arange(len(cells)), cells.matrix()
    while rows.size and (shape := pattern.fullmatch(shapes[0].decode("latin-1"))):
        alike = shapes == shapes[0]
        if len(rows) == len(cells) and alike.all():
            _fill(fields, slice(None), matrix, shape)
            break
        _fill(fields, rows[alike], matrix[rows[alike]], shape)
        rows, shapes = rows[~alike], shapes[~alike]
    return fields


def _fill(fields: Fields, rows: Indices | slice, matrix: Bytes, shape: re.Match[str]) -> None:
    texts = {name: text for name, text in shape.groupdict().items() if text}

    def digits(name: str, most: int = 9) -> NDArray[np.int32]:
        value = np.zeros(len(matrix), np.int32)
        for place in range(*shape.span(name))[:most] if name in texts else ():
            value *= 10
            value += matrix[:, place] - ord("0")
        return value

    hour, minute, second = digits("hour"), digits("minute"), digits("second")
    sound = (minute < 60) & (second < 60)
    if "half" in texts:
        sound &= hour <= 12
        hour = hour % 12 + 12 * (texts["half"] in "pP")
    seconds = (hour * 60 + minute) * 60 + second
    sound &= seconds <= 86_400  # 24:00 ends a day
    if "sign" in texts:
        offset = (digits("zone_hour") * 60 + digits("zone_minute")) * 60
        sound &= offset < 86_400
        seconds += offset if texts["sign"] == "-" else -offset
    fields.sound[rows], fields.seconds[rows], fields.zoned[rows] = sound, seconds, "zone" in texts
    if "fraction" in texts:
        fields.nanoseconds[rows] = digits("fraction") * 10 ** max(9 - len(texts["fraction"]), 0)
    if "first" in texts:
        fields.first[rows], fields.middle[rows] = digits("first"), digits("middle")
        fields.last[rows], fields.dotted[rows] = digits("last"), texts.get("mark") == "."
        fields.year_first[rows] = len(texts["first"]) == 4
        fields.short_year[rows] = len(texts["first"]) != 4 != len(texts["last"])


@functools.cache
def _month_starts() -> Whole:
    """The day on which each month starts, from January of the year 0."""
    months = np.arange(12 * (_LAST_YEAR + 1) + 1) - 12 * 1970
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)


class Days(NamedTuple):
    """Days since 1970, and whether each date exists."""

    days: Whole
    exists: Flags


def days_of(fields: Fields, day_first: bool) -> Days:
    """The dates. One that starts with its year, or has dots, is read in one way only."""
    year, month, day = fields.first, fields.middle, fields.last
    if not fields.year_first.all():
        century = np.where(fields.last < 70, 2000, 1900) * fields.short_year
        month_first = ~(fields.year_first | fields.dotted | day_first)
        year = np.where(fields.year_first, fields.first, fields.last + century)
        month = np.where(month_first, fields.first, fields.middle)
        day = np.select([fields.year_first, month_first], [day, fields.middle], fields.first)
    months = 12 * year + month - 1
    days = _month_starts().take(months, mode="clip") + day - 1
    in_month = (day >= 1) & (days < _month_starts().take(months + 1, mode="clip"))
    return Days(days, (year >= 1) & (month >= 1) & (month <= 12) & in_month)
