"""The figures by which a reader sets a fit beside its target: moments, ends and percentiles."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from phreg.distributions._base import Distribution
from phreg.targets._target import Target
from phreg.targets.data._estimate import estimate_of, observations
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._quantiles import Quantiles, level_name
from phreg.targets.data._samples import Samples
from phreg.targets.data._steps import Steps
from phreg.targets.laws._law import Law
from phreg.targets.laws._remarks import two_moments

Part = Literal["moments", "left", "body", "right"]
Statistic = Callable[[Distribution], float]

_PARTS: dict[float, Part] = {0.01: "left", 0.1: "left", 0.5: "body", 0.9: "body", 0.99: "right"}
_QUARTER = 0.25  # the relative miss that matters
_OF_A_GIVEN_QUANTILE = 0.05  # which is all that such a fit is asked for
_SIGMAS = 3.0  # of chance: with seven figures, about one sound fit in a hundred gets a note
_LEVEL_SLACK = 0.02  # of a law's tail: where its CDF is flat, a percentile says nothing


class Figure(NamedTuple):
    """One row of a report.

    `value` is the target's, or None if it cannot tell. `of` works it out for a distribution, and
    is None for what only data have. A fit's value from `low` to `high` is no cause for a note.
    """

    label: str
    value: float | None
    of: Statistic | None
    part: Part = "body"
    low: float = 0.0
    high: float = math.inf


def figures_of(target: Target) -> tuple[Figure, ...]:
    """The rows for a target. Moments have none, since the report's first line gives them."""
    if isinstance(target, Samples | Intervals):
        return tuple(_of_data(target))
    if isinstance(target, Law):
        return tuple(_of_law(target))
    if isinstance(target, Quantiles):
        return tuple(_of_quantiles(target))
    return ()


def _moments(mean: float | None, var: float | None, size: float = math.inf) -> Iterator[Figure]:
    """The spread is held to a quarter of the variance, which is what a queue feels.

    Chance is that of an exponential sample. A heavy tail would excuse any miss, yet the data's
    own variance can always be kept.
    """
    chance = _SIGMAS / math.sqrt(size)
    std = None if var is None else math.sqrt(var)
    misses = max(_QUARTER, chance), max(math.sqrt(1.0 + _QUARTER) - 1.0, math.sqrt(2.0) * chance)
    statistics: list[Statistic] = [lambda dist: dist.mean(), lambda dist: dist.std()]
    for label, value, of, miss in zip(
        ("mean", "std"), (mean, std), statistics, misses, strict=True
    ):
        if value is None or value == math.inf:
            yield Figure(label, value, of, "moments")
        else:
            yield Figure(label, value, of, "moments", value * (1.0 - miss), value * (1.0 + miss))


def _percentile(level: float, value: float, low: float, high: float, step: float) -> Figure:
    """It is off beyond `low` and `high`, by more than a quarter, and by more than a step."""
    low = min(low - step, value * (1.0 - _QUARTER))
    high = max(high + step, value * (1.0 + _QUARTER))
    return Figure(level_name(level), value, partial(_ppf, level), _PARTS[level], low, high)


def _ppf(level: float, dist: Distribution) -> float:
    return float(dist.ppf(level))


def _of_law(law: Law) -> Iterator[Figure]:
    moments = two_moments(law)
    mean = math.inf if moments is None else moments.mean
    yield from _moments(mean, math.inf if moments is None or moments.count < 2 else moments.var)
    levels = np.array(list(_PARTS))
    slack = _LEVEL_SLACK * np.minimum(levels, 1.0 - levels)
    found = law.ppf(np.column_stack([levels, levels - slack, levels + slack]))
    for level, (value, low, high) in zip(_PARTS, found.tolist(), strict=True):
        if law.cdf(high) >= level:  # or it is a law that never gets there
            yield _percentile(level, value, low, high, float(law.discrete))


def _of_quantiles(quantiles: Quantiles) -> Iterator[Figure]:
    yield from _moments(quantiles.mean, None)
    for level, value in zip(quantiles.levels.tolist(), quantiles.points.tolist(), strict=True):
        low, high = (value * (1.0 + sign * _OF_A_GIVEN_QUANTILE) for sign in (-1, 1))
        yield Figure(level_name(level), value, partial(_ppf, level), "body", low, high)


def _of_data(data: Samples | Intervals) -> Iterator[Figure]:
    steps, size = estimate_of(data), observations(data)
    is_complete = isinstance(data, Samples) and data.censored is None
    mean = var = None
    if isinstance(data, Samples):
        if is_complete:
            moments = data.moments(2)
            mean, var = moments.mean, moments.var
        least, largest = data.values.min(), data.values.max()
    else:
        least = data.lower.min()
        largest = data.upper.max(initial=data.lower.max(), where=data.upper < np.inf)
    yield from _moments(mean, var, size)
    yield Figure("least", float(least), None)
    for level in _PARTS:
        if size * min(level, 1.0 - level) > 1.0 - 1e-9 and level <= steps.reach:
            yield from _told_percentile(steps, level, size if is_complete else None)
    yield Figure("largest", float(largest), None)


def _told_percentile(steps: Steps, level: float, size: float | None) -> Iterator[Figure]:
    """A percentile, unless it lies in an interval too wide to tell. `size` is of complete data."""
    # With censoring few are at risk late, so there the largest variance of the estimate is taken.
    spread = 0.5 if size is None and level > 0.5 else math.sqrt(level * (1.0 - level))
    size = size or steps.effective_size
    chance = _SIGMAS * spread / math.sqrt(size) + 1.0 / size
    # The level is lowered a little, so that the rounding of a sum of shares picks no later value.
    levels = np.array([level * (1.0 - 1e-12), level - chance, level + chance])
    here, before, after = steps.cdf[1:-1].searchsorted(levels)
    if steps.right[here] > 2.0 * steps.left[here]:
        return
    low = float(steps.left[before]) if levels[1] > 0.0 else 0.0
    high = float(steps.right[after]) if levels[2] < steps.reach else math.inf
    figure = _percentile(level, float(steps.quantile(levels[:1])[0]), low, high, steps.lattice)
    if steps.is_truncated:
        figure = figure._replace(
            label=f"{figure.label} given {steps.window('<=')}",
            of=lambda dist: float(steps.ppf_of(dist, np.array([level]))[0]),
        )
    yield figure
