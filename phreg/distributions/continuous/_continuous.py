"""What the continuous phase-type laws share: evaluation through tables, and the operators."""

import contextlib
import math
import numbers
from abc import abstractmethod
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phreg._arguments import Floats, float_array, positive_number, require
from phreg.distributions._base import Distribution
from phreg.distributions._vectorised import evaluate, of_points
from phreg.numerics import Curve, Kernel
from phreg.numerics._table import Table

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from phreg.distributions.continuous._chain import Chain
    from phreg.distributions.counts._discrete import Discrete

Transforms: TypeAlias = NDArray[np.float64 | np.complex128]


class Curves:
    """The tables of one law, given that it is positive, and the constants that go with them."""

    def __init__(
        self, dist: "Continuous", kernel: Kernel, started: float, at_zero: float, slowest: float
    ) -> None:
        self.kernel = kernel
        self.positive_mass = 1.0 - dist.zero_mass if dist.zero_mass <= 0.5 else started
        self.log_positive_mass = (
            math.log1p(-dist.zero_mass) if dist.zero_mass <= 0.5 else math.log(started)
        )
        self.density_at_zero = at_zero
        self.mean = dist.mean()
        curves: tuple[Curve, ...] = ("pdf", "odds", "loss")
        self.pdf, self.odds, self.loss = (
            Table(partial(kernel.log_curve, curve), self.mean / started, slowest, dist.order)
            for curve in curves
        )


