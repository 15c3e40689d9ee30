"""Taking in the columns of a data set: checked, in one unit, and without the rows left out."""

import contextlib
from collections.abc import Iterator, ValuesView
from typing import TypeVar

import attrs
import numpy as np
from numpy.typing import DTypeLike, NDArray

from phreg._arguments import Flags, Floats, float_array, has_mask, read_only, shown
from phreg._errors import InvalidInputError
from phreg._typed_column import typed_column
from phreg.targets.data._time_spans import SECONDS_NOTE, in_seconds

_Entry = TypeVar("_Entry", bound=np.generic)
_HEAVIEST = 1e290  # so that no total of weights overflows
_IN_A_LINE = {
    "values": "the value",
    "weights": "the weight",
    "counts": "the count",
    "edges": "the edge",
    "lower": "the lower end",
    "upper": "the upper end",
    "entry": "the entry",
    "cutoff": "the cutoff",
}


@attrs.frozen(eq=False)
class ReadColumn:
    """Numbers with their history, to be passed as the first column of `Samples` or `Intervals`.

    The notes go before the target's own. With `lines`, one for each number, errors name the line
    of the file in place of an index.
    """

    values: Floats
    lines: NDArray[np.integer] | None = None
    notes: tuple[str, ...] = ()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return self.values.copy() if copy else self.values


def require_rows(
    name: str,
    values: Floats,
    holds: Flags,
    rule: str,
    lines: NDArray[np.integer] | None,
    other: Floats | None = None,
) -> None:
    """Raise for the first row that breaks a rule, with its line if it was read from a file.

    The rule may end in the name of something else in that row, whose values are `other`.
    """
    if holds.all():
        return
    row = holds.argmin()
    place = (
        f"{name}[{row}]" if lines is None else f"line {lines[row]}: {_IN_A_LINE.get(name, name)}"
    )
    ending = "" if other is None else f", which is {other[row]:.12g}"
    raise InvalidInputError(f"{place} is {values[row]:.12g}, but {rule}{ending}")


class Intake:
    """The columns of one data set while they are checked.

    `first` is the column that sets the number of rows. A row that is masked in any column, or has
    weight 0, is left out.
    """

    def __init__(self, name: str, first: object) -> None:
        read = first if isinstance(first, ReadColumn) else None
        self.lines = read.lines if read else None
        self._notes = list(read.notes if read else ())
        self._size: int | None = None
        self._masked: Flags | np.bool_ = np.False_
        self._weightless: Flags | np.bool_ = np.False_
        self._in_spans = self._in_numbers = ""  # the name of a column of each kind
        self.first = self.durations(name, read.values if read else first)
        self._size = len(self.first)
        if not self._size:
            raise InvalidInputError("there are no data: give one value at least")

    def durations(self, name: str, given: object, one_for_all: bool = False) -> Floats:
        """A column of numbers, or of time spans in seconds."""
        numbers = self._in_one_unit(name, given)
        if one_for_all and numbers.ndim == 0:
            return np.full(len(self.first), numbers)
        return self._column(name, given, numbers)

    def duration(self, name: str, given: object) -> float:
        """One number, or one time span in seconds."""
        if isinstance(given, bool) or (number := self._in_one_unit(name, given)).ndim:
            raise InvalidInputError(f"{name} must be one number, not {shown(given)}")
        return float(number)

    def numbers(self, name: str, given: object) -> Floats:
        """A column of plain numbers."""
        return self._column(name, given, float_array(name, _as_array(given)))

    def weights(self, given: object) -> Floats | None:
        """The column of weights, if there is one."""
        if given is None:
            return None
        weights = self.numbers("weights", given)
        sound = (weights >= 0) & (weights < _HEAVIEST)
        self.require("weights", weights, sound, "a weight must be finite and not negative")
        self._weightless = weights == 0
        return weights

    def require(
        self, name: str, values: Floats, holds: Flags, rule: str, other: Floats | None = None
    ) -> None:
        """Raise for the first row that is not masked and breaks a rule."""
        require_rows(name, values, holds | self._masked, rule, self.lines, other)

    def require_durations(self, name: str, values: Floats) -> None:
        """Raise for the first row that is missing, infinite or negative."""
        if not 0.0 <= values.min() <= values.max() < np.inf:
            self.require(
                name, values, ~np.isnan(values), "data must not be NaN: drop missing values"
            )
            self.require(name, values, np.isfinite(values), "data must be finite")
            self.require(name, values, values >= 0, "data cannot be negative")

    def kept(self, column: NDArray[_Entry]) -> NDArray[_Entry]:
        """A read-only copy of a column, without the rows that are left out."""
        dropped = self._masked | self._weightless
        if dropped.all():
            raise InvalidInputError("there are no data: every value is masked or has weight 0")
        return read_only(column[~dropped] if dropped.any() else column.copy())

    @property
    def first_row(self) -> str:
        """The first row that is kept, as a message names it."""
        row = int(np.argmin(self._masked | self._weightless))
        return f"row {row}" if self.lines is None else f"line {self.lines[row]}"

    def note(self, text: str) -> None:
        """Tell the user something about the data."""
        self._notes.append(text)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how the data were taken in."""
        seconds = [SECONDS_NOTE] if self._in_spans else []
        masked = np.count_nonzero(self._masked)
        return (*self._notes, *seconds, *[f"Left out {masked:,} masked values."] * bool(masked))

    @property
    def has_time_spans(self) -> bool:
        """Whether any column was given in time spans."""
        return bool(self._in_spans)

    def _column(self, name: str, given: object, array: Floats) -> Floats:
        if array.ndim == 0:
            advice = "; for a mean, use mean=" if name == "values" else ""
            raise InvalidInputError(
                f"{name} must be a list or an array, not {shown(given)}{advice}"
            )
        if array.size and array.size != max(array.shape):
            raise InvalidInputError(f"{name} must be one column, but has shape {array.shape}")
        if self._size is not None and array.size != self._size:
            raise InvalidInputError(
                f"there are {self._size} values, but {name} has {array.size} entries"
            )
        if has_mask(given):
            self._masked = self._masked | np.ma.getmaskarray(np.ma.asarray(given)).ravel()
        return array.ravel()

    def _in_one_unit(self, name: str, given: object) -> Floats:
        array = _as_array(given)
        seconds = in_seconds(name, np.asarray(array)) if isinstance(array, np.ndarray) else None
        numbers = float_array(name, array) if seconds is None else seconds
        if seconds is not None:
            self._in_spans = name
        elif not self._in_numbers and ((numbers != 0.0) & np.isfinite(numbers)).any():
            self._in_numbers = name  # 0 and infinity are the same in every unit
        if self._in_spans and self._in_numbers:
            raise InvalidInputError(
                f"{self._in_spans} is given in time spans, but {self._in_numbers} in plain "
                "numbers of no known unit: give both alike"
            )
        return numbers


def _as_array(given: object) -> object:
    """An array wherever NumPy can make one; what it cannot is left for `float_array` to refuse."""
    if isinstance(given, Iterator | ValuesView):
        given = list(given)
    if given is None or has_mask(given):
        return given
    if isinstance(given, list | tuple):
        kinds = set(map(type, given))
        if any(map(has_mask, kinds)):
            return given
        if np.timedelta64 in kinds:  # NumPy would give plain numbers the unit of their neighbours
            return np.fromiter(given, object, len(given))
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        array = typed_column(given).with_nan()
        if array.dtype.kind in "fiubOmM":
            return array
    return given
