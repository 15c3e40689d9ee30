"""A target as the constructions see it: without its mass at zero, and in units of its median."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import phreg
from phreg_plugins._lines.bits import to_bits
from phreg_plugins._lines.line import Floats
from phreg_plugins._shapes.table import Table, Tails

_DEEPEST = 1e-11


class Noise(NamedTuple):
    """The absolute error in each tail of a target."""

    sf: float
    cdf: float


class Shape:
    """The law that is left beside `zero_mass`. `unit` is its median in the caller's unit."""

    def __init__(self, target: phreg.Law | phreg.Samples, zero_mass: float) -> None:
        self.target, self.zero_mass, self._kept = target, zero_mass, 1.0 - zero_mass
        self.defect = float(target.sf(1e300)) if isinstance(target, phreg.Law) else 0.0
        self.is_defective = self.defect > 1e-12  # more than rounding
        self._least = max(zero_mass, target.zero_mass)
        if self._least + self.defect >= 1.0:
            self._least = target.zero_mass
        self._range = 1.0 - self._least - self.defect
        self.unit = float(target.ppf(self._least + self._range / 2.0))
        # A CDF beside a mass at zero is a difference.
        head, tail = target.resolution if isinstance(target, phreg.Law) else (0.0, 0.0)
        self.noise = Noise(tail / self._kept, max(head, 1e-15 * self._least) / self._kept)
        self.trusted = Noise(*(1e3 * noise for noise in self.noise))  # values with three digits
        self.deepest = max(_DEEPEST, self.trusted.sf)

    @property
    def law(self) -> phreg.Law:
        """The target, for what only a law can tell."""
        if not isinstance(self.target, phreg.Law):
            raise TypeError("data are no law")
        return self.target

    @cached_property
    def table(self) -> Table:
        """Its values wherever they change."""
        return Table(self.tails, self.unit, self.deepest)

    def tails(self, x: Floats) -> Tails:
        """Its values."""
        with np.errstate(over="ignore"):
            at = x * self.unit
        sf, cdf = (
            self.target.sf(at) / self._kept,
            (self.target.cdf(at) - self.zero_mass) / self._kept,
        )
        return Tails(np.minimum(sf, 1.0), np.maximum(cdf, 0.0))

    def density(self, x: Floats) -> Floats:
        """That of a law, but for a factor."""
        return self.law.pdf(x * self.unit)

    def quantiles(self, levels: ArrayLike, upper: bool) -> Floats:
        """The points that leave these shares of its finite, positive values above, or below."""
        share = self._range * np.asarray(levels)
        if upper and isinstance(self.target, phreg.Law):
            x = self.target.isf(self.defect + share)
        else:
            x = self.target.ppf(1.0 - share if upper else self._least + share)
        with np.errstate(over="ignore"):
            return np.asarray(x / self.unit)

    def landmarks(self, deepest: float, count: int) -> Floats:
        """Quantiles through the body and both tails, as deep as the tails have digits."""
        sides = []
        for upper, trusted in zip((True, False), self.trusted, strict=True):
            deep = np.geomspace(max(deepest, float(trusted)), 1e-5, count if deepest < 1e-5 else 1)
            levels = np.concatenate(
                [deep, np.geomspace(2e-5, 0.02, 25), np.linspace(0.03, 0.5, 45)]
            )
            sides.append(self.quantiles(levels, upper))
        x = np.unique(to_bits(np.concatenate(sides), 24))
        return x[(x > 1e-290) & (x < 1e290)]

    def moments(self, count: int) -> phreg.Moments | None:
        """Those of the target, unless they are too large to be held: its shape needs none."""
        try:
            return self.target.moments(count)
        except phreg.InvalidInputError:
            return None

    def mean(self) -> float | None:
        """Its mean, if that is finite and known."""
        censored = getattr(self.target, "censored", None) is not None
        moments = None if censored or self.is_defective else self.moments(1)
        return None if moments is None else moments.mean / self._kept / self.unit

    def scv(self) -> float:
        """Its squared coefficient of variation, or inf if that is not finite and known."""
        moments = None if self.mean() is None else self.moments(2)
        if moments is None or moments.scv is None:
            return math.inf
        return max(float(self._kept * (1.0 + moments.scv) - 1.0), 0.0)


def shape_of(target: phreg.Law | phreg.Samples, zero_mass: float) -> Shape | phreg.Refusal:
    """The shape of a target that has one to work with."""
    shape = Shape(target, zero_mass) if target.zero_mass < 1.0 else None
    if shape is None or not 1e-200 < shape.unit < 1e200:
        return phreg.Refusal("needs positive values, with a median between 1e-200 and 1e200")
    return shape
