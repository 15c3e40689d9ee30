"""Selection for many rows at once, by the rule that holds for one.

Whatever the arrays cannot settle is left to single fits, so both ways give the same result.
"""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from phreg._arguments import Flags, Floats, Indices, read_only, shown
from phreg._errors import PluginError
from phreg.contract._faults import PLUGIN_FAULTS, Broken
from phreg.contract._method import Method
from phreg.contract._offer import OfferArray, Refusal
from phreg.contract._registry import roster_of
from phreg.contract._request import Request
from phreg.distributions.arrays._array import DistributionArray
from phreg.elementwise import Real, take
from phreg.fitting._asking import (
    blame,
    lineup_for,
    ranked_priority,
    require_declared_priority,
    wrapped_answers,
)
from phreg.fitting._ranking import same_mass
from phreg.fitting._verification import MOMENT_TOLERANCE, moment_error
from phreg.targets.moments._moments import Moments, rows_of

# One float ranks an offer: exact before relaxed, then the wanted mass at zero, then the order.
_RELAXED, _OTHER_MASS, _MOST_PHASES = 2.0**52, 2.0**51, 2.0**50


class _Bid(NamedTuple):
    priority: float
    name: str
    offer: OfferArray
    ranks: Floats


class _Built(NamedTuple):
    """Of the rows that were built, `kept` marks those that stand. `beyond_limits` lists others."""

    dists: DistributionArray
    kept: Flags
    beyond_limits: Indices


class Won(NamedTuple):
    """The rows that a method wins, their verified distributions, and which of them are exact."""

    method: str
    rows: Indices
    dists: DistributionArray
    exact: bool | Flags


