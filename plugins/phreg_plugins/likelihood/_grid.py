"""The data on a grid, and the likelihood of a line there with all its derivatives.

Each octave has 32 even steps, and a value is shared between its two neighbours so that the mean
is kept. One squaring of a matrix exponential serves an octave, so the cost grows with the
logarithm of the data's span, and not at all with their number.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phreg import Samples

Floats = NDArray[np.float64]

WIDEST_SPAN = 1e30
_STEPS = 32
_SERIES_TERMS = 9


class Scores(NamedTuple):
    """The mean log-likelihood, and at each node the derivatives of its term.

    They are taken by each log rate, and then by each start probability.
    """

    loglik: float
    derivatives: Floats


class Grid:
    """The positive values in units of their mean. `shares` holds the weight of each node."""

    def __init__(self, data: Samples) -> None:
        positive = data.values > 0.0
        values = data.values[positive]
        weights = np.ones(len(values)) if data.weights is None else data.weights[positive]
        censored = np.zeros(len(values), int) if data.censored is None else data.censored[positive]
        self.size = float(weights.sum())
        weights = weights / self.size
        self.unit = float(values.max() * (weights @ (values / values.max())))

        # Rounded, so that data in another unit give the very same problem.
        fraction, octave = np.frexp((values / self.unit).astype(np.float32))
        self._first_end = math.ldexp(0.5, int(octave.min()))
        position = (2.0 * fraction.astype(float) - 1.0 + (octave - octave.min())) * _STEPS
        left = np.floor(position)
        self._octaves = int(left.max() + 1) // _STEPS + 1
        self._kinds = 1 + int(censored.any())
        node, count = (
            left.astype(np.intp) * self._kinds + censored,
            self._octaves * _STEPS * self._kinds,
        )
        shares = np.bincount(node, weights * (1.0 + left - position), count)
        shares += np.bincount(node + self._kinds, weights * (position - left), count)

        self._nodes = np.flatnonzero(shares)
        self.shares: Floats = shares[self._nodes].astype(float)
        step = self._nodes // self._kinds
        self.x: Floats = np.ldexp(self._first_end * (1.0 + step % _STEPS / _STEPS), step // _STEPS)
        self.observed = float(self.shares[self._nodes % self._kinds == 0].sum())
        self.mean = float(self.shares @ self.x)

    def in_data_units(self, loglik: float) -> float:
        """The total log-likelihood that goes with a mean one."""
        return self.size * (loglik - self.observed * math.log(self.unit))

    def scores(self, rates: Floats, starts: Floats) -> Scores:
        """The likelihood of the line with these ascending rates and start probabilities."""
        n = len(rates)
        states = self._states(rates, starts)
        by_start = states[:, :n]
        through = np.cumsum(by_start * starts, axis=1)
        values = np.maximum(through[:, -1], 1e-300)
        derivatives = np.hstack([through - states[:, n:], by_start]) / values[:, None]
        return Scores(float(self.shares @ np.log(values)) - rates[0] * self.mean, derivatives)

    def _states(self, rates: Floats, starts: Floats) -> Floats:
        """Two sets of n functions at every node, times exp(slowest rate x) against underflow.

        The first is the density, or survival, from each phase. The second is that of the paths
        through phase j with this phase done twice, which gives the derivative by its rate.
        Together they solve one linear system.
        """
        n, phase = len(rates), np.arange(len(rates))
        system = np.diag(np.tile(rates[0] - rates, 2))
        system[phase[1:], phase[:-1]] = rates[:-1]
        system[:n, n:] = np.triu(np.outer(starts, rates))
        initial = np.zeros((self._kinds, 2 * n))
        initial[0, n - 1] = rates[-1]
        initial[1:, :n], initial[1:, n:] = 1.0, np.cumsum(starts)

        step = self._first_end / _STEPS
        halvings = max(math.frexp(4.0 * step * rates[-1])[1], 1)
        doublings = halvings + _STEPS.bit_length() + self._octaves
        diagonals = np.exp(
            np.outer(np.ldexp(step, np.arange(doublings) - halvings), system.diagonal())
        )
        power = _short_exponential(system * math.ldexp(step, -halvings))

        states = np.empty((self._octaves, _STEPS, self._kinds, 2 * n))
        even = initial[None]  # the states at 0, 1, 2, ... steps of the current length
        for level in range(1, doublings - 1):
            power = power @ power
            power.ravel()[:: 2 * n + 1] = diagonals[level]  # else its error doubles each time
            if level >= halvings:
                later = (even.reshape(-1, 2 * n) @ power).reshape(even.shape)
                even = np.concatenate([even, later])
                if len(later) == _STEPS:
                    states[level - doublings + 1], even = later, even[::2]
        return states.reshape(-1, 2 * n)[self._nodes]


def _short_exponential(matrix: Floats) -> Floats:
    """exp of a matrix with a small norm. SciPy's expm would lose the tiny entries."""
    total = matrix / _SERIES_TERMS
    for k in range(_SERIES_TERMS - 1, 0, -1):
        total = (matrix + matrix @ total) / k
    return total + np.eye(len(matrix))
