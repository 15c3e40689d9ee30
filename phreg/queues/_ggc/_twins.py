"""The approximate method: a large queue from small ones that are just as congested.

A twin has few servers, reduced laws, and the arrival rate at which its Markov queue has the same
odds of waiting as that of the real one. Each figure of the twin is divided by that of its Markov
queue. The logarithm of this ratio is smooth in 1 / sqrt(servers), so it is extrapolated, and then
applied to the real queue's Markov figures.

Three service phases allow the largest twins. What five phases change is added from smaller ones.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from phreg._arguments import Floats
from phreg.distributions.continuous._continuous import Continuous
from phreg.queues._ggc._delays import TabulatedDelay, quantiles_of
from phreg.queues._ggc._exact import by_levels
from phreg.queues._ggc._markov import Markov, log_sum, with_odds
from phreg.queues._ggc._reduction import Reduced, reductions
from phreg.queues._ggc._servers import states
from phreg.queues._ggc._system import (
    Phases,
    Report,
    Shares,
    Solution,
    System,
    UnsolvedError,
)

_BASE_ORDER, _ARRIVAL_ORDER = 3, 4  # with 3 arrival phases, means were up to 4% off
_SMALL_TWIN, _LARGEST_TWIN = 5, 16
_TWIN_STATES = 220  # the most at a level, with Poisson arrivals
_MOST_LOG_ODDS = 25.0  # beyond, a twin's load is 0 or 1 but for rounding
_NEARLY_FULL = 12.0  # the most if all are served: the ratios have settled, and checks would fail
_LOG_OF_HUGE = 200.0
_LATTICE = 1.5  # the step in log odds between twins that many queues share
_GAIN_STEP = 0.5  # that between the odds at which resamples share what larger twins add
_NEGLIGIBLE = 1e-9
_RARE = 1e-4  # a smaller share of lost customers does not count in the error


class _Laws(NamedTuple):
    """The places of a twin's laws among their reductions."""

    gaps: int
    service: int


