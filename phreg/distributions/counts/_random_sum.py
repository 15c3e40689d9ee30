"""The sum of a random number of counts, such as the demand over a lead time that varies."""

import functools
import itertools
import math
from collections.abc import Sized

import attrs
import numpy as np

from phreg._arguments import Flags, Floats, shown
from phreg._errors import InvalidInputError
from phreg.distributions._base import MOST_COPIES, SavedAs, checked_copies
from phreg.distributions._blocks import Generator
from phreg.distributions.checks._matrices import require_dense, without_surplus
from phreg.distributions.counts._convolved import LONGEST_TABLE, SHORT_TABLE, Convolved, table_of
from phreg.distributions.counts._count_mixtures import Poisson
from phreg.distributions.counts._count_sum import count_sum
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._discrete_phase_type import (
    DiscretePhaseType,
    Phases,
    in_random_series,
)
from phreg.distributions.counts._mixed_count import count_of, is_a_law
from phreg.numerics._convolution import BLOCK, CountTable
from phreg.numerics._generating import Summand
from phreg.numerics._moment_algebra import Central, of_sum

_NAME = "the number of copies"
_LEAST_CHANCE = 1e-300  # a number of copies that is less likely is left out of the tables
# A table of length n that mixes up to c copies takes about n^2 sqrt(c) operations.
_MOST_WORK, _MOST_MIXED, _FEW_MIXED = 2.0**36, 1 << 20, 1 << 12


def number_of_copies(n: object, least: int) -> int | Discrete:
    """What `repeated` was given: a whole number from `least` up, or a count that varies."""
    if isinstance(n, Sized) and not isinstance(n, str) and getattr(n, "ndim", None) != 0:
        raise InvalidInputError(
            f"{_NAME} must be one number or a count law, not {shown(n)}: for values that vary, "
            "pass phreg.mixture(shares, values), or their fit with discrete=True"
        )
    if not is_a_law(n):
        return checked_copies(n, least)
    number = count_of(n, _NAME)
    fewest, most = number.support()
    if fewest == most:
        return checked_copies(int(most), least)
    if number.mean() > MOST_COPIES:
        raise InvalidInputError(f"{_NAME} has a mean of {number.mean():.6g}, but the limit is 1e9")
    return number


def random_sum(law: Discrete, n: object) -> Discrete:
    """The sum of a fixed or a random number of copies."""
    number = number_of_copies(n, least=0)
    if isinstance(number, int):
        return count_sum([law], [number])
    if law.support() == (1.0, 1.0):
        return number
    return RandomSum(law, number) if law.mean() else Poisson(0.0)


