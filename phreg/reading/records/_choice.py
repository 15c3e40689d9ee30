"""Choosing the column of values for the caller, and saying what else the table offers."""

import itertools
import re
from collections.abc import Callable, Collection, Sequence

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._hints import by_format, date_and_time_formats
from phreg.reading.cells._spellings import (
    TIME_OF_DAY,
    Cell,
    as_number,
    duration,
    folded,
    is_duration,
    is_quantity,
    is_timestamp,
    spelt,
)
from phreg.reading.layout._table import Table

_IDENTIFIER = re.compile(r"(.* )?(id|no\.?|nr\.?|#)|index|row")
_WITH_UNIT = re.compile(r"\d[\d.,]*[ a-zA-Zµ][^\W\d]+\.?")
_NAMED_AS_DURATION = re.compile(
    r"dura|dauer|durée|time|zeit|elapsed|wait|delay|laten|length|stay|took|\bage\b|\blos\b"
    r"|second|minute|hour|day|week|month|year|\b(ms|s|secs?|mins?|h|hrs?)\b"
)
_LEVEL = re.compile(r"(?i)(?:p(?P<short>\d\d?(?:\.\d+)?)|(?P<percent>\d+(?:\.\d+)?) ?(?:%|th))")
_CENSORING_NAMES = {
    "event": re.compile(r"event|observed|dead|death|died|fail(ed|ure)|ended"),
    "censored": re.compile(r"(is |right )?cens(or(ed|ing)?)?|suspended"),
}
_YES_AND_NO = {"0", "1", "true", "false", "t", "f", "yes", "no", "y", "n"}
_TO_START_AND_END = "for the time from one to another, pass start= and end="


def choose_column(table: Table, taken: Collection[int], stamps: bool) -> int:
    """The one column of values, or of timestamps, that has no other role."""
    free = [j for j in range(len(table.names)) if j not in taken and j not in table.continuing]
    hints = table.hints
    for test in (hints.has_format, hints.is_value) if stamps else (is_quantity, hints.is_value):
        found = _holding(table, free, test)
        found = [j for j in found if table.names[j]] or found  # pandas leaves its index unnamed
        if len(found) > 1:
            raise _several(table, found, stamps)
        if found:
            others = [j for j in free if j != found[0]]
            if others:
                _require_no_rival(table, found[0], others)
                table.notes.append(_why_chosen(table, found[0], others))
            return found[0]
    if len(free) == 1:
        return free[0]
    raise InvalidInputError(f"no column holds numbers; they are {table.listing(free)}")


def _holding(table: Table, indices: Sequence[int], test: Callable[[Cell], bool]) -> list[int]:
    return [j for j in indices if any(map(test, table.sample(j)))]


def _several(table: Table, found: list[int], stamps: bool) -> InvalidInputError:
    advice = "" if any(table.names) else " (or decimal=',' if commas are decimal marks)"
    times = _holding(table, found, lambda cell: is_timestamp(cell) or ":" in str(cell))
    if len(times) > 1 and stamps:
        advice += "; if one has the day and another its time, name the first with date="
    elif len(times) > 1 or len(_holding(table, range(len(table.names)), is_timestamp)) > 1:
        advice += f"; where two hold points in time, {_TO_START_AND_END}"
    return InvalidInputError(
        f"several columns hold values: {table.listing(found)}; choose one with column={advice}"
    )


def _require_no_rival(table: Table, index: int, others: Sequence[int]) -> None:
    """The only column of plain numbers may be a code, beside columns that say what is meant."""
    name, label = folded(table.names[index]), table.label(index)
    stamps = _holding(table, others, is_timestamp)
    is_a_duration = _NAMED_AS_DURATION.search(name) or any(map(is_duration, table.sample(index)))
    if len(stamps) > 1 and (_IDENTIFIER.fullmatch(name) or not is_a_duration):
        raise InvalidInputError(
            f"columns {table.listing(stamps)} hold points in time: {_TO_START_AND_END}; for the "
            f"numbers in {label}, name it with column="
        )
    for other in others:
        if are_levels(table, other, index):
            raise InvalidInputError(
                f"{table.label(other)} holds levels, so {label} holds percentiles and not "
                "measurements: give them with quantiles=, and no file"
            )
    with_units = (
        cells and all(_WITH_UNIT.fullmatch(str(cell)) for cell in cells)
        for cells in (_filled(table, j) for j in others)
    )
    if _IDENTIFIER.fullmatch(name) or any(with_units):
        raise InvalidInputError(
            f"only {label} holds plain numbers, but another may be meant: choose among "
            f"{table.listing(sorted([index, *others]))} with column="
        )


