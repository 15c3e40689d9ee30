"""The keywords of `fit`, checked against each other and against the target."""

import math
from collections.abc import Mapping
from typing import Any, Literal, TypedDict, get_args

from numpy.typing import ArrayLike

from phreg._arguments import finite_number, flag, positive_number, shown, unknown, whole_number
from phreg._errors import InvalidInputError
from phreg.contract._registry import Registry, roster_of
from phreg.contract._request import DEFAULT_MAX_ORDER, Bound, Form, Progress, Request
from phreg.contract._roster import Roster
from phreg.distributions._base import Distribution
from phreg.distributions.checks._block_checks import LONGEST_BLOCK
from phreg.fitting._keeping import MOST_KEPT, kept_moments
from phreg.results._fit import Fit
from phreg.targets._target import Match, Target
from phreg.targets.moments._moments import Moments, suit_counts


class Keywords(TypedDict, total=False):
    """The keywords of `fit` but `discrete`, which decides the type of the result."""

    moments: ArrayLike | None
    mean: float | None
    var: float | None
    std: float | None
    cv: float | None
    scv: float | None
    skewness: float | None
    quantiles: Mapping[float, float] | None
    match: Match | None
    method: str | None
    options: Mapping[str, object] | None
    max_order: int | None
    order: int | None
    zero_mass: float | Literal["free"] | None
    max_stiffness: float | None
    tol: float | None
    bound: Bound | None
    relax: bool
    registry: Registry | None
    progress: Progress | None
    form: Form | None
    tail: float | None
    left_tail: float | None
    keep: int | None
    guess: Fit | Distribution | None


def make_request(
    target: Target,
    *,
    match: Match | None = None,
    discrete: bool | None = None,
    method: str | None = None,
    options: Mapping[str, object] | None = None,
    max_order: int | None = None,
    order: int | None = None,
    zero_mass: float | Literal["free"] | None = None,
    max_stiffness: float | None = None,
    tol: float | None = None,
    bound: Bound | None = None,
    relax: bool = False,
    registry: Registry | None = None,
    progress: Progress | None = None,
    form: Form | None = None,
    tail: float | None = None,
    left_tail: float | None = None,
    keep: int | None = None,
    guess: Fit | Distribution | None = None,
) -> Request:
    """The request for these keywords, which may hold anything that a caller passed."""
    if registry is None:
        registry = Registry.default()
    elif not isinstance(registry, Registry):
        raise InvalidInputError(f"registry must be a Registry, not {shown(registry)}")
    given: dict[str, Any] = {}  # most calls give few requirements, and the rest keep their defaults
    if progress is not None:
        if not callable(progress):
            raise InvalidInputError(f"progress must be a function, not {shown(progress)}")
        given["progress"] = progress
    if relax is not False:
        given["relax"] = flag("relax", relax)
    if max_stiffness is not None:
        given["max_stiffness"] = _stiffness(max_stiffness)
    if options is not None:
        given["options"] = _options(options, method, roster_of(registry))
    if discrete is not None:
        discrete = flag("discrete", discrete)
    if match is not None:
        match = _match(match)
    if bound is not None or not (tol is tail is left_tail is keep is None):
        given |= _of_shape(target, match, tol, bound, tail, left_tail, keep)
        match = "shape"
    # Moments that the caller states are matched in full, whatever the method would prefer.
    if match is None and (method is not None or options) and not isinstance(target, Moments):
        match = _match_of_methods(roster_of(registry), method, options or {})
        # A method that prefers what the target lacks is left to refuse.
        lacking = ("moments",) if match == "shape" else ("intervals", "quantiles")
        match = None if target.kind in lacking else match

    moments, discrete, mass, notes = target.goal(match, discrete)
    if discrete:
        mass = None
        if moments is not None and not relax:
            _require_count_variance(moments)
        if given.get("max_stiffness", math.inf) < math.inf:
            notes += ("A law of counts has no rates, so max_stiffness is ignored.",)
    if keep is not None:
        given["kept"] = kept_moments(target, given["keep"], discrete)
    if guess is not None:
        given["guess"] = _guess(guess, discrete)
    if form is not None:
        given["form"] = _form(form)
    if order is not None or max_order is not None or discrete:
        given |= _orders(order, max_order, discrete)
    if notes:
        given["notes"] = notes
    if zero_mass is not None:
        mass = _zero_mass(zero_mass)
        given["zero_mass_required"] = mass is not None
    match = "shape" if moments is None else len(moments.scaled)
    return Request(target, match, moments, discrete, mass, registry, method, **given)


def _orders(order: int | None, max_order: int | None, discrete: bool) -> dict[str, float | None]:
    limit = math.inf if discrete else DEFAULT_MAX_ORDER
    if max_order is not None:
        max_order = whole_number("max_order", max_order)
        limit = max_order if discrete else min(max_order, LONGEST_BLOCK)
    if order is not None:
        order = whole_number("order", order)
        if order > limit:
            raise InvalidInputError(f"order is {order:,}, above the max_order of {limit:,}")
    return {"order": order, "max_order": max_order, "order_limit": order or limit}


