"""The Erlang-Coxian line: n - 2 equal phases, then a Coxian pair, entered with probability p.

The formulas are Osogami and Harchol-Balter's, rewritten in cumulants to avoid cancellation. They
work at mean 1, where c is the scv, e the excess and K the Erlang index of a `MomentPoint`, and
y, a and b are the mean times of single phases.
"""

from phreg import MomentPoint
from phreg.elementwise import Real, branch, maximum, minimum, sqrt, where
from phreg_plugins.three_moments._method import EMPTY, Line


def erlang_coxian(n: Real, p: Real, y: Real, f: Real, excess: Real, mean: Real) -> Line:
    """The line whose pair has mean f, variance f and third cumulant 2f + excess, in units of y."""
    w = f * (1.0 - f) / 2.0
    product = f * (1.0 + f) / 6.0 + excess / (3.0 * where(excess == 0.0, 1.0, 1.0 - f))
    # For f > 1 the pair exists only between two bounds, which rounding can cross.
    bounded = maximum(-w, minimum(product, f * (f - 2.0 * sqrt(abs(w))) - w))
    product = where(w < 0.0, bounded, product)
    s = (product + w) / f - f
    t = (abs(s) + sqrt(maximum(s * s + 4.0 * w, 0.0))) / 2.0
    b = f + where(s >= 0.0, t, w / t)
    q = minimum(where(s >= 0.0, w / t, t) / b, 1.0)
    rate = 1.0 / (y * mean)
    first, second = rate * b / product, rate / b
    params = {"n": n, "p": p, "lambda_y": rate, "lambda_x1": first, "lambda_x2": second, "p_x": q}
    return Line(
        ((n - 2.0, rate, p, 1.0), (1.0, first, 0.0, q), (1.0, second, 0.0, 0.0), EMPTY), params
    )


def _one_phase(n: Real, p: Real, y: Real, f: Real, excess: Real, mean: Real) -> Line:
    rate = 1.0 / (y * mean)
    params = {"n": n, "p": p, "lambda_y": rate, "lambda_x1": None, "lambda_x2": None, "p_x": None}
    return Line(((1.0, rate, p, 0.0), EMPTY, EMPTY, EMPTY), params)


def base_zero_mass(point: MomentPoint) -> Real:
    """The mass at zero of `base`: it has one in L alone."""
    shortfall = maximum(0.0, -point.excess)
    return shortfall / (1.0 + point.scv + shortfall)


def base(point: MomentPoint, n: Real, mean: Real) -> Line:
    """The line whose Erlang part takes all that it can."""
    c, e, _, index, _, _ = point
    lower = e < 0.0
    p = (1.0 + c) / (1.0 + c - minimum(e, 0.0))
    y = where(lower, (1.0 + c) / (index + 1.0), c)
    excess = where(lower, 0.0, e / (c * c * c))
    return branch(n == 1.0, _one_phase, erlang_coxian, n, p, y, index - (n - 2.0), excess, mean)


def coxian_pair(point: MomentPoint, n: Real, mean: Real) -> Line:
    """Two phases and no mass at zero."""
    c = point.scv
    return erlang_coxian(2.0, 1.0, c, 1.0 / c, point.excess / (c * c * c), mean)


def _lifted_scv(n: Real) -> Real:
    return (1.0 / (n - 2.0) + 1.0 / (n - 1.0)) / 2.0


def lifted_zero_mass(point: MomentPoint, n: Real) -> Real:
    """The mass at zero of `lifted`, for n >= 3."""
    surplus = point.scv - _lifted_scv(n)
    return where(surplus > point.scv_rounding, surplus / (1.0 + point.scv), 0.0)


def lifted(point: MomentPoint, n: Real, mean: Real) -> Line:
    """For U: spend a mass at zero to move the rest of the law midway between two borders."""
    c, scv, mass = point.scv, _lifted_scv(n), lifted_zero_mass(point, n)
    p = where(mass > 0.5, (1.0 + scv) / (1.0 + c), 1.0 - mass)
    excess = (1.0 + scv) * (mass + p * point.excess / (1.0 + c))
    return erlang_coxian(
        n, p, scv / p, (n - 2.0) / (2.0 * n - 3.0), excess / (scv * scv * scv), mean
    )
