"""The drafts of growing orders for any curve: first a phase at a time, and then by long blocks."""

import math
from abc import abstractmethod
from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from phreg import Request, Solution
from phreg_plugins._lines import moves
from phreg_plugins._lines.descent import Descent
from phreg_plugins._lines.driver import Search
from phreg_plugins._lines.growth import Effort, grow
from phreg_plugins._lines.known import line_of
from phreg_plugins._lines.line import MOST_BLOCKS, Line, erlang
from phreg_plugins._lines.orders import Rung, orders_up_to
from phreg_plugins.minimax._curve import (
    LEAST_ERROR,
    NEGLIGIBLE,
    ROUNDING,
    Curve,
    Demands,
    LeastSquares,
)
from phreg_plugins.minimax._phases import STEPS, single_phases, with_a_phase_more

_LARGE_ERROR = 4e-3  # a root mean square above which a line needs long blocks, not more rates
_NARROW = 0.7  # the order times the scv, up to which nothing beats an Erlang law
_AMPLE = 3.0  # the same, from which on a hump has phases enough
_BLOCKS_FROM = 16  # phases: fewer are quick to search one by one
_BODY = (0.7, 0.02)  # the survival probabilities at an early and a late time, for seeds
_STUCK = 2  # orders in which blocks gain nothing: one may be the rounding of their lengths
_PATIENCE = 8  # single phases that may gain nothing, before blocks take over
_EFFORT = Effort(steps=12, whole_until=10)  # a curve is smoother than a likelihood


