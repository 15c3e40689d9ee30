"""The error of a fit: that of its CDF, or the relative one in either tail or both."""

import math
from typing import NamedTuple

import numpy as np

import phreg
from phreg_plugins._lines.line import Floats, Mask
from phreg_plugins._shapes.shape import Shape
from phreg_plugins._shapes.table import Table

DEFAULT_ORDER = 32
"""Without order= or tol=, a fit has the fewest phases that reach `Gauge.goal`, up to these."""

_DEFAULT_ERROR, _DEFAULT_TAIL_ERROR = 1e-3, 1e-2
_SURE = 0.7  # an estimate this far within a tolerance needs no measuring
_LEAST_SURE = 1e-7  # but for one so small that the law's own digits may matter
_DEEPEST_TAIL = 1e-30  # below it the weights of the errors swamp the least squares
_DEEPEST_LEFT_TAIL = 1e-9  # a search knows a CDF to about 1e-12, and not in relative terms
_SHORT_OF = 1e-12  # of a quantile, where an atom may take the law past it


def too_deep(request: phreg.Request) -> phreg.Refusal | None:
    """The refusal of a tail that has no digits in a search."""
    for name, deepest in ("tail", _DEEPEST_TAIL), ("left_tail", _DEEPEST_LEFT_TAIL):
        if (level := getattr(request, name)) and level < deepest:
            return phreg.Refusal(f"follows a tail down to {deepest:g}, not {name}={level:g}")
    return None


class Points(NamedTuple):
    """The `wanted` survival probabilities at ascending `x`, and the weights of their errors.

    Around a `smooth` point, the error is a smooth curve.
    """

    x: Floats
    wanted: Floats
    weights: Floats
    smooth: Mask


class Gauge:
    """How a request judges fits of a shape. `goal` is the error at which a search may end.

    Errors at `points`, and `goal`, are those of the shape: the mass at zero is left out. Times
    `share` they are the caller's.
    """

    def __init__(self, shape: Shape, request: phreg.Request) -> None:
        self.shape, self._tol = shape, request.tol
        self._tail, self._left_tail = request.tail, request.left_tail
        self.is_relative = bool(self._tail or self._left_tail)
        self._kept = kept = 1.0 - shape.zero_mass
        self._least = min(self._tail / kept, 0.5) if self._tail else 1.0
        self.share, self.table = (
            (1.0, self._of_tails()) if self.is_relative else (kept, shape.table)
        )
        # No order makes up for a mass at zero that is not the target's, so none is spent on that.
        gap = abs(shape.zero_mass - shape.target.zero_mass)
        default = (_DEFAULT_TAIL_ERROR if self.is_relative else _DEFAULT_ERROR) + gap
        self.goal = (self._tol or default) / self.share

    def _of_tails(self) -> Table:
        """The table from the quantile of the left tail to that of the right one."""
        shape, law = self.shape, self.shape.law
        start, end, deepest = 0.0, math.inf, shape.deepest
        if self._left_tail:
            start = min(float(law.ppf(self._left_tail)) / shape.unit * (1.0 + _SHORT_OF), 1.0)
        if self._tail:
            end = float(law.isf(self._least * self._kept)) / shape.unit * (1.0 - _SHORT_OF)
            end, deepest = max(end, 2.0 * start, 1e-3), self._least
        return Table(shape.tails, shape.unit, deepest, start, end)

    def points(self, count: int, depth: float, reach: float, emphasis: int = 0) -> Points:
        """About `count` points as `Table.spread` has them, and the corners.

        The worst error is apt to lie at a corner. So `emphasis` further points repeat those,
        which brings the least squares nearer to the least worst error.
        """
        table, corners = self.table, self.table.corners
        chosen = np.union1d(table.spread(count, depth, reach, self.weights(table.sf)), corners)
        chosen = np.sort(np.append(chosen, corners.repeat(emphasis // max(corners.size, 1))))
        wanted = table.sf[chosen]
        rough = np.convolve(np.isin(chosen, corners), np.ones(3))[1:-1] > 0.0
        return Points(table.x[chosen], wanted, self.weights(wanted), ~rough)

    def weights(self, survival: Floats) -> Floats:
        """Those of the errors at points where the shape has these survival probabilities."""
        weights = 1.0 / survival.clip(self._least, 1.0)
        if not self._left_tail:
            return np.asarray(weights)
        of_left = self._kept / np.maximum(1.0 - self._kept * survival, self._left_tail)
        return np.asarray(np.maximum(weights, of_left) if self._tail else of_left)

    def is_sure(self, estimate: float) -> bool:
        """Whether a fit whose error was estimated at this meets the goal, unmeasured."""
        if self._tol is None:
            return estimate <= self.goal
        return estimate <= _SURE * self.goal and self.goal >= _LEAST_SURE

    def measured(self, dist: phreg.Distribution) -> float:
        """The error as the core will measure it."""
        if not self.is_relative:
            return self.shape.target.cdf_distance(dist) / self.share
        law = self.shape.law
        right = law.tail_error(dist, self._tail) if self._tail else 0.0
        return max(right, law.left_tail_error(dist, self._left_tail) if self._left_tail else 0.0)

    def missed(self, estimate: float, order: int, advice: str = "") -> phreg.Refusal:
        """Why the best fit that was found will not do."""
        kind = "tail" if self.is_relative else "CDF"
        return phreg.Refusal(
            f"reaches a {kind} error of {estimate * self.share:.3g} "
            f"with {order:,} phase{'s' * (order > 1)}, more than tol={self._tol:g}{advice}"
        )
