"""The search for the shape of a law."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from phreg import Refusal, Request, Solution
from phreg_plugins._lines.bits import to_bits
from phreg_plugins._lines.descent import Descent, Limits
from phreg_plugins._lines.driver import Choice
from phreg_plugins._lines.inversion import contour_order
from phreg_plugins._lines.known import of_moments
from phreg_plugins._lines.line import MOST_BLOCKS, Line
from phreg_plugins._lines.moments import Kept
from phreg_plugins._lines.orders import Rung
from phreg_plugins._shapes import ends
from phreg_plugins._shapes.floor import out_of_reach
from phreg_plugins._shapes.gauge import DEFAULT_ORDER, Gauge
from phreg_plugins._shapes.shape import Shape
from phreg_plugins.minimax._curve import (
    BITS,
    EXACT,
    LEAST_ERROR,
    ROUNDING,
    Curve,
    Demands,
    LeastSquares,
)
from phreg_plugins.minimax._levelling import level
from phreg_plugins.minimax._phases import STEPS, parted, single_phases, without_spare_phases
from phreg_plugins.minimax._poles import MOST_POLES, poles_of
from phreg_plugins.minimax._search import CurveSearch, has_long_blocks

_MOST_BY_DEFAULT = 1000  # phases, for a narrow law: a search to there takes seconds
_LOOK_AHEAD = 4  # further phases, for a law that may be phase-type itself
_LEAP = 30.0  # one more phase divides the error of any other law by less
_FORECAST_FROM = 20  # phases: gains are erratic before, and a search is quick
_ABOVE_FLOOR = 1.2  # waves of one height reach 4 / pi times their floor
_HIDES_A_HUMP = 1e-3  # an error this large may be that of a hump which lacks phases
_ALL_BUT_EXACT = 100.0 * EXACT  # where the descent to an acyclic law may end
_UNSEEN = 50.0  # a probability this many times below the error needs no points
_FEWEST_POINTS, _POINTS_A_WAVE = 35, 5  # for least squares, which need not see the peaks
_FEWEST_FINE_POINTS = 200  # for levelling, which takes twice as many: they place a peak to 1%
_POINTS_STEP = 20  # counts are rounded up to this, since a new curve costs a new contour
_ENTRY_WAVES = 8  # that a line can have beyond one for each block
_TOO_SOON = 0.03  # of the fastest phase's mean time: the error makes no waves before


class LawSearch(CurveSearch):
    """Its errors are those of the shape, as its gauge has them. Lines keep a finite mean."""

    def __init__(self, request: Request, shape: Shape, keeps_mean: bool = True) -> None:
        mean, kept = shape.mean() if keeps_mean else None, None
        if request.kept and request.kept.count > 1:
            kept = Kept(request.kept, shape.zero_mass, shape.unit)
        demands = Demands(Limits.of(request), mean and float(to_bits(mean, BITS)), kept)
        super().__init__(request, shape.unit, demands, shape.scv())
        self.shape, self.gauge = shape, Gauge(shape, request)
        self._curves: dict[tuple[int, float, float], Curve] = {}

    def chosen(self) -> Solution | Refusal:
        """The driver's choice, or why `tol` cannot be met."""
        if self._hopeless and not self.request.relax:
            return self._hopeless
        if self.request.tol and not (self.request.order or self.request.relax):
            nearest = self.first_within(self.request.tol)
            if nearest and (error := self.error(nearest)) > self.request.tol:
                return self.gauge.missed(
                    error / self.gauge.share, nearest.line.order, self._advice()
                )
        return super().chosen()

    def default(self) -> Choice | None:
        """The shortest line that reaches the goal, unless the law itself is found."""
        found = self._itself or self.first_within(self.gauge.goal * self.gauge.share)
        if found and EXACT < math.exp(found.loss) <= self.gauge.goal:
            found = self._exact_after(found) or found
        return found and Choice(found)

    def usual_most(self) -> int:
        """A law with the scv c needs 1 / c phases, and is given twice as many."""
        if self.request.tol and not self._hopeless:
            return self.most_phases
        least = self._of_moments.order if self.demands.kept and self._of_moments else 0
        narrow = min(2.0 / self.scv if self.scv else 0.0, _MOST_BY_DEFAULT)
        return round(max(DEFAULT_ORDER, narrow, least))

    def known(self) -> list[Line | None]:
        """A guess, fits of moments, and the law itself."""
        lines = [*super().known(), self._itself and self._itself.line, self._of_moments]
        if self.request.keep != 3 and self.demands.mean:
            moments = self.shape.moments(3)
            if moments and moments.count == 3:
                lines.append(of_moments(self.request, moments, self.mass, self.most, self.unit))
        return lines

    def drafts(self, most: int) -> Iterator[Rung]:
        """They end early if they would miss `tol`."""
        for draft in super().drafts(most):
            yield draft
            if self.request.tol and not self.request.order and self._would_miss(most):
                return

    def curve(self, near: Line, error: float) -> Curve:
        """Its arguments are rounded, so that one curve serves several orders."""
        count = _POINTS_STEP * math.ceil(_point_count(near) / _POINTS_STEP)
        depth, fastest = (
            10.0 ** math.floor(math.log10(value))
            for value in (max(error / _UNSEEN, ROUNDING), _TOO_SOON / near.rates.max())
        )
        if (key := (count, depth, fastest)) not in self._curves:
            self._curves = {key: Curve(self.gauge.points(*key), self.demands)}
        return self._curves[key]

    def fine_curve(self, near: Line, error: float) -> Curve:
        """The same with enough points to place the peaks of the error."""
        count = max(2 * _point_count(near), _FEWEST_FINE_POINTS)
        depth = max(error / _UNSEEN, ROUNDING)
        return Curve(self.gauge.points(count, depth, _TOO_SOON / near.rates.max()), self.demands)

    def finish(self, draft: Rung) -> Rung | None:
        """The draft, levelled. One that is all but exact may have phases to spare."""
        curve = self.fine_curve(draft.line, math.exp(draft.loss))
        if (found := level(curve, draft.line)) is None:
            return None
        may_be_itself = found.error < _ALL_BUT_EXACT and found.line.order <= MOST_POLES
        if may_be_itself and self.limits.form in (None, "coxian"):
            within = max(found.error, LEAST_ERROR)
            line = without_spare_phases(LeastSquares(curve), single_phases(found.line), within)
            shorter = level(curve, line) if line.order < found.line.order else None
            found = shorter if shorter and shorter.error <= within else found
        return Rung(draft.order, found.line, math.log(max(found.error, LEAST_ERROR)))

    def improve(self, line: Line) -> Rung | None:
        """Least squares, and then the least worst error."""
        objective = LeastSquares(self.curve(line, math.exp(self.passed[-1].loss)))
        runners = (Descent(objective, self.limits, seed) for seed in (line, parted(line)))
        best = min((runner.run(STEPS) for runner in runners), key=lambda runner: runner.loss)
        return self.finish(Rung(line.order, best.line, best.loss)) if best.loss < math.inf else None

    def error(self, rung: Rung) -> float:
        """The estimate, unless that is too near `tol` to tell."""
        gauge, error = self.gauge, math.exp(rung.loss)
        if error <= max(gauge.goal, EXACT) and not gauge.is_sure(error):
            error = gauge.measured(rung.line.chain(self.unit, self.mass))
        return error * gauge.share

    def least_error(self, draft: Rung) -> float:
        """Its floor, unless that is rounding."""
        return max(math.exp(draft.loss) - EXACT, 0.0) * self.gauge.share

    def solution(self, rung: Rung, line: Line, notes: list[str]) -> Solution:
        """With a note on a CDF that never reaches 1."""
        if self.shape.is_defective:
            notes.append(
                f"The CDF rises only to {1 - self.shape.defect:.6g}, and the fit's rises to 1."
            )
        return super().solution(rung, line, notes)

    @cached_property
    def _of_moments(self) -> Line | None:
        """The shortest line with the kept moments."""
        request = self.request
        if not (self.demands.kept and request.kept):
            return None
        return of_moments(request, request.kept, self.mass, self._limit, self.unit)

    @property
    def _limit(self) -> int:
        return int(min(self.request.order_limit, self.most_phases))

    # A tolerance that cannot be met

    @cached_property
    def _hopeless(self) -> Refusal | None:
        return out_of_reach(self.request, self.gauge, self._limit)

    def _would_miss(self, most: int) -> bool:
        """Whether the drafts would miss the goal at the order `most`, if they gained as of late.

        Distinct rates gain as much with each further phase, and long blocks with each doubling.
        """
        last = self.passed[-1]
        earlier = [draft.loss for draft in self.passed if 2 * draft.order <= last.order]
        if last.order < _FORECAST_FROM or not earlier or not self.may_stall(last.order):
            return False
        gain, repeats = max(min(earlier) - last.loss, 0.0), math.log2(most / last.order)
        if not has_long_blocks(last.line):
            repeats = 2.0 * (min(most, MOST_BLOCKS) - last.order) / last.order
        elif self.gauge.table.corners.size:
            gain = max(gain, math.log(2.0) / 2.0)  # at a corner errors fall as 1 / sqrt(order)
        elif last.loss > math.log(_HIDES_A_HUMP) and not self._restrictions():
            return False  # a narrow hump may still be waiting for its phases
        return last.loss + math.log(_ABOVE_FLOOR / self.gauge.goal) > repeats * gain

    def _restrictions(self) -> list[str]:
        given = ["form="] * (self.limits.form not in (None, "coxian"))
        return given + ["max_stiffness="] * (self.limits.stiffness < math.inf)

    def _advice(self) -> str:
        """What held a search back that ended short of `tol`."""
        if self.passed[-1].order >= self.request.order_limit:
            return ""
        given = " and ".join(self._restrictions())
        return ", and more phases gain too little" + f"; leave out {given}" * bool(given)

    # A law that is acyclic itself

    @cached_property
    def _itself(self) -> Rung | None:
        """The law itself, if its poles show."""
        if (rates := poles_of(self.shape)) is None or len(rates) > self.most:
            return None
        curve = self.fine_curve(line := self.curve(self._line, EXACT).entered(rates), EXACT)
        best = Descent(LeastSquares(curve), self.limits, line).run(STEPS // 2)
        draft = Rung(len(rates), best.line, best.loss)
        return self.finish(draft) if self._is_the_law(draft) else None

    def _is_the_law(self, rung: Rung) -> bool:
        """A tail's points leave out a part of the law, which must be exact as well."""
        if not (is_exact := rung.loss < math.log(EXACT)) or not self.gauge.is_relative:
            return is_exact
        dist = rung.line.chain(self.unit, self.mass)
        return self.shape.target.cdf_distance(dist) < _ALL_BUT_EXACT

    def _exact_after(self, found: Rung) -> Rung | None:
        """The law itself, if its tail is exponential and a few more phases show it."""
        if not ends.far_tail(self.shape).is_exponential:
            return None
        before = self.passed[-1]
        for draft in islice(self.climb(), len(self.passed), len(self.passed) + _LOOK_AHEAD):
            # The points of a draft suit the error before it, and may hide that it is exact.
            is_leap = draft.loss < max(before.loss - math.log(_LEAP), math.log(EXACT))
            if is_leap and (rung := self.finished(draft)) and self._is_the_law(rung):
                return rung
            before = draft
        return None


def _point_count(line: Line) -> int:
    """The error has a wave for each rate, and about the root of its order along a long block."""
    waves = max(
        min(line.order, len(line.rates) + _ENTRY_WAVES), math.sqrt(contour_order(line.order))
    )
    return round(_FEWEST_POINTS + _POINTS_A_WAVE * waves)
