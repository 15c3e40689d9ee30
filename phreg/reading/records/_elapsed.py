"""From points in time to durations: end less start, and the gaps between rows."""

import datetime
import zoneinfo
from collections.abc import Mapping

import numpy as np

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg._typed_column import Zone
from phreg._wording import counted
from phreg.reading.cells._instants import DAY, Kind, difference
from phreg.reading.records._records import Records
from phreg.reading.records._roles import Role

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_YEAR_2999 = 32_472_144_000.0


def add_dates(records: Records, zoned: bool, zones: Mapping[Role, Zone | None]) -> None:
    """Put the times of day on their dates. An end without one of its own may be on the next day.

    If the dates are `zoned`, each is taken for a midnight, and `zones` has any zone's rules.
    """
    days = {role: records.arrays.pop(role)[:, 0] for role in zones}
    if not zoned:
        days = {role: np.floor(own / DAY) * DAY for role, own in days.items()}
    midnights = (days["date"] + _offsets(days["date"], zones["date"])) % DAY if zoned else 0.0
    if np.fmax.reduce(midnights) > np.fmin.reduce(midnights):
        records.notes.append(
            f"Counted the times from the zoned dates in {records.labels['date']}, which are not "
            "whole days apart. On a day when the clocks change, that puts them an hour off."
        )
    if "end" in records.arrays:
        own = days.get("end_date", np.full(len(records), np.nan))
        overnight = np.isnan(own) & (difference(records.arrays["end"], records.arrays["start"]) < 0)
        if overnight.any():
            records.arrays["end"][overnight, 0] += DAY
            rows, line = counted(int(overnight.sum()), "row"), records.first_line(overnight)
            records.notes.append(
                f"Took an end before its start for the next day in {rows}, from line {line}."
            )
        days["end_date"] = np.where(np.isnan(own), days["date"], own)
    for role in records.arrays.keys() & ("column", "start", "end"):
        source: Role = "end_date" if role == "end" else "date"
        zone, points = zones.get(source, zones["date"]), records.arrays[role][:, 0]
        points += days[source]
        points -= _offsets(points, zone) - _offsets(days[source], zone)


def _offsets(points: Floats, zone: Zone | None) -> Floats | float:
    """How far a zone's clocks are ahead of UTC, if that changes. It does on a quarter hour."""
    if zone is None or (isinstance(zone, str) and zone[0] in "+-"):
        return 0.0
    quarters, places = np.unique(
        np.nan_to_num(points).clip(-6e10, 2e11) // 900, return_inverse=True
    )
    try:
        rules = zoneinfo.ZoneInfo(zone) if isinstance(zone, str) else zone
    except (LookupError, ValueError):
        raise InvalidInputError(f"the time zone {shown(zone)} is not known here") from None
    times = (_EPOCH + datetime.timedelta(seconds=900 * k) for k in quarters.tolist())
    offsets = [time.astimezone(rules).utcoffset() or datetime.timedelta() for time in times]
    return np.array([offset.total_seconds() for offset in offsets])[places]


def subtract_starts(records: Records, until: Floats | None, kind: Kind | None) -> None:
    """Turn "start" and "end" into a "column" of durations, of which open ones are censored."""
    is_open = records.missing("end") & ~records.missing("start")
    if until is None:
        records.skip(is_open, "open row", " To count such rows as censored, pass until=.")
    elif (late := difference(records.arrays["end"], until) > 0).any():
        records.notes.append(
            f"Kept {counted(int(late.sum()), 'end')} after until=, from line "
            f"{records.first_line(late)}."
        )
    if kind is Kind.DATE and (far := records.arrays["end"][:, 0] >= _YEAR_2999).any():
        records.notes.append(
            f"Kept {counted(int(far.sum()), 'end')} in the year 2999 or later, from line "
            f"{records.first_line(far)}: if that date marks an open row, give it with missing=."
        )
    start, end = records.arrays.pop("start"), records.arrays.pop("end")
    if until is not None:
        end[is_open] = until
        if "event" in records.arrays:
            records.arrays["event"][is_open] = 0.0
        else:
            records.arrays.setdefault("censored", np.zeros(len(records)))[is_open] = 1.0
    records.arrays["column"] = lengths = difference(end, start)
    records.labels["column"] = f"{records.labels['end']} less {records.labels['start']}"
    if (lengths < 0).any():
        row = (lengths < 0).argmax()
        ending = "until=" if until is not None and is_open[row] else "the end"
        is_clock = kind is Kind.CLOCK
        advice = "; if it is on the next day, name the column of days with date=" * is_clock
        raise InvalidInputError(
            f"line {records.lines[row]}: {ending} lies {-lengths[row]:.12g}"
            f"{' seconds' * (kind is not Kind.NUMBER)} before the start{advice}"
        )


def take_gaps(records: Records, sort: bool, kind: Kind | None) -> None:
    """Turn the "column" of points into their gaps, each with the other cells of the later row."""
    if len(records) < 2:
        raise InvalidInputError(f"line {records.lines[0]} stands alone, but a gap needs two rows")
    gaps = _gaps(records)
    if (gaps <= 0).all() and gaps.any():
        records.notes += ["The rows run from the latest to the earliest."] * (not sort)
        records.keep(slice(None, None, -1))
        gaps = -gaps[::-1]
    elif sort and (gaps < 0).any():
        points = records.arrays["column"]
        records.keep(np.lexsort((points[:, 1], points[:, 0])))
        gaps = _gaps(records)
    records.keep(slice(1, None))
    records.arrays["column"] = gaps
    if (gaps < 0).any():
        row = (gaps < 0).argmax()
        advice = ", or past midnight name the column of days with date=" * (kind is Kind.CLOCK)
        raise InvalidInputError(
            f"line {records.lines[row]}: the gap from the row before is {gaps[row]:.6g}, which is "
            f"negative: to put the rows in order of time, pass sort=True{advice}"
        )


def _gaps(records: Records) -> Floats:
    points = records.arrays["column"]
    return difference(points[1:], points[:-1])
