"""Reading each column of a table in the way that its role asks."""

from typing import NamedTuple

import attrs

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._cells import Cells
from phreg.reading.cells._columns import Column, Labels, Place, Statuses
from phreg.reading.cells._hints import Hints, by_format, date_and_time_formats
from phreg.reading.cells._instants import Calendar, Instants, Kind
from phreg.reading.cells._packed import PLAIN_NUMBERS
from phreg.reading.cells._quantities import DecimalClues, Quantities
from phreg.reading.layout._table import Table
from phreg.reading.records._choice import advice_on_dates, choose_column, note_other_columns
from phreg.reading.records._elapsed import add_dates, subtract_starts
from phreg.reading.records._records import Records
from phreg.reading.records._roles import Role, Roles
from phreg.reading.records._unit_column import apply_units, find_units, note_unknown_words

MOST_GROUPS = 100_000


class Gathered(NamedTuple):
    """The rows, the labels of any groups, and the kind of any points in time."""

    records: Records
    groups: list[str]
    kind: Kind | None


def gather(table: Table, roles: Roles) -> Gathered:
    """The wanted columns. Times have their dates, and a start and an end are one duration."""
    indices = _indices(table, roles)
    calendar, of_days = Calendar(), Calendar(zoned=indices.get("date") in table.zoned or None)
    if not {indices.get("column"), indices.get("start")}.isdisjoint(table.zoned):
        calendar.zoned = True
    readers = _readers(table, indices, roles, calendar, of_days)
    is_summed = "column" in readers and not roles.diff and not roles.cumulative
    units = None if roles.diff else _unit_reader(table, indices)
    for role in ("column", "start", "end"):
        if role in indices and not units:
            note_unknown_words(table, indices[role], indices.values())
    lines, values = table.read([*readers.values(), *filter(None, [units])], is_summed)
    labels = {role: reader.place.label for role, reader in readers.items()}
    records = Records(lines, dict(zip(readers, values, strict=False)), labels, table.notes)
    if units:
        apply_units(records, units, values[-1], not roles.gives_intervals)
    del values

    kind = _common_kind(readers)
    if "date" in readers:
        add_dates(records, bool(of_days.zoned))
    if kind is Kind.CLOCK and roles.diff:
        records.notes += advice_on_dates(table, indices.values())
    if kind in (Kind.DATE, Kind.CLOCK) and not any("in seconds" in n for n in records.notes):
        records.notes.append(f"{'Gaps' if roles.diff else 'Durations'} are in seconds.")
    if "end" in readers:
        if kind is Kind.NUMBER:
            records.notes.append("Durations are in the unit of the starts and ends.")
        until = None if roles.until is None else _until(roles.until, table.hints, calendar, kind)
        subtract_starts(records, until, kind)
    by = readers.get("by")
    return Gathered(records, by.labels if isinstance(by, Labels) else [], kind)


def _indices(table: Table, roles: Roles) -> dict[Role, int]:
    """Where each role's column is, with the values first."""
    indices = {role: table.find(name) for role, name in roles.columns.items()}
    if len(set(indices.values())) < len(indices):
        raise InvalidInputError("one column is given for two roles")
    if roles.diff and "start" in indices:
        if (end := indices.pop("end", None)) is not None:
            table.notes.append(f"The gaps are between the starts; ignored {table.label(end)}.")
        return {"column": indices.pop("start"), **indices}
    if "start" in indices or "upper" in indices:
        return indices
    was_chosen = "column" not in indices
    own = choose_column(table, indices.values(), roles.diff) if was_chosen else indices["column"]
    if not roles.diff and indices.keys().isdisjoint(("censored", "event")):
        note_other_columns(table, own, indices.values(), was_chosen)
    return {"column": own, **indices}


def _readers(
    table: Table, indices: dict[Role, int], roles: Roles, calendar: Calendar, of_days: Calendar
) -> dict[Role, Column]:
    hints, clues, has_date = table.hints, table.decimal_clues(), "date" in indices
    of_dates = of_times = hints
    if has_date:
        formats = date_and_time_formats(hints.date_format)
        of_dates, of_times = (attrs.evolve(hints, date_format=form) for form in formats)

    def reader(role: Role, place: Place) -> Column:
        if role == "by":
            return Labels(place, hints, MOST_GROUPS)
        if role in ("event", "censored"):
            return Statuses(place, hints, role, roles.event_value | roles.censored_value)
        if role == "date":
            return Instants(place, of_dates, clues, of_days)
        if role in ("start", "end") or (role == "column" and roles.diff):
            return Instants(place, of_times, clues, calendar, of_day=has_date)
        return Quantities(place, hints, clues)

    return {role: reader(role, table.place(j, indices.values())) for role, j in indices.items()}


def _unit_reader(table: Table, indices: dict[Role, int]) -> Labels | None:
    own = indices.get("column")
    found = None if own is None else find_units(table, own, indices.values())
    return None if found is None else Labels(table.place(found), table.hints)


def _common_kind(readers: dict[Role, Column]) -> Kind | None:
    """The kind of the points in time, which must be one that their dates can be added to."""
    columns = {role: r for role, r in readers.items() if isinstance(r, Instants)}
    date = columns.pop("date", None)
    known = [column for column in columns.values() if column.kind]
    if date is not None:
        for column, wanted in (date, Kind.DATE), *((column, Kind.CLOCK) for column in known):
            if column.kind not in (wanted, None):
                raise InvalidInputError(
                    f"with date=, {column.place.label} must hold {wanted.value}: leave that out, "
                    "or describe both columns with date_format=, such as '%y%m%d %H%M%S'"
                )
        return Kind.DATE
    if len({column.kind for column in known}) > 1:
        kinds = [
            f"{column.place.label} holds {column.kind.value}" for column in known if column.kind
        ]
        raise InvalidInputError(f"{' but '.join(kinds)}, so one cannot be taken from the other")
    return known[0].kind if known else None


def _until(until: object, hints: Hints, calendar: Calendar, kind: Kind | None) -> Floats:
    """It is written as the column's cells are, or else as in ISO 8601."""
    text = str(until).strip()
    if hints.date_format and not by_format(text, hints.date_format):
        hints = attrs.evolve(hints, date_format=None)
    if kind is Kind.NUMBER:
        hints = attrs.evolve(hints, date_format=PLAIN_NUMBERS)
    place, own = Place(0, 1, "", "until="), attrs.evolve(calendar)
    reader = Instants(place, hints, DecimalClues("."), own, of_day=":" in text)
    try:
        point: Floats = reader.read(Cells.of([text], [0]))[0]
    except InvalidInputError:
        reader.kind = None
    if reader.kind is None or reader.kind is not (kind or reader.kind):
        zone = {True: ", with a time zone", False: ", without a time zone", None: ""}
        raise InvalidInputError(
            f"until= is {shown(text)}, but must be written like the starts, which are "
            f"{(kind or Kind.DATE).value}{zone[calendar.zoned]}"
        )
    return point
