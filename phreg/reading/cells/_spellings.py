"""What one cell of text can mean: nothing, a number, a duration or a point in time."""

import datetime
import re
import unicodedata
from decimal import Context, Decimal
from typing import TypeAlias

Cell: TypeAlias = str | float
"""Text without padding, or a number that a workbook holds as such."""

MISSING = frozenset(
    ["", "na", "n/a", "nan", "-nan", "nat", "null", "none", "nil", "missing", "#n/a", "<na>"]
) | frozenset(["n.a.", "-", "--", ".", "?", "\\n", "\u2013", "\u2014"])

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a workbook's formula that has no result."""


class TypedTime(str):
    """A date or a time that its file holds as such, as Python spells it. No format applies."""


_LONGEST_TIME = 100
_EXACT = Context(prec=40)
_DECORATION = re.compile(r"""^(?:="(.*)"|'(.*?)'?|"(.*)")$""")
_CURRENCY = re.compile(r"^([-+]?)[$€£¥]\s?|\s?[$€£¥]$")
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")

_NANOSECONDS = {
    name: size
    for size, names in {
        1: "ns nsec nsecs nanosecond nanoseconds",
        10**3: "us \u00b5s \u03bcs usec usecs \u00b5sec \u03bcsec microsecond microseconds",
        10**6: "ms msec msecs millisecond milliseconds",
        10**9: "s sec secs second seconds",
        60 * 10**9: "m min mins minute minutes",
        3600 * 10**9: "h hr hrs hour hours",
        86_400 * 10**9: "d day days",
        604_800 * 10**9: "w wk wks week weeks",
    }.items()
    for name in names.split()
}
_NO_UNITS = ("W", "US", "NS")  # a ward, a country, "not significant"
_COUNT_AND_UNIT = re.compile(r"([\d.,]*\d(?:[eE][-+]?\d\d?)?)\s?([^\W\d]+)(?:,?\s)?")
_COUNT = r"(\d+(?:[.,]\d+)?)"
_ISO_DURATION = re.compile(
    rf"(?i)P(?=T?\d)(?:0+Y)?(?:0+M)?(?:{_COUNT}W)?(?:{_COUNT}D)?"
    rf"(?:T(?=\d)(?:{_COUNT}H)?(?:{_COUNT}M)?(?:{_COUNT}S)?)?"
)
_CLOCK = re.compile(
    r"(?:(?P<signed_days>-?\d{1,9}) ?d(?:ays?)?,? ?\+?"  # Python and pandas
    r"|(?P<minus>-)?(?:(?P<days>\d{1,7})[-.:](?=(?:[01]?\d|2[0-3]):\d\d:))?)"  # Slurm and .NET
    r"(?:(?P<hours>\d{1,9}):(?=[0-5]?\d:))?(?P<minutes>\d{1,9}):(?P<seconds>[0-5]\d(?:[.,]\d*)?)"
)

_TIME = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"(?:\s?(?P<half>[ap])\.?\s?m\.?)?"
)
_ZONE = (
    r"(?P<zone>(?:\s?(?:Z|UTC|GMT))?"
    r"(?:\s?(?P<sign>[-+])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>\d\d))?(?: UTC)?)?)"
)
_DATE = r"(?P<first>\d{1,4})(?P<mark>[-/.])(?P<middle>\d\d?)(?P=mark)(?P<last>\d{1,4})\.?"
TIME_OF_DAY = re.compile(_TIME + _ZONE, re.I)
DATE_AND_TIME = re.compile(rf"{_DATE}(?:,?[\sT]\s?{_TIME}{_ZONE})?", re.I)
PACKED_DATE = re.compile(
    r"(?P<first>\d{4})(?P<middle>\d\d)(?P<last>\d\d)"
    r"(?:T?(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d)\.?(?P<fraction>\d+)?)?(?P<zone>Z?))?"
)
_LIKE_A_DATE = re.compile(
    rf"(?i){_DATE}(?:,?[\sT].+)?|\d{{8}}T\d{{4}}.*"
    r"|\[?(?:\w{3,9},? )?(?:\d\d?[-./ ]+[a-z]{3,9}\.?|[a-z]{3,9}\.? \d\d?),?[-/ ]\d{2,4}\b.*"
)


def _number_pattern(point: str, group: str) -> re.Pattern[str]:
    groups = rf"[1-9]\d{{0,2}}([{group} '\u2019])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    mantissa = rf"(?:\d+|{groups})(?:[{point}]\d*)?|[{point}]\d+"
    return re.compile(rf"[-+]?(?:(?:{mantissa})(?:[eEdD][-+]?\d+)?|(?i:inf|infinity))", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '\u2019"),
    ",": str.maketrans("dD,", "ee.", ". '\u2019"),
}


def tidy(text: str) -> str:
    """Without padding, exotic spaces and digits, or a spreadsheet's marks of text."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u200b", "")
        # Only numbers are respelt, and none with a power, which would become more digits.
        if not any(c.isalpha() or unicodedata.category(c) == "No" for c in text):
            text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    text = text.strip()
    if text and text[0] in "='\"" and (match := _DECORATION.match(text)):
        return match[match.lastindex or 0].strip()
    return text


def cell_of(entry: object) -> Cell:
    """A value of a workbook, a data frame or JSON as a cell."""
    if type(entry) is str:
        return tidy(entry)
    if isinstance(entry, float):
        return float(entry) if entry == entry else ""
    if isinstance(entry, datetime.date | datetime.time | datetime.timedelta):
        return TypedTime(entry)
    if isinstance(entry, bytes):
        entry = entry.decode(errors="replace")
    return "" if entry is None else tidy(str(entry))


def spelt(cell: Cell) -> str:
    """A cell as text, without the ".0" of a workbook's whole number."""
    return cell if isinstance(cell, str) else str(cell).removesuffix(".0")


