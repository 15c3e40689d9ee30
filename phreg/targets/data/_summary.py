"""What moment matching needs to know about data, in a form that merges."""

import math
from typing import ClassVar

import attrs
import numpy as np

from phreg._arguments import Floats, whole_number
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution
from phreg.numerics._moment_algebra import shifted
from phreg.targets._target import COUNTS_RULE, Goal, Kind, Match, default_count, no_shape
from phreg.targets.data._remarks import missed_zeros, said
from phreg.targets.moments._moments import Moments, measured


@attrs.frozen(repr=False)
class Summary:
    """The size, zeros and moments of some data. Get one from `Samples.summary`.

    `a + b` is the summary of both data sets together, so a trace that is too large for memory
    can be reduced chunk by chunk. `fit` takes a summary in place of the data. `size` is the
    number of rows.

    Examples:
        >>> from phreg import Samples
        >>> both = Samples([1, 2]).summary() + Samples([3, 6]).summary()
        >>> print(both, "with mean", both.moments().mean)
        a summary of 4 values with mean 3.0
    """

    kind: ClassVar[Kind] = "moments"

    size: int
    _weight: float
    _zero_weight: float
    _whole: bool
    # Deviations from a stored origin keep their digits when values are large and close together.
    _origin: float
    _deviations: tuple[float, ...]  # E (X / origin - 1)^k, k = 0..3
    _scaled: tuple[float, ...]  # E (X / origin)^k, k = 1, 2, ...

    @property
    def zero_mass(self) -> float:
        """The share of exact zeros."""
        return self._zero_weight / self._weight

    def moments(self, count: int = 3) -> Moments:
        """The first moments of the empirical distribution.

        Args:
            count: How many; at most as many as the summary holds.

        Returns:
            The moments, with the variance divided by n and not by n - 1.
        """
        if (count := whole_number("the number of moments", count)) > len(self._scaled):
            raise InvalidInputError(
                f"this summary holds {len(self._scaled)} moments, so it cannot give {count}"
            )
        if not self._origin:
            return measured(0.0, 0.0, 0.0, 0.0, [1.0] * count)
        offset = self._deviations[1]
        _, _, second, third = shifted(self._deviations, -offset)
        second, ratio = max(second, 0.0), 1.0 + offset
        skewness = third / second / math.sqrt(second) if second else 0.0
        scaled = [m / ratio**k for k, m in enumerate(self._scaled[:count], 1)]
        mean, var = self._origin + self._origin * offset, second * self._origin * self._origin
        return measured(mean, var, second / ratio**2, skewness, scaled)

    def goal(self, match: Match | None, discrete: bool | None) -> Goal:
        """What a fit is to meet: by default three moments, or as many as there are."""
        if match == "shape":
            raise no_shape()
        if discrete and not self._whole:
            raise InvalidInputError(f"the summarised data hold fractions, but {COUNTS_RULE}")
        count = match or min(default_count(discrete), len(self._scaled))
        return Goal(self.moments(count), bool(discrete), self.zero_mass)

    def errors(self, dist: Distribution, tail: float | None = None) -> dict[str, float]:
        """Nothing, since a summary has no shape to be far from."""
        return {}

    def remarks(self, dist: Distribution, match: Match) -> tuple[str, ...]:
        """What a user should know about a fit of this summary: whether it misses the zeros."""
        return said(missed_zeros(dist, match, self.zero_mass, self._weight))

    def __add__(self, other: "Summary") -> "Summary":
        if not isinstance(other, Summary):
            return NotImplemented
        weight = self._weight + other._weight
        shares = self._weight / weight, other._weight / weight
        origin = self._origin + shares[1] * (other._origin - self._origin)
        origin = origin or max(self._origin, other._origin)
        parts = self._about(origin), other._about(origin)
        deviations, scaled = (
            tuple(shares[0] * a + shares[1] * b for a, b in zip(*pair, strict=False))
            for pair in zip(*parts, strict=True)
        )
        zeros, whole = self._zero_weight + other._zero_weight, self._whole and other._whole
        return Summary(self.size + other.size, weight, zeros, whole, origin, deviations, scaled)

    def __radd__(self, other: int) -> "Summary":
        """Lets `sum` start from 0."""
        return self if type(other) is int and other == 0 else NotImplemented

    def _about(self, origin: float) -> tuple[list[float], list[float]]:
        if origin == self._origin:
            return list(self._deviations), list(self._scaled)
        ratio = self._origin / origin
        stretched = [math.prod([m, *[ratio] * k]) for k, m in enumerate(self._deviations)]
        scaled = [math.prod([m, *[ratio] * k]) for k, m in enumerate(self._scaled, 1)]
        return shifted(stretched, (self._origin - origin) / origin), scaled

    def __str__(self) -> str:
        return f"a summary of {self._count():,} values"

    def __repr__(self) -> str:
        return f"<Summary of {self._count():,} values>"

    def _count(self) -> int:
        """The observations, if the weights count them; else the rows."""
        return (
            int(self._weight) if self._weight % 1 == 0 and self._weight > self.size else self.size
        )


def summarise(values: Floats, weights: Floats | None, count: int) -> Summary:
    """The summary of checked values, with `count` moments."""
    total = float(len(values) if weights is None else weights.sum())
    shares = None if weights is None else weights / total

    def powers(base: Floats, highest: int) -> list[float]:
        term = base / total if shares is None else base * shares
        sums = [float(term.sum())]
        for _ in range(highest - 1):
            term *= base
            sums.append(float(term.sum()))
        return sums

    with np.errstate(all="ignore"):
        least, most = float(values.min()), float(values.max())
        origin = min(max(powers(values, 1)[0], least), most)
        deviations = (1.0, *powers((values - origin) / (origin or 1.0), 3))
        scaled = tuple(powers(values / (origin or 1.0), count))
    zeros = float(np.count_nonzero(values == 0) if weights is None else weights[values == 0].sum())
    whole = bool((values == np.floor(values)).all())
    return Summary(len(values), total, zeros, whole, origin, deviations, scaled)
