"""A target given by its moments."""

import math
from collections.abc import Collection, Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Indices, finite_number, float_array, shown, whole_number
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution
from phreg.elementwise import Real, floor, take
from phreg.targets._target import Goal, Kind, Match, no_shape
from phreg.targets.moments._existence import require_possible
from phreg.targets.moments._plane import ROUNDING, MomentPoint, locate
from phreg.targets.moments._scaling import (
    LARGEST_SCALED,
    Scaled,
    Spread,
    chosen_spread,
    in_range,
    is_interior,
    of_central,
    of_raw,
)
from phreg.targets.moments._typed_digits import Typed, rounding_remark

MOST_MOMENTS = 30
_NAMES = [f"moment {k + 1}" for k in range(MOST_MOMENTS)]


@attrs.frozen(init=False, repr=False, slots=False)  # without slots it is made in half the time
class Moments:
    """The first few moments of a duration or a count.

    Args:
        raw: The raw moments E X, E X^2, ..., up to 30 of them.
        mean: In place of those, the mean.
        var: With `mean`, the variance. Give at most one of this, `std`, `cv` and `scv`.
        std: With `mean`, the standard deviation.
        cv: With `mean`, the standard deviation over the mean.
        scv: With `mean`, the variance over the squared mean.
        skewness: With `mean` and a measure of spread, the skewness.

    Attributes:
        mean: The mean.
        var: The variance. Like `scv` and `skewness`, it is None if too few moments are given.
        scv: The variance over the squared mean.
        skewness: The skewness.
        scaled: E (X / mean)^k for k = 1, 2, ..., which never overflows.
        scv_rounding: The absolute error that the scv may carry from the way it was given.
        point: The place of the first three in the moment plane, or None if no phase-type law
            has them.

    Raises:
        InvalidInputError: No distribution on [0, inf) has these moments.

    Examples:
        >>> Moments([1, 3, 20]).scv
        2.0
    """

    kind: ClassVar[Kind] = "moments"

    mean: Real
    var: Real
    scv: Real
    skewness: Real
    scaled: tuple[Real, ...]
    scv_rounding: Real
    point: MomentPoint | None
    # As they were typed: raw, or the mean, the named measure of spread and the skewness.
    _typed: Sequence[float] = attrs.field(default=(), eq=False)
    _typed_spread: str | None = attrs.field(default=None, eq=False)

    def __init__(
        self,
        raw: ArrayLike | None = None,
        *,
        mean: float | None = None,
        var: float | None = None,
        std: float | None = None,
        cv: float | None = None,
        scv: float | None = None,
        skewness: float | None = None,
    ) -> None:
        spread = chosen_spread(raw, mean, var, std, cv, scv, skewness)
        if raw is not None:
            values = _raw_values(raw)
            if values[0] < 0.0:
                raise _negative("the mean", values[0])
            varies, given = any(values), of_raw(values)
        else:
            values = [_not_negative("mean", mean)]
            if spread is not None:
                spread = Spread(spread.name, _not_negative(*spread))
                values.append(spread.size)
            if skewness is not None:
                values.append(skewness := finite_number("skewness", skewness))
            varies, given = any(values[:2]), of_central(values[0], spread, skewness)
        if varies and not values[0]:
            raise InvalidInputError("a mean of 0 leaves only the constant 0, which has no spread")
        point = _point_of(given)
        if len(values) > 3 or (len(values) > 1 and point is None):
            require_possible(given)
        self.__attrs_init__(*given[:-1], point, values, spread.name if spread else None)

    @property
    def count(self) -> int:
        """How many moments there are."""
        return len(self.scaled)

    @property
    def raw(self) -> tuple[Real, ...]:
        """E X, E X^2, ..."""
        return tuple(math.prod([m, *[self.mean] * k]) for k, m in enumerate(self.scaled, 1))

    def first(self, count: int) -> "Moments":
        """Drop the higher moments.

        Args:
            count: How many to keep.

        Returns:
            The first `count` of these moments.

        Raises:
            InvalidInputError: There are not so many.
        """
        if (count := whole_number("the number of moments", count)) > len(self.scaled):
            raise InvalidInputError(
                f"cannot match {count} moments: {len(self.scaled)} "
                f"{'is' if len(self.scaled) == 1 else 'are'} given"
            )
        var, scv = (self.var, self.scv) if count > 1 else (None, None)
        skewness, point = (self.skewness, self.point) if count > 2 else (None, None)
        return assemble(
            self.mean, var, scv, skewness, self.scaled[:count], self.scv_rounding, point
        )

    def goal(self, match: Match | None, discrete: bool | None) -> Goal:
        """What a fit is to meet: by default all these moments, of a duration."""
        if match == "shape":
            raise no_shape()
        return Goal(self if match is None else self.first(match), bool(discrete), 0.0)

    def errors(self, dist: Distribution, tail: float | None = None) -> dict[str, float]:
        """Nothing, since moments have no shape to be far from."""
        return {}

    def remarks(self, dist: Distribution, match: Match) -> tuple[str, ...]:
        """What a user should know: whether the rounding of typed digits costs a fit phases."""
        if match == "shape" or dist.discrete or dist.zero_mass:
            return ()
        return rounding_remark(Typed(self._typed, self._typed_spread), match, dist.order)

    def __str__(self) -> str:
        named = [("mean", self.mean), ("scv", self.scv), ("skewness", self.skewness)]
        text = ", ".join(f"{name} {value:.6g}" for name, value in named if value is not None)
        return text + (f", and moments up to order {self.count}" if self.count > 3 else "")

    def __repr__(self) -> str:
        if isinstance(self.mean, np.ndarray):
            return f"<Moments of {len(self.mean)} rows>"
        if self.count > 3:
            return f"Moments({list(self.raw)})"
        named = [("mean", self.mean), ("var", self.var), ("skewness", self.skewness)]
        return f"Moments({', '.join(f'{k}={v!r}' for k, v in named if v is not None)})"


