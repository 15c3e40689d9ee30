"""The shape of a law in the fewest phases, its tails included; or a smooth fit of quantiles.

It searches all acyclic laws of an order for the least worst error, with the mean and the mass at
zero kept. The error is that of the CDF, or with tail= and left_tail= the relative one in that
tail. With keep= more moments are exact, and with bound= it keeps to one side of the law.
"""

from collections.abc import Iterator

import phreg
from phreg import Law, Offer, Quantiles, Refusal, Request, Solution
from phreg_plugins._lines import driver
from phreg_plugins._lines.orders import MOST_PHASES
from phreg_plugins._shapes.bounds import shape_to_bound, wrong_mass
from phreg_plugins._shapes.gauge import too_deep
from phreg_plugins._shapes.shape import shape_of
from phreg_plugins.minimax._bounds import BoundSearch
from phreg_plugins.minimax._law import LawSearch
from phreg_plugins.minimax._quantiles import QuantileSearch, refusal_of

_PRIORITY = 40  # as Bernstein's, so that the better fit wins

NAME = "minimax"
DEFAULT_MATCH = "shape"
SCOPE = phreg.Scope(
    shapes=["law", "quantiles"], bound=None, priority=_PRIORITY, acyclic=True, max_order=MOST_PHASES
)


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for the shape of any law that is not always 0, and for quantiles."""
    target, mass = request.target, driver.zero_mass_of(request)
    if request.match != "shape" or request.discrete or not isinstance(target, Law | Quantiles):
        return Refusal("fits the shape of a law of durations, or quantiles")
    if isinstance(target, Law):
        refusal = wrong_mass(target, mass, request.bound) if request.bound else None
    else:
        refusal = refusal_of(request, target, mass)

    def build() -> Solution | Refusal:
        search = _search_for(request, target)
        return search if isinstance(search, Refusal) else search.chosen()

    refusal = refusal or driver.refusal_of(request, MOST_PHASES) or too_deep(request)
    return refusal or Offer(request.order, build, mass, _PRIORITY)


@phreg.hookimpl
def phreg_frontier(request: Request) -> Iterator[Solution] | Refusal | None:
    """Fits of growing orders from one search, by default as far as a default fit may go."""
    if not isinstance(request.target, Law | Quantiles):
        return None
    search = _search_for(request, request.target)
    return search if isinstance(search, Refusal) else search.frontier()


def _search_for(request: Request, target: Law | Quantiles) -> driver.Search | Refusal:
    if isinstance(target, Quantiles):
        return QuantileSearch(request, target)
    mass = driver.zero_mass_of(request)
    if request.bound:
        shape = shape_to_bound(target, mass, request.bound)
        return shape if isinstance(shape, Refusal) else BoundSearch(request, shape)
    shape = shape_of(target, mass)
    return shape if isinstance(shape, Refusal) else LawSearch(request, shape)
