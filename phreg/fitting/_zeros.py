"""What the core does for a method whose fits of data have no mass at zero: it adds the mass.

The likelihood splits into that of the share of zeros and that of the positive values, so the
method need only see those.
"""

from collections.abc import Iterable
from functools import partial
from typing import TypeAlias

import attrs

from phreg._errors import InvalidInputError
from phreg.contract._method import Hook, Method
from phreg.contract._offer import Offer, Refusal, Solution
from phreg.contract._request import Request
from phreg.distributions._base import Distribution
from phreg.distributions._operations import with_zeros
from phreg.distributions.continuous._continuous import Continuous
from phreg.targets.data._samples import Samples
from phreg.targets.moments._moments import Moments

_Built: TypeAlias = Distribution | Solution | Refusal

_OF_ALL_VALUES = ("loglik", "aic", "bic")  # so the method's own figures no longer hold


def adding_zeros(method: Method, request: Request) -> Method:
    """The method; or if the request is for data with a mass at zero, one that can add that."""
    data = request.target
    if request.moments is not None or request.discrete or request.bound is not None:
        return method
    if not isinstance(data, Samples):
        return method
    mass = data.zero_mass if request.zero_mass is None else request.zero_mass
    if not (mass and data.values.any()):
        return method
    zeros = _Zeros(method.offer, data, mass)
    frontier = method.frontier and partial(zeros.frontier, method.frontier)
    return attrs.evolve(method, offer=zeros.offer, frontier=frontier)


@attrs.frozen
class _Zeros:
    """The hooks of a method, for data whose fit is to have this mass at zero."""

    own_offer: Hook
    data: Samples
    mass: float

    def offer(self, request: Request) -> object:
        if not _has_no_mass(answer := self.own_offer(request)):
            return answer
        rest = self._of_the_rest(request)
        offer = rest if isinstance(rest, Refusal) else self.own_offer(rest)
        if not isinstance(offer, Offer):
            return offer
        return offer._replace(
            build=lambda: self._with_mass(offer.build()),
            zero_mass=self.mass,
            priority=min(offer.priority, 0),  # it takes no request from a method that knows zeros
        )

    def frontier(self, own_frontier: Hook, request: Request) -> object:
        if not _has_no_mass(self.own_offer(request)):
            return own_frontier(request)
        rest = self._of_the_rest(request)
        series = rest if isinstance(rest, Refusal) else own_frontier(rest)
        if isinstance(series, Refusal | Solution) or not isinstance(series, Iterable):
            return series
        return map(self._with_mass, series)

    def _of_the_rest(self, request: Request) -> Request | Refusal:
        """The same request, of the positive values."""
        data, kept, positive = self.data, request.kept, self.data.values > 0.0
        if kept is not None:
            try:
                kept = Moments([moment / (1.0 - self.mass) for moment in kept.raw])
            except InvalidInputError:
                return Refusal(f"cannot keep the moments beside a mass of {self.mass:.6g} at zero")
        weights, censored = (c if c is None else c[positive] for c in (data.weights, data.censored))
        rest = Samples(data.values[positive], weights, censored)
        return attrs.evolve(request, target=rest, zero_mass=0.0, kept=kept)

    def _with_mass(self, built: _Built) -> _Built:
        """Anything but a law of durations is left as it is, for verification to judge."""
        solution = Solution(built) if isinstance(built, Continuous) else built
        if not (isinstance(solution, Solution) and isinstance(solution.dist, Continuous)):
            return built
        dist = with_zeros(solution.dist, self.mass)
        quality = {k: v for k, v in solution.quality.items() if k not in _OF_ALL_VALUES}
        if "loglik" in solution.quality:
            quality["loglik"] = self.data.loglik(dist)
        return solution._replace(dist=dist, quality=quality)


def _has_no_mass(answer: object) -> bool:
    return isinstance(answer, Offer) and answer.zero_mass == 0.0
