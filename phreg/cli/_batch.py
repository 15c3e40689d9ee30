"""`phreg batch`: a table of moments in, and a table of fits out."""

import itertools
import json
import math
import re
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.cli import _flags
from phreg.cli._keywords import DIALECT, LIMITS, given, in_flags
from phreg.cli._output import as_text, csv_text, format_of, tell, write
from phreg.cli._parsing import Codes, Commands, Numbers, command
from phreg.cli._progress import progress_bar
from phreg.distributions._base import MOST_COPIES, Distribution
from phreg.distributions.arrays._rows import Totals
from phreg.fitting._many import fit_many
from phreg.reading.cells._columns import Labels
from phreg.reading.cells._hints import Hints, codes_of
from phreg.reading.cells._quantities import Quantities
from phreg.reading.cells._spellings import as_number, folded
from phreg.reading.formats._opening import open_table
from phreg.reading.layout._table import Table
from phreg.results._batch import Batch
from phreg.targets.moments._moments import MOST_MOMENTS

_RAW = [f"m{k + 1}" for k in range(MOST_MOMENTS)]
_KEYWORDS = {name: name for name in ("mean", "var", "std", "cv", "scv", "skewness", *_RAW)}
_KEYWORDS |= {"variance": "var", "skew": "skewness"}
_KEYWORDS |= dict.fromkeys(["sd", "sigma", "stdev", "stddev", "standarddeviation"], "std")
_KEYWORDS |= {"zeromass": "zero_mass", "leadtime": "lead_time"}
_KEYWORDS |= {f"leadtime{name}": "lead_time_std" for name, to in _KEYWORDS.items() if to == "std"}
_LEAD_TIME = {"lead_time", "lead_time_std"}
_ROWS_AT_ONCE = 1000
_Columns = dict[str, Sequence[object]]


def add_commands(commands: Commands) -> None:
    """Declare it."""
    parser = command(commands, "batch", _batch)
    parser.add_argument(
        "file",
        metavar="FILE",
        help="columns mean, one of var, std, cv and scv, and perhaps skewness; or m1, m2, ...; "
        "perhaps with zero_mass, lead_time and lead_time_std",
    )
    parser.add_argument(
        "--ppf", action=Numbers, default=[], metavar="LEVEL", help="add these quantiles"
    )
    parser.add_argument(
        "--no-dist",
        action="store_true",
        help="leave out the distributions, which take most of the time",
    )
    parser.add_argument(
        "--missing",
        action=Codes,
        metavar="CODE,...",
        help="more codes for a missing value, such as -1",
    )
    _flags.add_dialect(parser)
    _flags.add_limits(parser, shape=False)
    _flags.add_output(parser, ["csv", "json"])


class _Items(NamedTuple):
    """A table of moments: the `columns` as they are written back, and its `numbers` by role.

    `faults` has what is wrong with a row, by its line.
    """

    columns: _Columns
    numbers: dict[str, Floats]
    lines: list[int]
    faults: dict[int, str]


def _batch(args: Namespace) -> int:
    """Fit each row of a table of moments."""
    columns, numbers, lines, faults = _read(args)
    lead_times, lead_stds = numbers.pop("lead_time", None), numbers.pop("lead_time_std", None)
    with progress_bar() as progress:
        batch = fit_many(**{**given(args, LIMITS), **numbers}, progress=progress)
    if args.discrete and args.max_stiffness is not None:
        tell(["A law of counts has no rates, so --max-stiffness is ignored."])
    errors = _errors(batch, lines, faults)
    results: _Columns = {"method": batch.method.tolist()}
    for name in ("order", "exact") if args.relax else ("order",):
        results[name] = np.where(batch.ok, getattr(batch, name), np.array(None)).tolist()
    for level in args.ppf:
        results[f"ppf_{level:.15g}"] = _cells(batch.ppf(level))
    if not args.no_dist:
        results["dist"] = batch.dists()
    results["error"] = errors
    if lead_times is not None:
        if lead_stds is None:
            totals = batch.repeated(_whole(lead_times, lines, args))
        else:
            totals = batch.repeated(varying := _varying(lead_times, lead_stds, args))
            for row in np.flatnonzero(batch.ok & ~totals.ok).tolist():
                errors[row] = _lead_time_error(varying, row, args)
        results["lead_mean"] = _cells(totals.mean())
        for level, values in zip(args.ppf, _quantiles(totals, args.ppf, errors), strict=True):
            results[f"lead_ppf_{level:.15g}"] = _cells(values)
        tell(["The columns that start with lead_ are for the total over each row's lead time."])
    for name, values in results.items():
        columns[_unused(name, columns)] = values
    write(args, _csv(columns) if format_of(args) == "csv" else _json(columns))

    tell(map(str, batch.failures.values()))
    if failed := [f"line {line}: {e}" for line, e in zip(lines, errors, strict=True) if e]:
        tell([f"No fit for {counted(len(failed), 'row')} of {len(batch):,}.", *failed[:5]])
    return int(bool(failed))


def _whole(times: Floats, lines: list[int], args: Namespace) -> Floats:
    """Fixed lead times, with NaN for those that are no number of periods."""
    least = 0 if args.discrete else 1
    is_whole = (times >= least) & (times <= MOST_COPIES) & (times == np.floor(times))
    if not is_whole.all():
        rows, line = counted(int((~is_whole).sum()), "row"), lines[is_whole.argmin()]
        tell([f"The lead time is no whole number from {least} to 1e9 in {rows}, from line {line}."])
    return np.where(is_whole, times, np.nan)


