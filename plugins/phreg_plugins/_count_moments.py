"""What the fits of a count's mean and variance share: which targets exist, and a mass at zero."""

import math
from typing import NamedTuple

from phreg import Moments, Refusal, Request
from phreg.elementwise import Real, floor, maximum, minimum, sqrt, where

EPSILON = 2.0**-52
_SMALLEST, _LARGEST = 1e-60, 1e15  # for the mean: above, floats are too coarse for a count
_RANGE = f"needs a mean from {_SMALLEST:g} to {_LARGEST:g}, and a variance below 1e99 means"
OUTSIDE = Refusal("matches the mean and variance of a count (discrete=True)")
_TOO_MUCH = Refusal("matches only the mean and variance of a count: pass match=2")


class Component(NamedTuple):
    """One of the two laws that are mixed, as `CountArray` takes it. `dispersion` is 1 + odds."""

    weight: Real
    size: Real
    odds: Real
    dispersion: Real


Pair = tuple[Component, Component]


class Rest(NamedTuple):
    """X - 1 given that X is positive. It exists if it is neither `too_wide` nor `too_narrow`."""

    mean: Real
    var: Real
    too_wide: Real
    too_narrow: Real


def refusal_of(request: Request) -> Refusal | None:
    """Why no count meets a request, if none does."""
    moments = request.moments
    if moments is None or not request.discrete or request.match not in (1, 2):
        return _TOO_MUCH if request.discrete else OUTSIDE
    if not _in_range(moments):
        return Refusal(_RANGE)
    if (mass := required_mass(request)) is not None:
        rest = rest_of(moments, mass)
        if rest.too_wide or (rest.too_narrow and not request.relax):
            return _mass_out_of_range(moments, mass)
        if not _in_range(rest):
            return Refusal(f"{_RANGE}, for the counts above 0 too")
    return None


def feasible_rows(request: Request, moments: Moments) -> Real:
    """The rows that some count meets, or None if they must be asked one by one."""
    if not request.zero_mass_required:
        return _in_range(moments)
    rest = rest_of(moments, request.zero_mass)
    if request.relax and moments.count > 1 and rest.too_narrow.any():
        return None  # an array is relaxed as a whole, or not at all
    return where(rest.too_wide | rest.too_narrow, False, _in_range(moments) & _in_range(rest))


def required_mass(request: Request) -> Real:
    """The mass at zero, or None if it is free."""
    return request.zero_mass if request.zero_mass_required else None


def is_relaxed(request: Request, moments: Moments) -> bool:
    """Whether the variance has to be raised."""
    if not request.relax or moments.count < 2:
        return False
    if request.zero_mass_required:
        return bool(rest_of(moments, request.zero_mass).too_narrow)
    return bool(moments.var < least_var(moments.mean))


def note_on_relaxing(request: Request, moments: Moments, var: float) -> str:
    """What became of the variance."""
    least = (
        "the least beside that mass at zero" if request.zero_mass_required else "a count's least"
    )
    return f"The variance {moments.var:.12g} became {var:.12g}, {least}."


def _in_range(moments: Moments | Rest) -> Real:
    m, v = moments.mean, moments.mean if moments.var is None else moments.var
    return (m == 0.0) | ((m >= _SMALLEST) & (m <= _LARGEST) & (v < 1e99 * m))


def least_var(m: Real) -> Real:
    """That of a law on the two whole numbers around m: f (1 - f), where f is the fraction of m."""
    f = m - floor(m)
    return f * (1.0 - f)


def rest_of(moments: Moments, z: Real) -> Rest:
    """Beside a mass z at zero, X has the mean u = m / (1 - z) and the variance v / (1 - z) - z u^2.

    It is too wide if u < 1, or if u = 1 with any variance. It is too narrow below a count's least.
    """
    m, kept = moments.mean, 1.0 - z
    mean = where(abs(m - kept) <= 2.0 * EPSILON * minimum(1e4 * m, 1.0), 0.0, (m - kept) / kept)
    if moments.var is None:
        return Rest(maximum(mean, 0.0), None, mean < 0.0, False)
    var = moments.var / kept - z * (m / kept) * (m / kept)
    rounding = (1e-11 * moments.var + (8.0 * EPSILON + moments.scv_rounding * m) * m) / kept
    too_wide = (mean < 0.0) | ((mean == 0.0) & (var > rounding))
    too_narrow = var < least_var(mean) - rounding
    return Rest(maximum(mean, 0.0), where(mean > 0.0, var, 0.0), too_wide, too_narrow)


def _mass_out_of_range(moments: Moments, z: float) -> Refusal:
    """The least mass at zero is 1 - m, since a positive count is at least 1.

    The most belongs to the law on 0, j and j + 1, where j = floor(m + v / m): (X - j) (X - j - 1)
    is never negative, is j (j + 1) at 0, and has the mean v + (j - m) (j + 1 - m).
    """
    m, v = moments.mean, moments.var
    if not m:
        return Refusal(f"a count with mean 0 is always 0, so its mass at zero is 1, not {z:.6g}")
    if v is None:
        return Refusal(f"a count with mean {m:g} has mass {1 - m:.9g} or more at zero, not {z:.9g}")
    j = max(math.floor(m + v / m), 1)
    least = max(1.0 - m, 0.0)
    most = max((v + (j - m) * (j + 1.0 - m)) / (j * (j + 1.0)), least)
    possible = f"from {least:.9g} to" if m > 1.0 else f"above {least:.9g} and up to"
    possible = "of" if math.isclose(least, most) else possible
    return Refusal(
        f"a count with mean {m:.6g} and variance {v:.6g} has a mass at zero {possible} "
        f"{most:.9g}, not {z:.9g}"
    )


def root_and_rest(square: Real, rest: Real) -> tuple[Real, Real]:
    """s and 1 - s^2, from whichever of two estimates is the smaller, and so the more exact."""
    small = minimum(maximum(minimum(square, rest), 0.0), 1.0)
    return sqrt(where(square < rest, small, 1.0 - small)), where(square < rest, 1.0 - small, small)


def geometrics(m: Real, a: Real) -> Pair:
    """Two geometric counts that each carry half of the mean.

    The paper has the weights 1 / (1 + a +- sqrt(a^2 - 1)). With s = sqrt((a - 1) / (a + 1)), these
    are 1 / ((1 + a) (1 + s)) and (1 + s) / 2. The count with weight w has the mean m / (2 w).
    """

    def geometric(weight: Real) -> Component:
        return Component(weight, 1.0, m / (2.0 * weight), 1.0 + m / (2.0 * weight))

    s = sqrt((a - 1.0) / (a + 1.0))
    return geometric(1.0 / ((1.0 + a) * (1.0 + s))), geometric((1.0 + s) / 2.0)
