"""A law that is stochastically larger or smaller than the target, for results on the safe side.

After Horváth, Horváth, Paolieri, Telek and Vicario, who shift a Bernstein approximation by
epsilon. By default the scale and the start probabilities are optimised first, and epsilon is the
least that works. Every bound has passed `phreg.check_order`.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

import phreg
from phreg import Offer, Refusal, Request, Solution
from phreg_plugins._lines.driver import zero_mass_of
from phreg_plugins._lines.line import Floats
from phreg_plugins._shapes import ends
from phreg_plugins._shapes.bounds import LEAST_MARGIN, certify, shape_to_bound, wrong_mass
from phreg_plugins._shapes.floor import out_of_reach
from phreg_plugins._shapes.gauge import DEFAULT_ORDER, Gauge
from phreg_plugins._shapes.shape import Shape
from phreg_plugins._shapes.table import Tails
from phreg_plugins.bernstein import _family, _search
from phreg_plugins.bernstein._screen import Screen

_MOST_PHASES = 8192
_MOST_OPTIMISED = 64
_STEPS = (1, 2, 4, 8, 16, 32, 64, 128, 1024)
_RATE_ROUNDING = 0.01  # in the estimated rate of the target's tail
_PRIORITY = 40

NAME = "bernstein-bound"
SCOPE = phreg.Scope(
    shapes=["law"], bound=True, priority=_PRIORITY, acyclic=True, max_order=_MOST_PHASES
)
OPTIONS = {
    "scale": "the rate of the first phase, in place of the best one; the paper has 1",
    "weights": "'optimised' (the default), or the paper's 'sampled'",
    "epsilon": "the shift of the survival function, in place of the least that works",
}


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for any law; whether a bound exists takes longer to tell."""
    law, side = request.target, request.bound
    if side is None or request.discrete:
        return Refusal("serves bound='larger' and bound='smaller'")
    if not isinstance(law, phreg.Law):
        return Refusal("bounds a law: data say nothing of the tail beyond the largest value")
    weights = _search.weights_option(request, ("optimised", "sampled"))
    scale = _search.positive_option(request, "scale", 1e200)
    epsilon = _search.positive_option(request, "epsilon", 1.0)
    most = _search.order_limit(request, _MOST_PHASES)
    if isinstance(most, Refusal):
        return most
    mass = zero_mass_of(request)

    def build() -> Solution | Refusal:
        shape = shape_to_bound(law, mass, side)
        if isinstance(shape, Refusal):
            return shape
        gauge = Gauge(shape, request)
        if not request.relax and (hopeless := out_of_reach(request, gauge, most)):
            return hopeless
        bounds = _Bounds(request, shape, weights, scale, epsilon)
        if scale and epsilon and weights == "sampled":
            solution = bounds.least_valid(range(request.order or 1, most + 1), scale, epsilon)
        else:
            solution = bounds.chosen(gauge, most)
        return solution or Refusal(f"could certify no {side} bound within the limit on the order")

    return wrong_mass(law, mass, side) or Offer(request.order, build, mass, _PRIORITY)


class _Shifted(NamedTuple):
    """Coefficients, and the least shift that puts them on the right side at the screen's points."""

    coefficients: Tails
    epsilon: float


