"""`read_samples`."""

import datetime
from collections.abc import Mapping
from typing import TypeAlias, TypedDict, Unpack, overload

import numpy as np

from phreg._arguments import flag
from phreg._errors import InvalidInputError
from phreg.reading.cells._hints import Codes, ColumnName, Hints, codes_of
from phreg.reading.formats._opening import open_table
from phreg.reading.formats._source import File
from phreg.reading.formats._typed_table import Frame
from phreg.reading.records._gathering import gather
from phreg.reading.records._observations import groups, observations
from phreg.reading.records._roles import Role, Roles, Rounding
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples

PointInTime: TypeAlias = str | float | datetime.date | np.datetime64


class _ForSamples(TypedDict, total=False):
    weight: ColumnName | None
    censored: ColumnName | None
    event: ColumnName | None
    diff: bool
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    date_format: str | None
    sheet: str | int | None
    start: ColumnName | None
    end: ColumnName | None
    until: PointInTime | None
    date: ColumnName | None
    end_date: ColumnName | None
    sort: bool
    event_value: Codes | None
    censored_value: Codes | None
    missing: Codes | None
    cumulative: bool


class _ForIntervals(_ForSamples, total=False):
    lower: ColumnName
    upper: ColumnName
    entry: ColumnName
    cutoff: ColumnName
    rounded: Rounding
    step: float


@overload
def read_samples(
    file: File | Frame,
    column: ColumnName | None = None,
    *,
    by: None = None,
    **keywords: Unpack[_ForSamples],
) -> Samples: ...
@overload
def read_samples(
    file: File | Frame,
    column: ColumnName | None = None,
    *,
    by: ColumnName,
    **keywords: Unpack[_ForSamples],
) -> dict[str, Samples]: ...
@overload
def read_samples(
    file: File | Frame,
    column: ColumnName | None = None,
    *,
    by: None = None,
    **keywords: Unpack[_ForIntervals],
) -> Intervals: ...
@overload
def read_samples(
    file: File | Frame,
    column: ColumnName | None = None,
    *,
    by: ColumnName,
    **keywords: Unpack[_ForIntervals],
) -> dict[str, Intervals]: ...
def read_samples(
    file: File | Frame,
    column: ColumnName | None = None,
    *,
    weight: ColumnName | None = None,
    censored: ColumnName | None = None,
    event: ColumnName | None = None,
    diff: bool = False,
    by: ColumnName | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_format: str | None = None,
    sheet: str | int | None = None,
    start: ColumnName | None = None,
    end: ColumnName | None = None,
    until: PointInTime | None = None,
    date: ColumnName | None = None,
    end_date: ColumnName | None = None,
    sort: bool = False,
    event_value: Codes | None = None,
    censored_value: Codes | None = None,
    missing: Codes | None = None,
    lower: ColumnName | None = None,
    upper: ColumnName | None = None,
    entry: ColumnName | None = None,
    cutoff: ColumnName | None = None,
    cumulative: bool = False,
    rounded: Rounding | None = None,
    step: float | None = None,
) -> Samples | Intervals | Mapping[str, Samples | Intervals]:
    """The durations or counts in a file or a data frame.

    It reads CSV, TSV, plain text, JSON Lines and .npy; .xlsx with the extra `xlsx`; and Parquet,
    Feather, Stata and SAS with the extra `tables`. Any of them may be packed by gzip, bzip2, xz or
    zip. A column is given by its name, or by its number from 1. Times become seconds.

    Args:
        file: A path, an open file, "-" for standard input, or a data frame of pandas, polars or
            pyarrow.
        column: The values. It may be left out if no other column holds numbers.
        weight: How many observations each row stands for.
        censored: 1 where a value is only known to be exceeded.
        event: The opposite of `censored`: 1 where the value was observed.
        diff: Take the gaps between successive values or timestamps, in `column` or `start`.
        by: Read each group in this column on its own.
        delimiter: The character between cells, or "tab" or "space".
        decimal: The decimal mark, "." or ",".
        encoding: That of a text file, such as "cp1251".
        date_format: That of the timestamps, as for `strptime`; "%s" for plain numbers.
        sheet: Of a workbook: its name, or its number from 1.
        start: When each duration started.
        end: When it ended. A row without an end is skipped, unless `until` is given.
        until: The point in time at which the rows without an end are censored.
        date: The day, where the other columns hold times of day.
        end_date: The day of `end`, where it is not that of `start`.
        sort: Put the rows in order of time before `diff`.
        event_value: The code in `event` that means observed, such as 2 or "F", or a list of them.
        censored_value: The code in `censored` that means censored, or a list of them.
        missing: A further code for a missing value, such as -1, or a list of them.
        lower: What each value is known to exceed; 0 if the cell is empty.
        upper: What each value is known not to exceed; nothing if the cell is empty. With `weight`
            and no `lower`, it has the upper edges of a histogram that starts at 0.
        entry: Late entry: a value was seen only because it exceeded this.
        cutoff: A value was seen only because it did not exceed this.
        cumulative: The weights are running totals.
        rounded: The values were rounded: "nearest", "down" or "up".
        step: What the rounded values are multiples of; 1 by default.

    Returns:
        `Samples`; or `Intervals` with `upper`, `entry`, `cutoff`, `rounded` or `step`. With `by`,
        a dictionary of them by the group's label. Their `notes` say what was skipped or assumed.

    Raises:
        InvalidInputError: If a cell is bad, with its line; or if the file can be read in two
            ways, with the keyword that settles it.
        MissingExtraError: If the file's format needs a package that is not installed.

    Examples:
        >>> import io
        >>> read_samples(io.StringIO("id;Wait\\n1;2,5\\n2;0,75"), "wait").values
        array([2.5 , 0.75])
        >>> jobs = io.StringIO("begun,done\\n9:00:00,9:10:00\\n9:30:00,")
        >>> print(read_samples(jobs, start="begun", end="done", until="10:00:00"))
        2 values, 1 censored
    """
    columns: dict[Role, ColumnName | None] = {
        "column": column,
        "start": start,
        "end": end,
        "date": date,
        "end_date": end_date,
        "lower": lower,
        "upper": upper,
        "entry": entry,
        "cutoff": cutoff,
        "weight": weight,
        "censored": censored,
        "event": event,
        "by": by,
    }
    roles = Roles(
        columns={role: name for role, name in columns.items() if name is not None},
        diff=flag("diff", diff),
        sort=flag("sort", sort),
        cumulative=flag("cumulative", cumulative),
        until=until,
        event_value=codes_of("event_value", event_value),
        censored_value=codes_of("censored_value", censored_value),
        rounded=rounded,
        step=step,
        date_format=date_format,
    )
    hints = Hints(
        columns=tuple(roles.columns.values()),
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        date_format=date_format,
        sheet=sheet,
        missing=codes_of("missing", missing),
    )
    with open_table(file, hints) as table:
        records, labels, kind = gather(table, roles)
        if by is None:
            return observations(records, roles, kind)
        found = {}
        for label, part in groups(records, labels, roles.diff):
            try:
                found[label] = observations(part, roles, kind)
            except InvalidInputError as error:
                raise InvalidInputError(f"{error} (in the group {label!r})") from None
        return found
