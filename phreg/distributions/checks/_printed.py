"""Numbers as papers and other programs print them: how far rounding may have moved their sum."""

import math

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import TYPED_ROUNDING, Floats, probabilities, vector

_MOST_DIGITS = 12  # a number with more is taken to be exact


def rounding_of(values: Floats, least_digits: int = 3) -> Floats:
    """How far each number may lie from the one that it stands for.

    The numbers are taken to be printed alike, to so many digits or to so many decimals, or else to
    have been held in float32. Short numbers such as 0.5 count as having `least_digits`.
    """
    counts = np.abs(values) > 1e-290
    sizes = np.abs(values[counts])
    rounding = np.zeros(values.shape)
    if not sizes.size:
        return rounding
    leading = np.floor(np.log10(sizes) + 1e-14)
    mantissas, digits = sizes / 10.0**leading, np.full(len(sizes), _MOST_DIGITS + 1)
    for count in range(_MOST_DIGITS, least_digits - 1, -1):
        digits[np.abs(mantissas.round(count - 1) - mantissas) <= 1e-15 * mantissas] = count
    if digits.max() <= _MOST_DIGITS:
        last_place = np.maximum(leading + 1 - digits.max(), (leading + 1 - digits).min())
        # A miss of just the bound takes ties in every number: few digits more likely hide a slip.
        rounding[counts] = (0.5001 if digits.max() > 3 else 0.4999) * 10.0**last_place
    if sizes.max() < 1e38 and (sizes.astype(np.float32) == sizes).all():
        rounding = np.maximum(rounding, np.abs(values) * 2.0**-22)  # a few roundings of float32
    return rounding


def mixture_weights(values: ArrayLike, size: int, name: str = "weights") -> Floats:
    """Weights that add up to 1, or that would but for their printed digits."""
    weights = vector(name, values, size)
    if weights.max() < 2.0:
        total = math.fsum(weights)
        if TYPED_ROUNDING < abs(total - 1.0) <= rounding_of(weights, least_digits=2).sum():
            weights = weights / total
    return probabilities(name, weights, size)
