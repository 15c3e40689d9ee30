"""Binomial, Poisson and negative binomial laws as one family, for many parameters at once.

In all three, P(x + 1) / P(x) = (mean + odds x) / (dispersion (x + 1)).
"""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from phreg._arguments import Floats, Indices
from phreg.elementwise import Real, branch, where
from phreg.numerics._log_pmf import log_binomial, log_poisson
from phreg.numerics._logs import UNDERFLOW
from phreg.numerics._moment_algebra import Central, of_mixture

_FRACTION_DEPTH = 30
_Function: TypeAlias = Callable[..., Floats]


class CountPart(NamedTuple):
    """One component of a mixture of counts. `dispersion` is 1 + odds, kept for its digits.

    With odds > 0 it is the sum of `size` geometric counts of that mean. With odds < 0 it is
    binomial, with `size` trials and p = -odds. With odds = 0 it is Poisson, of mean `size`.
    The whole number `shift` is added to it, so a Poisson part of size 0 is any constant.
    """

    weight: Real
    size: Real
    odds: Real
    dispersion: Real
    shift: Real = 0.0

    @property
    def step(self) -> Real:
        """The mean for each unit of size."""
        return where(self.odds == 0.0, 1.0, abs(self.odds))

    def growth(self, x: Real) -> Real:
        """mean + odds x, without cancellation."""
        return (self.size + np.sign(self.odds) * x) * self.step


def central_moments(parts: Sequence[CountPart], unit: Real) -> Central:
    """Those of X / unit. Means are taken from the first part's, since they can nearly agree."""
    first, shifted = parts[0], []
    if len(parts) > 2:  # the last may be a mass at zero, beside which the others are specks
        first = CountPart(*map(functools.partial(where, parts[-1].weight > 0.5), parts[-1], first))
    for part in parts:
        _, size, odds, dispersion, shift = part
        offset = (size - first.size) * part.step + first.size * (part.step - first.step)
        offset = where(odds == 0.0, size - first.size * first.step, offset) + (shift - first.shift)
        second = size * part.step / unit * dispersion / unit
        third, fourth = (dispersion + odds) / unit, (1.0 + 6.0 * odds * dispersion) / unit / unit
        own = Central.from_cumulants(offset / unit, second, second * third, second * fourth)
        shifted.append((part.weight, own))
    mean = sum(part.weight * (part.size * part.step + part.shift) for part in parts) / unit
    return Central(mean, of_mixture(shifted).moments)


def _with_shift(below: Callable[..., Real]) -> Callable[[_Function], _Function]:
    """Lets a function of an unshifted part take any. `below` is its value under the shift."""

    def decorate(function: _Function) -> _Function:
        @functools.wraps(function)
        def of_any_part(x: Floats, part: CountPart, *side: bool) -> Floats:
            if not np.any(part.shift):
                return function(x, part, *side)
            beyond = x - part.shift
            values = function(np.maximum(beyond, 0.0), part._replace(shift=0.0), *side)
            return np.where(beyond < 0.0, below(values, beyond, *side), values)

        return of_any_part

    return decorate


@_with_shift(lambda first, beyond: -np.inf)
def log_pmf(x: Floats, part: CountPart) -> Floats:
    """log P(X = x) at whole x >= 0."""

    def poisson(x: Floats, part: CountPart) -> Real:
        return log_poisson(x, part.size)

    def binomial(x: Floats, part: CountPart) -> Real:
        logs = log_binomial(x, part.size - x, -part.odds, part.dispersion)
        return np.where(x > part.size, -np.inf, logs)

    def negative_binomial(x: Floats, part: CountPart) -> Real:
        p, q = part.odds / part.dispersion, 1.0 / part.dispersion
        return log_binomial(x, part.size, p, q) - np.log1p(x / part.size)

    return _by_kind(binomial, poisson, negative_binomial, x, part)


@_with_shift(lambda first, beyond, upper: float(upper))
def tail(x: Floats, part: CountPart, upper: bool) -> Floats:
    """P(X > x) or P(X <= x) at whole x >= 0."""

    def poisson(x: Floats, part: CountPart) -> Real:
        return poisson_tail(x, part.size, upper)

    def binomial(x: Floats, part: CountPart) -> Real:
        inside = _beta_tail(x + 1.0, part.size - x, -part.odds, part.dispersion, upper)
        return np.where(x < part.size, inside, float(not upper))

    def negative_binomial(x: Floats, part: CountPart) -> Real:
        p, q = part.odds / part.dispersion, 1.0 / part.dispersion
        return _beta_tail(x + 1.0, part.size, p, q, upper)

    def geometric(x: Floats, part: CountPart) -> Real:
        log_beyond = -(x + 1.0) * np.log1p(1.0 / part.odds)
        return np.exp(log_beyond) if upper else -np.expm1(log_beyond)

    def overdispersed(x: Floats, part: CountPart) -> Real:
        return branch(part.size == 1.0, geometric, negative_binomial, x, part)

    def by_scipy(x: Floats, part: CountPart) -> Real:
        return _by_kind(binomial, poisson, overdispersed, x, part)

    def by_terms(x: Floats, part: CountPart) -> Real:
        lower = np.exp(_log_far_tail(x, part, False))
        return 1.0 - lower if upper else lower

    # Near Poisson, SciPy sums these few terms with a rounded 1 - p raised to a huge power.
    few_terms = (x < 40.0) & (part.size > 1e3) & (x + 0.5 < part.size * abs(part.odds))
    return np.asarray(branch(few_terms & (abs(part.odds) < 0.5), by_terms, by_scipy, x, part))


