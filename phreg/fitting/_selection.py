"""Selection: ask every method, rank the offers, build the best, verify it."""

import math
from collections.abc import Iterator
from typing import Any

from phreg._arguments import shown
from phreg._errors import InvalidInputError, InvalidTargetError, NoFitError, PluginError
from phreg.fitting._fit import Candidate, Fit
from phreg.fitting._method import Method
from phreg.fitting._no_fit import no_fit_error
from phreg.fitting._offer import NOTHING, Offer, Refusal, Solution
from phreg.fitting._registry import PLUGIN_FAULTS, plugin_error
from phreg.fitting._request import Request, cancellable, methods_for
from phreg.fitting._verification import (
    MOMENT_TOLERANCE,
    Broken,
    Unmet,
    objection,
    same_mass,
    verify,
)

STIFF = 1e8
"""From this ratio of rates on, a fit carries a warning."""

_WHY_BEHIND = ("not exact", "not the wanted mass at zero", "more phases", "lower priority")
_new = tuple.__new__


class Contest:
    """The offers for one request, in order of merit, and what became of every method."""

    __slots__ = ("_failures", "_ranked", "_request", "_verdicts")

    def __init__(self, request: Request, failures: dict[str, PluginError] | None = None) -> None:
        self._request, self._failures = request, failures
        self._verdicts: dict[str, Candidate] = {}
        self._ranked: list[tuple[Any, ...]] = []
        registry = request.registry
        methods = methods_for(registry, request.method, request.options)
        if registry._hooks is None:
            for method in methods:
                self._ask(method)
        else:
            askers = [lambda method=method: self._ask(method) for method in reversed(methods)]
            registry._hooks.phreg_offer.call_extra(askers, {"request": request})
        self._ranked.sort()
        if request.method is None and (request.options or registry._failures):
            for name, fault in registry._failures.items():
                self._verdicts.setdefault(name, Candidate(name, "failed", None, None, str(fault)))
            for name in registry._methods.keys() - {method.name for method in methods}:
                self._refused(name, "does not take these options")

    def _ask(self, method: Method) -> Offer | Refusal | None:
        request, name = self._request, method.name
        try:
            answer = method.offer(request)
            if isinstance(answer, Refusal):
                self._verdicts[name] = _new(
                    Candidate, (name, "refused", None, None, str(answer[0]))
                )
                return answer
            if not isinstance(answer, Offer):
                raise Broken(f"answered {shown(answer)}, which is no Offer or Refusal")
            order, _, mass, priority, relaxed = answer
            if not (
                (order is None or (order >= 0 and order % 1 == 0))
                and (mass is None or 0.0 <= mass <= 1.0)
                and -math.inf < priority < math.inf
            ):
                raise Broken(f"offered order {order}, mass {mass} at zero and priority {priority}")
            reason = objection(request, order, mass)
            if relaxed and not request.relax:
                reason = "only approximates, which needs relax=True"
            if reason:
                self._refused(name, reason, answer)
            else:
                wanted = request.zero_mass
                other_mass = wanted is not None and (mass is None or not same_mass(mass, wanted))
                size = 0 if request.moments is None else math.inf if order is None else order
                merit = priority if method.priority is None else method.priority
                self._ranked.append((bool(relaxed), other_mass, size, -merit, name, answer))
        except PLUGIN_FAULTS as error:
            self._blame(name, "its offer", error)
            return None
        return answer

    def _refused(self, name: str, reason: str, offer: Offer | None = None) -> None:
        order, mass = (None, None) if offer is None else (offer.order, offer.zero_mass)
        self._verdicts[name] = Candidate(name, "refused", order and int(order), mass, reason)

    def _blame(self, name: str, step: str, error: BaseException) -> None:
        fault = blame(self._request, name, step, error)
        self._verdicts[name] = Candidate(name, "failed", None, None, str(fault))
        if self._failures is not None:
            self._failures.setdefault(name, fault)

    def fits(self) -> Iterator[Fit]:
        """The verified fits, best first, each built only when it is asked for."""
        for place, (*_, name, offer) in enumerate(self._ranked):
            try:
                built = offer.build()
                if isinstance(built, Refusal):
                    raise Unmet(built.reason)
                dist, params, notes, quality = (
                    built if isinstance(built, Solution) else (built, NOTHING, (), NOTHING)
                )
                quality = {**quality, **verify(self._request, offer, dist, quality)}
                params, notes = (
                    dict(params),
                    (notes,) if type(notes) is str else (*map(str, notes),),
                )
            except Unmet as unmet:
                self._refused(name, str(unmet), offer)
            except PLUGIN_FAULTS as error:
                self._blame(name, "its build", error)
            else:
                yield self._fit(place, dist, params, notes, quality)

    def _fit(self, place: int, dist: Any, params: Any, notes: Any, quality: Any) -> Fit:
        request, winner = self._request, self._ranked[place]
        verdicts, name = self._verdicts, winner[4]
        for rival in self._ranked[place + 1 :]:
            why = "later in the alphabet"
            for rule in range(4):
                if rival[rule] != winner[rule]:
                    why = _WHY_BEHIND[rule]
                    break
            order, _, mass, _, _ = rival[5]
            verdicts[rival[4]] = _new(
                Candidate, (rival[4], "offered", order and int(order), mass, why)
            )
        verdicts[name] = _new(Candidate, (name, "chosen", dist.order, dist.zero_mass, ""))
        candidates = tuple(sorted(verdicts.values()))
        verdicts[name] = _new(
            Candidate, (name, "offered", dist.order, dist.zero_mass, "ranks higher")
        )

        notes = request.notes + notes
        if winner[1] and not same_mass(dist.zero_mass, request.zero_mass or 0.0):
            notes += (
                f"The fit has mass {dist.zero_mass:.6g} at zero, where the target has "
                f"{request.zero_mass:.6g}; pass zero_mass={request.zero_mass:.6g} to insist.",
            )
        if request.tol is not None and quality["cdf_error"] > request.tol:
            notes += (f"This is the nearest fit that was found: it misses tol={request.tol:g}.",)
        if dist.stiffness > STIFF:
            notes += (
                f"The fastest rate is {dist.stiffness:.2g} times the slowest, which some solvers "
                "handle badly; max_stiffness= trades phases for a smaller ratio.",
            )
        exact = (
            quality.get("moment_error", math.inf) <= MOMENT_TOLERANCE
            and request.moments is not None
        )
        return Fit(
            dist, name, params, exact, quality, notes, candidates, request.target, request.moments
        )

    def error(self) -> NoFitError:
        """Why there is no fit, once every offer has been tried."""
        return no_fit_error(self._request, sorted(self._verdicts.values()))


