"""Three moments by the fewest exponentials in a row: the hypoexponential form.

At mean 1, phases with the means m have the cumulants sum m = 1, sum m^2 = c (the scv) and
2 sum m^3. Given the first two, n phases reach the largest sum of cubes with one long phase and the
rest equal. So n is the least for which that is enough. Between that extreme and the one of n - 1
phases lie the lines (long, equal ... equal, short), and one short mean d gives the wanted cubes.
"""

import bisect
import math

import numpy as np

from phreg import Refusal
from phreg_plugins._lines.line import Line

_MOST_PHASES = 1_000_000
_ROUNDING = 2e-12
_INSTANT = 1e-20  # the mean of a phase that is gone, as all but one are in an exponential law


def three_moment_sum(scv: float, cubes: float) -> Line | Refusal:
    """The line of fewest phases whose means add up to 1, their squares and cubes to these."""
    from scipy.optimize import brentq  # slow to import

    def enough(order: int) -> bool:
        return _cubes(_line(scv, order, _long_and_equal(1.0, scv, order)[1])) >= cubes - _ROUNDING

    fewest = math.ceil((1.0 - _ROUNDING) / scv)
    order = bisect.bisect_left(range(_MOST_PHASES + 1), True, fewest, key=enough)
    if order > _MOST_PHASES:
        return Refusal(f"finds no hypoexponential law of up to {_MOST_PHASES:,} phases so skewed")
    longest = _long_and_equal(1.0, scv, order)[1]
    if _cubes(_line(scv, order, longest)) <= cubes + _ROUNDING:
        return _line(scv, order, longest)
    # The short phase shrinks until it is gone, or until all the others are equal.
    shortest = max(1.0 - math.sqrt((order - 1.0) * max(order * scv - 1.0, 0.0)), _INSTANT) / order
    if (least := _cubes(_line(scv, order, shortest))) > cubes + _ROUNDING:
        return Refusal(
            f"at scv {scv:.6g} a hypoexponential law has a skewness of at least "
            f"{2.0 * least / scv**1.5:.6g}, and the target has {2.0 * cubes / scv**1.5:.6g}"
        )
    if least >= cubes:
        return _line(scv, order, shortest)
    short = brentq(lambda d: _cubes(_line(scv, order, d)) - cubes, shortest, longest, xtol=_INSTANT)
    return _line(scv, order, short)


def _long_and_equal(total: float, squares: float, count: int) -> tuple[float, float]:
    """One long mean and `count` - 1 equal ones, with this sum and this sum of squares."""
    if count == 1:
        return total, total
    step = math.sqrt(max(count * squares - total * total, 0.0) / (count - 1.0))
    return (total + (count - 1.0) * step) / count, (total - step) / count


def _line(scv: float, order: int, short: float) -> Line:
    if order == 1:
        return Line(np.ones(1), np.ones(1), np.ones(1))
    long, equal = _long_and_equal(1.0 - short, scv - short * short, order - 1)
    lengths, means = np.array([1.0, order - 2.0, 1.0]), np.array([long, equal, short])
    if math.isclose(equal, short, rel_tol=1e-12):
        means[2] = equal
    used = lengths > 0.0
    rates = 1.0 / np.maximum(means[used], _INSTANT / order)
    return Line(lengths[used], rates, np.eye(3)[0][used]).merged()


def _cubes(line: Line) -> float:
    return float(line.lengths @ line.rates**-3.0)
