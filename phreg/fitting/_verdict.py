"""The one note on a fit that is off: what is wrong, and the keyword that mends it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phreg.contract._offer import NEVER_ENTERED, Solution
from phreg.contract._registry import roster_of
from phreg.contract._request import Request
from phreg.distributions._base import Distribution
from phreg.fitting._no_fit import beyond_the_form, zero_mass_gap
from phreg.fitting._ranking import shape_error
from phreg.results._table import Row, number
from phreg.targets._far_tail import lost_tail
from phreg.targets._figures import Figure
from phreg.targets._target import Target
from phreg.targets.data import _remarks as of_data
from phreg.targets.data._estimate import estimate_of, observations, outcomes_of
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples
from phreg.targets.data._units import percent
from phreg.targets.laws import _remarks as of_law
from phreg.targets.laws._law import Law

_FEW = 30  # values: with fewer, chance explains a fit whose 10th percentile is anywhere near 0
_FAR_ABOVE_ZERO = 0.25  # the least value, as a share of the median
_RIGID_FORMS = ("hyperexponential", "hypoexponential")  # which no order fits to every shape
_OF_SPARE_PHASES = NEVER_ENTERED, "of these phases"  # in the notes on padding
_PLAIN_GAP = 0.01  # between two masses at zero


class _Miss(NamedTuple):
    """A figure, and the fit's value of it, which is off."""

    figure: Figure
    found: float

    @property
    def size(self) -> float:
        """The larger of the two values over the smaller."""
        small, large = sorted([self.found, self.figure.value or 0.0])
        return large / small if small else math.inf


def verdict(
    request: Request,
    target: Target,
    solution: Solution,
    method: str,
    figures: Sequence[Figure],
    rows: Sequence[Row],
) -> str | None:
    """The note, or None for a good fit. `rows` hold the fit's values of the target's figures."""
    dist = solution.dist
    if isinstance(target, Law) and of_law.not_counts(target, dist):
        return None  # that remark says what to do
    misses = [
        _Miss(figure, row.fit)
        for figure, row in zip(figures, rows, strict=True)
        if row.fit is not None and not figure.low <= row.fit <= figure.high
    ]
    poor = _poor_cdf(request, target, dist)
    if not misses and not poor:
        return _beyond_the_table(request, target, solution, method)
    said = [poor, _worst(misses, target), *_advice(request, target, solution, misses, bool(poor))]
    return " ".join(of_data.said(*said))


def _poor_cdf(request: Request, target: Target, dist: Distribution) -> str | None:
    if isinstance(target, Samples | Intervals):
        return of_data.rejection(estimate_of(target), dist, request.match, _is_coarse(target, dist))
    if isinstance(target, Law) and not (request.tol or request.bound):  # these say how near it is
        return of_law.poor_cdf(target, dist)
    return None


def _is_coarse(target: Target, dist: Distribution) -> bool:
    """Whether the data have the remark on rounding, which says what to do about their ties."""
    if dist.discrete or not isinstance(target, Samples):
        return False
    return of_data.coarse_values(estimate_of(target), target.size) is not None


def _worst(misses: Sequence[_Miss], target: Target) -> str | None:
    if not misses:
        return None
    figure, found = max(misses, key=lambda miss: (miss.figure.part == "moments", miss.size))
    whose = {"law": "the law's", "quantiles": "the given"}.get(target.kind, "the data's")
    return f"The fit's {figure.label} is {number(found)}, for {whose} {number(figure.value)}."


def _beyond_the_table(
    request: Request, target: Target, solution: Solution, method: str
) -> str | None:
    """What no figure of the table can show."""
    dist, is_free = solution.dist, request.tail is None and request.bound is None
    if (
        is_free
        and isinstance(target, Law | Samples | Intervals)
        and (lost := lost_tail(target, dist))
    ):
        return " ".join(of_data.said(lost, _for_the_tail(request, solution, method)))
    is_by_moments = request.moments is not None and not dist.discrete
    if is_by_moments and isinstance(target, Samples) and observations(target) < _FEW:
        return (
            "A fit of moments does not follow the ends, and so few values cannot show how far off "
            "they are; match='shape' follows them, and better with keep=2."
        )
    return None


# What mends it


