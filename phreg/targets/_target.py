"""What every target answers for itself, so that a new kind of target is one new file."""

from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, TypeAlias

from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution

if TYPE_CHECKING:
    from phreg.targets.moments._moments import Moments

Kind: TypeAlias = Literal["moments", "samples", "law", "intervals", "quantiles"]
"""What is known of a target. Every kind but "moments" has a shape."""

Match: TypeAlias = int | Literal["shape"]
"""A number of moments, or the shape."""


class Goal(NamedTuple):
    """What a fit of a target is to meet.

    `moments` holds just those that are matched, or None for the shape. `zero_mass` is the mass
    at zero that a fit of durations should have, unless the caller asks for another; None if only
    a fit can tell.
    """

    moments: "Moments | None"
    discrete: bool
    zero_mass: float | None
    notes: tuple[str, ...] = ()


class Target(Protocol):
    """Something to be fitted, as a type for annotations. `str` describes it in a few words.

    Examples:
        >>> import phreg
        >>> target: phreg.Target = phreg.Samples([1, 2, 4])
        >>> print(target)
        3 values
    """

    @property
    def kind(self) -> Kind:
        """What is known of it, in the words of a method's `Scope`."""

    def goal(self, match: Match | None, discrete: bool | None) -> Goal:
        """What a fit is to meet. None stands for this target's own default.

        Raises `InvalidInputError` if the target cannot be matched in that way: moments have no
        shape, censored data have no moments, and fractions are no counts.
        """

    def errors(self, dist: Distribution, tail: float | None = None) -> dict[str, float]:
        """How far a distribution is from its shape: `cdf_error`, and any measure of its own.

        Moments give none. Only a law is ever given a `tail`, and then adds `tail_error`.
        """

    def remarks(self, dist: Distribution, match: Match) -> tuple[str, ...]:
        """What a user should know, beside the core's verdict on the fit. It is asked for late."""


COUNTS_RULE = "discrete=True takes whole numbers only"


def default_count(discrete: bool | None) -> int:
    """How many moments of data or a law are matched, unless the caller says."""
    return 2 if discrete else 3


def no_shape() -> InvalidInputError:
    """The error of a target that is asked for a shape and has none."""
    return InvalidInputError("match=shape needs data or a law: moments do not fix a shape")
