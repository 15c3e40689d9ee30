"""Sums of independent counts, as tables from 0. Nothing is subtracted, so both tails keep digits.

With * for the convolution, the sum of X and Y has

    pmf  = pmf_X * pmf_Y,
    sf   = pmf_X * sf_Y + sf_X,
    loss = pmf_X * loss_Y + loss_X + E[Y] sf_X,

and each value needs the tables only up to its own point.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from phreg._arguments import Floats

BLOCK = 128
"""The length of every table is a multiple of this."""


class CountTable(NamedTuple):
    """P(X = x), P(X > x) and E(X - x)+ at x = 0, 1, 2, ..."""

    pmf: Floats
    sf: Floats
    loss: Floats

    def plus(self, other: "CountTable", mass: float = 1.0) -> "CountTable":
        """That of the independent sum. `other` may be a part of a mixture, with this `mass`."""
        pmf, sf, loss = _convolved(self.pmf, np.array(other))
        loss = loss + mass * self.loss + other.loss[0] * self.sf
        return CountTable(pmf, sf + mass * self.sf, loss)

    def mixed_sums(self, weights: Floats) -> "CountTable":
        """That of the sum of n copies with probability `weights[n]`.

        It is a polynomial in this table, so 2 sqrt(n) convolutions do:
        the low powers are kept, and Horner's rule runs in the next one.
        """
        width = math.isqrt(len(weights) - 1) + 1
        powers = np.zeros((width + 1, 3, len(self.pmf)))
        powers[0, 0, 0] = 1.0
        for n in range(width):
            powers[n + 1] = self.plus(CountTable(*powers[n]))
        stride, total, mass = CountTable(*powers[width]), np.zeros_like(powers[0]), 0.0
        for first in reversed(range(0, len(weights), width)):
            own = weights[first : first + width]
            if mass:
                total = np.array(stride.plus(CountTable(*total), mass))
            total, mass = total + np.tensordot(own, powers[: len(own)], 1), mass + own.sum()
        return CountTable(*total)


def _convolved(masses: Floats, curves: Floats) -> Floats:
    """Each row of `curves` convolved with `masses`, by blocks of a Toeplitz matrix."""
    count = len(masses) // BLOCK
    blocks = np.ascontiguousarray(curves.reshape(len(curves), count, BLOCK).swapaxes(0, 1))
    windows = sliding_window_view(np.append(np.zeros(BLOCK - 1), masses), BLOCK)
    total = np.zeros(blocks.shape)
    for lag in range(count):
        toeplitz = windows[lag * BLOCK : (lag + 1) * BLOCK][::-1].copy()
        if toeplitz.any():
            product = blocks[: count - lag].reshape(-1, BLOCK) @ toeplitz
            total[lag:] += product.reshape(-1, len(curves), BLOCK)
    return total.swapaxes(0, 1).reshape(curves.shape)