def blame(request: Request, name: str, step: str, error: BaseException) -> PluginError:
    """A plugin's fault as an error, which is raised if the plugin was asked for by name."""
    if isinstance(error, InvalidTargetError) or (
        isinstance(error, InvalidInputError) and request.options
    ):
        raise error  # the caller's own fault: a bad law, or a bad value for an option
    if isinstance(error, Broken):
        fault = PluginError(f"the plugin {name!r} {error}", name)
        fault.__cause__ = error
    else:
        fault = plugin_error(name, f"failed in {step}", error)
    if request.method is not None:
        raise fault from fault.__cause__
    return fault


def _best(request: Request, failures: dict[str, PluginError] | None = None) -> Fit:
    contest = Contest(request, failures)
    for fit in contest.fits():
        return fit
    raise contest.error()


def select(request: Request, failures: dict[str, PluginError] | None = None) -> Fit:
    """The best verified fit. The first fault of each plugin is added to `failures`."""
    hooks = request.registry._hooks
    if hooks is None and request.progress is None:
        return _best(request, failures)
    with cancellable():
        if hooks is None:
            return _best(request, failures)
        best = [lambda request: _best(request, failures)]
        fit: Fit = hooks.phreg_fit.call_extra(best, {"request": request})
        return fit


def select_all(request: Request) -> list[Fit]:
    """A verified fit by every method that can give one, best first."""
    with cancellable():
        contest = Contest(request)
        fits = list(contest.fits())
    if not fits:
        raise contest.error()
    return fits
