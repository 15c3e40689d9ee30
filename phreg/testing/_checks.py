"""What a plugin must do. Each check looks at one request, and raises `Broken` at a fault."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from phreg._errors import NoFitError, PhregError, PluginError
from phreg.contract._faults import Broken
from phreg.contract._registry import Registry, roster_of
from phreg.contract._request import Request
from phreg.distributions._base import Distribution
from phreg.distributions._forms import in_form
from phreg.distributions._internals import scaled_moments
from phreg.distributions._saving import restored, saved
from phreg.distributions.continuous._chain import Chain
from phreg.fitting._bidding import Bidding
from phreg.fitting._front import fit, frontier, request_of
from phreg.fitting._many import fit_many
from phreg.fitting._ranking import has_wanted_mass, least_acyclic_order
from phreg.results._fit import Fit
from phreg.testing._cases import Case, cases, cases_for_a_scope

_STRETCH = 2.0**20  # exact in floats, so that a point on a border stays there
_LEVELS = np.array([0.3, 0.6, 0.9, 0.999])


class Failure(NamedTuple):
    """What the plugin did, and the call that shows it."""

    fault: str
    call: str
    cause: BaseException | None


class _InFrontier(Broken):
    """A fault that `frontier` shows, and `fit` does not."""


class Trial:
    """One method of a registry, and the requests for it."""

    def __init__(self, registry: Registry, name: str, seed: int) -> None:
        self._method, self._registry = roster_of(registry).method(name), registry
        self._keywords: dict[str, Any] = {"method": name, "registry": registry}
        self._cases = [*cases(seed), *(cases_for_a_scope(seed) if self._method.scope else ())]
        self._fits: dict[int, Fit | None] = {}

    def run(self, title: str) -> tuple[int, Failure | None]:
        """How many requests a check covered, and the first that failed."""
        covered, name = 0, self._method.name
        for case in self._cases:
            try:
                covered += CHECKS[title](self, case)
            except (Broken, PhregError) as error:
                fault = str(error).removeprefix(f"the plugin {name!r} ")
                asked = case.beside_another() if title == "arrays" else case
                function = "frontier" if isinstance(error, _InFrontier) else "fit"
                return covered, Failure(fault, asked.call(name, function), error.__cause__)
        if title == "builds" and not covered:
            return 0, Failure("fits none of the requests", self._cases[-1].call(name), None)
        return covered, None

    def _fit(self, case: Case) -> Fit | None:
        try:
            return fit(case.target(), **case.keywords, **self._keywords)
        except NoFitError:
            return None

    def _request(self, case: Case) -> Request:
        return request_of(case.target(), **case.keywords, **self._keywords)

    def _first_fit(self, case: Case) -> Fit | None:
        if id(case) not in self._fits:
            self._fits[id(case)] = self._fit(case)
        return self._fits[id(case)]

    def answers(self, case: Case) -> bool:
        """It offers or refuses, and never raises."""
        Bidding(self._request(case), roster_of(self._registry))
        return True

    def builds(self, case: Case) -> bool:
        """It builds what it offered: a valid distribution that meets the request."""
        if (found := self._first_fit(case)) is None:
            return False
        # A subclass may have its own closed forms, which must agree with its parameters.
        plain = restored(saved(found.dist))
        if type(plain) is not type(found.dist):
            x = plain.ppf(_LEVELS)
            own, true = ([d.mean(), d.var(), *d.cdf(x), *d.sf(x)] for d in (found.dist, plain))
            if not np.allclose(own, true, rtol=1e-9, atol=0.0):
                raise Broken("built a subclass whose values are not those of its parameters")
        if self._method.acyclic and not found.dist.discrete:
            _require_acyclic(self._request(case), found)
        if self._method.frontier and found.moments is None and "form" not in case.keywords:
            self._trace_frontier(case, found.order)
        return True

    def _trace_frontier(self, case: Case, order: int) -> None:
        keywords = case.keywords.copy()
        keywords.update(order=None, max_order=order)
        try:
            frontier(case.target(), **keywords, **self._keywords)
        except NoFitError as error:
            raise _InFrontier(f"has a fit, but no frontier up to its order: {error}") from None
        except PluginError as error:
            raise _InFrontier(str(error)) from error.__cause__

    def deterministic(self, case: Case) -> bool:
        """The same request gives the same bits."""
        first, second = self._first_fit(case), self._fit(case)
        if (first and saved(first.dist)) != (second and saved(second.dist)):
            raise Broken(f"gave {first!r}, and then {second!r}")
        return first is not None

    def unit_free(self, case: Case) -> bool:
        """Another unit of time gives the same law in that unit."""
        if case.keywords.get("discrete"):
            return False
        first, second = self._first_fit(case), self._fit(case.stretched(_STRETCH))
        if not _same_law(_dist(first), _dist(second), _STRETCH):
            raise Broken(f"gave {first!r}, but {second!r} for times {_STRETCH:.0f} times as long")
        return first is not None

    def arrays(self, case: Case) -> bool:
        """Its array hook gives what its plain hook gives."""
        is_a_row = "mean" in case.keywords and not case.keywords.keys() & {"form", "quantiles"}
        if self._method.offer_many is None or not is_a_row:
            return False
        batch = fit_many(**case.beside_another().keywords, **self._keywords)
        single, row = self._first_fit(case), batch.dists()[1]
        if not _same_law(_dist(single), row, 1.0):
            raise Broken(f"gave {single!r} alone, but {row!r} in an array")
        for fault in batch.failures.values():
            raise PluginError(str(fault)) from fault.__cause__
        return single is not None


def _require_acyclic(request: Request, found: Fit) -> None:
    """Selection relies on this promise when it does not ask a method."""
    is_ideal = found.exact and has_wanted_mass(request, found.dist.zero_mass)
    if is_ideal and found.order < (least := least_acyclic_order(request)):
        raise Broken(
            f"declares acyclic=True, but has {found.order} phases where those need {least}"
        )
    if not isinstance(found.dist, Chain) and in_form(found.dist, "coxian") is None:
        raise Broken("declares acyclic=True, but built a law with a cycle")


def _dist(found: Fit | None) -> Distribution | None:
    return None if found is None else found.dist


def _same_law(first: Distribution | None, second: Distribution | None, factor: float) -> bool:
    if first is None or second is None or first.order != second.order:
        return first is second
    unit = first.mean() or 1.0
    moments = scaled_moments(first, 6, unit), scaled_moments(second, 6, unit * factor)
    return bool(np.allclose(*moments, rtol=1e-6, atol=0.0))


CHECKS: dict[str, Callable[[Trial, Case], bool]] = {
    "answers": Trial.answers,
    "builds": Trial.builds,
    "deterministic": Trial.deterministic,
    "unit-free": Trial.unit_free,
    "arrays": Trial.arrays,
}
