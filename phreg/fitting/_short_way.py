"""The short way to a fit of moments: ask only who can win, and keep only the best offer.

It looks for an exact offer with the wanted mass at zero, which outranks all others. If there is
none, or anything goes wrong, the full `Contest` takes over with the answers that were given.
"""

import math
from functools import partial
from typing import NoReturn

import attrs

from phreg.contract._faults import PLUGIN_FAULTS
from phreg.contract._method import Method
from phreg.contract._offer import Offer
from phreg.contract._request import Request
from phreg.contract._roster import Roster
from phreg.fitting._asking import lineup_for, ranked_priority, sound_answer
from phreg.fitting._bidding import Bidding
from phreg.fitting._findings import fit_of
from phreg.fitting._ranking import has_wanted_mass, least_acyclic_order
from phreg.fitting._verification import objection, verified
from phreg.results._candidate import Candidate
from phreg.results._fit import Fit


def short_fit(request: Request, roster: Roster, answers: dict[str, object]) -> Fit | None:
    """The fit that the full contest would give, or None. Each answer is put in `answers`."""
    named = None if request.method is None else roster.method(request.method)
    try:
        if named is not None:  # which has no rival to be ranked against
            answers[named.name] = named.offer(request)
        if (method := named or _best_method(request, roster, answers)) is None:
            return None
        offer = sound_answer(answers[method.name], method)
        if not isinstance(offer, Offer):
            return None
        if objection(request, offer.order, offer.zero_mass, offer.relaxed):
            return None
    except PLUGIN_FAULTS:
        return None

    try:
        solution = verified(request, offer, offer.build())
    except PLUGIN_FAULTS as error:
        answers[method.name] = offer._replace(build=partial(_raise, error))  # not to build it twice
        return None
    candidates = partial(_candidates, request, roster, answers, method.name)
    return fit_of(request, method.name, solution, candidates)


def _best_method(request: Request, roster: Roster, answers: dict[str, object]) -> Method | None:
    """The method with the best exact offer that has the wanted mass at zero."""
    lineup = lineup_for(request, roster)
    least_order = least_acyclic_order(request) if len(lineup) > 1 else 0
    best, best_rank = None, (math.inf, 0.0, "")  # as a `Bid` ranks them: phases, priority, name
    for method in lineup:
        if method.acyclic and best_rank < (least_order, -method.highest_priority, method.name):
            break  # nor can any method after it win
        offer = answers[method.name] = method.offer(request)
        if not isinstance(offer, Offer) or offer.order is None or offer.relaxed:
            continue
        if has_wanted_mass(request, offer.zero_mass):
            rank = offer.order, -ranked_priority(method, offer.priority), method.name
            if rank < best_rank:
                best, best_rank = method, rank
    return best


def _raise(error: BaseException) -> NoReturn:
    raise error


def _candidates(
    request: Request, roster: Roster, answers: dict[str, object], chosen: str
) -> tuple[Candidate, ...]:
    quiet = attrs.evolve(request, progress=None)
    return Bidding(quiet, roster, answers).candidates(chosen)
