"""The fit of a few quantiles: the fewest phases that meet them, and of those a smooth one.

Many laws have the same few quantiles. The search holds to the quantiles, and spends the freedom
that is left on coming near a guide: a smooth curve through them on probability paper.
"""

import bisect
import math
from collections.abc import Iterator

import numpy as np

from phreg import Quantiles, Refusal, Request, Solution
from phreg_plugins._lines.descent import Descent, Limits
from phreg_plugins._lines.driver import Choice, zero_mass_of
from phreg_plugins._lines.line import Floats, Line
from phreg_plugins._lines.orders import Rung
from phreg_plugins._shapes.gauge import Points
from phreg_plugins.minimax._curve import EXACT, ROUNDING, Curve, Demands, LeastSquares
from phreg_plugins.minimax._guide import Guide
from phreg_plugins.minimax._levelling import level, with_entries
from phreg_plugins.minimax._phases import STEPS
from phreg_plugins.minimax._search import CurveSearch

_DEFAULT_ERROR = 1e-3  # relative, of each quantile
_MOST_BY_DEFAULT = 1000  # phases: a search to there takes seconds
_SPARE_PHASES = 24  # for the tails, beside those that the closest quantiles need
_PULLS = (0.03, 3e-3, 1e-4)  # of the guide, beside the quantiles: in the search, and then weaker
_NEAR = 30.0  # a draft that misses by this many times the goal will not meet it when finished
_FAR = 1e3  # how much slower than the guide a phase may be, if nothing else gives the mean
_REWEIGHINGS = 5  # each halves the logarithm of what the weights are off
_MOST_COMPARED = 50  # quantiles, of which every pair is looked at
_PATIENCE = 4  # phases to spend on a fit without blemish, on top of half as many again


def refusal_of(request: Request, target: Quantiles, mass: float) -> Refusal | None:
    """Why these quantiles cannot be fitted with this mass at zero."""
    if request.bound:
        return Refusal("bounds a law: quantiles say nothing of the tail past the last")
    if mass >= target.levels[0]:
        return Refusal(
            f"cannot put a mass of {mass:.6g} at zero: the quantile at level "
            f"{target.levels[0]:.12g} is above 0"
        )
    if max(target.points[-1], target.mean or 0.0) / 1e30 > target.points[0]:
        return Refusal("takes quantiles whose largest value is at most 1e30 times the least")
    return None


