"""Four or more moments in few phases, and moments within a limit on stiffness or in a form.

Every acyclic law is a line of phases with ascending rates, entered anywhere (Cumani, 1982). No
formula gives the shortest line with given moments, so it is searched for, from a proved bound on
the order upward. The order is the least that was found, and a note says if it meets the bound.
"""

import itertools
import math

import phreg
from phreg import Moments, Offer, OfferArray, Refusal, Request, Solution
from phreg_plugins._lines.descent import Limits
from phreg_plugins._lines.line import Line
from phreg_plugins._lines.orders import MOST_PHASES
from phreg_plugins._many_moments import bounds, quadrature
from phreg_plugins.moment_search._search import smallest
from phreg_plugins.moment_search._sums import three_moment_sum

_PRIORITY = 5  # below every closed form, which therefore wins a tie
_OUTSIDE = Refusal("matches four or more moments of a duration, or fewer under a limit or a form")
_NO_LAW = Refusal(
    f"searches up to {MOST_PHASES:,} phases, and no acyclic law that small meets the request"
)

NAME = "moment-search"
SCOPE = phreg.Scope(moments=range(2, 31), priority=_PRIORITY, acyclic=True)


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Search, and offer the order that was found: nothing less can tell how it ranks."""
    moments = request.moments
    if moments is None or not _is_needed(request):
        return _OUTSIDE
    if not moments.mean or not moments.scv or (moments.count > 2 and moments.point is None):
        return Refusal("no phase-type law has these moments")
    mass = request.zero_mass or 0.0
    if mass and not request.zero_mass_required and not _is_possible(moments, mass):
        mass = 0.0
    # Closed forms are thousands of times quicker. An offer without an order comes after them all.
    if moments.count <= 3 and not _needs_a_form(request):
        return Offer(None, lambda: _built(_Task(request, moments, mass).offer()), mass, _PRIORITY)
    return _Task(request, moments, mass).offer()


@phreg.hookimpl
def phreg_offer_many(request: Request) -> OfferArray | Refusal | None:
    """Under a limit on stiffness, take the rows that every closed form fails, one at a time."""
    moments = request.moments
    if moments is None or not _is_needed(request):
        return _OUTSIDE
    if moments.count > 3 or request.order or request.form:
        return None
    return OfferArray(True, request.order_limit, None, request.zero_mass or 0.0, _PRIORITY)


def _is_needed(request: Request) -> bool:
    if request.discrete or request.match in (1, "shape"):
        return False
    limited = request.max_stiffness not in (None, math.inf)
    return limited or request.match not in (2, 3) or _needs_a_form(request)


def _needs_a_form(request: Request) -> bool:
    """Whether the form is one that the smallest fit of three moments seldom has."""
    return request.match == 3 and request.form in ("hypoexponential", "hyper-erlang")


def _is_possible(moments: Moments, mass: float) -> bool:
    scaled = bounds.given_positive(moments.scaled, mass)
    return bounds.least_longest_path(scaled) <= quadrature.MOST_STAGES


def _built(offer: Offer | Refusal) -> phreg.Distribution | Solution | Refusal:
    return offer if isinstance(offer, Refusal) else offer.build()


class _Task:
    """A request as the search sees it: the law beside its mass at zero, at mean 1."""

    def __init__(self, request: Request, moments: Moments, mass: float) -> None:
        self._request, self._moments, self._mass = request, moments, mass
        self._scaled = bounds.given_positive(moments.scaled, mass)
        self._limits = Limits.of(request)

    def offer(self) -> Offer | Refusal:
        """The smallest fit that was found, filled up to any order that the caller insists on."""
        request = self._request
        if reason := bounds.beyond_the_form(self._scaled, request.form):
            return Refusal(reason)
        if not _is_possible(self._moments, self._mass):
            return _NO_LAW
        if request.form == "hypoexponential" and len(self._scaled) == 3:
            line = three_moment_sum(*bounds.power_sums(bounds.reduced(self._scaled))[1:].tolist())
            if isinstance(line, Refusal):
                return line
            is_gentle = line.rates.max() <= self._limits.stiffness * line.rates.min()
            if is_gentle and line.order >= (request.order or 0):
                return self._offer_of(line, line.order)
        mixture = quadrature.smallest(self._scaled)
        if (bound := self._bound(mixture)) > MOST_PHASES:
            return _NO_LAW
        orders, attempts = self._orders(bound, mixture), itertools.count()

        def report(order: int) -> None:
            request.report(1.0 - 0.75 ** next(attempts), f"moment-search: order {order}")

        if found := smallest(self._scaled, self._limits, orders, report):
            return self._offer_of(found, bound)
        if bound > request.order_limit:
            return Refusal(f"needs at least {bound:,} phases, more than {request.order_limit:,}")
        if not orders:
            return Refusal(f"no fit has fewer than {bound:,} phases, so a search gains nothing")
        within = f" within max_stiffness={request.max_stiffness:g}" if request.max_stiffness else ""
        form = request.form or "acyclic"
        return Refusal(f"found no {form} fit up to order {orders[-1]:,}{within}")

    def _bound(self, mixture: quadrature.Mixture | None) -> int:
        """The least order that is not proved to be too small."""
        longest = bounds.least_longest_path(self._scaled)
        least = max(longest, bounds.least_rank(self._scaled))
        if self._limits.parallel and mixture and mixture.order > mixture.stages:
            least = max(least, longest + 1)  # one Erlang will not do, and branches share no phase
        if self._limits.stiffness < math.inf:
            least = max(least, bounds.least_within_stiffness(self._scaled, self._limits.stiffness))
        point = self._moments.point
        if point is not None and self._mass:
            point = point.given_positive(self._mass) if point.allows_zero_mass(self._mass) else None
        return least if point is None else max(least, int(point.least_order()))

    def _orders(self, bound: int, mixture: quadrature.Mixture | None) -> range:
        """Those worth trying: below that of the mixture of Erlangs, where that will serve."""
        request, form = self._request, self._limits.form
        most = int(min(request.order_limit, MOST_PHASES))
        if form == "hyperexponential":  # more branches bring no rates closer together
            most = min(most, len(self._scaled) // 2 + 1)
        elif form == "hypoexponential":  # it cannot be filled up with idle phases
            return range(max(bound, request.order or 0), most + 1)
        elif mixture and mixture.stiffness <= self._limits.stiffness:
            tie_counts = request.method is not None or request.order is not None
            rival = min(mixture.order - (not tie_counts), MOST_PHASES)
            # Past max_order too, so that a refusal can say how many phases it takes.
            most = rival if len(self._scaled) > 3 and not request.relax else min(most, rival)
        return range(bound, most + 1)

    def _offer_of(self, line: Line, bound: int) -> Offer:
        dist = line.chain(self._moments.mean / (1.0 - self._mass), self._mass)
        params = {
            "lengths": [block.length for block in dist.blocks],
            "rates": [block.rate for block in dist.blocks],
            "starts": [block.start for block in dist.blocks],
            "lower_bound": min(bound, line.order),
        }
        law = f"{self._limits.form or 'acyclic'} law"
        law += " within max_stiffness" if self._limits.stiffness < math.inf else ""
        law += " without a mass at zero" if self._request.zero_mass is None else ""
        if line.order <= bound:
            note = f"Order {line.order:,} meets the proved bound: no smaller {law} matches."
        else:
            note = (
                f"Order {line.order:,} is the least that the search found; the proved bound for "
                f"any {law} with these moments is {bound:,}."
            )
        offer = Offer(line.order, lambda: Solution(dist, params, [note]), self._mass, _PRIORITY)
        return offer.padded(self._request.order or 0)
