"""A mean, or a mean and a variance, with the fewest phases.

A mean alone gives the exponential. Below an scv of 1 the fit mixes Erlang k - 1 and k at one
rate; above it, two exponentials with balanced means. These are the continuous fits in Adan, van
Eenige and Resing (1994), rearranged to avoid cancellation. Below an scv of 1, the hypoexponential
and the hyper-Erlang form each have a formula of their own.

In all formulas c is the scv, m the mean, and k = ceil(1 / c): no fewer phases are that narrow.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

import phreg
from phreg import Moments, Offer, OfferArray, Refusal, Request, Solution
from phreg.elementwise import Real, branch, ceil, floor, maximum, minimum, sqrt, take, where

_PRIORITY = 50
_OUTSIDE = Refusal("matches a mean, or a mean and a variance, of a duration")

NAME = "two-moment"
SCOPE = phreg.Scope(moments=[1, 2], priority=_PRIORITY, acyclic=True)
DEFAULT_MATCH = 2

_Block: TypeAlias = tuple[Real, Real, Real, Real]
"""Length, rate, start and proceed, as `Chain` takes them."""


class _Positive(NamedTuple):
    """The law given that it is positive, which has probability `kept`, and the `mass` at zero."""

    mean: Real
    scv: Real
    kept: Real
    mass: Real


class _Fit(NamedTuple):
    blocks: tuple[_Block, _Block]
    params: dict[str, object]


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer wherever the variance is positive."""
    moments = request.moments
    if moments is None or request.match not in (1, 2) or request.discrete:
        return _OUTSIDE
    if not moments.mean or not (law := _positive_part(request, moments)).scv > 0.0:
        return Refusal("needs a positive mean and variance beside any mass at zero")
    k = order = _order(law.scv)
    construct = _standard
    if request.form == "hypoexponential":  # it has no idle phases, so it uses all that are wanted
        if moments.scv is None and request.order:
            law = law._replace(scv=1.0 / request.order)
        if law.scv < 1.0:
            k = order = max(k, request.order or 0)
            construct = _hypoexponential
    elif request.form == "hyper-erlang" and 1.0 / k < law.scv < 1.0:
        order, construct = k + 1, _exponential_or_erlang

    def build() -> Solution:
        blocks, params = construct(law, k)
        return Solution(phreg.Chain(blocks, law.mass), {"k": int(k), **params})

    offer = Offer(int(order), build, law.mass, _PRIORITY)
    return offer.padded(request.order) if request.order else offer


@phreg.hookimpl
def phreg_offer_many(request: Request) -> OfferArray | Refusal | None:
    """The same for arrays."""
    if request.moments is None or request.match not in (1, 2) or request.discrete:
        return _OUTSIDE
    if request.order or request.form:
        return None
    law = _positive_part(request, request.moments)
    order = _order(law.scv)

    def build(rows: NDArray[np.intp]) -> phreg.ChainArray:
        chosen = take(law, rows)
        return phreg.ChainArray(_standard(chosen, take(order, rows)).blocks, chosen.mass)

    return OfferArray(law.scv > 0.0, order, build, law.mass, _PRIORITY)


def _positive_part(request: Request, moments: Moments) -> _Positive:
    """Beside a mass z at zero, the rest has the mean m / (1 - z) and the scv (1 - z) c - z."""
    mean, scv, rounding, mass = moments.mean, moments.scv, moments.scv_rounding, request.zero_mass
    if scv is None:
        mass = mass or 0.0
        return _Positive(mean / (1.0 - mass), 1.0, 1.0 - mass, mass)
    if mass is None:  # a free mass at zero turns two phases into one
        spends = scv > 1.0 + rounding
        mass = where(spends, (scv - 1.0) / (scv + 1.0), 0.0)
        kept = where(spends, 2.0 / (scv + 1.0), 1.0)
        return _Positive(mean / kept, _snapped(minimum(scv, 1.0), rounding), kept, mass)
    if mass:
        rest, margin = (1.0 - mass) * scv - mass, 2.0 * rounding + 4e-15 * mass
        if request.zero_mass_required or rest > margin:
            return _Positive(mean / (1.0 - mass), _snapped(rest, margin), 1.0 - mass, mass)
    return _Positive(mean, _snapped(scv, rounding), 1.0, 0.0)


