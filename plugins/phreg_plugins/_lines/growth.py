"""The search over local minima: each order starts from the best few lines of the order before.

The orders are a fixed ladder, and nothing depends on where the caller stops. So the line of an
order is the same whether that order was asked for or passed on the way.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from phreg_plugins._lines import moves
from phreg_plugins._lines.descent import Descent, Limits, Objective
from phreg_plugins._lines.line import MOST_BLOCKS, Line
from phreg_plugins._lines.orders import Rung, orders_up_to

_BLOCK_TOLL = 20.0  # what a block must gain, in negligible gains
_SAME_MINIMUM = 5.0  # losses this near, in negligible gains, are taken for one minimum


class Effort(NamedTuple):
    """How hard to search.

    In a race each line takes up to `steps` steps, and drops out once `optimism` times what its next
    step promises would not win. The best `leaders` go on to the next order.

    Up to `whole_until` phases, and while most blocks are single phases, every order gets a full
    race. Beyond, one line is carried along with free lengths, and its blocks are chosen again
    whenever the order has grown by the factor `review_after`. Without `free_lengths`, an objective
    never sees a fraction of a phase, and every order gets a full race. With `always_seed`, the
    objective's seeds join at every order: one of them may fit at some order and at none below.
    """

    steps: int = 20
    optimism: float = 3.0
    leaders: int = 2
    whole_until: int = 20
    review_after: float = 1.25
    free_lengths: bool = True
    always_seed: bool = False


def grow(
    objective_at: Callable[[int], Objective],
    limits: Limits,
    most: int,
    effort: Effort,
    after: Rung | None = None,
) -> Iterator[Rung]:
    """The best line at each order on the way to `most`. `objective_at(order)` judges that one.

    An order is skipped until some seed gives a line. With `after`, the search goes on from there.
    """
    lines = [after.line] if after else []
    carried: Line | None = None
    reviewed = 0
    may_carry = effort.free_lengths and limits.form != "hyperexponential"
    for order in orders_up_to(most):
        if after and order <= after.order:
            continue
        field = _Field(objective_at(order), limits, order, effort)
        if lines and may_carry and order > effort.whole_until:
            carried = moves.stretched(carried or lines[0], order)
            if order >= effort.review_after * reviewed:
                carried, reviewed = field.reviewed(carried, lines[0]), order
            else:
                carried = field.start(carried, free=True).run(2).line
        rounded = [moves.rounded(carried).merged()] if carried else []
        if rounded and 1.5 * len(lines[0].rates) < lines[0].order:
            leaders = field.from_carried(rounded[0])
            if len(leaders) > 1:
                carried = leaders[0].line
        else:
            leaders = field.with_whole_lengths(lines, rounded)
        if leaders:
            lines = [leader.line.merged() for leader in leaders]
            yield Rung(order, lines[0], leaders[0].loss, leaders[0].converged or bool(rounded))


class _Field:
    """The races at one order."""

    def __init__(self, objective: Objective, limits: Limits, order: int, effort: Effort) -> None:
        self._objective, self._limits, self._order, self._effort = objective, limits, order, effort

    def start(self, line: Line, free: bool = False) -> Descent:
        return Descent(self._objective, self._limits, line, self._order if free else None)

    def from_carried(self, line: Line) -> list[Descent]:
        """The carried line with whole lengths, behind any seed that beats it as it stands."""
        runner = self.start(line).run(3)
        fresh = self._effort.always_seed or runner.loss == math.inf
        seeds = filter(self._admits, self._objective.seeds(self._order)) if fresh else ()
        better = (seed for seed in map(self.start, seeds) if seed.loss < runner.loss)
        return _ranked([runner, *(seed.run(self._effort.steps) for seed in better)])

    def with_whole_lengths(self, before: list[Line], others: list[Line]) -> list[Descent]:
        """The best few lines, from those of the order before with more phases in each place."""
        seeds = [longer for line in before for longer in moves.lengthened(line, self._order)]
        for line in before[:1]:
            longest_grown = moves.stretched(line, self._order, evenly=False)
            seeds += [line, *moves.extended(line), *moves.splits(longest_grown, 1)]
        leaders = self._race([*seeds, *others, *self._objective.seeds(self._order)], [])
        if not leaders:
            return []
        best = leaders[0].line.merged()
        return self._race([moves.rounded(moves.evened(best)), *self._reentered(best)], leaders)

    def reviewed(self, carried: Line, whole: Line) -> Line:
        """A line with free lengths, after blocks were added and removed wherever that pays."""
        rivals = [carried, moves.stretched(whole, self._order)]
        best = min((self.start(line, free=True).run(5) for line in rivals), key=_merit)
        line = best.line.merged()
        changed = [*moves.extended(line), *moves.splits(line, 3), *self._reentered(line)]
        changed.append(moves.evened(line))
        seeds = [moves.stretched(s, self._order) for s in changed if len(s.rates) <= self._order]
        for seed in self._objective.seeds(self._order):
            seeds += self._reentered(seed) or [seed]
        best = (self._race(seeds, [best], free=True) or [best])[0]
        while simpler := [self.start(j, True).run(3) for j in moves.joins(best.line.merged())]:
            if min(map(_merit, simpler)) >= _merit(best):
                break
            best = min(simpler, key=_merit)
        return best.line.merged()

    def _reentered(self, line: Line) -> list[Line]:
        """The line with its entries chosen again, among all its phases."""
        if line.parallel or self._limits.form == "hypoexponential":
            return []
        fine = Descent(self._objective, self._limits, moves.refined(line), keep_ties=True)
        return [fine.run(3).line.merged()]

    def _race(self, seeds: list[Line], rivals: list[Descent], free: bool = False) -> list[Descent]:
        """The leaders. The likeliest winner runs first, so that most others drop out at once."""
        distinct = {(s.lengths.tobytes(), s.rates.tobytes(), s.starts.tobytes()): s for s in seeds}
        runners = [self.start(seed, free) for seed in distinct.values() if self._admits(seed)]
        runners = sorted([*rivals, *(r for r in runners if r.loss < math.inf)], key=_merit)
        best = math.inf
        for runner in runners:
            to_beat = best - _SAME_MINIMUM * runner.assessment.negligible
            best = min(best, runner.run(self._effort.steps, to_beat, self._effort.optimism).loss)
        return _ranked(runners)[: self._effort.leaders]

    def _admits(self, line: Line) -> bool:
        small = line.order <= self._order and len(line.rates) <= MOST_BLOCKS
        return small and self._limits.allow(line)


def _merit(runner: Descent) -> float:
    """The loss, with a toll on each block so that the simpler of two equals wins."""
    blocks = len(runner.line.merged().rates)
    return runner.loss + _BLOCK_TOLL * runner.assessment.negligible * blocks


def _ranked(runners: Iterable[Descent]) -> list[Descent]:
    """Best first, without those that are ruled out or have reached the same minimum."""
    kept: list[Descent] = []
    for runner in sorted((r for r in runners if r.loss < math.inf), key=_merit):
        if all(abs(runner.loss - k.loss) > _SAME_MINIMUM * k.assessment.negligible for k in kept):
            kept.append(runner)
    return kept
