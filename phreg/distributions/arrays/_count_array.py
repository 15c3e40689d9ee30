"""Many count mixtures, held as arrays."""

from collections.abc import Iterable, Sequence

import numpy as np

from phreg._arguments import TYPED_ROUNDING, Floats, Indices
from phreg.distributions.arrays._array import DistributionArray, one_for_each, own_copies
from phreg.distributions.arrays._stage_array import StageArray
from phreg.distributions.counts._count_mixtures import (
    LARGEST_PARAMETER,
    BinomialMixture,
    CountMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._hurdle import Hurdle, behind_hurdle, hurdle_parts
from phreg.elementwise import Real, maximum, take, where
from phreg.numerics import _counts
from phreg.numerics._count_quantiles import mixture_quantiles
from phreg.numerics._counts import CountPart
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
        first, second = (CountPart(*own_copies(part[:4])) for part in components)
        self._parts = first, second
        self._hurdle = None if zero_mass is None else own_copies([zero_mass])[0]
        sizes = [where(part.weight > 0.0, part.size, 0.0) for part in self._parts]
        phases = where(first.odds == second.odds, maximum(*sizes), sum(sizes))
        self._order = where(first.odds == 0.0, 0.0, phases)
        if self._hurdle is not None:  # a bounded count takes a phase for each value above 0
            self._order = self._order + ((first.odds < 0.0) | (first.size == 0.0))

    @staticmethod
    def of_stages(components: Iterable[Sequence[Real]], zero_mass: Real, order: Real) -> StageArray:
        """One line of geometric stages a row, each stage lasting one step or more.

        Args:
            components: Two of (weight, stages, odds, 1 + odds): so many stages in turn, each with
                a mean of 1 + odds. Either the odds are the same, or each has one stage.
            zero_mass: P(X = 0), which is what the weights lack of 1.
            order: The number of stages. Those that no component needs are never entered.

        Returns:
            An array whose rows have a `line`: the `lengths`, `chances` and `starts` of its blocks.

        Examples:
            >>> CountArray.of_stages([(0.5, 2, 1.0, 2.0), (0.5, 3, 1.0, 2.0)], 0.0, 3)[0].mean()
            5.0
        """
        return StageArray(components, zero_mass, order)

    @property
    def valid(self) -> Real:
        """Whether each row is a distribution."""
        first, second = self._parts
        same_odds, poisson = first.odds == second.odds, first.odds == 0.0
        valid = abs(first.weight + second.weight - 1.0) <= TYPED_ROUNDING
        valid = valid & (same_odds | ((first.odds > 0.0) & (second.odds > 0.0)))
        for weight, size, odds, dispersion, _ in self._parts:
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
        weights, sizes, odds, dispersions, _ = zip(*take(self._parts, row), strict=True)
        law: CountMixture
        if odds[0] < 0.0:
            law = BinomialMixture(weights, sizes, -odds[0], dispersions[0])
        else:
            law = NegativeBinomialMixture(weights, sizes, odds) if odds[0] else Poisson(sizes[0])
        return law if self._hurdle is None else Hurdle(take(self._hurdle, row), law)

    def take(self, rows: Indices) -> "CountArray":
        """These rows alone."""
        return CountArray(take(self._parts, rows), take(self._hurdle, rows))

    @property
    def _mixed(self) -> tuple[CountPart, ...]:
        """Each row as a mixture, with its mass at zero."""
        return self._parts if self._hurdle is None else hurdle_parts(self._parts, self._hurdle)

    def _central(self, unit: Real) -> Central:
        central = _counts.central_moments(self._parts, unit)
        return central if self._hurdle is None else behind_hurdle(central, self._hurdle, unit)

    def ppf(self, q: Floats) -> Floats:
        """The quantiles.

        Args:
            q: One level, or one a row.

        Returns:
            One quantile a row.
        """
        q = one_for_each(q, self._order, *self._parts[0], *self._parts[1])
        if self._hurdle is None:
            return mixture_quantiles(*self._parts, q)
        quantiles, rows = np.zeros(len(q)), np.flatnonzero(q > self._hurdle)
        levels = ((q - self._hurdle) / (1.0 - self._hurdle))[rows]
        if rows.size:
            first, second = take(self._parts, rows)
            quantiles[rows] = 1.0 + mixture_quantiles(first, second, levels)
        return quantiles
