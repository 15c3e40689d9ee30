"""Laws of a wait that have no phases to show."""

import math

import numpy as np

from phreg._arguments import Floats, Indices
from phreg.distributions._base import Distribution
from phreg.numerics._roots import Probe, find_roots


class _Wait(Distribution):
    order = 0

    def _log_tail(self, x: Floats, upper: bool) -> Floats:
        return np.log(self._tail(x, upper))

    def __repr__(self) -> str:
        return f"<a wait with mean {self.mean():.6g}>"


class TabulatedWait(_Wait):
    """0 with chance `prompt`. Else -log of its tail is linear between these points, and beyond."""

    def __init__(self, prompt: float, late: float, points: Floats, hazards: Floats) -> None:
        self.zero_mass, self._late = prompt, late
        self._points, self._hazards = points, hazards
        rates = np.diff(hazards) / np.diff(points)
        self._rates = np.append(rates, rates[-1])

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0, math.inf if self._late else 0.0

    def _piece(self, x: Floats) -> tuple[Indices, Floats]:
        """The piece of each x, and the hazard up to x."""
        piece = np.searchsorted(self._points, x, "right") - 1
        return piece, self._hazards[piece] + self._rates[piece] * (x - self._points[piece])

    def _tail(self, x: Floats, upper: bool) -> Floats:
        hazard = self._piece(x)[1]
        if upper:
            return np.asarray(self._late * np.exp(-hazard))
        return np.minimum(self.zero_mass - self._late * np.expm1(-hazard), 1.0)

    def _quantile(self, levels: Floats, upper: bool) -> Floats:
        hazard = np.maximum(np.log(self._late / (levels if upper else 1.0 - levels)), 0.0)
        piece = np.searchsorted(self._hazards, hazard, "right") - 1
        return np.asarray(
            self._points[piece] + (hazard - self._hazards[piece]) / self._rates[piece]
        )

    def _loss(self, x: Floats) -> Floats:
        piece, hazard = self._piece(x)
        tails = np.append(np.exp(-self._hazards), 0.0)
        later = np.append(np.cumsum((-np.diff(tails) / self._rates)[:0:-1])[::-1], 0.0)
        own = (np.exp(-hazard) - tails[piece + 1]) / self._rates[piece]
        return np.asarray(self._late * (own + later[piece]))

    def _moments(self, count: int, unit: float) -> list[float]:
        """By quadrature of the quantile: Gauss-Legendre in each piece, Gauss-Laguerre beyond."""
        nodes, weights = np.polynomial.legendre.leggauss(8)
        halves = np.diff(self._hazards)[:, None] / 2.0
        inner = self._hazards[:-1, None] + halves * (1.0 + nodes)
        outer, outer_weights = np.polynomial.laguerre.laggauss(max(8, count // 2 + 1))
        x = np.append(
            np.interp(inner, self._hazards, self._points),
            self._points[-1] + outer / self._rates[-1],
        )
        masses = np.append(
            halves * weights * np.exp(-inner), outer_weights * math.exp(-self._hazards[-1])
        )
        with np.errstate(over="ignore"):
            return [self._late * float(masses @ (x / unit) ** k) for k in range(1, count + 1)]


def no_wait() -> Distribution:
    """Where nobody waits."""
    return TabulatedWait(1.0, 0.0, np.arange(2.0), np.arange(2.0))


class SteppedWait(_Wait):
    """So many exponential steps of one rate: more than k of them with chance `tails[k]`."""

    def __init__(self, prompt: float, tails: Floats, rate: float) -> None:
        self.zero_mass, self._tails, self._rate = prompt, np.maximum(tails, 0.0), rate

    def _tail(self, x: Floats, upper: bool) -> Floats:
        beyond = tail_after_steps(self._tails, self._rate * x)
        return beyond if upper else np.clip(self.zero_mass + (self._tails[0] - beyond), 0.0, 1.0)

    def _loss(self, x: Floats) -> Floats:
        return tail_after_steps(np.cumsum(self._tails[::-1])[::-1], self._rate * x) / self._rate

    def _quantile(self, levels: Floats, upper: bool) -> Floats:
        beyond, ends = levels if upper else 1.0 - levels, -np.diff(self._tails, append=0.0)
        positive = np.flatnonzero(beyond < self._tails[0])

        def probe(steps: Floats, rows: Indices) -> Probe:
            tail = tail_after_steps(self._tails, steps)
            excess = np.log(tail / beyond[positive[rows]])
            newton = steps + excess * tail / tail_after_steps(ends, steps)
            return Probe(excess <= 0.0, newton, np.abs(newton - steps) < 1e-11 * steps)

        guess = np.searchsorted(-self._tails, -beyond[positive]).astype(float) + 0.5
        x = np.zeros(len(levels))
        x[positive] = find_roots(probe, guess, 0.0, 2.0 * len(self._tails) + 1e3) / self._rate
        return x

    def _moments(self, count: int, unit: float) -> list[float]:
        terms, steps = -np.diff(self._tails, append=0.0), np.arange(1.0, len(self._tails) + 1)
        moments = []
        with np.errstate(over="ignore", invalid="ignore"):
            for k in range(count):
                terms = terms * (steps + k) / (self._rate * unit)
                moments.append(float(terms.sum()))
        return moments


def tail_after_steps(tails: Floats, means: Floats) -> Floats:
    """The mean of `tails[k]`, which is 0 beyond its end, for a Poisson k with each mean."""
    from scipy.special import gammaln, xlogy  # slow to import

    log_factorials = gammaln(np.arange(1.0, len(tails) + 1))
    values = np.zeros(len(means))
    for i, mean in enumerate(np.minimum(means, 1e15).tolist()):
        reach = 14.0 * math.sqrt(mean) + 30.0  # beyond it, Poisson's chances are below 1e-40
        k = np.arange(max(0, int(mean - reach)), min(len(tails), int(mean + reach)))
        values[i] = tails[k] @ np.exp(xlogy(k, mean) - mean - log_factorials[k])
    return values
