"""What the laws on 0, 1, 2, ... share."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Flags, Floats, Indices
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution
from phreg.distributions._vectorised import evaluate, of_points
from phreg.numerics._count_quantiles import quantile_guess
from phreg.numerics._generating import Summand
from phreg.numerics._roots import least_count

if TYPE_CHECKING:
    from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType


class Discrete(Distribution):
    """A law on 0, 1, 2, ..., such as every fit with `discrete=True`.

    Examples:
        >>> import phreg
        >>> isinstance(phreg.Poisson(2), Discrete)
        True
    """

    __slots__ = ()

    discrete = True

    @abstractmethod
    def _log_mass(self, x: Floats) -> Floats:
        """log P(X = x) at whole x >= 0."""

    @abstractmethod
    def _whole_tail(self, x: Floats, upper: bool) -> Floats:
        """P(X > x) or P(X <= x) at whole x >= 0."""

    @abstractmethod
    def _log_whole_tail(self, x: Floats, upper: bool) -> Floats:
        """The logarithm of `_whole_tail`, past underflow."""

    @abstractmethod
    def _whole_loss(self, x: Floats) -> Floats:
        """E(X - x)+ at whole x >= 0."""

    def _summand(self, copies: int) -> Summand | None:
        """So many copies in closed form, if the law has one."""
        return None

    def to_phase_type(self) -> "DiscretePhaseType":
        """The same law as a discrete phase-type law.

        Raises:
            InvalidInputError: If it is not of phase type, or has over 5,000 phases.
        """
        raise InvalidInputError(f"{self!r} has no phase-type form: fit one to it")

    # Sums. The sum is itself a count, so this module and those need each other.

    def __add__(self, other: "Discrete") -> "Discrete":
        """The sum of two independent counts."""
        from phreg.distributions.counts._count_sum import count_sum

        return count_sum([self, other], [1, 1]) if isinstance(other, Discrete) else NotImplemented

    def repeated(self, n: "int | Discrete") -> "Discrete":
        """The sum of `n` independent copies, such as the demand over `n` periods.

        Args:
            n: A whole number from 0 up, or the law of a random number that is independent of
                the copies: a count of phreg's, its fit, or a discrete `Law` or SciPy law.

        Returns:
            A count law with every method of this one.

        Examples:
            >>> import phreg
            >>> daily = phreg.fit(mean=4, var=10, discrete=True).dist
            >>> float(daily.repeated(7).ppf(0.95))
            43.0
            >>> float(daily.repeated(phreg.mixture([0.8, 0.2], [5, 15])).ppf(0.95))
            68.0
        """
        from phreg.distributions.counts._random_sum import random_sum

        return random_sum(self, n)

    # Evaluation

    @of_points
    def logpmf(self, x: ArrayLike) -> Floats:
        """log P(X = x)."""
        return evaluate(x, lambda x: _if_whole(self._log_mass, x, -np.inf), -np.inf, -np.inf)

    @of_points
    def pmf(self, x: ArrayLike) -> Floats:
        """P(X = x).

        Args:
            x: A number, or an array of any shape.

        Returns:
            The probability at each `x`; 0 where that is not a whole number.
        """
        return evaluate(x, lambda x: _if_whole(self._mass, x, 0.0), 0.0, 0.0)

    def _mass(self, x: Floats) -> Floats:
        """P(X = x) at whole x >= 0."""
        return np.exp(self._log_mass(x))

    def _tail(self, x: Floats, upper: bool) -> Floats:
        return np.minimum(self._whole_tail(np.floor(x), upper), 1.0)

    def _log_tail(self, x: Floats, upper: bool) -> Floats:
        other = self._tail(x, not upper)
        return np.where(other < 0.5, np.log1p(-other), self._log_whole_tail(np.floor(x), upper))

    def _loss(self, x: Floats) -> Floats:
        return np.asarray(self._whole_loss(np.ceil(x)) + (np.ceil(x) - x) * self._tail(x, True))

    def _quantile(self, levels: Floats, upper: bool) -> Floats:
        def reached(x: Floats, rows: Indices) -> Flags:
            points, place = np.unique(x, return_inverse=True)
            tail = self._tail(points, upper)[place]
            if upper:
                return tail <= levels[rows]
            # Weights may add up to a hair under 1, and the search must still end.
            return (tail >= levels[rows]) | (self._tail(points, True)[place] < 1e-17)

        return least_count(reached, quantile_guess(self._central(1.0), levels, upper))


def _if_whole(function: Callable[[Floats], Floats], x: Floats, otherwise: float) -> Floats:
    return np.where(x == np.floor(x), function(np.floor(x)), otherwise)
