"""The distribution that data give by themselves, and how far a fit is from it."""

import math
from typing import NamedTuple

import numpy as np

from phreg._arguments import Floats, Indices
from phreg.distributions._base import Distribution
from phreg.targets.data._rows import log_visible

_KOLMOGOROV = 1.36  # sqrt(n) times the distance that 5% of samples exceed
NARROWEST_BAND = 0.02
_LEAST_KEPT = 0.05
_FIRST_CELLS = 256
_SPLIT = 8


class Steps(NamedTuple):
    """Probability in ascending cells (left, right], or at points where those are equal.

    `cdf[i]` and `sf[i]` hold just before cell i, and once more after the last. How probability is
    spread inside a cell is unknown. `noise` is the distance from the truth that chance explains.
    The probabilities are those given that X lies in (start, end].
    """

    left: Floats
    right: Floats
    cdf: Floats
    sf: Floats
    noise: float
    start: float = 0.0
    end: float = np.inf

    @property
    def band(self) -> float:
        """The noise, and half the largest jump above 0, which no density can follow."""
        return self.noise + float(self.jumps.max()) / 2.0

    def band_for(self, dist: Distribution) -> float:
        """The band; for a law of counts, which can follow jumps, the noise alone."""
        return self.noise if dist.discrete else self.band

    @property
    def jumps(self) -> Floats:
        """The probability of each cell that is a point above 0; for the others, 0."""
        return np.asarray(np.diff(self.cdf) * ((self.left == self.right) & (self.right > 0.0)))

    @property
    def effective_size(self) -> float:
        """The number of exact values that have this noise."""
        return (_KOLMOGOROV / self.noise) ** 2

    def level_at(self, levels: Floats, x: Floats) -> Floats:
        """`cdf` or `sf` at finite points, along a straight line inside each bounded cell."""
        passed = self.right.searchsorted(x, "right")
        cell = np.minimum(passed, len(self.right) - 1)
        left, right = self.left[cell], self.right[cell]
        share = (x - left) / np.where((left < x) & (x < right), right - left, np.inf)
        return np.asarray(levels[passed] + share * (levels[cell + 1] - levels[cell]))

    @property
    def reach(self) -> float:
        """The probability that is placed: the rest is only known to lie past the data."""
        return float(self.cdf[-1 if self.right[-1] < np.inf else -2])

    @property
    def last(self) -> float:
        """The largest finite end."""
        return float(self.right[-1] if self.right[-1] < np.inf else self.left[-1])

    @property
    def lattice(self) -> float:
        """The least gap between the points, if all are multiples of it; else 0."""
        if len(self.right) < 2 or (self.left != self.right).any():
            return 0.0
        step = float(np.diff(self.right).min())
        if self.last > 1e9 * step:
            return 0.0
        multiples = self.right / step
        return step if np.abs(multiples - multiples.round()).max() < 1e-4 else 0.0

    def quantile(self, levels: Floats) -> Floats:
        """The inverse of `level_at` for the CDF; past its reach, the last end."""
        cell = self.cdf[1:-1].searchsorted(levels)
        left, right = self.left[cell], np.minimum(self.right[cell], self.last)
        mass = np.maximum(self.cdf[cell + 1] - self.cdf[cell], 1e-300)
        return left + (right - left) * np.clip((levels - self.cdf[cell]) / mass, 0.0, 1.0)

    def between(self, start: float, end: float) -> "Steps | None":
        """The same, given that X lies in (start, end]; None if little does.

        A cell that reaches out of that range is left out, and the range shrinks by it.
        """
        first = int(np.count_nonzero((self.left < start) | (self.right <= start))) if start else 0
        stop = int(self.right.searchsorted(end, "right"))
        kept = float(self.sf[first] - self.sf[stop])
        if kept < _LEAST_KEPT:
            return None
        return Steps(
            self.left[first:stop],
            self.right[first:stop],
            (self.cdf[first : stop + 1] - self.cdf[first]) / kept,
            (self.sf[first : stop + 1] - self.sf[stop]) / kept,
            min(self.noise / kept, 1.0),
            float(self.right[:first].max(initial=start)),
            float(self.left[stop:].min(initial=end)),
        )

    @property
    def is_truncated(self) -> bool:
        """Whether the probabilities are given that X lies in some range."""
        return self.start > 0.0 or self.end < np.inf

    def cdf_of(self, dist: Distribution, x: Floats) -> Floats:
        """A distribution's CDF, given the same as these steps are."""
        if not self.is_truncated:
            return dist.cdf(x)
        ends = np.append(np.clip(x, self.start or -1.0, self.end), self.end)
        logs = log_visible(dist, np.full(ends.shape, self.start), ends)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nan_to_num(np.exp(logs[:-1] - logs[-1])))

    def ppf_of(self, dist: Distribution, levels: Floats) -> Floats:
        """A distribution's quantiles, given the same."""
        if not self.is_truncated:
            return dist.ppf(levels)
        return dist.isf(dist.sf(self.end) + (1.0 - levels) * self.visible(dist))

    def visible(self, dist: Distribution) -> float:
        """A distribution's probability of that range."""
        if not self.is_truncated:
            return 1.0
        logs = log_visible(dist, np.array([self.start]), np.array([self.end]))
        return max(float(np.exp(logs)[0]), 1e-300)

    def window(self, at_most: str) -> str:
        """That range in symbols, with this sign for the upper end."""
        if self.end == np.inf:
            return f"X > {self.start:.3g}"
        return f"{f'{self.start:.3g} < ' if self.start else ''}X {at_most} {self.end:.3g}"

    def distance(self, dist: Distribution) -> float:
        """The largest distance from a distribution's CDF, at the ends of the cells.

        Both rise, so cells between two that were looked at are passed over unless they could
        hold a larger distance. A million values then take some thousands of evaluations.
        """
        count, largest = len(self.right), 0.0
        seen, before, after = np.array([-1, count]), np.array([0.0, 1.0]), np.array([0.0, 1.0])
        cells = np.unique(np.linspace(0, count - 1, _FIRST_CELLS).astype(np.intp))
        if count > _FIRST_CELLS:
            cells = cells[1:-1]  # the extremes are dear to evaluate, and seldom matter
        while cells.size:
            low, high = self._fitted(dist, cells)
            misses = np.abs([low - self.cdf[cells], high - self.cdf[cells + 1]])
            largest = float(np.maximum(largest, misses.max()))
            order = np.argsort(seen := np.append(seen, cells), kind="stable")
            seen, before = seen[order], np.append(before, low)[order]
            after = np.append(after, high)[order]
            first, end = seen[:-1] + 1, seen[1:]
            most = np.maximum(before[1:] - self.cdf[first], self.cdf[end] - after[:-1])
            open_ = (most > largest) & (first < end)
            first, end = first[open_, None], end[open_, None]
            cells = np.unique(first + (end - first) * np.arange(1, _SPLIT) // _SPLIT)
        return largest

    def _fitted(self, dist: Distribution, cells: Indices) -> tuple[Floats, Floats]:
        """The CDF just before these cells and at their ends."""
        left, right = self.left[cells], self.right[cells]
        point = left == right
        if point.all() and not dist.discrete:
            return (after := self.cdf_of(dist, right)) * (right > 0.0), after
        below = np.ceil(left) - 1.0 if dist.discrete else np.where(left > 0.0, left, -1.0)
        before, after = np.split(
            self.cdf_of(dist, np.append(np.where(point, below, left), right)), 2
        )
        return before, after


def complete(left: Floats, right: Floats, weights: Floats) -> Steps:
    """The shares of cells that hold every observation."""
    reached = np.cumsum(np.append(0.0, weights))
    remaining = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
    noise = noise_of_complete(float(reached[-1]))
    return Steps(left, right, reached / reached[-1], remaining / remaining[0], noise)


def product_limit(left: Floats, right: Floats, ended: Floats, at_risk: Floats) -> Steps:
    """Kaplan and Meier's estimate, from the weight that ends in each cell and that which could."""
    hazards = ended / np.where(ended > 0.0, np.maximum(at_risk, ended), 1.0)
    sf = np.cumprod(np.append(1.0, 1.0 - hazards))
    return Steps(left, right, 1.0 - sf, sf, noise_of(sf, at_risk, left))


def noise_of_complete(size: float) -> float:
    """The distance between CDFs that chance explains in so many exact values."""
    return max(_KOLMOGOROV / math.sqrt(size), NARROWEST_BAND)


def noise_of(sf: Floats, at_risk: Floats, times: Floats | None = None) -> float:
    """The noise of as many exact values as have the same largest variance, which is 1 / 4n.

    Greenwood's variance is S^2 times the sum of h / ((1 - h) r) so far, for the hazard h in a cell
    and the weight r at risk in it. It misses a long stretch in which few were at risk and none
    happened to end, so with the `times` of the cells the mean rate of ending is tried too.
    """
    counted = (sf[:-1] > 1e-100) & (at_risk > 0.0)
    before, after, risk = sf[:-1][counted], sf[1:][counted], at_risk[counted]
    odds = (before - after) / np.where(after > 1e-100, after, np.inf)
    variance = float((after**2 * np.cumsum(odds / risk)).max(initial=0.25 / at_risk.max()))
    if times is not None and times[-1] > times[0]:
        gaps = np.diff(times[counted], prepend=times[0]) / (times[-1] - times[0])
        rate = risk @ (1.0 - after / before) / max(risk @ gaps, 1e-100 * at_risk.max())
        variance = max(variance, (before**2 * np.cumsum(-np.expm1(-rate * gaps) / risk)).max())
    return noise_of_complete(0.25 / variance)
