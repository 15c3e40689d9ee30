"""Fredericks' approximation, and the moment iteration of Adan, van Eenige and Resing (1994)."""

import math
from functools import cached_property

import numpy as np

from phreg._arguments import Floats
from phreg._errors import NoFitError
from phreg.contract._registry import Registry
from phreg.distributions._base import Distribution
from phreg.distributions._blocks import paths
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.counts._discrete import Discrete
from phreg.fitting._front import fit
from phreg.numerics._counts import poisson_tail
from phreg.queues._count_law import CountLaw, GeometricTail
from phreg.queues._dg1._exact import TabulatedWait, exact
from phreg.queues._dg1._walk import WaitMoments, Walk

_MOST_PLAIN_STEPS = 50_000
_MOST_NEWTON_STEPS = 40
_CONSTANT_SCV = 1e-9
_LONGEST_TABLE = 1 << 20


def fredericks(walk: Walk) -> tuple[WaitMoments, CountLaw]:
    """Takes the tail to be geometric. The mean is its own formula, not that of this tail."""
    down = walk.steps <= 0
    relief = -float(walk.masses[down] @ np.expm1(walk.decay * walk.steps[down]))
    delayed = walk.first_wait.delayed / (walk.first_wait.delayed + relief)
    mean = walk.first_wait.mean / relief
    moments = WaitMoments(delayed, mean, mean * (2.0 * mean / delayed - 1.0))
    return moments, TabulatedWait(GeometricTail(np.array([delayed]), walk.decay))


class Iteration:
    """Each step fits a law to the positive waits, and takes that through Lindley's recursion."""

    def __init__(self, walk: Walk, discrete: bool, registry: Registry | None) -> None:
        self._walk, self._discrete, self._registry = walk, discrete, registry
        self._first = np.array(walk.first_wait)
        self.steps = 0

    def until(self, mean_change: float, second_change: float) -> tuple[WaitMoments, CountLaw]:
        """The paper's rule: stop when both moments move by less than these amounts."""
        x = self._first
        for _ in range(_MOST_PLAIN_STEPS):
            before, x = x, self._step(x)
            if abs(x[1] - before[1]) < mean_change and abs(x[2] - before[2]) < second_change:
                return self._result(before, x)
        raise NoFitError(f"the iteration goes on after {_MOST_PLAIN_STEPS:,} steps: leave stop out")

    def converged(self) -> tuple[WaitMoments, CountLaw]:
        """The fixed point by Newton's method: plain steps crawl in heavy traffic."""
        # Fredericks' start is far off if services are now and then very long.
        for start in fredericks, exact:
            if found := self._newton(np.maximum(start(self._walk)[0], self._first)):
                return found
        raise NoFitError("the moment iteration does not converge here: use method='exact'")

    def _newton(self, x: Floats) -> tuple[WaitMoments, CountLaw] | None:
        x[2] += 0.0 if self._discrete else x[1]
        x = unit = self._step(self._step(self._step(x)))
        nudges = np.diag([1e-7, -1e-7, 1e-7])  # each in the direction that stays feasible
        for _ in range(_MOST_NEWTON_STEPS):
            after = self._step(x)
            miss = (after - x) / unit
            if np.abs(miss).max() < 1e-15:
                return self._result(x, after)
            nudged = [x + nudge * unit for nudge in nudges]
            slopes = np.array([(self._step(y) - y) / unit - miss for y in nudged]).T / nudges.sum(0)
            move = np.linalg.lstsq(slopes, -miss, rcond=1e-15)[0]
            size = np.abs(move).max()
            # In heavy traffic rounding sets a floor under the miss, and so under the move.
            if size < 1e-9 or (np.abs(miss).max() < 1e-14 and size < 1e-5):
                return self._result(x, after)
            x = self._moved(x, move * unit / max(1.0, 10.0 * np.abs(move * unit / x).max()))
        return None

    def _moved(self, x: Floats, move: Floats) -> Floats:
        for halvings in range(10):
            y = x + move / 2**halvings
            if 0.0 < y[0] < 1.0:
                mean, var = self._positive(y)
                if mean >= self._discrete and var >= self._least_variance(mean):
                    return np.asarray(y)
        for _ in range(20):
            x = self._step(x)
        return x

    def _positive(self, x: Floats) -> tuple[float, float]:
        """The mean and variance of the wait, given that it is positive."""
        return float(x[1] / x[0]), float(x[2] / x[0] - (x[1] / x[0]) ** 2)

    def _least_variance(self, mean: float) -> float:
        return (mean % 1.0) * (1.0 - mean % 1.0) if self._discrete else 0.0

    def _fitted(self, x: Floats) -> Discrete | Continuous | float:
        """The law of the positive wait, less 1 if discrete; or a constant."""
        mean, var = self._positive(x)
        if self._discrete:
            mean = mean - 1.0 if mean > 1.0 + 1e-15 else 0.0
            var = max(var, self._least_variance(mean)) if mean else 0.0
            return fit(mean=mean, var=var, discrete=True, registry=self._registry).dist
        if var < _CONSTANT_SCV * mean * mean:
            return mean
        return fit(mean=mean, var=var, max_order=10**10, registry=self._registry).dist

    def _step(self, x: Floats) -> Floats:
        self.steps += 1
        walk, law = self._walk, self._fitted(x)
        room = -walk.steps
        if isinstance(law, Discrete):
            # Only the waits that the recursion cuts off at 0 need the fitted law.
            count, mean = walk.interarrival, x[1] / x[0]
            cut = np.convolve(law.pmf(np.arange(count)), walk.masses[:count])[:count]
            below = room[:count] - 1.0
            square = 2.0 * mean * walk.drift + walk.masses @ room**2 - cut @ below**2
            after = [1.0 - cut.sum(), mean + walk.drift + cut @ below, x[2] / x[0] + square]
        else:
            after = list(_excess(law, room) @ walk.masses)
        return np.asarray((1.0 - x[0]) * self._first + x[0] * np.maximum(after, 0.0))

    def _result(self, before: Floats, x: Floats) -> tuple[WaitMoments, CountLaw]:
        moments = WaitMoments(*x.tolist())
        return moments, _LastStep(self._walk, before[0], self._fitted(before), self._discrete)