def _snapped(scv: Real, rounding: Real) -> Real:
    """An scv within rounding of 0, or of an Erlang's, is that."""
    k = maximum(floor(1.0 / maximum(scv, 1e-100) + 0.5), 1.0)
    return where(scv <= rounding, 0.0, where(abs(scv - 1.0 / k) <= rounding, 1.0 / k, scv))


def _order(scv: Real) -> Real:
    k = ceil(1.0 / maximum(scv, 1e-100))
    fewer = maximum(k - 1.0, 1.0)
    return where(scv > 1.0, 2.0, where(scv == 1.0 / fewer, fewer, k))


def _standard(law: _Positive, k: Real) -> _Fit:
    return branch(law.scv > 1.0, _hyperexponential, _two_erlangs, law, k)


def _two_erlangs(law: _Positive, k: Real) -> _Fit:
    """k phases in a row, of which the first is skipped with probability p.

    The paper has p = (k c - s) / (1 + c), where s = sqrt(k (1 + c) - k^2 c), and the rate
    (k - p) / m. With the surplus u = (k - 1) (k c - 1), that is s = sqrt(1 - u). Eliminating c
    gives p = k (1 - s) / (k - s), and 1 - s = u / (1 + s) keeps its digits near an Erlang law.
    """
    surplus = where(law.scv == 1.0 / k, 0.0, maximum((k - 1.0) * (k * law.scv - 1.0), 0.0))
    s = sqrt(maximum(1.0 - surplus, 0.0))
    p = minimum(k * surplus / (1.0 + s) / maximum(k - s, 1.0), 1.0)
    rate = (k - p) / law.mean
    blocks = (1.0, rate, law.kept * (1.0 - p), 1.0), (k - 1.0, rate, law.kept * p, 1.0)
    return _Fit(blocks, {"form": "mixed Erlang", "p": p, "rate": rate})


def _hyperexponential(law: _Positive, k: Real) -> _Fit:
    """Two exponentials that each carry half of the mean.

    The paper has the weights w = (1 +- s) / 2, where s = sqrt((c - 1) / (c + 1)), and the rates
    2 w / m. Since 1 - s^2 = 2 / (1 + c), the smaller weight is 1 / ((1 + c) (1 + s)).
    """
    s = sqrt((law.scv - 1.0) / (law.scv + 1.0))
    usual, rare = (1.0 + s) / 2.0, 1.0 / ((1.0 + law.scv) * (1.0 + s))
    fast, slow = 2.0 * usual / law.mean, 2.0 * rare / law.mean
    blocks = (1.0, fast, law.kept * usual, 0.0), (1.0, slow, law.kept * rare, 0.0)
    params = {"weights": [usual, rare], "rates": [fast, slow]}
    return _Fit(blocks, {"form": "hyperexponential", **params})


def _hypoexponential(law: _Positive, k: Real) -> _Fit:
    """One long phase and k - 1 equal short ones, for any k >= 1 / c.

    Their means add up to m and their squares to c m^2. So with d = sqrt((k c - 1) / (k - 1)), the
    long mean is m (1 + (k - 1) d) / k. A short one is m (1 - d) / k, which without the difference
    is m (1 - c) / ((k - 1) (1 + d)).
    """
    d = sqrt(max(k * law.scv - 1.0, 0.0) / (k - 1.0)) if law.scv > 1.0 / k else 0.0
    slow = k / (law.mean * (1.0 + (k - 1.0) * d))
    fast = (k - 1.0) * (1.0 + d) / (law.mean * (1.0 - law.scv)) if d else slow
    return _Fit(((1.0, slow, law.kept, 1.0), (k - 1.0, fast, 0.0, 1.0)), {})


def _exponential_or_erlang(law: _Positive, k: Real) -> _Fit:
    """With probability p one phase, and else k, all at one rate.

    A branch of k phases is needed, and so is a second, so these are the fewest phases. The phases
    that are skipped on average, y = p (k - 1), solve (1 + c) (k - y)^2 = k (k + 1) - (k + 2) y.
    The smaller root is y = 2 k (k c - 1) / (2 k c + k - 2 + sqrt(k^2 + 4 - 4 k c)).
    """
    kc = k * law.scv
    skipped = 2.0 * k * (kc - 1.0) / (2.0 * kc + k - 2.0 + sqrt((k * k + 4.0) - 4.0 * kc))
    p, rate = max(skipped, 0.0) / (k - 1.0), (k - skipped) / law.mean
    return _Fit(((1.0, rate, law.kept * p, 0.0), (k, rate, law.kept * (1.0 - p), 0.0)), {})
