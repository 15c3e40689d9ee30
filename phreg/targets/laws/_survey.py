"""A law's functions, explored: where they live, their quantiles, and points that show them."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from phreg._arguments import Flags, Floats, Indices
from phreg._errors import InvalidTargetError
from phreg.distributions._base import Distribution
from phreg.numerics._roots import Probe, find_roots
from phreg.targets.laws._black_box import BlackBox, require_monotone
from phreg.targets.laws._source import Source

Side: TypeAlias = Literal["cdf", "sf"]

SUBTRACTION_NOISE = 1e-15
"""The absolute error of a tail that is computed as 1 less the other."""

_OCTAVES = 1000
_CHECKED = 64  # points, which are spread over the whole law
_MOST_PIECES = 8  # of one cell in one round


class Points(NamedTuple):
    """Ascending x, with both tails of a law at each."""

    x: Floats
    cdf: Floats
    sf: Floats


class Survey:
    """The `cdf` and `sf` of a law, of which one may be missing, checked wherever they are used.

    `removed` is a mass below zero, which is taken off: the law is conditioned on X >= 0.
    """

    def __init__(self, source: Source, functions: Mapping[str, BlackBox], removed: float) -> None:
        self._source, self._functions, self.removed = source, functions, removed
        self.greatest, self.discrete = source.support[1], source.discrete
        self.integrated = source.integrated
        self._slack = 1e-7 if source.integrated else 1e-9  # by which the CDF may fall

    @cached_property
    def zero_mass(self) -> float:
        """P(X = 0)."""
        if isinstance(self._source.dist, Distribution):
            return self._source.dist.zero_mass
        mass = float(self._probe("cdf", np.zeros(1))[0])
        if math.isnan(mass):  # a formula with log x or 1 / x
            mass = float(self.ladder.cdf[0])
        return min(mass, 1.0) if mass > 4 * SUBTRACTION_NOISE or self.discrete else 0.0

    def tail(self, side: Side, x: Floats) -> Floats:
        """The CDF or the survival function, on a vector of x >= 0."""
        # Outside the ladder the law is constant, and a typed formula often overflows there.
        rungs = self.ladder.x
        values = self._checked(side, np.clip(x, rungs[0], rungs[-1]))
        values[x == 0] = self.zero_mass if side == "cdf" else 1.0 - self.zero_mass
        return values

    def quantile(self, side: Side, levels: Floats) -> Floats:
        """The least x at which a tail has reached each level, by bisection within an octave."""
        sign, ladder = 1.0 if side == "cdf" else -1.0, self.ladder
        rising = np.maximum.accumulate(ladder.cdf if side == "cdf" else -ladder.sf)
        rung = np.searchsorted(rising, sign * levels)
        high = ladder.x[np.minimum(rung, len(rising) - 1)]

        def probe(x: Floats, rows: Indices) -> Probe:
            return Probe(sign * self.tail(side, x) >= sign * levels[rows])

        return np.where(rung == 0, 0.0, find_roots(probe, 0.75 * high, high / 2.0, high))

    @cached_property
    def first_value(self) -> float:
        """Where the CDF leaves 0, if it does so plainly and not just out of underflow; else 0."""
        x = self.quantile("cdf", np.array([math.ulp(0.0)]))
        return float(x[0]) if self.tail("cdf", 1.5 * x)[0] > 1e-9 and x[0] > 1e-290 else 0.0

    @cached_property
    def cdf_noise(self) -> float:
        """The absolute error of the CDF, where it is small."""
        return self._noise("cdf")

    @cached_property
    def sf_noise(self) -> float:
        """The absolute error of the survival function, where it is small."""
        return 1e-13 if self.integrated else self._noise("sf")

    def _noise(self, side: Side) -> float:
        x = self.quantile(side, np.array([1e-9, 1e-11, 1e-13]))
        # A difference from 1 is a whole multiple of 2^-53.
        steps = np.ldexp(self.tail(side, np.outer(x, [1 - 1e-9, 1 + 1e-9]).ravel()), 53)
        rounding = np.minimum(1e-13 * steps, 1e-5)  # as of exp(log(1 - cdf))
        # A difference that was scaled afterwards shows itself by standing still.
        here, further = self.tail(side, x[1:] * (1 + 1e-12)), self.tail(side, x[1:] * (1 + 2e-12))
        still = (here == further) & (here > 0.0) & (here < 1e-10) & (not self.discrete)
        is_noisy = still.all() or (abs(steps - steps.round()) <= rounding).all()
        return SUBTRACTION_NOISE if is_noisy else 0.0

    # Points that show the law

    @cached_property
    def ladder(self) -> Points:
        """The powers of two, from where the CDF leaves its value at 0 to where the sf ends."""
        at_zero = np.nan_to_num(self._probe("cdf", np.zeros(1))[0])
        # A numerical integral stalls just short of 1, and further out it misses the density.
        end, spent = (1e-11, 1e-8) if self.integrated else (0.0, 1e-12)
        highest = self._walk("sf", 1, lambda sf: sf <= end, spent)
        lowest = self._walk("cdf", -1, lambda cdf: cdf == at_zero, at_zero + 1e-12)
        margin = int(lowest == highest)
        x = np.ldexp(1.0, np.arange(lowest - margin, highest + margin + 1))
        ladder = Points(x, self._checked("cdf", x), self._checked("sf", x))
        require_monotone(x, ladder.cdf, self._slack)
        total = ladder.cdf + ladder.sf
        worst = np.argmax(np.abs(total - 1.0))
        if abs(total[worst] - 1.0) > 1e-6:
            raise InvalidTargetError(
                f"cdf and sf add up to {total[worst]:.6g} at x = {x[worst]:.6g}, but they must "
                "add up to 1"
            )
        if ladder.cdf[-1] == 0.0:
            raise InvalidTargetError("the CDF is 0 everywhere, but it must rise")
        return ladder

    @cached_property
    def landmarks(self) -> Points:
        """About a thousand points that show the whole law."""
        return self.grid(mass=1 / 500, ratio=1.3, deepest=1e-15)

    @property
    def recorded(self) -> Points | None:
        """The landmarks, if they have been taken."""
        return vars(self).get("landmarks")

    def has_changed(self) -> bool:
        """Whether the functions no longer give what they gave."""
        points = self.recorded or vars(self).get("ladder")
        if points is None:
            return False
        some = slice(1, None, len(points.x) // _CHECKED + 1)
        gaps = np.abs(self._probe("cdf", points.x[some]) - points.cdf[some])
        inside = (points.x[some] >= self.ladder.x[0]) & (points.x[some] <= self.ladder.x[-1])
        return not (gaps[inside] <= self._slack).all()

    def grid(self, mass: float, ratio: float, deepest: float) -> Points:
        """Points from 0 to the end of the law, with both sides of every large jump.

        Between neighbours the CDF rises by at most `mass`, and each tail changes by at most the
        factor `ratio` until it is below `deepest`.
        """
        ladder = self.ladder
        # A head beside a mass at zero is a difference, and the far tail alone is ever judged.
        lowest = max(deepest, SUBTRACTION_NOISE)

        def progress(at: Points) -> Floats:
            """A measure that rises with x, by at most 1 across a cell that is fine enough."""
            head = np.maximum(at.cdf - ladder.cdf[0], lowest)
            rest = np.maximum(at.sf - ladder.sf[-1], deepest)
            return np.asarray(at.cdf / mass + (np.log(head) - np.log(rest)) / math.log(ratio))

        points = ladder
        while True:
            # Noise in the functions must not keep a cell open for ever.
            rise = np.diff(np.maximum.accumulate(progress(points)))
            width = np.diff(points.x)
            is_open = (rise > 1.0) & (width > np.spacing(points.x[:-1]))
            if not is_open.any():
                break
            pieces = np.minimum(np.ceil(1.2 * rise[is_open]), _MOST_PIECES)[:, None]
            shares = np.arange(1, _MOST_PIECES) / pieces
            cuts = points.x[:-1][is_open, None] + width[is_open, None] * shares
            points = self._joined(_without_flats(points, rise), cuts[shares < 1.0])
        return self._joined(_without_flats(points, rise), np.zeros(1))

    def _joined(self, points: Points, fresh: Floats) -> Points:
        x, order = np.unique(np.append(points.x, fresh), return_index=True)
        cdf = self.tail("cdf", fresh)
        sf = self.tail("sf", fresh) if "sf" in self._functions else 1.0 - cdf
        joined = Points(x, np.append(points.cdf, cdf)[order], np.append(points.sf, sf)[order])
        require_monotone(x, joined.cdf, self._slack)
        return joined

    def _walk(self, side: Side, way: int, ended: Callable[[Floats], Flags], spent: float) -> int:
        """The octave at which a tail ends, or breaks down after it has all but ended."""
        last = np.inf
        for stretch in np.split(np.arange(_OCTAVES), [12, 48, 192]):
            octaves = way * stretch
            values = self._probe(side, np.ldexp(1.0, octaves))
            before = np.append(last, values[:-1])
            broken = (before <= spent) & ~((values >= -1e-12) & (values <= before + 1e-12))
            over = ended(values)
            if (over | broken).any():
                first = np.argmax(over | broken)
                return int(octaves[first]) - (0 if over[first] else way)
            last = values[-1]
        return way * (_OCTAVES - 1)

    # What the functions are asked

    def _probe(self, side: Side, x: Floats) -> Floats:
        return self._kept(side, probe_tail(self._functions, side, x))

    def _checked(self, side: Side, x: Floats) -> Floats:
        if side in self._functions:
            return self._kept(side, self._functions[side](x))
        return self._kept(side, 1.0 - self._functions[_other(side)](x))

    def _kept(self, side: Side, values: Floats) -> Floats:
        if not self.removed:
            return values
        kept = values - self.removed if side == "cdf" else values
        return np.clip(kept / (1.0 - self.removed), 0.0, 1.0)


def probe_tail(functions: Mapping[str, BlackBox], side: Side, x: Floats) -> Floats:
    """A tail by its own function or by the other's, with NaN wherever that fails."""
    return functions[side].probe(x) if side in functions else 1.0 - functions[_other(side)].probe(x)


def _other(side: Side) -> Side:
    return "sf" if side == "cdf" else "cdf"


def _without_flats(points: Points, rise: Floats) -> Points:
    """The ends, and the points beside a cell over which the law rises."""
    rises = np.pad(rise > 1e-9, 1, constant_values=True)
    needed = rises[:-1] | rises[1:]
    return Points(points.x[needed], points.cdf[needed], points.sf[needed])
