"""The search over local maxima: each order starts from the best few lines of the order before."""

from collections.abc import Iterator

import numpy as np

from phreg_plugins.likelihood._ascent import Line
from phreg_plugins.likelihood._grid import Floats, Grid

_ROUNDS = ((4, 8), (10, 4), (30, 2), (200, 2))
"""Steps for every line that is still in the race, and how many then stay in it."""


def best_lines(grid: Grid, stiffness: float, most: int) -> Iterator[Line]:
    """The best line found for each order from 1 to `most`."""
    with np.errstate(all="ignore"):
        lines = [Line(grid, stiffness, np.array([grid.observed / grid.mean]), np.ones(1)).climb(5)]
    yield lines[0]
    for order in range(2, most + 1):
        with np.errstate(all="ignore"):
            seeds = [*_fresh(grid, order), *(seed for line in lines for seed in _longer(line))]
            lines = [Line(grid, stiffness, *seed) for seed in seeds]
            for steps, staying in _ROUNDS:
                lines = _distinct([line.climb(steps) for line in lines])[:staying]
        yield lines[0]


def _distinct(lines: list[Line]) -> list[Line]:
    """Best first, without those that have reached the same maximum."""
    kept: list[Line] = []
    for line in sorted(lines, key=lambda line: -line.loglik):
        if not kept or kept[-1].loglik - line.loglik > 1e-5:
            kept.append(line)
    return kept


def _fresh(grid: Grid, order: int) -> Iterator[tuple[Floats, Floats]]:
    """Starts that owe nothing to the lower orders: one rate for all, and rates by quantile."""
    levels = np.cumsum(grid.shares)
    ends = grid.x[np.searchsorted(levels, levels[-1] * (np.arange(order, 0, -1) - 0.5) / order)]
    even = np.full(order, 1.0 / order)
    yield np.full(order, order / ends[order // 4]), even
    yield np.sort(1.0 / np.maximum(-np.diff(ends, append=0.0), ends / order)), even


def _longer(line: Line) -> Iterator[tuple[Floats, Floats]]:
    """The line with one more phase: in each Erlang block, before the first, and after the last."""
    rates, starts = line.rates, line.starts
    firsts = np.flatnonzero(np.diff(np.log(rates), prepend=-np.inf) > 0.05)
    for first, end in zip(firsts, [*firsts[1:], len(rates)], strict=True):
        faster = rates.copy()
        faster[first:end] *= 1.0 + 1.0 / (end - first)
        yield np.sort(np.insert(faster, end, faster[end - 1])), np.insert(starts, end, 0.0)
    yield np.append(rates[0] / 3.0, rates), np.append(starts[starts > 0][0] / 20.0, starts)
    yield np.append(rates, 8.0 * rates[-1]), np.append(starts, 0.0)