def _advice(
    request: Request, target: Target, solution: Solution, misses: Sequence[_Miss], is_poor: bool
) -> list[str | None]:
    dist = solution.dist
    if zero_mass_gap(request) > _PLAIN_GAP and isinstance(target, Samples | Law):
        return [
            f"It has {percent(dist.zero_mass)} at zero and the target {percent(target.zero_mass)}, "
            "which no order changes: leave out zero_mass=."
        ]
    parts = {miss.figure.part for miss in misses}
    tails = []
    if isinstance(target, Law) and not (dist.discrete or request.bound):
        # After a delay the law's CDF sets out from 0, so no fit has a small relative error.
        is_mendable = not request.left_tail and _delay(target, dist) is None
        tails += ["left_tail=1e-3"] * ("left" in parts and is_mendable)
        tails += ["tail=1e-3"] * ("right" in parts and not request.tail)
    ends = f"{' with '.join(tails)} follows {'both ends' if len(tails) > 1 else 'that end'}"
    if request.moments is not None:
        if tails and not is_poor:
            return [f"It matches moments alone; {ends}."]
        also = f", and {ends}" if tails else ""
        return [f"It matches moments alone; match='shape' fits the shape{also}."]
    if is_poor and _is_coarse(target, dist):
        return []
    if reason := _against_the_form(request, target):
        return [f"No order mends that: {reason}."]
    cause = _cause(target, dist)
    if cause is None and not is_poor:
        if "moments" in parts and (keep := _keepable(request, misses)):
            by = ", by a method that takes it," * (request.method is not None)
            return [f"With keep={keep}{by} it is exact."]
        if tails:
            return [f"A small error of the CDF allows that; {ends}."]
    return [cause, _more_phases(request, solution), _delay(target, dist)]


def _for_the_tail(request: Request, solution: Solution, method: str) -> str | None:
    if request.target.kind == "law":
        return None if request.discrete else "With tail=1e-6 it is kept down to that probability."
    if request.moments is not None:
        return "It matches moments alone; match='shape' fits the shape."
    # The default order gives up a little likelihood for each value, and a tail holds few of them.
    winner = roster_of(request.registry).methods.get(method)
    is_default = request.order is request.tol is request.max_order is None
    if is_default and winner and "margin" in winner.options and request.options.get("margin") != 0:
        return "With options={'margin': 0} it gets the phases that the tail needs."
    return _more_phases(request, solution)


def _keepable(request: Request, misses: Sequence[_Miss]) -> int | None:
    """The moments to keep, if that is what the caller has yet to ask for."""
    if request.bound or request.target.kind == "quantiles":
        return None
    if any(miss.figure.label == "std" and not miss.figure.value for miss in misses):
        return None  # a constant, whose variance no fit can keep
    has_variance = isinstance(request.target, Samples) or any(
        miss.figure.label == "std" for miss in misses
    )
    keep = 2 if has_variance else 1
    return keep if keep > (request.keep or 0) else None


def _against_the_form(request: Request, target: Target) -> str | None:
    if not request.form:
        return None
    moments = None
    if isinstance(target, Law):
        moments = of_law.two_moments(target)
    elif isinstance(target, Samples) and target.censored is None:
        moments = target.moments(2)
    return beyond_the_form(request, moments) if moments else None


def _cause(target: Target, dist: Distribution) -> str | None:
    """What keeps any fit of this order from the target."""
    if isinstance(target, Samples | Intervals):
        return of_data.obstacle(estimate_of(target), outcomes_of(target), dist)
    return of_law.obstacle(target, dist) if isinstance(target, Law) else None


def _more_phases(request: Request, solution: Solution) -> str | None:
    """That they would help, unless the fit has some to spare, and what else holds it back."""
    limits = [f"form={request.form!r}"] * (request.form in _RIGID_FORMS)
    if request.max_stiffness and solution.dist.stiffness > 0.99 * request.max_stiffness:
        limits.append(f"max_stiffness={request.max_stiffness:g}")
    held = " and ".join(limits)
    if any(words in note for words in _OF_SPARE_PHASES for note in solution.notes):
        return f"It is held back by {held}." if held else None
    # A search may well end a little below the limit that stopped it.
    is_at_limit = request.max_order is not None and 2 * solution.dist.order >= request.max_order
    if request.order is not None:
        how = "raise order="
    elif request.tol is not None and shape_error(request, solution.quality) <= request.tol:
        how = "give a smaller tol="
    elif is_at_limit:
        how = "raise max_order="
    elif request.tol is None:
        how = "ask for them with order="
    else:  # the search gave up on them
        return f"It is held back by {held}." if held else None
    return f"More phases would help{f', within the limits of {held}' if held else ''}: {how}."


def _delay(target: Target, dist: Distribution) -> str | None:
    if dist.discrete:
        return None
    if isinstance(target, Samples | Intervals):
        steps = estimate_of(target)
        least, median = steps.quantile(np.array([1e-300, steps.reach / 2.0])).tolist()
        least *= not steps.start  # late entry hides the early values
    elif isinstance(target, Law):
        least, median = target.ppf([0.0, 0.5]).tolist()
    else:
        return None
    if not least > _FAR_ABOVE_ZERO * median:
        return None
    return (
        f"No value is below {least:.6g}, which takes many phases to imitate: a fixed delay of that "
        "length, followed by a fit of the rest, needs far fewer."
    )
