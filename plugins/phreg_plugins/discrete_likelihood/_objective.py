"""The likelihood of a line of geometric phases, as an objective for the search."""

import math
from collections.abc import Iterator

import numpy as np

from phreg_plugins._lines import moves
from phreg_plugins._lines.descent import Assessment, Constraint
from phreg_plugins._lines.likeliest import scored
from phreg_plugins._lines.line import Line, erlang
from phreg_plugins.discrete_likelihood._chances import Chances
from phreg_plugins.discrete_likelihood._tally import Tally


class CountLikelihood:
    """The objective, for lines of up to `order` phases."""

    def __init__(self, tally: Tally, order: int) -> None:
        self._tally = tally
        self._terms = [Chances(tally.seen.counts, order)]
        if tally.exceeded.counts.size:
            self._terms.append(Chances(tally.exceeded.counts, order, beyond=True))
        self._shares = np.append(tally.seen.shares, tally.exceeded.shares)
        self._slowest = 1e-3 / max(tally.largest, tally.mean)

    def assess(self, line: Line) -> Assessment:
        """The line with no chance above 1."""
        size = len(line.rates)
        line = line._replace(rates=line.rates.clip(self._slowest, 1.0))
        terms = [chances(line) for chances in self._terms]
        logs, slopes = map(np.concatenate, zip(*terms, strict=True))
        found = scored(line, float(self._shares @ logs), slopes, self._shares, self._tally.size)
        at_most_certain = Constraint(
            np.eye(1, 3 * size, size - 1)[0], -math.log(line.rates[-1]), equality=False
        )
        return found._replace(constraints=(at_most_certain,))

    def seeds(self, order: int) -> Iterator[Line]:
        """One block, lines of one chance that are entered where the counts lie, and a far tail."""
        tally = self._tally
        yield erlang(order, tally.mean)
        if order == 1:
            return
        for level in 0.75, 0.98:
            mean = max(tally.quantile(level), 1.1 * order)
            yield self._entered(moves.refined(erlang(order, mean)))
        if tally.largest <= order:  # a countdown holds the counts as they are
            counts, shares = tally.seen
            yield Line(np.diff(counts, prepend=0.0)[::-1], np.ones(len(counts)), shares[::-1])
        usual = tally.quantile(0.5) + 0.5
        means = np.array([max(tally.largest / (order - 1.0), usual), usual])
        yield Line(np.array([order - 1.0, 1.0]), 1.0 / means, np.array([0.02, 0.98]))

    def _entered(self, line: Line) -> Line:
        """Each count enters by the path with the nearest mean, among those no longer than it."""
        counts, shares = self._tally.seen
        phases, means = line.paths @ line.lengths, line.paths @ (line.lengths / line.rates)
        nearest = np.searchsorted(-(means[1:] + means[:-1]) / 2.0, -counts)
        entries = np.maximum(nearest, np.searchsorted(-phases[:-1], -counts))
        return line._replace(starts=np.bincount(entries, shares, len(means)).astype(float))
