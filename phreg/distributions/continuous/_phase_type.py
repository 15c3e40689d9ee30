"""Any continuous phase-type law, given by its initial vector and subgenerator."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, require
from phreg.distributions._base import SavedAs
from phreg.distributions.checks._matrices import (
    matrix_repr,
    off_diagonal,
    require_absorption,
    require_dense,
    square_matrix,
    start_vector,
    subgenerator,
    with_exits,
)
from phreg.distributions.checks._starts import require_a_start
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._continuous import Continuous, Curves, Transforms
from phreg.distributions.continuous._line_algebra import ascending_blocks
from phreg.numerics._canonical import canonical_form
from phreg.numerics._elimination import Elimination
from phreg.numerics._moment_algebra import repeated
from phreg.numerics._squaring import Squaring

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@attrs.frozen(init=False, repr=False)
class PhaseType(Continuous):
    """The time to absorption of a Markov chain with initial vector `alpha` and subgenerator `T`.

    Cycles are allowed. Numbers that miss their sums by no more than their printed digits explain
    are renormalised; what `alpha` lacks of 1 is a mass at zero if it exceeds that, or 1e-5.

    Args:
        alpha: The probability of starting in each phase.
        T: The rates between phases, without the absorbing state. It may be sparse.
        zero_mass: P(X = 0), which is 1 - sum(alpha). Give it if it is too small to be recovered.
        exit_rates: What the rows of `T` lack of 0. Give them for the same reason.

    Raises:
        InvalidInputError: If `T` is no subgenerator, or absorption is not certain.

    Examples:
        >>> PhaseType([1, 0], [[-2, 2], [1, -2]]).mean()
        2.0
    """

    alpha: Floats = attrs.field(eq=np.ndarray.tobytes)
    T: Floats = attrs.field(eq=np.ndarray.tobytes)
    exit_rates: Floats = attrs.field(eq=np.ndarray.tobytes)
    zero_mass: float
    order: int

    _saved_as = SavedAs("PhaseType", ("alpha", "T", "zero_mass", "exit_rates"))

    def __init__(
        self,
        alpha: ArrayLike,
        T: ArrayLike,
        *,
        zero_mass: float | None = None,
        exit_rates: ArrayLike | None = None,
    ) -> None:
        start, zero_mass = start_vector(alpha, zero_mass)
        require_a_start(start.sum())
        matrix = square_matrix(T, len(start), 0.0)
        diagonal = np.eye(len(start), dtype=bool)
        require("T", matrix, ~diagonal | (matrix < -1e-300), "the diagonal must be negative")
        require("T", matrix, diagonal | (matrix >= 0), "only the diagonal may be negative")
        matrix, exits = with_exits(matrix, 0.0, exit_rates, "exit_rates")
        require_absorption(matrix, exits)
        self.__attrs_init__(start, matrix, exits, zero_mass, len(start))

    def __repr__(self) -> str:
        return matrix_repr(self)

    @property
    def sparse_T(self) -> "csr_array":
        """The subgenerator as a SciPy sparse array."""
        import scipy.sparse  # slow to import

        return scipy.sparse.csr_array(self.T)

    @property
    def stiffness(self) -> float:
        """The ratio of the fastest rate to the slowest."""
        return float(self.T.diagonal().min()) / float(self.T.diagonal().max())

    # Moments and evaluation

    @cached_property
    def _factors(self) -> Elimination:
        return Elimination(off_diagonal(self.T), self.exit_rates)

    @cached_property
    def _remaining(self) -> Floats:
        """The mean time left from each phase."""
        with np.errstate(all="ignore"):
            return self._factors.solve(np.ones(self.order))

    def _moments(self, count: int, unit: float) -> list[float]:
        with np.errstate(all="ignore"):
            by_phase = self._remaining / unit
            moments = [float(self.alpha @ by_phase)]
            for k in range(2, count + 1):
                by_phase = k * self._factors.solve(by_phase / unit)
                moments.append(float(self.alpha @ by_phase))
        return moments

    def _as_line(self) -> Chain | None:
        """The same phases as a `Chain`, if each leads to the next alone."""
        rates, onward = -self.T.diagonal(), np.append(self.T.diagonal(1), 0.0)
        if np.count_nonzero(self.T) != self.order + np.count_nonzero(onward):
            return None
        outflow = onward + self.exit_rates
        line = [np.ones(self.order), rates, self.alpha, onward / outflow, self.exit_rates / outflow]
        return Chain(np.transpose(line).tolist(), self.zero_mass)

    @cached_property
    def _curves(self) -> Curves:
        if line := self._as_line():
            return line._curves
        remaining = self._remaining
        kernel = Squaring(self.alpha, off_diagonal(self.T), self.exit_rates, remaining)
        at_zero = float(self.alpha @ self.exit_rates)
        return Curves(self, kernel, math.fsum(self.alpha), at_zero, remaining.max())

    def _laplace(self, s: Transforms) -> Transforms:
        jumps, exits = off_diagonal(self.T), self.exit_rates
        values = [self.alpha @ Elimination(jumps, exits + point).solve(exits) for point in s.flat]
        return np.reshape(values, s.shape)

    # Operations

    def to_canonical(self) -> Chain:
        """An acyclic law as one line with ascending rates, entered anywhere and left at the end."""
        jumps = [{j: row[j] for j in np.flatnonzero(row > 0.0).tolist()} for row in self.T]
        form = canonical_form(self.alpha, -self.T.diagonal(), self.exit_rates, jumps)
        return Chain(ascending_blocks(form), self.zero_mass)

    def to_coxian(self) -> Chain:
        """An acyclic law as one line with descending rates, entered at its head."""
        return self.to_canonical().to_coxian()

    def __add__(self, other: Continuous) -> "PhaseType":
        """The sum of two independent durations."""
        return _in_series(self, other) if isinstance(other, Continuous) else NotImplemented

    def __radd__(self, other: Continuous | int) -> "PhaseType":
        """The sum of a `Chain` and this law; and lets `sum` start from 0."""
        return _in_series(other, self) if isinstance(other, Continuous) else super().__radd__(other)

    def _repeated(self, copies: int) -> Self:
        require_dense(self.order * copies, f"the sum of {copies:,} copies")
        return repeated(self, copies, _in_series)  # type: ignore[arg-type]

    def _scaled(self, factor: float) -> Self:
        with np.errstate(all="ignore"):
            matrix, exits = self.T / factor, self.exit_rates / factor
            return from_rates(self.alpha, matrix, exits, self.zero_mass)  # type: ignore[return-value]

    def equilibrium(self) -> "PhaseType":
        """The residual life of a renewal process with this law: its density is sf / mean."""
        times = self._factors.solve_row(self.alpha)
        return PhaseType(times / times.sum(), self.T, zero_mass=0.0, exit_rates=self.exit_rates)


def _in_series(first: Continuous, second: Continuous) -> PhaseType:
    require_dense(first.order + second.order, "this sum")
    handover = np.outer(first.exit_rates, second.alpha)
    return from_rates(
        np.append(first.alpha, first.zero_mass * second.alpha),
        np.block([[first.T, handover], [np.zeros(handover.T.shape), second.T]]),
        np.append(first.exit_rates * second.zero_mass, second.exit_rates),
        first.zero_mass * second.zero_mass,
    )


def from_rates(alpha: Floats, jumps: Floats, exits: Floats, zero_mass: float) -> PhaseType:
    """The law that an operation gives: its diagonal follows from the other rates."""
    return PhaseType(alpha, subgenerator(jumps, exits), zero_mass=zero_mass, exit_rates=exits)
