"""Any discrete phase-type law, given by its initial vector and substochastic matrix."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, require
from phreg.distributions._base import SavedAs
from phreg.distributions.checks._matrices import (
    matrix_repr,
    off_diagonal,
    require_absorption,
    square_matrix,
    start_vector,
    with_exits,
    without_surplus,
)
from phreg.distributions.counts._discrete import Discrete
from phreg.numerics._elimination import Elimination
from phreg.numerics._moment_algebra import AT_ZERO, Central, from_factorial, of_mixture, shifted
from phreg.numerics._steps import Steps

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@attrs.frozen(init=False, repr=False)
class DiscretePhaseType(Discrete):
    """The number of steps until a Markov chain with initial vector `alpha` and matrix `T` ends.

    Numbers that miss their sums by no more than their printed digits explain are renormalised.

    Args:
        alpha: The probability of starting in each phase.
        T: The probabilities of moving between phases, without the absorbing state.
        zero_mass: P(X = 0), which is 1 - sum(alpha). Give it if it is too small to be recovered.
        exits: What each row of `T` lacks of 1. Give it for the same reason.

    Raises:
        InvalidInputError: If these are no probabilities, or the chain may never end.

    Examples:
        >>> DiscretePhaseType([1], [[0.75]]).mean()
        4.0
    """

    alpha: Floats = attrs.field(eq=np.ndarray.tobytes)
    T: Floats = attrs.field(eq=np.ndarray.tobytes)
    exits: Floats = attrs.field(eq=np.ndarray.tobytes)
    zero_mass: float
    order: int

    _saved_as = SavedAs("DiscretePhaseType", ("alpha", "T", "zero_mass", "exits"))

    def __init__(
        self,
        alpha: ArrayLike,
        T: ArrayLike,
        *,
        zero_mass: float | None = None,
        exits: ArrayLike | None = None,
    ) -> None:
        start, zero_mass = start_vector(alpha, zero_mass)
        matrix = square_matrix(T, len(start), 1.0)
        require("T", matrix, matrix >= 0.0, "a probability cannot be negative")
        matrix, chances = with_exits(matrix, 1.0, exits, "exits")
        require_absorption(matrix, chances)
        self.__attrs_init__(start, matrix, chances, zero_mass, len(start))

    def __repr__(self) -> str:
        return matrix_repr(self)

    @property
    def sparse_T(self) -> "csr_array":
        """The matrix as a SciPy sparse array."""
        import scipy.sparse  # slow to import

        return scipy.sparse.csr_array(self.T)

    def to_phase_type(self) -> "DiscretePhaseType":
        """This law itself."""
        return self

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        possible, here, leads = [0] * bool(self.zero_mass), self.alpha > 0.0, self.T > 0.0
        for steps in range(1, self.order + 1):
            possible += [steps] * bool(self.exits[here].any())
            here = np.asarray(leads[here].any(axis=0))
        return float(possible[0]), math.inf if here.any() else float(possible[-1])

    @cached_property
    def _factors(self) -> Elimination:
        return Elimination(off_diagonal(self.T), self.exits)

    def _moments(self, count: int, unit: float) -> list[float]:
        moments, by_phase = [], np.ones(self.order)
        with np.errstate(all="ignore"):
            for k in range(1, count + 1):
                by_phase = k * self._factors.solve(by_phase / unit)
                moments.append(float(self.alpha @ by_phase))
                by_phase = self.T @ by_phase
        return from_factorial(moments, unit)

    def _central(self, unit: float) -> Central:
        """About the mean from each phase, since raw moments cancel near a constant."""
        with np.errstate(all="ignore"):
            means = self._factors.solve(np.ones(self.order))
            here, there = np.nonzero(self.T)
            surprise, at_exit = (1.0 + means[there] - means[here]) / unit, (1.0 - means) / unit
            about = [np.ones(self.order), np.zeros(self.order)]
            for k in range(2, 5):
                onward = shifted([*(moment[there] for moment in about), 0.0], surprise)[k]
                gained = np.bincount(here, self.T[here, there] * onward, self.order)
                about.append(self._factors.solve(gained + self.exits * at_exit**k))
            starts = [
                (
                    float(self.alpha[i]),
                    Central(float(means[i] / unit), [float(m[i]) for m in about]),
                )
                for i in np.flatnonzero(self.alpha)
            ]
        return of_mixture([(self.zero_mass, AT_ZERO), *starts])

    # Evaluation: every quantity is a reward on the phases, or on the end, after x steps

    @cached_property
    def _steps(self) -> Steps:
        step = np.block([[self.T, self.exits[:, None]], [np.zeros((1, self.order)), 1.0]])
        running = np.append(np.ones(self.order), 0.0)
        rewards = {
            "ending": np.append(self.exits, 0.0),
            "running": running,
            "ended": 1.0 - running,
            "steps left": np.append(self._factors.solve(np.ones(self.order)), 0.0),
        }
        return Steps(np.append(self.alpha, self.zero_mass), step, rewards)

    def _mass(self, x: Floats) -> Floats:
        later = self._steps.mean("ending", np.maximum(x - 1.0, 0.0))
        return np.where(x > 0.0, later, self.zero_mass)

    def _log_mass(self, x: Floats) -> Floats:
        later = self._steps.log_mean("ending", np.maximum(x - 1.0, 0.0))
        return np.where(x > 0.0, later, np.log(self.zero_mass))

    def _whole_tail(self, x: Floats, upper: bool) -> Floats:
        return self._steps.mean("running" if upper else "ended", x)

    def _log_whole_tail(self, x: Floats, upper: bool) -> Floats:
        return self._steps.log_mean("running" if upper else "ended", x)

    def _whole_loss(self, x: Floats) -> Floats:
        return self._steps.mean("steps left", x)


def line_of_stages(
    alpha: Floats, chances: Floats, proceed: Floats, exit: Floats, zero_mass: float
) -> DiscretePhaseType:
    """Stages that are left with these `chances`, and then `proceed` to the next or `exit`."""
    matrix = np.diag(1.0 - chances) + np.diag((chances * proceed)[:-1], 1)
    return DiscretePhaseType(alpha, matrix, zero_mass=zero_mass, exits=chances * exit)


class Phases(NamedTuple):
    """A phase-type law of either kind. `T` and `exits` hold rates, or chances."""

    alpha: Floats
    T: Floats
    exits: Floats
    zero_mass: float


def in_random_series(one: Phases, number: DiscretePhaseType) -> Phases:
    """The sum of a random number of copies: a copy runs for each step of the number's chain.

    Its phases are the pairs of a phase of the number and one of the copy.
    """
    z, moves = one.zero_mass, np.column_stack([number.T, number.exits])
    starts = np.append(number.alpha, number.zero_mass)
    if z:  # copies of 0 take no time, so the number's chain runs on through them
        skipping = Elimination(z * off_diagonal(number.T), one.alpha.sum() + z * number.exits)
        moves = skipping.solve(moves)
        starts = starts + z * number.alpha @ moves
    handover = np.kron(moves[:, :-1], np.outer(one.exits, one.alpha))
    return Phases(
        np.kron(starts[:-1], one.alpha),
        np.kron(np.eye(number.order), one.T) + handover,
        np.outer(moves[:, -1], one.exits).ravel(),
        float(starts[-1]),
    )


def in_series(first: DiscretePhaseType, second: DiscretePhaseType) -> DiscretePhaseType:
    """The sum of two independent counts, as the phases of one after those of the other."""
    handover = np.outer(first.exits, second.alpha)
    return DiscretePhaseType(
        np.append(first.alpha, first.zero_mass * second.alpha),
        without_surplus(np.block([[first.T, handover], [np.zeros(handover.T.shape), second.T]])),
        zero_mass=first.zero_mass * second.zero_mass,
        exits=np.append(first.exits * second.zero_mass, second.exits),
    )
