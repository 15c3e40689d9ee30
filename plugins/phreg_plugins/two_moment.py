"""A mean, or a mean and a variance, with the fewest phases.

A mean alone gives the exponential. Below an scv of 1 the fit mixes Erlang k - 1 and k at one
rate; above it, two exponentials with balanced means. These are the continuous fits in Adan, van
Eenige and Resing (1994), rearranged to avoid cancellation.
"""

from typing import Any

import phreg
from phreg import Offer, OfferArray, Refusal, Request, Solution
from phreg.elementwise import Real, branch, ceil, floor, maximum, minimum, sqrt, take, where

DEFAULT_MATCH = 2

_PRIORITY = 50
_OUTSIDE = Refusal("matches a mean, or a mean and a variance, of a duration")

Blocks = tuple[tuple[Real, ...], ...]


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer wherever the variance is positive."""
    if request.match not in (1, 2) or request.discrete:
        return _OUTSIDE
    mean = request.moments.mean
    scv, mass, kept = _positive_part(request)
    if not (mean > 0.0 and scv > 0.0):
        return Refusal("needs a positive mean and variance beside any mass at zero")
    order = _order(scv)

    def build() -> Solution:
        blocks, params = _line(scv, order, mean / kept, kept)
        return Solution(phreg.Chain(blocks, mass), {"k": int(order), **params})

    return Offer(int(order), build, mass, _PRIORITY).padded(request.order or 0)


@phreg.hookimpl
def phreg_offer_many(request: Request) -> OfferArray | Refusal | None:
    """The same for arrays."""
    if request.match not in (1, 2) or request.discrete:
        return _OUTSIDE
    if request.order:
        return None
    scv, mass, kept = _positive_part(request)
    order = _order(scv)

    def build(rows: Any) -> phreg.ChainArray:
        blocks, _ = _line(*take((scv, order, request.moments.mean / kept, kept), rows))
        return phreg.ChainArray(blocks, take(mass, rows))

    return OfferArray(scv > 0.0, order, build, mass, _PRIORITY)


def _positive_part(request: Request) -> tuple[Real, Real, Real]:
    """The scv of the law given that it is positive, the mass at zero, and the rest of the mass."""
    scv, rounding, mass = request.moments.scv, request.moments.scv_rounding, request.zero_mass
    if scv is None:
        return 1.0, mass or 0.0, 1.0 - (mass or 0.0)
    if mass is None:  # a free mass at zero turns two phases into one
        spends = scv > 1.0 + rounding
        mass, kept = (
            where(spends, (scv - 1.0) / (scv + 1.0), 0.0),
            where(spends, 2.0 / (scv + 1.0), 1.0),
        )
        return _snapped(minimum(scv, 1.0), rounding), mass, kept
    if mass:
        rest, margin = (1.0 - mass) * scv - mass, 2.0 * rounding + 4e-15 * mass
        if not request.zero_mass_required and rest <= margin:
            return _snapped(scv, rounding), 0.0, 1.0
        scv, rounding = rest, margin
    return _snapped(scv, rounding), mass, 1.0 - mass


def _snapped(scv: Real, rounding: Real) -> Real:
    """An scv within rounding of 0, or of an Erlang's, is that."""
    k = maximum(floor(1.0 / maximum(scv, 1e-100) + 0.5), 1.0)
    return where(scv <= rounding, 0.0, where(abs(scv - 1.0 / k) <= rounding, 1.0 / k, scv))


def _order(scv: Real) -> Real:
    k = ceil(1.0 / maximum(scv, 1e-100))
    fewer = maximum(k - 1.0, 1.0)
    return where(scv > 1.0, 2.0, where(scv == 1.0 / fewer, fewer, k))


def _line(scv: Real, k: Real, mean: Real, kept: Real) -> tuple[Blocks, dict[str, Any]]:
    return branch(scv > 1.0, _hyperexponential, _two_erlangs, scv, k, mean, kept)


def _two_erlangs(scv: Real, k: Real, mean: Real, kept: Real) -> tuple[Blocks, dict[str, Any]]:
    """k phases in a row, of which the first is skipped with probability p."""
    surplus = where(scv == 1.0 / k, 0.0, maximum((k - 1.0) * (k * scv - 1.0), 0.0))
    s = sqrt(maximum(1.0 - surplus, 0.0))
    p = minimum(k * surplus / (1.0 + s) / maximum(k - s, 1.0), 1.0)
    rate = (k - p) / mean
    blocks = (1.0, rate, kept * (1.0 - p), 1.0), (k - 1.0, rate, kept * p, 1.0)
    return blocks, {"form": "mixed Erlang", "p": p, "rate": rate}


def _hyperexponential(scv: Real, k: Real, mean: Real, kept: Real) -> tuple[Blocks, dict[str, Any]]:
    """Two exponentials that each carry half of the mean."""
    s = sqrt((scv - 1.0) / (scv + 1.0))
    weights = (1.0 + s) / 2.0, 1.0 / ((1.0 + scv) * (1.0 + s))
    rates = [2.0 * weight / mean for weight in weights]
    blocks = tuple((1.0, r, kept * w, 0.0) for r, w in zip(rates, weights, strict=True))
    return blocks, {"form": "hyperexponential", "weights": list(weights), "rates": rates}
