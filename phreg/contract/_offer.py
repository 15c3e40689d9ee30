"""What a method answers: a refusal, or an offer and later its solution."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, cast

from phreg._arguments import Indices
from phreg._wording import phases
from phreg.distributions._base import Distribution
from phreg.distributions.arrays._array import DistributionArray
from phreg.distributions.continuous._chain import Chain
from phreg.elementwise import Real

NOTHING: Mapping[str, Any] = MappingProxyType({})

NEVER_ENTERED = "never entered"
"""The words by which a note says that a fit has spare phases, so that more would not help."""


class Refusal(NamedTuple):
    """A method's answer to a request that lies outside its region.

    Attributes:
        reason: Why, in the user's terms. It is shown after the name of the method.

    Examples:
        >>> Refusal("needs an scv above 0.5").reason
        'needs an scv above 0.5'
    """

    reason: str


class Solution(NamedTuple):
    """What a method has built.

    Attributes:
        dist: The distribution.
        params: The method's own parameters.
        notes: Sentences for the user.
        quality: Figures such as `loglik`. The errors are measured by phreg, and replace these.

    Examples:
        >>> Solution(Chain.exponential(2), params={"rate": 2}).dist
        Chain([(1, 2, 1, 0)])
    """

    dist: Distribution
    params: Mapping[str, Any] = NOTHING
    notes: Sequence[str] = ()
    quality: Mapping[str, float] = NOTHING


class Offer(NamedTuple):
    """What a method would deliver, said before anything is built.

    Attributes:
        order: The number of phases, or None if only building can tell.
        build: Gives a distribution or a `Solution`; a search that fails gives a `Refusal`.
        zero_mass: P(X = 0), or None if only building can tell.
        priority: The higher wins a tie.
        relaxed: It does not match the request, and counts only under `relax=True`.

    Examples:
        >>> offer = Offer(2, lambda: Chain.erlang(2, 4.0), priority=60)
        >>> offer.padded(3).build().dist.order
        3
    """

    order: int | None
    build: Callable[[], Distribution | Solution | Refusal]
    zero_mass: float | None = 0.0
    priority: float = 0
    relaxed: bool = False

    def padded(self, order: int) -> "Offer":
        """This offer of a `Chain`, filled up to an order with phases that are never entered.

        Args:
            order: The order that the caller insists on.

        Returns:
            An offer of that order; this one, if it has as many phases already.
        """
        spare = order - (self.order or order)
        if spare <= 0:
            return self

        def build() -> Solution | Refusal:
            built = self.build()
            if isinstance(built, Refusal):
                return built
            solution = built if isinstance(built, Solution) else Solution(built)
            line = cast(Chain, solution.dist)
            dist = Chain([(spare, line.blocks[0].rate, 0.0, 1.0), *line.blocks], line.zero_mass)
            note = f"The match needs {phases(line.order)}; the rest are {NEVER_ENTERED}."
            return solution._replace(dist=dist, notes=(*solution.notes, note))

        return self._replace(order=order, build=build)


class OfferArray(NamedTuple):
    """An `Offer` for each row of a request, where `feasible` is true.

    Attributes:
        feasible: Whether each row is offered. Like `order` and `zero_mass`, it may be one value
            for all rows.
        order: The number of phases of each row.
        build: Gives the distributions of the rows with these indices. If it is None, the rows
            that this method wins are fitted one at a time.
        zero_mass: P(X = 0) of each row, or None if only building can tell.
        priority: The higher wins a tie.
        relaxed: It does not match the request, and counts only under `relax=True`.

    Examples:
        >>> import numpy as np, phreg
        >>> rate = np.array([0.5, 2.0])
        >>> offer = OfferArray(True, 1, lambda rows: phreg.ChainArray([(1, rate[rows], 1, 0)]))
        >>> offer.build(np.array([1]))[0]
        Chain([(1, 2, 1, 0)])
    """

    feasible: Real
    order: Real
    build: Callable[[Indices], DistributionArray] | None
    zero_mass: Real = 0.0
    priority: float = 0
    relaxed: bool = False
