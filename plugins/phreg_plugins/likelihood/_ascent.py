"""Climbing to a local maximum of the likelihood, by damped Gauss-Newton steps within bounds.

The unknowns are the gaps between successive log rates and the start probabilities. None may be
negative, and at a maximum most are 0: that is what makes Erlang blocks.
"""

import math

import numpy as np

from phreg_plugins.likelihood._grid import Floats, Grid

_LONGEST_STEP = 3.0  # in a log rate
_SAME_RATE = 1.0 + 1e-6
_SETTLED = 5e-7  # a gain in the mean log-likelihood


class Line:
    """Ascending rates and start probabilities, on their way up the likelihood."""

    def __init__(self, grid: Grid, stiffness: float, rates: Floats, starts: Floats) -> None:
        self._grid, self._stiffness = grid, stiffness
        self._damping, self._small_gains = 1e-2, 0
        self.rates, self.starts = self._allowed(rates, starts)
        self.loglik, self._derivatives = grid.scores(self.rates, self.starts)
        if not math.isfinite(self.loglik):
            self.loglik, self._small_gains = -math.inf, 2

    @property
    def converged(self) -> bool:
        """Whether further steps gain next to nothing."""
        return self._small_gains >= 2

    def climb(self, steps: int) -> "Line":
        """Take up to this many steps."""
        for _ in range(steps):
            if not self.converged:
                self._step()
        return self

    def _allowed(self, rates: Floats, starts: Floats) -> tuple[Floats, Floats]:
        """Within the time scales of the data, and within the limit on stiffness."""
        rates = np.clip(rates, 1e-6 * self._grid.observed / self._grid.x[-1], 1e3 / self._grid.x[0])
        # Rates that differ by rounding would split an Erlang block, and upset SciPy's expm.
        is_new = np.append(True, rates[1:] > rates[:-1] * _SAME_RATE)
        rates = rates[is_new][np.cumsum(is_new) - 1]
        if rates[-1] > rates[0] * self._stiffness:
            rates = np.minimum(rates, rates[0] * max(self._stiffness * (1.0 - 1e-12), 1.0))
        return rates, starts / starts.sum()

    def _step(self) -> None:
        import scipy.linalg.lapack  # slow to import
        import scipy.optimize

        n, shares = len(self.rates), self._grid.shares
        slopes = self._derivatives.copy()
        slopes[:, :n] = np.cumsum(slopes[:, n - 1 :: -1], axis=1)[:, ::-1]
        gradient = shares @ slopes
        gradient[n:] -= 1.0  # less the sum of the starts, which then comes to 1 by itself
        curvature = (slopes.T * shares) @ slopes
        log_rates = np.log(self.rates)
        here = np.concatenate([[_LONGEST_STEP], np.diff(log_rates), self.starts])

        scale = np.sqrt(np.maximum(curvature.diagonal(), np.repeat([0.3, 1e-6], n)))
        scaled = curvature / np.outer(scale, scale)
        scaled.ravel()[:: 2 * n + 1] += self._damping
        try:
            root, _ = scipy.linalg.lapack.dpotrf(scaled)
            pull, _ = scipy.linalg.lapack.dtrtrs(root, gradient / scale, trans=1)
            there = scipy.optimize.nnls(root, root @ (here * scale) + pull)[0] / scale
        except (RuntimeError, ValueError):  # a failed step like any other
            there = here
        move = there - here
        promised = float(gradient @ move - move @ curvature @ move / 2.0)
        gain = -math.inf
        if there[n:].any():
            change = np.clip(np.cumsum(move[:n]), -_LONGEST_STEP, _LONGEST_STEP)
            rates = np.exp(np.maximum.accumulate(log_rates + change))
            rates, starts = self._allowed(rates, there[n:])
            loglik, derivatives = self._grid.scores(rates, starts)
            gain = loglik - self.loglik if math.isfinite(loglik) else gain
        if gain > 0.0:
            self.rates, self.starts = rates, starts
            self.loglik, self._derivatives = loglik, derivatives
        agreement = gain / promised if promised > 0.0 else 0.0
        factor = 0.25 if agreement > 0.6 else 1.0 if agreement > 0.2 else 3.0 if gain > 0 else 8.0
        self._damping = max(self._damping * factor, 1e-10)
        small = max(gain, promised) < _SETTLED or self._damping > 1e8
        self._small_gains = self._small_gains + 1 if small else 0
