"""The number of customers present."""

import math

import numpy as np

from phreg._arguments import EPSILON, Floats
from phreg.queues._count_law import CountLaw, GeometricTail
from phreg.queues._dg1._exact import TabulatedWait
from phreg.queues._ggc._system import Phases, UnsolvedError, flushed

_MOST_LEVELS = 1_000_000


def finite_length(present: Floats) -> CountLaw:
    """The law with these chances of 0, 1, 2, ..."""
    return TabulatedWait(GeometricTail(np.append(_tails(present), 0.0), math.inf))


def unlimited_length(present: Floats, gaps: Phases, late: float, delay: Phases) -> CountLaw:
    """`present` ends with the chance that all servers are busy, and `late` is that of a wait.

    More than k are waiting if the arrival k before the latest one has not yet started its service:
    if its wait exceeds k gaps and the age of the current one.
    """
    ratio = _over_a_gap(gaps, delay)
    aged = np.linalg.solve(-delay.rates.T, delay.start) @ (np.eye(delay.order) - ratio)
    state = np.maximum(late * aged / gaps.occupancy.sum(), 0.0)
    tails = [*_tails(present), state.sum()]
    while tails[-1] > 1e-290:
        if len(tails) > _MOST_LEVELS:
            raise UnsolvedError(f"this queue's length is computed up to {_MOST_LEVELS:,} only")
        before, state = state, state @ ratio
        tails.append(state.sum())
        factor = tails[-1] / tails[-2]
        if factor and np.abs(state - factor * before).sum() <= 16 * EPSILON * tails[-1]:
            return TabulatedWait(GeometricTail(np.array(tails), -math.log(factor)))
    return TabulatedWait(GeometricTail(np.array(tails), math.inf))


def _tails(present: Floats) -> Floats:
    return np.cumsum(np.maximum(present[:0:-1], 0.0))[::-1].clip(max=1.0)


def _over_a_gap(gaps: Phases, delay: Phases) -> Floats:
    """E exp(K A), for the delay's rates K and a gap A. It is solved one arrival phase at a time."""
    import scipy.linalg  # slow to import

    rates, start, exits = gaps.rates, gaps.start, gaps.exits
    if np.tril(rates, -1).any():
        rates, basis = scipy.linalg.schur(rates, "complex")
        start, exits = start @ basis, basis.conj().T @ exits
    eye = np.eye(delay.order)
    total = gaps.zero_mass * eye
    # What the phases that are done pass on to each earlier one.
    inflow = {int(i): exits[i] * eye for i in np.flatnonzero(exits)}
    for i in reversed(range(gaps.order)):
        own = flushed(np.linalg.solve(-rates[i, i] * eye - delay.rates, inflow.pop(i, 0.0 * eye)))
        total = total + start[i] * own
        for earlier in np.flatnonzero(rates[:i, i]).tolist():
            inflow[earlier] = inflow.get(earlier, 0.0) + rates[earlier, i] * own
    return np.maximum(total.real, 0.0)
