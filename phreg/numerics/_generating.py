"""Sums of many count mixtures, from their generating function, at a cost that hardly grows with x.

A curve c with the generating function C(z) = sum of c(y) z^y has, on a circle of N points,

    c(x) + aliases = mean of C(z) z^-x over z = exp(t + i w),

where the aliases are c(x + N) exp(N t), and so on (Abate and Whitt, 1992). The radius is put a
little inside the saddle point. That damps the aliases, and makes all errors relative to the
Chernoff bound at x, so the tails keep their digits. Near x the curve is smooth, so high
frequencies w are filtered out, and about a hundred points are left of N.

A random number of copies has the generating function of that number, taken at that of one copy.
"""

import functools
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from phreg._arguments import Floats, Indices
from phreg._errors import InvalidInputError
from phreg.elementwise import Real, take, where
from phreg.numerics import _complex
from phreg.numerics._complex import Complexes
from phreg.numerics._counts import CountPart, central_moments
from phreg.numerics._moment_algebra import Central
from phreg.numerics._roots import Probe, find_roots

CountCurve: TypeAlias = Literal["pmf", "cdf", "sf", "loss"]

_PERIOD = 4.0  # N / (x + 1)
_DAMPING = 30.0  # the aliases are exp(-_DAMPING) of the bound
_FILTER_WIDTH = 12.5  # times 1 / x: the filter's kernel has died away between x and 0
_FILTER_REACH = 5.3  # in widths, from its middle to where it is 0 or 1
_LARGEST_TILT = 30.0
_STEEP_TILT = 3.0  # beyond it, q + p z is not worked out from z - 1, which cancels or overflows
_LARGEST_EXPONENT = 300.0  # whose exponential can still be squared
_MOST_POINTS = 1 << 22
_NUMBERS_AT_ONCE = 1 << 13


class Summand(NamedTuple):
    """So many independent `copies` of a mixture of `parts`. Their number may be random."""

    parts: tuple[CountPart, ...]
    copies: "Real | Summand"

    def central(self) -> Central:
        """Its mean and central moments."""
        copies = self.copies.central() if isinstance(self.copies, Summand) else self.copies
        return central_moments(self.parts, 1.0).repeated(copies)

    def repeated(self, number: "Summand") -> "Summand":
        """The sum of a random number of these."""
        if isinstance(self.copies, Summand):
            return self._replace(copies=self.copies.repeated(number))
        constant = CountPart(1.0, 0.0, 0.0, 1.0, shift=self.copies)
        return self._replace(copies=number if self.copies == 1 else Summand((constant,), number))

    def used_parts(self) -> list[CountPart]:
        """The parts, with the constant 0 in place of any that never occurs."""
        occurs = True if isinstance(self.copies, Summand) else self.copies > 0.0
        used = [(part, (part.weight > 0.0) & occurs) for part in self.parts]
        return [
            part._replace(size=where(is_used, part.size, 0.0), odds=where(is_used, part.odds, 0.0))
            for part, is_used in used
        ]


class Inverted(NamedTuple):
    """A curve and the pmf at each point, and a bound on the curve's error, over exp(log_scale)."""

    value: Floats
    mass: Floats
    error: Floats
    log_scale: Floats


class _Tilted(NamedTuple):
    """The law with masses in proportion to P(X = x) exp(tilt x)."""

    log_total: Floats
    mean: Floats
    var: Floats
    dispersion: Floats  # the least variance for each unit of mean, over all of its humps


class _Circle(NamedTuple):
    x: Floats
    tilt: Floats
    log_total: Floats  # the terms are divided by its exponential
    spacing: Floats
    middle: Floats  # the frequency at which the filter is one half; inf for none
    points: Floats  # on the upper half, up to where the filter is 0


def invert(curve: CountCurve, summands: tuple[Summand, ...], x: Floats) -> Inverted:
    """A curve of the sum at whole x >= 0. Any field of a summand may have one entry a point."""
    circle = _circle(curve, summands, x)
    if circle.points.max() > _MOST_POINTS:
        raise InvalidInputError(
            f"this sum is too narrow to evaluate at {x[circle.points.argmax()]:.6g}: count in "
            "larger units"
        )
    sums = np.empty((3, len(x)))
    sizes = np.ceil(2.0 ** (np.ceil(4.0 * np.log2(circle.points)) / 4.0))
    for size in np.unique(sizes).astype(int).tolist():
        alike, step = np.flatnonzero(sizes == size), _NUMBERS_AT_ONCE // size + 1
        for first in range(0, len(alike), step):
            rows = alike[first : first + step]
            sums[:, rows] = _trapezoid(curve, take(summands, rows), take(circle, rows), size)
    value, mass, magnitude = sums
    return Inverted(value, mass, 1e-15 * magnitude, circle.log_total - circle.tilt * x)


