"""The shape of counts, such as demands or days in hospital, with their own share of zeros.

Every acyclic law on 1, 2, 3, ... is a line of geometric phases with ascending chances to leave,
entered anywhere (Bobbio, Horvath, Scarpa and Telek, 2003). The likeliest line of each order is
grown from those of the order before. The zeros never enter the line, so they are fitted apart.
"""

from collections.abc import Iterator

import numpy as np

import phreg
from phreg import Law, Offer, Refusal, Request, Samples, Solution
from phreg_plugins._lines import criterion
from phreg_plugins._lines.driver import zero_mass_of
from phreg_plugins._lines.likeliest import objection
from phreg_plugins.discrete_likelihood._search import Counts
from phreg_plugins.discrete_likelihood._tally import LAW_TAIL

_PRIORITY = 50
_LARGEST_COUNT = 1e12
_OUTSIDE = Refusal("fits the shape of counts (discrete=True, match='shape')")

NAME = "discrete-likelihood"
SCOPE = phreg.Scope(shapes=["samples", "law"], discrete=True, priority=_PRIORITY)
DEFAULT_MATCH = "shape"
OPTIONS = criterion.OPTIONS


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for the shape of counts, or of a law on the whole numbers."""
    target = request.target
    if request.match != "shape" or not request.discrete or not isinstance(target, Samples | Law):
        return _OUTSIDE
    if refusal := objection(request, target, Counts.most_phases):
        return refusal
    if target.zero_mass == 1.0:
        quality = criterion.criteria(0.0, 1, target.size) if isinstance(target, Samples) else {}
        return Offer(0, lambda: Solution(phreg.Poisson(0.0), quality=quality), 1.0, _PRIORITY)
    if reason := _unfit(target):
        return Refusal(reason)
    mass = zero_mass_of(request)
    return Offer(request.order, lambda: Counts(request, target).chosen(), mass, _PRIORITY)


@phreg.hookimpl
def phreg_frontier(request: Request) -> Iterator[Solution] | None:
    """Fits of growing orders from one search."""
    target = request.target
    if not isinstance(target, Samples | Law) or target.zero_mass == 1.0:
        return None
    return Counts(request, target).frontier()


def _unfit(target: Samples | Law) -> str | None:
    """What keeps a target with positive counts from being fitted."""
    if isinstance(target, Law):
        quantiles = target.isf(np.array([LAW_TAIL, 0.3, 0.7]) * (1.0 - target.zero_mass))
        largest = quantiles[0]
        if not np.allclose(quantiles, quantiles.round(), rtol=1e-12, atol=1e-9):
            return (
                f"fits a law on the whole numbers, and {target} takes fractions: fit "
                "Law(law).in_steps(how='nearest'), or 'down', 'up' or 'dates'"
            )
    else:
        largest = target.values.max()
        if target.censored is not None and not target.values[~target.censored].any():
            return "needs a positive count that is not censored"
    if largest > _LARGEST_COUNT:
        return f"takes counts up to {_LARGEST_COUNT:g}, not {largest:.3g}: fit them as durations"
    return None
