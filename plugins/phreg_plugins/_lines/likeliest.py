"""The search for the likeliest line, as durations and counts share it.

The loss of a rung is minus its log-likelihood, up to a constant. The curvature of that is taken as
the mean outer product of the observations' scores (Berndt, Hall, Hall and Hausman, 1974), which
makes it a sum of squares.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping

import numpy as np

import phreg
from phreg import Intervals, Law, Refusal, Request, Samples, Solution
from phreg_plugins._lines import known, moves
from phreg_plugins._lines.criterion import Rule, criteria
from phreg_plugins._lines.descent import Assessment, Descent, Objective
from phreg_plugins._lines.driver import Choice, Search, refusal_of, zero_mass_of
from phreg_plugins._lines.growth import Effort, grow
from phreg_plugins._lines.line import Floats, Line
from phreg_plugins._lines.moments import Keeping, Kept
from phreg_plugins._lines.orders import Rung, has_stalled
from phreg_plugins._lines.pruning import pruned

_USUAL_MOST, _FRONTIER_MOST = 1000, 200
_NEGLIGIBLE_LOGLIK = 1e-3
_NEGLIGIBLE_MEAN = 1e-7  # the same for each observation, where there are very many
_LEAST_CURVATURE = 0.05  # of an unknown on which the data are all but silent
_LENGTH_CAUTION = 0.5  # a log length has the same say in a hump of any width
_STEPS, _FREE_STEPS = 50, 4
_LEAP = Effort(steps=8, whole_until=0, always_seed=True)
_DRIFT = 0.05  # in log-likelihood for each value: a guess further off is of other data
_FORM_LIMITS = {
    "hyperexponential": "has an scv of 1 or more, and a density that only falls",
    "hypoexponential": "has an scv of at most 1, one hump and a light tail",
}


def scored(line: Line, loglik: float, slopes: Floats, shares: Floats, size: float) -> Assessment:
    """From the mean log-likelihood of `size` observations, and the slopes of each row's own."""
    blocks, roots = len(line.rates), np.sqrt(shares)
    rows = slopes * roots[:, None]
    rows[:, 2 * blocks :] -= (rows[:, 2 * blocks :] @ line.starts)[:, None]
    caution = np.sqrt((rows * rows).sum(axis=0) + _LEAST_CURVATURE)
    caution[blocks : 2 * blocks] = _LENGTH_CAUTION
    return Assessment(line, -loglik, rows, roots, caution, _negligible(size))


def _negligible(size: float) -> float:
    return max(_NEGLIGIBLE_LOGLIK / max(size, 10.0), _NEGLIGIBLE_MEAN)


def objection(request: Request, target: Samples | Intervals | Law, most: int) -> Refusal | None:
    """What no likelihood fit can serve."""
    Rule.of(request, 1.0)
    if request.bound:
        return Refusal("gives an estimate, not a bound")
    if request.tail or request.left_tail:
        return Refusal("fits by likelihood, and does not aim at a tail")
    if target.zero_mass and not zero_mass_of(request) and not isinstance(target, Law):
        return Refusal("needs a mass at zero for the exact zeros in the data")
    return refusal_of(request, most)


