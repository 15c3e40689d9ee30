"""What the core does for a method that fits only at a given order: it chooses the order."""

from collections.abc import Iterator
from functools import partial

import attrs

from phreg.contract._faults import PLUGIN_FAULTS
from phreg.contract._method import Method
from phreg.contract._offer import Offer, Refusal, Solution
from phreg.contract._request import Request
from phreg.fitting._asking import sound_answer
from phreg.fitting._ranking import GOOD_ENOUGH, shape_error
from phreg.fitting._verification import Unmet, objection, verified
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples

_MOST_BY_DEFAULT = 32


def order_by_order(request: Request, method: Method) -> Iterator[object]:
    """What it builds at the orders 1, 2, 3, 4, 6, 8, 12, 16, ..., for a frontier."""
    for _, offer in _offers(request, method):
        yield offer.build()


def offer_by_order(request: Request, method: Method) -> Offer | None:
    """An offer to find the order, if the method has no search of its own and serves some order."""
    if request.moments is not None or request.order is not None or method.frontier is not None:
        return None
    try:
        _, offer = next(_offers(attrs.evolve(request, progress=None), method))
    except PLUGIN_FAULTS:  # such as StopIteration: its first answer stands
        return None
    return offer._replace(order=None, build=partial(_fewest_phases, request, method))


def _offers(request: Request, method: Method) -> Iterator[tuple[int, Offer]]:
    most = request.max_order or _MOST_BY_DEFAULT
    steps = {base << k for base in (1, 3) for k in range(most.bit_length())}
    orders = sorted({most, *(step for step in steps if step < most)})
    for done, order in enumerate(orders):
        request.report(done / len(orders), f"order {order:,}")
        if offer := _offer_at(request, method, order):
            yield order, offer


def _offer_at(request: Request, method: Method, order: int) -> Offer | None:
    """The method is not told of `tol`, nor does its own progress move the caller's bar."""
    single = attrs.evolve(request, order=order, order_limit=order, tol=None, progress=None)
    offer = sound_answer(method.offer(single), method)
    if not isinstance(offer, Offer) or objection(request, offer.order, offer.zero_mass):
        return None
    return offer


def _fewest_phases(request: Request, method: Method) -> Solution | Refusal:
    """The least order that meets `tol`, or else that data do not reject; failing that, the best."""
    target, any_error = request.target, attrs.evolve(request, tol=None)
    enough = request.tol or (
        target.band if isinstance(target, Samples | Intervals) else GOOD_ENOUGH
    )
    found: dict[int, tuple[float, Solution]] = {}
    refusal = Refusal("gives no fit at any order")

    def meets(order: int, offer: Offer | None) -> bool:
        nonlocal refusal
        if offer is None:
            return False
        try:
            solution = verified(any_error, offer, offer.build())
        except Unmet as unmet:
            refusal = Refusal(str(unmet))
            return False
        found[order] = shape_error(request, solution.quality), solution
        return found[order][0] <= enough

    low = 0
    for high, offer in _offers(request, method):
        if meets(high, offer):
            while (middle := (low + high) // 2) > low:
                is_enough = meets(middle, _offer_at(request, method, middle))
                low, high = (low, middle) if is_enough else (middle, high)
            return found[high][1]
        low = high
    return min(found.values(), key=lambda each: each[0])[1] if found else refusal
