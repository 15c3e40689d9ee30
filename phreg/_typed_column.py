"""A column of NumPy, pandas, polars or Arrow as an array, with its type, nulls and time zone.

`numpy.asarray` alone loses all three: one null turns integers into floats, and a null among
Arrow's categories becomes a category. The libraries are told apart without importing them.
"""

import datetime
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Zone: TypeAlias = datetime.tzinfo | str
"""A time zone, or its name."""


class TypedColumn(NamedTuple):
    """The `values` mean nothing where they are `nulls`. With a `zone`, they are dates in UTC."""

    values: NDArray[Any]
    nulls: NDArray[np.bool_]
    zone: Zone | None = None

    def take(self, rows: NDArray[np.intp] | slice) -> "TypedColumn":
        """Some of the rows."""
        return TypedColumn(self.values[rows], self.nulls[rows], self.zone)

    def with_nan(self) -> NDArray[Any]:
        """The values with NaN, or NaT, for each null."""
        if not self.nulls.any():
            return self.values
        blank = np.array("NaT", self.values.dtype) if self.values.dtype.kind in "mM" else np.nan
        return np.where(self.nulls, blank, self.values)


def named_columns(frame: Any, index: bool = True) -> list[tuple[object, Any]]:
    """The columns of a data frame. A pandas `index` that has a name, or holds dates, comes last."""
    if not hasattr(frame, "iloc"):
        names = getattr(frame, "column_names", None) or frame.columns
        columns = frame.get_columns() if hasattr(frame, "get_columns") else frame.columns
        return list(zip(names, columns, strict=True))
    levels = map(frame.index.get_level_values, range(frame.index.nlevels * index))
    kept = [level for level in levels if level.name is not None or level.dtype.kind == "M"]
    named = [(name, column.array) for name, column in frame.items()]
    return named + [(each.name or "", each.array) for each in kept if each.name not in frame]


def with_nan_for_nulls(given: Any) -> NDArray[Any]:
    """A column or a data frame as an array; anything else as NumPy reads it."""
    if type(given) in (np.ndarray, float, int, list):  # the usual ones, which must be quick
        return np.asarray(given)
    if hasattr(given, "columns") and (named := named_columns(given, index=False)):
        return np.column_stack([typed_column(column).with_nan() for _, column in named])
    return typed_column(given).with_nan()


def typed_column(column: Any) -> TypedColumn:
    """Any column. What is of none of these libraries is left to NumPy, and has no nulls."""
    if hasattr(column, "columns") and len(named := named_columns(column, index=False)) == 1:
        column = named[0][1]
    if hasattr(column, "dtype") and hasattr(column, "isna"):
        return _of_pandas(getattr(column, "array", column))
    if hasattr(column, "dtype") and hasattr(column, "is_null"):
        return _of_polars(column)
    if hasattr(column, "type") and hasattr(column, "is_null"):
        return _of_arrow(column)
    values = np.asarray(column)
    return TypedColumn(values, np.zeros(values.shape, bool))


def _of_pandas(array: Any) -> TypedColumn:
    if hasattr(array.dtype, "pyarrow_dtype"):
        return _of_arrow(array.__arrow_array__())
    nulls, zone = np.asarray(array.isna()), getattr(array.dtype, "tz", None)
    if len(getattr(array, "categories", ())):
        return typed_column(array.categories).take(array.codes)._replace(nulls=nulls)
    if zone is not None:
        array = array.tz_convert(None)
    elif array.dtype.kind in "iubf" and hasattr(array.dtype, "numpy_dtype"):
        array = array.to_numpy(array.dtype.numpy_dtype, na_value=0)
    return TypedColumn(np.asarray(array), nulls, zone)


def _of_polars(series: Any) -> TypedColumn:
    nulls = series.is_null().to_numpy()
    if series.dtype.is_integer():
        series = series.fill_null(0)
    return TypedColumn(series.to_numpy(), nulls, getattr(series.dtype, "time_zone", None))


def _of_arrow(array: Any) -> TypedColumn:
    import pyarrow

    if pyarrow.types.is_dictionary(array.type):
        kind = array.type.value_type
        if str(kind).endswith("_view"):  # as polars writes text; Arrow cannot look those up
            kind = pyarrow.large_string() if "string" in str(kind) else pyarrow.large_binary()
        array = array.cast(pyarrow.dictionary(array.type.index_type, kind)).cast(kind)
    nulls = np.asarray(array.is_null())
    if pyarrow.types.is_integer(array.type):
        array = array.fill_null(0)
    return TypedColumn(np.asarray(array), nulls, getattr(array.type, "tz", None))
