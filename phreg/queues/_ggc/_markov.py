"""The queue with Poisson arrivals and exponential service: Erlang's formulas B, C and A.

All is in logarithms, so any load and any number of servers will do.
"""

import math
from functools import cached_property

import numpy as np

from phreg._arguments import Floats
from phreg.queues._ggc._delays import HAZARDS
from phreg.queues._ggc._system import System, UnsolvedError

_MOST_WAITING = 1_000_000
_FINE_SCALE = 0.02
_DEPTH = 40.0  # a level is left out if the logarithm of its chance is so far below the largest
_GRID = np.linspace(1e-6, 1.0, 400) ** 2  # of the delay's density; finest where it starts


class Markov:
    """One such queue. Chances are relative to that of all servers busy and nobody waiting."""

    def __init__(self, system: System) -> None:
        self.system = servers, offered, room, impatience = system
        self.log_idle = log_sum(np.cumsum(np.log(np.arange(servers, 0, -1) / offered)))
        if system.serves_all:
            self.log_full = math.log(servers / (servers - offered))
            return
        self._places = places = np.arange(_enough_places(system) + 1.0)
        self._admitted = np.clip(room - places, 0.0, 1.0)
        self._leaving = servers + impatience * (places + 1.0)
        rises = offered * self._admitted[:-1] / self._leaving[:-1]
        self.log_levels = np.append(0.0, np.cumsum(np.log(rises)))
        self.log_full = log_sum(self.log_levels)

    @property
    def log_odds(self) -> float:
        """Of finding every server busy."""
        return self.log_full - self.log_idle

    @cached_property
    def _log_served(self) -> Floats:
        """Those who are served after waiting behind 0, 1, 2, ... others."""
        with np.errstate(divide="ignore"):
            chances = self._admitted * self.system.servers / self._leaving
            return np.asarray(self.log_levels + np.log(chances))

    def logs(self) -> Floats:
        """The logarithms of the `Shares`, and then of the figures of `delay`."""
        logs = [self.log_idle, self.log_full, -math.inf, -math.inf]
        if not self.system.serves_all:
            gives_up = self.system.impatience * (self._places + 1.0) / self._leaving
            with np.errstate(divide="ignore"):
                abandoned = self.log_levels + np.log(self._admitted * gives_up)
                blocked = self.log_levels + np.log(1.0 - self._admitted)
            logs[1:] = map(log_sum, [self._log_served, abandoned, blocked])
        return np.append(logs - np.logaddexp(self.log_idle, self.log_full), np.log(self.delay()))

    def delay(self) -> Floats:
        """The mean wait of those who are served late, and then its quantiles at `HAZARDS`."""
        from scipy.special import gammaln  # slow to import

        servers, offered, room, impatience = self.system
        if self.system.serves_all or not room:
            return np.asarray(np.append(1.0, HAZARDS) / (servers - offered if room else servers))
        # Behind k others, the wait is a sum of exponential times with the first k + 1 rates.
        chances = np.exp(self._log_served - log_sum(self._log_served))
        means, variances = np.cumsum(1.0 / self._leaving), np.cumsum(self._leaving**-2.0)
        mean = float(chances @ means)
        spread = math.sqrt(chances @ (variances + (means - mean) ** 2))
        least = max(0.0, mean - 8.0 * spread)
        x = least + (mean + 20.0 * spread - least) * _GRID

        # Its density is exp(-(servers + impatience) x) sum_k admitted_k (offered t)^k / k!,
        # where t is the part of x for which a customer stays.
        stayed = -np.expm1(-impatience * x) / impatience if impatience else x
        if room > self._places[-1]:
            logs = offered * stayed
        else:
            k = np.flatnonzero(chances > 1e-12)
            terms = (
                np.log(offered * stayed)[:, None] * k + np.log(self._admitted[k]) - gammaln(k + 1)
            )
            logs = terms.max(axis=1)
            logs += np.log(np.exp(terms - logs[:, None]).sum(axis=1))
        logs -= (servers + impatience) * x
        density = np.exp(logs - logs.max())
        masses = np.diff(x) * (density[1:] + density[:-1])
        tails = np.maximum(np.cumsum(masses[::-1])[::-1], 1e-300)
        return np.append(mean, np.interp(HAZARDS, np.log(tails[0] / tails), x[:-1]))


def longest_line(system: System, negligible: float) -> int:
    """The number waiting beyond which the levels have a `negligible` chance."""
    levels = Markov(system).log_levels
    return int(np.flatnonzero(levels >= levels.max() + math.log(negligible))[-1])


def with_odds(system: System, log_odds: float) -> System:
    """The same queue, at the arrival rate that gives these odds of finding every server busy."""
    from scipy.optimize import brentq  # slow to import

    def at(x: float) -> System:
        offered = system.servers / (1.0 + math.exp(-x)) if system.serves_all else math.exp(x)
        return system._replace(offered=offered)

    def excess(x: float) -> float:
        return Markov(at(x)).log_odds - log_odds

    low = high = 0.0 if system.serves_all else math.log(system.servers)
    stride = 0.5
    if not system.serves_all and (scale := _scale_of_load(system)) < _FINE_SCALE:
        # At a load of 1 the line would be vast. Without limits, the queue has these odds sooner.
        unlimited = with_odds(System(system.servers, math.nan), min(log_odds, _DEPTH / 2.0))
        low = high = math.log(unlimited.offered)
        stride = scale
    while excess(low) > 0.0:
        low, high = low - 1.0, low
    while excess(high) < 0.0:
        low, high, stride = high, high + stride, min(2.0 * stride, 0.5)
    return at(brentq(excess, low, high, xtol=1e-10) if low < high else low)


def _scale_of_load(system: System) -> float:
    """The change of a load near 1 over which its room or its patience begins to tell."""
    return max(1.0 / (1.0 + system.room), math.sqrt(system.impatience / system.servers))


def log_sum(logs: Floats) -> float:
    """As SciPy's `logsumexp`, which takes ten times as long for short arrays."""
    top = float(logs.max())
    return top + math.log(np.exp(logs - top).sum()) if top > -math.inf else top


def _enough_places(system: System) -> int:
    servers, offered, room, impatience = system
    places = room
    if offered < servers:
        places = min(places, 2.0 * _DEPTH / math.log(servers / offered) + 2.0)
    if impatience:  # the levels are then as a Poisson law's
        mode = max(offered - servers, 0.0) / impatience
        places = min(places, mode + math.sqrt(2.0 * _DEPTH * offered / impatience) + _DEPTH)
    if places > _MOST_WAITING:
        raise UnsolvedError(f"the queue grows beyond {_MOST_WAITING:,} waiting, which is the limit")
    return math.ceil(places)
