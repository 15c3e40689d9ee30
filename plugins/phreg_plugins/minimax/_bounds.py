"""A law that is stochastically larger or smaller than the target, with free rates.

A draft is levelled with its errors on the wrong side weighed heavily, and in relative terms in
both tails. What is left on that side goes when the whole law is stretched, or shrunk, in time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phreg import Request, Solution
from phreg_plugins._lines.driver import Choice
from phreg_plugins._lines.line import Line
from phreg_plugins._lines.orders import Rung
from phreg_plugins._shapes import ends
from phreg_plugins._shapes.bounds import LEAST_MARGIN, certify
from phreg_plugins._shapes.gauge import DEFAULT_ORDER
from phreg_plugins._shapes.shape import Shape
from phreg_plugins.minimax._curve import EXACT, Curve
from phreg_plugins.minimax._law import LawSearch
from phreg_plugins.minimax._levelling import level
from phreg_plugins.minimax._phases import single_phases

_DEPTH = 1e-7  # of the tails that are levelled
_CHECKED_DEPTH = 1e-32  # of the tails that are stretched to the right side
_RARE = 1e-4  # an entry that the body of the law does not need
_WRONG_SIDE = 10.0  # the weight of an error there, in the body of the law
_ONE_SIDED = 1.5  # a gap is about twice the error of a fit that may lie on both sides
_RATE_ROUNDING = 1e-6  # in the estimated rate of the target's tail
_POWER_ROUNDING = 0.02  # in the estimated power with which its CDF starts
_MARGIN_OF_GAP, _MARGIN_OF_GOAL = 0.01, 0.25  # what a quick check may cost, as shares of each
_MOST_STRETCH = 10.0  # more makes another law altogether
_MARGINS = (1.0, 5.0, 25.0)  # multiples of the least one, to try in turn


class _Touching(NamedTuple):
    """A line that just touches the target, and its largest distance from it."""

    line: Line
    gap: float


class BoundSearch(LawSearch):
    """The bounds on one side of one law. A finished line is certified."""

    most_phases = DEFAULT_ORDER  # longer ones are slow to certify, and Bernstein's are as good

    def __init__(self, request: Request, shape: Shape) -> None:
        super().__init__(request, shape, keeps_mean=False)
        self._larger, self._tail_rate = request.bound == "larger", ends.far_tail(shape).rate
        body = self.fine_curve(self._line, _DEPTH).points.x
        x = np.union1d(shape.landmarks(_CHECKED_DEPTH, round(-math.log10(_CHECKED_DEPTH))), body)
        tails = shape.tails(x)
        trusted = (np.transpose(tails) > np.maximum(shape.trusted, _CHECKED_DEPTH / 10.0)).all(1)
        self._x, self._sf, self._cdf = x[trusted], tails.sf[trusted], tails.cdf[trusted]
        self._deltas: dict[int, float] = {}

    def default(self) -> Choice | None:
        """The shortest bound that reaches the goal."""
        found = self.first_within(self.gauge.goal * self.gauge.share)
        return found and Choice(found)

    def drafts(self, most: int) -> Iterator[Rung]:
        """Those of the law, which a bound cannot come so near."""
        for draft in super().drafts(most):
            yield draft._replace(loss=draft.loss + math.log(_ONE_SIDED))

    def finish(self, draft: Rung) -> Rung | None:
        """The draft on one side of the law, with the least margin in time that passes the check."""
        if (touching := self._one_sided(draft)) is None:
            return None
        line, gap = touching
        # No acyclic law moves its CDF more for a stretch than an Erlang law does.
        steepness = math.sqrt(line.order / (2.0 * math.pi))
        least = max(_MARGIN_OF_GAP * gap, min(LEAST_MARGIN, _MARGIN_OF_GOAL * self.gauge.goal))
        for multiple in _MARGINS:
            factor = (1.0 + multiple * least / steepness + _RATE_ROUNDING) ** (
                1 if self._larger else -1
            )
            moved = line._replace(rates=line.rates / factor)
            dist = moved.chain(self.unit, self.mass)
            if check := certify(self.shape, dist, self._larger):
                self._deltas[draft.order] = check.delta
                return Rung(draft.order, moved, math.log(self.gauge.measured(dist)))
        return None

    def error(self, rung: Rung) -> float:
        """It was measured."""
        return math.exp(rung.loss) * self.gauge.share

    def solution(self, rung: Rung, line: Line, notes: list[str]) -> Solution:
        """With the slack of its check."""
        solution = super().solution(rung, line, notes)
        return solution._replace(quality={"delta": self._deltas[rung.order]})

    def _one_sided(self, draft: Rung) -> _Touching | None:
        curve = self.fine_curve(draft.line, _DEPTH)
        wanted, weights = curve.points.wanted, curve.points.weights
        wrong = _WRONG_SIDE / np.minimum(wanted, 1.0 - wanted).clip(_DEPTH) / weights
        sides = np.array([np.ones(len(wrong)), wrong][:: 1 if self._larger else -1])
        if (line := self._slow_at_first(draft.line)) is None:
            return None
        if draft.loss > math.log(EXACT):
            start = self._touching(curve, line)
            levelled = level(curve, start.line if start else line, sides)
            line = levelled and self._slow_at_first(levelled.line)
        touching = (self._touching(curve, cut) for cut in _without_rare_entries(line or draft.line))
        return min(filter(None, touching), key=lambda each: each.gap, default=None)

    def _slow_at_first(self, line: Line) -> Line | None:
        """The line with no path too short: k phases give a CDF that starts like x^k."""
        if not self._larger or len(self._x) < 2:
            return line
        power = np.log(self._cdf[1] / self._cdf[0]) / np.log(self._x[1] / self._x[0])
        line = line if line.parallel else single_phases(line)
        allowed = line.paths @ line.lengths > power - _POWER_ROUNDING
        if not allowed.any():
            return None
        starts = line.starts * allowed
        starts[np.flatnonzero(allowed)[-1]] += line.starts @ ~allowed
        return line._replace(starts=starts).merged()

    def _touching(self, curve: Curve, line: Line) -> _Touching | None:
        """The line, stretched or shrunk until none of its quantiles is on the wrong side."""
        dist, upper = line.chain(), self._sf < 0.5
        with np.errstate(all="ignore"):
            ratios = np.append(
                self._x[upper] / dist.isf(self._sf[upper]),
                self._x[~upper] / dist.ppf(self._cdf[~upper]),
            )
        if 0.0 < self._tail_rate < math.inf:  # which decides beyond any point that is checked
            ratios = np.append(ratios, line.rates.min() / self._tail_rate)
        factor = ratios.max() if self._larger else ratios.min()
        if not 1.0 / _MOST_STRETCH < factor < _MOST_STRETCH:
            return None
        line = line._replace(rates=line.rates / factor)
        errors = curve.errors(line, None)
        return errors and _Touching(line, float(np.abs(errors.values).max()))


def _without_rare_entries(line: Line) -> Iterator[Line]:
    """The line, and the same without entries too rare to be levelled, which rule its two ends."""
    yield line
    rare = (line.starts > 0.0) & (line.starts < _RARE)
    for dropped in rare & (line.starts < _DEPTH), rare:
        if dropped.any():
            starts = np.where(dropped, 0.0, line.starts)
            yield line._replace(starts=starts / starts.sum()).merged()
