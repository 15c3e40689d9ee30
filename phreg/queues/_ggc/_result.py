"""The steady state of a queue, in the caller's terms."""

from collections.abc import Callable
from functools import cached_property

import attrs
from numpy.typing import ArrayLike

from phreg._arguments import Floats
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._continuous import Continuous
from phreg.queues._count_law import CountLaw
from phreg.queues._ggc._system import Solution
from phreg.queues._ggc._waits import no_wait
from phreg.results._fit import Fit

_NEVER = 1e-250  # a smaller chance of waiting is too near underflow to be spread over phases


@attrs.frozen(eq=False)
class GGc:
    """The steady state of a queue that serves in order of arrival.

    Attributes:
        servers: Their number.
        arrival_rate: Arrivals for each unit of time.
        load: The work that arrives, as a share of what the servers can do.
        delay_probability: The share of all arrivals who join the queue.
        mean_wait: The mean time before service, of those who are served.
        mean_response: Their mean time in the system.
        blocked: The share of all arrivals who find the room full.
        abandoned: The share of all arrivals who give up waiting.
        mean_length: The mean number in the system, those in service included.
        exact: Whether an exact method solved it.
        error: The estimated relative error of the waits and of the total lost; 0 if exact.
        notes: What the user should know.
        fit: The fit that was made of the service time; None if it came as a fit or a phreg law.
        arrival_fit: The same for the gaps between arrivals.

    Examples:
        >>> import phreg
        >>> queue = phreg.queues.ggc(phreg.Chain.exponential(1), 2, arrival_rate=1)
        >>> print(queue.exact, round(queue.delay_probability, 6), round(queue.length.sf(2), 6))
        True 0.333333 0.166667
    """

    servers: int
    arrival_rate: float
    load: float
    delay_probability: float
    mean_wait: float
    mean_response: float
    blocked: float
    abandoned: float
    mean_length: float
    exact: bool
    error: float
    notes: tuple[str, ...] = attrs.field(repr=False)
    fit: Fit[Continuous] | None = attrs.field(repr=False)
    arrival_fit: Fit[Continuous] | None = attrs.field(repr=False)
    _solution: Solution = attrs.field(repr=False)
    _unit: float = attrs.field(repr=False)
    _length: Callable[[], CountLaw] | None = attrs.field(repr=False)

    @cached_property
    def wait(self) -> Distribution:
        """The law of the time before service, of those who are served."""
        prompt, late, *_ = self._solution.shares
        if late < _NEVER:
            return no_wait()
        served = prompt + late
        return self._solution.delay.wait(prompt / served, late / served, self._unit)

    @cached_property
    def length(self) -> CountLaw | None:
        """The law of the number in the system; None unless it is known exactly."""
        return self._length() if self._length else None

    def service_level(self, t: ArrayLike) -> Floats | float:
        """The share of all arrivals whose service starts within `t`, a time or an array of them."""
        prompt, late, *_ = self._solution.shares
        return min(prompt + late, 1.0) * self.wait.cdf(t)
