"""The best Bernstein law of each order, and the one that a request asks for."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from phreg import Refusal, Request, Solution
from phreg_plugins._lines.line import Floats
from phreg_plugins._shapes.floor import out_of_reach
from phreg_plugins._shapes.gauge import DEFAULT_ORDER, Gauge, Points
from phreg_plugins._shapes.shape import Shape
from phreg_plugins.bernstein import _family
from phreg_plugins.bernstein._grid import Grid, Trial
from phreg_plugins.bernstein._search import best_scale, least_order, solution_of

# Each of these orders is held against the one before, and any other against the last below it.
_RUNGS = (*range(1, 33), 36, 40, 45, 50, 56, 64, 72, 80, 90, 100, 112, 128, 256, 512, 1024)
_SCANNED = (1, 2, 3, 4, 8, 16, 32, 64, 128)  # the orders at which every scale is tried
_MOST_FREE = 128  # starts; more are tied together in bands
_LEVELLING_ROUNDS = 5
_CLEAR_GAIN = 0.99  # errors at the points are known no better
_DEPTH = 1e-8


class Approximations:
    """The approximations of one shape. `scale` is the caller's, if it is fixed."""

    def __init__(self, request: Request, shape: Shape, weights: str, scale: float | None) -> None:
        self._request, self._shape, self._weights = request, shape, weights
        self._given_scale, self._fixed = scale, scale and scale * shape.unit
        self._gauge = Gauge(shape, request)
        self._mean = shape.mean() if weights == "optimised" else None
        self._best = functools.cache(self._best_of_order)
        self._points = functools.cache(self._points_for)

    def chosen(self, most: int) -> Solution | Refusal:
        """The order that is asked for; else a small one that reaches the goal, or the best."""
        request, gauge = self._request, self._gauge
        if request.order:
            for lower in self._steps(request.order) if self._weights == "optimised" else ():
                request.report(lower / request.order, f"bernstein: order {lower:,}")
                self._best(lower)
            request.report(1.0 - 1.0 / request.order, f"bernstein: order {request.order:,}")
            return self._solution(request.order)
        if not request.tol and not request.max_order:
            most = min(most, DEFAULT_ORDER)
        if not request.relax and (hopeless := out_of_reach(request, self._gauge, most)):
            return hopeless
        order = least_order(self._meets, [*self._steps(most), most], request.report)
        if order is None and request.tol and not request.relax:
            return gauge.missed(self._best(most).error, most)
        return self._solution(order or self._fewest_as_good(most))

    def _steps(self, most: int) -> Iterator[int]:
        """The orders to try in turn. Past the last, only `most` can tell whether any will do."""
        steps = _RUNGS if self._weights == "optimised" else [1 << k for k in range(11)]
        return (order for order in steps if order < most)

    def _fewest_as_good(self, most: int) -> int:
        """The least order among those tried whose error is as low as any."""
        return min([*self._steps(most), most], key=lambda order: self._best(order).error)

    def _meets(self, order: int) -> bool:
        error, gauge = self._best(order).error, self._gauge
        if gauge.is_sure(error) or error > gauge.goal:
            return error <= gauge.goal
        solution = self._solution(order)
        return isinstance(solution, Solution) and gauge.measured(solution.dist) <= gauge.goal

    def _solution(self, order: int) -> Solution | Refusal:
        error, scale, starts = self._best(order)
        if error == math.inf:
            return Refusal("needs a density that is finite at 0, and positive at some node")
        starts = _family.elevated(starts, order)
        if self._mean:
            scale = float(starts @ _family.means_by_start(order, self._mean))
        shape, rate = self._shape, self._given_scale or scale / self._shape.unit
        solution = solution_of(shape, starts, rate, weights=self._weights)
        if shape.is_defective:
            note = f"The CDF rises only to {1 - shape.defect:.6g}; the rest starts in phase 1."
            return solution._replace(notes=[note])
        return solution

    def _best_of_order(self, order: int) -> Trial:
        """The best trial with at most this order: a longer line can be the very same law."""
        if self._weights != "optimised":
            near = self._best(_RUNGS[-1]).scale if order > _RUNGS[-1] else None
            return self._at_best_scale(order, near)
        before = self._best(max(n for n in _RUNGS if n < order)) if order > 1 else None
        if before is None:
            return self._at_best_scale(order, None)
        if order < _MOST_FREE and order not in _RUNGS:
            return before
        found = self._at_best_scale(order, None if order in _SCANNED else before.scale)
        return found if found.error < _CLEAR_GAIN * before.error else before

    def _at_best_scale(self, order: int, near: float | None) -> Trial:
        def try_scale(scale: float) -> tuple[float, Trial]:
            return (found := self._trial(order, scale)).error, found

        finest = 1 / 32 if order <= _MOST_FREE else 1 / 4
        if near:
            found = best_scale(try_scale, self._fixed, finest, near, [0.0], 2.0 * finest).found
        elif self._mean:
            # The mean sets a scale for each single start. All others lie between these, and a
            # narrow law has a sharp optimum at the start with the least scv.
            single = _family.means_by_start(order, self._mean)
            octaves, step = np.log2(single / single[0]), 1 / 4 if order <= 16 else 1 / 2
            scan = [*np.arange(0.0, octaves[-1], -step), octaves[_family.narrowest_start(order)]]
            found = best_scale(try_scale, self._fixed, finest, single[0], scan, step).found
        else:
            found = best_scale(try_scale, self._fixed, finest).found
        if self._weights != "optimised":
            return found
        return self._trial(order, found.scale, _LEVELLING_ROUNDS)

    def _trial(self, order: int, scale: float, rounds: int = 1) -> Trial:
        grid = Grid(self._points(order > DEFAULT_ORDER), self._mean, order, scale, rounds)
        if self._weights == "density":
            return grid.judged(self._of_density(order, scale))
        if self._weights == "sampled":
            return grid.judged(self._sampled(order, scale))
        return (
            grid.best() if order <= _MOST_FREE else grid.best_in_bands(self._sampled(order, scale))
        )

    def _points_for(self, is_long: bool) -> Points:
        count = 280 if is_long else 140
        return self._gauge.points(count, _DEPTH, reach=1e-2, emphasis=count // 10)

    def _sampled(self, order: int, scale: float) -> Floats:
        return _family.starts_of(_family.sampled(self._shape, order, scale))

    def _of_density(self, order: int, scale: float) -> Floats | None:
        density = self._shape.density(_family.nodes(order, scale))
        starts = density / np.arange(1, order + 1)
        return starts / starts.sum() if 0.0 < starts.sum() < math.inf else None
