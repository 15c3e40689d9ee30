"""Laws for counts: Poisson, and mixtures of binomials or negative binomials."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import (
    TYPED_ROUNDING,
    Flags,
    Floats,
    finite_number,
    require,
    vector,
)
from phreg._errors import InvalidInputError
from phreg.distributions._base import SavedAs
from phreg.distributions._blocks import Generator
from phreg.distributions.checks._matrices import require_dense, without_surplus
from phreg.distributions.checks._printed import mixture_weights
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType
from phreg.numerics import _counts
from phreg.numerics._counts import CountPart
from phreg.numerics._generating import Summand
from phreg.numerics._moment_algebra import Central, from_factorial, shifted

LARGEST_PARAMETER = 1e100
LARGEST_DRAW = 1e15


class CountMixture(Discrete):
    """A mixture of laws of one family, with closed forms that cost the same at any size."""

    __slots__ = ()

    @property
    def _parts(self) -> Sequence[CountPart]:
        raise NotImplementedError

    @property
    def zero_mass(self) -> float:  # type: ignore[override]
        """P(X = 0)."""
        return float(self.pmf(0))

    def _summand(self, copies: int) -> Summand:
        return Summand(tuple(self._parts), float(copies))

    def _moments(self, count: int, unit: float) -> list[float]:
        totals = [0.0] * count
        for part in self._parts:
            factorial = [part.weight]
            for k in range(count):
                growth = max(float(part.growth(k)), 0.0)
                factorial.append(factorial[-1] * (growth / unit) if growth else 0.0)
            own = from_factorial(factorial[1:], unit)
            if part.shift:
                own = shifted([part.weight, *own], part.shift / unit)[1:]
            totals = [total + moment for total, moment in zip(totals, own, strict=True)]
        return totals

    def _central(self, unit: float) -> Central:
        return _counts.central_moments(self._parts, unit)

    def _log_mass(self, x: Floats) -> Floats:
        logs = [math.log(part.weight) + _counts.log_pmf(x, part) for part in self._parts]
        return np.asarray(np.logaddexp.reduce(logs))

    def _whole_tail(self, x: Floats, upper: bool) -> Floats:
        return np.asarray(sum(p.weight * _counts.tail(x, p, upper) for p in self._parts))

    def _log_whole_tail(self, x: Floats, upper: bool) -> Floats:
        logs = [math.log(part.weight) + _counts.log_tail(x, part, upper) for part in self._parts]
        return np.asarray(np.logaddexp.reduce(logs))

    def _whole_loss(self, x: Floats) -> Floats:
        return np.asarray(sum(part.weight * _counts.loss(x, part) for part in self._parts))

    def _sample(self, count: int, generator: Generator) -> Floats:
        if self.isf(1e-12) > LARGEST_DRAW:
            raise InvalidInputError(f"draws go up to {LARGEST_DRAW:g}, and {self!r} exceeds that")
        weights, size, odds, _, shift = np.array(self._parts).T
        if size.max() > LARGEST_DRAW:
            return super()._sample(count, generator)
        chosen = generator.choice(len(weights), count, p=weights / weights.sum())
        size, odds, shift = size[chosen], odds[chosen], shift[chosen]
        if self._parts[0].odds < 0.0:
            return np.asarray(generator.binomial(size.astype(np.int64), -odds), float)
        means = generator.gamma(size, odds) if self._parts[0].odds else size
        return np.asarray(generator.poisson(means) + shift, float)


@attrs.frozen(init=False)
class Poisson(CountMixture):
    """The Poisson law. It is not of phase type, so its `order` is 0.

    Args:
        rate: The mean, which is also the variance.

    Examples:
        >>> round(float(Poisson(2).pmf(0)), 6), Poisson(2) + Poisson(3)
        (0.135335, Poisson(rate=5.0))
    """

    rate: float
    order = 0

    _saved_as = SavedAs("Poisson", ("rate",))

    def __init__(self, rate: float) -> None:
        rate = finite_number("rate", rate)
        if not 0.0 <= rate <= LARGEST_PARAMETER:
            raise InvalidInputError(f"rate is {rate:g}, but it must lie from 0 to 1e100")
        self.__attrs_init__(rate + 0.0)  # never -0.0

    @property
    def _parts(self) -> Sequence[CountPart]:
        return [CountPart(1.0, self.rate, 0.0, 1.0)]

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0, math.inf if self.rate else 0.0

    def to_phase_type(self) -> DiscretePhaseType:
        """Refuses: no finite number of phases gives a Poisson law."""
        raise InvalidInputError(
            "a Poisson law is not of phase type; method='discrete-minimal' gives a fit that is"
        )


@attrs.frozen(init=False, repr=False)
class BinomialMixture(CountMixture):
    """With probability `weights[i]`, the successes in `trials[i]` trials of chance `p`.

    Args:
        weights: Probabilities that add up to 1.
        trials: A whole number for each weight.
        p: The chance of success, the same in every component.
        q: 1 - p. Give it too if it is tiny.

    Examples:
        >>> BinomialMixture([0.5, 0.5], [3, 5], 0.25).mean()
        1.0
    """

    weights: tuple[float, ...]
    trials: tuple[int, ...]
    p: float
    q: float

    _saved_as = SavedAs("BinomialMixture", ("weights", "trials", "p", "q"))

    def __init__(
        self, weights: ArrayLike, trials: ArrayLike, p: float, q: float | None = None
    ) -> None:
        p = finite_number("p", p)
        q = 1.0 - p if q is None else finite_number("q", q)
        if not (0.0 < p <= 1.0 and q >= 0.0 and abs(p + q - 1.0) <= TYPED_ROUNDING):
            raise InvalidInputError(
                f"p is {p:g} and q is {q:g}, but they must be chances that add up to 1, with p > 0"
            )
        shares, sizes, _ = _components(weights, "trials", trials)
        _require_countable("trials", sizes, p)
        self.__attrs_init__(shares, sizes, p, q + 0.0)

    def __repr__(self) -> str:
        return f"BinomialMixture({_listed(self.weights)}, {list(self.trials)}, {self.p:.6g})"

    @cached_property
    def _parts(self) -> Sequence[CountPart]:
        pairs = zip(self.weights, self.trials, strict=True)
        return [CountPart(weight, float(trials), -self.p, self.q) for weight, trials in pairs]

    @property
    def order(self) -> int:  # type: ignore[override]
        """The number of phases of `to_phase_type`."""
        return max(self.trials)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return 0.0 if self.q else float(min(self.trials)), float(self.order)

    def to_phase_type(self) -> DiscretePhaseType:
        """The same law as a countdown: it starts in phase j with probability P(X = j)."""
        return countdown(self)


@attrs.frozen(init=False, repr=False)
class NegativeBinomialMixture(CountMixture):
    """With probability `weights[i]`, the sum of `terms[i]` geometric counts of mean `odds[i]`.

    A geometric count has P(j) = (1 - p) p^j for j >= 0, and mean p / (1 - p).

    Args:
        weights: Probabilities that add up to 1.
        terms: A whole number for each weight.
        odds: A positive number for each weight.

    Examples:
        >>> NegativeBinomialMixture([1], [3], [2]).stats("mv")
        (6.0, 18.0)
    """

    weights: tuple[float, ...]
    terms: tuple[int, ...]
    odds: tuple[float, ...]

    _saved_as = SavedAs("NegativeBinomialMixture", ("weights", "terms", "odds"))

    def __init__(self, weights: ArrayLike, terms: ArrayLike, odds: ArrayLike) -> None:
        shares, sizes, kept = _components(weights, "terms", terms)
        means = vector("odds", odds, len(kept))
        in_range = (means > 0.0) & (means <= LARGEST_PARAMETER)
        require("odds", means, in_range, "it must be positive, and at most 1e100")
        _require_countable("terms", sizes, np.minimum(means[kept], 1.0))
        self.__attrs_init__(shares, sizes, tuple(means[kept].tolist()))

    def __repr__(self) -> str:
        fields = _listed(self.weights), str(list(self.terms)), _listed(self.odds)
        return f"NegativeBinomialMixture({', '.join(fields)})"

    @cached_property
    def _parts(self) -> Sequence[CountPart]:
        columns = zip(self.weights, self.terms, self.odds, strict=True)
        return [CountPart(weight, float(n), odds, 1.0 + odds) for weight, n, odds in columns]

    @property
    def _lines(self) -> dict[float, int]:
        """Components with the same odds share a line of phases, as long as the longest."""
        return {odds: terms for terms, odds in sorted(zip(self.terms, self.odds, strict=True))}

    @property
    def order(self) -> int:  # type: ignore[override]
        """The number of phases of `to_phase_type`."""
        return sum(self._lines.values())

    def to_phase_type(self) -> DiscretePhaseType:
        """The same law with a phase for each geometric count; a step skips those that are 0."""
        return self._in_phases(hurdle=None)

    def _in_phases(self, hurdle: float | None) -> DiscretePhaseType:
        """With a hurdle: the law that is 0 with that probability, and else 1 more than this."""
        require_dense(self.order, "its phase-type form")
        matrix = np.zeros((self.order, self.order))
        entries, exits, first = np.zeros(self.order), np.zeros(self.order), 0
        for odds, length in self._lines.items():
            line, skipped = slice(first, first + length), np.arange(length)
            gaps, log_q = skipped - skipped[:, None], -math.log1p(odds)
            matrix[line, line] = np.triu(odds / (1.0 + odds) * np.exp(log_q * np.abs(gaps)))
            exits[line], first = np.exp(log_q * (length - skipped)), first + length
            for part in self._parts:
                entries[first - int(part.size) if part.odds == odds else []] += part.weight
        matrix = without_surplus(matrix)
        if hurdle is not None:
            return DiscretePhaseType(entries * (1 - hurdle), matrix, zero_mass=hurdle, exits=exits)
        return DiscretePhaseType(
            entries @ matrix, matrix, zero_mass=float(entries @ exits), exits=exits
        )


def countdown(law: Discrete) -> DiscretePhaseType:
    """A bounded count that starts in phase j with probability P(X = j), and steps down to 0."""
    require_dense(law.order, "its phase-type form")
    masses = law.pmf(np.arange(law.order + 1))
    return DiscretePhaseType(masses[1:], np.eye(law.order, k=-1), zero_mass=masses[0])


class _Components(NamedTuple):
    """The weights and whole sizes of the components that have weight, and which those are."""

    weights: tuple[float, ...]
    sizes: tuple[int, ...]
    kept: Flags


def _components(weights: ArrayLike, name: str, sizes: ArrayLike) -> _Components:
    counts = vector(name, sizes)
    whole = (counts >= 1.0) & (counts == np.floor(counts)) & (counts <= LARGEST_PARAMETER)
    require(name, counts, whole, "each must be a whole number from 1 to 1e100")
    shares = mixture_weights(weights, len(counts))
    kept = shares > 0.0
    return _Components(tuple(shares[kept].tolist()), tuple(map(int, counts[kept].tolist())), kept)


def _require_countable(name: str, sizes: Sequence[int], steps: Floats | float) -> None:
    """Beyond this, floats skip whole numbers, and SciPy's incomplete beta function gives NaN."""
    counts = np.array(sizes, float)
    require(name, counts, counts * steps <= 2e15, "so many may give a mean of at most 2e15")


def _listed(values: Sequence[float]) -> str:
    return f"[{', '.join(f'{value:.6g}' for value in values)}]"
