"""Weighted intervals, and their log-likelihood under a distribution."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from phreg._arguments import Flags, Floats
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.counts._discrete import Discrete

_SAMPLED_ROWS = 4096
_CANCELLING = 1e-3  # two tails that are closer, as a share, lose over three digits
_UNDERFLOWING = 1e-280
_LEVEL = 0.02  # where the log density changes less, Simpson's rule is exact to 1e-10
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(12)
_MOST_PANELS = 1024

_Curve: TypeAlias = Callable[[Floats], Floats]


class Rows(NamedTuple):
    """Intervals (lower, upper] with their weights. Equal ends are an exact value."""

    lower: Floats
    upper: Floats
    weights: Floats

    def where(self, chosen: Flags) -> "Rows":
        """Some of the rows."""
        return self if chosen.all() else Rows(*(column[chosen] for column in self))

    def merged(self) -> "Rows":
        """Equal rows as one, if a sample shows that this saves much."""
        if len(self.lower) <= _SAMPLED_ROWS or not all(map(has_few_values, self[:2])):
            return self
        lowers, uppers = np.unique(self.lower), np.unique(self.upper)
        codes = lowers.searchsorted(self.lower) * len(uppers) + uppers.searchsorted(self.upper)
        distinct = np.unique(codes.astype(float)).astype(np.intp)  # floats sort fastest
        weights = np.bincount(distinct.searchsorted(codes), self.weights).astype(float)
        return Rows(lowers[distinct // len(uppers)], uppers[distinct % len(uppers)], weights)


def thinned(column: Floats) -> Floats:
    """Some thousands of the entries, evenly spread."""
    return column[:: max(len(column) // _SAMPLED_ROWS, 1)]


def has_few_values(column: Floats, most: int = _SAMPLED_ROWS // 2) -> bool:
    """Whether a sample of the entries has at most so many distinct values."""
    return len(np.unique(thinned(column))) <= most


def loglik_of_rows(dist: Distribution, rows: Rows) -> float:
    """The weighted sum of log densities at exact values, and of log chances of the others."""
    exact = rows.lower == rows.upper
    points, spans = rows.where(exact), rows.where(~exact)
    chances = log_chance(dist, spans.lower, spans.upper)
    return float(points.weights @ log_density(dist, points.lower) + spans.weights @ chances)


def loglik_of_windows(dist: Distribution, windows: Rows) -> float:
    """The weighted log chance of being seen at all."""
    return float(windows.weights @ log_visible(dist, windows.lower, windows.upper))


def log_visible(dist: Distribution, entry: Floats, cutoff: Floats) -> Floats:
    """log P(entry < X <= cutoff), where an entry of 0 lets 0 itself be seen."""
    return log_chance(dist, np.where(entry > 0.0, entry, -1.0), cutoff)


def log_density(dist: Distribution, x: Floats) -> Floats:
    """The log density at positive values and the log mass at zero; for counts, the log mass."""
    if dist.discrete:
        return np.asarray(cast(Discrete, dist).logpmf(x))
    logs = cast(Continuous, dist).logpdf(x)
    logs[x == 0.0] = np.log(dist.zero_mass) if dist.zero_mass else -np.inf
    return logs


def log_chance(dist: Distribution, lower: Floats, upper: Floats) -> Floats:
    """log P(lower < X <= upper), from the tail that keeps its digits."""
    head, logs = upper < dist.mean(), np.empty(lower.shape)
    with np.errstate(all="ignore"):
        logs[head] = _log_difference(dist.cdf, dist.logcdf, upper[head], lower[head], dist.discrete)
        logs[~head] = _log_difference(
            dist.sf, dist.logsf, lower[~head], upper[~head], dist.discrete
        )
        if (lost := np.isnan(logs)).any():
            logs[lost] = _log_integral(cast(Continuous, dist), lower[lost], upper[lost])
    return logs


def _log_difference(
    tail: _Curve, log_tail: _Curve, outer: Floats, inner: Floats, always: bool
) -> Floats:
    """log(tail(outer) - tail(inner)); NaN where that loses digits, unless it is wanted `always`."""
    larger = tail(outer)
    logs, share = np.log(larger), 1.0 - tail(inner) / larger
    if (far := larger < _UNDERFLOWING).any():
        logs[far] = log_tail(outer[far])
        share[far] = -np.expm1(log_tail(inner[far]) - logs[far])
        share[logs == -np.inf] = 1.0
    share = np.maximum(share, 0.0) if always else np.where(share < _CANCELLING, np.nan, share)
    return np.asarray(logs + np.log(share))


def _log_integral(dist: Continuous, lower: Floats, upper: Floats) -> Floats:
    """The log integral of the density: by Simpson's rule where it is level, else by Gauss's."""
    widths = upper - lower
    middle = dist.logpdf(lower + widths / 2.0)
    left, right = dist.logpdf(lower) - middle, dist.logpdf(upper) - middle
    logs: Floats = np.log(widths) + middle + np.log((np.exp(left) + 4.0 + np.exp(right)) / 6.0)
    level = (np.abs(left - right) < _LEVEL) & (np.abs(left + right) < _LEVEL**2)
    pending, panels = np.flatnonzero(~level), 1
    while pending.size and panels <= _MOST_PANELS:
        places = (np.arange(panels)[:, None] + (_NODES + 1.0) / 2.0).ravel() / panels
        terms = dist.logpdf(lower[pending, None] + widths[pending, None] * places)
        terms += np.log(np.tile(_NODE_WEIGHTS, panels) / (2.0 * panels))
        finer = np.log(widths[pending]) + np.logaddexp.reduce(terms, axis=1)
        unsettled = np.abs(finer - logs[pending]) > 1e-11 * np.maximum(np.abs(finer), 1.0)
        logs[pending] = finer
        pending, panels = pending[unsettled], 2 * panels
    return logs
