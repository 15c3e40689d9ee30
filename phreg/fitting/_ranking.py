"""The rule by which offers are ranked, and the bound that says when an offer cannot be beaten."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from phreg._arguments import EPSILON
from phreg.contract._offer import Offer
from phreg.contract._request import Request
from phreg.elementwise import Real
from phreg.results._candidate import Behind
from phreg.targets.moments._plane import least_order_of_two

GOOD_ENOUGH = 0.01
"""Without a `tol`, a shape with this error spares its rivals the search for larger fits."""

_NEGLIGIBLE = 1e-9  # errors below this tie, so that rounding does not choose the larger fit


class Result(NamedTuple):
    """How a shape fared, which decides among offers of equal priority. Less is better.

    An offer that is not yet built could still be the best, and so comes first. `over_cap` marks
    a fit with more phases than a rival that is good enough.
    """

    built: bool = False
    over_cap: bool = False
    misses_tol: bool = False
    phases_for_tol: float = 0
    error: float = 0.0
    phases: float = 0


UNBUILT = Result()


class Bid(NamedTuple):
    """An offer behind the keys that rank it, the weightiest first. Less is better.

    `phases` is 0 for a shape, and `result` is the same for all fits of moments.
    """

    relaxed: bool
    other_mass: bool
    phases: float
    minus_priority: float
    result: Result
    name: str
    offer: Offer

    @property
    def tier(self) -> tuple[bool, bool, float]:
        """Among shapes of one tier, the results decide."""
        return self.relaxed, self.other_mass, self.minus_priority


def same_mass(mass: Real, wanted: Real) -> Real:
    """Whether a mass at zero is the wanted one. None at all must be exactly none."""
    if isinstance(wanted, float) and not wanted:  # which spares a batch five passes over its rows
        return mass == 0.0
    return abs(mass - wanted) <= 1e-12 * wanted + 4 * EPSILON * ((wanted > 0.0) & (mass > 0.0))


def has_wanted_mass(request: Request, mass: float | None) -> bool:
    """Whether an offer is known to have the mass at zero that is wanted, if any is."""
    wanted = request.zero_mass
    return mass == wanted or wanted is None or bool(mass and wanted and same_mass(mass, wanted))


def shape_error(request: Request, quality: Mapping[str, float]) -> float:
    """The error by which a shape is judged, and which `tol` bounds."""
    if request.tail or request.left_tail:
        tails = {"tail_error": request.tail, "left_tail_error": request.left_tail}
        return float(np.max([quality[name] for name, level in tails.items() if level]))
    if request.tol is None and request.target.kind == "quantiles":
        return quality["quantile_error"]
    return quality["cdf_error"]


def result_of(
    request: Request, order: int, quality: Mapping[str, float], cap: int | None
) -> Result:
    """The fewest phases that meet `tol` come first, or else the least error."""
    error = shape_error(request, quality)
    meets = request.tol is not None and error <= request.tol
    misses = request.tol is not None and not meets
    comparable = math.inf if math.isnan(error) else max(error, _NEGLIGIBLE)
    return Result(
        True, cap is not None and order > cap, misses, order if meets else 0, comparable, order
    )


def why_behind(bid: Bid, winner: Bid) -> Behind:
    """The first key in which a bid differs from the one that was chosen."""
    if bid < winner:
        return Behind.AHEAD
    ours, theirs = bid.result, winner.result
    keys = [
        (Behind.RELAXED, bid.relaxed, winner.relaxed),
        (Behind.MASS, bid.other_mass, winner.other_mass),
        (Behind.PHASES, bid.phases, winner.phases),
        (Behind.PRIORITY, bid.minus_priority, winner.minus_priority),
        (Behind.PHASES, ours.over_cap, theirs.over_cap),
        (Behind.ERROR, ours.misses_tol, theirs.misses_tol),
        (Behind.PHASES, ours.phases_for_tol, theirs.phases_for_tol),
        (Behind.ERROR, ours.error, theirs.error),
        (Behind.PHASES, ours.phases, theirs.phases),
    ]
    return next((why for why, own, other in keys if own != other), Behind.NAME)


def least_acyclic_order(request: Request) -> float:
    """No exact acyclic fit with the wanted mass at zero has fewer phases. 0 if nothing is known."""
    moments, mass = request.moments, request.zero_mass
    if moments is None or request.discrete:
        return 0
    if request.order is not None:
        return request.order
    if (point := moments.point) is not None:
        if mass and point.allows_zero_mass(mass):
            return int(point.given_positive(mass).least_order())
        return int(point.least_order(zero_mass=mass is None))
    if mass == 0.0 and moments.scv is not None and moments.scv > 1e-12:
        return least_order_of_two(moments.scv, 4.0 * moments.scv_rounding)
    return 1