def _why_chosen(table: Table, index: int, others: Sequence[int]) -> str:
    note = f"Read {table.label(index)}, the only one with numbers."
    stamps = _holding(table, others, is_timestamp)
    if len(stamps) > 1:
        return f"{note} Columns {table.listing(stamps)} hold points in time: {_TO_START_AND_END}."
    if stamps:
        return f"{note} For the gaps in {table.label(stamps[0])}, name it and pass diff=True."
    return note


def are_levels(table: Table, index: int, values: int) -> bool:
    """Whether a column has rising levels such as 50% or p99, beside values that rise with them."""
    matches = [_LEVEL.fullmatch(str(cell)) for cell in _filled(table, index)]
    levels = [float(match["short"] or match["percent"]) for match in matches if match]
    if len(levels) < max(len(matches), 2) or not {50, 90, 95, 99} & {*levels} or levels[-1] > 100:
        return False
    amounts = [as_number(c) or duration(spelt(c)) or 0.0 for c in _filled(table, values)]
    steps = {high - low for low, high in itertools.pairwise(levels)}
    return min(steps) > 0 and steps != {1} and amounts == sorted(amounts)  # p1, p2: patients


def note_other_columns(table: Table, own: int, taken: Collection[int], was_chosen: bool) -> None:
    """Name the unread columns that would change what the values mean."""
    for j, name in enumerate(map(folded, table.names)):
        if j == own or j in taken or j in table.continuing:
            continue
        if advice := _censoring_advice(name, _filled(table, j), was_chosen):
            table.notes.append(f"Ignored {table.label(j)}: if it marks censoring, {advice}.")
        elif are_levels(table, j, own):
            table.notes.append(
                f"Ignored the levels in {table.label(j)}: if the values are percentiles, give them "
                "with quantiles=."
            )


def advice_on_dates(table: Table, others: Sequence[int], keywords: Sequence[str]) -> list[str]:
    """For times of day: a note on an unread column of dates for each of these keywords."""
    day_format = date_and_time_formats(table.hints.date_format)[0]

    def is_date(cell: Cell) -> bool:
        is_day = day_format and "%d" in day_format and by_format(spelt(cell), day_format)
        return bool(is_day or (is_timestamp(cell) and not TIME_OF_DAY.fullmatch(str(cell))))

    return [
        f"Ignored {table.label(j)}: if it has the days{' of the ends' * (keyword != 'date')}, name "
        f"it with {keyword}=."
        for j, keyword in zip(_holding(table, others, is_date), keywords, strict=False)
    ]


def _censoring_advice(name: str, cells: list[Cell], was_chosen: bool) -> str | None:
    codes = sorted({spelt(cell) for cell in cells})
    is_yes_or_no = {code.lower() for code in codes} <= _YES_AND_NO
    for keyword, names in _CENSORING_NAMES.items():
        if names.fullmatch(name) and (is_yes_or_no or len(codes) <= 3):
            return f"name it with {keyword}=" + f" and {keyword}_value=" * (not is_yes_or_no)
    is_status = bool(re.search(r"\b(status|state|outcome)\b", name)) and 1 < len(codes) <= 3
    if is_status or (was_chosen and len(codes) == 2 and (is_yes_or_no or codes == ["F", "S"])):
        listed = shown(codes)[1:-1]
        return f"name it with event=, and which of {listed} means observed with event_value="
    return None


def _filled(table: Table, index: int) -> list[Cell]:
    return [cell for cell in table.sample(index) if cell != ""]
