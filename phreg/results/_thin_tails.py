"""Noticing that a statistic is a percentile of which the data can say little.

A statistic is any function, so it is known by its values: those of a percentile lie at one level
of the CDF in every resample.
"""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from phreg._arguments import Floats
from phreg.distributions._base import Distribution
from phreg.results._fit import Fit
from phreg.targets.data._estimate import estimate_of
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._quantiles import level_name
from phreg.targets.data._samples import Samples

_FEW_BEYOND = 5  # values; with fewer, the range of the data is itself no 99% interval
_WITNESSES = 40  # resamples, so that the steps of counts seldom agree by chance
_SAME_LEVEL = 1e-6  # as a share of the nearer tail
_MOST_ENTRIES = 1000


def thin_tail_notes(fit: Fit, dists: Sequence[Distribution], values: Floats) -> Iterator[str]:
    """For the lowest and the highest percentile among the values, if the data are too few."""
    levels = _levels(dists[:_WITNESSES], values[:_WITNESSES])
    if not levels.size:
        return
    data = cast(Samples | Intervals, fit.target)
    for level in {float(levels.min()): None, float(levels.max()): None}:
        name = level_name(float(f"{level:.2g}") if level < 0.5 else 1 - float(f"{1 - level:.2g}"))
        if fit.dist.discrete:
            name = f"a percentile near {name}"
        if data.size * (tail := min(level, 1.0 - level)) < _FEW_BEYOND * (1.0 - _SAME_LEVEL):
            yield (
                f"{data.size:,.0f} values are too few for {name}, which needs about "
                f"{float(f'{_FEW_BEYOND / tail:.2g}'):,.0f}: its interval rests on the shape of "
                "the fit, and may be too narrow."
            )
        elif level > estimate_of(data).reach:
            yield (
                f"The data end before {name} is reached: its interval rests on the shape of the "
                "fit, and may be too narrow."
            )


def _levels(dists: Sequence[Distribution], values: Floats) -> Floats:
    """The levels of those entries of a statistic that are percentiles."""
    points = values.reshape(len(values), -1)
    if points.shape[1] > _MOST_ENTRIES:
        points = points[:, np.linspace(0, points.shape[1] - 1, _MOST_ENTRIES).astype(int)]
    step = float(dists[0].discrete)
    usable = np.isfinite(points) & (points > 0.0) & (points == points.round() if step else True)
    points = points[:, usable.all(axis=0) & (points != points[0]).any(axis=0)]
    low, high = np.zeros(points.shape[1]), np.ones(points.shape[1])
    for place, dist in enumerate(dists):
        if not points.size:
            break
        low = np.maximum(low, dist.cdf(points[place] - step))
        high = np.minimum(high, dist.cdf(points[place]))
        agree = low - high < _SAME_LEVEL * np.minimum(low, 1.0 - low)
        points, low, high = points[:, agree], low[agree], high[agree]
    return (low + high) / 2.0
