"""What was observed of the positive durations, in a unit of their own."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

import phreg
from phreg_plugins._lines.bits import to_bits
from phreg_plugins._lines.line import Floats
from phreg_plugins.likelihood._rounding import Rounding, rounding_of
from phreg_plugins.likelihood._table import FINEST_WIDTH, OUTLINE_WIDTH, Rows, tabulate, totals

_TINY = 1e-6
_FEW = 2.5  # observations that cannot earn a time scale of their own


class Widths(NamedTuple):
    """The least standard deviation of a hump, at ascending places."""

    places: Floats
    least: Floats


class Ends(NamedTuple):
    """Each value lay in (lower, upper], or at both, and was seen only in (entry, cutoff]."""

    lower: Floats
    upper: Floats
    entry: Floats
    cutoff: Floats


def ends_of(data: phreg.Samples | phreg.Intervals) -> Ends:
    """Either kind of data in the terms of intervals."""
    entry, cutoff = np.broadcast_to(0.0, len(data)), np.broadcast_to(np.inf, len(data))
    if isinstance(data, phreg.Samples):
        values, censored = data.values, data.censored
        upper = values if censored is None else np.where(censored, np.inf, values)
        return Ends(values, upper, entry, cutoff)
    entry = entry if data.entry is None else data.entry
    cutoff = cutoff if data.cutoff is None else data.cutoff
    return Ends(np.maximum(data.lower, entry), np.minimum(data.upper, cutoff), entry, cutoff)


class Observations:
    """`outcomes` holds where each positive value lay, and `windows` where it had to lie to be seen.

    `windows` has the rows of the outcomes that are `truncated`, and then those of the zeros that
    had a cutoff. It is None if there are none. All weights are shares of the `size` outcomes: so
    are `zeros`, and `watched`, the values that could have been anything from 0 up.
    """

    def __init__(self, data: phreg.Samples | phreg.Intervals, unround: bool = False) -> None:
        ends = ends_of(data)
        weights = np.ones(len(data)) if data.weights is None else data.weights
        zero, has_window = ends.upper == 0.0, (ends.entry > 0.0) | (ends.cutoff < np.inf)
        telling = (ends.lower > 0.0) | (~zero & (ends.upper < np.inf))
        self.size = float(weights @ telling)
        shares = weights / self.size
        self.zeros, self.watched = float(shares @ zero), float(shares @ ~has_window)
        cut_zeros = Rows(*(column[zero & has_window] for column in (*ends[2:], shares)))
        if not telling.all():
            ends, shares = Ends(*(column[telling] for column in ends)), shares[telling]
        exact = ends.lower == ends.upper
        self.exact_size = float(shares @ exact) * self.size
        self._values, places = np.unique(ends.lower[exact], return_inverse=True)
        self._shares = totals(places, shares[exact])

        rounding = rounding_of(self._values, self._shares * self.size) if unround else None
        self._is_spread = rounding is not None
        self.rounding_note = rounding.note if rounding else None
        if rounding:
            ends, shares = self._spread(ends, shares, rounding, bool(has_window.any()))
        lower, upper, entry, cutoff = ends
        middles = Rows(lower, upper, shares).middles
        self.unit = float(middles.max() * (shares @ (middles / middles.max())))
        # The chance of a very early end keeps its digits as an interval, but not as a CDF.
        lower = np.where((lower == 0.0) & (upper < _TINY * self.unit), _TINY * upper, lower)
        self.outcomes = Rows(self._in_unit(lower), self._in_unit(upper), shares)
        self.truncated = cut = (entry > 0.0) | (cutoff < np.inf)
        first, last, weights = map(np.append, (entry[cut], cutoff[cut], shares[cut]), cut_zeros)
        self.windows = (
            Rows(self._in_unit(first), self._in_unit(last), weights) if len(first) else None
        )

    def _spread(
        self, ends: Ends, shares: Floats, rounding: Rounding, has_windows: bool
    ) -> tuple[Ends, Floats]:
        """The rows with several points for each exact value, within its window. The mean stays."""
        exact = ends.lower == ends.upper
        rows, values, weights = np.flatnonzero(exact), ends.lower[exact], shares[exact]
        if not has_windows:  # then equal values are one row
            rows, values, weights = rows[: len(self._values)], self._values, self._shares
        places, pieces = self._values.searchsorted(values), []
        for part in rounding.parts:
            used, count = np.flatnonzero(part.shares[places]), len(part.offsets)
            points = np.add.outer(values[used], part.offsets).ravel()
            each = weights[used] * part.shares[places[used]] / count
            pieces.append((rows[used].repeat(count), points, each.repeat(count)))
        owners, points, each = map(np.concatenate, zip(*pieces, strict=True))
        entry, cutoff = ends.entry[owners], ends.cutoff[owners]
        points = (points * (weights @ values) / (each @ points)).clip(entry, cutoff)
        spread = zip(ends, (points, points, entry, cutoff), strict=True)
        return Ends(*(np.append(old[~exact], new) for old, new in spread)), np.append(
            shares[~exact], each
        )

    def _in_unit(self, x: Floats) -> Floats:
        return to_bits(x / self.unit, 32)

    @cached_property
    def condensed(self) -> Rows:
        """The outcomes in bins so narrow that every table can be made from them."""
        return tabulate(self.outcomes, FINEST_WIDTH).rows

    @cached_property
    def outline(self) -> Rows:
        """The outcomes in a few hundred rows, by ascending middles."""
        rows = tabulate(self.condensed, OUTLINE_WIDTH).rows
        order = np.argsort(rows.middles, kind="stable")
        return Rows(rows.lower[order], rows.upper[order], rows.weights[order])

    def quantile(self, level: float) -> float:
        """A rough one, which takes each row at its middle."""
        levels = self.outline.weights.cumsum()
        return float(self.outline.middles[levels[:-1].searchsorted(level)])

    @cached_property
    def shortest(self) -> float:
        """The least time scale in the data, apart from a stray value or two."""
        return self.quantile(min(_FEW / self.size, 0.25))

    @cached_property
    def log_span(self) -> float:
        """The logarithm of the largest outcome over the least."""
        return float(np.log(self.outline.middles[-1] / self.outline.middles[0]))

    @cached_property
    def ended(self) -> float:
        """The share of the outcomes that have an upper end."""
        return float(self.outline.weights @ np.isfinite(self.outline.upper))

    @cached_property
    def widths(self) -> Widths | None:
        """How narrow a hump may be, since the likelihood of exact values has no upper bound.

        Where most values are tied, they were rounded, and no hump is narrower than the step to
        the next value. Around any other value, or once they are spread, a quarter of that will do.
        """
        values, shares = self._in_unit(self._values), self._shares
        # Values that differ by a float's rounding alone are one value.
        firsts = np.flatnonzero(np.diff(values, prepend=-np.inf))
        values, shares = values[firsts], np.add.reduceat(shares, firsts)
        if len(values) < 2:
            return None
        steps = np.diff(values, prepend=-np.inf, append=np.inf)
        tied = shares * self.size > 1.5
        rounded = tied & (shares @ tied > shares.sum() / 2.0 and not self._is_spread)
        deviations = values - np.average(values, weights=shares)
        spread = np.sqrt(np.average(deviations**2, weights=shares))
        least = np.minimum(steps[:-1], steps[1:]) * np.where(rounded, 1.0, 0.25)
        return Widths(values, np.minimum(least, spread))
