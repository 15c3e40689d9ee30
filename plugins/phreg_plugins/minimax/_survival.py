"""The survival function of every path of a line, before its starts are chosen, and its slopes.

A path with the Laplace transform L has the survival function with the transform (1 - L(s)) / s,
which is inverted on the contours of the shared search. Moving the contour left by t multiplies
the function by exp(t x), which keeps the digits of a light tail.
"""

import math
from typing import NamedTuple

import numpy as np

from phreg_plugins._lines.inversion import Complexes, contour_order, hyperbola
from phreg_plugins._lines.line import Floats, Line

_MOST_LOG_GROWTH = 20.0  # of the transform under a tilt: more would cost the body its digits
_SUBNORMAL = 1e-200  # weights whose products would be subnormal, which is slow


class _Rule(NamedTuple):
    """The points of a contour, and weights for the real and imaginary parts there, in turn."""

    points: Complexes
    weights: Floats


class Survival:
    """Points at which many lines are evaluated. Values keep their digits down to about `tail`."""

    def __init__(self, x: Floats, tail: float = 1.0) -> None:
        self._x, self._rules = x, dict[int, _Rule]()
        self._log_growth = min(-math.log(tail) / 4.0, _MOST_LOG_GROWTH)

    def __call__(self, line: Line) -> "Paths":
        """The paths of a line, whatever its starts."""
        order = contour_order(line.order)
        if order not in self._rules:
            points, steps = hyperbola(order, self._x.min(), self._x.max())
            weights = np.conj(steps * np.exp(np.outer(self._x, points))).view(float)
            weights[np.abs(weights) < _SUBNORMAL] = 0.0
            self._rules[order] = _Rule(points, weights)
        points, weights = self._rules[order]
        if not self._log_growth:
            return Paths(line, _Rule(points, weights), 1.0)
        slowest = line.rates.min()
        tilt = -slowest * math.expm1(-self._log_growth / (line.lengths @ (slowest / line.rates)))
        return Paths(line, _Rule(points - tilt, weights), np.exp(-tilt * self._x)[:, None])


class Paths:
    """`values` has the survival function of each path as a column."""

    def __init__(self, line: Line, rule: _Rule, factors: Floats | float) -> None:
        self._line, self._rule, self._factors = line, rule, factors
        times = 1.0 / line.rates[:, None]
        ratios = times * rule.points
        phases = 1.0 / (1.0 + ratios)
        self._by_rate, self._by_length = -line.lengths[:, None] * times * phases, None
        if line.lengths.max() == 1.0:  # which needs no logarithms
            self._transforms = phases if line.parallel else phases[::-1].cumprod(axis=0)[::-1]
            tails = self._along_paths(times * self._transforms)
        else:
            import scipy.special  # slow to import; NumPy's complex log1p loses digits

            _, firsts, places = np.unique(line.rates, return_index=True, return_inverse=True)
            logs = line.lengths[:, None] * scipy.special.log1p(ratios[firsts])[places]
            over_s = 1.0 / rule.points
            less_one = np.expm1(-self._along_paths(logs))
            self._transforms, self._by_length = 1.0 + less_one, logs * over_s
            tails = -less_one * over_s
        self.values = self._inverted(tails)

    def slopes(self, starts: Floats) -> Floats:
        """The columns of an `Assessment`. A line of single phases is taken to keep its lengths."""
        through = starts[:, None] * self._transforms
        if not self._line.parallel:
            through = through.cumsum(axis=0)
        by_length = (
            np.zeros_like(self.values)
            if self._by_length is None
            else self._inverted(through * self._by_length)
        )
        return np.concatenate([self._inverted(through * self._by_rate), by_length, self.values], 1)

    def _along_paths(self, terms: Complexes) -> Complexes:
        return terms if self._line.parallel else terms[::-1].cumsum(axis=0)[::-1]

    def _inverted(self, transforms: Complexes) -> Floats:
        parts = np.ascontiguousarray(transforms).view(float)
        return np.asarray(self._factors * (self._rule.weights @ parts.T))
