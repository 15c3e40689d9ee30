"""The rule for start probabilities: with the mass at zero they add up to 1."""

from phreg._arguments import EPSILON, TYPED_ROUNDING, finite_number
from phreg._errors import InvalidInputError


def settle_zero_mass(started: float, zero_mass: float | None, entries: int) -> float:
    """The mass at zero that goes with start probabilities that add up to `started`."""
    if started == 1.0 and type(zero_mass) is float and not zero_mass:
        return 0.0
    if not 0.0 <= started <= 1.0 + TYPED_ROUNDING:
        raise InvalidInputError(
            f"the start probabilities add up to {started:.12g}, but must add up to at most 1"
        )
    if zero_mass is None:
        return 1.0 - started if 1.0 - started > (entries + 4) * EPSILON else 0.0
    zero_mass = finite_number("zero_mass", zero_mass)
    if zero_mass < 0.0 or abs(started + zero_mass - 1.0) > TYPED_ROUNDING:
        raise InvalidInputError(
            f"zero_mass is {zero_mass:.12g} and the start probabilities add up to "
            f"{started:.12g}, but together they must make 1"
        )
    return zero_mass


def require_a_start(started: float) -> None:
    """Refuse the law that is always 0."""
    if started == 0.0:
        raise InvalidInputError("every start probability is 0, but one at least must be positive")
