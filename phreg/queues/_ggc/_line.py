"""The wait in a line whose members may give up: a Markov chain on those ahead and the servers."""

import math
from functools import cached_property

import numpy as np

from phreg._arguments import Floats
from phreg.distributions._base import Distribution
from phreg.numerics._elimination import Numbers
from phreg.queues._ggc._servers import Matrix, dense
from phreg.queues._ggc._system import UnsolvedError, step_rate
from phreg.queues._ggc._waits import SteppedWait, tail_after_steps

_MOST_WORK = 5e9  # multiplications in the series of the wait, which take some 10 seconds
_STEP_OVERHEAD = 1e4  # what a step costs however small it is, in multiplications


class Line:
    """The fate of those who join the queue.

    Args:
        joining: Their flow, by the number ahead of them and the state of the servers.
        changes: The rates between those states.
        turnover: The rates at which one service ends and the next starts.
        impatience: The rate at which each of them leaves.

    Attributes:
        served: The flow of those who are served.
        mean: Their mean wait.
        total_wait: The flow of all, times their mean time in the queue.
    """

    def __init__(
        self, joining: Numbers, changes: Matrix, turnover: Numbers, impatience: float
    ) -> None:
        import scipy.linalg  # slow to import

        self._joining, self._changes, self._turnover = joining, changes, turnover
        self._impatience = impatience
        eye, outflow = np.eye(len(turnover)), -dense(changes)
        # By state: the chance of service, the wait of the served, and the time in the queue.
        ahead: Numbers = np.outer(np.ones(len(eye)), [1.0, 0.0, 0.0])
        self._chances = np.empty(joining.shape, np.result_type(turnover, outflow))
        totals: Numbers = np.zeros(3)
        for place, flow in enumerate(joining):
            if impatience or not place:
                stay = scipy.linalg.inv(
                    outflow + (place + 1) * impatience * eye, check_finite=False
                )
            onward = turnover @ ahead + place * impatience * ahead
            self._chances[place] = chance = stay @ onward[:, 0]
            ahead = stay @ (onward + np.column_stack([0.0 * chance, chance, np.ones(len(eye))]))
            totals = totals + flow @ ahead
        self.served, self.total_wait = totals[0], totals[2]
        self.mean = float((totals[1] / totals[0]).real) if totals[0] else 0.0

    def sf(self, points: Floats) -> Floats:
        """The tail at ascending points."""
        return tail_after_steps(self._steps(1e-9), self._rate * points)

    def wait(self, prompt: float, late: float, unit: float) -> Distribution:
        """The wait of all who are served, who split so, in the caller's unit of time."""
        return SteppedWait(prompt, late * self._steps(1e-22), self._rate / unit)

    @cached_property
    def _rate(self) -> float:
        """That of the steps: no state is left faster."""
        return step_rate(len(self._joining) * self._impatience - self._changes.diagonal())

    @np.errstate(all="ignore")  # the series of a reduced law may diverge, which is refused
    def _steps(self, least: float) -> Floats:
        """The chance that service takes more than 0, 1, 2, ... steps to start, down to `least`."""
        from scipy import sparse  # slow to import

        places, size = self._joining.shape
        leaving = self._impatience * np.arange(1.0, places + 1)
        giving_up = sparse.diags_array(
            [-leaving, leaving[:-1]], offsets=[0, -1], shape=[places] * 2
        )
        rates = (
            sparse.kron(sparse.eye_array(places), sparse.csr_array(self._changes))
            + sparse.kron(sparse.eye_array(places, k=-1), sparse.csr_array(self._turnover))
            + sparse.kron(giving_up, sparse.eye_array(size))
        )
        step = sparse.csr_array((sparse.eye_array(places * size) + rates / self._rate).T)
        most = _MOST_WORK / (step.nnz + _STEP_OVERHEAD)
        state, chances, tails = self._joining.ravel() / self.served, self._chances.ravel(), [1.0]
        while abs(tails[-1]) > least:
            if max(len(tails), self._rate * self.mean) > most or not math.isfinite(tails[-1]):
                raise UnsolvedError(
                    f"the law of the wait needs over {most:,.0f} steps, since the service has "
                    "phases that are far shorter than the wait: fit it with max_stiffness="
                )
            state = step @ state
            tails.append((state @ chances).real)
        return np.array(tails)