def horizon(summands: tuple[Summand, ...]) -> Real:
    """A point above which the tail is 0, or so far past underflow that it is taken to be."""
    top: Real = 0.0
    for parts, copies in summands:
        most = horizon((copies,)) if isinstance(copies, Summand) else copies
        # No binomial exceeds its trials, and other parts fall by a factor e in 1 + odds steps.
        reach = [where(p.odds < 0.0, p.size, 4.0 * p.size * p.step) + p.shift for p in parts]
        fading = [1e5 * (1.0 + p.odds) * ((p.odds >= 0.0) & (p.size * most > 0.0)) for p in parts]
        top = top + most * functools.reduce(np.maximum, reach)
        top = top + functools.reduce(np.maximum, fading)
    return top


def _circle(curve: CountCurve, summands: tuple[Summand, ...], x: Floats) -> _Circle:
    period = _PERIOD * (x + 1.0)
    lowest = 0.0 if curve in ("sf", "loss") else -_LARGEST_TILT
    odds = [part.odds for summand in summands for part in summand.used_parts()]
    pole = np.log1p(1.0 / functools.reduce(np.maximum, odds, np.exp(-_LARGEST_TILT)))
    saddle = _saddle(summands, x + 0.5, lowest, 0.0 if curve == "cdf" else pole)
    tilt = saddle - _DAMPING / period
    tilted = _tilted(summands, tilt)
    # A hump of variance v has no frequency w with 2 v sin(w / 2)^2 > 35.
    highest = 2.0 * np.arcsin(np.fmin(4.2 / np.sqrt(x * tilted.dispersion), 1.0))
    reach = _FILTER_REACH * _FILTER_WIDTH / x
    is_filtered, spacing = highest + 2.0 * reach < np.pi, 2.0 * np.pi / period
    points = np.where(is_filtered, np.ceil((highest + 2.0 * reach) / spacing), period / 2.0)
    middle = np.where(is_filtered, highest + reach, np.inf)
    log_total = np.maximum(tilted.log_total, -np.inf if lowest else 0.0)
    return _Circle(x, tilt, log_total, spacing, middle, points)


def _saddle(summands: tuple[Summand, ...], x: Floats, low: float, high: Real) -> Floats:
    """Roughly the tilt, between these ends, that moves the mean to x.

    Past the pole of a random number of copies the mean is NaN, which counts as too far.
    """

    def probe(tilt: Floats, rows: Indices) -> Probe:
        _, mean, var, _ = _tilted(take(summands, rows), tilt)
        ends = np.clip(tilt + np.log(x[rows] / mean) * mean / var, low, take(high, rows))
        is_near = np.abs(mean - x[rows]) < 0.3 * np.sqrt(var)
        is_held = (tilt == 0.0) & (ends == 0.0)
        settled = is_near | is_held
        return Probe(~(mean < x[rows]), np.where(settled, tilt, ends), settled)

    return find_roots(probe, np.zeros(len(x)), low, high)


def _tilted(summands: Sequence[Summand], tilt: Floats) -> _Tilted:
    log_total = mean = var = np.zeros(len(tilt))
    dispersion = np.full(len(tilt), np.inf)
    for summand in summands:
        one, copies = _tilted_mixture(summand.used_parts(), tilt), summand.copies
        if isinstance(copies, Summand):
            own_log, copies, var_of_copies, _ = _tilted([copies], one.log_total)
            var = var + var_of_copies * one.mean * one.mean
        else:
            own_log = copies * one.log_total
        log_total, mean, var = log_total + own_log, mean + copies * one.mean, var + copies * one.var
        dispersion = np.fmin(dispersion, np.where(copies > 0.0, one.dispersion, np.inf))
    return _Tilted(log_total, mean, var, dispersion)


