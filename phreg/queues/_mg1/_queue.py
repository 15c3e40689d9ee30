"""The M/PH/1 queue."""

import math
from functools import cached_property

import attrs
import numpy as np

from phreg._arguments import positive_number
from phreg._errors import InvalidInputError
from phreg.distributions._internals import scaled_moments
from phreg.distributions.checks._matrices import require_dense
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.continuous._phase_type import PhaseType, from_rates
from phreg.queues._count_law import CountLaw
from phreg.queues._mg1._length import Length
from phreg.queues._service import as_duration
from phreg.queues._stability import require_stable
from phreg.results._fit import Fit
from phreg.targets.moments._moments import Moments


@attrs.frozen
class MG1:
    """The steady state of an M/PH/1 queue that serves in order of arrival.

    Attributes:
        arrival_rate: As it was given.
        service: The phase-type law of the service time.
        load: The share of time in which the server is busy.
        mean_wait: The mean time before service.
        mean_response: The mean time in the system.
        length: The law of the number in the system, the one in service included.
        fit: The fit that was made of the service time; None if it came as a fit or a phreg law.

    Examples:
        >>> import phreg
        >>> queue = mg1(0.5, phreg.Chain.exponential(1))
        >>> print(queue.load, round(queue.wait.sf(0), 9))
        0.5 0.5
    """

    arrival_rate: float
    service: Continuous
    load: float
    mean_wait: float
    mean_response: float
    length: CountLaw = attrs.field(eq=False)
    fit: Fit[Continuous] | None = attrs.field(eq=False, repr=False)

    @cached_property
    def wait(self) -> PhaseType:
        """The law of the time before service: a geometric number of residual service times."""
        require_dense(
            self.service.order, "the waiting time", "; mean_wait and length have no limit"
        )
        starts, exits = self.load * self.service.equilibrium().alpha, self.service.exit_rates
        matrix, idle = self.service.T + np.outer(exits, starts), 1.0 - self.load
        return from_rates(starts, matrix, idle * exits, idle)

    @cached_property
    def busy_period(self) -> Moments:
        """Three moments of the time from an arrival at an idle server until it is idle again."""
        mean, idle = self.service.mean(), 1.0 - self.load
        _, second, third = scaled_moments(self.service, 3, mean)
        # Over powers of its own mean, the raw moments are second / idle and this.
        cube = (third + 3.0 * self.load * second * second / idle) / idle
        if not math.isfinite(cube):
            raise InvalidInputError(
                "the busy period has moments too large to be held, since the service has an scv "
                f"of {second - 1.0:.3g}"
            )
        scv = (self.service.std() / mean) ** 2 / idle + self.load / idle
        return Moments(mean=mean / idle, scv=scv, skewness=(cube - 3.0 * scv - 1.0) / scv**1.5)


def mg1(arrival_rate: float, service: object) -> MG1:
    """The queue with Poisson arrivals and one server.

    Args:
        arrival_rate: Arrivals for each unit of time.
        service: A fit or a phase-type law. Or anything that `phreg.fit` takes, such as data,
            `Moments`, `Intervals`, `Quantiles` or a SciPy law, which gets its default fit.

    Returns:
        The steady state. Its `fit` reports on a fit that was made here.

    Raises:
        InvalidInputError: If the load is 1 or more, or the service time is a count law of phreg.
        NoFitError: If the service time has no fit.

    Examples:
        >>> import phreg
        >>> mg1(0.5, phreg.Chain.exponential(1)).mean_response
        2.0
        >>> round(mg1(0.25, [1, 2, 2, 3, 7]).mean_wait, 9)
        6.7
    """
    rate = positive_number("arrival_rate", arrival_rate)
    law, found = as_duration(service)
    mean = law.mean()
    load = rate * mean
    require_stable(load)
    if load < 1e-100:
        raise InvalidInputError(f"the load is {load:.6g}, but it must be 1e-100 at least")
    wait = load * mean * scaled_moments(law, 2, mean)[1] / (2.0 * (1.0 - load))
    return MG1(rate, law, load, wait, wait + mean, Length(rate, law, rate * (wait + mean)), found)