class _LastStep(CountLaw):
    """max(0, Z + U), rounded up, where Z is 0 or else has the fitted law."""

    def __init__(self, walk: Walk, delayed: float, law: Distribution | float, shift: int) -> None:
        self._walk, self._delayed, self._law, self._shift = walk, delayed, law, shift

    def _exceeds(self, room: Floats) -> Floats:
        """P(Z > room)."""
        law = self._law
        positive = law.sf(room - self._shift) if isinstance(law, Distribution) else room < law
        return np.where(room < 0, 1.0, self._delayed * positive)

    def _sf(self, x: Floats) -> Floats:
        waits, place = np.unique(x, return_inverse=True)
        tails = [self._walk.masses @ self._exceeds(wait - self._walk.steps) for wait in waits]
        return np.asarray(np.array(tails)[place])

    @cached_property
    def _tabulated(self) -> GeometricTail:
        import scipy.signal  # slow to import

        law, steps = self._law, self._walk.steps
        longest = law.isf(1e-30) if isinstance(law, Distribution) else law
        count = min(math.ceil(longest) + self._walk.highest + 2, _LONGEST_TABLE)
        exceeds = self._exceeds(np.arange(-steps[-1], count - steps[0]))
        how = "direct" if count * len(steps) < 1e9 else "fft"
        tails = np.maximum(scipy.signal.convolve(exceeds, self._walk.masses, "valid", how), 0.0)
        before, last = self._sf(np.array([count - 2.0, count - 1.0]))
        return GeometricTail(tails, math.log(before / last) if 0.0 < last < before else math.inf)

    def _moments(self, count: int, unit: float) -> list[float]:
        return self._tabulated.moments(count, unit)

    def _whole_loss(self, x: Floats) -> Floats:
        return self._tabulated.loss(x)


def _excess(law: Continuous | float, d: Floats) -> Floats:
    """P(Y > d), E (Y - d)+ and E ((Y - d)+)^2."""
    if not isinstance(law, Continuous):
        return np.array([law > d, np.maximum(law - d, 0.0), np.maximum(law - d, 0.0) ** 2])
    reach = np.maximum(d, 0.0)
    ways = paths(law.blocks) if isinstance(law, Chain) and not law.zero_mass else None
    if ways is None or ways.rates.shape[1] > 1:  # a fit by somebody else's method
        beyond = 2.0 * law.mean() * law.equilibrium().loss(reach)
        return np.array([law.sf(d), law.loss(d), beyond + (reach - d) * (2.0 * law.mean() - d)])
    total = np.zeros((3, len(d)))
    for log_weight, (rate,), (k,) in zip(*ways, strict=True):
        sf, g1, g2 = tails = np.ones((3, len(d)))
        with np.errstate(all="ignore"):
            stages = k + np.arange(-1.0, 2.0)[:, None]
            tails[:, d > 0] = poisson_tail(stages, rate * d[d > 0], False)
        e1, e2 = g1 * k / rate, g2 * k * (k + 1) / rate / rate
        total += math.exp(log_weight) * np.array([sf, e1 - d * sf, e2 - d * (2.0 * e1 - d * sf)])
    return total
