"""Keeping the first one to three moments of a line exact, whatever else is optimised.

A descent stays on the lines that have the moments: each step keeps them to first order, and
Newton's method then takes off what is left.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import phreg
from phreg_plugins._lines.descent import Assessment, Constraint, Limits, Objective
from phreg_plugins._lines.line import Floats, Line

_EXACT = 1e-12  # a hundredth of what the core allows
_NEARLY = 1e-8  # which is enough on the way, and a step of Newton's sooner
_TRIAL_STEPS, _MOST_STEPS = 3, 25  # after the first few, each step must gain
_LONGEST_STEP = 1.0  # in the logarithm of a rate or a start
_LEAST_WEIGHT = 1e-9  # of a block that is all but never passed
_POWERS = np.arange(1.0, 4.0)[:, None]

# The cumulants of a phase with the mean t are these polynomials in t, t^2 and t^3.
_EXPONENTIAL = np.diag([1.0, 1.0, 2.0])
_GEOMETRIC = np.array([[1.0, 0.0, 0.0], [-1.0, 1.0, 0.0], [1.0, -3.0, 2.0]])


class Misses(NamedTuple):
    """The relative errors of the kept moments, and their slopes in the layout of a step."""

    values: Floats
    slopes: Floats


class Kept:
    """The moments that a line is to have: those of a law beside its mass at zero, in some unit."""

    def __init__(
        self, moments: phreg.Moments, zero_mass: float, unit: float, discrete: bool = False
    ) -> None:
        kept = 1.0 - zero_mass
        self.mean, self._count, self._discrete = moments.mean / kept / unit, moments.count, discrete
        scv = moments.scv or 0.0
        third = (moments.skewness or 0.0) * scv**1.5 if self._count > 2 else 0.0
        # About the mean, so that a narrow law keeps the digits of its variance.
        variance = max(kept * scv - zero_mass, 0.0)
        third = kept**2 * third - 3.0 * zero_mass * kept * scv + zero_mass * (1.0 + zero_mass)
        powers = self.mean ** _POWERS[: self._count, 0]
        self._wanted = np.array([0.0, variance, third])[: self._count] * powers
        # Taking the mass at zero away leaves its rounding, which may be all that is left.
        least = max(zero_mass, _EXACT)
        sizes = [1.0, max(variance, least), max(abs(third), variance**1.5, least)]
        self._sizes = np.array(sizes)[: self._count] * powers

    def misses(self, line: Line) -> Misses:
        """How far the line is from the moments."""
        size, paths = len(line.rates), line.paths
        powers = line.rates**-_POWERS
        cumulants = _GEOMETRIC if self._discrete else _EXPONENTIAL
        by_length = (cumulants @ powers) * line.lengths
        by_rate = -(cumulants @ (_POWERS * powers)) * line.lengths
        mean, variance, third = by_length @ paths.T
        off = mean - self.mean
        of_paths = np.array([off, variance + off * off, third + off * (3.0 * variance + off * off)])
        # How a block's cumulants move the moments of all the paths through it.
        reach, lean, spread = (np.array([np.ones(size), off, of_paths[1]]) * line.starts) @ paths
        first, second, last = np.stack([by_rate, by_length], axis=1)
        slopes = np.array(
            [
                reach * first,
                2.0 * lean * first + reach * second,
                3.0 * (spread * first + lean * second) + reach * last,
            ]
        ).reshape(3, -1)
        found = of_paths @ line.starts
        slopes = np.concatenate([slopes, of_paths - found[:, None]], axis=1)[: self._count]
        values = (found[: self._count] - self._wanted) / self._sizes
        return Misses(values, slopes / self._sizes[:, None])

    def restored(self, line: Line, limits: Limits) -> Line | None:
        """The nearest line with the moments, or None. Lengths, ties and unused entries stay."""
        found = self.nearest(line, limits, _EXACT)
        return found[0] if found else None

    def nearest(self, line: Line, limits: Limits, within: float) -> tuple[Line, Misses] | None:
        """By Newton's method. A rate or a start moves the less, the more depends on it."""
        size, before = len(line.rates), np.inf
        line = self._within(line._replace(rates=line.rates * line.mean / self.mean), limits)
        for step in range(_MOST_STEPS):
            values, slopes = misses = self.misses(line)
            if (worst := np.abs(values).max()) <= within:
                return line, misses
            if not worst < (before if step > _TRIAL_STEPS else np.inf):
                return None
            before, runs = worst, self._runs(line, limits)
            flows = ((line.starts @ line.paths) * line.lengths) @ runs
            system = np.concatenate([slopes[:, :size] @ runs, slopes[:, -size:] * line.starts], 1)
            eased = system / (np.concatenate([flows, line.starts]) + _LEAST_WEIGHT)
            # Far above the moments, their logarithms are the nearer to linear.
            aims = np.where(values > 0.0, (1.0 + values) * np.log1p(np.abs(values)), values)
            try:
                if worst <= _NEARLY:  # a countdown can have more moments than it has unknowns
                    move = -np.linalg.lstsq(eased @ system.T, aims, rcond=None)[0] @ eased
                else:
                    move = -np.linalg.solve(eased @ system.T, aims) @ eased
            except np.linalg.LinAlgError:  # the line has too few unknowns
                return None
            move /= max(np.abs(move).max() / _LONGEST_STEP, 1.0)
            rates, starts = np.exp(runs @ move[:size]), np.exp(move[size:])
            line = line._replace(rates=line.rates * rates, starts=line.starts * starts)
            line = self._within(line, limits)
        return None

    def _within(self, line: Line, limits: Limits) -> Line:
        if self._discrete:
            line = line._replace(rates=np.minimum(line.rates, 1.0))
        return limits.imposed(line)

    def _runs(self, line: Line, limits: Limits) -> Floats:
        """A column for each group of rates that move as one: equals, and those at a bound."""
        rates = line.rates
        groups = np.arange(len(rates)) if line.parallel else rates.searchsorted(rates)
        if rates.max() >= (1.0 - 1e-8) * limits.stiffness * rates.min():
            groups[rates == rates.max()] = groups[rates.argmin()]
        runs = np.asarray(groups[:, None] == np.arange(len(rates)), float)
        return runs * (rates < 1.0)[:, None] if self._discrete else runs


class Keeping:
    """An objective, on the lines that have some moments. `known` is one such line."""

    def __init__(
        self, objective: Objective, limits: Limits, kept: Kept, known: Line | None
    ) -> None:
        self._objective, self._kept, self._limits, self._known = objective, kept, limits, known

    def assess(self, line: Line) -> Assessment:
        """The nearest line that all but has the moments. `Kept.restored` makes them exact."""
        if (nearest := self._kept.nearest(line, self._limits, _NEARLY)) is None:
            return Assessment.ruled_out(line)
        line, misses = nearest
        found = self._objective.assess(line)
        if (found.line.rates != line.rates).any():  # the objective has bounds of its own
            return Assessment.ruled_out(line)
        return found._replace(constraints=(*found.constraints, *map(Constraint, misses.slopes)))

    def seeds(self, order: int) -> Iterator[Line]:
        """Those of the objective, and the line that is known to have the moments."""
        if self._known and self._known.order > order:  # it is the smallest
            return
        yield from self._objective.seeds(order)
        yield from filter(None, [self._known])
