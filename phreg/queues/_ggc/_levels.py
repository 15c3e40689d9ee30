"""The chain of arrivals and servers, in which a level is the number of customers present.

A state is an arrival phase and a state of the servers, in that order. Levels are eliminated from
the empty queue upwards: what is left of them is the way back to the level above, and their mass.
"""

from typing import NamedTuple

import numpy as np

from phreg.numerics._elimination import Numbers
from phreg.queues._ggc._servers import Busy, Matrix, dense, ever_busier
from phreg.queues._ggc._system import Phases, Report, flushed


class Arrivals:
    """The arrival phases. A gap of 0 is one more phase, in which the clock stands still."""

    def __init__(self, gaps: Phases) -> None:
        self.start, self.rates, self.exits = gaps.start, gaps.rates, gaps.exits
        self.clock = np.ones(gaps.order)
        if gaps.zero_mass:
            self.start = np.append(gaps.start, gaps.zero_mass)
            self.exits = np.append(gaps.exits, np.abs(gaps.rates.diagonal()).max())
            self.rates = np.pad(gaps.rates, (0, 1))
            self.rates[-1, -1] = -self.exits[-1]
            self.clock = np.append(self.clock, 0.0)
        self.order = len(self.start)

    def within_level(self, changes: Matrix) -> Numbers:
        """The rates of both kinds of phase."""
        matrix = self.by_clock(changes)
        size = changes.shape[0]
        blocks = matrix.reshape(self.order, size, self.order, size)
        np.einsum("iaja->aij", blocks)[...] += self.rates
        return matrix

    def by_clock(self, moves: Matrix) -> Numbers:
        """Moves of the servers, in each arrival phase in which time passes."""
        return _kron(np.diag(self.clock).astype(self.rates.dtype), dense(moves))

    def after(self, moves: Matrix, columns: Numbers) -> Numbers:
        """`by_clock(moves) @ columns`, without forming that matrix."""
        parts = columns.reshape(self.order, -1, columns.shape[1])
        return np.concatenate([moves @ x * runs for x, runs in zip(parts, self.clock, strict=True)])

    def arriving(self, size: int) -> Numbers:
        """The rates from the states of a level to the states of the servers at an arrival."""
        return _kron(self.exits[:, None], np.eye(size))

    def restarted(self, columns: Numbers) -> Numbers:
        """From columns by the state of the servers to columns by state, as a new gap begins."""
        return _kron(self.start[None, :], columns)

    def rate_by_state(self, size: int) -> Numbers:
        """The rate of arrivals in each state."""
        return np.repeat(self.exits, size)

    def time_by_state(self, size: int) -> Numbers:
        """1 for the states in which time passes."""
        return np.repeat(self.clock, size)


class Boundary(NamedTuple):
    """The first level with every server busy, when all below are eliminated.

    Attributes:
        servers: The moves of the servers there.
        rates: The rates between its states, excursions below included, until an arrival.
        below: By state, the prompt arrivals and then the time at each lower level, which go with
            a time of `weight` in that state.
        weight: It keeps those from overflowing where waits are rare.
    """

    servers: Busy
    rates: Numbers
    below: Numbers
    weight: float


def boundary(arrivals: Arrivals, service: Phases, servers: int, report: Report) -> Boundary:
    """Eliminate the levels at which a server is idle."""
    rates, size, weight = arrivals.rates, 1, 1.0
    below: Numbers = np.zeros((arrivals.order, 1), rates.dtype)
    for level, busy in enumerate(ever_busier(service), 1):
        report((level / servers) ** min(3 * service.order - 2, 10))  # as the work grows
        own = weight * arrivals.time_by_state(size)
        below[:, 0] += weight * arrivals.rate_by_state(size)
        solved = np.linalg.solve(-rates, np.column_stack([arrivals.arriving(size), below, own]))
        solved = arrivals.after(busy.ends, flushed(solved))
        returns, below = solved[:, :size] @ busy.starts, solved[:, size:]
        size, scale = returns.shape[1], max(1.0, np.abs(below).max())
        rates = arrivals.within_level(busy.changes) + arrivals.restarted(returns)
        rates = with_outflow(rates, arrivals.rate_by_state(size))
        below, weight = below / scale, weight / scale
        if level == servers:
            break
    return Boundary(busy, rates, below, weight)


def with_outflow(rates: Numbers, outflow: Numbers | float) -> Numbers:
    """The same matrix, with its diagonal from the known row sums: the computed one cancels."""
    np.fill_diagonal(rates, 0.0)
    np.fill_diagonal(rates, -rates.sum(axis=1) - outflow)
    return rates


def stationary(rates: Numbers) -> Numbers:
    """The steady state of a chain with these rates between its states."""
    equations = with_outflow(rates.copy(), 0.0).T
    equations /= np.abs(equations).max() or 1.0
    equations[-1] = 1.0
    return np.linalg.solve(equations, np.eye(1, len(rates), len(rates) - 1)[0])


def _kron(small: Numbers, large: Numbers) -> Numbers:
    """As `np.kron`, whose overhead would outweigh all the work of a small queue."""
    product = small[:, None, :, None] * large[None, :, None, :]
    return product.reshape(len(small) * len(large), -1)
