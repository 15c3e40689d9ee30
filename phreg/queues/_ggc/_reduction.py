"""A law of a few phases that a queue can hardly tell from a law of many.

The Laplace transform of the survival function is matched by a ratio of monic polynomials, of
degrees k - 1 and k: in the mean, the variance, and at 2k - 3 real points. The result need not be
a distribution, since its rates and weights may be complex or negative. The solvers take it as it
is, and give real answers.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from phreg._arguments import Floats
from phreg.distributions._internals import scaled_moments
from phreg.distributions.continuous._continuous import Continuous
from phreg.numerics._elimination import Numbers
from phreg.queues._ggc._system import EXPONENTIAL, Phases, matrices_of, step_rate

HIGHEST_ORDER = 5

# Each set of points is centre * spread^i. Any one set often gives unstable poles.
_CENTRES, _SPREADS = np.arange(-4, 5), (1, 2)  # as powers of 2
_REACH = _CENTRES[-1] + _SPREADS[-1] * (HIGHEST_ORDER - 2)
_POINTS = 2.0 ** np.arange(-_REACH, _REACH + 1)
_FREQUENCIES = np.geomspace(1e-3, 1e2, 60)  # at which the sets are judged
_EXACT = 1e-8
_FAST = 100.0  # a rate at which a stand-in must be twice as near to be chosen


class Reduced(NamedTuple):
    """The positive part of a law, with mean 1, and whether nothing was lost."""

    phases: Phases
    exact: bool


class _Ratio(NamedTuple):
    distance: float
    fastest: float
    numerator: Floats
    denominator: Floats


def reductions(law: Continuous) -> list[Reduced]:
    """By ascending order. One without a stable reduction is left out, and an exact one is last."""
    unit = law.mean() / (1.0 - law.zero_mass)
    points = np.append(_POINTS, 1j * _FREQUENCIES)
    values = (1.0 - law.laplace(points / unit)) / (points * (1.0 - law.zero_mass))
    at_points, at_frequencies = values[: len(_POINTS)].real, values[len(_POINTS) :]
    second = scaled_moments(law, 2, unit)[1] / (1.0 - law.zero_mass)
    if np.abs(values * (1.0 + points) - 1.0).max() < _EXACT:
        return [Reduced(EXPONENTIAL, True)]
    found: list[Reduced] = []
    for order in range(2, HIGHEST_ORDER + 1):
        if order == law.order:
            return [*found, Reduced(matrices_of(law, unit).with_zero_mass(0.0), True)]
        ratios = _stable_ratios(order, second, at_points, at_frequencies)
        # The work for a wait with patience or a room grows with the fastest rate.
        if best := min(ratios, key=lambda x: x.distance * (_FAST + x.fastest), default=None):
            found.append(Reduced(_as_line(best), best.distance < _EXACT))
            if found[-1].exact:  # a higher order would make the equations singular
                break
    return found


def _stable_ratios(
    order: int, second: float, at_points: Floats, at_frequencies: Numbers
) -> Iterator[_Ratio]:
    """The unknowns are the coefficients of the numerator and then of the denominator, from z^0."""
    leading = [order - 1, 2 * order]
    # At 0 the transform is 1, and its slope is minus half the second moment.
    moments = np.zeros((2, 2 * order + 1))
    moments[0, [0, order]] = 1.0, -1.0
    moments[1, [1, order, order + 1]] = 1.0, second / 2.0, -1.0
    z = 1j * _FREQUENCIES
    for spread, centre in itertools.product(_SPREADS, _CENTRES):
        chosen = _REACH + centre + spread * np.arange(2 - order, order - 1)
        powers = np.vander(_POINTS[chosen], order + 1, increasing=True)
        rows = np.vstack([moments, np.hstack([powers[:, :-1], -at_points[chosen, None] * powers])])
        try:
            solved = np.linalg.solve(np.delete(rows, leading, 1), -rows[:, leading].sum(axis=1))
        except np.linalg.LinAlgError:
            continue
        above, below = np.append(solved[: order - 1], 1.0), np.append(solved[order - 1 :], 1.0)
        if np.isfinite(solved).all() and (rates := -polynomial.polyroots(below)).real.min() > 0.0:
            # By Parseval, this is the distance of the loss functions E(X - x)+.
            misses = polynomial.polyval(z, above) / polynomial.polyval(z, below) - at_frequencies
            sizes = np.abs([misses, 1.0 - at_frequencies]) ** 2 @ (1.0 / _FREQUENCIES)
            yield _Ratio(float(np.sqrt(sizes[0] / sizes[1])), step_rate(rates), above, below)


def _as_line(ratio: _Ratio) -> Phases:
    """A line of phases, slowest first, that is entered anywhere and left at its end."""
    rates = -polynomial.polyroots(ratio.denominator)
    rates = rates[np.argsort(np.abs(rates))]
    order = len(rates)
    # Over the common denominator: the density's transform, and that of the line from each phase.
    whole = (ratio.denominator - np.append(0.0, ratio.numerator))[:-1]
    parts = np.zeros((order, order), rates.dtype)
    for i in range(order):
        parts[: i + 1, i] = rates[i:].prod() * polynomial.polyfromroots(-rates[:i])
    exits = np.append(np.zeros(order - 1), rates[-1])
    return Phases(np.linalg.solve(parts, whole), np.diag(rates[:-1], 1) - np.diag(rates), exits)
