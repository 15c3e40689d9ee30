"""The number of whole steps in a duration, for each way of rounding it."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import EPSILON, Floats, positive_number, unknown
from phreg._errors import InvalidInputError
from phreg.numerics._lobatto import unit_means
from phreg.numerics._moment_algebra import of_sum, shifted
from phreg.targets.laws._estimate import of_central
from phreg.targets.moments._moments import Moments

if TYPE_CHECKING:
    from phreg.targets.laws._law import Law

Rounding: TypeAlias = Literal["nearest", "down", "up", "dates"]

_EDGES = {"nearest": 0.5, "down": 1.0, "up": 0.0}  # N <= k if X / step is below k and this
_MOST_STEPS = 1e12  # for the median: beyond, the edges of a step have too few digits
_ADDED_UP = 1 << 15  # steps: the moments err by about 1 / (12 n^2)
_NEGLIGIBLE = 1e-100
_LEAST_POSITIVE = (
    1e-30  # the chance of a step or more: below, the scaled moments are beyond any fit
)
_SLIVER = 1e-6  # more within rounding of an end is a mass at that end
_KEPT = 1 << 10  # the first steps, where a density may be singular, are integrated only once


class InSteps:
    """A law on 0, 1, 2, ... with the methods that `Law` asks of a distribution."""

    discrete = True

    def __init__(self, law: "Law", step: float, how: Rounding) -> None:
        if not isinstance(how, str) or how not in get_args(Rounding):
            raise unknown("rounding", how, get_args(Rounding))
        self._law, self._step, self._how = law, positive_number("step", step), how
        self._median = float(law.ppf(0.5))
        if (steps := self._median / self._step) > _MOST_STEPS:
            raise InvalidInputError(
                f"step is {self._step:g}, so the median of {law} is {steps:.3g} steps, but the "
                f"limit is {_MOST_STEPS:g}: take longer steps"
            )
        if 0.0 < (positive := float(self.sf(np.zeros(1))[0])) < _LEAST_POSITIVE:
            raise InvalidInputError(
                f"step is {self._step:g}, so {law} is 0 steps in all but {positive:.1g} of the "
                "cases: take shorter steps, in the unit of the law"
            )

    def __str__(self) -> str:
        how = {"nearest": "rounded", "dates": "between dates"}.get(self._how)
        return f"{self._law} in steps of {self._step:g}, {how or f'rounded {self._how}'}"

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible number of steps."""
        least, most = (end / self._step for end in self._law.support())
        first = math.floor(least) + np.array([0.0, 1.0])
        least = first[0] if self.cdf(first)[0] else first[1]
        if most < math.inf:
            most = math.ceil(most) - float(not self.sf(np.array([math.ceil(most) - 1.0]))[0])
        return float(least), max(most, float(least))

    def cdf(self, x: ArrayLike) -> Floats:
        """P(N <= x)."""
        return self._tails(x)[0]

    def sf(self, x: ArrayLike) -> Floats:
        """P(N > x)."""
        return self._tails(x)[1]

    def pmf(self, x: ArrayLike) -> Floats:
        """P(N = x) at whole x, from the smaller tail."""
        cdf, sf = self._tails(np.add.outer([-1.0, 0.0], x))
        return np.asarray(np.where(cdf[1] < 0.5, cdf[1] - cdf[0], sf[0] - sf[1]).clip(0.0))

    def moments(self, count: int) -> Moments | None:
        """Up to three moments, as far as they are finite; None if they must be found otherwise.

        The first steps are added up. Beyond them the law is smooth across a step, so rounding only
        shifts it and adds a known variance (Sheppard's correction).
        """
        if count > 3 or self._law.resolution[1] or (own := self._law.moments(count)) is None:
            return None
        first = max(math.floor(self._law.ppf(_NEGLIGIBLE) / self._step) - 1.0, 0.0)
        k = first + np.arange(float(_ADDED_UP))
        masses, beyond = self.pmf(k), float(self.sf(k[-1:])[0])
        centre = float(masses @ k) / (float(masses.sum()) or 1.0)
        about = [float(masses @ (k - centre) ** power) for power in range(4)]
        shift = _EDGES.get(self._how, 0.5) - 0.5
        edge = (k[-1] + 0.5 + shift) * self._step
        if (reached := float(self._law.sf(edge))) > _NEGLIGIBLE:
            if self._law.discrete:  # which is never smooth across a step
                return None
            excess = type(self._law)(
                sf=partial(_excess, self._law, edge, reached), support=(0.0, math.inf)
            ).moments(own.count)
            if excess is None or excess.count < own.count:
                return None
            unit = excess.mean / self._step
            raw = [1.0, *(moment * unit**j for j, moment in enumerate(excess.scaled, 1)), 0.0, 0.0]
            blur = [1.0, 0.0, 1.0 / (6.0 if self._how == "dates" else 12.0), 0.0]
            later = shifted(of_sum(raw[:4], blur), k[-1] + 0.5 - centre)
            about = [head + beyond * rest for head, rest in zip(about, later, strict=True)]
        if not (mean := float(centre + about[1])):
            return of_central(0.0, 0.0, 0.0, [1.0] * own.count)
        _, _, second, third = map(float, shifted(about, -about[1]))
        scv, third = second / mean / mean, third / mean / mean / mean
        return of_central(mean, scv, third, [1.0, 1.0 + scv, 1.0 + 3.0 * scv + third][: own.count])

    def _tails(self, x: ArrayLike) -> tuple[Floats, Floats]:
        k, place = np.unique(np.floor(x), return_inverse=True)
        tails = np.array([k >= 0.0, k < 0.0], float)
        is_kept = (k >= 0.0) & (k < _KEPT)
        tails[:, is_kept] = self._first_tails[:, k[is_kept].astype(np.intp)]
        later = np.flatnonzero((k >= _KEPT) & (k < math.inf))
        for first in range(0, len(later), 16 * _KEPT):
            rows = later[first : first + 16 * _KEPT]
            tails[:, rows] = self._worked_out(k[rows])
        cdf, sf = tails[:, place.reshape(np.shape(x))]
        return cdf, sf

    @cached_property
    def _first_tails(self) -> Floats:
        return self._worked_out(np.arange(float(_KEPT)))

    def _worked_out(self, k: Floats) -> Floats:
        """Both tails at whole k >= 0. The smaller is computed, so that it keeps its digits."""
        # A value on an edge, such as 0.3 in steps of 0.1, must fall on its side despite rounding.
        step = self._step * (1.0 + (4.0 if self._how == "up" else -4.0) * EPSILON)
        edges = (k + _EDGES.get(self._how, 0.5)) * step
        is_low, small = edges < self._median, np.empty(len(k))
        tails = self._law.cdf, self._law.sf
        for rows, tail, noise in zip((is_low, ~is_low), tails, self._law.resolution, strict=True):
            if self._how != "dates":
                small[rows] = tail(edges[rows])
            elif rows.any():
                in_steps = partial(_in_units, tail, self._step)
                small[rows] = np.minimum(unit_means(in_steps, k[rows], noise), 1.0)
        if self._how != "dates" and not self._law.discrete:
            # Nor must that move put a sliver of a density beyond an end that lies on an edge.
            ends = np.where(is_low, *self._law.support())
            small[(abs(edges - ends) <= 8.0 * EPSILON * edges) & (small < _SLIVER)] = 0.0
        return np.where(is_low, [small, 1.0 - small], [1.0 - small, small])


def _excess(law: "Law", edge: float, reached: float, x: Floats) -> Floats:
    """P(X > edge + x) given X > edge, which has the probability `reached`."""
    return law.sf(edge + x) / reached


def _in_units(tail: Callable[[Floats], Floats], unit: float, x: Floats) -> Floats:
    return tail(x * unit)
