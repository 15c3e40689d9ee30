"""The likeliest counts: the objective of each order, and its lines as distributions."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from phreg import DiscretePhaseType, Distribution, Law, Request, Samples
from phreg_plugins._lines.descent import Descent, Limits
from phreg_plugins._lines.driver import Choice
from phreg_plugins._lines.growth import Effort
from phreg_plugins._lines.inversion import contour_order
from phreg_plugins._lines.likeliest import Likeliest
from phreg_plugins._lines.line import Line, erlang
from phreg_plugins._lines.orders import Rung
from phreg_plugins._lines.scatter import scattered
from phreg_plugins.discrete_likelihood._objective import CountLikelihood
from phreg_plugins.discrete_likelihood._tally import tally_of

_FEW_PHASES = 20
_NEAR = 5e-4  # in the CDF of a law
_SCATTERED_ORDERS = range(3, 9)
_SCATTERED_STARTS = 12
_SCATTERED_MEDIAN = 30  # larger counts show no detail of single steps
_HEATS = (4, 6), (4, 3), (30, 1)  # the steps of each, and how many go on


class Counts(Likeliest):
    """A line is read in steps: its rates are the chances to leave a phase."""

    name = "discrete-likelihood"
    most_phases = 1000  # the fit is a dense matrix
    effort = Effort(always_seed=True)

    def __init__(self, request: Request, target: Samples | Law) -> None:
        self._tally = tally_of(target)
        super().__init__(request, target, self._tally.size)
        self.limits = Limits()  # steps have no stiffness
        self._likelihood = functools.cache(functools.partial(CountLikelihood, self._tally))

    def likelihood(self, order: int) -> CountLikelihood:
        """Of the positive counts."""
        return self._likelihood(contour_order(order))

    def drafts(self, most: int) -> Iterator[Rung]:
        """The geometric law in closed form, which no far count can defeat, and then the search."""
        has_closed_form = not self.request.keep
        if has_closed_form:
            mean = self._tally.mean
            loss = math.log(mean) - (mean - 1.0) * math.log1p(-1.0 / mean) if mean > 1.0 else 0.0
            yield self.judged(Rung(1, erlang(1, mean), loss * self._tally.seen.shares.sum()))
        for rung in super().drafts(most):
            if rung.order in _SCATTERED_ORDERS and self._tally.quantile(0.5) <= _SCATTERED_MEDIAN:
                yield min(
                    rung, self._from_scattered(rung.order) or rung, key=lambda rung: rung.loss
                )
            elif rung.order > 1 or not has_closed_form:
                yield rung

    def _from_scattered(self, order: int) -> Rung | None:
        """Small counts have many minima, since a few fast phases can shape each single step."""
        lines = scattered(order, 1.0 / self._tally.quantile(0.95), 1.5, _SCATTERED_STARTS)
        runners = [Descent(self.objective(order), self.limits, line) for line in lines]
        for steps, staying in _HEATS:
            runners = sorted((r.run(steps) for r in runners), key=lambda r: r.loss)[:staying]
        best = runners[0]
        return self.settled(Rung(order, best.line.merged(), best.loss, best.converged))

    def usual_most(self) -> int:
        """A law could use any number of phases, so without `tol` it gets few."""
        is_open = isinstance(self.target, Law) and not self.request.tol
        return self.frontier_most() if is_open else super().usual_most()

    def frontier_most(self) -> int:
        """Half as many again as one block needs to be as narrow as the counts: m^2 / (v + m)."""
        (counts, shares), mean = self._tally.seen, self._tally.mean
        narrow = mean * mean / (float((counts - mean) ** 2 @ shares) + mean)
        return max(_FEW_PHASES, round(1.5 * narrow))

    def default(self) -> Choice | None:
        """A law has no noise to stop at, so it gets the fewest phases that come near."""
        if not isinstance(self.target, Law) or self.request.options:
            return super().default()
        rung = self.first_within(_NEAR + abs(self.mass - self.target.zero_mass))
        return rung and Choice(rung)

    def distribution(self, line: Line) -> DiscretePhaseType:
        """As a matrix."""
        lengths = line.lengths.round().astype(int)
        leaves = np.repeat(line.rates, lengths)
        alpha, exits = np.zeros((2, len(leaves)))
        alpha[lengths.cumsum() - lengths] = line.starts * (1.0 - self.mass)
        exits[-1] = leaves[-1]
        matrix = np.diag(1.0 - leaves) + np.diag(leaves[:-1], 1)
        return DiscretePhaseType(alpha, matrix, zero_mass=self.mass, exits=exits)

    def params(self, line: Line, dist: Distribution) -> dict[str, object]:
        """An entry for each block."""
        return {
            "lengths": line.lengths.round().astype(int).tolist(),
            "chances": line.rates.tolist(),
            "starts": (line.starts * (1.0 - self.mass)).tolist(),
        }
