"""A piecewise polynomial that stands in for a slow, smooth function on (0, inf).

Each octave [2^(j-1), 2^j) is cut into panels, which are halved until a polynomial matches the
function to rounding. An octave is built when a point first falls in it, and always the same
way, so no result depends on what was asked before.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from phreg._arguments import EPSILON, Flags, Floats, Indices
from phreg.numerics._roots import Probe, find_roots

_DEGREE = 16
# Chebyshev points, rounded to few bits: every node is then an exact float and a short sum of
# powers of two, which is what matrix powering pays for.
_NODES = np.round(128 * (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE))) / 256
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, _DEGREE - k)) for k in range(_DEGREE + 1)]
)
_LOWEST_OCTAVE, _HIGHEST_OCTAVE = -980, 1023
_SMALLEST = 2.0 ** (_LOWEST_OCTAVE - 1)
_MOST_HALVINGS = 30
_MOST_PENDING = 256  # panels in one octave: more means that the function's noise is being fitted
_PANELS_AT_ONCE = 256


class _Panels(NamedTuple):
    built: Flags  # by octave
    lefts: Floats
    widths: Floats
    left_values: Floats
    powers: Floats  # one row for each power of the position in [-1, 1]


class Table:
    """Interpolates `function`, the logarithm of a curve of a phase-type law.

    `scale` is a typical point. `slowest` is the longest mean time that is left from any phase:
    very far beyond it the function is a line through the origin. `order` says how narrow a
    feature can be.
    """

    def __init__(
        self, function: Callable[[Floats], Floats], scale: float, slowest: float, order: int
    ) -> None:
        self._function = function
        self._far_octave = min(math.frexp(min(slowest, 1e308))[1] + 64, _HIGHEST_OCTAVE)
        self._far = math.ldexp(1.0 - EPSILON, self._far_octave)
        self._first_cuts = 2 ** math.ceil(math.log2(max(2.0, math.sqrt(order) / 64)))
        self._middle = min(max(math.frexp(scale)[1], _LOWEST_OCTAVE + 2), self._far_octave - 2)
        # Both caches are replaced whole and never changed, so threads need no lock.
        none = np.empty(0)
        built = np.zeros(_HIGHEST_OCTAVE - _LOWEST_OCTAVE + 1, bool)
        self._panels = _Panels(built, none, none, none, np.empty((_DEGREE + 1, 0)))
        self._ladder = (self._middle, none)

    def __call__(self, x: Floats) -> Floats:
        """The function at positive, finite points."""
        if x.min() >= _SMALLEST and x.max() <= self._far:
            panels, index, position = self._locate(x)
            return horner(panels.powers, index, position)
        values = self(np.clip(x, _SMALLEST, self._far)) * np.maximum(x / self._far, 1.0)
        tiny = x < _SMALLEST
        if tiny.any():
            values[tiny] = self._function(x[tiny, None])[:, 0]
        return values

    def slope(self, x: Floats) -> Floats:
        """The derivative of the function."""
        panels, index, position = self._locate(np.clip(x, _SMALLEST, self._far))
        return horner(_derivative(panels.powers), index, position) * 2.0 / panels.widths[index]

    def solve(self, targets: Floats) -> Floats:
        """Where an increasing function takes these finite values."""
        first, rungs = self._climb(targets.min(), targets.max())
        rung = np.searchsorted(rungs, targets, "right")
        octave = first + np.clip(rung, 1, len(rungs) - 1)
        panels = self._cover(octave)
        index = np.searchsorted(np.maximum.accumulate(panels.left_values), targets, "right") - 1
        octave_starts = np.searchsorted(panels.lefts, np.ldexp(1.0, first + np.arange(len(rungs))))
        index = np.clip(index, octave_starts[octave - first - 1], octave_starts[octave - first] - 1)
        position = _newton(panels.powers, index, targets)
        x: Floats = panels.lefts[index] + panels.widths[index] * (position + 1.0) / 2.0
        if (below := targets < rungs[0]).any():
            x[below] = self._below(targets[below], rungs)
        x[targets > rungs[-1]] = np.inf  # it overflows
        return x

    def _below(self, targets: Floats, rungs: Floats) -> Floats:
        """Under the lowest octave the function is linear in log x, unless a phase is that short."""
        octaves = (targets - rungs[0]) / (rungs[1] - rungs[0])
        if not math.isclose(rungs[1] - rungs[0], rungs[2] - rungs[1], rel_tol=1e-10):

            def probe(octaves: Floats, rows: Indices) -> Probe:
                return Probe(self(_SMALLEST * np.exp2(octaves)) >= targets[rows])

            deepest = math.log2(math.ulp(0.0) / _SMALLEST)
            octaves = find_roots(probe, np.full(len(targets), -1.0), deepest, 0.0, resolution=1e-14)
        return np.asarray(_SMALLEST * np.exp2(octaves))

    def _climb(self, least: float, most: float) -> tuple[int, Floats]:
        """The function at 2^first, 2^(first + 1), ..., far enough to enclose two values."""
        first, rungs = self._ladder
        if not rungs.size:
            first, rungs = self._middle - 3, self._at_octaves(self._middle - 3, self._middle + 3)
        while rungs[0] > least and first >= _LOWEST_OCTAVE:
            lower = max(first - 2 * len(rungs), _LOWEST_OCTAVE - 1)
            first, rungs = lower, np.append(self._at_octaves(lower, first), rungs)
        while rungs[-1] <= most and (end := first + len(rungs)) <= self._far_octave:
            higher = min(2 * end - self._middle, self._far_octave + 1)
            rungs = np.append(rungs, self._at_octaves(end, higher))
        self._ladder = first, rungs
        return first, np.maximum.accumulate(rungs)

    def _at_octaves(self, first: int, end: int) -> Floats:
        return self._function(np.ldexp(1.0, np.arange(first, end))[:, None])[:, 0]

    def _locate(self, x: Floats) -> tuple[_Panels, Indices, Floats]:
        panels = self._cover(np.frexp(x)[1])
        index = panels.lefts.searchsorted(x, "right") - 1
        return panels, index, (x - panels.lefts[index]) / panels.widths[index] * 2.0 - 1.0

    def _cover(self, octaves: NDArray[np.integer]) -> _Panels:
        """Panels that include these octaves."""
        panels = self._panels
        slots = octaves - _LOWEST_OCTAVE
        if panels.built[slots].all():
            return panels
        built = panels.built.copy()
        built[slots] = True
        parts = [panels[1:], *self._build(np.flatnonzero(built & ~panels.built) + _LOWEST_OCTAVE)]
        columns = [np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)]
        in_order = np.argsort(columns[0])
        self._panels = panels = _Panels(built, *(c.take(in_order, axis=-1) for c in columns))
        return panels

    def _build(self, octaves: Indices) -> list[tuple[Floats, ...]]:
        cuts = self._first_cuts
        starts = np.ldexp(0.5, octaves)
        lefts = np.outer(starts, 1.0 + np.arange(cuts) / cuts).ravel()
        widths = np.repeat(starts / cuts, cuts)
        finished = []
        for halvings in range(_MOST_HALVINGS + 1):
            nodes = lefts[:, None] + widths[:, None] * _NODES
            batches = range(0, len(nodes), _PANELS_AT_ONCE)
            values = np.vstack([self._function(nodes[i : i + _PANELS_AT_ONCE]) for i in batches])
            centre = values[:, _DEGREE // 2]
            # One small product for each panel, so that its bits do not depend on its company.
            series = (values - centre[:, None])[:, None, :] @ _TO_CHEBYSHEV
            error = np.abs(series[:, 0, -3:]).max(axis=1)
            rough = error > _tolerance(values, lefts / widths, halvings)
            slots = np.frexp(lefts)[1] - _LOWEST_OCTAVE
            rough &= (np.bincount(slots)[slots] < _MOST_PENDING) & (halvings < _MOST_HALVINGS)
            powers = (series @ _TO_POWERS)[:, 0].T
            powers[0] += centre
            finished.append(tuple(a[..., ~rough] for a in (lefts, widths, values[:, 0], powers)))
            if not rough.any():
                break
            widths = np.tile(widths[rough] / 2.0, 2)
            lefts = np.append(lefts[rough], lefts[rough] + widths[: len(widths) // 2])
        return finished


def _tolerance(values: Floats, narrowness: Floats, halvings: int) -> Floats:
    """A few times the noise in a panel's values: their own rounding, and that of the rates."""
    size = np.abs(values)
    noise = EPSILON * (50.0 + 10.0 * size.min(axis=1) + 2.0 * narrowness * np.ptp(values, axis=1))
    allowed: Floats = np.minimum(noise * 2.0**halvings, 1e-12 + 2.0 * noise)
    return allowed