def poisson_tail(x: Floats, mean: Real, upper: bool) -> Floats:
    """P(X > x) or P(X <= x) for a Poisson law."""
    import scipy.special  # slow to import

    values: Floats = (scipy.special.gammainc if upper else scipy.special.gammaincc)(x + 1.0, mean)
    # SciPy cuts its series short here: at x = 1e7 it is 3% off.
    far = (x > 1e4) & (x > mean + 4.0 * np.sqrt(mean))
    if far.any():
        x, mean = (a[far] for a in np.broadcast_arrays(x, mean))
        small = np.exp(_log_far_tail(x, CountPart(1.0, mean, 0.0, 1.0), True))
        values[far] = small if upper else 1.0 - small
    return values


@_with_shift(lambda first, beyond, upper: 0.0 if upper else -np.inf)
def log_tail(x: Floats, part: CountPart, upper: bool) -> Floats:
    """The logarithm of `tail`, past underflow."""
    values = tail(x, part, upper)
    logs: Floats = np.log(values)
    far = values < UNDERFLOW
    if far.any():
        logs[far] = _log_far_tail(x[far], part, upper)
    return logs


@_with_shift(lambda first, beyond: first - beyond)
def loss(x: Floats, part: CountPart) -> Floats:
    """E(X - x)+ at whole x >= 0."""
    nearly_full = (part.size - x) - part.size * part.dispersion
    below_mean = where(part.odds < -0.5, nearly_full, part.size * part.step - x)
    value = below_mean * tail(x, part, True) + part.growth(x) * np.exp(log_pmf(x, part))
    return np.asarray(np.fmax(value, 0.0))  # NaN is an overflow times a probability of 0


def mixture_loss(parts: Sequence[CountPart], x: Floats) -> Floats:
    """E(X - x)+ at any finite x."""
    whole, total = np.ceil(np.maximum(x, 0.0)), np.zeros(len(x))
    for part in parts:
        beyond = np.where(whole > 0.0, tail(np.abs(whole - 1.0), part, True), 1.0)
        total += part.weight * (loss(whole, part) + (whole - x) * beyond)
    return total


def sample_sums(
    parts: Sequence[CountPart],
    copies: Indices,
    generator: "np.random.Generator | np.random.RandomState",
) -> Floats:
    """One draw for each number of copies of a mixture: those of one part add up in its family."""
    total, left = np.zeros(len(copies)), copies
    for index, (weight, size, odds, _, shift) in enumerate(parts):
        chosen = generator.binomial(left, min(weight / sum(p.weight for p in parts[index:]), 1.0))
        left, sizes = left - chosen, chosen * size
        total += chosen * shift
        if odds < 0.0:
            total += generator.binomial(sizes.astype(np.int64), -odds)
        else:
            total += generator.poisson(generator.gamma(sizes, odds) if odds else sizes)
    return total


_Curve: TypeAlias = Callable[[Floats, CountPart], Real]


def _by_kind(
    binomial: _Curve, poisson: _Curve, negative: _Curve, x: Floats, part: CountPart
) -> Floats:
    def unbounded(x: Floats, part: CountPart) -> Real:
        return branch(part.odds == 0.0, poisson, negative, x, part)

    return np.asarray(branch(part.odds < 0.0, binomial, unbounded, x, part))


def _beta_tail(a: Floats, b: Real, p: Real, q: Real, below: bool) -> Real:
    """P(B < p) or P(B > p) for a beta law, through whichever of p and q keeps the digits."""
    import scipy.special  # slow to import

    if not below:
        a, b, p, q = b, a, q, p

    def direct(a: Real, b: Real, p: Real, q: Real) -> Real:
        return scipy.special.betainc(a, b, p)

    def by_complement(a: Real, b: Real, p: Real, q: Real) -> Real:
        return scipy.special.betaincc(b, a, q)  # several times slower

    return branch(q > 0.1, direct, by_complement, a, b, p, q)


def _log_far_tail(x: Floats, part: CountPart, upper: bool) -> Floats:
    """The tail as its first term times a series, in which term i + 1 is (u + v i) / (w + t i)
    of term i. Gauss's continued fraction sums that in a few steps."""
    odds, dispersion = part.odds, part.dispersion
    first = log_pmf(x + upper, part)
    if upper:
        u, v, w, t = part.growth(x + 1.0), odds, dispersion * (x + 2.0), dispersion
    else:
        u, v, w, t = dispersion * x, -dispersion, part.growth(x - 1.0), -odds
    u, v, t = u / w, v / w, t / w
    fraction = np.ones_like(x)
    for n in range(_FRACTION_DEPTH, 0, -1):
        shared, even = 1.0 + (n - 1) * t, 1.0 + (2 * n - 1) * t
        fraction = 1.0 - (u + n * v) * shared / (even * (even + t)) / fraction
        fraction = 1.0 - n * (shared * v - u * t) / ((even - t) * even) / fraction
    series = 1.0 / (1.0 - u / fraction)
    if not upper:  # the fraction can meet a zero where the series is short, so add that up
        direct = np.ones_like(x)
        for i in range(3 * _FRACTION_DEPTH, -1, -1):
            direct = np.where(i < x, 1.0 + direct * (u + v * i) / (1.0 + t * i), 1.0)
        series = np.where(x <= 3 * _FRACTION_DEPTH, direct, series)
    # Where the ratio rounds to 1, the first term is all that the logarithm can show.
    return np.asarray(first + np.log(np.where((series >= 1.0) & (series < np.inf), series, 1.0)))
