"""What every distribution offers, derived from a few primitives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from phreg import _json
from phreg._arguments import Floats, float_array, require, shown, whole_number
from phreg._errors import InvalidInputError
from phreg.distributions._moment_algebra import Central, shifted
from phreg.distributions._scipy_adapter import as_scipy

_POINTS_AT_ONCE = 1 << 15  # work stays in the cache, and memory stays at the size of the result
_HIGHEST_MOMENT = 170
_MOST_DRAWS = 10**9


class Distribution(ABC):
    """A distribution on [0, inf), with the vectorised methods of a frozen SciPy distribution.

    `order` is its number of phases, `zero_mass` is P(X = 0), and `discrete` says whether it
    lives on 0, 1, 2, ...
    """

    __slots__ = ()

    discrete: ClassVar[bool] = False
    order: int
    zero_mass: float

    @property
    def stiffness(self) -> float:
        """The ratio of the fastest rate to the slowest; 1 for a law without rates."""
        return 1.0

    # Moments

    @abstractmethod
    def _moments(self, count: int, unit: float) -> list[float]:
        """E (X / unit)^k for k = 1..count: the unit keeps extreme scales from overflowing."""

    def _central(self, unit: float) -> Central:
        """The mean of X / unit, and its central moments up to the fourth."""
        raw = [1.0, *self._moments(4, unit)]
        return Central(raw[1], shifted(raw, -raw[1]))

    def _unit(self) -> float:
        """A size in which the moments do not overflow."""
        return max(self.mean(), float(self.discrete)) or 1.0

    def mean(self) -> float:
        """E X."""
        return self._moments(1, 1.0)[0]

    def var(self) -> float:
        """The variance."""
        return float(self.stats("v"))

    def std(self) -> float:
        """The standard deviation."""
        unit = self._unit()
        return math.sqrt(max(self._central(unit).moments[2], 0.0)) * unit

    def moment(self, order: int) -> float:
        """The raw moment E X^order."""
        order = whole_number("the order of a moment", order, least=0)
        if order > _HIGHEST_MOMENT:
            raise InvalidInputError(f"moments go up to order {_HIGHEST_MOMENT}, not {order}")
        unit = self._unit()
        scaled = self._moments(order, unit)[-1] if order else 1.0
        return math.inf if math.isnan(scaled) else math.prod([scaled, *[unit] * order])

    def stats(self, moments: str = "mv") -> Any:
        """The mean (m), variance (v), skewness (s) and excess kurtosis (k), in that order."""
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise InvalidInputError(f"moments takes the letters m, v, s, k, not {shown(moments)}")
        mean, unit = self.mean(), self._unit()
        second, third, fourth = map(np.float64, self._central(unit).moments[2:])
        with np.errstate(all="ignore"):
            second = np.maximum(second, 0.0)
            values = mean, second * unit * unit, third / second**1.5, fourth / second**2 - 3.0
        chosen = tuple(float(v) for key, v in zip("mvsk", values, strict=True) if key in moments)
        return chosen[0] if len(chosen) == 1 else chosen

    # Evaluation

    @abstractmethod
    def _tail(self, x: Floats, upper: bool) -> Floats:
        """P(X > x) or P(X <= x) at finite x >= 0."""

    @abstractmethod
    def _log_tail(self, x: Floats, upper: bool) -> Floats:
        """The logarithm of `_tail`."""

    @abstractmethod
    def _loss(self, x: Floats) -> Floats:
        """E(X - x)+ at finite x >= 0."""

    @abstractmethod
    def _quantile(self, levels: Floats, upper: bool) -> Floats:
        """The inverse of `_tail`, at levels strictly between 0 and 1."""

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x)."""
        return evaluate(x, lambda x: self._tail(x, False), 0.0, 1.0)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x), computed directly, so that the far tail keeps its digits."""
        return evaluate(x, lambda x: self._tail(x, True), 1.0, 0.0)

    def logcdf(self, x: ArrayLike) -> Any:
        """log P(X <= x)."""
        return evaluate(x, lambda x: self._log_tail(x, False), -np.inf, 0.0)

    def logsf(self, x: ArrayLike) -> Any:
        """log P(X > x)."""
        return evaluate(x, lambda x: self._log_tail(x, True), 0.0, -np.inf)

    def loss(self, x: ArrayLike) -> Any:
        """The loss function E(X - x)+: the expected shortage at stock level x."""
        points = float_array("x", x)
        return evaluate(np.maximum(points, 0.0), self._loss, 0.0, 0.0) - np.minimum(points, 0.0)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0, math.inf

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile: the least x with cdf(x) >= q."""
        return self._invert(q, upper=False)

    def isf(self, q: ArrayLike) -> Any:
        """The least x with sf(x) <= q."""
        return self._invert(q, upper=True)

    def _invert(self, q: ArrayLike, upper: bool) -> Any:
        least, most = self.support()
        least -= self.discrete  # as in SciPy

        def at(levels: Floats) -> Floats:
            x = np.full(levels.shape, np.nan)
            x[levels == 0.0], x[levels == 1.0] = (most, least) if upper else (least, most)
            inside = (levels > 0.0) & (levels < 1.0)
            if inside.any():
                x[inside] = self._quantile(levels[inside], upper)
            return x

        return evaluate(q, at, np.nan, np.nan)

    def median(self) -> float:
        """The quantile at one half."""
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The ends of the range that leaves equal tails and holds this much probability."""
        levels = float_array("confidence", confidence)
        require("confidence", levels, ~((levels < 0) | (levels > 1)), "it must lie from 0 to 1")
        return self.ppf((1.0 - levels) / 2.0), self.isf((1.0 - levels) / 2.0)

    # Sampling

    def _sample(self, count: int, generator: Any) -> Any:
        return self.isf(np.minimum(1.0 - generator.random(count), 1.0 - 2.0**-53))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """Random draws. `random_state` is a seed or a generator; global state is never used."""
        sizes = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = [whole_number("size", n, least=0) for n in sizes]
        if math.prod(max(n, 1) for n in shape) > _MOST_DRAWS:
            raise InvalidInputError(f"size is {shown(size)}, but one call draws at most 1e9 values")
        generator = random_state
        if not isinstance(generator, np.random.Generator | np.random.RandomState):
            try:
                generator = np.random.default_rng(random_state)
            except (TypeError, ValueError):
                raise InvalidInputError(
                    f"random_state must be a seed from 0 up or a generator, not {shown(generator)}"
                ) from None
        draws = self._sample(math.prod(shape), generator)
        return (draws.astype(np.int64) if self.discrete else draws).reshape(shape)[()]

    def to_json(self) -> str:
        """This law as JSON, which `phreg.from_json` reads back bit for bit."""
        from phreg.distributions._saving import saved  # which needs this class

        return _json.write("distribution", saved(self))

    def to_scipy(self) -> Any:
        """This law as a frozen SciPy distribution, for code that insists on one."""
        return as_scipy(self)


def evaluate(
    x: ArrayLike, function: Callable[[Floats], Floats], below: float, at_infinity: float
) -> Any:
    """A function of finite x >= 0, spread over any shape and any value as SciPy does it."""
    points = float_array("x", x)
    flat = points.reshape(-1)
    values = np.empty(flat.shape)
    with np.errstate(all="ignore"):
        for first in range(0, flat.size, _POINTS_AT_ONCE):
            part, out = flat[first : first + _POINTS_AT_ONCE], values[first:][:_POINTS_AT_ONCE]
            inside = (part >= 0.0) & (part < np.inf)
            if inside.all():
                out[:] = function(part)
                continue
            out[:] = np.where(part < 0.0, below, np.where(part > 0.0, at_infinity, np.nan))
            if inside.any():
                out[inside] = function(part[inside])
    return values.reshape(points.shape)[()]


def unwrapped(given: Any) -> Any:
    """The distribution of a fit, and anything else as it is."""
    dist = getattr(given, "dist", None)
    return dist if isinstance(dist, Distribution) else given


def distribution_of(given: Any) -> Distribution:
    """A distribution, or that of a fit."""
    dist = unwrapped(given)
    if not isinstance(dist, Distribution):
        raise InvalidInputError(
            f"{shown(given)} is neither a fit nor a phreg distribution: pass it to phreg.fit first"
        )
    return dist
