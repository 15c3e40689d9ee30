"""Units that stand in a column of their own, and may differ from row to row."""

import re
from collections.abc import Collection

import numpy as np

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._columns import Labels
from phreg.reading.cells._spellings import (
    Cell,
    duration,
    folded,
    is_duration,
    is_quantity,
    is_time_unit,
    may_be_a_code,
)
from phreg.reading.layout._table import Table
from phreg.reading.records._records import Records

_NAMED_AS_UNITS = re.compile(r"(.* )?(units?|uom|einheit)")
_MOST_UNITS = 4  # more words than this are labels
_OF_NO_FIXED_LENGTH = {
    **dict.fromkeys(["mo", "mos", "month", "months"], "month"),
    **dict.fromkeys(["y", "yr", "yrs", "year", "years"], "year"),
}
_MAY_BE_A_LABEL = re.compile(r"(?i).|second|minute|hour|day|week|month|year")  # as a plan may be


def find_units(table: Table, own: int, taken: Collection[int]) -> int | None:
    """The column with the units of the plain numbers in another. One that only may be is noted."""
    if any(map(is_duration, table.sample(own))):
        return None
    for j, name in enumerate(map(folded, table.names)):
        is_named, is_next = bool(_NAMED_AS_UNITS.fullmatch(name)), j == own + 1
        if j == own or j in taken or not (is_named or is_next):
            continue
        words = {str(cell) for cell in table.sample(j) if cell != ""}
        sizes = set(map(_size, words))
        if None in sizes or all(map(may_be_a_code, words)):
            continue
        is_unit = is_named or not all(map(_MAY_BE_A_LABEL.fullmatch, words))
        if is_unit and (is_next or _stands_alone(table, own, taken)):
            return j
        if len(sizes) > 1:
            table.notes.append(
                f"Ignored {table.label(j)}: if {shown(sorted(words))[1:-1]} are the units of the "
                "values, name it with by= to read each on its own."
            )
    return None


def note_unknown_words(table: Table, own: int, taken: Collection[int]) -> None:
    """Note the words after a column's values, if they differ and no heading says what they are."""
    after = own + table.place(own).span
    if after in taken or after >= len(table.names) or table.names[after]:
        return
    words = {str(cell) for cell in table.sample(after) if cell != ""}
    if 1 < len(words) <= _MOST_UNITS and all(word.isalpha() and len(word) > 1 for word in words):
        table.notes.append(
            f"Ignored the words {shown(sorted(words))[1:-1]} after the values. If they are units "
            "or time zones, write them as s, min, h or d, or as offsets such as +0100."
        )


def apply_units(records: Records, units: Labels, codes: Floats, is_plain: bool) -> None:
    """Turn the values into seconds if their units differ. Only `is_plain` values are turned."""
    places, words = codes.astype(np.intp), units.labels
    has_value = ~records.missing("column")
    used = np.flatnonzero(np.bincount(places[has_value])).tolist()
    sizes = {code: _size(words[code]) for code in used}
    if len(set(sizes.values()) - {None}) < 2:
        return
    seconds = np.ones(len(words))
    for code, size in sizes.items():
        if not (is_plain and isinstance(size, float)):
            raise InvalidInputError(
                f"line {records.first_line(has_value & (places == code))}: the units in "
                f"{units.place.label} differ, and {shown(words[code])} cannot be turned into "
                "seconds here: give all values in one unit, or name that column with by= to read "
                "each unit on its own"
            )
        seconds[code] = size
    with np.errstate(over="ignore"):
        records.arrays["column"] *= seconds[places]
    records.notes.append(f"Durations are in seconds, by the units in {units.place.label}.")


def _size(word: Cell) -> float | str | None:
    """The seconds in a unit of time, or else "month" or "year", or None for any other word."""
    return duration(f"1 {word}") if is_time_unit(word) else _OF_NO_FIXED_LENGTH.get(folded(word))


def _stands_alone(table: Table, own: int, taken: Collection[int]) -> bool:
    """Whether no other column has numbers to which the units could belong."""
    others = (j for j in range(len(table.names)) if j != own and j not in taken)
    return not any(is_quantity(cell) for j in others for cell in table.sample(j))
