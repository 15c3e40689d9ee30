"""The search over local maxima: each order starts from the best few lines of the order before."""

from collections.abc import Iterator

import numpy as np

from phreg_plugins.likelihood._ascent import Line
from phreg_plugins.likelihood._grid import Floats, Grid

Seed = tuple[Floats, Floats]
"""Ascending rates, and start probabilities."""

_ROUNDS = ((2, 8), (4, 5), (8, 3), (200, 2))
"""Steps for every line that is still in the race, and how many then stay in it."""
_MOST_MOVES = 3
_MOST_SEEDS = 24


def best_lines(grid: Grid, stiffness: float, most: int) -> Iterator[Line]:
    """The best line found for each order from 1 to `most`."""

    def race(seeds: list[Seed], rivals: list[Line]) -> list[Line]:
        with np.errstate(all="ignore"):
            lines = [Line(grid, stiffness, *seed) for seed in seeds]
            lines = _distinct(lines)[:_MOST_SEEDS] + rivals
            for steps, staying in _ROUNDS:
                lines = _distinct([line.climb(steps) for line in lines])[:staying]
        return lines

    lines = race([(np.array([grid.observed / grid.mean]), np.ones(1))], [])
    yield lines[0]
    for order in range(2, most + 1):
        grown = [seed for line in lines for seed in _longer(line.rates, line.starts)]
        lines = race([*_fresh(grid, order), *grown], [])
        for _ in range(_MOST_MOVES):
            before = lines[0]
            lines = race(list(_moved(before.rates, before.starts)), lines)
            if lines[0].loglik < before.loglik + 1e-5:
                break
        yield lines[0]


def _distinct(lines: list[Line]) -> list[Line]:
    """Best first, without those that have reached the same maximum."""
    kept: list[Line] = []
    for line in sorted(lines, key=lambda line: -line.loglik):
        if not kept or kept[-1].loglik - line.loglik > 1e-5:
            kept.append(line)
    return kept


def _fresh(grid: Grid, order: int) -> Iterator[Seed]:
    """Starts that owe nothing to the lower orders: one rate for all, and rates by quantile."""
    levels = np.cumsum(grid.shares)
    ends = grid.x[np.searchsorted(levels, levels[-1] * (np.arange(order, 0, -1) - 0.5) / order)]
    even = np.full(order, 1.0 / order)
    yield np.full(order, order / ends[order // 4]), even
    yield np.sort(1.0 / np.maximum(-np.diff(ends, append=0.0), ends / order)), even


def _runs(rates: Floats, starts: Floats) -> list[slice]:
    """The stretches of phases with nearly one rate and no entry after their first."""
    new_rate = np.diff(np.log(rates), prepend=-np.inf) > 0.05
    firsts = np.flatnonzero(new_rate | (starts > 0.05)).tolist()
    return list(map(slice, firsts, [*firsts[1:], len(rates)]))


def _resized(rates: Floats, starts: Floats, changes: list[tuple[slice, int]]) -> Seed:
    """The line with a phase more or less in some runs, each of which keeps its mean."""
    rates, starts, copies = rates.copy(), starts.copy(), np.ones(len(rates), int)
    for run, change in changes:
        rates[run] *= 1.0 + change / (run.stop - run.start)
        copies[run.stop - 1] += change
    longer = np.zeros(copies.sum())
    np.add.at(longer, np.minimum(np.cumsum(copies) - copies, len(longer) - 1), starts)
    return np.sort(np.repeat(rates, copies)), longer


def _longer(rates: Floats, starts: Floats) -> Iterator[Seed]:
    """The line with one more phase: in each run, before the first, and after the last."""
    for run in _runs(rates, starts):
        yield _resized(rates, starts, [(run, 1)])
    yield np.append(rates[0] / 3.0, rates), np.append(starts[starts > 0][0] / 20.0, starts)
    yield np.append(rates, 8.0 * rates[-1]), np.append(starts, 0.0)


def _moved(rates: Floats, starts: Floats) -> Iterator[Seed]:
    """The line with one phase moved from one of the two longest runs to another."""
    runs = _runs(rates, starts)
    for donor in sorted(runs, key=lambda run: run.start - run.stop)[:2]:
        for run in runs:
            if run != donor:
                yield _resized(rates, starts, [(donor, -1), (run, 1)])
