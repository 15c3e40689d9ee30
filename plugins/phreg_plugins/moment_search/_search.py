"""The descents by which a line of some order reaches the moments, if any does."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter

import numpy as np

from phreg_plugins._lines import moves
from phreg_plugins._lines.descent import Descent, Limits
from phreg_plugins._lines.line import Line
from phreg_plugins._lines.orders import EVERY_ORDER_UNTIL, Rung, fewest
from phreg_plugins.moment_search._objective import MATCHED, Misfit
from phreg_plugins.moment_search._seeds import MOST_SINGLES, refitted, untied

_NEAR_MISS = 1e-3  # which gets more starts, at the orders of which none is skipped
_MORE_STARTS = 8
_STEPS, _FREE_STEPS, _LAST_STEPS = 30, 15, 120
_ALMOST = 1e-6  # an error from which the last steps are worth taking
_GAPS, _MORE_GAPS = (0.3, 1.0), (0.05, 0.15, 0.02, 0.5)
_GENTLE = 100.0  # a stiffness that is not worth lowering

_loss = attrgetter("loss")


def smallest(
    scaled: Sequence[float], limits: Limits, orders: range, report: Callable[[int], None]
) -> Line | None:
    """The smallest line found with these moments, among these orders and to 1% of its own."""
    misfit = Misfit(scaled, limits)

    def attempt(order: int, neighbours: list[Line]) -> Rung | None:
        report(order)
        with np.errstate(all="ignore"):
            return _Attempt(misfit, limits, order).run(neighbours)

    if (found := fewest(orders, attempt)) is None:
        return None
    return _without_stray_starts(misfit, _gentler(misfit, limits, found))


def _without_stray_starts(misfit: Misfit, line: Line) -> Line:
    """The line without the entries that are too rare to matter to any moment."""
    for block in np.argsort(line.starts)[:-1]:
        starts = line.starts * (np.arange(len(line.starts)) != block)
        fewer = line._replace(starts=starts / starts.sum())
        line = fewer if misfit.error(fewer) <= MATCHED else line
    return line.merged()


def _gentler(misfit: Misfit, limits: Limits, line: Line) -> Line:
    """Many lines of an order match. Rates that are far apart by mere chance are brought closer."""
    while (stiffness := line.rates.max() / line.rates.min()) > _GENTLE:
        tighter = limits._replace(stiffness=max(math.sqrt(stiffness), _GENTLE / 2.0))
        closer = Descent(misfit, tighter, line).run(_STEPS).line
        if misfit.error(closer) > MATCHED:
            break
        line = closer.merged()
    return line


class _Attempt:
    """The descents at one order."""

    def __init__(self, misfit: Misfit, limits: Limits, order: int) -> None:
        self._misfit, self._limits, self._order = misfit, limits, order
        self._settled: list[Descent] = []

    def run(self, neighbours: list[Line]) -> Rung | None:
        """A line that matches, with a loss of 0, or else the nearest that was reached."""
        for runner in self._starts(neighbours):
            self._settled.append(runner := self._settle(runner))
            if self._misfit.error(runner.line) <= MATCHED:
                return Rung(self._order, runner.line.merged(), 0.0)
        return Rung(self._order, self._nearest, math.inf) if self._settled else None

    @property
    def _nearest(self) -> Line:
        return min(self._settled, key=_loss).line.merged()

    def _starts(self, neighbours: list[Line]) -> Iterator[Descent]:
        """Later starts depend on how the earlier ones fared."""
        warm = self._ranked(seed for line in neighbours for seed in refitted(line, self._order))
        fresh = self._ranked(self._misfit.seeds(self._order))
        yield from sorted(warm[:1] + fresh[: 3 if self._limits.parallel else 1], key=_loss)
        if not self._settled:
            return
        if self._misfit.count <= 3:  # few moments have few false minima
            yield from self._hops(_GAPS[:1] if self._order <= MOST_SINGLES else ())
            return
        yield from self._hops(_GAPS)
        if self._order <= EVERY_ORDER_UNTIL:
            yield from fresh[1:2]
            if self._misfit.error(self._nearest) < _NEAR_MISS:
                yield from fresh[2:_MORE_STARTS]
                yield from self._hops(_MORE_GAPS)

    def _hops(self, gaps: Iterable[float]) -> Iterator[Descent]:
        """From the nearest line so far, with its idle phases put to use and its rates parted."""
        for gap in gaps:
            lines = refitted(self._nearest, self._order)
            yield from self._ranked(untied(line, gap) for line in lines)[:1]

    def _ranked(self, seeds: Iterable[Line]) -> list[Descent]:
        allowed = filter(self._limits.allow, seeds)
        runners = (Descent(self._misfit, self._limits, seed) for seed in allowed)
        return sorted((runner for runner in runners if runner.loss < math.inf), key=_loss)

    def _settle(self, runner: Descent) -> Descent:
        if runner.line.lengths.max() > 1.0:
            free = Descent(self._misfit, self._limits, runner.line, self._order).run(_FREE_STEPS)
            runner = Descent(self._misfit, self._limits, moves.rounded(free.line))
            if free.converged and self._misfit.error(free.line) > _ALMOST:
                return runner  # whole lengths will do no better
        if self._misfit.error(runner.run(_STEPS).line) < _ALMOST:
            runner.run(_LAST_STEPS)
        return runner
