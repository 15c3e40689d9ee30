"""A law as a table that shows all of it, and the few points of that table that a search needs."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from phreg_plugins._lines.line import Floats

Indices: TypeAlias = NDArray[np.intp]

_OCTAVES = 200  # on each side of the median
_LEAST_CDF = 1e-10
_WIDEST_CELL = 0.06  # in the logit of the CDF
_LONGEST_CELL = 0.13  # in octaves
_CORNER_CELL = 1e-4  # in octaves
_CUTS = np.arange(1, 8) / 8.0
_ROUNDS = 9  # which places a jump within 1e-8 of its x
_MOST_CELLS = 1000  # to cut in one round
_MOST_CORNERS = 48
_SHARP = 0.2  # the relative change of slope, between two cells, that makes a corner
_SPARSE = 0.15  # the density of points where a line is too slow to make waves


class Tails(NamedTuple):
    """Survival and CDF side by side, since each keeps the digits of one tail."""

    sf: Floats
    cdf: Floats


class Table:
    """The survival function and CDF at ascending points `x`, down to a survival of `deepest`.

    `tails` takes times in a `unit` that is the median. The points lie on a lattice around it, so
    the caller's unit of time cannot change them. They lie from `start` to `end`, which are points.
    """

    def __init__(
        self,
        tails: Callable[[Floats], Tails],
        unit: float,
        deepest: float,
        start: float = 0.0,
        end: float = math.inf,
    ) -> None:
        self._tails, self._deepest, self._has_start = tails, deepest, start > 0.0
        octaves = np.arange(-_OCTAVES, _OCTAVES + 1.0)
        first = math.log2(start) if start else octaves[0]
        self._octaves = np.unique(np.minimum(np.append(octaves, first), math.log2(end)))
        self._octaves = self._octaves[np.abs(self._octaves + math.log2(unit)) < 1000.0]
        self.sf, self.cdf = tails(self.x)
        for _ in range(_ROUNDS):
            if not self._refine():
                break
        inside = self._octaves >= first
        self._octaves, self.sf, self.cdf = self._octaves[inside], self.sf[inside], self.cdf[inside]

    @property
    def x(self) -> Floats:
        """The points."""
        return np.asarray(np.exp2(self._octaves))

    @cached_property
    def corners(self) -> Indices:
        """Where the density jumps, or an atom begins or ends: the sharpest few."""
        return self._corners()

    def spread(self, count: int, depth: float, reach: float, weights: Floats) -> Indices:
        """About this many points, which leave out a probability of `depth` at each end.

        Half are evenly spaced in log x, as the waves of a wide law's error are, but fewer before
        `reach`. The others are evenly spaced in arcsin(sqrt(CDF)), for a narrow law. Where
        the `weights` of the errors rise to an end, they go to that end, and some follow the rise.
        """
        above, below = (
            np.maximum(self.sf - self.sf[-1], 0.0),
            np.maximum(self.cdf - self.cdf[0], 0.0),
        )
        rises, lowest = np.log(weights / weights.min()), int(weights.argmin())
        last = len(above) - 1 if rises[-1] else max(int(np.argmax(above <= depth)), 1)
        # What the first point leaves out counts as much as its weight.
        first = min(max(int(np.argmax(below * weights[0] > depth)) - 1, 0), last - 1)
        first = 0 if rises[0] and self._has_start else first
        inside = slice(first, last + 1)
        octaves = self._octaves[inside]
        times = np.maximum(octaves, math.log2(reach)) + _SPARSE * octaves
        angles = np.arctan2(np.sqrt(below[inside]), np.sqrt(above[inside]))
        way = angles / (np.pi / 2.0) + times / (times[-1] - times[0])
        for end, sign in (first, -1.0), (last, 1.0):
            if rises[end]:
                shares = (
                    rises[inside] / rises[end] * (sign * (np.arange(first, last + 1) - lowest) > 0)
                )
                way += sign * np.arcsin(shares.clip(0.0, 1.0)) / np.pi
        way = np.maximum.accumulate(way)
        places = np.interp(np.linspace(way[0], way[-1], count), way, np.arange(first, last + 1))
        return np.unique(places.round().astype(np.intp))

    def _refine(self) -> bool:
        """Cut up the cells in which the law changes much or turns sharply, if there are any."""
        above = np.maximum(self.sf, self._deepest)
        below = np.maximum(self.cdf - self.cdf[0], _LEAST_CDF)
        widths, lengths = np.diff(np.log(below / above)), np.diff(self._octaves)
        coarse = (widths > _WIDEST_CELL) | ((widths > 1e-9) & (lengths > _LONGEST_CELL))
        corners = self._corners()
        for side in corners - 1, corners:
            coarse[side] |= lengths[side] > _CORNER_CELL
        masses = np.diff(self.cdf)
        # An atom too small for the logit to show is the steepest cell by far.
        slopes = np.pad(masses / lengths, 1)
        coarse |= (slopes[1:-1] > 3.0 * np.maximum(slopes[2:], slopes[:-2])) & (masses > 1e-7)
        cells = np.flatnonzero(coarse)
        if not cells.size:
            return False
        cells = cells[np.argsort(-masses[cells], kind="stable")[:_MOST_CELLS]]
        fresh = (self._octaves[cells] + np.outer(_CUTS, lengths[cells])).ravel()
        sf, cdf = self._tails(np.exp2(fresh))
        self._octaves, places = np.unique(np.append(self._octaves, fresh), return_index=True)
        self.sf, self.cdf = np.append(self.sf, sf)[places], np.append(self.cdf, cdf)[places]
        return True

    def _corners(self) -> Indices:
        slopes = np.diff(self.cdf) / np.diff(self._octaves)
        turns, steeper = np.abs(np.diff(slopes)), np.maximum(slopes[1:], slopes[:-1])
        sharp = np.flatnonzero((turns > _SHARP * steeper) & (turns > 1e-3))
        return np.sort(sharp[np.argsort(-turns[sharp], kind="stable")[:_MOST_CORNERS]]) + 1
