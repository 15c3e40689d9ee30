"""The number of customers in the M/PH/1 queue."""

import math
import threading
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg.distributions._blocks import phases_of
from phreg.distributions._internals import scaled_moments
from phreg.distributions.checks._matrices import off_diagonal
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._continuous import Continuous
from phreg.numerics._elimination import Elimination
from phreg.numerics._moment_algebra import from_factorial, of_sum
from phreg.numerics._recurrence import carried, carried_forward
from phreg.queues._count_law import CountLaw, GeometricTail

_MOST_LEVELS = 1_000_000
_LEVELS_AT_ONCE = 16


class _Terms(NamedTuple):
    until_arrival: Callable[[Floats], Floats]  # takes the phases on to the next arrival
    work: Floats  # the arrivals expected before the service ends, from each phase
    entering: Floats  # the phases of a service at its first arrival
    no_arrival: float  # the chance of a service without any


class Length(CountLaw):
    """Levels are computed as they are asked for, until they fall by a constant factor.

    The state is the flow past the last level, by phase. No step subtracts.
    """

    def __init__(self, rate: float, service: Continuous, mean: float) -> None:
        self._rate, self._service, self._mean = rate, service, mean
        self._lock = threading.Lock()
        load = rate * service.mean()
        self._masses, self._tails = [1.0 - load], [load]
        self._state: Floats | None = None
        self._decay: float | None = None

    def __reduce__(self) -> tuple[type["Length"], tuple[float, Continuous, float]]:
        return Length, (self._rate, self._service, self._mean)

    def mean(self) -> float:
        """E X."""
        return self._mean

    def _moments(self, count: int, unit: float) -> list[float]:
        """The k-th factorial moment is rate^k E (W + S)^k, for the wait W and the service S.

        Takacs: E W^k = rate / (1 - load) * sum of C(k, j) E S^(j+1) E W^(k-j) / (j + 1), j >= 1.
        """
        service = [1.0, *scaled_moments(self._service, count + 1, unit / self._rate)]
        wait = [1.0]
        for k in range(1, count + 1):
            terms = [
                math.comb(k, j) * service[j + 1] * wait[k - j] / (j + 1) for j in range(1, k + 1)
            ]
            wait.append(sum(terms) * unit / self._masses[0])
        return from_factorial(of_sum(wait, service)[1:], unit)

    def _whole_loss(self, x: Floats) -> Floats:
        # The mean less the tail so far keeps enough digits, unless nearly nothing is left.
        known = np.arange(min(x.max(), _MOST_LEVELS / 2) + 1.0)
        left = self._mean - np.cumsum(np.append(0.0, self._sf(known)))
        if x.max() < len(known) and left[-1] > 1e-4 * self._mean:
            return np.asarray(left[x.astype(np.intp)])
        self._sf(np.array([math.inf]))
        return GeometricTail(np.array(self._tails), self._decay or math.inf).loss(x)

    def _sf(self, x: Floats) -> Floats:
        return self._look_up(self._tails, x)

    def _mass(self, x: Floats) -> Floats:
        return self._look_up(self._masses, x)

    def _look_up(self, table: list[float], x: Floats) -> Floats:
        with self._lock:
            while self._decay is None and len(table) <= x.max():
                if len(table) > _MOST_LEVELS:
                    raise InvalidInputError(
                        f"this queue's length is computed up to {_MOST_LEVELS:,}, not {x.max():g}"
                    )
                self._add_levels()
            return GeometricTail(np.array(table), self._decay or 0.0).at(x)

    def _add_levels(self) -> None:
        until_arrival, work, entering, no_arrival = self._terms
        state = self._masses[0] * self._service.alpha if self._state is None else self._state
        for _ in range(_LEVELS_AT_ONCE):
            before, state = state, until_arrival(state)
            self._masses.append(float(state.sum()) / no_arrival)
            state += self._masses[-1] * entering
            self._tails.append(float(state @ work) / self._masses[0])
            if self._tails[-1] < 1e-305:
                break
        self._state, ratio = state, self._tails[-1] / self._tails[-2]
        if self._tails[-1] < 1e-305 or (np.abs(state - ratio * before) <= 2e-15 * state).all():
            self._decay = math.log1p(self._masses[-1] / self._tails[-1]) if ratio else math.inf

    @cached_property
    def _terms(self) -> _Terms:
        rate, law = self._rate, self._service
        if isinstance(law, Chain):
            phases = phases_of(law.blocks)
            stay = rate / (rate + phases.rate)
            inflow = np.roll(phases.rate * phases.proceed, 1) / (rate + phases.rate)
            work = carried(rate / phases.rate, phases.proceed)

            def until_arrival(state: Floats) -> Floats:
                return carried_forward(stay * state, inflow)
        else:
            work = Elimination(off_diagonal(law.T), law.exit_rates).solve(np.full(law.order, rate))
            factors = Elimination(off_diagonal(law.T), law.exit_rates + rate)
            step = factors.solve(rate * np.eye(law.order))

            def until_arrival(state: Floats) -> Floats:
                return np.asarray(state @ step)

        entering = until_arrival(law.alpha)
        no_arrival = law.zero_mass + float(entering @ law.exit_rates) / rate
        return _Terms(until_arrival, work, entering, no_arrival)