class QuantileSearch(CurveSearch):
    """The fits of some quantiles. With `far`, phases may be much slower than the guide calls for.

    A finished line that misses them has the logarithm of its error over the goal as its loss. One
    that meets them has a loss below 0, which is least for no blemish and then nearest the guide.
    """

    def __init__(self, request: Request, target: Quantiles, far: bool = False) -> None:
        kept = 1.0 - zero_mass_of(request)
        levels = (target.levels - zero_mass_of(request)) / kept
        mean = target.mean and target.mean / kept
        self._guide = guide = Guide(levels, target.points, mean)
        longest = guide.longest * (_FAR if far else 1.0)
        demands = Demands(Limits.of(request), mean and mean / guide.unit, longest=longest)
        super().__init__(request, guide.unit, demands, math.inf if mean else guide.scv)
        self._target, self._far = target, far
        self._goal = max(request.tol or _DEFAULT_ERROR, math.ulp(1.0))  # weights divide by it
        x = target.points / guide.unit
        # To first order, an error over the density in log x is the relative error of a quantile.
        weights = np.full(len(x), kept) if request.tol else 1.0 / guide.log_density(x)
        self._own = Points(x, 1.0 - levels, weights, np.zeros(len(x), bool))
        self._guided = [Curve(self._with_guide(pull), demands) for pull in _PULLS]
        self._first_met: Rung | None = None

    def chosen(self) -> Solution | Refusal:
        """The smoothest line of the order asked for, or the shortest that meets the quantiles."""
        request = self.request
        must_meet = not request.relax and (request.tol or not request.order)
        if must_meet and (refusal := self._too_few_phases()):
            return refusal
        if request.order or (best := self.best()) is None or best.loss < 0.0:
            return super().chosen()
        if self._target.mean and not self._far:
            return QuantileSearch(request, self._target, far=True).chosen()
        if request.tol or request.relax:
            return super().chosen()
        further = "and max_order= searches further"
        if request.form not in (None, "coxian"):
            further = f"and a {request.form} law may be unable to have them: leave out form="
        return Refusal(
            f"misses a quantile by {100 * self.error(best):.2g}% in its best fit with up to "
            f"{self.passed[-1].order:,} phases, more than 0.1%; tol= asks for less, {further}"
        )

    def default(self) -> Choice | None:
        """The drafts end where one is good enough, so it is the best of them."""
        best = self.best()
        return best and Choice(best)

    def first_within(self, goal: float) -> Rung | None:
        """As the default."""
        return self.best()

    def usual_most(self) -> int:
        """A few times the phases that the closest quantiles need."""
        orders = range(1, _MOST_BY_DEFAULT)
        needed = bisect.bisect(orders, False, key=lambda order: self._too_close(order) is None)
        return min(3 * needed + _SPARE_PHASES, _MOST_BY_DEFAULT)

    def curve(self, near: Line, error: float) -> Curve:
        """The quantiles and the guide, whatever the line."""
        return self._guided[0]

    def drafts(self, most: int) -> Iterator[Rung]:
        """Without an order, they end at a fit without blemish, or soon after one with."""
        for draft in super().drafts(most):
            miss = self.error(draft) / self._goal
            yield (
                draft := draft._replace(loss=math.log(miss / 2.0) if miss > _NEAR else -math.inf)
            )
            if self.request.order:
                continue
            if miss <= _NEAR and (rung := self.finished(draft)) and rung.loss < 0.0:
                self._first_met = self._first_met or rung
                if not self._guide.blemish(rung.line):
                    return
            if self._first_met and draft.order >= 1.5 * self._first_met.line.order + _PATIENCE:
                return

    def finish(self, draft: Rung) -> Rung | None:
        """The draft as the guide lets go of it, and then levelled if it still misses."""
        line = with_entries(draft.line)
        for curve in self._guided[1:]:
            line = Descent(LeastSquares(curve), self.limits, line).run(STEPS).line
        bare = Curve(self._own, self.demands)
        errors = bare.errors(line, None)
        line = (errors and bare.tidied(errors, self._goal / 10.0)) or line
        if self._error_of(line) > self._goal:
            line = self._levelled(bare, line)
        if (error := self._error_of(line)) > self._goal:
            return Rung(draft.order, line, math.log(error / self._goal))
        guide = self._guide.points
        distance = np.abs(guide.weights * (line.chain().sf(guide.x) - guide.wanted)).max()
        # Both ranges of the loss are below 0, and they do not overlap.
        nearness = math.log(max(distance / (1.0 + distance), ROUNDING))
        flawless = 0.0 if self._guide.blemish(line) else math.log(ROUNDING)
        return Rung(draft.order, line, nearness + flawless)

    def improve(self, line: Line) -> Rung | None:
        """Finishing begins with a descent."""
        return self.finish(Rung(line.order, line, -math.inf))

    def error(self, rung: Rung) -> float:
        """The worst at the quantiles: in probability with `tol`, and else relative."""
        return self._error_of(rung.line)

    def solution(self, rung: Rung, line: Line, notes: list[str]) -> Solution:
        """With notes on how it was chosen among the many."""
        guide, first, own = self._guide, self._first_met, []
        if rung.loss < 0.0:
            own.append(
                "Many laws have these quantiles. This is the nearest found to a smooth curve "
                f"through them on {guide.paper} probability paper."
            )
        if (blemish := guide.blemish(rung.line)) is None and first and first.order < rung.order:
            own.append(f"A fit of order {first.line.order:,} has {guide.blemish(first.line)}.")
        if self._far and rung.loss < 0.0:
            own.append(
                "The mean is high for these quantiles, so the fit has a few very long values, "
                "which make most of its variance."
            )
        if blemish:
            advice = "; a higher order= may be smoother" * (self.request.form != "hypoexponential")
            own.append(f"The fit has {blemish}{advice}.")
        return super().solution(rung, line, own + notes)

    def _with_guide(self, pull: float) -> Points:
        guide, own = self._guide.points, self._own
        weights = own.weights * math.sqrt(len(guide.x)) / pull * _DEFAULT_ERROR / self._goal
        columns = zip(guide, own._replace(weights=weights.clip(3.0)), strict=True)
        ascending = np.argsort(np.append(guide.x, own.x), kind="stable")
        return Points(*(np.append(*column)[ascending] for column in columns))

    def _levelled(self, curve: Curve, line: Line) -> Line:
        """The line with the least worst error at the quantiles alone.

        The weights hold to first order, so for a wide miss they are set again from the line.
        """
        best, own = line, self._own
        for _ in range(_REWEIGHINGS):
            if (levelled := level(curve, line)) is None:
                break
            best = min(best, line := levelled.line, key=self._error_of)
            if self.request.tol or self._error_of(best) < _NEAR * self._goal:
                break
            dist = line.chain()
            relative = np.abs(dist.isf(own.wanted) / own.x - 1.0)
            misses = np.abs(dist.sf(own.x) - own.wanted)
            secants = (relative + EXACT * own.weights) / (misses + EXACT)
            weights = np.sqrt(secants * curve.points.weights)  # half the way, or they swing
            curve = Curve(own._replace(weights=weights), self.demands)
        return best

    def _error_of(self, line: Line) -> float:
        dist, target = line.chain(self.unit, self.mass), self._target
        return target.cdf_distance(dist) if self.request.tol else target.quantile_error(dist)

    def _too_few_phases(self) -> Refusal | None:
        """Why the phases allowed cannot meet them. A frontier still shows how near they come."""
        most = self.most if self.request.order or self.request.max_order else _MOST_BY_DEFAULT
        if (pair := self._too_close(most)) is None:
            return None
        further = f"; max_order= allows up to {self.most_phases:,}" * (most < self.most_phases)
        return Refusal(
            f"needs more than {most:,} phases for quantiles as close as {pair[0]:.6g} and "
            f"{pair[1]:.6g}{further}"
        )

    def _too_close(self, order: int) -> Floats | None:
        return _too_close(self._target, self.mass, self.request.tol, order)


def _too_close(target: Quantiles, mass: float, tol: float | None, order: int) -> Floats | None:
    """Two values with more probability between them than an Erlang law of this order can have.

    No acyclic law of the order has more, since it is a mixture of such Erlang laws.
    """
    import scipy.special  # slow to import

    slack = 0.0 if tol else _DEFAULT_ERROR
    steps = np.linspace(0, len(target) - 1, min(len(target), _MOST_COMPARED)).round().astype(int)
    low, high = steps[np.array(np.triu_indices(len(steps), 1))]
    ratios = target.points[high] / target.points[low] * (1.0 + slack) / (1.0 - slack)
    best = order * np.log(ratios) / (ratios - 1.0)  # the rate that puts the most between them
    most = scipy.special.gammainc(order, best * ratios) - scipy.special.gammainc(order, best)
    excess = target.levels[high] - target.levels[low] - 2.0 * (tol or 0.0) - (1.0 - mass) * most
    if not (excess > 0.0).any():
        return None
    return target.points[[low[excess.argmax()], high[excess.argmax()]]]
