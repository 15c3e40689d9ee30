"""Reading each column of a table in the way that its role asks."""

from typing import NamedTuple

import attrs

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._cells import Cells
from phreg.reading.cells._columns import Column, Glimpses, Labels, Place, Statuses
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
from phreg.reading.records._warnings import differing_groups, label_columns, summing_row

MOST_GROUPS = 100_000
_DATES: tuple[Role, ...] = ("date", "end_date")
_DURATIONS = ("column", "start", "end", "lower", "upper", "entry", "cutoff")


class Gathered(NamedTuple):
    """The rows, the labels of any groups, and the kind of any points in time."""

    records: Records
    groups: list[str]
    kind: Kind | None


def gather(table: Table, roles: Roles) -> Gathered:
    """The wanted columns. Times have their dates, and a start and an end are one duration."""
    indices = _indices(table, roles)
    durations = {role: j for role, j in indices.items() if role in _DURATIONS}
    has_units = not roles.diff and "date" not in indices
    units = find_units(table, durations, indices.values()) if has_units else {}
    taken = {*indices.values(), *units.values()}
    others = [j for j in range(len(table.names)) if j not in taken and j not in table.continuing]
    calendar, of_days = Calendar(), Calendar()
    readers = _readers(table, indices, taken, roles, calendar, of_days)
    for role in ("column", "start", "end"):
        if role in indices and not units:
            note_unknown_words(table, indices[role], taken)
    is_pooled = not roles.diff and indices.keys().isdisjoint(("by", "upper"))
    labels = label_columns(table, others) if is_pooled else []
    records = _records(table, roles, readers, units, labels)

    kind = _common_kind(readers)
    if "end_date" not in readers and (kind is Kind.CLOCK or "date" in readers):
        wanted = ["date"] * ("date" not in readers) + ["end_date"] * ("end" in readers)
        records.notes += advice_on_dates(table, others, wanted)
    if "date" in readers:
        zones = {r: c.zone for r, c in readers.items() if r in _DATES and isinstance(c, Instants)}
        add_dates(records, bool(of_days.zoned), zones)
    if kind is not None and not any("in seconds" in note for note in records.notes):
        unit = "seconds" if kind is not Kind.NUMBER else "the unit of the starts and ends"
        if kind is Kind.NUMBER and roles.diff:
            unit = f"the unit of {records.labels['column']}, such as days for a spreadsheet's dates"
        records.notes.append(f"{'Gaps' if roles.diff else 'Durations'} are in {unit}.")
    if "end" in readers:
        until = None if roles.until is None else _until(roles.until, table.hints, calendar, kind)
        subtract_starts(records, until, kind)
    if labels and len(records):
        records.notes += differing_groups(records.arrays["column"], records.lines, labels)
    by = readers.get("by")
    return Gathered(records, by.labels if isinstance(by, Labels) else [], kind)


def _records(
    table: Table,
    roles: Roles,
    readers: dict[Role, Column],
    units: dict[Role, int],
    labels: list[Glimpses],
) -> Records:
    """All rows but the totals, with their durations in one unit."""
    of_units = {j: Labels(table.place(j), table.hints) for j in units.values()}
    is_summed = "column" in readers and not roles.diff and not roles.cumulative
    lines, values = table.read([*readers.values(), *of_units.values()], is_summed, labels)
    names = {role: reader.place.label for role, reader in readers.items()}
    records = Records(lines, dict(zip(readers, values, strict=False)), names, table.notes)
    codes = dict(zip(of_units, values[len(readers) :], strict=True))
    own = {role: (of_units[j], codes[j]) for role, j in units.items()}
    fixed = {
        role: 1.0 if reader.kind == "duration" else reader.place.unit
        for role, reader in readers.items()
        if role in _DURATIONS and role not in units and isinstance(reader, Quantities)
    }
    has_dates = any(isinstance(r, Instants) and r.kind is Kind.DATE for r in readers.values())
    is_free = not has_dates and all(x is None for x in (roles.until, roles.rounded, roles.step))
    apply_units(records, own, fixed, is_free)
    if is_summed:
        records.notes += summing_row(table, records.arrays["column"], lines)
    return records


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
    table: Table,
    indices: dict[Role, int],
    taken: set[int],
    roles: Roles,
    calendar: Calendar,
    of_days: Calendar,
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
        if role in _DATES:
            return Instants(place, of_dates, clues, of_days)
        if role in ("start", "end") or (role == "column" and roles.diff):
            return Instants(place, of_times, clues, calendar, of_day=has_date)
        return Quantities(place, hints, clues)

    return {role: reader(role, table.place(j, taken)) for role, j in indices.items()}


def _common_kind(readers: dict[Role, Column]) -> Kind | None:
    """The kind of the points in time, which must be one that their dates can be added to."""
    columns = {role: r for role, r in readers.items() if isinstance(r, Instants)}
    dates = [(columns.pop(role), Kind.DATE) for role in _DATES if role in columns]
    known = [column for column in columns.values() if column.kind]
    if dates:
        for column, wanted in *dates, *((column, Kind.CLOCK) for column in known):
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
    place, own = Place(0, 1, None, "until="), attrs.evolve(calendar)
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
