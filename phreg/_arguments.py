"""Turning what a caller passed into numbers, or into an error that names the value and the rule."""

import difflib
import math
import reprlib
from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from phreg._errors import InvalidInputError
from phreg._typed_column import with_nan_for_nulls

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]
_Entry = TypeVar("_Entry", bound=np.generic)

EPSILON = 2.0**-52
TYPED_ROUNDING = 1e-9
"""How far probabilities that should add up to 1 may miss it."""


def shown(value: object) -> str:
    """A value as a message quotes it: short, and free of NumPy's type names."""
    if isinstance(value, int) and value.bit_length() > 1000:
        return f"a number of {value.bit_length()} bits"
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


def unknown(kind: str, name: object, known: Sequence[str]) -> InvalidInputError:
    """The error for a name that is not among the known ones."""
    near = difflib.get_close_matches(str(name)[:100], known, n=1)
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    listing = f"the known ones are {', '.join(known)}" if known else "there are none"
    return InvalidInputError(f"unknown {kind} {shown(name)}{hint}: {listing}")


def finite_number(name: str, value: Any) -> float:
    """One finite float."""
    number = value
    if type(value) is not float:
        try:
            if type(value) is not int and (
                isinstance(value, _NOT_NUMBERS) or getattr(value, "ndim", False) or has_mask(value)
            ):
                raise TypeError
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise InvalidInputError(f"{name} must be one number, not {shown(value)}") from None
    if not math.isfinite(number):
        raise InvalidInputError(f"{name} must be finite, not {number}")
    return number  # type: ignore[no-any-return]


_NOT_NUMBERS = (str, bytes, bool, np.bool_, np.complexfloating, np.timedelta64, np.datetime64)


def positive_number(name: str, value: object) -> float:
    """One finite float above 0."""
    number = finite_number(name, value)
    if number <= 0.0:
        raise InvalidInputError(f"{name} must be positive, not {number:g}")
    return number


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """One integer, `least` or more."""
    number = finite_number(name, value)
    if number < least or not number.is_integer():
        raise InvalidInputError(
            f"{name} must be a whole number from {least} up, not {shown(value)}"
        )
    return int(value)


def float_array(name: str, values: Any) -> Floats:
    """An array of floats, of any shape. A masked entry or a null becomes NaN."""
    try:
        if type(values) in (list, tuple) and any(map(has_mask, set(map(type, values)))):
            values = [_filled(value) if has_mask(value) else value for value in values]
        array = with_nan_for_nulls(values)
        if array.dtype.kind not in "fiubO" or values is None:
            raise TypeError
        if has_mask(values):
            return _filled(values)
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InvalidInputError(f"{name} must be real numbers, not {shown(values)}") from None


def has_mask(value: object) -> bool:
    """Whether it is a masked array, told without numpy.ma, which is slow to import."""
    return hasattr(value, "filled")


def _filled(masked: Any) -> Floats:
    return np.asarray(masked.astype(np.float64).filled(np.nan))


def flag(name: str, value: object) -> bool:
    """True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InvalidInputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def require(name: str, values: Floats, holds: Flags, rule: str) -> None:
    """Raise for the first entry of an array that breaks a rule."""
    if not holds.all():
        place = np.unravel_index(np.argmin(holds), holds.shape)
        index = f"[{', '.join(map(str, place))}]" if place else ""
        raise InvalidInputError(f"{name}{index} is {values[place]:.12g}, but {rule}")


def vector(name: str, values: object, size: int | None = None) -> Floats:
    """A read-only copy of one or more finite numbers, none negative."""
    array = np.atleast_1d(float_array(name, values))
    if array.size == 0 or array.size != max(array.shape):
        raise InvalidInputError(
            f"{name} must be a list of one or more numbers, but has shape {array.shape}"
        )
    if size is not None and array.size != size:
        raise InvalidInputError(f"{name} must have {size} entries, not {array.size}")
    array = array.flatten()
    require(name, array, np.isfinite(array), "every entry must be finite")
    require(name, array, array >= 0.0, "no entry may be negative")
    return read_only(array)


def probabilities(name: str, values: object, size: int | None = None) -> Floats:
    """A vector that adds up to 1."""
    array = vector(name, values, size)
    require(name, array, array <= 1.0 + TYPED_ROUNDING, "a probability is at most 1")
    total = math.fsum(array)
    if abs(total - 1.0) > TYPED_ROUNDING:
        raise InvalidInputError(f"{name} must add up to 1, not {total:.12g}")
    return array if abs(total - 1.0) <= 4 * EPSILON else read_only(array / total)


def read_only(array: NDArray[_Entry]) -> NDArray[_Entry]:
    """The same array, closed to writing."""
    array.flags.writeable = False
    return array
