"""Selection as a caller meets it: past the host's wrappers, and with an error if nothing fits."""

import contextlib
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial

from phreg._arguments import shown
from phreg._errors import NoFitError, PluginError
from phreg.contract._registry import roster_of
from phreg.contract._request import Request, cancellable
from phreg.contract._roster import Roster
from phreg.contract._wrappers import Wrapper, call_wrapped
from phreg.fitting._contest import Contest
from phreg.fitting._keeping import require_room
from phreg.fitting._no_fit import no_fit_error
from phreg.fitting._short_way import short_fit
from phreg.results._fit import Fit

_observing: ContextVar[tuple[Wrapper, ...]] = ContextVar("observing", default=())
"""The wrappers around the running selection. They do not see the fits that its methods make."""


def select(request: Request) -> Fit:
    """The best verified fit."""
    roster = roster_of(request.registry)
    if request.progress is None and not roster.observers:
        return _best(request, roster)
    return observed(request, lambda: [_best(request, roster)])[0]


def _best(request: Request, roster: Roster) -> Fit:
    # The result decides the rank of a shape or a form, and a wrapper wants every answer.
    if request.moments and not request.form and "phreg_offer" not in roster.wrappers:
        answers: dict[str, object] = {}
        return short_fit(request, roster, answers) or _winner(Contest(request, roster, answers))
    require_room(request)
    return _winner(Contest(request, roster))


def _winner(contest: Contest) -> Fit:
    if (fit := contest.winner()) is None:
        contest.choose_orders()
    if (fit := fit or contest.winner()) is None:
        raise no_fit_error(contest)
    return fit


def select_for_batch(request: Request, failures: dict[str, PluginError]) -> Fit | None:
    """The best verified fit, if any. The first fault of each plugin is added to `failures`."""
    roster = roster_of(request.registry)
    if not roster.observers:  # nobody would read the error
        return Contest(request, roster, failures=failures).winner()
    with contextlib.suppress(NoFitError):
        return observed(request, lambda: [_winner(Contest(request, roster, failures=failures))])[0]
    return None


def select_all(request: Request) -> list[Fit]:
    """A verified fit by every method that can give one, best first."""

    def every_fit() -> list[Fit]:
        require_room(request)
        contest = Contest(request, roster_of(request.registry))
        if not (fits := contest.every_fit()):
            contest.choose_orders()
        if not (fits := fits or contest.every_fit()):
            raise no_fit_error(contest)
        return fits

    return observed(request, every_fit)


def observed(request: Request, work: Callable[[], list[Fit]]) -> list[Fit]:
    """The fits of some work that can be cancelled, each as the wrappers of `phreg_fit` leave it.

    The work is done inside the first call of the hook, so that wrappers see its time and errors.
    """
    wrappers = roster_of(request.registry).wrappers.get("phreg_fit", ())
    fits: list[Fit] = []

    def first() -> Fit:
        token = _observing.set(wrappers)
        try:
            fits.extend(work())
        finally:
            _observing.reset(token)
        return fits[0]

    def through_wrappers(inner: Callable[[], Fit]) -> Fit:
        fit = call_wrapped(wrappers, request, inner)
        if not isinstance(fit, Fit):
            message = f"a wrapper of phreg_fit returned {shown(fit)}, but must return a Fit"
            raise PluginError(message, wrappers[0].name)
        return fit

    with cancellable():
        if not wrappers or _observing.get() is wrappers:
            return work()
        best = through_wrappers(first)
        return [
            best,
            *(through_wrappers(partial(fits.__getitem__, i)) for i in range(1, len(fits))),
        ]
