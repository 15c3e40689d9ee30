"""Many distributions of one type, held as arrays."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phreg.distributions._base import Distribution
from phreg.elementwise import Real


class DistributionArray(ABC):
    """One distribution a row. Rows are not checked on the way in: `valid` tells which are sound.

    Each property gives an array with one entry a row, or one number that holds for all.
    """

    __slots__ = ()

    discrete = False

    @property
    @abstractmethod
    def valid(self) -> NDArray[Any]:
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
    def take(self, rows: NDArray[Any]) -> "DistributionArray":
        """These rows alone."""

    @abstractmethod
    def ppf(self, q: NDArray[Any]) -> NDArray[Any]:
        """The quantile of each row at that row's level."""


def own_copies(fields: Iterable[Real]) -> list[Real]:
    """Numbers as they are, and arrays that their maker can no longer change."""
    return [f if isinstance(f, float | int) else np.array(f, float) for f in fields]
