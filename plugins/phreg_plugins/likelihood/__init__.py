"""The shape of measured durations, also if they are censored or known only to intervals.

It maximises the likelihood over acyclic laws. Each of those is a line of phases with ascending
rates, entered anywhere (Cumani, 1982). The best line of each order is grown from those of the
order before, so more phases never fit worse. Without order=, the data choose the order.
"""

from collections.abc import Iterator

import numpy as np

import phreg
from phreg import Intervals, Offer, Refusal, Request, Samples, Solution
from phreg_plugins._lines import criterion
from phreg_plugins._lines.driver import zero_mass_of
from phreg_plugins._lines.likeliest import objection
from phreg_plugins.likelihood._observations import ends_of
from phreg_plugins.likelihood._search import Durations, has_open_mass

_PRIORITY = 50
_WIDEST_SPAN = 1e30

NAME = "likelihood"
SCOPE = phreg.Scope(shapes=["samples", "intervals"], priority=_PRIORITY, acyclic=True)
DEFAULT_MATCH = "shape"
OPTIONS = criterion.OPTIONS


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for the shape of any data with a positive value that has ended."""
    data = request.target
    if request.match != "shape" or request.discrete or not isinstance(data, Samples | Intervals):
        return Refusal("fits the shape of measured durations")
    if refusal := objection(request, data, Durations.most_phases) or _unfit(data):
        return refusal
    if (mass := zero_mass_of(request)) == 1.0:
        return Refusal(
            "finds that all units that were watched from their start ended at 0, which leaves no "
            "mass for those that entered late; pass zero_mass="
        )
    if request.tol and not request.relax and (least := _largest_jump(data) / 2.0) > request.tol:
        return Refusal(
            f"cannot meet tol={request.tol:g}: the steps of these data's CDF keep every "
            f"continuous law at a distance of {least:.3g}"
        )

    def build() -> Solution | Refusal:
        return Durations(request, data, unround=not (request.order or request.tol)).chosen()

    return Offer(request.order, build, None if has_open_mass(request, data) else mass, _PRIORITY)


@phreg.hookimpl
def phreg_frontier(request: Request) -> Iterator[Solution] | None:
    """Fits of growing orders from one search, by default up to 200 phases."""
    data = request.target
    return Durations(request, data).frontier() if isinstance(data, Samples | Intervals) else None


def _unfit(data: Samples | Intervals) -> Refusal | None:
    """What keeps these data from being fitted."""
    lower, upper, _, _ = ends_of(data)
    ended = upper[(upper > 0.0) & (upper < np.inf)]
    if not len(ended):
        return Refusal("needs a positive value that is not censored")
    least = lower.min(where=lower > 0.0, initial=ended.min())
    if max(lower.max(), ended.max()) / _WIDEST_SPAN > least:
        return Refusal(
            f"takes data whose largest value is at most {_WIDEST_SPAN:g} times the least"
        )
    return None


def _largest_jump(data: Samples | Intervals) -> float:
    """Of the data's own CDF, past 0. Between the ends of intervals it need not jump at all."""
    if isinstance(data, Intervals):
        return 0.0
    return float(np.diff(data.cdf(np.unique(np.append(0.0, data.values)))).max())
