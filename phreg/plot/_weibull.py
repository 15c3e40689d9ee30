"""The vertical axis of a Weibull plot, for curves that are drawn as P(X > x)."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import EPSILON, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN = 0.6  # in the logarithm of the cumulative hazard
_SHORT_AXIS = 7.0  # in the same unit: three decades, which leaves room for ticks between them
_MOST_TICKS = 12


def weibull_axis(ax: "Axes", earliest: float, lowest: float) -> None:
    """From where the share `earliest` has ended, up to where `lowest` is left."""
    ax.set_yscale("function", functions=(_height, _survival))
    limits = _survival(_height([1.0 - earliest, lowest]) + np.array([_MARGIN, -_MARGIN / 3.0]))
    decades = range(math.ceil(-math.log10(earliest)), 0, -1)
    steps = (1, 2, 5) if _height(1.0 - earliest) - _height(lowest) < _SHORT_AXIS else (1,)
    shares = [step * 10.0**-k for k in decades for step in steps]
    labels = {1.0 - share: f"{100.0 * share:g}%" for share in shares}
    labels |= {0.5: "50%", 0.1: "90%", 0.01: "99%", 1e-4: "99.99%", 1e-8: "1 - 1e-8"}
    ticks = [tick for tick in labels if limits[1] <= tick <= limits[0]]
    ticks = ticks[:: len(ticks) // _MOST_TICKS + 1]
    ax.set_yticks(ticks, [labels[tick] for tick in ticks])
    ax.set_ylim(*limits)


def _height(sf: ArrayLike) -> Floats:
    """Less the logarithm of the cumulative hazard, since a scale has to rise."""
    return np.asarray(-np.log(-np.log(np.clip(np.asarray(sf), 1e-300, 1.0 - EPSILON))))


def _survival(height: ArrayLike) -> Floats:
    return np.asarray(np.exp(-np.exp(-np.maximum(height, -10.0))))