class Likeliest(Search):
    """The lines under which `size` observations are likeliest. A time of 1 on them is `unit`."""

    gain = 1.0
    effort: Effort

    def __init__(
        self, request: Request, target: Samples | Intervals | Law, size: float, unit: float = 1.0
    ) -> None:
        super().__init__(request)
        self.target, self.size, self.unit = target, size, unit
        self.tie = _negligible(size) * size
        self._kept = request.kept and Kept(request.kept, self.mass, unit, request.discrete)

    @abstractmethod
    def likelihood(self, order: int) -> Objective:
        """Minus the mean log-likelihood, for lines of up to this order."""

    @abstractmethod
    def distribution(self, line: Line) -> phreg.Distribution:
        """The law of a line, with the mass at zero."""

    @abstractmethod
    def params(self, line: Line, dist: phreg.Distribution) -> Mapping[str, object]:
        """The method's parameters."""

    def judged(self, rung: Rung) -> Rung:
        """A rung with the loss of its objective, put on the scale on which orders are compared."""
        return rung._replace(loss=rung.loss * self.size)

    def objective(self, order: int) -> Objective:
        """The likelihood, on the lines that have the moments to keep."""
        free = self.likelihood(order)
        return Keeping(free, self.limits, self._kept, self.keeper) if self._kept else free

    def drafts(self, most: int) -> Iterator[Rung]:
        """Each order grows from the best lines of the order before."""
        return filter(None, map(self.settled, grow(self.objective, self.limits, most, self.effort)))

    def settled(self, rung: Rung) -> Rung | None:
        """The result of a descent, judged and with exact moments."""
        line = self._kept.restored(rung.line, self.limits) if self._kept else rung.line
        return self.judged(rung._replace(line=line)) if line and rung.loss < math.inf else None

    def improve(self, line: Line) -> Rung | None:
        """By descent; or as it is, if its rates lie beyond those that a descent tries."""
        runner = Descent(self.objective(line.order), self.limits, line).run(_STEPS)
        return self._rung_of(runner) or self.settled(Rung(line.order, line, 0.0))

    def _rung_of(self, runner: Descent) -> Rung | None:
        line = runner.line.merged()
        return self.settled(Rung(line.order, line, runner.loss, runner.converged))

    def quick_start(self) -> Rung | None:
        """The maximum next to a guess, unless it has far too few phases or turns out poor."""
        guess, order = self.request.guess, self.most
        if guess is None or guess.order > order or has_stalled(order, guess.order):
            return None
        if (line := known.line_of(guess, self.limits, self.unit)) is None:
            return None
        objective = self.objective(order)
        best = Descent(objective, self.limits, line)
        at_first = best.loss
        if line.lengths.max() > 1.0 and len(line.rates) + (line.order < guess.order) > 1:
            free = Descent(objective, self.limits, line, guess.order).run(_FREE_STEPS)
            whole = Descent(objective, self.limits, moves.rounded(free.line))
            best = min(best, whole, key=lambda runner: runner.loss)
        chance = 2.0 * line.free_parameters / self.size
        if not at_first - best.run(_STEPS).loss < _DRIFT + chance:
            return None
        if guess.order < order:  # one leap, as if this were the line of the order before
            before = Rung(order - 1, best.line.merged(), best.loss)
            for rung in grow(self.objective, self.limits, order, _LEAP, before):
                grown = Descent(objective, self.limits, rung.line).run(_STEPS)
                best = min(best, grown, key=lambda runner: runner.loss)
        seeds = filter(self.limits.allow, objective.seeds(order))
        if any(Descent(objective, self.limits, seed).loss < best.loss - _DRIFT for seed in seeds):
            return None
        return self._rung_of(best)

    def error(self, rung: Rung) -> float:
        """The distance between the CDFs."""
        return self.target.cdf_distance(self.distribution(rung.line))

    def usual_most(self) -> int:
        """Enough for an scv of 0.001."""
        return _USUAL_MOST

    def frontier_most(self) -> int:
        """How far a frontier goes without `max_order`."""
        return _FRONTIER_MOST

    def default(self) -> Choice | None:
        """The fewest phases within the margin of the yardstick, without needless parameters."""
        rule = Rule.of(self.request, self.size)
        if (yardstick := rule.yardstick(self.climb())) is None:
            return None
        if rule.margin == 0.0:
            note = f"This is the best fit by {rule.criterion.upper()}."
            return Choice(yardstick, [note, *self._notes_on_weights()])
        near = [rung for rung in self.passed if rule.accepts(rung, yardstick)]
        fewest = min(near, key=lambda rung: (rung.line.order, rung.loss))
        objective = self.objective(fewest.order)
        rung = pruned(
            fewest, objective, self.limits, self._rung_of, lambda r: rule.accepts(r, yardstick)
        )
        name = rule.criterion.upper()
        first, last = self.passed[0].order, self.passed[-1].order
        if first == last > 1:
            note = "These are the fewest phases that have the moments; max_order= tries more."
        elif rung.line.order >= yardstick.line.order or rule.cost(rung) <= rule.cost(yardstick):
            note = f"{name} chose the order among {first:,} to {last:,}."
        else:
            note = (
                f"These are the fewest phases that are nearly as likely as the best fit by {name}, "
                f"which has {yardstick.line.order:,}. phreg.frontier shows what more would buy."
            )
        return Choice(rung, [note, *self._notes_on_weights()])

    def frontier(self, also: Rung | None = None) -> Iterator[Solution]:
        """With the fit that the rule chooses among them."""
        request = self.request
        if request.order or request.tol:
            return super().frontier(also)
        self.most = self.last_order(self.frontier_most())
        choice = self.default()
        return super().frontier(choice.rung if choice else also)

    def _notes_on_weights(self) -> list[str]:
        """A warning if the weights look like shares, which count as few observations."""
        data = self.target
        if isinstance(data, Law) or data.size >= len(data) / 2.0:
            return []
        return [
            f"The weights count as a sample of only {data.size:.3g}, which favours few phases: "
            "scale them up to the size of the sample, or pass order=."
        ]

    def solution(self, rung: Rung, line: Line, notes: list[str]) -> Solution:
        """With the criteria of data. A mass at zero that was fitted is a parameter."""
        dist, data, request = self.distribution(line), self.target, self.request
        if isinstance(data, Law):
            return Solution(dist, self.params(line, dist), notes)
        if request.form in _FORM_LIMITS and data.cdf_distance(dist) > data.band:
            limit = f"a {request.form} law {_FORM_LIMITS[request.form]}"
            notes = [*notes, f"The form may be what limits this fit: {limit}."]
        free = rung.line.free_parameters + (dist.zero_mass > 0.0 and not request.zero_mass_required)
        quality = criteria(data.loglik(dist), free, data.size)
        return Solution(dist, self.params(line, dist), notes, quality)