@attrs.frozen(init=False, repr=False)
class RandomSum(Convolved):
    """The sum of a random `number` of copies of the count `law`, all of them independent.

    Examples:
        >>> RandomSum(Poisson(3), Poisson(2)).stats("mv")
        (6.0, 24.0)
    """

    law: Discrete
    number: Discrete

    _saved_as = SavedAs("RandomSum", ("law", "number"), version=3)

    def __init__(self, law: Discrete, number: Discrete) -> None:
        for part in law, number:
            if not isinstance(part, Discrete) or not part.mean():
                raise InvalidInputError(f"a random sum needs counts above 0, unlike {shown(part)}")
        self.__attrs_init__(law, number)

    def __reduce__(self) -> tuple[type["RandomSum"], tuple[object, ...]]:
        return RandomSum, (self.law, self.number)

    def __repr__(self) -> str:
        return f"<Sum of a random number of counts, mean {self.mean():.6g}, std {self.std():.6g}>"

    @property
    def order(self) -> int:  # type: ignore[override]
        """The number of phases of `to_phase_type`; 0 if either law is not of phase type."""
        return self.law.order * self.number.order

    @property
    def zero_mass(self) -> float:  # type: ignore[override]
        """P(X = 0)."""
        return float(self.pmf(0)) if self.law.zero_mass else self.number.zero_mass

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        (least, most), (fewest, most_copies) = self.law.support(), self.number.support()
        return least * fewest, most * most_copies

    def to_phase_type(self) -> DiscretePhaseType:
        """The same law, with the phases of one copy for each phase of their number."""
        require_dense(self.order, "its phase-type form")
        one = self.law.to_phase_type()
        phases = Phases(one.alpha, one.T, one.exits, one.zero_mass)
        alpha, T, exits, zero_mass = in_random_series(phases, self.number.to_phase_type())
        return DiscretePhaseType(alpha, without_surplus(T), zero_mass=zero_mass, exits=exits)

    # Moments

    def _moments(self, count: int, unit: float) -> list[float]:
        """With M = E exp(t Y), E M^N is the sum over j of E[N choose j] (M - 1)^j."""
        scale = self.number._unit()
        excess = [0.0, *(scale * moment for moment in self.law._moments(count, unit))]
        power, total = [1.0] + [0.0] * count, np.zeros(count + 1)
        with np.errstate(all="ignore"):
            for j, factorial in enumerate(self._factorial_moments(count, scale), 1):
                power = [term / j for term in of_sum(power, excess)]
                total += factorial * np.array(power) if factorial else 0.0
        return list(map(float, total[1:]))

    def _factorial_moments(self, count: int, unit: float) -> list[float]:
        """E N (N - 1) ... (N - j + 1) / unit^j for j = 1..count."""
        # From raw moments they cancel, but only at a high order and for a small N.
        if count > 4 and self._most_copies < _MOST_MIXED:
            n = np.arange(self._most_copies + 1.0)
            terms, moments = self.number.pmf(n), []
            for j in range(count):
                terms = terms * (n - j) / unit
                moments.append(float(terms.sum()))
            return moments
        raw, moments = [1.0, *self.number._moments(count, unit)], []
        for j in range(count):
            raw = [higher - j / unit * lower for lower, higher in itertools.pairwise(raw)]
            moments.append(raw[0])
        return moments

    def _central(self, unit: float) -> Central:
        return self.law._central(unit).repeated(self.number._central(1.0))

    def _sample(self, count: int, generator: Generator) -> Floats:
        if self._summands:
            return Convolved._sample(self, count, generator)
        # Each binary digit of the number stands for one sum of so many copies.
        numbers, total = self.number._sample(count, generator).astype(np.int64), np.zeros(count)
        for digit in range(int(numbers.max(initial=0)).bit_length()):
            if (rows := np.flatnonzero(numbers >> digit & 1)).size:
                total[rows] += self.law.repeated(1 << digit)._sample(len(rows), generator)
        return total

    # Evaluation

    def _summand(self, copies: int) -> Summand | None:
        one, number = self.law._summand(1), self.number._summand(copies)
        return None if one is None or number is None else one.repeated(number)

    @functools.cached_property
    def _summands(self) -> tuple[Summand, ...]:
        return () if (summand := self._summand(1)) is None else (summand,)

    @functools.cached_property
    def _most_copies(self) -> float:
        return float(self.number.isf(_LEAST_CHANCE))

    def _copies_within(self, length: int) -> int:
        """A sum of so many copies or more is never below `length`, or they never occur.

        By Chernoff, P(sum of c < length) <= exp(t length) (E exp(-t Y))^c for any t > 0.
        """
        x = np.arange(float(min(length, SHORT_TABLE)))
        tilts = np.geomspace(1.0 / length, 10.0, 12)
        # By parts, 1 - E exp(-t Y) is at least this. Rounding must not lift it to 1.
        drop = -np.expm1(-tilts) * (np.exp(-np.outer(tilts, x)) @ self.law.sf(x)) * (1.0 - 1e-9)
        with np.errstate(all="ignore"):
            bounds = (tilts * length - math.log(_LEAST_CHANCE)) / -np.log1p(-drop)
        return math.ceil(min(bounds.min(), self._most_copies + 1.0))

    @functools.cached_property
    def _longest_table(self) -> int:
        length = LONGEST_TABLE
        while length >= BLOCK:
            copies = self._copies_within(length)
            if copies <= _MOST_MIXED and length * length * math.sqrt(copies) <= _MOST_WORK:
                return length
            length //= 2
        return 0

    @functools.cached_property
    def _has_cheap_tables(self) -> bool:
        return self._copies_within(SHORT_TABLE) <= _FEW_MIXED

    def _is_spent(self, x: Floats) -> Flags:
        return np.asarray(self.law.sf(x / self._most_copies - 1.0) == 0.0)

    def _new_table(self, length: int) -> CountTable:
        copies = max(self._copies_within(length), 1)
        if copies > _MOST_MIXED:
            raise InvalidInputError(
                f"this sum is worked out for up to {_MOST_MIXED:,} copies, and has up to "
                f"{copies:,}: count in longer periods, or fit its mean and variance"
            )
        pmf, sf, loss = table_of(self.law, length).mixed_sums(self.number.pmf(np.arange(copies)))
        more, each = self.number.sf(copies - 1), self.law.mean()  # these sums lie past the table
        beyond = each * self.number.loss(copies) + (each * copies - np.arange(length)) * more
        return CountTable(pmf, sf + more, loss + np.maximum(beyond, 0.0))
