"""Sums and products of numbers that are held as their logarithms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phreg._arguments import Flags, Floats

UNDERFLOW = 1e-280
"""Below this, a sum of products may have lost terms to underflow."""

_NUMBERS_AT_ONCE = 1 << 20


def log_sum(logs: Floats) -> Floats:
    """log(sum(exp(logs))) along the last axis."""
    # SciPy's logsumexp costs ten times as much on the small arrays met here.
    peak = _peak(logs, -1)
    total: Floats = np.log(np.exp(logs - peak).sum(axis=-1)) + peak[..., 0]
    return total


def log_matmul(left: Floats, right: Floats) -> Floats:
    """log(exp(left) @ exp(right)): by scaled BLAS, and term by term where that underflows."""
    product, is_lost = _scaled_product(left, right)
    has_terms = np.isfinite(left).astype(np.float32) @ np.isfinite(right).astype(np.float32) > 0
    is_lost &= has_terms
    if is_lost[..., :-1].any() and not np.isfinite(right[-1, :-1]).any():
        # An absorbing last state dwarfs the others in a far tail, and adds nothing to them.
        others, is_lost_again = _scaled_product(left[..., :-1], right[:-1, :-1])
        np.copyto(product[..., :-1], others, where=is_lost[..., :-1])
        is_lost[..., :-1] &= is_lost_again
    *rows, columns = np.nonzero(is_lost)
    step = _NUMBERS_AT_ONCE // len(right) + 1
    for first in range(0, len(columns), step):
        part = slice(first, first + step)
        row = tuple(index[part] for index in rows)
        product[(*row, columns[part])] = log_sum(left[row] + right.T[columns[part]])
    return product


def _scaled_product(left: Floats, right: Floats) -> tuple[Floats, Flags]:
    """The product in logarithms, and which of its entries may have lost terms."""
    row_peak, column_peak = _peak(left, -1), _peak(right, 0)
    scaled = np.exp(left - row_peak) @ np.exp(right - column_peak)
    return np.log(scaled) + row_peak + column_peak, scaled < UNDERFLOW


def _peak(logs: Floats, axis: int) -> Floats:
    peak = logs.max(axis=axis, keepdims=True)
    return np.where(peak > -np.inf, peak, 0.0)


class Arithmetic(NamedTuple):
    """How non-negative numbers are held: as themselves, or as logarithms."""

    lift: Callable[..., Floats]
    from_log: Callable[..., Floats]
    plus: np.ufunc
    times: Callable[..., Floats]
    divide: Callable[..., Floats]
    total: Callable[..., Floats]
    matmul: Callable[..., Floats]

    def normalised(self, matrix: Floats) -> Floats:
        return self.divide(matrix, self.total(matrix)[:, None])

    def squared(self, matrix: Floats) -> Floats:
        return self.normalised(self.matmul(matrix, matrix))


PLAIN = Arithmetic(
    np.asarray, np.exp, np.add, np.multiply, np.divide, lambda a: a.sum(axis=-1), np.matmul
)
LOGS = Arithmetic(np.log, np.asarray, np.logaddexp, np.add, np.subtract, log_sum, log_matmul)