def _tilted_mixture(parts: Sequence[CountPart], tilt: Floats) -> _Tilted:
    logs, means, variances = np.empty((3, len(parts), len(tilt)))
    dispersion, excess = np.full(len(tilt), np.inf), np.expm1(np.minimum(tilt, _LARGEST_EXPONENT))
    for i, part in enumerate(parts):
        base, log_q = np.log1p(-part.odds * excess), np.log(part.dispersion)
        if (is_steep := (part.odds < 0.0) & (np.abs(tilt) > _STEEP_TILT)).any():
            base = np.where(is_steep, np.logaddexp(log_q, np.log(part.step) + tilt), base)
        own = np.where(part.odds == 0.0, excess, -np.sign(part.odds) * base)
        logs[i] = np.log(part.weight) + part.size * own + part.shift * tilt
        own_mean = part.size * part.step * np.exp(np.minimum(tilt - base, _LARGEST_EXPONENT))
        means[i], variances[i] = own_mean + part.shift, own_mean * np.exp(log_q - base)
        own_dispersion = np.where(part.weight > 0.0, variances[i] / means[i], np.inf)
        dispersion = np.fmin(dispersion, own_dispersion)
    peak = logs.max(axis=0)
    shares = np.exp(logs - peak)
    total = shares.sum(axis=0)
    mean = (shares * means).sum(axis=0) / total
    var = (shares * (variances + (means - mean) ** 2)).sum(axis=0) / total
    return _Tilted(peak + np.log(total), mean, var, dispersion)


def _trapezoid(
    curve: CountCurve, summands: Sequence[Summand], circle: _Circle, size: int
) -> list[Floats]:
    """The curve, the pmf, and the sum of the sizes of the curve's terms."""
    import scipy.special  # slow to import

    index = np.arange(size)[:, None] + 0.5  # midpoints keep clear of z = 1
    frequency = index * circle.spacing
    weights = (index < circle.points) * circle.spacing / np.pi
    if np.isfinite(circle.middle).any():
        beyond_middle = (frequency - circle.middle) * (circle.x / _FILTER_WIDTH)
        weights *= scipy.special.erfc(np.fmax(beyond_middle, -10.0)) / 2.0
    log_z = circle.tilt + 1j * frequency
    # z - 1 = expm1(tilt) + exp(tilt) (exp(i w) - 1), where the last is 2 i T / (1 - i T).
    tangent = np.tan(frequency / 2.0)
    turn = 2.0 * np.exp(circle.tilt) * tangent / (1.0 + tangent * tangent)
    excess = np.expm1(circle.tilt) + turn * (1j - tangent)

    log_sum = sum(_log_generating(summand, log_z, excess) for summand in summands)
    back = -circle.log_total - 1j * frequency * circle.x
    masses = terms = weights * _complex.exp(log_sum + back)
    if curve == "cdf":
        terms = masses / -excess
    elif curve != "pmf":
        # The generating functions are S = (G - 1) / (z - 1) and (z S - mean) / (z - 1).
        ones = weights * _complex.exp(back)
        terms = (masses - ones) / excess
        if curve == "loss":
            mean = _tilted(summands, np.zeros(len(circle.x))).mean
            terms = terms + (terms - mean * ones) / excess
    return [terms.real.sum(axis=0), masses.real.sum(axis=0), np.abs(terms.real).sum(axis=0)]


def _log_generating(summand: Summand, log_z: Complexes, excess: Complexes) -> Complexes:
    """log E z^X, up to a multiple of 2 pi i. `excess` is z - 1, and each column is one circle."""
    one = _complex.log_sum([_log_of_part(part, log_z, excess) for part in summand.used_parts()])
    if not isinstance(summand.copies, Summand):
        return np.asarray(summand.copies * one)
    capped = one - np.maximum(one.real - _LARGEST_EXPONENT, 0.0)
    return _log_generating(summand.copies, one, _complex.exp(capped) - 1.0)


def _log_of_part(part: CountPart, log_z: Complexes, excess: Complexes) -> Complexes:
    """The same for one part of a mixture, with its weight."""
    logs = np.log(part.weight) + (part.shift * log_z if np.any(part.shift) else 0j)
    if not np.any(part.size):
        return np.broadcast_to(logs, log_z.shape)
    base = _complex.log1p(-part.odds * excess)
    steep = np.flatnonzero((part.odds < 0.0) & (np.abs(log_z[0].real) > _STEEP_TILT))
    if steep.size:
        hits = np.log(take(part.step, steep)) + log_z[:, steep]
        misses = np.log(take(part.dispersion, steep)) + np.zeros_like(hits)
        base[:, steep] = _complex.log_sum([misses, hits])
    own = np.where(part.odds == 0.0, excess, -np.sign(part.odds) * base)
    return np.asarray(logs + part.size * own)
