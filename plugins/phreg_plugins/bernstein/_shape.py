"""A target as the constructions see it: without its mass at zero, and in units of its median."""

from typing import Any, NamedTuple

import numpy as np

import phreg
from phreg_plugins.bernstein._family import Floats, Tails, nodes, with_ends


class Noise(NamedTuple):
    """The absolute error in each tail of a target."""

    sf: float
    cdf: float


class Shape:
    """The law that is left beside `zero_mass`. `unit` is its median in the caller's unit."""

    def __init__(self, target: Any, zero_mass: float) -> None:
        self.target, self.zero_mass, self._kept = target, zero_mass, 1.0 - zero_mass
        self._is_law = isinstance(target, phreg.Law)
        self.defect = float(target.sf(1e300)) if self._is_law else 0.0
        self._least = max(zero_mass, target.zero_mass)
        if self._least + self.defect >= 1.0:
            self._least = target.zero_mass
        self._range = 1.0 - self._least - self.defect
        self.unit = float(target.ppf(self._least + self._range / 2.0))
        # A CDF beside a mass at zero is a difference.
        head, tail = target.resolution if self._is_law else (0.0, 0.0)
        self.noise = Noise(tail / self._kept, max(head, 1e-15 * self._least) / self._kept)

    def tails(self, x: Floats) -> Tails:
        """Its values."""
        with np.errstate(over="ignore"):
            at = x * self.unit
        sf, cdf = (
            self.target.sf(at) / self._kept,
            (self.target.cdf(at) - self.zero_mass) / self._kept,
        )
        return Tails(np.minimum(sf, 1.0), np.maximum(cdf, 0.0))

    def quantiles(self, levels: Any, upper: bool) -> Floats:
        """The points that leave these shares of its finite, positive values above, or below."""
        share = self._range * np.asarray(levels)
        if upper and self._is_law:
            x = self.target.isf(self.defect + share)
        else:
            x = self.target.ppf(1.0 - share if upper else self._least + share)
        with np.errstate(over="ignore"):
            return np.asarray(x / self.unit)

    def landmarks(self, deepest: float, count: int) -> Floats:
        """Quantiles through the body and both tails, as deep as the tails have digits."""
        sides = []
        for upper, noise in zip((True, False), self.noise, strict=True):
            deep = np.geomspace(
                max(deepest, 1e3 * float(noise)), 1e-5, count if deepest < 1e-5 else 1
            )
            levels = np.concatenate(
                [deep, np.geomspace(2e-5, 0.02, 25), np.linspace(0.03, 0.5, 45)]
            )
            sides.append(self.quantiles(levels, upper))
        # Rounded, so that a target in another unit gives the very same points.
        fraction, exponent = np.frexp(np.concatenate(sides))
        x = np.unique(np.ldexp(np.round(fraction * 2.0**24), exponent - 24))
        return x[(x > 1e-290) & (x < 1e290)]

    def sampled(self, order: int, scale: float) -> Tails:
        """The paper's coefficients: the target's values at the nodes."""
        return with_ends(*self.tails(nodes(order, scale)[:-1]))

    def mean(self) -> float | None:
        """Its mean, if that is finite and known."""
        censored = getattr(self.target, "censored", None) is not None
        moments = None if censored or self.defect > 1e-12 else self.target.moments(1)
        return moments and moments.mean / self._kept / self.unit


def shape_of(target: Any, zero_mass: float) -> Shape | phreg.Refusal:
    """The shape of a target that has one to work with."""
    shape = Shape(target, zero_mass) if target.zero_mass < 1.0 else None
    if shape is None or not 1e-200 < shape.unit < 1e200:
        return phreg.Refusal("needs positive values, with a median between 1e-200 and 1e200")
    return shape
