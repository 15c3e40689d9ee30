"""The two lines of Bobbio, Horvath and Telek (2005): an Erlang with one more phase after or before.

Both have n = m + 1 phases and no mass at zero. They work at mean 1, where c is the scv and e the
excess of a `MomentPoint`, and y, z and b are the mean times of single phases.
"""

from phreg import MomentPoint
from phreg.elementwise import Real, cbrt, maximum, minimum, sqrt, where
from phreg_plugins.three_moments._method import EMPTY, Line


def erlang_then_phase(point: MomentPoint, n: Real, mean: Real) -> Line:
    """For L: with probability p, m phases of length y; then always one of length z."""
    c, e, _, index, _, _ = point
    m = n - 1.0
    # z solves A z^2 - B z + C = 0, whose discriminant has a form without cancellation for each A.
    A = 3.0 * n * c - n - 4.0
    B = n * (2.0 * c * (1.0 + c) + e) - 4.0 * (1.0 + c)
    C = (1.0 + c) * (1.0 + c) * (m - index) / (index + 1.0)
    above_floor = n * maximum(e - point.excess_floor(n), 0.0)
    offset = n * e + 2.0 * (c - 1.0) * (n * c - n - 2.0)
    discriminant = where(
        A < 0.0,
        above_floor * (above_floor + 4.0 * (1.0 - c) * sqrt((n + 1.0) * abs(A))),
        offset * offset + 4.0 * A * (n + 1.0) * (c - 1.0) * (c - 1.0),
    )
    root = sqrt(maximum(discriminant, 0.0))
    z = where(B > 0.0, 2.0 * C, B - root) / where(B > 0.0, B + root, 2.0 * A)
    y = (1.0 + c - 2.0 * z) / (n * (1.0 - z))
    p = minimum((1.0 - z) / (m * y), 1.0)
    rate_y, rate_z = 1.0 / (y * mean), 1.0 / (z * mean)
    params = {"form": "erlang-then-phase", "n": n, "p": p, "lambda_y": rate_y, "lambda_z": rate_z}
    return Line(((m, rate_y, p, 1.0), (1.0, rate_z, 1.0 - p, 0.0), EMPTY, EMPTY), params)


def phase_then_erlang(point: MomentPoint, n: Real, mean: Real) -> Line:
    """For U: with probability p, one phase of length b; then always m of length y."""
    c, e, m = point.scv, point.excess, n - 1.0
    # u = p b solves Q u^4 - 6 w u^2 - 2 L u + 3 w^2 = 0, which splits into two quadratics.
    Q, w = m * m - 1.0, m * c - 1.0
    L = m * m * e + 2.0 * w * (w - 1.0)
    wm = abs(w) * m
    J, J0 = 2.0 * Q * L * L + 8.0 * w * w * w * (3.0 * m * m - 4.0), 8.0 * wm * wm * wm
    W = cbrt(J + sqrt(maximum(J - J0, 0.0)) * sqrt(J + J0))
    X = (W + 4.0 * wm * wm / W + 4.0 * w) / Q
    h = sqrt(X)
    root_product = 3.0 * w * w / (Q * (X / 2.0 - 3.0 * w / Q + L / (Q * h)))
    larger_root = (h + sqrt(maximum(X - 4.0 * root_product, 0.0))) / 2.0
    u = where(w > 0.0, root_product / larger_root, larger_root)
    b = maximum(((w + u * (2.0 - u)) / m + u * u) / (2.0 * u), u)
    p, rate_b, rate_y = u / b, 1.0 / (b * mean), m / ((1.0 - u) * mean)
    params = {"form": "phase-then-erlang", "n": n, "p": p, "lambda_z": rate_b, "lambda_y": rate_y}
    return Line(((1.0, rate_b, p, 1.0), (m, rate_y, 1.0 - p, 0.0), EMPTY, EMPTY), params)
