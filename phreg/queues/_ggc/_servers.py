"""Busy servers as one Markov chain, whose state is the number of servers in each phase."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from phreg._arguments import Indices
from phreg.numerics._elimination import Numbers
from phreg.queues._ggc._system import Phases

Matrix: TypeAlias = Any  # an array, or a sparse array of SciPy, which has no types

_MOST_DENSE = 64  # below this size, a sparse matrix costs more to make than it saves


class Busy(NamedTuple):
    """The moves of so many busy servers.

    Attributes:
        starts: The chances that lead here from one server fewer, when a service starts.
        ends: The rates that lead back there.
        changes: The rates between these states, with all outflow on the diagonal.
    """

    starts: Matrix
    ends: Matrix
    changes: Matrix


def states(phases: int, servers: int) -> int:
    """The ways to spread so many servers over the phases."""
    return math.comb(servers + phases - 1, servers)


def ever_busier(service: Phases) -> Iterator[Busy]:
    """The moves of 1, 2, 3, ... busy servers."""
    m = service.order
    source, target = np.nonzero(service.rates - np.diag(service.rates.diagonal()))
    fewer = np.zeros((1, m), np.intp)
    while True:
        numbers: dict[bytes, int] = {}
        grown = (fewer[:, None, :] + np.eye(m, dtype=np.intp)).reshape(-1, m)
        joined = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in grown])
        counts = np.empty((len(numbers), m), np.intp)
        counts[joined] = grown
        before, every = np.arange(len(grown)) // m, np.arange(len(counts))
        by_phase = joined.reshape(-1, m)  # the state with one more server in each phase
        jumps = (fewer[:, source] + 1) * service.rates[source, target]
        yield Busy(
            _matrix(np.tile(service.start, len(fewer)), before, joined),
            _matrix(((fewer + 1) * service.exits).ravel(), joined, before),
            _matrix(
                np.append(jumps, counts @ service.rates.diagonal()),
                np.append(by_phase[:, source], every),
                np.append(by_phase[:, target], every),
            ),
        )
        fewer = counts


def dense(matrix: Matrix) -> Numbers:
    """Either kind as an array."""
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


def _matrix(values: Numbers, rows: Indices, columns: Indices) -> Matrix:
    shape = rows.max() + 1, columns.max() + 1
    if max(shape) <= _MOST_DENSE:
        matrix = np.zeros(shape, values.dtype)
        matrix[rows, columns] = values
        return matrix
    import scipy.sparse  # slow to import

    kept = values != 0.0
    return scipy.sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape)
