"""What the caller has said about a file, which counts from the first look at it."""

import datetime
import numbers
import re
from collections.abc import Iterable
from typing import TypeAlias

import attrs

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._spellings import (
    Cell,
    folded,
    is_missing,
    is_quantity,
    is_timestamp,
    spelt,
)

ColumnName: TypeAlias = str | int
"""A name, or a number from 1."""

Codes: TypeAlias = str | float | Iterable[str | float]
"""What a cell may hold, or several such things."""

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SHORTHANDS = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y"}
_DIGITS = {"Y": 4, "j": 3} | dict.fromkeys("ymdHIMS", 2)


def codes_of(name: str, codes: Codes | None) -> frozenset[str]:
    """The texts, in lower case, that a keyword such as `missing` lists."""
    if codes is None:
        return frozenset()
    several = isinstance(codes, Iterable) and not isinstance(codes, str | bytes)
    entries = list(codes) if several else [codes]  # type: ignore[arg-type]
    if not all(isinstance(entry, str | numbers.Real) for entry in entries):
        raise InvalidInputError(
            f"{name}= takes a text, a number or a list of them, not {shown(codes)}"
        )
    return frozenset(spelt(entry).strip().lower() for entry in entries)  # type: ignore[arg-type]


def by_format(text: str, date_format: str) -> datetime.datetime | None:
    """The point in time, as `strptime` reads it on any machine."""
    if text.isdigit() and re.fullmatch(r"(%[YjymdHIMS])+", date_format):
        # 00:10:40 is often stored as the number 1040, which strptime would read as 10:04:00.
        text = text.zfill(sum(_DIGITS[letter] for letter in date_format[1::2]))
    try:
        return datetime.datetime.strptime(text, date_format.replace("%Z", zone_name(text)))
    except (ValueError, re.error):
        return None


def zone_name(text: str) -> str:
    """What stands for %Z in a timestamp. `strptime` knows only the machine's own names."""
    return str(["UTC", *re.findall(r"(?<![A-Z])(?:[A-Z]{1,4}T|UTC|MSK)(?![A-Za-z])", text)][-1])


def date_and_time_formats(date_format: str | None) -> tuple[str | None, str | None]:
    """The parts of a format that belong to a column of days and to one of times of day."""
    time = re.search(r"[,\sT:]*(?=%[HIMX])", date_format or "")
    if date_format is None or time is None:
        return date_format, None
    return date_format[: time.start()] or None, date_format[time.end() :]


def _delimiter(given: object) -> str | None:
    mark = _DELIMITER_NAMES.get(given.lower(), given) if isinstance(given, str) else given
    if mark is None or (isinstance(mark, str) and len(mark) == 1 and mark not in '"\r\0'):
        return mark
    raise InvalidInputError(f"delimiter must be one character, not {shown(given)}")


def _decimal(mark: object) -> str | None:
    if mark is None or (isinstance(mark, str) and mark in (".", ",")):
        return mark
    raise InvalidInputError(f"decimal must be '.' or ',', not {shown(mark)}")


def _encoding(name: object) -> str | None:
    if name is None or isinstance(name, str):
        return name
    raise InvalidInputError(f"{shown(name)} is not a known encoding")


def _date_format(given: object) -> str | None:
    if given is None:
        return None
    if not isinstance(given, str):
        raise InvalidInputError(f"date_format={shown(given)} must be text")
    return re.sub("%.", lambda code: _SHORTHANDS.get(code[0], code[0]), given)


@attrs.frozen(kw_only=True)
class Hints:
    """The keywords that settle doubts, and the `columns` that are asked for."""

    columns: tuple[ColumnName, ...] = ()
    delimiter: str | None = attrs.field(default=None, converter=_delimiter)
    decimal: str | None = attrs.field(default=None, converter=_decimal)
    encoding: str | None = attrs.field(default=None, converter=_encoding)
    date_format: str | None = attrs.field(default=None, converter=_date_format)
    sheet: str | int | None = None
    missing: frozenset[str] = frozenset()

    @property
    def counts_columns(self) -> bool:
        """Whether a column past the first is asked for by its number."""
        return any(_is_number(column) and str(column) != "1" for column in self.columns)

    def names_any(self, cells: Iterable[Cell]) -> bool:
        """Whether one of these cells is the name of a column that is asked for."""
        wanted = {folded(column) for column in self.columns if not _is_number(column)}
        return bool(wanted) and any(folded(spelt(cell)) in wanted for cell in cells)

    def is_missing(self, cell: Cell) -> bool:
        """Whether a cell says that there is no value."""
        return is_missing(cell) or spelt(cell).lower() in self.missing

    def is_value(self, cell: Cell) -> bool:
        """Whether a cell is a number, a duration or a point in time."""
        return is_quantity(cell) or is_timestamp(cell) or self.has_format(cell)

    def has_format(self, cell: Cell) -> bool:
        """Whether a cell is written in `date_format`, or in its part for the day or the time."""
        if self.date_format is None:
            return False
        formats = {self.date_format, *date_and_time_formats(self.date_format)}
        return any(form and by_format(spelt(cell), form) for form in formats)


def _is_number(column: ColumnName) -> bool:
    return not isinstance(column, str) or (column.isdigit() and len(column) <= 3)  # 2025 is a name
