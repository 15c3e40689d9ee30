"""Data as a short table of rows, so that a search costs the same for any number of values.

Values are put in bins that are even in log x, and each bin becomes the two points of its Gauss
rule, which keep its weight and first three moments. A bin with one or two values stays exact. The
bins narrow as the order grows, since n phases can make a hump of relative width 1 / sqrt(n).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phreg_plugins._lines.line import Floats

Indices = NDArray[np.intp]

FINEST_WIDTH = 2.0**-9
OUTLINE_WIDTH = 2.0**-5

_FEW_ROWS = 128  # so few distinct rows are kept as they are
_WORTH_SORTING = 4000
_SHAPE_DENSITY = 4.0  # classes of an interval's width, for each factor of e


class Rows(NamedTuple):
    """Weighted intervals (lower, upper]. Equal ends are an exact value."""

    lower: Floats
    upper: Floats
    weights: Floats

    @property
    def middles(self) -> Floats:
        """The middle of each row, or the lower end of an open one."""
        return np.where(np.isinf(self.upper), self.lower, (self.lower + self.upper) / 2.0)


class Table(NamedTuple):
    """The rows that stand for some data, the bin of each of them, and the bin of each datum."""

    rows: Rows
    bin_of_row: Indices
    bin_of_datum: Indices


def totals(groups: Indices, weights: Floats, count: int = 0) -> Floats:
    """The sum of the weights in each group, for at least `count` groups."""
    return np.asarray(np.bincount(groups, weights, count), float)


def bin_width(order: int) -> float:
    """The width in log x of bins that resolve any line of this order: a power of two."""
    return 2.0 ** -math.ceil(math.log2(1.75 * math.sqrt(max(order, 16))))


def tabulate(data: Rows, width: float) -> Table:
    """The data in bins of this width. Intervals share a bin only if they have like shapes."""
    if len(data.lower) <= _WORTH_SORTING:
        # Pairs sort many times faster as complex numbers.
        ends = np.column_stack([data.lower, data.upper]).view(complex).ravel()
        distinct, places = np.unique(ends, return_inverse=True)
        if len(distinct) <= _FEW_ROWS:
            rows = Rows(distinct.real, distinct.imag, totals(places, data.weights))
            return Table(rows, np.arange(len(distinct)), places)
    return _by_gauss_rules(data, width)


def _by_gauss_rules(rows: Rows, width: float) -> Table:
    is_open, middle = np.isinf(rows.upper), rows.middles
    reach = np.where(is_open, 0.0, rows.upper - rows.lower) / middle / 2.0
    place = np.floor(np.log(middle) / width)
    shape = _shapes(reach, width) if reach.any() else 0.0
    kind = np.where(is_open, 0.0, np.where(rows.lower == 0.0, 1.0, 2.0 + shape))
    cell = _numbered((place - place.min()) * (kind.max() + 1.0) + kind)

    weights = totals(cell, rows.weights)
    shares = rows.weights / weights[cell]
    mean = np.bincount(cell, shares * middle)
    offsets = middle / mean[cell] - 1.0
    variance = np.bincount(cell, shares * offsets**2)
    third = np.bincount(cell, shares * offsets**2 * offsets)

    # The Gauss points are the roots of z^2 - (third / variance) z - variance.
    spread = variance > 1e-15
    variance = np.where(spread, variance, 1.0)
    lean = third / variance / 2.0
    half = np.sqrt(lean**2 + variance)
    points = spread * (lean + np.outer([-1.0, 1.0], half))
    parts = np.where(spread, (1.0 + np.outer([1.0, -1.0], lean / half)) / 2.0, [[1.0], [0.0]])

    reaches = np.zeros(points.shape)
    if reach.any():  # a narrow interval's chance goes with its width, so the logs are averaged
        logs = np.log(reach, out=np.zeros(len(reach)), where=reach > 0.0)
        mean_log = np.bincount(cell, shares * logs)
        trend = np.bincount(cell, shares * offsets * (logs - mean_log[cell])) / variance
        reaches = np.exp(np.minimum(mean_log + trend * points, 0.0)) * (
            np.bincount(cell, reach) > 0
        )
    middles = mean * (1.0 + points)
    uppers = np.where(np.bincount(cell, is_open) > 0, np.inf, middles * (1.0 + reaches))
    kept = parts > 0.0
    table = Rows((middles * (1.0 - reaches))[kept], uppers[kept], (weights * parts)[kept])
    return Table(table, np.nonzero(kept)[1], cell)


def _shapes(reach: Floats, width: float) -> Floats:
    """Classes of half an interval's width over its middle: 0 for exact, and then ever wider."""
    half_log_ratio = np.arctanh(np.minimum(reach, 0.99999))
    beside_a_bin = np.log1p(half_log_ratio / max(width, OUTLINE_WIDTH))
    return np.asarray(np.ceil(_SHAPE_DENSITY * (beside_a_bin + half_log_ratio / 2.0)))


def _numbered(keys: Floats) -> Indices:
    """0, 1, 2, ... for the distinct whole keys, without the cost of a sort."""
    whole = keys.astype(np.intp)
    return np.asarray((np.cumsum(np.bincount(whole) > 0) - 1)[whole])
