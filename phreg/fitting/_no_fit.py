"""Saying why there is no fit, and what would work."""

from collections.abc import Sequence

import attrs

from phreg._errors import NoFitError
from phreg._wording import counted, phases
from phreg.contract._request import Request
from phreg.contract._scope import Scope
from phreg.fitting._bidding import Bidding
from phreg.fitting._ranking import least_acyclic_order, same_mass
from phreg.results._candidate import Candidate
from phreg.targets.data._samples import Samples
from phreg.targets.laws._law import Law
from phreg.targets.moments._moments import Moments


def no_fit_error(bidding: Bidding) -> NoFitError:
    """The error for a request that every method refused or failed.

    If one ran out of memory, that is its cause: with more, there may be a fit.
    """
    error = _explained(bidding)
    error.__cause__ = bidding.out_of_memory
    return error


def _explained(bidding: Bidding) -> NoFitError:
    """Its message speaks only of the methods that could have served."""
    request, everyone = bidding.request, bidding.candidates()
    refusals = {candidate.method: candidate.reason for candidate in everyone}
    if not everyone:
        return NoFitError("the registry has no methods: register one, or use Registry.discover()")
    methods = bidding.roster.methods
    serving = {method.name for method in bidding.lineup}
    if request.method is None and not any(method.scope for method in bidding.lineup):
        serving |= {name for name, method in methods.items() if _is_near(method.scope, request)}
    candidates = [c for c in everyone if c.method in serving or c.method not in methods]
    if headline := obstacle(request) or _too_few_phases(request, candidates):
        return NoFitError(headline, refusals)
    if not candidates:
        return NoFitError(f"no method in the registry fits {_wanted(request)}", refusals)
    if len(candidates) == 1:
        return NoFitError(f"{candidates[0].method}: {candidates[0].reason}", refusals)

    # Methods that made an offer came nearest, so their reasons say the most. But a form or a
    # stiffness is met by a search, which says why it makes no offer.
    offered = [c for c in candidates if (c.order, c.zero_mass) != (None, None)]
    if offered and request.form is None and request.max_stiffness is None:
        candidates = [c for c in candidates if c in offered or c.status == "failed"]
    by_reason: dict[str, list[str]] = {}
    for candidate in candidates:
        by_reason.setdefault(candidate.reason, []).append(candidate.method)
    lines = [f"  {', '.join(names)}: {reason}" for reason, names in by_reason.items()]
    if request.max_stiffness is not None:
        lines.append("A larger max_stiffness or max_order may work.")
    return NoFitError("\n".join(["no method can meet the request:", *lines]), refusals)


def _is_near(scope: Scope | None, request: Request) -> bool:
    """Where no method serves a request, the reasons of those that serve its like are of use."""
    if scope is None or scope.relaxed or scope.discrete not in (None, request.discrete):
        return False
    if request.match != "shape":
        return bool(scope.moments)
    return bool(scope.shapes) and scope.bound in (None, request.bound is not None)


def _wanted(request: Request) -> str:
    what = "the shape" if request.match == "shape" else counted(request.match, "moment")
    what = f"a {request.bound} bound" if request.bound else what
    return f"{what} of {request.target}{' as counts' if request.discrete else ''}"


def obstacle(request: Request) -> str | None:
    """What keeps every continuous phase-type law from these moments."""
    moments = request.moments
    if moments is None or request.discrete:
        return None
    if moments.mean == 0.0:
        return "a mean of 0 is the constant 0, which has no phases; as a count, pass discrete=True"
    if request.relax:
        return None
    if moments.scv == 0.0:
        return (
            f"zero variance is the constant {moments.mean:.6g}, which no phase-type law matches; "
            "pass relax=True with max_order=n for the nearest, Erlang-n"
        )
    if moments.count > 2 and moments.point is None:
        return (
            "these moments belong to a law on two points, one of them 0, which no phase-type law "
            "matches; pass match=2, or relax=True with a max_order"
        )
    mass = request.zero_mass if request.zero_mass_required else None
    if mass and moments.count > 1 and mass >= moments.scv / (1.0 + moments.scv):
        return (
            f"at scv {moments.scv:.6g} the mass at zero must be below "
            f"{moments.scv / (1.0 + moments.scv):.6g}, not {mass:.6g}"
        )
    return beyond_the_form(request, moments)


