"""`ggc`, and the checks of the arguments that `staffing` shares with it."""

import math
from typing import get_args

from phreg._arguments import positive_number, shown, unknown, whole_number
from phreg._errors import InvalidInputError
from phreg.contract._request import Progress
from phreg.queues._ggc._model import MOST_SERVERS, POISSON, Method, Model
from phreg.queues._ggc._result import GGc
from phreg.queues._ggc._steadiness import unsteadiness
from phreg.queues._service import as_shaped_duration
from phreg.targets.data._samples import Samples


def ggc(
    service: object,
    servers: int = 1,
    *,
    arrival_rate: float | None = None,
    interarrival: object = None,
    room: int | None = None,
    patience: float | None = None,
    method: Method = "auto",
    progress: Progress | None = None,
) -> GGc:
    """The queue with any renewal arrivals and many servers, in order of arrival.

    Args:
        service: A fit or a phase-type law. Or anything that `phreg.fit` takes: data and laws get
            their shape, with the mean and the variance kept if they have them.
        servers: Their number, up to 10,000.
        arrival_rate: Poisson arrivals for each unit of time.
        interarrival: In place of that, the gaps between arrivals, given as `service` is.
        room: The waiting places. An arrival who finds them all taken is lost.
        patience: The mean of an exponential time after which a waiting customer leaves.
        method: "exact" or "approximate". By default it is exact wherever that is quick.
        progress: Called with (fraction, message) during long work. Raise in it to cancel.

    Returns:
        The steady state. Its `exact` and `error` say how it was found.

    Raises:
        InvalidInputError: If the load is 1 or more without a room or patience, or the queue is
            beyond the method's limits.
        NoFitError: If one of the two laws has no fit.

    Examples:
        >>> import phreg
        >>> queue = ggc(phreg.Chain.erlang(4, 4), 5, arrival_rate=4)
        >>> print(f"{queue.mean_wait:.4f} {queue.service_level(1):.4f}")
        0.3575 0.8846
        >>> round(ggc(phreg.Chain.erlang(4, 4), 10, arrival_rate=8, room=0).blocked, 4)
        0.1217
    """
    count = checked_servers(servers)
    rate = None if arrival_rate is None else positive_number("arrival_rate", arrival_rate)
    model = model_of(service, rate is not None, interarrival, room, patience, method, progress)
    return model.solve(count, rate or model.rate, progress)


def checked_servers(servers: object) -> int:
    """A number of servers."""
    count = whole_number("servers", servers)
    if count > MOST_SERVERS:
        raise InvalidInputError(f"servers is {shown(servers)}, but the limit is {MOST_SERVERS:,}")
    return count


def model_of(
    service: object,
    has_rate: bool,
    interarrival: object,
    room: float | None,
    patience: float | None,
    method: Method,
    progress: Progress | None,
) -> Model:
    """The fits come last, since they take time."""
    if has_rate == (interarrival is not None):
        raise InvalidInputError(
            "give the arrivals in one way: arrival_rate for Poisson arrivals, or interarrival for "
            f"the law of the gaps{', but not both' * has_rate}"
        )
    if not isinstance(method, str) or method not in get_args(Method):
        raise unknown("method", method, get_args(Method))
    if progress is not None and not callable(progress):
        raise InvalidInputError(f"progress must be a function, not {shown(progress)}")
    limits = checked_limits(room, patience)
    work = as_shaped_duration("service", service, progress)
    gaps = POISSON if has_rate else as_shaped_duration("interarrival", interarrival, progress)
    trace = gaps.fit and gaps.fit.target
    notes: tuple[str, ...] = ()
    if isinstance(trace, Samples) and trace.weights is None and trace.censored is None:
        notes = unsteadiness(trace.values, work.law.mean())
    return Model(work, gaps, *limits, method, notes)


def checked_limits(room: float | None, patience: float | None) -> tuple[float, float]:
    """The room and the patience, with inf for no limit."""
    return (
        math.inf if _has_no_limit(room) else whole_number("room", room, least=0),
        math.inf if _has_no_limit(patience) else positive_number("patience", patience),
    )


def _has_no_limit(value: object) -> bool:
    return value is None or (isinstance(value, float) and value == math.inf)
