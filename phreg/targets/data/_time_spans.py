"""Time spans of NumPy, the standard library, pandas, polars and Arrow, as seconds."""

import datetime

import numpy as np
from numpy.typing import NDArray

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError

SECONDS_NOTE = "Time spans were taken in seconds."

_SPANS = (datetime.timedelta, np.timedelta64)
_DATES = (datetime.date, np.datetime64)
_NO_FIXED_LENGTH = ("Y", "M", "generic")
_MISSING = ("nan", "NaT", "<NA>")
# NumPy's own conversion overflows in silence, and dividing keeps 1500 ns at exactly 1.5e-6.
_SECONDS_IN = {"W": 604_800.0, "D": 86_400.0, "h": 3600.0, "m": 60.0}
_IN_A_SECOND = {"ms": 1e3, "us": 1e6, "ns": 1e9, "ps": 1e12, "fs": 1e15, "as": 1e18}


def in_seconds(name: str, array: NDArray[np.generic]) -> Floats | None:
    """An array of time spans in seconds, or None if it holds none. A missing span becomes NaN."""
    kinds = set(map(type, array.flat)) if array.dtype == object else {array.dtype.type}
    if not any(issubclass(kind, _SPANS) for kind in kinds):
        if any(issubclass(kind, _DATES) for kind in kinds):
            raise InvalidInputError(
                f"the entries of {name} are dates, not durations: for the gaps between them, "
                "sort them and use numpy.diff"
            )
        return None
    if array.dtype != object:
        return span_seconds(name, array)
    return np.array([_seconds_of(name, span) for span in array.flat]).reshape(array.shape)


def span_seconds(name: str, spans: NDArray[np.generic]) -> Floats:
    """An array of NumPy's time spans in seconds."""
    unit, count = np.datetime_data(spans.dtype.str)
    missing = np.isnat(spans)
    if unit in _NO_FIXED_LENGTH and not missing.all():
        raise InvalidInputError(
            f"{name} holds {spans.dtype}, which has no fixed length and cannot be turned into "
            "seconds: give numbers in a unit of your choice"
        )
    ticks = np.where(missing, np.nan, spans.astype(np.int64))
    return ticks * (count * _SECONDS_IN.get(unit, 1.0)) / _IN_A_SECOND.get(unit, 1.0)


def _seconds_of(name: str, span: object) -> float:
    if hasattr(span, "to_timedelta64"):  # pandas, whose `total_seconds` drops nanoseconds
        span = span.to_timedelta64()
    if isinstance(span, np.timedelta64):
        return float(span_seconds(name, np.array(span)))
    if isinstance(span, datetime.timedelta):
        return span.total_seconds()
    if span is None or str(span) in _MISSING:
        return np.nan
    if isinstance(span, int | float) and span in (0, np.inf):  # the same in every unit
        return float(span)
    raise InvalidInputError(
        f"{name} mixes time spans with {shown(span)}, which cannot be turned into seconds: give "
        "all as time spans, or all as numbers"
    )
