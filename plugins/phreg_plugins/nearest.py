"""The nearest fit within the limits, when nothing matches and relax=True allows it.

It keeps the mean, then the variance if it can, and moves the third moment the least: onto the
bounds of Bobbio, Horvath and Telek (2005). Of more moments it keeps as many as it can. The other
methods of the registry then do the fitting.
"""

import math
from collections.abc import Callable
from typing import Any

import phreg
from phreg import Fit, Moments, Offer, OfferArray, Refusal, Request, Solution

_MARGIN = 1e-7  # inside a bound that is approached but never reached
_BISECTIONS = 30
_NOT_ALLOWED = Refusal("only approximates, which needs relax=True")
_OUTSIDE = Refusal("approximates the moments of a duration with a positive mean")


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer a relaxed fit, which every exact one outranks."""
    if not request.relax:
        return _NOT_ALLOWED
    if request.discrete or request.moments is None or not request.moments.mean:
        return _OUTSIDE
    return Offer(None, lambda: _build(request), None, relaxed=True)


@phreg.hookimpl
def phreg_offer_many(request: Request) -> OfferArray | Refusal:
    """The rows that nothing matches are fitted one at a time."""
    if not request.relax or request.discrete:
        return _NOT_ALLOWED
    return OfferArray(True, request.order_limit, None, None, relaxed=True)


def _build(request: Request) -> Solution | Refusal:
    moments, mass = request.moments, request.zero_mass
    if mass and not request.zero_mass_required and moments.scv is not None:
        least_scv = (1.0 / request.order_limit + mass) / (1.0 - mass)
        mass = mass if moments.scv >= least_scv else 0.0  # the variance comes before a preference

    def match(target: Moments, zero_mass: Any = "free" if mass is None else mass) -> Fit | None:
        limits: Any = {"order": request.order, "max_order": request.max_order}
        limits |= {"max_stiffness": request.max_stiffness, "registry": request.registry}
        try:
            return phreg.fit(target, zero_mass=zero_mass, **limits)
        except phreg.NoFitError:
            return None

    fewer = (match(moments.first(count)) for count in range(moments.count, 2, -1))
    fit = next(filter(None, fewer), None) or _nearest(moments, request.order_limit, mass, match)
    if fit is None:
        return Refusal("found no method in the registry to fit the nearest moments")
    params = {"method": fit.method, **fit.params}
    return Solution(fit.dist, params, _changes(moments, fit))


def _nearest(
    moments: Moments, n: float, mass: float | None, match: Callable[[Moments], Fit | None]
) -> Fit | None:
    mean, kept = moments.mean, 1.0 - (mass or 0.0)
    if moments.count == 1:
        return match(moments)

    def with_scv(scv: float) -> Fit | None:
        return match(Moments(mean=mean, scv=scv))

    erlang, exponential = (1.0 + 1.0 / n) / kept - 1.0, 2.0 / kept - 1.0
    if moments.scv <= erlang:
        return with_scv(1.0 / n if kept == 1.0 else erlang)
    two = with_scv(moments.scv)
    if two is None:
        return with_scv(exponential) if n == 1 else _toward(moments.scv, exponential, with_scv)
    if moments.count == 2 or n == 1:
        return two

    def with_skewness(skewness: float) -> Fit | None:
        return match(Moments(mean=mean, scv=moments.scv, skewness=skewness))

    bounded = _bounded_skewness(moments, n, mass)
    return with_skewness(bounded) or _toward(bounded, two.dist.stats("s"), with_skewness) or two


def _bounded_skewness(moments: Moments, n: float, mass: float | None) -> float:
    """The nearest skewness that n acyclic phases reach at this scv."""
    kept, m2, m3 = 1.0 - (mass or 0.0), *moments.scaled[1:3]
    c = kept * moments.scv - (mass or 0.0)  # of the law given that it is positive
    point: Any = Moments(mean=1.0, scv=c, skewness=2.0 * math.sqrt(c)).point
    least = (1.0 + c) * (1.0 - n * c) / (n + 1.0)  # Erlang-n with a mass at zero
    if mass is not None and c < 3.0 / (n + 1.0) - _MARGIN / n:
        least = point.excess_floor(n)
    elif mass is not None:
        least = (1.0 + c) * ((1.0 + c) * (1.0 + _MARGIN) / n - c)
    most = point.excess_ceiling(n) if c <= 1.0 / (n - 1.0) else math.inf
    gamma = (1.0 + c) * (1.0 + 2.0 * c)
    if not mass:
        excess = moments.skewness * c * math.sqrt(c) - 2.0 * c * c
        return float((min(max(excess, least), most) + 2.0 * c * c) / (c * math.sqrt(c)))
    m3 = min(max(m3 * kept * kept, gamma + least), gamma + most) / kept / kept
    return float((m3 - 3.0 * m2 + 2.0) / moments.scv**1.5)


def _toward(wanted: float, possible: float, match: Callable[[float], Fit | None]) -> Fit | None:
    """The fit nearest to `wanted` that bisection finds, where max_stiffness is in the way."""
    best = match(possible)
    for _ in range(_BISECTIONS):
        middle = math.sinh((math.asinh(wanted) + math.asinh(possible)) / 2.0)
        if fit := match(middle):
            best, possible = fit, middle
        else:
            wanted = middle
    return best


def _changes(wanted: Moments, fit: Fit) -> list[str]:
    """What moved, and by how much."""
    found: Any = phreg.Law(fit.dist).moments(wanted.count)
    notes = []
    for k, (old, new) in enumerate(zip(wanted.scaled, found.scaled, strict=False), 1):
        if abs(new / old - 1.0) > 1e-10:
            name = {2: "scv", 3: "skewness"}.get(k)
            detail = (
                f": {name} {getattr(wanted, name):.6g} became {getattr(found, name):.6g}"
                if name
                else ""
            )
            notes.append(f"Moment {k} moved by {100 * (new / old - 1.0):+.3g}%{detail}.")
    return notes
