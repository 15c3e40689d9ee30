"""A count as a short description of a line of geometric stages, however long that is."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, finite_number, require, shown, vector, whole_number
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.distributions._base import MOST_COPIES, SavedAs
from phreg.distributions.checks._matrices import require_dense, start_vector
from phreg.distributions.checks._starts import require_a_start
from phreg.distributions.counts._count_mixtures import (
    LARGEST_PARAMETER,
    CountMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._count_sum import CountSum
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType, line_of_stages
from phreg.distributions.counts._hurdle import Hurdle
from phreg.elementwise import Real, where
from phreg.numerics._counts import CountPart

MOST_STAGES = 2e15  # beyond, floats skip whole numbers
_SAVED_AS_A_MATRIX = 100  # phases


class CountLine(NamedTuple):
    """Blocks of `lengths` stages in a row, the chance to leave each, and that of starting there."""

    lengths: list[int]
    chances: list[float]
    starts: list[float]


@attrs.frozen(init=False, repr=False)
class CountStages(CountMixture):
    """With probability `weights[i]`, the steps through `lengths[i]` stages of mean 1 + `odds[i]`.

    With probability `zero_mass` it is 0. Either the odds are the same or each length is 1, so
    that they make one `line` of `order` stages. Those that are not needed are never entered.

    Examples:
        >>> CountStages([0.5, 0.5], [2, 3], [1, 1], 0, 3).line
        CountLine(lengths=[1, 2], chances=[0.5, 0.5], starts=[0.5, 0.5])
    """

    weights: tuple[float, ...]
    lengths: tuple[int, ...]
    odds: tuple[float, ...]
    zero_mass: float
    order: int

    _saved_as = SavedAs("CountStages", ("weights", "lengths", "odds", "zero_mass", "order"), 3)

    def __init__(
        self, weights: ArrayLike, lengths: ArrayLike, odds: ArrayLike, zero_mass: float, order: int
    ) -> None:
        starts, zero_mass = start_vector(weights, finite_number("zero_mass", zero_mass))
        require_a_start(starts.sum())
        counts, stays = vector("lengths", lengths, len(starts)), vector("odds", odds, len(starts))
        require("odds", stays, stays <= LARGEST_PARAMETER, "it must be at most 1e100")
        shares, stays = tuple(starts[starts > 0.0].tolist()), stays[starts > 0.0] + 0.0
        sizes = tuple(whole_number("a length", n) for n in counts[starts > 0.0].tolist())
        are_alike = stays[0] == stays[-1]
        if len(sizes) > 2 or not (are_alike or (max(sizes) == 1 and stays.min() > 0.0)):
            raise InvalidInputError(f"lengths {shown(sizes)} with these odds make no line")
        order = whole_number("order", order, least=max(sizes) if are_alike else 2)
        if order > MOST_STAGES:
            raise InvalidInputError(f"order is {order:,}, but the limit is {MOST_STAGES:g}")
        self.__attrs_init__(shares, sizes, tuple(stays.tolist()), zero_mass, order)

    def __repr__(self) -> str:
        stages = counted(self.order, "stage")
        return f"<Line of {stages}, mean {self.mean():.6g}, std {self.std():.6g}>"

    @cached_property
    def _parts(self) -> Sequence[CountPart]:
        columns = zip(self.weights, self.lengths, self.odds, strict=True)
        parts = [CountPart(weight, float(n), odds, 1.0 + odds) for weight, n, odds in columns]
        return [part for part in stage_parts(parts, self.zero_mass) if part.weight]

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        least = 0.0 if self.zero_mass else float(min(self.lengths))
        return least, math.inf if any(self.odds) else float(max(self.lengths))

    @property
    def line(self) -> CountLine:
        """The stages, which are passed in turn from where the count starts."""
        entries = sorted(zip(self.odds, self.lengths, self.weights, strict=True), reverse=True)
        (slow, longest, first), (fast, shortest, second) = entries[0], entries[-1]
        if slow != fast:
            # A slow stage is a fast one, or with this chance a slow one and then a fast one.
            both, one = (slow - fast) / (1.0 + slow), (1.0 + fast) / (1.0 + slow)
            blocks = [(1, slow, first * both), (1, fast, second + first * one)]
        elif longest > shortest:
            blocks = [(longest - shortest, slow, first), (shortest, slow, second)]
        else:
            blocks = [(longest, slow, math.fsum(self.weights))]
        if idle := self.order - sum(length for length, _, _ in blocks):
            blocks.insert(0, (idle, slow, 0.0))
        return CountLine(
            [length for length, _, _ in blocks],
            [1.0 / (1.0 + odds) for _, odds, _ in blocks],
            [start for _, _, start in blocks],
        )

    def to_phase_type(self) -> DiscretePhaseType:
        """The same law with a phase for each stage."""
        require_dense(self.order, "its phase-type form")
        lengths, chances, starts = self.line
        alpha = np.zeros(self.order)
        alpha[np.cumsum(lengths) - lengths] = starts
        exit = np.append(np.zeros(self.order - 1), 1.0)
        return line_of_stages(alpha, np.repeat(chances, lengths), 1.0 - exit, exit, self.zero_mass)

    @property
    def alpha(self) -> Floats:
        """The probability of starting in each stage."""
        return self.to_phase_type().alpha

    @property
    def T(self) -> Floats:
        """The probabilities of moving between the stages in one step."""
        return self.to_phase_type().T

    @property
    def exits(self) -> Floats:
        """The probability of ending in one step, from each stage."""
        return self.to_phase_type().exits

    @cached_property
    def _in_earlier_types(self) -> Discrete | None:
        """The same law as earlier releases can open it, unless that takes a large matrix."""
        # A matrix cannot hold a chance of staying that rounds to 1.
        if self.order <= _SAVED_AS_A_MATRIX and max(self.odds) < 1e15:
            return self.to_phase_type()
        most = max(self.lengths)
        if self.zero_mass or not max(2, most - 1) <= min(self.lengths) <= MOST_COPIES:
            return None
        stays = NegativeBinomialMixture([1], [1], self.odds[:1]) if self.odds[0] else Poisson(0)
        skipped = sum(w for w, n in zip(self.weights, self.lengths, strict=True) if n < most)
        first = Hurdle(min(skipped, math.nextafter(1.0, 0.0)), stays)
        return CountSum([first, Hurdle(0.0, stays)], [1, most - 1])

    @property
    def _format_version(self) -> int:
        earlier = self._in_earlier_types
        return 3 if earlier is None else earlier._format_version

    def _saved(self) -> dict[str, object]:
        own, earlier = CountMixture._saved(self), self._in_earlier_types
        return own if earlier is None else {**earlier._saved(), "stages": own}


def stage_parts(parts: Sequence[CountPart], zero_mass: Real) -> tuple[CountPart, ...]:
    """The mixture in which each geometric count of these parts starts from 1."""
    stages = [p._replace(size=where(p.odds > 0.0, p.size, 0.0), shift=p.size) for p in parts]
    return *stages, CountPart(zero_mass, 0.0, 0.0, 1.0)