class Continuous(Distribution):
    """A continuous phase-type law: the time until a Markov chain is absorbed.

    Examples:
        >>> import phreg
        >>> isinstance(phreg.fit(mean=2).dist, Continuous)
        True
    """

    __slots__ = ()
    __array_ufunc__ = None  # so that a NumPy number times a law comes to __rmul__

    if TYPE_CHECKING:

        @property
        def alpha(self) -> Floats: ...
        @property
        def T(self) -> Floats: ...
        @property
        def exit_rates(self) -> Floats: ...
        @property
        def _curves(self) -> Curves: ...

    @property
    @abstractmethod
    def sparse_T(self) -> "csr_array":
        """The subgenerator as a SciPy sparse array."""

    # Evaluation

    @of_points
    def logpdf(self, x: ArrayLike) -> Floats:
        """The logarithm of the density at `x`."""
        return evaluate(x, self._log_density, -np.inf, -np.inf)

    @of_points
    def pdf(self, x: ArrayLike) -> Floats:
        """The density of the positive part. At 0 it is the limit from the right.

        Args:
            x: A number, or an array of any shape.

        Returns:
            The density at each `x`.
        """
        return evaluate(x, self._density, 0.0, 0.0)

    @of_points
    def hazard(self, x: ArrayLike) -> Floats:
        """The failure rate pdf / sf.

        Args:
            x: A number, or an array of any shape.

        Returns:
            The rate at each age `x`.
        """
        finite = np.minimum(float_array("x", x), 1e308)  # at infinity, the limit
        return evaluate(finite, self._hazard, 0.0, np.nan)

    def _density(self, x: Floats) -> Floats:
        return np.where(x > 0.0, np.exp(self._log_density(x)), self._curves.density_at_zero)

    def _log_density(self, x: Floats) -> Floats:
        curves = self._curves
        at_zero = np.log(curves.density_at_zero / curves.positive_mass)
        return _look_up(curves.pdf, x, at_zero) + curves.log_positive_mass

    def _hazard(self, x: Floats) -> Floats:
        log_survival = self._log_tail(x, True)
        hazard = np.exp(self._log_density(x) - log_survival)
        # Far out those logarithms cancel, and the slope of the log odds is the hazard itself.
        far = log_survival < self._curves.log_positive_mass - 600.0
        if far.any():
            hazard[far] = self._curves.odds.slope(x[far])
        return hazard

    def _tail(self, x: Floats, upper: bool) -> Floats:
        log_odds = _look_up(self._curves.odds, x, -np.inf)
        ratio = np.exp(-np.abs(log_odds))
        share = np.where((log_odds > 0.0) == upper, ratio, 1.0) / (1.0 + ratio)
        if not self.zero_mass:
            return share
        positive = self._curves.positive_mass * share
        return positive if upper else np.minimum(self.zero_mass + positive, 1.0)

    def _log_tail(self, x: Floats, upper: bool) -> Floats:
        log_odds = _look_up(self._curves.odds, x, -np.inf)
        log_sf: Floats = self._curves.log_positive_mass - np.logaddexp(0.0, log_odds)
        if upper:
            return log_sf
        log_cdf = self._curves.log_positive_mass - np.logaddexp(0.0, -log_odds)
        log_cdf = np.logaddexp(np.log(self.zero_mass), log_cdf)
        return np.where(log_sf < -1.0, np.log1p(-np.exp(log_sf)), log_cdf)

    def _loss(self, x: Floats) -> Floats:
        curves = self._curves
        loss = np.exp(_look_up(curves.loss, x, 0.0) + curves.log_positive_mass)
        return np.where(x > 0.0, loss, curves.mean)

    def _quantile(self, levels: Floats, upper: bool) -> Floats:
        below = self._curves.positive_mass - levels if upper else levels - self.zero_mass
        above = levels if upper else 1.0 - levels
        x = np.zeros(levels.shape)
        positive = below > 0.0
        if positive.any():
            x[positive] = self._curves.odds.solve((np.log(below) - np.log(above))[positive])
        return x

    def laplace(self, s: ArrayLike) -> Any:
        """The Laplace transform E exp(-s X), for real or complex s with no negative real part."""
        points: Transforms | None = None
        with contextlib.suppress(ValueError):
            points = np.asarray(s, np.complex128) if np.iscomplexobj(s) else None
        points = float_array("s", s) if points is None else points
        require("s", points.real, ~(points.real < 0), "the real part of s must not be negative")
        infinite = np.isinf(points)
        with np.errstate(all="ignore"):
            transform = self._laplace(np.where(infinite, 0.0, points))
        return (self.zero_mass + np.where(infinite, 0.0, transform))[()]

    @abstractmethod
    def _laplace(self, s: Transforms) -> Transforms:
        """The transform of the positive part."""

    # Operations

    @abstractmethod
    def _scaled(self, factor: float) -> Self:
        """The law of factor times X."""

    @abstractmethod
    def equilibrium(self) -> "Continuous":
        """The residual life of a renewal process with this law: its density is sf / mean."""

    @abstractmethod
    def to_canonical(self) -> "Chain":
        """An acyclic law as one line with ascending rates, entered anywhere and left at the end."""

    @abstractmethod
    def to_coxian(self) -> "Chain":
        """An acyclic law as one line with descending rates, entered at its head."""

    @abstractmethod
    def __add__(self, other: "Continuous") -> "Continuous":
        """The sum of two independent durations."""

    @overload
    def repeated(self, n: int) -> Self: ...
    @overload
    def repeated(self, n: "Discrete") -> "Continuous": ...
    def repeated(self, n: "int | Discrete") -> "Continuous":
        """The sum of `n` independent copies, such as the time to serve `n` jobs.

        Args:
            n: A whole number from 1 up, or the law of a random number that is independent of
                the copies. That must be of phase type, as a Poisson law is not.

        Returns:
            A law of the same type, with up to `n` times the phases. A random number gives a
            `Chain` or a `PhaseType`, with the product of the two orders.

        Raises:
            InvalidInputError: If that takes over 5,000 phases, unless the law is one sum of
                Erlangs, or has one rate and its number of phases varies by less than that.

        Examples:
            >>> import phreg
            >>> phreg.Chain.erlang(2, 5).repeated(1000)
            Chain([(2000, 5, 1, 0)])
        """
        from phreg.distributions.continuous._random_series import series  # which needs this class

        return series(self, n)

    @abstractmethod
    def _repeated(self, copies: int) -> Self:
        """The sum of one or more independent copies."""

    def __mul__(self, factor: float) -> Self:
        """The duration stretched by a factor."""
        if not isinstance(factor, numbers.Real):
            return NotImplemented
        return self._scaled(positive_number("the factor", factor))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Self:
        """The duration shrunk by a factor."""
        return self * (1.0 / positive_number("the divisor", divisor))


def _look_up(table: Table, x: Floats, at_zero: float) -> Floats:
    positive = x > 0.0
    if positive.all():
        return table(x)
    values = np.full(x.shape, at_zero)
    if positive.any():
        values[positive] = table(x[positive])
    return values