def folded(name: object) -> str:
    """A name in the form in which names are compared."""
    text = unicodedata.normalize("NFKC", tidy(str(name))).casefold()
    return " ".join(text.replace("_", " ").replace("-", " ").split())


def is_missing(cell: Cell) -> bool:
    """Whether a cell says that there is no value."""
    return cell.lower() in MISSING if isinstance(cell, str) else cell != cell


def number(text: str, decimal: str) -> float | None:
    """The number, with this decimal mark and any thousands separator."""
    if not _NUMBER[decimal].fullmatch(text):
        text = _CURRENCY.sub(r"\1", text)
        if not _NUMBER[decimal].fullmatch(text):
            return None
    return float(text.translate(_TO_PYTHON[decimal]))


def as_number(cell: Cell) -> float | None:
    """The number, with a decimal point if it can be read so, or else with a decimal comma."""
    if not isinstance(cell, str):
        return cell
    found = number(cell, ".")
    return number(cell, ",") if found is None else found


def is_one_group(text: str) -> bool:
    """Whether its mark may be a decimal mark or a thousands separator, as in 1,234."""
    return bool(_ONE_GROUP.fullmatch(_CURRENCY.sub(r"\1", text)))


def proven_decimal(cell: Cell) -> str | None:
    """The decimal mark, if the cell is a number that can be read in one way only."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return None
    possible = [mark for mark in ".," if number(cell, mark) is not None]
    return possible[0] if len(possible) == 1 else None


def is_time_unit(cell: Cell) -> bool:
    """Whether a cell is a unit alone, such as ms or hours."""
    return isinstance(cell, str) and cell.lower() in _NANOSECONDS and cell not in _NO_UNITS


def unit_in(heading: str) -> float | None:
    """The seconds in the unit of a heading such as "Hours worked", "wait_min" or "took (h:mm)"."""
    if clock := re.search(r"(?i)\b(?:(h+):mm|m+:ss)\b(?!:)", heading):
        return 3600.0 if clock[1] else 60.0
    words = re.findall(r"[^\W_]+", re.sub(r"(?i)(\bper\b|/).*|\w+(:\w+)+", "", heading)) or [""]
    units = [word for word in (words[-1], words[0] * words[0].endswith("s")) if is_time_unit(word)]
    return duration(f"1 {units[0]}") if units else None


def may_be_a_code(word: Cell) -> bool:
    """Whether it may as well be a label as a unit: S may mean suspended, and m male."""
    return bool(re.fullmatch("[A-Zm]", str(word)))


def duration(text: str, decimal: str | None = None) -> float | None:
    """The seconds in 0:03:25, 3:25, 1-00:03:25, "1 day, 0:03:25", "3 min 25 sec" or PT3M25S."""
    if len(text) > _LONGEST_TIME:
        return None
    if ":" in text:
        return _clock_seconds(clock) if (clock := _CLOCK.fullmatch(text)) else None
    if iso := _ISO_DURATION.fullmatch(text):
        counts = [Decimal(count.replace(",", ".")) for count in iso.groups("0")]
        return _sum_of_units(list(zip(counts, "wdhms", strict=True)))
    parts, place = [], 0
    while (part := _COUNT_AND_UNIT.match(text, place)) and is_time_unit(part[2]):
        if (count := _count(part[1], decimal)) is None:
            return None
        parts.append((count, part[2].lower()))
        place = part.end()
    return _sum_of_units(parts) if parts and place == len(text) else None


def _count(text: str, decimal: str | None) -> Decimal | None:
    if decimal != "," and text.replace(".", "", 1).isdecimal():
        return Decimal(text)
    mark = decimal or proven_decimal(text) or ("." if "," not in text else None)
    count = None if mark is None else number(text, mark)
    return None if count is None else Decimal(repr(count))


def _sum_of_units(parts: list[tuple[Decimal, str]]) -> float:
    """In decimal arithmetic, so that 1.1 ms is the float 0.0011."""
    nanoseconds = Decimal(0)
    for count, unit in parts:
        nanoseconds = _EXACT.fma(count, _NANOSECONDS[unit], nanoseconds)
    return float(_EXACT.scaleb(nanoseconds, -9))


def _clock_seconds(clock: re.Match[str]) -> float:
    days = int(clock["signed_days"] or clock["days"] or 0)
    rest = int(clock["minutes"]) * 60 + float(clock["seconds"].replace(",", "."))
    if clock["signed_days"] and not clock["hours"]:  # after days, 3:25 is hours and minutes
        rest *= 60
    return ((days * 24 + int(clock["hours"] or 0)) * 3600 + rest) * (-1 if clock["minus"] else 1)


def is_timestamp(cell: Cell) -> bool:
    """Whether it looks like a date, or a time with AM, PM or a zone; readable or not."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_TIME:
        return False
    time = TIME_OF_DAY.fullmatch(cell)
    return bool(time["half"] or time["zone"] if time else _LIKE_A_DATE.fullmatch(cell))


def is_duration(cell: Cell) -> bool:
    """Whether a cell is a duration with its units, by any convention."""
    return isinstance(cell, str) and any(duration(cell, mark) is not None for mark in ".,")


def is_quantity(cell: Cell) -> bool:
    """Whether a cell is a number or a duration, by any convention."""
    if not isinstance(cell, str):
        return cell == cell
    return as_number(cell) is not None or is_duration(cell) or cell == UNCALCULATED
