"""The mean and variance of a count in the fewest stages, such as a delay in whole days.

A stage lasts one step or more, and is left with a fixed chance at each. No law of n stages with
the mean m has a variance below m^2 / n - m (Telek, 2000), so the variance v takes
n = ceil(m^2 / (v + m)) of them. A line of n equal stages that is entered at its first or its second
runs through all the variances that need n. One stage and a mass at zero give any larger variance.
Where that mass is required, the same is done for the positive part, and two stages give the larger.
"""

from typing import NamedTuple

import numpy as np

import phreg
from phreg import Moments, Offer, OfferArray, Refusal, Request, Solution
from phreg.elementwise import Real, branch, ceil, floor, maximum, minimum, sqrt, where
from phreg_plugins._count_moments import (
    EPSILON,
    OUTSIDE,
    Component,
    Pair,
    feasible_rows,
    geometrics,
    is_relaxed,
    least_var,
    note_on_relaxing,
    refusal_of,
    required_mass,
    rest_of,
    root_and_rest,
)

_PRIORITY = 40
_DEFAULT = "discrete-two-moment"
_STANDS_BACK = Refusal(f"is used by name, or where order, max_order or form rules out {_DEFAULT}")
_BORDER = 1e-11  # a variance so near the least of an order, in relative terms, has that order
_MOST_IN_A_FORM = 1000  # stages: a form is a dense matrix

NAME = "discrete-minimal"
SCOPE = phreg.Scope(moments=[1, 2], discrete=True, priority=_PRIORITY)


class _Target(NamedTuple):
    """The moments that the stages must have, and how far rounding may have moved the variance."""

    mean: Real
    var: Real
    rounding: Real


