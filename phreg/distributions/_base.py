"""What every distribution offers."""

from abc import ABC, abstractmethod


class Distribution(ABC):
    """A distribution on [0, inf) with the methods of a frozen SciPy distribution."""

    __slots__ = ()

    discrete = False
    order: int
    zero_mass: float

    @abstractmethod
    def _moments(self, count: int, unit: float) -> list[float]:
        """E (X / unit)^k for k = 1..count: the unit keeps extreme scales from overflowing."""
