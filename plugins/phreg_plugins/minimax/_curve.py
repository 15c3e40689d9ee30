"""A survival function to come near, and the least squares that the search minimises."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from phreg_plugins._lines.bits import to_bits
from phreg_plugins._lines.descent import Assessment, Constraint, Limits
from phreg_plugins._lines.line import Floats, Line
from phreg_plugins._lines.moments import Kept
from phreg_plugins._shapes.gauge import Points
from phreg_plugins.minimax._survival import Survival

ROUNDING = 1e-11
"""An error this small is that of the evaluation."""

LEAST_ERROR = 10.0 * ROUNDING
"""Errors below this cannot be told apart, so a search ends here."""

EXACT = 100.0 * ROUNDING
"""A fit with an error this small is the law itself."""

NEGLIGIBLE = 5e-3
"""A relative fall of the least squares that is not worth a step."""

BITS = 41
"""Of the inputs: finer than `ROUNDING`, and coarser than what a change of unit does to them."""

NNLS_STEPS = 60
"""For each unknown. SciPy's three are too few for columns as alike as exponentials."""

_HEAVY = 1e5  # the weight that makes an equation of a row in the least squares
_CAUTION = (3.0, 0.5, 1e-3)  # with log rates, log lengths and starts, in which errors are linear
_REACH = 1e3  # a phase this many times beyond the points is as good as infinite, or instant
_UNSEEN = 1e-4  # an entry that changes the error by less than this share of it is dropped


class Errors(NamedTuple):
    """A line's weighted error at each point, and the slopes of these as in an `Assessment`."""

    line: Line
    values: Floats
    slopes: Floats


class Demands(NamedTuple):
    """What every line must have. `kept` is for more moments than the mean.

    No phase has a mean time above `longest`, if that is given.
    """

    limits: Limits
    mean: float | None = None
    kept: Kept | None = None
    longest: float | None = None

    def imposed(self, line: Line) -> Line | None:
        """The nearest line with the moments, if there is one."""
        if self.kept:
            return self.kept.restored(line, self.limits)
        return line._replace(rates=line.rates * (line.mean / self.mean)) if self.mean else line

    def slopes(self, line: Line) -> Floats:
        """A row for each moment: the share of it that each entry of a step adds."""
        if self.kept:
            return self.kept.misses(line).slopes
        if not self.mean:
            return np.zeros((0, 3 * len(line.rates)))
        times = line.lengths / line.rates / self.mean
        spent = (line.starts @ line.paths) * times
        return np.concatenate([-spent, spent, line.paths @ times - 1.0])[None]


class Curve:
    """Points to come near, for lines that meet some demands."""

    def __init__(self, points: Points, demands: Demands) -> None:
        x, wanted, weights = (to_bits(v, BITS) for v in (points.x, points.wanted, points.weights))
        self.points, self.demands = Points(x, wanted, weights, points.smooth), demands
        self.limits = demands.limits
        self._survival = Survival(x, 1.0 / weights[wanted < 0.5].max(initial=1.0))
        self.slowest = 1.0 / (demands.longest or _REACH * max(x[-1], demands.mean or 0.0))
        self._fastest = _REACH**2 / x[0]

    def errors(self, line: Line, aim: Floats | float | None = 0.0) -> Errors | None:
        """Those of the line with the moments, and with the starts whose errors are nearest `aim`.

        Solving the starts again straightens the narrow, bent valleys of a sum of exponentials
        (variable projection: Golub and Pereyra, 1973). Without an `aim` they stay as they are.
        """
        within = line._replace(rates=line.rates.clip(self.slowest, self._fastest))
        if (found := self.demands.imposed(within)) is None:
            return None
        paths, weights = self._survival(found), self.points.weights
        if aim is not None:
            found = self._with_best_starts(found, paths.values, aim)
        values = weights * (paths.values @ found.starts - self.points.wanted)
        return Errors(found, values, weights[:, None] * paths.slopes(found.starts))

    def entered(self, rates: Floats) -> Line:
        """The line of single phases with these rates, and the best starts for them."""
        size = len(rates)
        line = Line(np.ones(size), rates, np.eye(1, size)[0], self.limits.parallel)
        with np.errstate(all="ignore"):
            plain = Curve(self.points, Demands(self.limits, self.demands.mean))
            return plain._with_best_starts(line, plain._survival(line).values, 0.0)

    def tidied(self, errors: Errors, error: float) -> Line | None:
        """Their line with exact moments, and no entries that are nothing beside an error."""
        line, size = errors.line, len(errors.line.rates)
        effects = np.abs(np.vstack([errors.slopes, self.demands.slopes(line)])[:, -size:]).max(0)
        unseen = line.starts * np.maximum(effects, 1.0) < max(_UNSEEN * error, ROUNDING)
        starts = np.where(unseen, 0.0, line.starts)
        return self.demands.imposed(line._replace(starts=starts / starts.sum()).merged())

    def _with_best_starts(self, line: Line, paths: Floats, aim: Floats | float) -> Line:
        import scipy.optimize  # slow to import

        size, weights = len(line.rates), self.points.weights
        if size == 1 or self.limits.form == "hypoexponential":
            return line
        # The moments are linear in the starts, so these rows keep them.
        moments = self.demands.slopes(line)[:, -size:]
        system = np.vstack([np.full(size, _HEAVY), _HEAVY * moments, weights[:, None] * paths])
        wanted = np.concatenate(
            [[_HEAVY], np.zeros(len(moments)), weights * self.points.wanted + aim]
        )
        scale = np.abs(system).max(axis=0)
        try:
            starts = (
                scipy.optimize.nnls(system / scale, wanted, maxiter=NNLS_STEPS * size)[0] / scale
            )
        except (RuntimeError, ValueError):
            return line
        return line._replace(starts=starts / starts.sum())


class LeastSquares:
    """The objective: the logarithm of the root mean square of a curve's errors."""

    def __init__(
        self,
        curve: Curve,
        seeds: Callable[[int], Iterable[Line]] = lambda order: (),
        negligible: float = NEGLIGIBLE,
    ) -> None:
        self.curve, self._seeds, self._negligible = curve, seeds, negligible

    def assess(self, line: Line) -> Assessment:
        """The line with its moments and its best starts."""
        if (errors := self.curve.errors(line)) is None:
            return Assessment.ruled_out(line)
        line, values, slopes = errors
        norm = math.sqrt(values @ values + len(values) * ROUNDING**2)
        caution = np.repeat(_CAUTION, len(line.rates))
        held = [Constraint(row) for row in self.curve.demands.slopes(line)]
        if (room := math.log(line.rates.min() / self.curve.slowest)) < 2.0:  # within a step
            slowing = -np.eye(1, len(caution), int(line.rates.argmin()))[0]
            held.append(Constraint(slowing, max(room, 0.0), equality=False))
        loss = math.log(norm / math.sqrt(len(values)))
        return Assessment(
            line, loss, slopes / norm, -values / norm, caution, self._negligible, (*held,)
        )

    def seeds(self, order: int) -> Iterable[Line]:
        """Lines of this order to start from."""
        return self._seeds(order)