def assemble(
    mean: Real,
    var: Real,
    scv: Real,
    skewness: Real,
    scaled: tuple[Real, ...],
    scv_rounding: Real,
    point: MomentPoint | None,
) -> Moments:
    """Moments from the values of their fields, unchecked."""
    moments = object.__new__(Moments)
    moments.__attrs_init__(mean, var, scv, skewness, scaled, scv_rounding, point)
    return moments


def measured(
    mean: float, var: float, scv: float, skewness: float, scaled: Sequence[float]
) -> Moments:
    """The moments of something that exists. Beyond the third, `scaled` is taken as it is."""
    count = len(scaled)
    given = of_central(mean, Spread("scv", scv), skewness if count > 2 else None)
    given = given._replace(var=var, scaled=(*given.scaled, *scaled[3:])[:count])
    return assemble(*given[:-1], _point_of(given)).first(count)


def _point_of(given: Scaled) -> MomentPoint | None:
    scv, scv_rounding, position = given.scv, given.scv_rounding, given.position
    if len(given.scaled) > 1 and not in_range(given.scaled):
        raise InvalidInputError(
            f"the moments in units of the mean are {shown(given.scaled)}, but the second and third "
            f"may be at most {LARGEST_SCALED:g}, and all must be finite"
        )
    if position is None or not is_interior(scv, scv_rounding, position):
        return None
    return locate(scv, position.excess, position.gap, scv_rounding, position.excess_rounding)


def has_usual_size(mean: Real) -> Real:
    """Whether a mean leaves the rates of any fit room within the range of floats."""
    return (mean > 1e-150) & (mean < 1e150)


def suit_counts(moments: Moments) -> Real:
    """Whether a law on 0, 1, 2, ... can have this mean and variance."""
    if moments.var is None:
        return True
    mean, fraction = moments.mean, moments.mean - floor(moments.mean)
    rounding = ROUNDING * mean * abs(1.0 - 2.0 * fraction) + moments.scv_rounding * mean * mean
    return moments.var >= fraction * (1.0 - fraction) - rounding


def rows_of(moments: Moments, rows: Indices, only: Collection[str] = ()) -> Moments:
    """These rows of moments that are held as arrays; perhaps of some fields alone."""
    fields = attrs.asdict(moments, recurse=False, filter=lambda field, _: bool(field.eq))
    taken: dict[str, Real] = {
        name: take(value, rows) if not only or name in only else None
        for name, value in fields.items()
    }
    return assemble(**taken)


def _not_negative(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number < 0.0:
        raise _negative(name, number)
    return number


def _negative(name: str, number: float) -> InvalidInputError:
    return InvalidInputError(f"{name} is {number:g}, but it cannot be negative")


def _raw_values(raw: ArrayLike) -> list[float]:
    values = (
        raw
        if isinstance(raw, list | tuple)
        else np.atleast_1d(float_array("moments", raw)).tolist()
    )
    if not 1 <= len(values) <= MOST_MOMENTS:
        raise InvalidInputError(
            f"give from 1 to {MOST_MOMENTS} moments, not {len(values)}; data go in fit(data)"
        )
    for value in values:
        if type(value) is not float or not math.isfinite(value):
            return list(map(finite_number, _NAMES, values))
    return list(values)
