"""What the fit of a shape must keep exactly, and whether that leaves room for any fit."""

import attrs

from phreg._errors import InvalidInputError, InvalidTargetError, NoFitError
from phreg._wording import phases
from phreg.contract._registry import roster_of
from phreg.contract._request import Request
from phreg.fitting._bidding import Bidding
from phreg.fitting._no_fit import least_offered, obstacle, zero_mass_gap
from phreg.targets._target import Target
from phreg.targets.data._quantiles import Quantiles
from phreg.targets.moments._moments import Moments

MOST_KEPT = 3
_NAMES = {1: "the mean", 2: "the mean and variance", 3: "three moments"}


def kept_moments(target: Target, keep: int, discrete: bool) -> Moments | None:
    """The first moments of a target, or an error if it has not so many."""
    if isinstance(target, Quantiles) and target.mean is not None and keep == 1:
        return Moments(mean=target.mean)
    needs = f"keep={keep} needs {_NAMES[keep]}"
    try:
        return target.goal(keep, discrete).moments
    except InvalidTargetError:
        raise
    except InvalidInputError:
        raise InvalidInputError(
            f"{needs}, which cannot be told from {target}: fit the shape without keep"
        ) from None
    except NoFitError:
        advice = "lower keep, or leave it out" if keep > 1 else "fit the shape without keep"
        raise NoFitError(f"{needs}, but moment {keep} of {target} is infinite: {advice}") from None


def require_room(request: Request) -> None:
    """Refuse at once what no search can do."""
    if request.tol is not None and not request.relax:
        gap = zero_mass_gap(request)
        if gap - (request.left_tail or 0.0) > request.tol:
            raise NoFitError(
                f"zero_mass={request.zero_mass:g} is {gap:.3g} from the target's mass at zero, "
                f"so no order meets tol={request.tol:g}; raise tol, or leave out zero_mass"
            )
    if request.keep is not None:
        _require_phases(request, request.keep)


def _require_phases(request: Request, keep: int) -> None:
    """The methods for moments know the fewest phases that can have them."""
    of_moments = Request(
        request.target,
        keep,
        request.kept,
        request.discrete,
        request.zero_mass,
        request.registry,
        zero_mass_required=request.zero_mass is not None,
        max_order=request.order or request.max_order,
        order_limit=request.order_limit,
    )
    if reason := obstacle(attrs.evolve(of_moments, form=request.form)):
        raise NoFitError(f"keep={keep} cannot be met: {reason.partition('; ')[0]}")
    bidding = Bidding(of_moments, roster_of(request.registry))
    if any(bid.offer.order is not None for bid in bidding.bids):
        return
    least = least_offered(of_moments, bidding.candidates())
    if least is not None and least > request.order_limit:
        limit = "max_order" if request.order is None else "order"
        raise NoFitError(
            f"keeping {_NAMES[keep]} needs {phases(least)}, and {limit} is "
            f"{request.order_limit:,}; raise {limit} or lower keep"
        )
