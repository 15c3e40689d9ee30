"""A law as the vector and matrix that other tools take, with sums that their checks accept."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg._wording import phases
from phreg.distributions._base import Distribution
from phreg.distributions.checks._matrices import require_dense, subgenerator, without_surplus
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.counts._discrete import Discrete

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NEGLIGIBLE_MASS = 1e-9
_SMALLEST = 1e-305  # Storm crashes on a number below the normal floats


class MatrixForm(NamedTuple):
    """A phase-type law. No rounded sum of `alpha` is above 1, nor of a row of `T` above 0.

    For a discrete law, `T` and `exits` hold chances, and no row adds up to more than 1.
    """

    alpha: Floats
    T: "csr_array"
    exits: Floats
    zero_mass: float
    discrete: bool

    @property
    def order(self) -> int:
        """The number of phases."""
        return len(self.alpha)

    def dense(self) -> Floats:
        """T as an array."""
        require_dense(self.order, "a dense T", "; the formats prism and matlab are sparse")
        return np.asarray(self.T.toarray())

    def moves(self) -> "csr_array":
        """The rates, or chances, from each phase to each other, and in a last column to the end."""
        import scipy.sparse  # slow to import

        moves = scipy.sparse.hstack([self.T, scipy.sparse.csr_array(self.exits[:, None])]).tocsr()
        moves.data = without_specks(moves.data)
        moves.eliminate_zeros()
        return moves

    def without_zero_mass(self, tool: str) -> "MatrixForm":
        """The law for a tool that mishandles a mass at zero, which must be negligible."""
        if self.zero_mass > _NEGLIGIBLE_MASS:
            advice = ", or add 1 to the counts" if self.discrete else ""
            raise InvalidInputError(
                f"{tool} mishandles a mass at zero, and this law has {self.zero_mass:.6g}: fit "
                f"again with zero_mass=0{advice}"
            )
        return self._replace(alpha=within_one(self.alpha / (1.0 - self.zero_mass)), zero_mass=0.0)


def matrix_form(law: Distribution) -> MatrixForm:
    """The matrix form of a law of durations or counts."""
    import scipy.sparse  # slow to import

    if isinstance(law, Discrete):
        steps = law.to_phase_type()
        chances = scipy.sparse.csr_array(without_surplus(steps.T))
        return MatrixForm(within_one(steps.alpha), chances, steps.exits, steps.zero_mass, True)
    if not isinstance(law, Continuous):
        raise InvalidInputError(f"{law!r} has no phase-type form: fit one to it")
    if isinstance(law, Chain):  # which may be too long for a dense matrix
        rates = law.sparse_T
        rates.setdiag(np.minimum(rates.diagonal(), -np.append(rates.diagonal(1), 0.0)))
    else:
        dense = subgenerator(law.T, np.zeros(law.order))
        np.fill_diagonal(dense, np.minimum(dense.diagonal(), law.T.diagonal()))
        rates = scipy.sparse.csr_array(dense)
    rates.eliminate_zeros()
    return MatrixForm(within_one(law.alpha), rates, law.exit_rates, law.zero_mass, False)


def title(law: Distribution | MatrixForm) -> str:
    """The comment that opens an export."""
    kind = "discrete phase-type" if law.discrete else "phase-type"
    return f"A {kind} law with {phases(law.order)} and mass {law.zero_mass:.6g} at zero, by phreg"


def within_one(probabilities: Floats, most: float = 1.0) -> Floats:
    """A copy whose sum is not above `most` by rounding, which some tools refuse."""
    kept = probabilities.copy()
    while (total := max(kept.sum(), np.cumsum(kept)[-1], math.fsum(kept))) > most:
        kept[kept.argmax()] -= total - most
    return kept


def without_specks(values: Floats) -> Floats:
    """Zeros in place of what is negative, or too small for a parser."""
    return np.where(values >= _SMALLEST, values, 0.0)
