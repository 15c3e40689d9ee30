"""What every solver takes and gives. Time is counted in mean services that are not 0."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._continuous import Continuous
from phreg.numerics._elimination import Numbers

Report: TypeAlias = Callable[[float], object]
"""Is told which share of a solve is done."""


class UnsolvedError(InvalidInputError):
    """The queue is sound, but it is beyond a method's limits or the result failed its check."""


class Phases(NamedTuple):
    """A law as matrices. Those of a reduced law may hold negative and complex numbers."""

    start: Numbers
    rates: Numbers
    exits: Numbers
    zero_mass: float = 0.0

    @property
    def order(self) -> int:
        """The number of phases."""
        return len(self.start)

    @property
    def occupancy(self) -> Numbers:
        """The mean time spent in each phase."""
        return np.linalg.solve(-self.rates.T, self.start)

    def with_mean(self, mean: float) -> "Phases":
        """The same shape on another scale."""
        speed = self.occupancy.sum().real / mean
        return self._replace(rates=self.rates * speed, exits=self.exits * speed)

    def with_zero_mass(self, mass: float) -> "Phases":
        """The same positive part."""
        return self._replace(start=self.start / self.start.sum() * (1.0 - mass), zero_mass=mass)

    def geometric_sum(self, again: float) -> "Phases":
        """The sum of one copy and of further ones, each of which follows with chance `again`."""
        repeats = 1.0 / (1.0 - again * self.zero_mass)
        start = self.start * repeats
        return Phases(
            start,
            self.rates + again * np.outer(self.exits, start),
            self.exits * (1.0 - again) * repeats,
            self.zero_mass * (1.0 - again) * repeats,
        )


EXPONENTIAL = Phases(np.ones(1), -np.ones((1, 1)), np.ones(1))


def matrices_of(law: Continuous, unit: float) -> Phases:
    """A law in this unit of time."""
    return Phases(law.alpha, law.T * unit, law.exit_rates * unit, law.zero_mass)


class System(NamedTuple):
    """A queue, but for the shapes of its two laws.

    Attributes:
        servers: Their number.
        offered: The arrival rate, which is the number of servers that the work would keep busy.
        room: The waiting places. A fraction is a last place that admits with that chance.
        impatience: The rate at which each waiting customer leaves.
    """

    servers: int
    offered: float
    room: float = math.inf
    impatience: float = 0.0

    @property
    def serves_all(self) -> bool:
        """Whether nobody is ever lost."""
        return self.room == math.inf and not self.impatience


class Shares(NamedTuple):
    """What becomes of the arrivals. They add up to 1."""

    prompt: float
    late: float
    abandoned: float = 0.0
    blocked: float = 0.0


class Delay(Protocol):
    """The wait of those who are served late."""

    @property
    def mean(self) -> float: ...

    def sf(self, points: Floats) -> Floats:
        """The tail at ascending points."""

    def wait(self, prompt: float, late: float, unit: float) -> Distribution:
        """The wait of all who are served, who split so, in the caller's unit of time."""


class Solution(NamedTuple):
    """A steady state.

    Attributes:
        shares: What becomes of the arrivals.
        delay: The wait of those who are served late.
        present: The chances of 0, 1, 2, ... customers, if they are known. If all are served, the
            last entry is the chance that every server is busy.
        error: The estimated relative error; None if it is exact.
    """

    shares: Shares
    delay: Delay
    present: Floats | None = None
    error: float | None = None


def require_balance(name: str, found: complex, expected: complex, tolerance: float = 1e-6) -> None:
    """Refuse a result in which two ways to the same figure disagree."""
    if not abs(found - expected) <= tolerance * abs(expected):
        raise UnsolvedError(
            f"rounding spoilt the solution, which fails the check of {name} by "
            f"{abs(found - expected) / (abs(expected) or 1.0):.1g}: the load is too near 1, or the "
            "rates of the phases are too far apart"
        )


def step_rate(rates: Numbers) -> float:
    """The least rate of uniform steps that keeps up with these. A complex r needs |r|^2 / Re r."""
    return float((np.abs(rates) ** 2 / rates.real).max())


def flushed(matrix: Numbers) -> Numbers:
    """The same matrix without entries whose products would be subnormal, which is very slow."""
    matrix[np.abs(matrix) < 1e-150] = 0.0
    return matrix