def _stiffness(given: object) -> float:
    unlimited = isinstance(given, float) and given == math.inf
    ratio = math.inf if unlimited else finite_number("max_stiffness", given)
    if ratio < 1.0:
        raise InvalidInputError(f"max_stiffness is a ratio of 1 or more, not {ratio:g}")
    return ratio


def _match(given: object) -> Match:
    if not isinstance(given, str):
        return whole_number("match", given)
    if given != "shape":
        raise InvalidInputError(f"match must be a number of moments or 'shape', not {given!r}")
    return "shape"


def _zero_mass(given: object) -> float | None:
    if isinstance(given, str) and given == "free":
        return None
    if isinstance(given, str) or not 0 <= (mass := finite_number("zero_mass", given)) < 1:
        raise InvalidInputError(
            f"zero_mass must be 'free' or a probability below 1, not {shown(given)}"
        )
    return mass


def _options(options: object, method: str | None, roster: Roster) -> Mapping[str, object]:
    if not isinstance(options, Mapping):
        raise InvalidInputError(f"options must be a dictionary, not {shown(options)}")
    methods = roster.methods.values() if method is None else [roster.method(method)]
    known = sorted({key for m in methods for key in m.options})
    for key in options:
        if key not in known:
            raise unknown(f"{method} option" if method else "option", key, known)
    if options and not roster.knowing(options):
        raise InvalidInputError(f"no one method takes all the options {', '.join(options)}")
    return dict(options)


def _of_shape(
    target: Target,
    match: Match | None,
    tol: float | None,
    bound: object,
    tail: float | None,
    left_tail: float | None,
    keep: int | None,
) -> dict[str, object]:
    """Those of the keywords that imply a shape that are given."""
    given: dict[str, object] = {}
    for name, level in ("tail", tail), ("left_tail", left_tail):
        if level is not None:
            given[name] = level = positive_number(name, level)
            if level >= 1.0:
                raise InvalidInputError(
                    f"{name} is a probability below 1, such as 1e-6, not {level:g}"
                )
    if tol is not None:
        meaning = "a relative error" if given else "a distance between CDFs"
        given["tol"] = tol = positive_number("tol", tol)
        if tol >= 1.0:
            raise InvalidInputError(f"tol is {meaning}, so below 1, not {tol:g}")
    if bound is not None:
        if not (isinstance(bound, str) and bound in get_args(Bound)):
            raise InvalidInputError(f"bound must be 'larger' or 'smaller', not {shown(bound)}")
        given["bound"] = bound
    if keep is not None:
        given["keep"] = keep = whole_number("keep", keep)
        if keep > MOST_KEPT:
            raise InvalidInputError(f"keep is 1, 2 or 3 moments, not {keep}: match= takes more")
        if bound is not None:
            raise InvalidInputError(
                f"keep cannot go with bound: a {bound} law with the same mean is the target itself"
            )
    name = next(iter(given))
    if match not in (None, "shape"):
        raise InvalidInputError(f"{name} is about the shape, so it cannot go with match={match}")
    if name in ("tail", "left_tail") and target.kind != "law":
        raise InvalidInputError(f"{name} needs a law, whose far tail is known, not {target}")
    if target.kind == "moments":
        raise InvalidInputError(f"{name} needs data or a law: moments do not fix a shape")
    return given


def _guess(given: object, discrete: bool) -> Distribution:
    dist = given.dist if isinstance(given, Fit) else given
    if not isinstance(dist, Distribution):
        raise InvalidInputError(f"guess must be a fit or a phreg distribution, not {shown(given)}")
    if dist.discrete != discrete:
        kinds = "durations", "counts"
        raise InvalidInputError(
            f"guess is a law of {kinds[dist.discrete]}, but this is a fit of {kinds[discrete]}"
        )
    return dist


def _match_of_methods(
    roster: Roster, method: str | None, options: Mapping[str, object]
) -> Match | None:
    """What the methods that the caller singled out match by default, if they agree."""
    methods = roster.knowing(options) if method is None else [roster.method(method)]
    defaults = {m.default_match for m in methods}
    return defaults.pop() if len(defaults) == 1 else None


def _form(form: object) -> str:
    if not isinstance(form, str) or form not in get_args(Form):
        raise unknown("form", form, get_args(Form))
    return form


def _require_count_variance(moments: Moments) -> None:
    if not suit_counts(moments):
        fraction = moments.mean % 1.0
        raise InvalidInputError(
            f"the variance is {moments.var:.12g}, but counts with mean {moments.mean:.12g} have a "
            f"variance of at least {fraction * (1 - fraction):.12g}; relax=True takes that"
        )