def _derivative(powers: Floats) -> Floats:
    return powers[1:] * np.arange(1, len(powers))[:, None]


def horner(powers: Floats, index: Indices, position: Floats) -> Floats:
    """The polynomial in column `index` of `powers`, at each position."""
    if index.size == 1:
        value, point = 0.0, position.item()
        for coefficient in powers[::-1, index.item()].tolist():
            value = value * point + coefficient
        return np.array([value])
    values: Floats = powers[-1].take(index)
    for row in powers[-2::-1]:
        values *= position
        values += row.take(index)
    return values


def _newton(powers: Floats, index: Indices, targets: Floats) -> Floats:
    """The position at which each panel's polynomial meets its target, kept inside a bracket."""

    def probe(position: Floats, rows: Indices) -> Probe:
        own = index[rows]
        value, slope = powers[-1].take(own), np.zeros(len(rows))
        for row in powers[-2::-1]:
            slope *= position
            slope += value
            value *= position
            value += row.take(own)
        miss = value - targets[rows]
        step = np.where(miss == 0.0, 0.0, miss / slope)
        return Probe(miss >= 0.0, position - step, np.abs(step) <= 1e-9)

    linear = np.clip(np.nan_to_num((targets - powers[0][index]) / powers[1][index]), -1.0, 1.0)
    bend = np.clip(np.nan_to_num(powers[2] / powers[1]), -0.3, 0.3)[index]
    guess = np.clip(linear - bend * linear * linear, -1.0, 1.0)
    return find_roots(probe, guess, -1.0 - 1e-9, 1.0 + 1e-9, resolution=1e-15)