class CurveSearch(Search):
    """A search whose drafts are least squares. Their loss is the logarithm of a worst error.

    Lines are in a `unit` of time in which the curve's median is 1. `scv` is inf if it is unknown.
    """

    name = "minimax"
    tie = 1e-3  # errors are known no better
    gain = 0.02  # less can come of a change of the points

    def __init__(self, request: Request, unit: float, demands: Demands, scv: float) -> None:
        super().__init__(request)
        self.unit, self.demands, self.scv = unit, demands, scv
        self._line, self._error = erlang(1, 1.0, self.limits.parallel), 0.1  # of the last draft

    @abstractmethod
    def curve(self, near: Line, error: float) -> Curve:
        """Points that show the errors of lines like this one, if they are about this large."""

    def known(self) -> list[Line | None]:
        """Lines that come of no search, which no fit of their order may be worse than."""
        guess = self.request.guess
        return [line_of(guess, self.limits, self.unit)] if guess else []

    def drafts(self, most: int) -> Iterator[Rung]:
        """Least squares leave errors that no step can lessen, and their size bounds the worst."""
        for rung in self._rungs(most):
            # The search may skip the order of a known line, or find a worse line there.
            after, best = self.passed[-1].order if self.passed else 0, {rung.order: rung}
            for line in (line for line in self._known if after < line.order <= rung.order):
                found, rival = self._start(line).run(STEPS), best.get(line.order)
                if found.loss < (rival.loss if rival else math.inf):
                    best[line.order] = Rung(line.order, found.line, found.loss)
            yield from (self._draft(best[order]) for order in sorted(best))
            if self._error < 2.0 * LEAST_ERROR:
                return

    def may_stall(self, order: int) -> bool:
        """A narrow hump gains little until it has enough phases, and then much."""
        return order * self.scv >= _AMPLE

    def solution(self, rung: Rung, line: Line, notes: list[str]) -> Solution:
        """The line in the caller's unit of time."""
        dist = line.chain(self.unit, self.mass)
        lengths, rates, starts, *_ = map(list, zip(*dist.blocks, strict=True))
        return Solution(dist, {"lengths": lengths, "rates": rates, "starts": starts}, notes)

    @cached_property
    def _known(self) -> list[Line]:
        return sorted(filter(None, self.known()), key=lambda line: line.order)

    def _draft(self, rung: Rung) -> Rung:
        with np.errstate(all="ignore"):
            errors = self._objective_at(rung.order).curve.errors(rung.line, None)
        self._line, self._error = rung.line, math.exp(rung.loss)
        sizes = np.abs(errors.values if errors else self._error)
        floor = (np.sum(sizes**2) + ROUNDING**2) / (np.sum(sizes) + ROUNDING)
        return Rung(rung.order, rung.line, math.log(floor))

    def _rungs(self, most: int) -> Iterator[Rung]:
        """Long blocks make a hump sharp enough. Where they get stuck, single phases go on."""
        last = None
        for last in self._first(most):
            yield last
        if last is None or self.limits.form in ("hypoexponential", "hyper-erlang"):
            yield from grow(self._objective_at, self.limits, most, _EFFORT, last)
            return
        if last.order < _BLOCKS_FROM or self.limits.parallel:
            last = yield from self._by_phases(last, most)
        if self.limits.parallel or not has_long_blocks(last.line):
            return
        if _is_coarse(last):
            progress = last
            for last in grow(self._objective_at, self.limits, most, _EFFORT, last):  # noqa: B020
                yield last
                progress = last if last.loss < progress.loss - self.gain else progress
                if progress.order + _STUCK <= last.order < MOST_BLOCKS and not _is_coarse(last):
                    break
            last = yield from self._by_phases(last, most)
        yield from grow(self._objective_at, self.limits, most, _EFFORT, last)

    def _first(self, most: int) -> Iterator[Rung]:
        """The shortest line with the kept moments; or Erlang laws, while the curve is narrower."""
        if self.demands.kept:
            runners = (self._start(line).run(STEPS) for line in self._known if line.order <= most)
            if first := next((runner for runner in runners if runner.loss < math.inf), None):
                yield Rung(first.line.order, first.line, first.loss)
            return
        may_be_long = self.limits.form != "hyperexponential"
        for order in orders_up_to(most):
            if order > 1 and not (may_be_long and order * self.scv < _NARROW):
                return
            best = self._start(moves.stretched(self._line, order))
            best.run(0 if self.demands.mean else STEPS)
            yield Rung(order, best.line, best.loss)

    def _by_phases(self, last: Rung, most: int) -> Generator[Rung, None, Rung]:
        """Until long blocks will do as well, for less. It returns the last rung."""
        lines, losses = [last.line], []
        for order in range(last.order + 1, min(most, MOST_BLOCKS) + 1):
            leaders = with_a_phase_more(self._objective_at(order), [*map(single_phases, lines)])
            if not leaders:
                break
            lines = [each.line for each in leaders]
            yield (last := Rung(order, lines[0].merged(), leaders[0].loss))
            losses.append(last.loss)
            before = min(losses[:-_PATIENCE], default=math.inf)
            has_stalled = before < last.loss + _PATIENCE * self.gain
            if order >= _BLOCKS_FROM and (_is_coarse(last) or has_stalled):
                break
        return last

    def _start(self, line: Line) -> Descent:
        return Descent(self._objective_at(line.order), self.limits, line)

    def _objective_at(self, order: int) -> LeastSquares:
        # A block more gains little in a long line, but without it further phases gain nothing.
        negligible = NEGLIGIBLE / (4.0 if order > MOST_BLOCKS else 1.0)
        return LeastSquares(self.curve(self._line, self._error), self._seeds, negligible)

    def _seeds(self, order: int) -> Iterator[Line]:
        """The known lines, and for long blocks lines that reach over the whole curve."""
        points, parallel = self.curve(self._line, self._error).points, self.limits.parallel
        falling = np.minimum.accumulate(points.wanted)[::-1]
        early, late = np.interp(_BODY, falling, points.x[::-1]).tolist()
        yield from (line for line in self._known if line.order == order)
        if order > _BLOCKS_FROM and self.limits.form != "hyperexponential":
            yield erlang(order, 1.0, parallel)
        if self.limits.form == "hyper-erlang":
            for slow in {1, order // 2, order - 1} - {0, order}:
                lengths = np.array([slow, order - slow], float)
                yield Line(lengths, lengths / [late / 2.0, early], np.full(2, 0.5), parallel)
        is_free = self.limits.form in (None, "coxian")
        if is_free and order > _BLOCKS_FROM and has_long_blocks(self._line):
            yield moves.refined(erlang(order, late))


def _is_coarse(rung: Rung) -> bool:
    return rung.loss > math.log(_LARGE_ERROR) and has_long_blocks(rung.line)


def has_long_blocks(line: Line) -> bool:
    """Whether a third of its phases repeat a rate, to a tenth."""
    return 3 * len(np.unique(np.log(line.rates).round(1))) < 2 * line.order
