"""Tables whose columns have types: data frames, .npy files, and the formats that pandas reads."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from phreg._errors import InvalidInputError, PhregError, import_extra
from phreg.reading.cells._columns import Column, cells_of
from phreg.reading.cells._hints import ColumnName, Hints
from phreg.reading.formats._source import Source
from phreg.reading.layout._table import SAMPLE_ROWS, Stretch, Table, require_rows
from phreg.reading.layout._totals import Totals

_MOST_UNNAMED = 1000
_LIBRARY_FORMATS = {
    "Parquet": rb"PAR1[\0-\x1f]",
    "Feather": rb"ARROW1\0|FEA1[\0-\x1f]",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
}
_TRANSPORTED_ZERO = 16.0**-65
"""What pandas makes of a 0 in a SAS transport file."""


@runtime_checkable
class Frame(Protocol):
    """A data frame of pandas or polars, or a table of pyarrow, told without importing them."""

    @property
    def columns(self) -> object: ...

    def __len__(self) -> int: ...


class TypedTable(Table):
    """`fetch` gives the first so many rows of a column. Rows count as lines, from 1.

    The columns in `zoned` hold dates with a time zone, which `fetch` gives in UTC.
    """

    def __init__(
        self,
        names: list[str],
        size: int,
        fetch: Callable[[int, int], NDArray[np.generic]],
        hints: Hints,
        zoned: Sequence[int] = (),
    ) -> None:
        if not size or not names:
            raise InvalidInputError("there are no rows of numbers")
        require_rows(size)
        self._size, self._fetch = size, fetch
        super().__init__(names, [cells_of(fetch(j, SAMPLE_ROWS)) for j in range(len(names))], hints)
        self.zoned = zoned

    def find(self, column: ColumnName) -> int:
        """The index of a column. pandas may name them 0, 1, ..., which are not their numbers."""
        index = super().find(column)
        if (
            not isinstance(column, str)
            and str(column) in self.names[:index] + self.names[index + 1 :]
        ):
            raise InvalidInputError(
                f"{column} is the number of one column and the name of another: give the name as "
                f"text, such as '{column}'"
            )
        return index

    def _stretches(self, columns: Sequence[Column], totals: Totals) -> Iterator[Stretch]:
        lines = np.arange(1, self._size + 1, dtype=np.uint32)
        arrays = (self._fetch(column.place.first, self._size) for column in columns)
        yield Stretch(lines, [c.read_array(a, lines) for c, a in zip(columns, arrays, strict=True)])


def frame_table(frame: Frame, hints: Hints) -> TypedTable:
    """The table of a data frame. A pandas index that has a name, or holds dates, comes last."""
    named = _named_columns(frame)
    # pandas stores an index without a name under this one.
    names = [re.sub(r"__index_level_\d+__", "", str(name)) for name, _ in named]
    zoned = [j for j, (_, column) in enumerate(named) if _has_zone(column)]
    return TypedTable(names, len(frame), lambda j, n: _array(named[j][1][:n]), hints, zoned)


def _named_columns(frame: Any) -> list[tuple[object, Any]]:
    if not hasattr(frame, "iloc"):
        names = getattr(frame, "column_names", None) or frame.columns
        columns = frame.get_columns() if hasattr(frame, "get_columns") else frame.columns
        return list(zip(names, columns, strict=True))
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = [level for level in levels if level.name is not None or level.dtype.kind == "M"]
    named = [(name, column.array) for name, column in frame.items()]
    return named + [(each.name or "", each.array) for each in index if each.name not in frame]


def _has_zone(column: Any) -> bool:
    kind = column.dtype if hasattr(column, "dtype") else column.type
    kind = getattr(kind, "pyarrow_dtype", kind)
    return bool(getattr(kind, "tz", None) or getattr(kind, "time_zone", None))


def _array(column: Any) -> NDArray[np.generic]:
    if hasattr(column, "tz_convert") and _has_zone(column):
        column = column.tz_convert(None)
    return np.asarray(column)


def npy_table(source: Source, hints: Hints) -> TypedTable:
    """The table in a NumPy file: one column, several, or named fields."""
    data = source.read_all()
    try:
        with warnings.catch_warnings(action="ignore"):  # about old headers
            array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:
        raise InvalidInputError(f"this is no sound .npy file of numbers: {error}") from None
    names = array.dtype.names or ()
    if not array.size or array.ndim > (1 if names else 2) or not array.itemsize:
        raise InvalidInputError(f"the array has shape {array.shape}, but must be a table")
    table = array.reshape(-1, 1) if array.size in array.shape or not array.ndim else array
    if table.shape[1] > _MOST_UNNAMED:
        raise InvalidInputError(f"the array has {table.shape[1]:,} columns: give one a row")
    arrays = [array[name].reshape(len(table), -1)[:, 0] for name in names] or [*table.T]
    return TypedTable(
        list(names) or [""] * len(arrays), len(table), lambda j, n: arrays[j][:n], hints
    )


def library_format(source: Source) -> str | None:
    """The name of the file's format, if it is one that is left to pandas and pyarrow."""
    formats = (name for name, mark in _LIBRARY_FORMATS.items() if re.match(mark, source.head))
    return next(formats, None)


def library_table(source: Source, name: str, hints: Hints) -> TypedTable:
    """The table in a file of such a format."""

    def library(module: str) -> Any:
        return import_extra(module, f"a {name} file", "'phreg[tables]' (or pandas and pyarrow)")

    stream = io.BytesIO(source.read_all())
    try:
        with warnings.catch_warnings(action="ignore"):  # about encodings and old versions
            if name == "Parquet":
                file = library("pyarrow.parquet").ParquetFile(stream)
                require_rows(file.metadata.num_rows)
                frame = file.read(use_threads=False)
            elif name == "Feather":
                frame = library("pyarrow.feather").read_table(stream, use_threads=False)
            elif name == "Stata":
                frame = library("pandas").read_stata(stream, convert_categoricals=False)
            elif name == "SAS":
                frame = library("pandas").read_sas(stream, format="sas7bdat")
            else:
                frame = library("pandas").read_sas(stream, format="xport")
                frame = frame.replace(_TRANSPORTED_ZERO, 0.0)
            if hasattr(frame, "validate"):
                frame.validate(full=True)
            return frame_table(frame, hints)
    except PhregError:
        raise
    except Exception as error:  # a broken file can make them raise anything
        raise InvalidInputError(f"this {name} file cannot be read: {error!r}") from None
