"""Undoing the rounding of values, since a likelihood rewards a spike on every tie.

Taking the values as intervals is no cure: spikes then settle where intervals overlap. So each is
spread evenly over its step, and what is heaped on round numbers over the width of its heap.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phreg_plugins._lines.line import Floats, Mask

_HEAPS = (30, 15, 10, 5)  # in steps: people round minutes, days and prices to these
_POINTS = 3  # that stand for one step
_FIRST_POINTS = 60  # for the step next to 0, where a few phases can draw the finest detail
_PLAIN_EXCESS, _SURE = 0.2, 3.0  # a share of the heaps, and standard deviations
_COARSE = 100  # steps up to the median
_OFF_THE_LATTICE = 1e-4  # of a step
_NOISE = 1e-5  # of the median: differences of two clock times that tie are this near
_STRAYS = 0.01  # the share of the values that may lie off the lattice, and stay as they are


class Part(NamedTuple):
    """Of each distinct value, the share that is spread over these offsets from it."""

    shares: Floats
    offsets: Floats


class Rounding(NamedTuple):
    """The step of some values, the widths of their heaps, and the parts that undo both."""

    step: float
    heaps: list[float]
    parts: list[Part]
    is_coarse: bool

    @property
    def note(self) -> str | None:
        """What the user is told, if the rounding can matter."""
        if not (self.heaps or self.is_coarse):
            return None
        heaps = f", and heaps on multiples of {min(self.heaps):.6g} wider" if self.heaps else ""
        return (
            "So that ties buy no phases, the values were taken as rounded to multiples of "
            f"{self.step:.6g}. Each was spread over its step{heaps}."
        )


def rounding_of(values: Floats, counts: Floats) -> Rounding | None:
    """That of ascending positive values with their counts, if most are tied and on a lattice."""
    if (step := _step_of(values, counts)) is None:
        return None
    places, is_rounded = np.round(values / step), _on_lattice(values, step)
    counts = counts * is_rounded
    left, heaps, parts = 1.0 * is_rounded, [], [Part((~is_rounded).astype(float), np.zeros(1))]
    for width, shares in _heaps(places, counts):
        heaps.append(width * step)
        parts.append(Part(left * shares, step * _evenly(width)))
        left = left * (1.0 - shares)
    # A hole between 0 and half a step would be worth phases, so the first value fills it.
    first = places == 1.0
    parts.append(Part(left * first, step * (1.5 * _evenly(1, _FIRST_POINTS) - 0.25)))
    parts.append(Part(left * ~first, step * _evenly(1)))
    return Rounding(step, heaps, parts, counts @ (places < _COARSE) > counts.sum() / 2.0)


def _step_of(values: Floats, counts: Floats) -> float | None:
    """The usual gap between tied values, or else the least, if nearly all are its multiples."""
    if len(values) < 3:
        return None
    median = values[counts.cumsum().searchsorted(counts.sum() / 2.0)]
    firsts = np.flatnonzero(np.diff(values, prepend=-np.inf) > _NOISE * median)
    distinct, ties = values[firsts], np.add.reduceat(counts, firsts)
    if len(distinct) < 3 or ties @ (ties > 1.5) <= counts.sum() / 2.0:
        return None
    tied = distinct[ties > 1.5]
    gaps = np.sort(np.diff(tied if len(tied) > 2 else distinct))
    for gap in gaps[len(gaps) // 2], gaps[0], np.diff(distinct).min():
        last = tied[np.abs(tied / gap - np.round(tied / gap)) < 0.1].max(initial=gap)
        step = float(last / max(np.round(last / gap), 1.0))  # without the rounding of one gap
        is_on = _on_lattice(distinct, step)
        if is_on.sum() > 2 and ties @ ~is_on <= _STRAYS * ties.sum():
            return step
    return None


def _on_lattice(values: Floats, step: float) -> Mask:
    places = np.maximum(np.round(values / step), 1.0)
    return np.asarray(np.abs(values / step - places) < _OFF_THE_LATTICE)


def _evenly(width: int, least_count: int = _POINTS) -> Floats:
    """Points that each stand for an equal part of so many steps around 0."""
    count = max(width, least_count)
    return (np.arange(count) + 0.5) * width / count - width / 2.0


def _heaps(places: Floats, counts: Floats) -> Iterator[tuple[int, Floats]]:
    """For each width whose multiples are plainly too common, each value's share of the excess.

    Multiples of the least width are set beside their neighbours, and those of the others beside
    the nearest multiples of the least.
    """
    levels = counts.cumsum() / counts.sum()
    low, high = places[levels.searchsorted([0.1, 0.9])]
    least = _HEAPS[-1]

    def excess(width: int, counts: Floats) -> float:
        apart = 1 if width == least else least
        heaped = counts @ (places % width == 0)
        beside = counts @ np.isin(places % width, [apart, width - apart])
        beside = beside if width == 2 * apart else beside / 2.0
        is_plain = heaped - beside > max(_PLAIN_EXCESS * heaped, _SURE * np.sqrt(heaped + beside))
        return float(1.0 - beside / heaped) if is_plain and width <= high - low else 0.0

    if excess(least, counts):
        for width in _HEAPS:
            if share := excess(width, counts):
                yield width, (shares := share * (places % width == 0))
                counts = counts * (1.0 - shares)