def beyond_the_form(request: Request, moments: Moments) -> str | None:
    """What keeps every law of the wanted form from these moments."""
    if request.form not in ("hyperexponential", "hypoexponential") or moments.count < 2:
        return None
    # A free mass at zero widens a hypoexponential law at will, and narrows no law.
    if request.discrete or (request.zero_mass is None and request.form == "hypoexponential"):
        return None
    scv, point, mass, of = moments.scv, moments.point, request.zero_mass, "the target"
    if mass:
        scv, of = (1.0 - mass) * scv - mass, "the target beside its mass at zero"
        point = point.given_positive(mass) if point and point.allows_zero_mass(mass) else None
    wide = request.form == "hyperexponential"
    law = f"a {request.form} law"
    if scv < 1.0 if wide else scv > 1.0:
        other = "hypoexponential" if wide else "hyperexponential"
        return (
            f"{law} has an scv of at {'least' if wide else 'most'} 1, and {of} has {scv:.6g}; "
            f"try form='{other}' or form='coxian'"
        )
    if point is None or not wide:
        return None
    skewness = (point.excess + 2.0 * scv**2) / scv**1.5
    # The means m of the branches have E m E m^3 >= (E m^2)^2, so E X^3 >= 1.5 (E X^2)^2 at mean 1.
    least = (1.5 * (1.0 + scv) ** 2 - 1.0 - 3.0 * scv) / scv**1.5
    if skewness >= least * (1.0 - 1e-12):
        return None
    return (
        f"at scv {scv:.6g} {law} has a skewness {'of' if scv == 1.0 else 'above'} {least:.6g}, "
        f"and {of} has {skewness:.6g}; pass match=2, or form='coxian'"
    )


def zero_mass_gap(request: Request) -> float:
    """How far a required mass at zero is from that of data or a law: a floor for any error."""
    if request.zero_mass is None or not request.zero_mass_required:
        return 0.0
    target = request.target
    return abs(request.zero_mass - target.zero_mass) if isinstance(target, Samples | Law) else 0.0


def least_offered(request: Request, candidates: Sequence[Candidate]) -> int | None:
    """The fewest phases of any offer that may have the required mass at zero."""
    wanted = request.zero_mass if request.zero_mass_required else None
    orders = [
        c.order
        for c in candidates
        if c.order and (wanted is None or c.zero_mass is None or same_mass(c.zero_mass, wanted))
    ]
    return min(orders, default=None)


def _too_few_phases(request: Request, candidates: Sequence[Candidate]) -> str | None:
    least = least_offered(request, candidates)
    if least is None or least <= request.order_limit:
        return None
    limit = "max_order" if request.order is None else "order"
    of_moments = request.moments is not None and not request.method
    advice = f"raise {limit}"
    if of_moments and not (request.relax or request.discrete):
        advice += " or pass relax=True"
    if of_moments and request.target.kind != "moments":
        advice += (
            f". That is for {counted(int(request.match), 'moment')}: match='shape' gives the best "
            f"fit with {'at most ' * (request.order is None)}{phases(request.order_limit)}"
        )
    searched = request.moments is not None and request.moments.count > 3
    if searched and not request.method:
        subject = "the smallest fit found"
    elif not request.method and least <= least_acyclic_order(attrs.evolve(request, order=None)):
        subject = "this target"
    else:  # a method that the registry lacks may need fewer
        subject = next(c.method for c in candidates if c.order == least)
    return f"{subject} needs {phases(least)}, and {limit} is {request.order_limit:,}; {advice}"
