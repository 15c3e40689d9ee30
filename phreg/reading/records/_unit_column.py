"""Units that stand in a column of their own, and may differ from row to row."""

import re
from collections.abc import Collection, Mapping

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
    is_timestamp,
    may_be_a_code,
)
from phreg.reading.layout._table import Table
from phreg.reading.records._records import Records
from phreg.reading.records._roles import Role

_NAMED_AS_UNITS = re.compile(r"(.* )?(units?|uom|einheit)")
_MOST_UNITS = 4  # more words than this are labels
_OF_NO_FIXED_LENGTH = {
    **dict.fromkeys(["mo", "mos", "month", "months"], "month"),
    **dict.fromkeys(["y", "yr", "yrs", "year", "years"], "year"),
}
_MAY_BE_A_LABEL = re.compile(r"(?i).|second|minute|hour|day|week|month|year")  # as a plan may be


def find_units(
    table: Table, durations: Mapping[Role, int], taken: Collection[int]
) -> dict[Role, int]:
    """For each column of plain numbers, that of its units: the next one, or else the row's own."""
    plain = {r: j for r, j in durations.items() if _is_plain(table.first_cells[j])}
    if all(table.place(j, taken).span > 1 for j in durations.values()) or not plain:
        return {}  # the cells are read with their units
    following = {j + 1 for j in plain.values()}
    found = [
        j
        for j in range(len(table.names))
        if j not in taken and _has_units(table, j, j in following, taken)
    ]
    own = {role: j + 1 for role, j in plain.items() if j + 1 in found}
    sharing = [role for role, j in plain.items() if len(plain) == 1 or not table.place(j).unit]
    return dict.fromkeys(sharing, found[0]) | own if found else {}


def _has_units(table: Table, index: int, is_next: bool, taken: Collection[int]) -> bool:
    """A column that only may have them is noted."""
    is_named = bool(_NAMED_AS_UNITS.fullmatch(folded(table.names[index])))
    words = {str(cell) for cell in table.first_cells[index] if cell != "" and (is_named or is_next)}
    sizes = set(map(_size, words))
    if is_next and index in table.continuing and sizes != {None}:
        return True
    known = [word for word in words if _size(word)]
    if all(map(may_be_a_code, known)) or (None in sizes and not is_named and len(sizes) < 3):
        return False
    are_units = all(map(is_time_unit, words)) and max(map(len, words)) > 1
    is_unit = is_named or are_units or not all(map(_MAY_BE_A_LABEL.fullmatch, words))
    if is_unit and None not in sizes and (is_next or _stands_alone(table, taken)):
        return True
    if len(sizes) > 1:
        table.notes.append(
            f"Ignored {table.label(index)}: if {shown(sorted(words))[1:-1]} are the units of the "
            "values, name it with by= to read each on its own."
        )
    return False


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


def apply_units(
    records: Records,
    units: Mapping[Role, tuple[Labels, Floats]],
    fixed: Mapping[Role, float | None],
    is_free: bool,
) -> None:
    """Turn the values into seconds if the units that were read differ, or differ from `fixed` ones.

    A step or a time given as a number would then have no unit. Without one, `is_free` is true.
    """
    used = {
        (role, code): _size(reader.labels[code])
        for role, (reader, codes) in units.items()
        for code in np.flatnonzero(np.bincount(codes[~records.missing(role)].astype(int))).tolist()
    }
    if len({*used.values(), *fixed.values()} - {None}) < 2:
        return
    for (role, code), size in used.items():
        reader, codes = units[role]
        if not (is_free and isinstance(size, float)):
            raise InvalidInputError(
                f"line {records.first_line(~records.missing(role) & (codes == code))}: the units "
                f"in {reader.place.label} differ, and {shown(reader.labels[code])} cannot be "
                "turned into seconds here: give all values in one unit, or name that column with "
                "by= to read each unit on its own"
            )
        with np.errstate(over="ignore"):
            records.arrays[role][codes == code] *= size
        records.notes.append(f"Durations are in seconds, by the units in {reader.place.label}.")
    if fixed and {*fixed.values()} != {1.0}:
        labels = " and ".join(records.labels[role] for role in fixed)
        records.notes.append(f"Took {labels} as written, though not all units agree: convert them.")


def _size(word: Cell) -> float | str | None:
    """The seconds in a unit of time, or else "month" or "year", or None for any other word."""
    return duration(f"1 {word}") if is_time_unit(word) else _OF_NO_FIXED_LENGTH.get(folded(word))


def _is_plain(cells: list[Cell]) -> bool:
    return not any(is_duration(cell) or is_timestamp(cell) for cell in cells)


def _stands_alone(table: Table, taken: Collection[int]) -> bool:
    """Whether no other column has numbers to which the units could belong."""
    others = (j for j in range(len(table.names)) if j not in taken)
    return not any(is_quantity(cell) for j in others for cell in table.sample(j))
