"""The search for the fewest servers."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from phreg._arguments import Floats, float_array, positive_number, vector
from phreg._errors import InvalidInputError
from phreg.contract._request import Progress
from phreg.numerics._roots import least_count
from phreg.queues._ggc._goals import Goals, checked_goals
from phreg.queues._ggc._model import MOST_SERVERS, Model
from phreg.queues._ggc._plan import Period, Staffing
from phreg.queues._ggc._queue import checked_limits, model_of
from phreg.queues._ggc._result import GGc


def staffing(
    service: object,
    *,
    arrival_rate: float | Sequence[float] | Floats | None = None,
    interarrival: object = None,
    room: int | None = None,
    patience: float | None = None,
    within: float | None = None,
    share: float | None = None,
    mean_wait: float | None = None,
    lost: float | None = None,
    progress: Progress | None = None,
) -> Staffing:
    """The fewest servers that meet every goal that is given.

    Args:
        service: As in `ggc`. It is fitted once.
        arrival_rate: Poisson arrivals for each unit of time; or a sequence of rates, one for each
            period. Each period is taken to be in its steady state.
        interarrival: In place of that, the gaps between arrivals, given as `service` is.
        room: The waiting places.
        patience: The mean of an exponential time after which a waiting customer leaves.
        within: The time in which service should start.
        share: The least share of all arrivals for whom it does.
        mean_wait: The longest mean wait of those who are served.
        lost: The largest share of arrivals who are blocked or abandon.
        progress: Called with (fraction, message) during long work. Raise in it to cancel.

    Returns:
        The servers and their queue. Print it for the neighbours, with Erlang C beside them.

    Raises:
        InvalidInputError: If there is no goal, or 10,000 servers do not meet it.
        NoFitError: If one of the two laws has no fit.

    Examples:
        >>> import phreg
        >>> talk = phreg.fit(mean=240, scv=0.5)
        >>> staffing(talk, arrival_rate=150 / 3600, within=20, share=0.8).servers
        14
        >>> staffing(talk, arrival_rate=[0, 0.01, 0.05], mean_wait=10).servers
        (0, 5, 16)
    """
    can_lose = min(checked_limits(room, patience)) < math.inf
    goals = checked_goals(Goals(within, share, mean_wait, lost), can_lose)
    rates = checked_rates(arrival_rate)
    model = model_of(service, rates is not None, interarrival, room, patience, "auto", progress)
    return plan(model, model.rate if rates is None else rates, goals, progress)


def checked_rates(given: object) -> float | list[float] | None:
    """One rate, or one for each period."""
    if given is None:
        return None
    if float_array("arrival_rate", given).ndim == 0:
        return positive_number("arrival_rate", given)
    return [float(rate) for rate in vector("arrival_rate", given)]


def plan(
    model: Model, rates: float | list[float], goals: Goals, progress: Progress | None = None
) -> Staffing:
    """The staffing of one period or of several."""
    every = rates if isinstance(rates, list) else [rates]
    distinct = sorted(set(every), reverse=True)  # the busiest is the first to be refused
    model = model.for_periods(len(distinct))
    periods = {}
    for done, rate in enumerate(distinct):
        solve = partial(model.solve, rate=rate, progress=_of_period(progress, done, len(distinct)))
        periods[rate] = _period(model, rate, goals, cache(solve))
    return Staffing(model, goals, tuple(map(periods.__getitem__, every)), isinstance(rates, list))


def fewest(
    model: Model, rate: float, goals: Goals, solve: Callable[[int], GGc], guess: int
) -> int | None:
    """The fewest servers that meet the goals, if the most do."""
    stable = model.fewest_servers(rate)
    keeping_up = model.without_losses().fewest_servers(rate)

    def suffices(servers: int) -> bool:
        if servers < keeping_up and not suffices(keeping_up):  # an overload is slow to solve
            return False
        return servers > MOST_SERVERS or (servers >= stable and goals.met_by(solve(servers)))

    found = least_count(lambda x, _: np.array([suffices(int(x[0]))]), np.array([float(guess)]))
    return int(found[0]) if found[0] <= MOST_SERVERS else None


def _period(model: Model, rate: float, goals: Goals, solve: Callable[[int], GGc]) -> Period:
    if not rate:
        return Period(0.0, 0, {}, 0)
    textbook = model.without_losses()
    offered = textbook.fewest_servers(rate)
    guess = min(offered + math.isqrt(offered), MOST_SERVERS)
    erlang_c = fewest(textbook, rate, goals, partial(textbook.solve_as_markov, rate=rate), guess)
    start = erlang_c
    if not model.serves_all and offered < 20 * MOST_SERVERS:
        start = fewest(model, rate, goals, partial(model.solve_as_markov, rate=rate), guess)
    if not start and offered <= MOST_SERVERS:  # regular services take fewer than Erlang C gives
        start = MOST_SERVERS
    servers = start and fewest(model, rate, goals, solve, start)
    if not servers:
        raise InvalidInputError(
            f"at a rate of {rate:.6g}, no number of servers up to {MOST_SERVERS:,} meets the goal "
            f"of {goals}. {model.unit_advice(rate, 20)}".rstrip(". ")
        )
    near = range(max(servers - 1, model.fewest_servers(rate)), min(servers + 1, MOST_SERVERS) + 1)
    has_waits = goals.share is not None or goals.mean_wait is not None
    return Period(rate, servers, {c: solve(c) for c in near}, erlang_c if has_waits else None)


def _of_period(progress: Progress | None, done: int, periods: int) -> Progress | None:
    """Each solve takes half of what is left of its period, since their number is not known."""
    left, last = 1.0, 0.0

    def report(fraction: float, message: str) -> None:
        nonlocal left, last
        left, last = left / 2.0 if fraction < last else left, fraction
        if progress:
            progress((done + 1.0 - left + left * fraction / 2.0) / periods, message)

    return report
