"""The laws on 0, 1, 2, ... that queues give as results."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, float_array, require
from phreg.distributions._vectorised import evaluate, of_levels
from phreg.distributions.counts._discrete import Discrete
from phreg.numerics._moment_algebra import from_factorial, shifted
from phreg.numerics._roots import least_count


class CountLaw(Discrete):
    """The law of a queue length or of a wait in whole steps.

    It has the methods of any count distribution, sums included. It has no phases, so its `order`
    is 0, and it is not saved or exported: fit a law to it for that.

    Examples:
        >>> import phreg
        >>> length = phreg.queues.mg1(0.5, phreg.Chain.exponential(1)).length
        >>> round(length.mean(), 9), round(length.var(), 9), float(length.ppf(0.9))
        (1.0, 2.0, 3.0)
    """

    order = 0

    @abstractmethod
    def _sf(self, x: Floats) -> Floats:
        """P(X > x) at whole x >= 0."""

    @property
    def zero_mass(self) -> float:  # type: ignore[override]
        """P(X = 0)."""
        return self.pmf(0)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0, math.inf if self.sf(0) else 0.0

    def _mass(self, x: Floats) -> Floats:
        return np.maximum(self.sf(x - 1.0) - self._sf(x), 0.0)

    def _log_mass(self, x: Floats) -> Floats:
        return np.log(self._mass(x))

    def _whole_tail(self, x: Floats, upper: bool) -> Floats:
        return self._sf(x) if upper else 1.0 - self._sf(x)

    def _log_whole_tail(self, x: Floats, upper: bool) -> Floats:
        return np.log(self._whole_tail(x, upper))

    def _quantile(self, levels: Floats, upper: bool) -> Floats:
        beyond = levels if upper else 1.0 - levels
        return least_count(lambda x, rows: self._sf(x) <= beyond[rows], np.zeros(len(levels)))

    @of_levels
    def ppf(self, q: ArrayLike) -> Floats:
        """The percentile: the least whole x >= 0 with cdf(x) >= q.

        Args:
            q: A level from 0 to below 1, or an array of them.

        Returns:
            The percentile at each level.
        """
        levels = float_array("q", q)
        require("q", levels, (levels >= 0.0) & (levels < 1.0), "a level lies from 0 to below 1")
        return evaluate(levels, lambda q: self._quantile(q, upper=False), np.nan, np.nan)

    def __repr__(self) -> str:
        return f"<CountLaw with mean {self.mean():.6g}>"


class GeometricTail(NamedTuple):
    """`table[x]` is P(X > x); beyond its end, that falls by exp(-decay) at each step."""

    table: Floats
    decay: float

    def at(self, x: Floats) -> Floats:
        """P(X > x) at whole x >= 0."""
        last = len(self.table) - 1
        beyond = np.where(x > last, np.exp(-self.decay * (x - last)), 1.0)
        return np.asarray(self.table[np.minimum(x, last).astype(np.intp)] * beyond)

    def loss(self, x: Floats) -> Floats:
        """E(X - x)+ at whole x >= 0, which is the sum of the tail from x on."""
        terms = np.append(self.table[:-1], self.table[-1] / -math.expm1(-self.decay))
        return GeometricTail(np.cumsum(terms[::-1])[::-1], self.decay).at(x)

    def moments(self, count: int, unit: float) -> list[float]:
        """E (X / unit)^k for k = 1..count. Beyond the table, X is its length plus a geometric."""
        masses, points = -np.diff(self.table, prepend=1.0), np.arange(len(self.table)) / unit
        odds = math.exp(-self.decay) / -math.expm1(-self.decay)
        with np.errstate(all="ignore"):
            factorial = np.cumprod(np.arange(1, count + 1) * odds / unit)
            geometric = from_factorial(factorial.tolist(), unit)
            beyond = shifted([1.0, *geometric], len(self.table) / unit)
            orders = range(1, count + 1)
            return [float(masses @ points**k + self.table[-1] * beyond[k]) for k in orders]
