"""Many lines of geometric stages, held as arrays."""

from collections.abc import Iterable, Sequence

import numpy as np

from phreg._arguments import TYPED_ROUNDING, Floats, Indices
from phreg.distributions.arrays._array import DistributionArray, one_for_each, own_copies
from phreg.distributions.counts._count_mixtures import LARGEST_PARAMETER, Poisson
from phreg.distributions.counts._count_stages import MOST_STAGES, CountStages, stage_parts
from phreg.elementwise import Real, take
from phreg.numerics import _counts
from phreg.numerics._count_quantiles import searched_quantiles
from phreg.numerics._counts import CountPart
from phreg.numerics._moment_algebra import Central


class StageArray(DistributionArray):
    """One `CountStages` a row. `CountArray.of_stages` makes it, and describes its arguments."""

    discrete = True

    def __init__(self, components: Iterable[Sequence[Real]], zero_mass: Real, order: Real) -> None:
        first, second = (CountPart(*own_copies(part[:4])) for part in components)
        self._parts = first, second
        self._zero_mass, self._order = own_copies([zero_mass, order])

    @property
    def valid(self) -> Real:
        """Whether each row is a distribution."""
        (first, second), order = self._parts, self._order
        are_single = (first.size == 1.0) & (second.size == 1.0) & (order >= 2.0)
        valid = (
            (abs(first.weight + second.weight + self._zero_mass - 1.0) <= TYPED_ROUNDING)
            & ((first.odds == second.odds) | (are_single & (first.odds * second.odds > 0.0)))
            & ((self._zero_mass >= 0.0) & ((order > 0.0) == (first.weight + second.weight > 0.0)))
            & ((order == np.floor(order)) & (order <= MOST_STAGES))
        )
        for weight, size, odds, dispersion, _ in self._parts:
            valid = (
                valid
                & ((size >= 1.0) & (size == np.floor(size)) & ((size <= order) | (weight == 0.0)))
                & ((weight >= 0.0) & (odds >= 0.0) & (odds <= LARGEST_PARAMETER))
                & (abs(1.0 + odds - dispersion) <= TYPED_ROUNDING)
            )
        return valid

    @property
    def order(self) -> Real:
        """The number of stages of each row."""
        return self._order

    @property
    def zero_mass(self) -> Real:
        """P(X = 0) of each row."""
        return self._zero_mass

    def __getitem__(self, row: int) -> CountStages | Poisson:
        if not take(self._order, row):
            return Poisson(0.0)
        weights, lengths, odds, *_ = zip(*take(self._parts, row), strict=True)
        return CountStages(
            weights, lengths, odds, take(self._zero_mass, row), int(take(self._order, row))
        )

    def take(self, rows: Indices) -> "StageArray":
        """These rows alone."""
        return StageArray(*take((self._parts, self._zero_mass, self._order), rows))

    @property
    def _mixed(self) -> tuple[CountPart, ...]:
        return stage_parts(self._parts, self._zero_mass)

    def _central(self, unit: Real) -> Central:
        return _counts.central_moments(self._mixed, unit)

    def ppf(self, q: Floats) -> Floats:
        """The quantile of each row at that row's level."""
        return searched_quantiles(self._mixed, one_for_each(q, *self._parts[0], *self._parts[1]))
