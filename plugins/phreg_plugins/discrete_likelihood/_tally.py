"""The positive counts of data or of a law, as a short table of values and their shares."""

from typing import NamedTuple

import numpy as np

from phreg import Law, Samples
from phreg_plugins._lines.line import Floats

LAW_SIZE = 100_000
"""A law counts as a sample of this size, where an order is chosen."""

LAW_TAIL = 1e-5
"""A law's values past this survival probability count only as being that large."""

_NO_SHARE = 1e-8
_KEPT_APART = 256  # so many of the least counts are never pooled
_MOST_ROWS = 600
_CELL_RATIO = 1.05
_CELL_LEVELS = np.linspace(0.0, 1.0, 201)[1:-1]


class Rows(NamedTuple):
    """Ascending whole numbers from 1 up, and their shares of all the positive counts."""

    counts: Floats
    shares: Floats


class Tally(NamedTuple):
    """The counts that were `seen`, those only known to be `exceeded`, and how many are positive."""

    seen: Rows
    exceeded: Rows
    size: float

    @property
    def mean(self) -> float:
        """The mean of the likeliest geometric law: all steps, over the counts that ended."""
        steps = self.seen.counts @ self.seen.shares + self.exceeded.counts @ self.exceeded.shares
        return float(steps / self.seen.shares.sum())

    @property
    def largest(self) -> float:
        """The largest count, seen or exceeded."""
        return float(self.exceeded.counts.max(initial=self.seen.counts[-1]))

    def quantile(self, level: float) -> float:
        """The least count that reaches this share of those that were seen."""
        counts, shares = self.seen
        return float(counts[np.searchsorted(shares.cumsum(), level * shares.sum())])


def tally_of(target: Samples | Law) -> Tally:
    """The table of a target that has a positive count."""
    if isinstance(target, Law):
        return _of_law(target)
    weights = np.ones(len(target)) if target.weights is None else target.weights
    censored = np.zeros(len(target), bool) if target.censored is None else target.censored
    positive = target.values > 0.0
    size = float(weights[positive].sum())
    seen, exceeded = (
        _pooled(target.values[rows], weights[rows] / size)
        for rows in (positive & ~censored, positive & censored)
    )
    return Tally(seen, exceeded, size)


def _pooled(values: Floats, shares: Floats) -> Rows:
    """Equal values as one row. Of very many large ones, near neighbours too."""
    counts, row = np.unique(values, return_inverse=True)
    shares = np.bincount(row, shares).astype(float)
    if len(counts) <= _MOST_ROWS:
        return Rows(counts, shares)
    quantiles = counts[np.searchsorted(shares.cumsum() / shares.sum(), _CELL_LEVELS)]
    cell = np.searchsorted(_cell_ends(counts[0], quantiles, counts[-1]), counts)
    firsts = np.flatnonzero(np.diff(cell, prepend=-1))
    pooled = np.add.reduceat(shares, firsts)
    return Rows(np.round(np.add.reduceat(shares * counts, firsts) / pooled), pooled)


def _of_law(law: Law) -> Tally:
    kept = 1.0 - law.zero_mass

    def quantiles(levels: Floats) -> Floats:
        return np.asarray(np.maximum(np.round(law.isf(kept * levels)), 1.0))

    # Counts far below a narrow hump would cost a phase each, for no visible gain.
    least, largest = quantiles(np.array([1.0 - _NO_SHARE, LAW_TAIL]))
    ends = np.append(0.0, _cell_ends(least, quantiles(_CELL_LEVELS), largest))
    beyond = law.sf(ends) / kept
    shares = -np.diff(beyond)
    # A cell stands at its median, so that an atom stays where it is.
    middles = quantiles((beyond[1:] + shares / 2.0).clip(LAW_TAIL / 2.0, 1.0 - _NO_SHARE))
    middles, used = middles.clip(ends[:-1] + 1.0, ends[1:]), shares > 0.0
    rest = beyond[-1:] > _NO_SHARE
    exceeded = Rows(ends[-1:][rest], beyond[-1:][rest])
    return Tally(Rows(middles[used], shares[used]), exceeded, LAW_SIZE)


def _cell_ends(least: float, quantiles: Floats, largest: float) -> Floats:
    """The last count of each cell. A cell is narrow, and holds a small share."""
    singles = np.arange(least, min(largest, least + _KEPT_APART))
    steps = np.arange(np.log(least + _KEPT_APART), np.log(largest), np.log(_CELL_RATIO))
    return np.unique(np.concatenate([singles, np.round(np.exp(steps)), quantiles, [largest]]))
