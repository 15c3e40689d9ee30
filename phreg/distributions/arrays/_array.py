"""Many distributions of one type, held as arrays."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from phreg._arguments import Flags, Floats, Indices
from phreg.distributions._base import Distribution
from phreg.elementwise import Real
from phreg.numerics._counts import CountPart, mixture_loss
from phreg.numerics._moment_algebra import Central, shifted


class DistributionArray(ABC):
    """One distribution a row. Rows are not checked on the way in: `valid` tells which are sound.

    Each property gives an array with one entry a row, or one number that holds for all.
    """

    __slots__ = ()

    discrete = False

    @property
    @abstractmethod
    def valid(self) -> Flags:
        """Whether each row is a distribution."""

    @property
    @abstractmethod
    def order(self) -> Real:
        """The number of phases of each row."""

    @property
    def stiffness(self) -> Real:
        """The ratio of the fastest rate to the slowest in each row."""
        return 1.0

    @property
    @abstractmethod
    def zero_mass(self) -> Real:
        """P(X = 0) of each row."""

    @abstractmethod
    def __getitem__(self, row: int) -> Distribution:
        """The distribution of one row."""

    @abstractmethod
    def take(self, rows: Indices) -> "DistributionArray":
        """These rows alone."""

    @abstractmethod
    def ppf(self, q: Floats) -> Floats:
        """The quantile of each row at that row's level."""

    def _loss(self, x: Floats) -> Floats:
        """E(X - x)+ of each row at that row's finite point."""
        if parts := self._mixed:
            return mixture_loss(parts, x)
        return np.array([self[row].loss(point) for row, point in enumerate(x.tolist())])

    @property
    def _mixed(self) -> tuple[CountPart, ...]:
        """Each row as a mixture in closed form; empty if the rows have none."""
        return ()

    def _moments(self, count: int, unit: Real) -> list[Real]:
        """E (X / unit)^k of each row, for k = 1..count."""
        central = self._central(unit)
        return shifted(central.moments, central.mean)[1 : count + 1]

    def _central(self, unit: Real) -> Central:
        """The mean of X / unit in each row, and its central moments."""
        raise NotImplementedError


def one_for_each(value: Real, *fields: Real) -> Floats:
    """A number or an array, with an entry for each row of these fields."""
    return np.broadcast_to(
        np.asarray(value, float), np.broadcast_shapes((1,), *map(np.shape, (value, *fields)))
    )


def own_copies(fields: Iterable[Real]) -> list[Real]:
    """Numbers as they are, and arrays that their maker can no longer change."""
    return [f if isinstance(f, float | int) else np.array(f, float) for f in fields]
