"""A request: the target and every requirement, checked and with the defaults filled in."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, TypeAlias

import attrs

from phreg.contract._offer import NOTHING
from phreg.contract._registry import Registry
from phreg.distributions._base import Distribution
from phreg.targets._target import Match, Target
from phreg.targets.moments._moments import Moments

DEFAULT_MAX_ORDER = 1_000_000

Bound: TypeAlias = Literal["larger", "smaller"]
Form: TypeAlias = Literal["coxian", "hyperexponential", "hypoexponential", "hyper-erlang"]
"""The name of a form that a fit can be required to have."""

Progress: TypeAlias = Callable[[float, str], object]
"""A function that is called with a fraction from 0 to 1 and a message. It may raise, to cancel."""


class Cancelled(BaseException):
    """Carries what a progress callback raised past any plugin that catches `Exception`."""


@contextlib.contextmanager
def cancellable() -> Iterator[None]:
    """Give the caller back what its progress callback raised."""
    try:
        yield
    except Cancelled as cancelled:
        raise cancelled.args[0] from cancelled.args[0].__cause__


@attrs.frozen(slots=False)  # without slots it is made in half the time
class Request:
    """What a method is asked for. Only phreg makes one.

    Attributes:
        target: A `Moments`, `Summary`, `Samples`, `Intervals`, `Law` or `Quantiles`.
        match: A number of moments, or "shape".
        moments: Just those moments, or None for a shape.
        discrete: Whether the fit is to live on 0, 1, 2, ...
        zero_mass: The wanted P(X = 0), or None if it is free. In `phreg_offer_many`, a method
            whose scope is counts alone may get an array.
        zero_mass_required: Whether that mass is a requirement, and not just a preference.
        order: The exact number of phases, if the caller gave one.
        max_order: The most phases, if the caller gave a limit.
        order_limit: The most phases allowed, by `order`, `max_order` or default.
        max_stiffness: The largest allowed ratio of fastest to slowest rate.
        tol: The largest allowed error of a shape: in the CDF, or else in the tails that are given.
        bound: "larger" or "smaller", for a stochastic bound of the target.
        relax: Whether an offer that only approximates counts.
        method: None, unless this method was asked for by name.
        options: The method's own options.
        registry: The methods of this call. Pass it to `fit`, to build on them.
        progress: The caller's callback. Call `report`, not this.
        notes: What the user is told about the target, whichever method wins.
        form: The form that the fit must have.
        tail: The least probability down to which the survival function is judged.
        left_tail: The least probability down to which the CDF is judged.
        keep: How many moments the fit of a shape must have exactly: 1, 2 or 3.
        kept: Just those moments. `moments` is None, as for every shape.
        guess: A distribution to start from, of any order. A method may ignore it.

    Examples:
        >>> import phreg
        >>> class Spy:
        ...     @phreg.hookimpl
        ...     def phreg_offer(self, request):
        ...         return phreg.Refusal(f"saw {request.match} moments of {request.target}")
        >>> registry = phreg.Registry()
        >>> registry.register(Spy)
        >>> phreg.fit([1, 2, 4], registry=registry)
        Traceback (most recent call last):
        phreg.NoFitError: Spy: saw 3 moments of 3 values
    """

    target: Target
    match: Match
    moments: Moments | None
    discrete: bool
    zero_mass: float | None
    registry: Registry
    method: str | None = None
    zero_mass_required: bool = False
    order: int | None = None
    max_order: int | None = None
    order_limit: float = DEFAULT_MAX_ORDER
    max_stiffness: float | None = None
    tol: float | None = None
    bound: Bound | None = None
    tail: float | None = None
    form: Form | None = None
    relax: bool = False
    options: Mapping[str, Any] = NOTHING
    progress: Progress | None = None
    notes: tuple[str, ...] = ()
    left_tail: float | None = None
    keep: int | None = None
    kept: Moments | None = None
    guess: Distribution | None = None

    def report(self, fraction: float, message: str) -> None:
        """Tell the caller how far long work has come. The caller may cancel the work here.

        Args:
            fraction: From 0 to 1.
            message: What is being done, in a few words.
        """
        if self.progress is not None:
            try:
                self.progress(min(max(float(fraction), 0.0), 1.0), message)
            except (Exception, SystemExit) as error:
                raise Cancelled(error) from None
