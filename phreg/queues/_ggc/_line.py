"""The wait in a line whose members may give up: a Markov chain on those ahead and the servers."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from phreg._arguments import Floats
from phreg.distributions._base import Distribution
from phreg.numerics._elimination import Numbers
from phreg.queues._ggc._delays import MatrixDelay
from phreg.queues._ggc._servers import Matrix, dense
from phreg.queues._ggc._system import Phases, UnsolvedError, flushed, step_rate
from phreg.queues._ggc._waits import SteppedWait, tail_after_steps

_MOST_WORK = 5e9  # multiplications in the series of the wait, which take some 10 seconds
_STEP_OVERHEAD = 1e4  # what a step costs however small it is, in multiplications
_MANY_STEPS, _FEW_STATES = 1000, 1000  # so stiff and small a chain is quicker as a dense matrix
_NEGLIGIBLE, _GROWN = 1e-9, 1e3  # terms of a twin's series
_STRETCH, _TERMS = 48.0, 128  # the mean steps in a stretch of time, and the most that occur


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
        means, tails = self._rate * points, np.empty(len(points))
        places = np.minimum(means // _STRETCH, len(self._stretches) - 1).astype(int)
        for place in np.unique(places).tolist():
            since = means[places == place] - place * _STRETCH
            tails[places == place] = tail_after_steps(self._stretches[place], since)
        return tails

    def wait(self, prompt: float, late: float, unit: float) -> Distribution:
        """The wait of all who are served, who split so, in the caller's unit of time."""
        if self._rate * self.mean > _MANY_STEPS and self._joining.size <= _FEW_STATES:
            return MatrixDelay(self._of_the_served()).wait(prompt, late, unit)
        tails = [tail for tail, _ in self._steps(self._start, 1e-22)]
        return SteppedWait(prompt, late * np.array(tails), self._rate / unit)

    def _of_the_served(self) -> Phases:
        """The chain given that it ends in a service, which weighs each state by that chance."""
        chances, exits = self._chances.ravel(), np.zeros(self._joining.shape)
        exits[0] = self._turnover.sum(axis=1)
        kept = chances > 0.0
        rates, chances = dense(self._rates)[np.ix_(kept, kept)], chances[kept]
        rates = rates * chances / chances[:, None]
        return Phases(self._start[kept] * chances, rates, exits.ravel()[kept] / chances)

    @cached_property
    def _rate(self) -> float:
        """That of the steps: no state is left faster."""
        return step_rate(len(self._joining) * self._impatience - self._changes.diagonal())

    @property
    def _start(self) -> Numbers:
        return np.asarray(self._joining.ravel() / self.served)

    @cached_property
    def _stretches(self) -> list[Floats]:
        """The series of the tail; or, if its terms grow, one for each stretch of time.

        Those of a narrow reduced law grow by a few percent a step, and would cancel in a long line.
        """
        tails = []
        for tail, _ in self._steps(self._start, _NEGLIGIBLE):
            if abs(tail) > _GROWN:
                break
            tails.append(tail)
        else:
            return [np.array(tails)]
        poisson = np.cumprod([math.exp(-_STRETCH), *(_STRETCH / np.arange(1.0, _TERMS))])
        stretches: list[Floats] = []
        state = self._start
        while not stretches or len(stretches[-1]) == _TERMS:
            steps, tails, state = self._steps(flushed(state), _NEGLIGIBLE), [], 0.0 * state
            for chance, (tail, reached) in zip(poisson, steps, strict=False):
                tails.append(tail)
                state += chance * reached
            stretches.append(np.array(tails))
            if not abs(tails[0]) < 2.0 or len(stretches) * _TERMS > self._most_steps:
                raise UnsolvedError("the reduced laws give no law of the wait in so long a line")
        return stretches

    def _steps(self, state: Numbers, least: float) -> Iterator[tuple[float, Numbers]]:
        """The chance of a service after more than 0, 1, 2, ... steps, and the state by then."""
        chances = self._chances.ravel()
        if self._rate * self.mean <= self._most_steps:
            for _ in range(self._most_steps):
                yield (tail := float((state @ chances).real)), state
                if abs(tail) <= least:
                    return
                state = self._step @ state
        raise UnsolvedError(
            f"the law of the wait needs over {self._most_steps:,} steps, since the line is very "
            "long or the service has phases that are far shorter: fit it with max_stiffness="
        )

    @property
    def _most_steps(self) -> int:
        return int(_MOST_WORK / (self._step.nnz + _STEP_OVERHEAD))

    @cached_property
    def _step(self) -> Matrix:
        """The chances of one step, transposed."""
        from scipy import sparse  # slow to import

        return sparse.csr_array((sparse.eye_array(self._joining.size) + self._rates / self._rate).T)

    @property
    def _rates(self) -> Matrix:
        from scipy import sparse  # slow to import

        places, size = self._joining.shape
        leaving = self._impatience * np.arange(1.0, places + 1)
        giving_up = sparse.diags_array(
            [-leaving, leaving[:-1]], offsets=[0, -1], shape=[places] * 2
        )
        return sparse.csr_array(
            sparse.kron(sparse.eye_array(places), sparse.csr_array(self._changes))
            + sparse.kron(sparse.eye_array(places, k=-1), sparse.csr_array(self._turnover))
            + sparse.kron(giving_up, sparse.eye_array(size))
        )
