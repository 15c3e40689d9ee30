"""Moments of sums and mixtures. A list holds the moments of order 0, 1, 2, ..."""

from collections.abc import Callable, Sequence
from math import comb
from typing import NamedTuple, TypeVar

from phreg.elementwise import Real

_Law = TypeVar("_Law")


def repeated(law: _Law, copies: int, plus: Callable[[_Law, _Law], _Law]) -> _Law:
    """The sum of one or more independent copies, by doubling."""
    if copies == 1:
        return law
    half = repeated(law, copies // 2, plus)
    return plus(plus(half, half), law) if copies % 2 else plus(half, half)


def of_sum(first: Sequence[Real], second: Sequence[Real]) -> list[Real]:
    """The moments of the sum of two independent variables."""
    return [
        sum(comb(k, j) * first[j] * second[k - j] for j in range(k + 1)) for k in range(len(first))
    ]


def from_factorial(factorial: Sequence[float], unit: float) -> list[float]:
    """E (X / unit)^k from E X (X - 1) ... (X - k + 1) / unit^k, both for k = 1, 2, ..."""
    moments = []
    stirling = [1.0]  # Stirling numbers of the second kind, over powers of the unit
    for _ in factorial:
        moments.append(float(sum(s * m for s, m in zip(stirling, factorial, strict=False) if m)))
        pairs = enumerate(zip([*stirling, 0.0], [0.0, *stirling], strict=True), 1)
        stirling = [j * same / unit + fewer for j, (same, fewer) in pairs]
    return moments


def shifted(moments: Sequence[Real], shift: Real) -> list[Real]:
    """The moments of X + shift."""
    powers = [1.0]
    for _ in moments[1:]:
        powers.append(powers[-1] * shift)
    return of_sum(moments, powers)


class Central(NamedTuple):
    """A mean and the moments about it, which keep their digits where raw moments cancel."""

    mean: Real
    moments: Sequence[Real]

    @classmethod
    def from_cumulants(cls, mean: Real, second: Real, third: Real, fourth: Real) -> "Central":
        """From the first four cumulants."""
        return cls(mean, (1.0, 0.0, second, third, fourth + 3.0 * second * second))

    def plus(self, other: "Central") -> "Central":
        """Those of the independent sum."""
        return Central(self.mean + other.mean, of_sum(self.moments, other.moments))

    @property
    def cumulants(self) -> tuple[Real, Real, Real, Real]:
        """The first four."""
        _, _, second, third, fourth = self.moments
        return self.mean, second, third, fourth - 3.0 * second * second

    def repeated(self, copies: "Real | Central") -> "Central":
        """Those of the sum of a fixed or a random number of independent copies.

        The sum's cumulant function is that of the number, taken at that of one copy.
        """
        if not isinstance(copies, Central):
            return Central.from_cumulants(*(copies * cumulant for cumulant in self.cumulants))
        (k1, k2, k3, k4), (n1, n2, n3, n4) = self.cumulants, copies.cumulants
        return Central.from_cumulants(
            n1 * k1,
            n1 * k2 + n2 * k1 * k1,
            n1 * k3 + k1 * (3.0 * n2 * k2 + n3 * k1 * k1),
            n1 * k4
            + n2 * (4.0 * k1 * k3 + 3.0 * k2 * k2)
            + k1 * k1 * (6.0 * n3 * k2 + n4 * k1 * k1),
        )


AT_ZERO = Central.from_cumulants(0.0, 0.0, 0.0, 0.0)


def of_mixture(parts: Sequence[tuple[Real, Central]]) -> Central:
    """The mixture of these parts, each with its weight."""
    mean = sum(weight * part.mean for weight, part in parts)
    about = [[w * m for m in shifted(part.moments, part.mean - mean)] for w, part in parts]
    return Central(mean, [sum(column) for column in zip(*about, strict=True)])
