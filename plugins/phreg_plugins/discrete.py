"""The mean and variance of a count, such as a demand, and if wanted its share of zeros.

The fit of Adan, van Eenige and Resing (1994), for the mean m and the variance v. With
a = (v - m) / m^2 it mixes two binomials (a < 0), two negative binomials (0 < a < 1) or two
geometric laws (a >= 1), and is Poisson at a = 0. The formulas are rearranged to avoid cancellation.

With a given mass at zero, the same fit is applied to X - 1 given that X is positive.
"""

import phreg
from phreg import Moments, Offer, OfferArray, Refusal, Request, Solution
from phreg.elementwise import Real, branch, floor, maximum, minimum, where
from phreg_plugins._count_moments import (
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

_PRIORITY = 50
_POISSON_ROUNDING = 1e-14
_NO_PHASES = "A Poisson law has no phases: method='discrete-minimal' gives a fit in the fewest."

NAME = "discrete-two-moment"
SCOPE = phreg.Scope(moments=[1, 2], discrete=True, priority=_PRIORITY)


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for every count; a mean alone gives the Poisson law."""
    moments = request.moments
    if (refusal := refusal_of(request)) or moments is None:
        return refusal or OUTSIDE
    if request.form:
        return Refusal("gives no line of stages, which a form needs")
    mass, relaxed = required_mass(request), is_relaxed(request, moments)
    mixture = _mixture_for(moments, mass)
    laws = phreg.CountArray(mixture, mass)

    def build() -> Solution:
        dist = laws[0]
        notes = [note_on_relaxing(request, moments, dist.var())] if relaxed else []
        if request.max_order and dist.mean() and not dist.order:
            notes.append(_NO_PHASES)
        params = _params(dist if mass is None else phreg.CountArray(mixture)[0])
        if mass is not None:
            params |= {"form": f"0, or 1 + {params['form']}", "zero_mass": mass}
        return Solution(dist, params, notes)

    return Offer(int(laws.order), build, mass, _PRIORITY, relaxed)


@phreg.hookimpl
def phreg_offer_many(request: Request) -> OfferArray | Refusal | None:
    """The same for arrays."""
    moments = request.moments
    if moments is None or not request.discrete or request.match not in (1, 2):
        return OUTSIDE
    if (feasible := feasible_rows(request, moments)) is None:
        return None
    mass = required_mass(request)
    laws = phreg.CountArray(_mixture_for(moments, mass), mass)
    return OfferArray(feasible, laws.order, laws.take, None, _PRIORITY)


def _mixture_for(moments: Moments, mass: Real) -> Pair:
    target = moments if mass is None else rest_of(moments, mass)
    return _mixture(target.mean, target.var)


def _mixture(m: Real, v: Real) -> Pair:
    v = m if v is None else maximum(v, least_var(m))
    return branch(abs(v - m) <= _POISSON_ROUNDING * m, _poisson, _not_poisson, m, v)


def _poisson(m: Real, v: Real) -> Pair:
    return Component(1.0, m, 0.0, 1.0), Component(0.0, m, 0.0, 1.0)


def _not_poisson(m: Real, v: Real) -> Pair:
    return branch(v < m, _binomials, _overdispersed, m, v)


def _overdispersed(m: Real, v: Real) -> Pair:
    a = (v - m) / m / m
    return branch(a < 1.0, _negative_binomials, geometrics, m, a)


def _binomials(m: Real, v: Real) -> Pair:
    """k or k + 1 trials of chance p, where k = floor(1 / |a|).

    The paper gives k trials the weight w = (1 + a (1 + k) + s) / (1 + a), where
    s^2 = k ((k + 1) |a| - 1), and has p = m / (k + 1 - w). Eliminating a, with
    e = 1 - s^2 = (k + 1) (1 - k |a|):

        w = (k + 1) s / (k + s)           1 - w = k e / ((1 + s) (k + s))
        p = m (k + s) / (k (k + 1))       1 - p = slack / (k (k + 1 - m) + m s)

    Here slack = v + (k - m) (k + 1 - m), and room = m^2 s^2 / k = m (k + 1 - m) - (k + 1) v.
    A count near its least variance has the `lowest` k, floor(m). Its slack and room are worked out
    from the fraction f of m, so that the least variance gives p = 1 exactly.
    """
    whole = floor(m)
    f = m - whole
    slack = v - least_var(m)
    room = whole * (1.0 - f) * (1.0 - f) - (whole + 1.0) * slack
    lowest = (room >= 0.0) & (whole >= 1.0)
    k = where(lowest, whole, whole + maximum(floor(f + m * v / (m - v)), 1.0))
    slack = where(lowest, slack, v + (k - m) * (k + 1.0 - m))
    room = where(lowest, room, m * (k + 1.0 - m) - (k + 1.0) * v)
    narrow = v < m / 2.0  # then v has the digits, and else m - v
    square = k * where(narrow | lowest, room, (k + 1.0) * (m - v) - m * m) / m / m
    rest = (k + 1.0) * where(narrow, m * (m - k) + k * v, m * m - k * (m - v)) / m / m
    s, e = root_and_rest(square, rest)
    p = minimum(m * (k + s) / (k * (k + 1.0)), 1.0)
    q = where(p < 0.75, 1.0 - p, slack / (k * (k + 1.0 - m) + m * s))
    p = where(p < 0.75, p, 1.0 - q)
    fewer, more = (k + 1.0) * s / (k + s), k * e / ((1.0 + s) * (k + s))
    return Component(fewer, k, -p, q), Component(more, k + 1.0, -p, q)


def _negative_binomials(m: Real, a: Real) -> Pair:
    """The sum of k or k + 1 geometric counts, each with mean h, where k = floor(1 / a).

    The paper gives k terms the weight w = ((1 + k) a - s) / (1 + a), and has h = m / (k + 1 - w),
    where s^2 = (k + 1) (1 - k a). Eliminating a, with e = 1 - s^2 = k ((k + 1) a - 1):

        w = (k + 1) e / ((1 + s) (k + 1 - s))       1 - w = k s / (k + 1 - s)
        h = m (k + 1 - s) / (k (k + 1))
    """
    k = floor(1.0 / a)
    s, e = root_and_rest((k + 1.0) * (1.0 - k * a), k * ((k + 1.0) * a - 1.0))
    h = m * (k + 1.0 - s) / (k * (k + 1.0))
    fewer, more = (k + 1.0) * e / ((1.0 + s) * (k + 1.0 - s)), k * s / (k + 1.0 - s)
    return Component(fewer, k, h, 1.0 + h), Component(more, k + 1.0, h, 1.0 + h)


def _params(law: phreg.Distribution) -> dict[str, object]:
    """The paper's parameters of one of its four laws."""
    if isinstance(law, phreg.BinomialMixture):
        return {"form": "binomial", "k": law.trials[0], "q": law.weights[0], "p": law.p}
    if not isinstance(law, phreg.NegativeBinomialMixture):
        return {"form": "Poisson", "rate": law.mean()}
    chances = [odds / (1.0 + odds) for odds in law.odds]
    if max(law.terms) == 1:
        return {"form": "geometric", "weights": list(law.weights), "p": chances}
    return {"form": "negative binomial", "k": law.terms[0], "q": law.weights[0], "p": chances[0]}
