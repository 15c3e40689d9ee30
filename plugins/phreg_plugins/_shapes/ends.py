"""Whether a bound can exist, judged by the two ends of the law.

A phase-type law has a tail like exp(-b x) times a power of x, and a CDF like x^k near 0 with a
whole k >= 1. Finitely many values cannot prove how a law ends, so this is evidence only.
"""

import math
from typing import NamedTuple

import numpy as np

from phreg_plugins._shapes.shape import Shape

_DEEPEST = 1e-280  # just short of underflow
_NOISY_POWER = 0.15  # the error of a tail's power, where the survival function is 1 - CDF


class Tail(NamedTuple):
    """-log sf grows like `rate` times x^`power`. `is_deep` if that was seen past underflow."""

    power: float
    rate: float
    is_deep: bool = False

    @property
    def is_exponential(self) -> bool:
        """Whether the power is 1, as far as a survival function with few digits can show it."""
        return abs(self.power - 1.0) < _NOISY_POWER


def obstacle(shape: Shape, larger: bool) -> str | None:
    """Why no phase-type law lies on that side of the shape."""
    least, most = shape.law.support()
    power, _, is_deep = far_tail(shape)
    margin = _NOISY_POWER if shape.noise.sf else 0.002 if is_deep else 0.02
    has_room = shape.zero_mass != shape.law.zero_mass  # the masses at zero keep the heads apart
    if larger:
        if power < 1.0 - margin:
            return "its tail is heavier than exponential"
        if least > 0.0:
            return f"its support starts at {least:.6g}, above 0"
        near, nearer = _head_powers(shape)
        if not has_room and nearer > near * (1.6 if shape.noise.cdf else 1.25):
            if shape.zero_mass:
                return "its CDF is flat just above 0; a smaller zero_mass may work"
            return "its support starts above 0, or its CDF is flatter at 0 than any power of x"
        return None
    if most < math.inf:
        return f"its support is bounded: it ends at {most:.6g}"
    if power > 1.0 + margin:
        return "its tail is lighter than exponential, or its support is bounded"
    if not has_room and _head_powers(shape)[1] < (0.98 if shape.noise.cdf else 0.999):
        return "its density is unbounded at 0"
    return None


def far_tail(shape: Shape) -> Tail:
    """From second differences in log x, which are blind to a factor that is a power of x."""
    if shape.law.support()[1] < math.inf:
        return Tail(math.inf, math.inf)
    if shape.defect > max(shape.trusted.sf, _DEEPEST):
        return Tail(0.0, 0.0)
    far = float(shape.quantiles(max(shape.trusted.sf, _DEEPEST), upper=True))
    step = 2.0 if shape.law.discrete else 2.0**0.25
    for reach in (64.0, 1.0):  # beyond underflow, if the law's own logsf goes there
        with np.errstate(all="ignore"):
            x = min(far * reach, 1e290 / shape.unit) * step ** np.arange(-4.0, 0.0)
            at = x * shape.unit
            if shape.law.discrete:  # on whole numbers, or its steps would pass for curvature
                at = np.ceil(at[0]) * x / x[0]
            hazard = -shape.law.logsf(at)
        if np.isfinite(hazard).all() and (reach == 1.0 or not shape.noise.sf):
            break
    if far * 64.0 > 1e100:
        return Tail(0.0, 0.0)
    if not np.isfinite(hazard).all() or hazard[-1] < 0.05 * -math.log(shape.trusted.sf or _DEEPEST):
        return Tail(math.inf, math.inf)  # it ends abruptly
    first, second = np.diff(hazard, 2)
    if min(first, second) <= 1e-4 * hazard[-1]:
        return Tail(0.0, 0.0)
    return Tail(math.log(second / first, step), float(second / np.diff(x, 2)[1]), reach > 1.0)


def _head_powers(shape: Shape) -> tuple[float, float]:
    """The k for which the CDF grows like x^k: near 0, and nearer still."""
    smallest = 1e-250 / min(shape.unit, 1.0) if shape.unit > 1e-150 else 1e-50
    floor = max(shape.trusted.cdf, _DEEPEST, float(shape.tails(np.array([smallest])).cdf[0]))
    x = shape.quantiles(floor ** (np.arange(1, 4) / 3), upper=False)
    with np.errstate(all="ignore"):
        near, nearer = np.diff(np.log(shape.tails(x).cdf)) / np.diff(np.log(x))
    return (float(near), float(nearer)) if near > 0 and nearer >= 0 else (1.0, math.inf)