class _Bounds:
    """Certified bounds on one side of one shape."""

    def __init__(
        self,
        request: Request,
        shape: Shape,
        weights: str,
        scale: float | None,
        epsilon: float | None,
    ) -> None:
        self._request, self._shape, self._weights = request, shape, weights
        self._scale, self._epsilon = scale, epsilon
        self._larger = request.bound == "larger"
        self._sign = 1.0 if self._larger else -1.0
        self._tail_rate = ends.far_tail(shape).rate
        self._x = shape.landmarks(1e-250, 60)
        self._tails = shape.tails(self._x)

    def chosen(self, gauge: Gauge, most: int) -> Solution | None:
        """The order that is asked for; else a small one that reaches the goal, or the nearest."""
        request = self._request
        screened, certified = functools.cache(self._screened), dict[int, Solution | None]()

        def bound(order: int) -> Solution | None:
            if order not in certified:
                certified[order] = self._with_margin(order, screened(order))
            return certified[order]

        def meets(order: int) -> bool:
            solution = bound(order) if screened(order).error <= gauge.goal else None
            return solution is not None and gauge.measured(solution.dist) <= gauge.goal

        if request.order:
            request.report(0.0, f"bernstein: order {request.order:,}")
            return bound(request.order)
        most = most if request.tol or request.max_order else min(most, DEFAULT_ORDER)
        steps = [*(order for order in _STEPS if order < most), most]
        if order := _search.least_order(meets, steps, request.report):
            return bound(order)
        nearest_first = sorted(steps, key=lambda order: screened(order).error)
        return next(filter(None, map(bound, nearest_first)), None)

    def _weights_at(self, order: int) -> str:
        return self._weights if order <= _MOST_OPTIMISED else "sampled"

    def _screened(self, order: int) -> _search.AtScale[_Shifted | None]:
        """The candidate of this order with the least gap."""

        def try_scale(scale: float) -> tuple[float, _Shifted | None]:
            screen = self._screen(order, scale)
            found = screen.optimised() if self._weights_at(order) == "optimised" else None
            found = found or _family.sampled(self._shape, order, scale)
            epsilon = self._epsilon or screen.least_shift(found)
            if epsilon is None:
                return math.inf, None
            shifted = _family.shifted(found, self._sign * epsilon)
            if screen.faults(shifted).any() or not self._decays_rightly(shifted, scale, 0.0):
                return math.inf, None
            return screen.gap(shifted), _Shifted(found, epsilon)

        fixed = self._scale and self._scale * self._shape.unit
        return _search.best_scale(try_scale, fixed, 1 / 256 if order == 1 else 1 / 8)

    def _with_margin(self, order: int, best: _search.AtScale[_Shifted | None]) -> Solution | None:
        """The candidate, shifted further until it passes the check."""
        if best.found is None:
            return None
        margin = max(best.error / 100.0, min(LEAST_MARGIN, (self._request.tol or 1.0) / 4.0))
        for _ in range(1 if self._epsilon or order == 1 else 4):
            epsilon = self._epsilon or min(best.found.epsilon + margin, 1.0)
            check, solution = self._certified(best.found.coefficients, best.scale, epsilon)
            if check:
                return solution
            margin *= 4.0
        return None

    def least_valid(self, orders: range, rate: float, epsilon: float) -> Solution | None:
        """The paper's construction. Every order is tried, since validity comes and goes."""
        scale, suspects, undecided = rate * self._shape.unit, np.empty(0), 0
        for order in orders:
            if order % 64 == 1:
                self._request.report(order / orders.stop, f"bernstein: order {order:,}")
            sampled = _family.sampled(self._shape, order, scale)
            shifted = _family.shifted(sampled, self._sign * epsilon)
            if not self._decays_rightly(shifted, scale, _RATE_ROUNDING):
                continue
            # Where the last order failed this one most likely does, and that is quick to see.
            if suspects.size and self._screen(order, scale, suspects).faults(shifted).any():
                continue
            screen = self._screen(order, scale)
            if (faults := screen.faults(shifted)).any():
                failing = np.flatnonzero(faults)
                suspects = screen.x[[faults.argmax(), failing[len(failing) // 2]]]
                continue
            if screen.gap(shifted) > (self._request.tol or 1.0):
                continue
            check, solution = self._certified(sampled, scale, epsilon)
            if check:
                return solution
            if check.witness:
                suspects = np.array([check.witness / self._shape.unit])
            elif (undecided := undecided + 1) == 3:
                break
        return None

    def _screen(self, order: int, scale: float, only: Floats | None = None) -> Screen:
        x = _family.own_points(scale, min(max(2 * order, 60), 256)) if only is None else only
        tails = self._shape.tails(x)
        if only is None:
            x, tails = np.append(self._x, x), Tails(*map(np.append, self._tails, tails))
        trusted = (tails.sf >= 1e3 * self._shape.noise.sf) & (
            tails.cdf >= 1e3 * self._shape.noise.cdf
        )
        x, tails = x[trusted], Tails(tails.sf[trusted], tails.cdf[trusted])
        return Screen(x, tails, order, scale, self._larger)

    def _decays_rightly(self, coefficients: Tails, scale: float, slack: float) -> bool:
        """The slowest phase in use sets the rate of the tail, beyond any point that is checked."""
        rate = scale * float(np.argmax(coefficients.sf > 0.0))
        return bool(self._sign * (self._tail_rate * (1.0 + self._sign * slack) - rate) >= 0.0)

    def _certified(
        self, found: Tails, scale: float, epsilon: float
    ) -> tuple[phreg.OrderCheck, Solution]:
        """The check of the shifted law's order, and that law."""
        starts = _family.starts_of(_family.shifted(found, self._sign * epsilon))
        rate, weights = self._scale or scale / self._shape.unit, self._weights_at(len(starts))
        solution = _search.solution_of(self._shape, starts, rate, weights=weights, epsilon=epsilon)
        check = certify(self._shape, solution.dist, self._larger)
        return check, solution._replace(quality={"delta": check.delta})