class Twins:
    """The twins of all queues with these two shapes.

    Args:
        gaps: The law of the gaps between arrivals, of any scale.
        service: That of the services. Those of length 0 are left out.
        shared: Interpolate between twins at fixed odds, which pays for many queues.
    """

    def __init__(self, gaps: Continuous, service: Continuous, shared: bool) -> None:
        self._gaps = [Reduced(x.with_zero_mass(gaps.zero_mass), ok) for x, ok in reductions(gaps)]
        self._services, self._skipped = reductions(service), service.zero_mass
        if not (self._gaps and self._services):
            raise UnsolvedError("no law of a few phases is near enough to stand in for these")
        self._base = _Laws(_up_to(_ARRIVAL_ORDER, self._gaps), _up_to(_BASE_ORDER, self._services))
        self._shared = shared
        self._known: dict[tuple[_Laws, System, float], Floats | UnsolvedError] = {}
        self._gains: dict[tuple[System, float], Floats] = {}

    def solve(self, system: System, report: Report) -> Solution:
        """A queue whose arrivals are those with work. Its error is an estimate, not a bound."""
        markov = Markov(system)
        best, doubts = self._estimate(system, _odds(markov), report)
        known = markov.logs()
        shares, delay = from_logs(known + best)
        headline = _headline(shares, delay, shares, delay.mean)
        error = sum(
            np.abs(_headline(*from_logs(known + best + doubt), shares, delay.mean) - headline)
            for doubt in doubts
        )
        return Solution(shares, delay, error=float(np.expm1(min(np.max(error), 100.0))))

    def solve_like(self, system: System, other: "Twins", like: System) -> Solution:
        """From one small twin, and from what larger ones add for a queue that is much like it."""
        markov = Markov(system)
        odds = _odds(markov)
        gain = other._gain(like, round(odds / _GAIN_STEP) * _GAIN_STEP)
        return Solution(*from_logs(markov.logs() + self._small_twin(system, odds) + gain))

    def _small_twin(self, system: System, odds: float) -> Floats:
        return self._ratios(self._base, system, min(system.servers, _SMALL_TWIN), odds, _ignore)

    def _gain(self, system: System, odds: float) -> Floats:
        if (system, odds) not in self._gains:
            best = self._estimate(system, odds, _ignore)[0]
            self._gains[system, odds] = best - self._small_twin(system, odds)
        return self._gains[system, odds]

    def _estimate(self, system: System, odds: float, report: Report) -> tuple[Floats, list[Floats]]:
        """The logarithms of the figures over the Markov queue's, and what they may be off by."""
        done = 0

        def ratios(laws: _Laws, servers: int) -> Floats:
            nonlocal done
            done += 1
            return self._ratios(
                laws, system, servers, odds, lambda part: report((done - 1 + part) / max(9, done))
            )

        base = self._base
        best, rough = self._extrapolated(system, base, 3, lambda size: ratios(base, size))
        doubts = [best - rough]
        for finer, coarser in self._refinements():

            def change(size: int, laws: _Laws = finer) -> Floats:
                return ratios(laws, size) - ratios(base, size)

            def last_change(size: int, laws: _Laws = finer, before: _Laws = coarser) -> Floats:
                return ratios(laws, size) - ratios(before, size)

            gain, rough = self._extrapolated(system, finer, 2, change)
            # These twins are so small that their slope overshoots as often as it helps.
            best = best + (gain + rough) / 2.0
            doubts += [gain - rough]
            if not self._is_exact(finer, coarser):
                doubts += [self._extrapolated(system, finer, 2, last_change)[0]]
        return best, doubts

    def _refinements(self) -> list[tuple[_Laws, _Laws]]:
        """For each law that the base leaves rough: its finest reduction, and the one before."""
        base, found = self._base, []
        if (last := len(self._services) - 1) > base.service:
            found += [(base._replace(service=last), base._replace(service=last - 1))]
        if (last := len(self._gaps) - 1) > base.gaps:
            found += [(base._replace(gaps=last), base._replace(gaps=last - 1))]
        return found

    def _is_exact(self, finer: _Laws, coarser: _Laws) -> bool:
        if finer.service > coarser.service:
            return self._services[finer.service].exact
        return self._gaps[finer.gaps].exact

    def _extrapolated(
        self, system: System, laws: _Laws, count: int, of_twin: Callable[[int], Floats]
    ) -> tuple[Floats, Floats]:
        """A function of the number of servers, from `count` twins and from one fewer."""
        arrival_states = self._phases(laws)[0].order + bool(self._gaps[0].phases.zero_mass)
        order = self._services[laws.service].phases.order
        most = _TWIN_STATES / math.sqrt(arrival_states) / (1 if laws.gaps == self._base.gaps else 4)
        largest = max(
            c for c in range(1, _LARGEST_TWIN + 1) if c <= count or states(order, c) <= most
        )
        while True:
            sizes = [max(count - i, round(largest / 2**i)) for i in range(count)]
            if system.servers <= (sizes[-1] if self._shares(system) else largest):
                sizes = [system.servers]
            try:
                values = np.array([of_twin(size) for size in sizes])
                break
            except UnsolvedError:  # complex rates lose digits with each server
                if sizes[0] <= count:
                    raise
                largest = max(count, 2 * sizes[0] // 3)
        at, nodes = system.servers**-0.5, [size**-0.5 for size in sizes]
        fewer = max(len(sizes) - 1, 1)
        return _through(nodes, values, at), _through(nodes[:fewer], values[:fewer], at)

    def _shares(self, system: System) -> bool:
        """Whether its twins serve other queues too. A twin's room depends on the real servers."""
        return self._shared and system.room in (0.0, math.inf)

    def _ratios(
        self, laws: _Laws, system: System, servers: int, odds: float, report: Report
    ) -> Floats:
        """The logarithms of a twin's figures over those of its Markov queue."""
        # At the same odds, the queue's length goes as the square root of the servers.
        room = system.room * math.sqrt(servers / system.servers)
        twin = System(servers, math.nan, room, system.impatience)
        nodes = [odds]
        if self._shares(system) and servers > 1:
            nodes = [_LATTICE * (round(odds / _LATTICE) + i) for i in (-1, 0, 1)]
        values = []
        for node in nodes:
            if (key := (laws, twin, node)) not in self._known:
                try:
                    self._known[key] = self._solved(laws, with_odds(twin, node), report)
                except UnsolvedError as error:
                    self._known[key] = error
            if isinstance(found := self._known[key], UnsolvedError):
                raise found
            values.append(found)
        return _through(nodes, np.array(values), odds)

    def _phases(self, laws: _Laws) -> tuple[Phases, Phases]:
        gaps = self._gaps[laws.gaps].phases.geometric_sum(self._skipped)
        return gaps, self._services[laws.service].phases

    def _solved(self, laws: _Laws, twin: System, report: Report) -> Floats:
        shares, delay, *_ = by_levels(*self._phases(laws), twin, report, _NEGLIGIBLE)
        if min(shares) < -_NEGLIGIBLE or (twin.room and not (delay.mean > 0 and shares.late > 0)):
            raise UnsolvedError("the reduced laws give a negative chance of waiting")
        times = np.append(delay.mean, quantiles_of(delay)) if twin.room else Markov(twin).delay()
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.log(np.append(shares, times)) - Markov(twin).logs()
        return np.where(np.isfinite(ratios), ratios, np.nan)  # of a share that is 0


def _odds(markov: Markov) -> float:
    servers, _, room, _ = system = markov.system
    most = _NEARLY_FULL if system.serves_all else _MOST_LOG_ODDS
    if room < math.inf:  # a large one is full at a moderate load, which the twins must have too
        most = max(most, min(room * math.sqrt(min(_SMALL_TWIN / servers, 1.0)), _LOG_OF_HUGE))
    return float(np.clip(markov.log_odds, -_MOST_LOG_ODDS, most))


def _ignore(done: float) -> None:
    """A report that nobody reads."""


def _up_to(order: int, laws: Sequence[Reduced]) -> int:
    return max((i for i, law in enumerate(laws) if law.phases.order <= order), default=0)


def _through(nodes: Sequence[float], values: Floats, at: float) -> Floats:
    """The polynomial through these points, by Lagrange's formula."""
    weights = [math.prod((at - y) / (x - y) for y in nodes if y != x) for x in nodes]
    return np.asarray(np.array(weights) @ values)


def from_logs(logs: Floats) -> tuple[Shares, TabulatedDelay]:
    """From the logarithms of the four shares, the mean delay, and its quantiles."""
    shares, (mean, *quantiles) = np.where(np.isnan(logs[:4]), -np.inf, logs[:4]), np.exp(logs[4:])
    delay = TabulatedDelay(float(mean), np.array(quantiles))
    return Shares(*np.exp(shares - log_sum(shares)).tolist()), delay


def _headline(shares: Shares, delay: TabulatedDelay, best: Shares, time: float) -> Floats:
    """The logarithms of the figures whose error is estimated."""
    prompt, late, abandoned, blocked = shares
    waits = late / (prompt + late) * np.array([delay.mean, *delay.sf(np.array([time]))])
    lost = abandoned + blocked if best.abandoned + best.blocked > _RARE else 0.0
    return np.log(np.maximum([late + abandoned, *waits, lost], 1e-300))
