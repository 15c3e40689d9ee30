"""Fits of one shape with growing orders, each better than the last."""

import math
from collections.abc import Iterable

import attrs

from phreg.contract._faults import PLUGIN_FAULTS, Broken
from phreg.contract._offer import Refusal, Solution
from phreg.contract._registry import roster_of
from phreg.contract._request import Request
from phreg.contract._wrappers import call_wrapped
from phreg.fitting._bidding import Bidding
from phreg.fitting._by_order import order_by_order
from phreg.fitting._contest import Contest
from phreg.fitting._keeping import require_room
from phreg.fitting._no_fit import no_fit_error
from phreg.fitting._ranking import Bid, shape_error
from phreg.fitting._verification import Unmet, verified
from phreg.results._candidate import Behind, Candidate
from phreg.results._fit import Fit

_LEAST_GAIN = 1e-3  # in the log-likelihood, or in the logarithm of the error
_EXACT = 1e-12


def trace_frontier(request: Request) -> list[Fit]:
    """The frontier of the best method that gives one."""
    require_room(request)
    contest = Contest(request, roster_of(request.registry))
    if not contest.bids:
        contest.choose_orders()
    for bid in list(contest.bids):
        try:
            solutions = _improving(request, bid, _solutions(contest, bid))
        except PLUGIN_FAULTS as error:
            contest.bids.remove(bid)
            contest.reject(bid, error)
            continue
        return _fits(contest, bid, solutions)
    raise no_fit_error(contest)


def _solutions(bidding: Bidding, bid: Bid) -> Iterable[object]:
    request, method = bidding.request, bidding.method(bid.name)
    if method is None:  # the offer of a hook wrapper
        return [bid.offer.build()]
    hook, wrappers = method.frontier, bidding.roster.wrappers.get("phreg_frontier", ())

    def answers() -> list[object]:
        answer = hook(request) if hook else None
        return [order_by_order(request, method) if answer is None else answer]

    returned = call_wrapped(wrappers, request, answers)
    answer = (returned or [()])[0] if isinstance(returned, list) else returned
    if isinstance(answer, Refusal):
        raise Unmet(answer.reason)
    if isinstance(answer, Solution) or not isinstance(answer, Iterable):
        raise Broken(f"gave {type(answer).__name__} as its frontier, not a series of solutions")
    return answer


def _improving(request: Request, bid: Bid, built: Iterable[object]) -> list[Solution]:
    """Those that pass the checks and improve on all before them, until one meets `tol`."""
    any_error = attrs.evolve(request, tol=None)
    any_order = bid.offer._replace(order=None, zero_mass=None)
    kept: list[Solution] = []
    unmet = Unmet("gives no fit at any order")
    for each in built:
        try:
            solution = verified(any_error, any_order, each)
        except Unmet as error:
            unmet = error
            continue
        if kept and not _loss(request, solution) < _loss(request, kept[-1]) - _LEAST_GAIN:
            continue
        kept = [*(other for other in kept if other.dist.order < solution.dist.order), solution]
        if shape_error(request, solution.quality) <= (request.tol or _EXACT):
            break
    if not kept:
        raise unmet
    return kept


def _loss(request: Request, solution: Solution) -> float:
    """What the search made small. With data that is not the error, which may rise a little."""
    if "loglik" in solution.quality:
        return -solution.quality["loglik"]
    return math.log(max(shape_error(request, solution.quality), _EXACT))


def _fits(contest: Contest, bid: Bid, solutions: list[Solution]) -> list[Fit]:
    """One search makes the frontier, so its rivals are not built."""
    for rival in [rival for rival in contest.bids if rival.tier == bid.tier and rival is not bid]:
        contest.bids.remove(rival)
        contest.out[rival.name] = Candidate(
            rival.name, "offered", None, rival.offer.zero_mass, Behind.UNTRIED.value
        )
    *smaller, last = solutions
    orders = [{"order": each.dist.order, "tol": None} for each in smaller]
    orders.append({} if contest.request.tol else {"order": last.dist.order})  # it should meet tol
    return [contest.fit(bid.name, each, **how) for each, how in zip(solutions, orders, strict=True)]