class _Line(NamedTuple):
    components: Pair
    zero_mass: Real
    order: Real


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for every count, unless the default method serves; a mean alone takes one stage."""
    moments = request.moments
    if (refusal := refusal_of(request)) or moments is None:
        return refusal or OUTSIDE
    if _left_to_the_default(request, "phreg_offer") is True:
        return _STANDS_BACK
    line, relaxed = _line(moments, required_mass(request)), is_relaxed(request, moments)
    order = int(_padded(line.order, request))
    if request.form and order > _MOST_IN_A_FORM:
        return Refusal(f"writes a form for up to {_MOST_IN_A_FORM:,} phases: leave form out")
    if request.form == "hypoexponential" and order > 1:
        return _all_in_turn(request, moments, order, relaxed)
    if refusal := _side_by_side_refusal(request, line):
        return refusal

    def build() -> Solution:
        dist = phreg.CountArray.of_stages(line.components, line.zero_mass, order)[0]
        notes = [note_on_relaxing(request, moments, dist.var())] if relaxed else []
        if order > line.order:
            notes.append(f"The match needs {line.order:,.0f}; the other phases are never entered.")
        params = dist.line._asdict() if hasattr(dist, "line") else {}  # the constant 0 has none
        if dist.zero_mass:
            params["zero_mass"] = dist.zero_mass
        return Solution(dist, params, notes)

    return Offer(order, build, line.zero_mass, _PRIORITY, relaxed)


@phreg.hookimpl
def phreg_offer_many(request: Request) -> OfferArray | Refusal | None:
    """The same for arrays."""
    moments = request.moments
    if moments is None or not request.discrete or request.match not in (1, 2):
        return OUTSIDE
    if np.all(left := _left_to_the_default(request, "phreg_offer_many")):
        return _STANDS_BACK
    if (feasible := feasible_rows(request, moments)) is None:
        return None
    components, zero_mass, order = _line(moments, required_mass(request))
    laws = phreg.CountArray.of_stages(components, zero_mass, _padded(order, request))
    return OfferArray(where(left, False, feasible), laws.order, laws.take, None, _PRIORITY)


def _left_to_the_default(request: Request, hook: str) -> Real:
    """Whether the default fit of counts meets the request, or each row of it."""
    if request.method or request.form or _DEFAULT not in request.registry.names():
        return False
    if not (request.order or request.max_order):
        return True
    offer = getattr(request.registry.plugin(_DEFAULT), hook)(request)
    if not isinstance(offer, Offer | OfferArray) or offer.order is None:
        return False
    return offer.order == request.order if request.order else offer.order <= request.order_limit


def _padded(order: Real, request: Request) -> Real:
    return where(order > 0.0, maximum(order, request.order or 0), 0.0)


def _target(moments: Moments, mass: Real) -> _Target:
    """Those of the count, or beside a required mass at zero those of its positive part."""
    m, v, kept = moments.mean, moments.var, 1.0 if mass is None else 1.0 - mass
    if mass is not None:
        rest = rest_of(moments, mass)
        m, v = maximum(m / kept, 1.0), rest.var
        whole = floor(m + 0.5)  # which the division may have missed by a hair, at a stage's cost
        is_whole = abs(m - whole) <= minimum(2.0 * EPSILON / kept, 1e-12) * m * (mass > 0.0)
        m = where(is_whole | (rest.mean == 0.0), whole, m)
    if v is None:
        return _Target(m, m * abs(m - 1.0), _BORDER * m * m)
    own = moments.scv_rounding * moments.mean + 8.0 * EPSILON * (kept < 1.0)
    return _Target(m, maximum(v, least_var(m)), (_BORDER * moments.var + own * moments.mean) / kept)


def _line(moments: Moments, mass: Real) -> _Line:
    m, v, rounding = target = _target(moments, mass)
    is_wide = (m < 1.0) | (v > m * (m - 1.0) + rounding)
    if mass is None:
        return branch(is_wide, _one_stage_or_none, _equal_stages, target)
    (first, second), _, order = branch(is_wide & (m > 1.0), _two_stages, _equal_stages, target)
    first, second = (part._replace(weight=part.weight * (1.0 - mass)) for part in (first, second))
    return _Line((first, second), mass, order)


def _one_stage_or_none(target: _Target) -> _Line:
    """E X = w / p and E X (X + 1) = 2 w / p^2, for the chances w of starting and p of leaving."""
    m, v, _ = target
    is_zero = m == 0.0
    rising, odds = v + m + m * m + is_zero, maximum(v - m * (1.0 - m), 0.0) / (2.0 * m + is_zero)
    stage = Component(2.0 * m * m / rising, 1.0, odds, 1.0 + odds)
    zero_mass = minimum((v + m * (1.0 - m) + is_zero) / rising, 1.0)
    return _Line((stage, stage._replace(weight=0.0)), zero_mass, 1.0 - is_zero)


def _two_stages(target: _Target) -> _Line:
    """A slow stage or a fast one, which each carry half of the mean of X - 1."""
    above = target.mean - 1.0
    return _Line(geometrics(above, maximum((target.var - above) / above / above, 1.0)), 0.0, 2.0)


def _equal_stages(target: _Target) -> _Line:
    """n - 1 stages with probability w, and else n, each with the mean 1 + h.

    E X (X + 1) is that of two mixed Erlang laws with the scv C = (v + m) / m^2. With
    s^2 = n (1 - (n - 1) C) and e = 1 - s^2 = (n - 1) (n C - 1), and F = m - (n - 1):

        w = n e / ((1 + s) (n - s))      1 - w = (n - 1) s / (n - s)      h = slack / (n F + m s)

    Here slack = v - F (1 - F), so a count's least variance gives stages of exactly one step.
    """
    m, v, rounding = target
    most, whole = v + rounding, floor(m)
    narrow = whole + ceil(m - whole - m * (most / (most + m)))  # keeps the digits of a small v
    n = maximum(where(most < m, narrow, ceil(m * (m / (most + m)))), 1.0)
    F = m - (n - 1.0)
    slack, surplus = v - F * (1.0 - F), n * v - m * (F - 1.0)
    room = where(F <= 1.0, n * F * F - (n - 1.0) * slack, m * F - (n - 1.0) * v)
    s, e = root_and_rest(n * room / m / m, (n - 1.0) * surplus / m / m)
    is_pure = (F >= 1.0) & ((surplus <= n * rounding) | (n == 1.0))
    s, e = where(is_pure, 0.0, s), where(is_pure, 0.0, e)
    h = where(is_pure, (F - 1.0) / n, slack / (n * F + m * s))
    fewer, more = n * e / ((1.0 + s) * (n - s)), where(is_pure, 1.0, (n - 1.0) * s / (n - s))
    shorter = Component(fewer, maximum(n - 1.0, 1.0), h, 1.0 + h)
    return _Line((Component(more, n, h, 1.0 + h), shorter), 0.0, n)


def _side_by_side_refusal(request: Request, line: _Line) -> Refusal | None:
    """Branches share no stages, so these forms take more than the line, or cannot hold it."""
    branches = [int(part.size) for part in line.components if part.weight]
    if request.form == "hyperexponential" and max(branches, default=1) > 1:
        return Refusal(
            "single stages side by side have a variance of at least m (m - 1), where m is their "
            "mean: try form='coxian', or leave form out"
        )
    if request.form == "hyper-erlang" and sum(branches) > max(request.order_limit, line.order):
        return Refusal(
            f"needs {sum(branches):,} phases as branches, more than {request.order_limit:,}; "
            f"form='coxian' takes {line.order:,.0f}"
        )
    return None


def _all_in_turn(request: Request, moments: Moments, n: int, relaxed: bool) -> Offer | Refusal:
    """n stages that are all passed: a slow one, and n - 1 equal ones.

    Their means less 1 add up to r = m - n, and their squares to v - r, which is at most r^2.
    """
    mass = required_mass(request) or 0.0
    m, v, rounding = _target(moments, required_mass(request))
    r = m - n
    if r < 0.0 or v > r + r * r + rounding:
        reach = f"a mean of at least {n:,}" if r < 0.0 else f"a variance of at most {r + r * r:.6g}"
        beside = " beside the mass at zero" if mass else ""
        fewer = "" if n == request.order else ", and fewer stages cannot match"
        return Refusal(
            f"{n:,} stages that are all passed have {reach}{beside}{fewer}: try form='coxian', or "
            "leave form out"
        )
    surplus = n * (v - r) - r * r
    gap = sqrt(surplus / (n - 1)) if surplus > n * rounding else 0.0
    fast = max(r - gap, 0.0) / n
    chances = 1.0 / (1.0 + np.array([fast + min(gap, r), *[fast] * (n - 1)]))

    def build() -> Solution:
        matrix = np.diag(1.0 - chances) + np.diag(chances[:-1], 1)
        first, last = np.eye(n)[[0, -1]]
        dist = phreg.DiscretePhaseType(
            first * (1.0 - mass), matrix, zero_mass=mass, exits=last * chances
        )
        return Solution(dist, notes=[note_on_relaxing(request, moments, dist.var())] * relaxed)

    return Offer(n, build, mass, _PRIORITY, relaxed)
