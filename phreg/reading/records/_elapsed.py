"""From points in time to durations: end less start, and the gaps between rows."""

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.reading.cells._instants import DAY, Kind, difference
from phreg.reading.records._records import Records

_YEAR_2999 = 32_472_144_000.0


def add_dates(records: Records, zoned: bool) -> None:
    """Put the times of day on their dates. An end before its start is on the next day."""
    days = records.arrays.pop("date")[:, 0]
    if not zoned:  # with a zone, midnight is no multiple of a day
        days = np.floor(days / DAY) * DAY
    if "end" in records.arrays:
        overnight = difference(records.arrays["end"], records.arrays["start"]) < 0
        if overnight.any():
            records.arrays["end"][overnight, 0] += DAY
            rows, line = counted(int(overnight.sum()), "row"), records.first_line(overnight)
            records.notes.append(
                f"Took an end before its start for the next day in {rows}, from line {line}."
            )
    for role in records.arrays.keys() & ("column", "start", "end"):
        records.arrays[role][:, 0] += days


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
