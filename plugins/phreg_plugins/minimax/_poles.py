"""The rates that a law would have if it were acyclic, read from its survival function.

That function, at even steps, is a sum of as many geometric series as the law has phases. Their
ratios are the eigenvalues of a matrix pencil (Hua and Sarkar, 1990).
"""

import numpy as np

from phreg_plugins._lines.line import Floats
from phreg_plugins._shapes.shape import Shape

MOST_POLES = 12
"""More are lost in rounding."""

_SIDE = 4 * MOST_POLES  # of the Hankel matrix
_DEPTH = 1e-4  # the survival probability at which the steps end
_RANK_ROUNDING = 3e-14  # a singular value this small, beside the largest, is 0
_MOST_TURN = 0.2  # the angle by which rounding may part a repeated pole from the real axis


def poles_of(shape: Shape) -> Floats | None:
    """The rates in ascending order, if there are few and they are real."""
    table = shape.table
    step = table.x[np.argmax(table.sf < _DEPTH)] / (2 * _SIDE)
    survival = shape.tails(step * np.arange(2.0 * _SIDE)).sf
    hankel = np.lib.stride_tricks.sliding_window_view(survival, _SIDE)
    vectors, sizes, _ = np.linalg.svd(hankel, full_matrices=False)
    rank = int((sizes > _RANK_ROUNDING * sizes[0]).sum())
    if not 0 < rank <= MOST_POLES:
        return None
    shift = np.linalg.lstsq(vectors[:-1, :rank], vectors[1:, :rank], rcond=None)[0]
    with np.errstate(all="ignore"):
        poles = -np.log(np.linalg.eigvals(shift).astype(complex)) / step
    if not (np.isfinite(poles) & (np.abs(poles.imag) < _MOST_TURN * poles.real)).all():
        return None
    return np.sort(poles.real)
