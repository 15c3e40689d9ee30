"""The exact solution of a queue, by the solver that suits it."""

import numpy as np

from phreg.queues._ggc._levels import Arrivals, boundary
from phreg.queues._ggc._limited import limited
from phreg.queues._ggc._system import Phases, Report, Solution, System, UnsolvedError
from phreg.queues._ggc._unlimited import unlimited


def by_levels(
    gaps: Phases, service: Phases, system: System, report: Report, negligible: float = 1e-20
) -> Solution:
    """For gaps of any scale, and services with mean 1 that are never 0."""
    arrivals = Arrivals(gaps.with_mean(1.0 / system.offered))
    # The share of the work that lies below the boundary.
    early = system.servers / (system.servers + 100 * service.order)

    def report_late(done: float) -> None:
        report(early + (1.0 - early) * done)

    try:
        with np.errstate(all="ignore"):  # whatever overflows fails the checks
            full = boundary(arrivals, service, system.servers, lambda done: report(early * done))
            if system.serves_all:
                return unlimited(arrivals, full, system, report_late)
            return limited(arrivals, full, system, negligible, report_late)
    except np.linalg.LinAlgError:
        raise UnsolvedError("rounding spoilt the solution: a matrix is singular") from None
