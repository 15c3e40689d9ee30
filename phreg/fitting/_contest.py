"""Building bids until one wins.

The bids form a queue. The best is built and verified. If the result changes its rank, as that of
a shape or a form does, it goes back into the queue. The first built bid at the front wins.
"""

from bisect import insort
from functools import cached_property, partial
from typing import Any

import attrs

from phreg.contract._faults import PLUGIN_FAULTS
from phreg.contract._offer import Offer, Solution
from phreg.contract._request import Request
from phreg.fitting._asking import sound_answer
from phreg.fitting._bidding import Bidding
from phreg.fitting._by_order import offer_by_order
from phreg.fitting._findings import fit_of
from phreg.fitting._ranking import GOOD_ENOUGH, Bid, result_of
from phreg.fitting._verification import Unmet, objection, verified
from phreg.results._candidate import Behind, Candidate
from phreg.results._fit import Fit
from phreg.targets.moments._moments import has_usual_size


class Contest(Bidding):
    """The bids for one request, and what has been built of them."""

    @cached_property
    def _built(self) -> dict[str, Solution]:
        return {}

    def winner(self) -> Fit | None:
        """The fit of the best bid that builds."""
        while self.bids and self.bids[0].name not in self._built:
            self._build(self.bids[0], hold_to_cap=True)
        return self.fit(self.bids[0].name, self._built[self.bids[0].name]) if self.bids else None

    def every_fit(self) -> list[Fit]:
        """The fit of every bid that builds, best first, each as its method would build it alone."""
        for bid in list(self.bids):
            self._build(bid, hold_to_cap=False)
        return [self.fit(bid.name, self._built[bid.name], method=bid.name) for bid in self.bids]

    def choose_orders(self) -> None:
        """Give a second bid to each method that lost only for want of an order.

        This is for when there is no other fit, so it takes no request from a method with a search.
        """
        if "phreg_offer" in self.roster.wrappers:  # asking again would go past them
            return
        for method in self.lineup:
            out = self.out.get(method.name)
            has_searched = isinstance(out, Candidate) and (out.status == "failed" or not out.order)
            if not has_searched and (offer := offer_by_order(self.request, method)):
                del self.out[method.name]
                self._enter(method.name, offer, method)

    def fit(self, name: str, solution: Solution, **singled_out: Any) -> Fit:
        """The result for a verified solution. Of several, the keywords say which it is."""
        request = attrs.evolve(self.request, **singled_out) if singled_out else self.request
        return fit_of(request, name, solution, partial(self.candidates, name))

    def _build(self, bid: Bid, hold_to_cap: bool) -> None:
        request, offer, name = self.request, bid.offer, bid.name
        cap = None if request.moments else self._cap(bid)
        # Asking again would go past a wrapper, which may have changed the offer.
        limit = cap if hold_to_cap and "phreg_offer" not in self.roster.wrappers else None
        try:
            if limit:
                request = attrs.evolve(request, max_order=limit, order_limit=limit)
                offer = self._offer_again(name, request)
            solution = self._built[name] = verified(request, offer, offer.build())
        except PLUGIN_FAULTS as error:
            self.bids.remove(bid)
            if limit and isinstance(error, Unmet):
                self.out[name] = Candidate(name, "offered", None, None, Behind.PHASES.value)
            else:
                self.reject(bid, error)
            return
        if request.moments is None or request.form:
            self.bids.remove(bid)
            insort(self.bids, self._as_built(bid, solution, cap))

    def _as_built(self, bid: Bid, solution: Solution, cap: int | None) -> Bid:
        order = solution.dist.order
        bid = bid._replace(offer=bid.offer._replace(order=order))
        if self.request.moments is not None:
            return bid._replace(phases=order)
        return bid._replace(result=result_of(self.request, order, solution.quality, cap))

    def _cap(self, bid: Bid) -> int | None:
        """The order of a rival's shape that is good enough: a larger fit cannot win."""
        if self.request.order is not None:
            return None
        enough = self.request.tol or GOOD_ENOUGH
        for rival in self.bids:
            if rival.result.built and rival.tier == bid.tier and rival.result.error <= enough:
                return int(rival.result.phases)
        return None

    def _offer_again(self, name: str, request: Request) -> Offer:
        method = self.method(name)
        answer = sound_answer(method and method.offer(request))
        if not isinstance(answer, Offer):
            raise Unmet(answer.reason)
        if reason := objection(request, answer.order, answer.zero_mass, answer.relaxed):
            raise Unmet(reason)
        return answer

    def reject(self, bid: Bid, error: BaseException) -> None:
        """Put a method out for what its build or the check of it raised."""
        mean = self.request.moments.mean if self.request.moments else None
        if isinstance(error, Unmet):
            reason = str(error)
        elif mean and not has_usual_size(mean):
            reason = f"overflows at a mean of {mean:.3g}: choose another unit of time"
        else:
            self.blame(bid.name, "its build", error)
            return
        offer = bid.offer
        self.out[bid.name] = Candidate(bid.name, "refused", offer.order, offer.zero_mass, reason)
