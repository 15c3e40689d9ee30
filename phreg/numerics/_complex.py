"""Complex functions from real ones, which NumPy works out many times faster."""

import functools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from phreg._arguments import Floats

Complexes: TypeAlias = NDArray[np.complex128]


def exp(z: Complexes) -> Complexes:
    """exp(z), by the tangent of half the angle: NumPy has vector code for that, not for cos."""
    tangent = np.tan(z.imag / 2.0)
    scale = np.exp(z.real) / (1.0 + tangent * tangent)
    return _joined(scale * (1.0 - tangent * tangent), 2.0 * scale * tangent)


def log(z: Complexes) -> Complexes:
    """log(z), for a z whose square does not overflow. A z of 0 gives a very negative number."""
    return _joined(np.log(z.real**2 + z.imag**2 + 1e-307) / 2.0, np.arctan2(z.imag, z.real))


def log1p(z: Complexes) -> Complexes:
    """log(1 + z), which keeps the digits of a small z."""
    real, imaginary = z.real.copy(), z.imag.copy()
    excess = real * (2.0 + real) + imaginary * imaginary
    log_square = np.log1p(excess)
    if (near_zero := excess < -0.75).any():
        log_square[near_zero] = 2.0 * log(1.0 + z[near_zero]).real
    return _joined(log_square / 2.0, np.arctan2(imaginary, 1.0 + real))


def log_sum(logs: Sequence[Complexes]) -> Complexes:
    """The logarithm of the sum of their exponentials."""
    peak = functools.reduce(np.maximum, [own.real for own in logs])
    return np.asarray(peak + log(functools.reduce(np.add, [exp(own - peak) for own in logs])))


def _joined(real: Floats, imaginary: Floats) -> Complexes:
    joined = np.empty(real.shape, np.complex128)
    joined.real, joined.imag = real, imaginary
    return joined
