"""The rule for start probabilities: with the mass at zero they add up to 1."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from phreg._arguments import EPSILON, TYPED_ROUNDING, finite_number
from phreg._errors import InvalidInputError
from phreg.distributions.checks._printed import rounding_of

_LARGEST_ROUNDED_SHORTFALL = 1e-5  # more than this is a mass at zero, whatever the digits


class Settled(NamedTuple):
    """The mass at zero, and the factor that takes the rounding out of the start probabilities."""

    zero_mass: float
    factor: float = 1.0


def settle_starts(starts: Iterable[float], started: float, zero_mass: float | None) -> Settled:
    """For start probabilities that add up to `started`, and the mass at zero if it is stated."""
    printed = list(starts)
    mass = 0.0 if zero_mass is None else finite_number("zero_mass", zero_mass) + 0.0
    surplus = started + mass - 1.0
    may_be_mass = zero_mass is None and surplus < -(len(printed) + 4) * EPSILON
    if mass >= 0.0 and abs(surplus) <= TYPED_ROUNDING and not may_be_mass:
        return Settled(mass)
    may_be_rounding = not may_be_mass or -surplus <= _LARGEST_ROUNDED_SHORTFALL
    is_sane = 0.0 <= mass < 1.0 and 0.0 < started < 2.0
    if (
        may_be_rounding
        and is_sane
        and abs(surplus) <= rounding_of(np.array([*printed, mass])).sum()
    ):
        return Settled(mass, (1.0 - mass) / started)
    if may_be_mass:
        return Settled(1.0 - started)
    if zero_mass is None or not started <= 1.0 + TYPED_ROUNDING:
        raise InvalidInputError(
            f"the start probabilities add up to {started:.12g}, but must add up to at most 1"
        )
    raise InvalidInputError(
        f"zero_mass is {mass:.12g} and the start probabilities add up to {started:.12g}, but "
        "together they must make 1"
    )


def require_a_start(started: float) -> None:
    """Refuse the law that is always 0."""
    if started == 0.0:
        raise InvalidInputError("every start probability is 0, but one at least must be positive")
