"""Checking offers and solutions against the request. No plugin is trusted."""

import math
from collections.abc import Mapping

from phreg._arguments import EPSILON
from phreg._wording import phases
from phreg.contract._faults import Broken
from phreg.contract._offer import NOTHING, Offer, Refusal, Solution
from phreg.contract._request import Form, Request
from phreg.distributions._base import Distribution
from phreg.distributions._forms import form_params, in_form
from phreg.distributions._internals import central_moments, scaled_moments
from phreg.distributions.arrays._array import DistributionArray
from phreg.elementwise import Real, maximum, where
from phreg.fitting._ranking import same_mass, shape_error
from phreg.targets._stochastic_order import check_order
from phreg.targets.laws._law import Law
from phreg.targets.moments._moments import Moments

MOMENT_TOLERANCE = 1e-10
"""The largest relative error of a moment that counts as matched."""

LOOSEST_DELTA = 1e-9
"""The most slack that a method may claim for the check of its bound."""


class Unmet(Exception):
    """A sound solution that breaks one of the caller's limits."""


def objection(
    request: Request, order: float | None, zero_mass: float | None, relaxed: bool = False
) -> str | None:
    """The requirement that a fit with this order and mass at zero would break."""
    if relaxed and not request.relax:
        return "only approximates, which needs relax=True"
    if order is not None:
        if request.order is not None and order != request.order:
            return f"needs {phases(order)}, not the {request.order:,} asked for"
        if order > request.order_limit:
            return f"needs {phases(order)}, more than max_order={request.order_limit:,}"
    wanted = request.zero_mass if request.zero_mass_required else None
    if wanted is not None and zero_mass is not None and not same_mass(zero_mass, wanted):
        return f"has mass {zero_mass:.6g} at zero, not the {wanted:.6g} asked for"
    return None


def moment_error(dist: Distribution | DistributionArray, moments: Moments) -> Real:
    """The largest relative error among the moments of a distribution, or of an array of them."""
    if dist.discrete:
        return _count_error(dist, moments)
    error, wanted = 0.0, moments.scaled
    for k, found in enumerate(scaled_moments(dist, len(wanted), moments.mean)):
        error = maximum(abs(found / wanted[k] - 1.0), error)  # NaN comes first, so that it stays
    return error


def _count_error(dist: Distribution | DistributionArray, moments: Moments) -> Real:
    """Counts are judged by their variance too, since it can be tiny beside the squared mean."""
    unit = where(moments.mean > 0.0, moments.mean, 1.0)
    found = central_moments(dist, 1.0)
    error = abs(found.mean - moments.mean) / unit
    if moments.var is not None:
        # Rounding of the mean alone moves the least possible variance by this much.
        rounding = (32 * EPSILON + moments.scv_rounding * unit) * unit
        scale = maximum(moments.var, rounding / MOMENT_TOLERANCE)
        error = maximum(abs(found.moments[2] - moments.var) / scale, error)
    if len(moments.scaled) > 2 and moments.mean:
        for raw, wanted in zip(
            scaled_moments(dist, moments.count, unit), moments.scaled, strict=True
        ):
            error = maximum(abs(raw / wanted - 1.0), error)
    return error


def verified(request: Request, offer: Offer, built: object) -> Solution:
    """What was built, in the wanted form and with its measured quality.

    Raises `Broken` for a fault of the method, and `Unmet` for a fit that breaks a limit.
    """
    if isinstance(built, Solution):
        built, params, notes, claimed = built
    elif isinstance(built, Refusal):
        raise Unmet(built.reason)
    else:
        params, notes, claimed = NOTHING, (), NOTHING
    dist = _as_offered(request, offer, built)
    if request.form is not None:
        dist, params = _in_wanted_form(request.form, dist, params)
    if (offer.order is None or request.zero_mass_required or request.form) and (
        reason := objection(request, dist.order, dist.zero_mass)
    ):
        raise Unmet(reason)
    if request.max_stiffness is not None and dist.stiffness > request.max_stiffness:
        raise Unmet(
            f"has stiffness {dist.stiffness:.4g}, more than max_stiffness={request.max_stiffness:g}"
        )

    if request.moments is None:
        quality = _shape_quality(request, dist, claimed.get("delta", 0.0))
    else:
        error = moment_error(dist, request.moments)
        if not error <= (math.inf if offer.relaxed else MOMENT_TOLERANCE):
            raise Broken(f"built a fit that misses the moments by {error:.2g}")
        quality = {"moment_error": float(error)}
    if claimed is not NOTHING:
        quality = {**claimed, **quality}
    if notes:
        notes = (notes,) if isinstance(notes, str) else tuple(map(str, notes))
    return Solution(dist, dict(params), notes or (), quality)


def _as_offered(request: Request, offer: Offer, dist: object) -> Distribution:
    if not isinstance(dist, Distribution):
        raise Broken(f"built {type(dist).__name__}, which is not a phreg distribution")
    if dist.discrete != request.discrete:
        raise Broken(
            f"built a {'discrete' if dist.discrete else 'continuous'} law, against the request"
        )
    if offer.order is not None and dist.order != offer.order:
        raise Broken(f"offered {phases(offer.order)} but built {phases(dist.order)}")
    mass = offer.zero_mass
    if not (
        mass is None or dist.discrete or mass == dist.zero_mass or same_mass(dist.zero_mass, mass)
    ):
        raise Broken(f"offered mass {mass:.6g} at zero but built {dist.zero_mass:.6g}")
    return dist


def _in_wanted_form(
    form: Form, dist: Distribution, params: Mapping[str, object]
) -> tuple[Distribution, Mapping[str, object]]:
    rewritten = in_form(dist, form)
    if rewritten is None:
        raise Unmet(f"gives a fit that has no {form} form")
    # The method's parameters describe the phases as it built them.
    own = params if rewritten == dist else NOTHING
    return rewritten, {**own, "form": form, **form_params(rewritten, form)}


def _kept_quality(request: Request, dist: Distribution) -> dict[str, float]:
    """A method that knows nothing of `keep` is not at fault for missing it."""
    if request.kept is None:
        return {}
    error = float(moment_error(dist, request.kept))
    if not error <= MOMENT_TOLERANCE:
        raise Unmet(f"misses the moments of keep={request.keep} by {error:.2g}")
    return {"moment_error": error}


def _shape_quality(request: Request, dist: Distribution, delta: float) -> dict[str, float]:
    target = request.target
    quality = {**_kept_quality(request, dist), **target.errors(dist, request.tail)}
    if request.left_tail is not None and isinstance(target, Law):
        quality["left_tail_error"] = target.left_tail_error(dist, request.left_tail)
    error = shape_error(request, quality)
    if request.tol is not None and not error <= request.tol and not request.relax:
        measure = "tail" if request.tail or request.left_tail else "CDF"
        raise Unmet(
            f"reaches a {measure} error of {error:.3g} with "
            f"{phases(dist.order)}, more than tol={request.tol:g}"
        )
    if request.bound is not None:
        pair = (target, dist) if request.bound == "larger" else (dist, target)
        check = check_order(*pair, delta=min(max(delta, 1e-30), LOOSEST_DELTA))
        if not check:
            raise Broken(f"built a law that is not a certified {request.bound} bound: {check}")
        quality["delta"] = check.delta
    return quality
