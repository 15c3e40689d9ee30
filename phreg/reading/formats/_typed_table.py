"""Tables whose columns have types: data frames, .npy files, and the formats that pandas reads."""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, BinaryIO, Protocol, TypeAlias, runtime_checkable

import numpy as np

from phreg._errors import InvalidInputError, import_extra
from phreg._typed_column import named_columns, typed_column
from phreg.reading.cells._columns import Column, cells_of
from phreg.reading.cells._hints import ColumnName, Hints
from phreg.reading.formats._source import Source, damage_reported
from phreg.reading.layout._table import MOST_ROWS, SAMPLE_ROWS, Stretch, Table, require_rows
from phreg.reading.layout._totals import Totals

_Fetch: TypeAlias = Callable[[int, int], Any]

_MOST_UNNAMED = 1000
_BUFFER = 1 << 16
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
    """`fetch` gives a column in its library's type, with at least so many rows if it has them.

    Rows count as lines, from 1.
    """

    def __init__(self, names: Sequence[object], fetch: _Fetch, hints: Hints) -> None:
        # pandas stores an index without a name under this one.
        texts = [re.sub(r"__index_level_\d+__", "", str(name)) for name in names]
        firsts = [
            cells_of(typed_column(fetch(j, SAMPLE_ROWS)[:SAMPLE_ROWS])) for j in range(len(names))
        ]
        if not firsts or not firsts[0]:
            raise InvalidInputError("there are no rows of numbers")
        super().__init__(texts, firsts, list(range(1, len(firsts[0]) + 1)), hints)
        self._fetch = fetch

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
        values = []
        for column in columns:
            whole = self._fetch(column.place.first, MOST_ROWS + 1)
            require_rows(len(whole))
            lines, rows = np.arange(1, len(whole) + 1, dtype=np.uint32), column.wanted(len(whole))
            is_indexed = isinstance(rows, slice) or not hasattr(whole, "take")
            part = typed_column(whole[rows] if is_indexed else whole.take(rows))
            values.append(column.read_typed(part, lines[rows]))
        yield Stretch(lines, values)


def frame_table(frame: Frame, hints: Hints) -> TypedTable:
    """The table of a data frame."""
    named = named_columns(frame)
    return TypedTable([name for name, _ in named], lambda j, _: named[j][1], hints)


def npy_table(source: Source, hints: Hints) -> TypedTable:
    """The table in a NumPy file: one column, several, or named fields."""
    stream = source.whole()
    try:
        with warnings.catch_warnings(action="ignore"):  # about old headers
            array = np.load(stream, allow_pickle=False)
    except Exception as error:
        raise InvalidInputError(f"this is no sound .npy file of numbers: {error}") from None
    names = array.dtype.names or ()
    if not array.size or array.ndim > (1 if names else 2) or not array.itemsize:
        raise InvalidInputError(f"the array has shape {array.shape}, but must be a table")
    table = array.reshape(-1, 1) if array.size in array.shape or not array.ndim else array
    if table.shape[1] > _MOST_UNNAMED:
        raise InvalidInputError(f"the array has {table.shape[1]:,} columns: give one a row")
    arrays = [array[name].reshape(len(table), -1)[:, 0] for name in names] or [*table.T]
    return TypedTable(names or [""] * len(arrays), lambda j, _: arrays[j], hints)


def library_format(source: Source) -> str | None:
    """The name of the file's format, if it is one that is left to pandas and pyarrow."""
    formats = (name for name, mark in _LIBRARY_FORMATS.items() if re.match(mark, source.head))
    return next(formats, None)


def library_table(source: Source, name: str, hints: Hints) -> TypedTable:
    """The table in a file of such a format. Parquet and Feather are unpacked by the column."""

    def library(module: str) -> Any:
        return import_extra(module, f"a {name} file", "'phreg[tables]' (or pandas and pyarrow)")

    stream = source.whole()
    with damage_reported(f"this {name} file cannot be read"):
        if name == "Parquet":
            return TypedTable(*_parquet(library("pyarrow.parquet"), stream), hints)
        if source.head.startswith(b"ARROW"):
            return TypedTable(*_feather(library("pyarrow.ipc"), stream), hints)
        if name == "Feather":  # its first version, which is never packed
            frame = library("pyarrow.feather").read_table(stream, use_threads=False)
            frame.validate(full=True)
        elif name == "Stata":
            frame = library("pandas").read_stata(stream, convert_categoricals=False)
        elif name == "SAS":
            frame = library("pandas").read_sas(stream, format="sas7bdat")
        else:
            frame = library("pandas").read_sas(stream, format="xport")
            frame = frame.replace(_TRANSPORTED_ZERO, 0.0)
        return frame_table(frame, hints)


def _parquet(parquet: Any, stream: BinaryIO) -> tuple[list[str], _Fetch]:
    # The old timestamps of Spark and Impala hold nanoseconds in any year, and Arrow's do not.
    fine, coarse = (
        parquet.ParquetFile(stream, buffer_size=_BUFFER, coerce_int96_timestamp_unit=unit)
        for unit in ("ns", "us")
    )
    require_rows(fine.metadata.num_rows)
    schema, wide_schema = fine.schema_arrow, coarse.schema_arrow
    names = schema.names

    def read(file: Any, index: int, rows: int) -> Any:
        name = names[index]
        batches = file.iter_batches(min(rows, _BUFFER), columns=[name], use_threads=False)
        place = names[:index].count(name)
        return _joined((b[b.schema.get_all_field_indices(name)[place]] for b in batches), rows)

    def fetch(index: int, rows: int) -> Any:
        column = read(fine, index, rows)
        if schema.field(index) == wide_schema.field(index):
            return column
        wide = read(coarse, index, rows)
        fits = np.array_equal(np.asarray(column).astype("M8[us]"), wide, equal_nan=True)
        return column if fits else wide

    return names, fetch


def _feather(ipc: Any, stream: BinaryIO) -> tuple[list[str], _Fetch]:
    def fetch(index: int, rows: int) -> Any:
        options = ipc.IpcReadOptions(included_fields=[index], use_threads=False)
        file = ipc.open_file(stream, options=options)
        return _joined((file.get_batch(k)[0] for k in range(file.num_record_batches)), rows)

    return ipc.open_file(stream).schema.names, fetch


def _joined(pieces: Iterator[Any], rows: int) -> Any:
    """Arrow arrays, unpacked and checked until they have so many rows."""
    import pyarrow

    kept = []
    with damage_reported("this Parquet or Feather file cannot be read"):
        for piece in pieces:
            piece.validate(full=True)
            kept.append(piece)
            if (rows := rows - len(piece)) <= 0:
                break
        return pyarrow.chunked_array(kept or [[]])
