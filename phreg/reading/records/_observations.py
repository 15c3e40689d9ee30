"""From the columns that were read to `Samples` or `Intervals`, one for each group."""

from collections.abc import Iterator

import numpy as np

from phreg._arguments import Flags, Floats, shown
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.reading.cells._instants import Kind
from phreg.reading.records._elapsed import take_gaps
from phreg.reading.records._records import Records
from phreg.reading.records._roles import Role, Roles
from phreg.reading.records._warnings import far_values
from phreg.targets.data._binning import histogram_bins, rounding_bins
from phreg.targets.data._intake import ReadColumn
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples

_HEAVIEST = 1e290


def groups(records: Records, labels: list[str], diff: bool) -> Iterator[tuple[str, Records]]:
    """The rows of each group that has any data, in the order of their first rows."""
    codes = records.arrays.pop("by").astype(np.min_scalar_type(len(labels)))
    order = np.argsort(codes, kind="stable")
    runs = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    parts = {label: rows for label, rows in zip(labels, runs, strict=False) if rows.size}
    present = ~_incomplete(records)
    counts = present & (records.arrays.get("weight", 1.0) != 0.0)
    empty = [label for label, rows in parts.items() if not counts[rows[present[rows]][diff:]].any()]
    what = "gaps" if diff else "values"
    if len(empty) == len(parts):
        raise InvalidInputError(f"{_label(records)} has no {what} in any group")
    if empty:
        records.notes.append(f"Skipped groups without {what}: {shown(empty)[1:-1]}.")
    for label in empty:
        del parts[label]
    if "" in parts:
        records.notes.append(
            f"The rows without a label, the first in line {records.lines[parts[''][0]]}, are one "
            "group; if cells are merged, fill them in."
        )
    for label, rows in parts.items():
        yield label, records.part(rows)


def observations(records: Records, roles: Roles, kind: Kind | None) -> Samples | Intervals:
    """The data in these rows. `kind` is that of their points in time, if they have any."""
    missing = _incomplete(records)
    if missing.all():
        raise InvalidInputError(f"{_label(records)} has no values")
    if _is_histogram(records):
        return _histogram(records, roles.cumulative)
    records.skip(missing, "missing value")
    if "column" in records.arrays:
        values = records.arrays["column"]
        records.require(
            "column", np.isfinite(values[:, 0] if roles.diff else values), "is not finite"
        )
        if roles.diff:
            take_gaps(records, roles.sort, kind)
        rule = "is negative, which no duration or count is; if it means none, pass missing="
        records.require("column", records.arrays["column"] >= 0, rule)
    weights = _weights(records, roles.cumulative)
    if "column" in records.arrays:
        records.notes += far_values(records.arrays["column"], weights, records.lines)
    if roles.gives_intervals:
        return _intervals(records, roles, weights)
    return Samples(_with_history(records, records.arrays["column"]), weights, _censored(records))


def _is_histogram(records: Records) -> bool:
    return "upper" in records.arrays and "lower" not in records.arrays


def _incomplete(records: Records) -> Flags:
    """An interval may lack one of its ends."""
    missing = records.missing("column", "weight", "censored", "event")
    return missing | (records.missing("lower") & records.missing("upper"))


def _label(records: Records) -> str:
    return records.labels["column" if "column" in records.arrays else "upper"]


def _with_history(records: Records, values: Floats) -> ReadColumn:
    return ReadColumn(values, records.lines, tuple(dict.fromkeys(records.notes)))


def _censored(records: Records) -> Flags | None:
    if "event" in records.arrays:
        return np.asarray(records.arrays["event"] == 0)
    return np.asarray(records.arrays["censored"] == 1) if "censored" in records.arrays else None


def _weights(records: Records, cumulative: bool) -> Floats | None:
    if (weights := records.arrays.get("weight")) is None:
        return None
    records.require("weight", (weights >= 0) & (weights < _HEAVIEST), "is negative or not finite")
    steps = np.diff(weights, prepend=0.0)
    if cumulative:
        records.require("weight", steps >= 0, "is below the running total before it")
        return steps
    if len(weights) > 2 and (steps >= 0).all() and np.count_nonzero(steps[1:]) > 1:
        records.notes.append(
            f"The weights in {records.labels['weight']} never fall, so they look cumulative: if "
            "they are running totals, pass cumulative=True."
        )
    return weights


def _filled(records: Records, role: Role, default: float, meaning: str) -> Floats | None:
    """A column with the default in its empty cells, of which a note says the meaning."""
    if role not in records.arrays:
        return None
    if (empty := records.missing(role)).any():
        records.notes.append(
            f"Took {counted(int(empty.sum()), 'empty cell')} in {records.labels[role]} for "
            f"{meaning}, from line {records.first_line(empty)}."
        )
    return np.where(empty, default, records.arrays[role])


def _intervals(records: Records, roles: Roles, weights: Floats | None) -> Intervals:
    entry = _filled(records, "entry", 0.0, "an entry at 0")
    cutoff = _filled(records, "cutoff", np.inf, "no cutoff")
    lower = _filled(records, "lower", 0.0, "0")
    upper = _filled(records, "upper", np.inf, "no upper end")
    if lower is None or upper is None:
        lower = upper = records.arrays["column"]
    else:
        ends = np.where(upper < np.inf, upper, lower)
        records.notes += far_values(ends, weights, records.lines) if ends.max() < np.inf else []
    first = _with_history(records, lower)
    if roles.rounded is not None or roles.step is not None:
        step = 1 if roles.step is None else roles.step
        first, upper, _ = rounding_bins(first, step, roles.rounded or "nearest", None)
    if (censored := _censored(records)) is not None:
        upper = np.where(censored, np.inf, upper)
        if entry is not None:  # rounding may reach below an entry that the value itself does not
            floor = np.where(censored, np.minimum(entry, lower), 0.0)
            first = ReadColumn(np.maximum(first.values, floor), first.lines, first.notes)
    return Intervals(first, upper, weights, entry=entry, cutoff=cutoff)


def _histogram(records: Records, cumulative: bool) -> Intervals:
    """Each bin starts at the upper edge of the one before, and the first at 0."""
    if cumulative:
        records.skip(records.missing("weight"), "missing value")
    elif (counts := _filled(records, "weight", 0.0, "0")) is not None:
        records.arrays["weight"] = counts
    if (edges := _filled(records, "upper", np.inf, "no upper end")) is not None:
        records.arrays["upper"] = edges
    records.keep(np.argsort(records.arrays["upper"], kind="stable"))
    edges = records.arrays["upper"]
    rule = "ends an earlier bin too; for several histograms, name their labels with by="
    records.require("upper", np.append(True, edges[1:] != edges[:-1]), rule)
    entry = _filled(records, "entry", 0.0, "an entry at 0")
    cutoff = _filled(records, "cutoff", np.inf, "no cutoff")
    counts = _weights(records, cumulative)
    assert counts is not None
    bins = histogram_bins(_with_history(records, counts), np.append(0.0, edges), False)
    return Intervals(*bins, entry=entry, cutoff=cutoff)
