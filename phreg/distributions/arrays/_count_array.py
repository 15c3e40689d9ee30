"""Many count mixtures, held as arrays."""

from collections.abc import Iterable, Sequence

import numpy as np

from phreg._arguments import TYPED_ROUNDING, Floats, Indices
from phreg.distributions.arrays._array import DistributionArray, own_copies
from phreg.distributions.counts._count_mixtures import (
    LARGEST_PARAMETER,
    BinomialMixture,
    CountMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._hurdle import Hurdle, behind_hurdle
from phreg.elementwise import Real, maximum, take, where
from phreg.numerics import _counts
from phreg.numerics._count_quantiles import mixture_quantiles
from phreg.numerics._counts import CountPart
from phreg.numerics._generating import Summand
from phreg.numerics._moment_algebra import Central


class CountArray(DistributionArray):
    """One count mixture a row, for a method that fits many rows at once.

    Args:
        components: Two of (weight, size, odds, 1 + odds), with an array in place of any number.
            Positive odds make a `NegativeBinomialMixture`. Negative odds make a `BinomialMixture`
            with p = -odds, the same in both. Odds of 0 make a `Poisson` law, whose mean is the
            size.
        zero_mass: If given, each row is 0 with this probability, and else 1 more than its mixture.

    Examples:
        >>> means = np.array([2.0, 30.0])
        >>> CountArray([(1.0, means, 0.0, 1.0), (0.0, means, 0.0, 1.0)])[1]
        Poisson(rate=30.0)
    """

    discrete = True

    def __init__(
        self, components: Iterable[Sequence[Real]], zero_mass: "Real | None" = None
    ) -> None:
        first, second = (CountPart(*own_copies(part)) for part in components)
        self._parts = first, second
        self._hurdle = None if zero_mass is None else own_copies([zero_mass])[0]
        sizes = [where(part.weight > 0.0, part.size, 0.0) for part in self._parts]
        phases = where(first.odds == second.odds, maximum(*sizes), sum(sizes))
        self._order = where(first.odds == 0.0, 0.0, phases)
        if self._hurdle is not None:  # a bounded count takes a phase for each value above 0
            self._order = self._order + ((first.odds < 0.0) | (first.size == 0.0))

    @property
    def valid(self) -> Real:
        """Whether each row is a distribution."""
        first, second = self._parts
        same_odds, poisson = first.odds == second.odds, first.odds == 0.0
        valid = abs(first.weight + second.weight - 1.0) <= TYPED_ROUNDING
        valid = valid & (same_odds | ((first.odds > 0.0) & (second.odds > 0.0)))
        for weight, size, odds, dispersion in self._parts:
            whole = (size >= 1.0) & (size == np.floor(size))
            valid = (
                valid
                & np.where(poisson, (size >= 0.0) & (size == first.size), whole)
                & ((weight >= 0.0) & (dispersion >= 0.0) & (odds >= -1.0))
                & (maximum(size, odds) <= LARGEST_PARAMETER)
                & (abs(1.0 + odds - dispersion) <= TYPED_ROUNDING)
            )
        if self._hurdle is not None:
            valid = valid & (self._hurdle >= 0.0) & (self._hurdle < 1.0)
        return valid

    @property
    def order(self) -> Real:
        """The number of phases of each row."""
        return self._order

    @property
    def zero_mass(self) -> Real:
        """P(X = 0) of each row."""
        if self._hurdle is not None:
            return self._hurdle
        zeros = np.zeros(np.shape(self._order))
        return np.asarray(sum(p.weight * _counts.tail(zeros, p, False) for p in self._parts))

    def __getitem__(self, row: int) -> CountMixture | Hurdle:
        weights, sizes, odds, dispersions = zip(*take(self._parts, row), strict=True)
        law: CountMixture
        if odds[0] < 0.0:
            law = BinomialMixture(weights, sizes, -odds[0], dispersions[0])
        else:
            law = NegativeBinomialMixture(weights, sizes, odds) if odds[0] else Poisson(sizes[0])
        return law if self._hurdle is None else Hurdle(take(self._hurdle, row), law)

    def take(self, rows: Indices) -> "CountArray":
        """These rows alone."""
        return CountArray(take(self._parts, rows), take(self._hurdle, rows))

    def _summand(self, copies: Real) -> Summand:
        return Summand(self._parts, self._hurdle, copies)

    def _central(self, unit: Real) -> Central:
        central = _counts.central_moments(self._parts, unit)
        return central if self._hurdle is None else behind_hurdle(central, self._hurdle, unit)

    def ppf(self, q: Floats) -> Floats:
        """The quantiles.

        Args:
            q: One level a row.

        Returns:
            One quantile a row.
        """
        if self._hurdle is None:
            return mixture_quantiles(*self._parts, q)
        quantiles, rows = np.zeros(len(q)), np.flatnonzero(q > self._hurdle)
        levels = ((q - self._hurdle) / (1.0 - self._hurdle))[rows]
        if rows.size:
            first, second = take(self._parts, rows)
            quantiles[rows] = 1.0 + mixture_quantiles(first, second, levels)
        return quantiles

    def _loss(self, x: Floats) -> Floats:
        if self._hurdle is not None:
            return np.asarray((1.0 - self._hurdle) * CountArray(self._parts)._loss(x - 1.0))
        whole = np.ceil(np.maximum(x, 0.0))
        total = np.zeros(len(x))
        for part in self._parts:
            beyond = np.where(whole > 0.0, _counts.tail(np.abs(whole - 1.0), part, True), 1.0)
            total += part.weight * (_counts.loss(whole, part) + (whole - x) * beyond)
        return total
