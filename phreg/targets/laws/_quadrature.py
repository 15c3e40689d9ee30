"""The moments of a law from its CDF and survival function alone."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from phreg._arguments import Floats
from phreg.numerics._lobatto import NODES, WEIGHTS
from phreg.numerics._moment_algebra import shifted
from phreg.targets.laws._estimate import Estimate, of_central
from phreg.targets.laws._survey import Side, Survey


def tail_index(survey: Survey) -> float:
    """The a for which the sf falls like x^-a where it was last seen; infinite for a light tail."""
    if survey.greatest < math.inf:
        return math.inf
    x = _last_trusted(survey)
    at, next_rung = survey.tail("sf", np.array([x, 2 * x]))
    if at < 1e-50 and not next_rung:
        x /= 2.0  # a formula that overflows ends even a heavy tail abruptly
    before, last, after = survey.tail("sf", np.array([x / 2, x, 2 * x]))
    if not last > _floor(survey) or (after < last * last / before / 2.0 and after < last):
        return math.inf  # it falls faster from one octave to the next than a power does
    return math.log2(before / last)


def by_quadrature(survey: Survey, count: int, index: float, rough: bool = False) -> Estimate:
    """The first moments, which must be finite: to rounding, or if `rough` to about 1e-9.

    E g(X) is g(u), plus the integral of g' sf above u, less that of g' cdf below u. Here u is
    near the mean, and g is a power of x / u, or of x / u - 1 so that a narrow law keeps its
    digits. Past the last x that can be trusted, a heavy tail goes on as x^-index.
    """
    if survey.zero_mass == 1.0:
        return Estimate(of_central(0.0, 0.0, 0.0, [1.0] * count), [0.0] * count)
    rough |= survey.integrated
    points = survey.grid(mass=1 / 4, ratio=1e3, deepest=1e-12) if rough else survey.landmarks
    end = _last_trusted(survey) if index < math.inf else float(survey.ladder.x[-1])
    least_mean = (np.diff(points.x) * points.sf[1:])[points.x[1:] <= end].sum()
    unit = float(max(points.x[np.argmax(points.sf <= 0.5)], least_mean, survey.ladder.x[0]))
    edges = np.union1d(points.x, [unit, *survey.ladder.x[survey.ladder.x > unit]])
    central = min(count, 3)
    powers = np.array([*range(1, central + 1), *range(1, count + 1)])[:, None]
    origins = np.array([1.0] * central + [0.0] * count)[:, None]

    def integrand(side: Side, x: Floats) -> Floats:
        base = x / unit - origins
        log_power = np.where(powers > 1, (powers - 1) * np.log(np.abs(base)), 0.0)
        size = np.exp(log_power + np.log(survey.tail(side, x)))
        return np.asarray(powers * np.where(powers % 2, 1.0, np.sign(base)) * size / unit)

    is_grainy = survey.integrated or (rough and survey.discrete)
    end, tolerance = max(end, unit), 1e-6 if is_grainy else 1e-10 if rough else 1e-15
    above = _integrate(partial(integrand, "sf"), edges[(unit <= edges) & (edges <= end)], tolerance)
    below = _integrate(partial(integrand, "cdf"), edges[edges <= unit], tolerance)
    beyond = integrand("sf", np.array([end]))[:, 0] * end / (index - powers[:, 0])
    totals = above - below + beyond

    about_unit = [1.0, *totals[:central].tolist()]
    ratio = 1.0 + about_unit[1]  # of the mean to the unit
    second, third = [*shifted(about_unit, -about_unit[1])[2:], 0.0, 0.0][:2]
    raw = 1.0 + totals[central:]
    scaled = (raw / ratio ** powers[central:, 0]).tolist()
    moments = of_central(
        unit * ratio, second / ratio / ratio, third / ratio / ratio / ratio, scaled
    )
    guessed = np.abs(beyond[central:]) / raw
    if survey.integrated:
        guessed += 1e-9 * (end / unit) ** powers[central:, 0].astype(float) / raw
    elif survey.discrete:  # the steps are too many to follow one by one
        guessed += 1e-5 + 0.1 / np.sqrt(moments.var or moments.mean)
    return Estimate(moments, guessed.tolist())


def _floor(survey: Survey) -> float:
    """The least survival probability that has digits."""
    return 1e3 * survey.sf_noise or 1e-290


def _last_trusted(survey: Survey) -> float:
    """The last rung at which the sf has digits."""
    x, _, sf = survey.ladder
    return float(x[max(int((sf > _floor(survey)).sum()) - 1, 0)])


def _integrate(integrand: Callable[[Floats], Floats], edges: Floats, tolerance: float) -> Floats:
    """Adaptive quadrature on all panels at once: a black box is slow to call point by point."""

    def rule(left: Floats, right: Floats) -> Floats:
        width = right - left
        x = np.minimum(left[:, None] + width[:, None] * (NODES + 1.0) / 2.0, right[:, None])
        x[:, -1] = np.nextafter(right, 0.0)  # a jump at the end belongs to the next panel
        return np.asarray(integrand(x.ravel()).reshape(-1, *x.shape) @ WEIGHTS * width / 2.0)

    left, right = (edges[:-1], edges[1:]) if len(edges) > 1 else (edges, edges)
    coarse = rule(left, right)
    allowed, total = tolerance * np.abs(coarse).sum(axis=1, keepdims=True), np.zeros(len(coarse))
    for _ in range(45):
        middle = left + (right - left) / 2.0
        left, right = np.append(left, middle), np.append(middle, right)
        fine = rule(left, right)
        is_open = np.tile((np.abs(sum(np.hsplit(fine, 2)) - coarse) > allowed).any(axis=0), 2)
        total += fine[:, ~is_open].sum(axis=1)
        left, right, coarse = left[is_open], right[is_open], fine[:, is_open]
        if not 0 < len(left) < 4000:  # more than that is the function's own noise
            break
    return np.asarray(total + coarse.sum(axis=1))
