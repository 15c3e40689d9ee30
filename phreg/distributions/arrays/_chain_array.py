"""Many lines of Erlang blocks, held as arrays."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from phreg._arguments import TYPED_ROUNDING, Flags, Floats, Indices
from phreg.distributions._blocks import Block, three_moments
from phreg.distributions.arrays._array import DistributionArray, one_for_each, own_copies
from phreg.distributions.continuous._chain import Chain
from phreg.elementwise import Real, take
from phreg.numerics._erlang_mixture import Erlangs, erlang_mixture_loss, erlang_mixture_quantiles


class ChainArray(DistributionArray):
    """One `Chain` a row. It takes what `Chain` takes, with an array in place of any number.

    All rows have as many blocks; a row that needs fewer fills up with empty ones.

    Args:
        blocks: Each is (length, rate, start, proceed), and perhaps exit.
        zero_mass: P(X = 0), for all rows or for each.

    Examples:
        >>> ChainArray([(np.array([1, 4]), 2.0, 1.0, 0.0)])[1]
        Chain([(4, 2, 1, 0)])
    """

    def __init__(self, blocks: Iterable[Sequence[Real]], zero_mass: Real = 0.0) -> None:
        self.blocks = tuple(
            Block(*block) if len(block) == 5 else Block._make([*block, 1.0 - block[3]])
            for block in map(own_copies, blocks)
            if not _is_empty(block)
        )
        (self._zero_mass,) = own_copies([zero_mass])

    @property
    def zero_mass(self) -> Real:
        """P(X = 0) of each row."""
        return self._zero_mass

    @property
    def valid(self) -> Real:
        """Whether each row is a distribution."""
        total = self.zero_mass + sum(block.start for block in self.blocks)
        rules, has_phases = [self.zero_mass >= 0.0, abs(total - 1.0) <= TYPED_ROUNDING], False
        for length, rate, start, proceed, exit in reversed(self.blocks):
            rules += [length >= 0, length == np.floor(length), rate > 1e-300, rate < 1e300]
            rules += [start >= 0.0, proceed >= 0.0, exit >= 0.0]
            rules += [abs(proceed + exit - 1.0) <= TYPED_ROUNDING]
            if np.all(length > 0):
                has_phases = True
            else:
                has_phases = has_phases | (length > 0)
                rules += [(length > 0) | (exit == 0.0), has_phases | (start == 0.0)]
        # NumPy is slow to combine an array with one truth value, so those that hold stay out.
        return functools.reduce(np.logical_and, [r for r in rules if r is not True] or [True])

    @property
    def order(self) -> Real:
        """The number of phases of each row."""
        return sum(block.length for block in self.blocks)

    @property
    def stiffness(self) -> Real:
        """The ratio of the fastest rate to the slowest in each row."""
        rates = [np.where(block.length > 0, block.rate, np.nan) for block in self.blocks]
        return functools.reduce(np.fmax, rates) / functools.reduce(np.fmin, rates)

    def __getitem__(self, row: int) -> Chain:
        return Chain(take(self.blocks, row), take(self.zero_mass, row))

    def take(self, rows: Indices) -> "ChainArray":
        """These rows alone."""
        return ChainArray(take(self.blocks, rows), take(self.zero_mass, rows))

    def _moments(self, count: int, unit: Real) -> list[Real]:
        return three_moments(self.blocks, unit)[:count]

    def ppf(self, q: Floats) -> Floats:
        """The quantiles.

        Args:
            q: One level, or one a row.

        Returns:
            One quantile a row.
        """
        q = one_for_each(q, self.zero_mass, *(field for block in self.blocks for field in block))
        is_mixture, parts = self._as_mixtures(len(q))
        quantiles = np.empty(len(q))
        quantiles[is_mixture] = erlang_mixture_quantiles(parts, q[is_mixture])
        for row in np.flatnonzero(~is_mixture).tolist():
            quantiles[row] = self[row].ppf(q[row])
        return quantiles

    def _loss(self, x: Floats) -> Floats:
        is_mixture, parts = self._as_mixtures(len(x))
        loss, others = np.maximum(-x, 0.0), np.flatnonzero(~is_mixture)
        loss[is_mixture] += erlang_mixture_loss(parts, np.maximum(x[is_mixture], 0.0))
        loss[others] = [self[row].loss(x[row]) for row in others.tolist()]
        return loss

    def _as_mixtures(self, size: int) -> tuple[Flags, tuple[Erlangs, ...]]:
        """The rows in which each start leads to one exit at one rate, and their Erlangs."""
        parts = []
        length: Real = 0.0
        rate: Real = 1.0
        is_mixture = np.broadcast_to(self.zero_mass == 0.0, size)
        for block in reversed(self.blocks):
            goes_on = (block.proceed > 0.0) & (length > 0)
            same_erlang = (block.exit == 0.0) & ((block.rate == rate) | (block.length == 0))
            is_mixture = is_mixture & (same_erlang | np.logical_not(goes_on))
            length = block.length + goes_on * length
            rate = np.where(goes_on, rate, block.rate)
            if np.any(block.start):
                parts.append((block.start, np.maximum(length, 1.0), rate))
        rows = slice(None) if is_mixture.all() else is_mixture
        return is_mixture, tuple(
            Erlangs(*(np.broadcast_to(field, size)[rows] for field in part)) for part in parts
        )


def _is_empty(block: Sequence[Real]) -> bool:
    """Whether a block changes nothing in any row."""
    length, _, start, proceed, *_ = block
    fields = length, start, proceed
    return all(type(field) is not np.ndarray for field in fields) and fields == (0, 0, 1)
