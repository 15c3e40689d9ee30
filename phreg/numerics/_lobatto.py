"""Lobatto's rule, which includes the ends of a panel, so no jump or kink can hide beside them."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Legendre

from phreg._arguments import Floats

_LEGENDRE = Legendre.basis(8)
NODES = np.concatenate([[-1.0], _LEGENDRE.deriv().roots(), [1.0]])
WEIGHTS = 2.0 / (8 * 9 * _LEGENDRE(NODES) ** 2)

_TOLERANCE = 1e-13
_MOST_HALVINGS = 45
_MOST_PANELS = 1 << 16  # more than that is the function's own noise


def unit_means(function: Callable[[Floats], Floats], starts: Floats, noise: float) -> Floats:
    """The mean of a function from each start to 1 later, each to its own relative accuracy.

    The function is not negative, and `noise` is its absolute error.
    """

    def rule(left: Floats, width: float) -> Floats:
        x = left[:, None] + width * (NODES + 1.0) / 2.0
        return np.asarray(function(x.ravel()).reshape(x.shape) @ WEIGHTS * width / 2.0)

    left, width, cells = starts, 1.0, np.arange(len(starts))
    coarse, means = rule(left, width), np.zeros(len(starts))
    for _ in range(_MOST_HALVINGS):
        width /= 2.0
        halves = rule(np.append(left, left + width), width).reshape(2, -1)
        fine = halves.sum(axis=0)
        so_far = means + np.bincount(cells, fine, len(means))
        is_open = np.abs(fine - coarse) > _TOLERANCE * so_far[cells] + noise
        means += np.bincount(cells[~is_open], fine[~is_open], len(means))
        left, cells = np.append(left[is_open], left[is_open] + width), np.tile(cells[is_open], 2)
        coarse = halves[:, is_open].ravel()
        if not 0 < len(left) < _MOST_PANELS:
            break
    return np.asarray(means + np.bincount(cells, coarse, len(means)))