def _varying(means: Floats, stds: Floats, args: Namespace) -> Batch:
    """Lead times as counts. Durations need them of phase type, which the default may not be."""
    method = None if args.discrete else "discrete-minimal"
    times = fit_many(mean=means, std=stds, discrete=True, method=method, relax=args.relax)
    tell(["A lead time that varies is fitted by its mean and spread, which may miss its shape."])
    if raised := np.count_nonzero(times.ok & ~times.exact):
        tell([f"In {counted(int(raised), 'row')}, lead_time_std became a count's least."])
    return times


def _quantiles(totals: Totals, levels: list[float], errors: list[str | None]) -> Floats:
    """A row for each level. A sum of durations that has too many phases gets an error."""
    if totals.discrete or not levels:
        return totals.ppf(np.reshape(levels, (-1, 1)))
    quantiles = np.full((len(levels), len(totals)), np.nan)
    for row in range(len(totals)):
        try:
            if (total := totals[row]) is not None:
                quantiles[:, row] = total.ppf(levels)
        except InvalidInputError as error:
            errors[row] = _in_one_line(error)
    return quantiles


def _lead_time_error(lead_times: Batch, row: int, args: Namespace) -> str:
    limits = f"its mean must be {'' if args.discrete else 'above 0 and '}at most 1e9"
    return f"the lead time is no count: {_in_one_line(lead_times.error(row) or limits)}"


def _in_one_line(error: object) -> str:
    return " ".join(in_flags(str(error)).split())


def _read(args: Namespace) -> _Items:
    hints = Hints(
        columns=("mean", "m1"), missing=codes_of("missing", args.missing), **given(args, DIALECT)
    )
    faults: dict[int, str] = {}
    with open_table(args.file, hints) as table:
        roles, clues = _roles(table, args), table.decimal_clues()
        moments = {j: role for j, role in roles.items() if role not in _LEAD_TIME}
        readers = [
            Quantities(table.place(j), hints, clues, faults)
            if j in moments
            else Labels(table.place(j), hints)
            for j in range(len(table.names))
        ]
        lines, arrays = table.read(readers)
    tell(table.notes)

    columns: _Columns = {}
    numbers = {role: arrays[j] for j, role in moments.items()}
    for j, (reader, array) in enumerate(zip(readers, arrays, strict=True)):
        name = _unused(table.names[j], columns)
        if not isinstance(reader, Labels):
            columns[name] = _cells(array)
            for line in lines[np.isnan(array)].tolist():
                faults.setdefault(line, f"{reader.place.label} is empty")
            continue
        codes = array.astype(int)
        columns[name] = np.array(reader.labels, object)[codes].tolist()
        if j in roles:  # a lead time is written back as it is, even if it is no number
            absent = 0.0 if roles[j] == "lead_time_std" else math.nan
            values = [absent if hints.is_missing(t) else as_number(t) for t in reader.labels]
            numbers[roles[j]] = np.array(values, float)[codes]
    if raw := [name for name in _RAW if name in numbers]:
        numbers["moments"] = np.column_stack([numbers.pop(name) for name in raw])
    return _Items(columns, numbers, lines.tolist(), faults)


def _roles(table: Table, args: Namespace) -> dict[int, str]:
    """The keyword that each column stands for, by its index."""
    names = [re.sub("[. ]", "", folded(name)) for name in table.names]
    roles = {j: _KEYWORDS[name] for j, name in enumerate(names) if name in _KEYWORDS}
    if args.zero_mass is not None:
        roles = {j: role for j, role in roles.items() if role != "zero_mass"}
    used = list(roles.values())
    raw = [role for role in _RAW if role in used]
    if len(set(used)) < len(used) or raw != _RAW[: len(raw)] or not (raw or "mean" in used):
        raise InvalidInputError(
            f"the columns are {table.listing()}, but must include mean (with var, std, cv or "
            "scv, and perhaps skewness) or m1, m2, ..., each once"
        )
    if "lead_time_std" in used and "lead_time" not in used:
        raise InvalidInputError("the column lead_time_std needs a column lead_time, for the mean")
    if len({*used} - {"zero_mass", *_LEAD_TIME}) == 1 < len(names) and args.match is None:
        table.notes.append("Matched the mean alone: no column is named var, std, cv or scv.")
    return roles


def _errors(batch: Batch, lines: list[int], faults: dict[int, str]) -> list[str | None]:
    errors: list[str | None] = [None] * len(batch)
    for row in np.flatnonzero(~batch.ok).tolist():
        errors[row] = faults.get(lines[row]) or _in_one_line(batch.error(row))
    return errors


def _cells(values: Floats) -> list[float | None]:
    """Whole numbers without a point, and nothing for what is not finite."""
    return [
        None if not math.isfinite(x) else int(x) if x.is_integer() and abs(x) < 1e15 else x
        for x in values.tolist()
    ]


def _unused(name: str, columns: _Columns) -> str:
    return _unused(f"{name}_", columns) if name in columns else name


def _csv(columns: _Columns) -> Iterator[str]:
    def cell(value: object) -> object:
        if isinstance(value, str):
            return as_text(value)
        return value.to_json() if isinstance(value, Distribution) else value

    rows = itertools.chain([list(columns)], zip(*columns.values(), strict=True))
    while part := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        yield csv_text([list(map(cell, row)) for row in part])


def _json(columns: _Columns) -> Iterator[str]:
    for place, row in enumerate(zip(*columns.values(), strict=True)):
        record = dict(zip(columns, row, strict=True))
        yield (",\n" if place else "[") + json.dumps(
            record, default=lambda d: json.loads(d.to_json())
        )
    yield "]\n"
