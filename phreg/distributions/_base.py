"""What every distribution offers, derived from a few primitives."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from phreg import _json
from phreg._arguments import Floats, float_array, require, shown, whole_number
from phreg._errors import InvalidInputError
from phreg.distributions._blocks import Generator
from phreg.distributions._scipy_adapter import Frozen, as_scipy
from phreg.distributions._vectorised import evaluate, of_levels, of_points
from phreg.numerics._moment_algebra import Central, shifted

_HIGHEST_MOMENT = 170
_MOST_DRAWS = 10**9
MOST_COPIES = 10**9  # each adds a rounding error to the generating function of a sum of counts

Seed: TypeAlias = "int | Sequence[int] | np.random.SeedSequence | Generator | None"


class SavedAs(NamedTuple):
    """How a type is written as JSON: its name, and the arguments of its constructor.

    `version` is the first format version that can hold it.
    """

    name: str
    fields: tuple[str, ...]
    version: int = 1


class Distribution(ABC):
    """A distribution on [0, inf), with the vectorised methods of a frozen SciPy distribution.

    A method of `x` or `q` takes a number or an array of any shape, and gives the same shape.

    Attributes:
        order: The number of phases; 0 for a law that is not of phase type.
        zero_mass: P(X = 0).
        discrete: Whether it lives on 0, 1, 2, ...

    Examples:
        >>> import phreg
        >>> dist = phreg.fit(mean=2, var=1).dist
        >>> isinstance(dist, Distribution), dist.order, round(dist.median(), 4)
        (True, 4, 1.836)
    """

    __slots__ = ()

    discrete: ClassVar[bool] = False
    _saved_as: ClassVar[SavedAs | None] = None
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
        """The raw moment E X^order.

        Args:
            order: A whole number from 0 to 170.

        Returns:
            The moment, or inf if it is beyond floats.
        """
        order = whole_number("the order of a moment", order, least=0)
        if order > _HIGHEST_MOMENT:
            raise InvalidInputError(f"moments go up to order {_HIGHEST_MOMENT}, not {order}")
        unit = self._unit()
        scaled = self._moments(order, unit)[-1] if order else 1.0
        return math.inf if math.isnan(scaled) else math.prod([scaled, *[unit] * order])

    def stats(self, moments: str = "mv") -> Any:
        """The mean (m), variance (v), skewness (s) and excess kurtosis (k).

        Args:
            moments: The letters of those that are wanted.

        Returns:
            A float for one letter. For several, a tuple in the order m, v, s, k.
        """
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

    @of_points
    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x).

        Args:
            x: A number, or an array of any shape.

        Returns:
            The probability at each `x`.
        """
        return evaluate(x, lambda x: self._tail(x, False), 0.0, 1.0)

    @of_points
    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x), computed directly, so that the far tail keeps its digits.

        Args:
            x: A number, or an array of any shape.

        Returns:
            The probability at each `x`.
        """
        return evaluate(x, lambda x: self._tail(x, True), 1.0, 0.0)

    @of_points
    def logcdf(self, x: ArrayLike) -> Floats:
        """log P(X <= x)."""
        return evaluate(x, lambda x: self._log_tail(x, False), -np.inf, 0.0)

    @of_points
    def logsf(self, x: ArrayLike) -> Floats:
        """log P(X > x)."""
        return evaluate(x, lambda x: self._log_tail(x, True), 0.0, -np.inf)

    @of_points
    def loss(self, x: ArrayLike) -> Floats:
        """The loss function E(X - x)+: the expected shortage at stock level x.

        Args:
            x: A number, or an array of any shape.

        Returns:
            The mean excess over each `x`, counting 0 where there is none.
        """
        points = float_array("x", x)
        from_zero_up = evaluate(np.maximum(points, 0.0), self._loss, 0.0, 0.0)
        return from_zero_up - np.minimum(points, 0.0)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0, math.inf

    @of_levels
    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile: the least x with cdf(x) >= q.

        Args:
            q: A level from 0 to 1, or an array of them.

        Returns:
            The quantile at each level, and NaN for a level outside that range.
        """
        return self._invert(q, upper=False)

    @of_levels
    def isf(self, q: ArrayLike) -> Floats:
        """The least x with sf(x) <= q."""
        return self._invert(q, upper=True)

    def _invert(self, q: ArrayLike, upper: bool) -> Floats:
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

    @overload
    def interval(self, confidence: float) -> tuple[float, float]: ...
    @overload
    def interval(self, confidence: ArrayLike) -> tuple[Floats, Floats]: ...
    def interval(self, confidence: ArrayLike) -> tuple[Floats | float, Floats | float]:
        """The ends of the range that leaves equal tails and holds probability `confidence`."""
        levels = float_array("confidence", confidence)
        require("confidence", levels, ~((levels < 0) | (levels > 1)), "it must lie from 0 to 1")
        return self.ppf((1.0 - levels) / 2.0), self.isf((1.0 - levels) / 2.0)

    # Sampling

    def _sample(self, count: int, generator: Generator) -> Floats:
        return self.isf(np.minimum(1.0 - generator.random(count), 1.0 - 2.0**-53))

    @overload
    def rvs(self, size: None = None, random_state: Seed = None) -> float: ...
    @overload
    def rvs(self, size: int | tuple[int, ...], random_state: Seed = None) -> Floats: ...
    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Seed = None
    ) -> Floats | float:
        """Random draws. NumPy's global state is never used.

        Args:
            size: The shape of the result; by default one number.
            random_state: A seed or a generator.

        Returns:
            Floats for a duration, and integers for a count.
        """
        sizes = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = [whole_number("size", n, least=0) for n in sizes]
        if math.prod(max(n, 1) for n in shape) > _MOST_DRAWS:
            raise InvalidInputError(f"size is {shown(size)}, but one call draws at most 1e9 values")
        generator = random_state
        if not isinstance(generator, np.random.Generator | np.random.RandomState):
            try:
                generator = np.random.default_rng(generator)
            except (TypeError, ValueError):
                raise InvalidInputError(
                    f"random_state must be a seed from 0 up or a generator, not {shown(generator)}"
                ) from None
        draws = self._sample(math.prod(shape), generator)
        return np.asarray(draws, np.int64 if self.discrete else float).reshape(shape)[()]

    def __radd__(self, other: int) -> Self:
        """Lets `sum` start from 0."""
        return self if type(other) is int and other == 0 else NotImplemented

    # Other shapes of the same law

    def to_json(self) -> str:
        """This law as JSON, which `phreg.from_json` reads back bit for bit."""
        return _json.write("distribution", self._saved(), self._format_version)

    @property
    def _format_version(self) -> int:
        if self._saved_as is None:
            return 1
        fields = [getattr(self, name) for name in self._saved_as.fields]
        held = [part for f in fields for part in (f if isinstance(f, tuple) else (f,))]
        versions = [law._format_version for law in held if isinstance(law, Distribution)]
        return max([self._saved_as.version, *versions])

    def _saved(self) -> dict[str, object]:
        """A plugin's subclass is saved as the type it extends, so it opens without that plugin."""
        if self._saved_as is None:
            raise InvalidInputError(f"{shown(self)} extends no type that phreg can save")
        fields = {name: _saved_field(getattr(self, name)) for name in self._saved_as.fields}
        return {"type": self._saved_as.name, **fields}

    def to_scipy(self) -> Frozen:
        """This law as a frozen SciPy distribution, for code that insists on one."""
        return as_scipy(self)


def _saved_field(value: object) -> object:
    if isinstance(value, tuple) and value and isinstance(value[0], Distribution):
        return [_saved_field(part) for part in value]
    return value._saved() if isinstance(value, Distribution) else _json.plain(value)


def checked_copies(n: object, least: int) -> int:
    """The number of copies in a sum."""
    copies = whole_number("the number of copies", n, least)
    if copies > MOST_COPIES:
        raise InvalidInputError(f"the number of copies is {shown(n)}, but the limit is 1e9")
    return copies


def unwrapped(given: object) -> object:
    """The distribution of a fit, and anything else as it is."""
    dist = getattr(given, "dist", None)
    return dist if isinstance(dist, Distribution) else given


def distribution_of(given: object) -> Distribution:
    """A distribution, or that of a fit."""
    dist = unwrapped(given)
    if not isinstance(dist, Distribution):
        raise InvalidInputError(
            f"{shown(given)} is neither a fit nor a phreg distribution: pass it to phreg.fit first"
        )
    return dist