class ArrayContest:
    """The offers for a request whose moments are arrays.

    `unsettled` marks the rows that need a single fit. `silent` lists the methods that gave no
    answer for the array, and must be asked row by row.
    """

    def __init__(
        self, request: Request, moments: Moments, failures: dict[str, PluginError]
    ) -> None:
        self._request, self._moments, self._failures = request, moments, failures
        self._size = len(moments.mean)
        _close_to_writing(attrs.astuple(moments, recurse=False))
        self._bids: list[_Bid] = []
        self.unsettled: Flags = np.zeros(self._size, bool)
        self.silent: list[Method] = []
        roster = roster_of(request.registry)
        wrappers = roster.wrappers.get("phreg_offer_many")
        answers = wrapped_answers(wrappers, request, self._ask) if wrappers else self._ask()
        for name, answer in answers.items():
            method = roster.methods.get(name)
            try:
                self._enter(name, answer, method)
            except PLUGIN_FAULTS as error:
                self._blame(name, "its array offer", error)
                self.silent += [method] if method else []
        self._bids.sort(key=lambda bid: (-bid.priority, bid.name))

    def _blame(self, name: str, step: str, error: BaseException) -> None:
        self._failures.setdefault(name, blame(self._request, name, step, error))

    def _ask(self) -> dict[str, object]:
        request, answers = self._request, {}
        for method in lineup_for(request, roster_of(request.registry)):
            of_counts = method.scope is not None and method.scope.discrete
            can_read = of_counts or not isinstance(request.zero_mass, np.ndarray)
            try:
                answer = method.offer_many(request) if method.offer_many and can_read else None
                if isinstance(answer, OfferArray):
                    require_declared_priority(method, answer.priority)
            except PLUGIN_FAULTS as error:
                self._blame(method.name, "its array offer", error)
                answer = None
            if answer is None:
                self.silent.append(method)
            else:
                answers[method.name] = answer
        return answers

    def _enter(self, name: str, answer: object, method: Method | None) -> None:
        if not isinstance(answer, OfferArray | Refusal | None):
            raise Broken(f"answered {shown(answer)}, which is no OfferArray or Refusal")
        if isinstance(answer, OfferArray) and (self._request.relax or not answer.relaxed):
            priority = ranked_priority(method, answer.priority)
            self._bids.append(_Bid(float(priority), name, answer, self._ranks(answer)))

    def _ranks(self, offer: OfferArray) -> Floats:
        request, order = self._request, offer.order
        allowed = offer.feasible & (order <= request.order_limit)
        if request.order is not None:
            allowed = allowed & (order == request.order)
        ranks = np.minimum(order, _MOST_PHASES) if request.order_limit > _MOST_PHASES else order
        if request.zero_mass is not None:
            wanted = offer.zero_mass is not None and same_mass(offer.zero_mass, request.zero_mass)
            if request.zero_mass_required and offer.zero_mass is not None:
                allowed = allowed & wanted
            if wanted is not True:
                ranks = ranks + _OTHER_MASS * np.logical_not(wanted)
        if offer.relaxed:
            ranks = ranks + _RELAXED
        ranks = ranks if np.all(allowed) else np.where(allowed, ranks, np.inf)
        return np.broadcast_to(np.asarray(ranks, float), self._size)

    def winners(self) -> Iterator[Won]:
        """What each method wins."""
        pending = ~self.unsettled
        while pending.any():
            best, winner = np.where(pending, np.inf, -np.inf), np.zeros(self._size, np.int16)
            for place, bid in enumerate(self._bids, 1):
                np.maximum(winner, (bid.ranks < best) * np.int16(place), out=winner)
                np.minimum(best, bid.ranks, out=best)
            pending = np.zeros(self._size, bool)
            for place, bid in enumerate(self._bids):
                rows = np.flatnonzero(winner == place + 1)
                if not rows.size or (built := self._build(bid, rows)) is None:
                    continue
                dists, kept, beyond_limits = built
                if beyond_limits.size:  # these rows go to their next best offer
                    self._bids[place] = bid._replace(ranks=bid.ranks.copy())
                    self._bids[place].ranks[beyond_limits], pending[beyond_limits] = np.inf, True
                if not kept.any():
                    continue
                if not kept.all():
                    rows, dists = rows[kept], dists.take(np.flatnonzero(kept))
                exact = not bid.offer.relaxed or self._error(rows, dists) <= MOMENT_TOLERANCE
                yield Won(bid.name, rows, dists, exact)

    def _build(self, bid: _Bid, rows: Indices) -> _Built | None:
        request, offer = self._request, bid.offer
        self.unsettled[rows] = True
        if offer.build is None:
            return None
        try:
            dists = offer.build(read_only(rows))
            sound = np.broadcast_to(self._sound(offer, rows, dists), rows.shape)
            kept = sound
            if request.max_stiffness is not None:
                kept = kept & (dists.stiffness <= request.max_stiffness)
            if request.zero_mass_required:
                kept = kept & same_mass(dists.zero_mass, take(request.zero_mass, rows))
        except PLUGIN_FAULTS as error:
            self._blame(bid.name, "its array build", error)
            return None
        if not sound.all():
            fault = Broken("built an array with rows that are not valid or miss the request")
            self._blame(bid.name, "its array build", fault)
        self.unsettled[rows] = ~sound
        return _Built(dists, kept, rows[sound & ~kept])

    def _sound(self, offer: OfferArray, rows: Indices, dists: object) -> Real:
        request = self._request
        if not isinstance(dists, DistributionArray) or dists.discrete != request.discrete:
            raise Broken(f"built {type(dists).__name__}, not an array of the wanted distributions")
        sound = dists.valid & (dists.order == take(offer.order, rows))
        if offer.zero_mass is not None and not dists.discrete:
            sound = sound & same_mass(dists.zero_mass, take(offer.zero_mass, rows))
        return sound & (self._error(rows, dists) <= (np.inf if offer.relaxed else MOMENT_TOLERANCE))

    def _error(self, rows: Indices, dists: DistributionArray) -> Real:
        judged_by = ("mean", "scaled") + ("var", "scv_rounding") * dists.discrete
        return moment_error(dists, rows_of(self._moments, rows, judged_by))


def _close_to_writing(value: object) -> None:
    """Every method sees the same arrays, and so does the check of what they build."""
    if isinstance(value, np.ndarray):
        read_only(value)
    elif isinstance(value, tuple):
        for part in value:
            _close_to_writing(part)
