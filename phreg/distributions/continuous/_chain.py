"""A phase-type law that is a line of Erlang blocks."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Self, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import (
    TYPED_ROUNDING,
    Floats,
    float_array,
    positive_number,
    require,
    vector,
    whole_number,
)
from phreg._errors import InvalidInputError
from phreg.distributions import _blocks
from phreg.distributions._base import SavedAs
from phreg.distributions._blocks import Block, Generator
from phreg.distributions.checks._block_checks import checked_blocks
from phreg.distributions.checks._matrices import require_dense
from phreg.distributions.checks._printed import mixture_weights
from phreg.distributions.checks._starts import require_a_start, settle_starts
from phreg.distributions.continuous import _line_algebra
from phreg.distributions.continuous._continuous import Continuous, Curves, Transforms
from phreg.distributions.continuous._kernel_choice import choose_kernel, has_rates_in_proportion
from phreg.distributions.continuous._line_algebra import Layout
from phreg.numerics import Kernel
from phreg.numerics._binomial import Binomial
from phreg.numerics._contour import Contour, EquilibriumContour
from phreg.numerics._moment_algebra import Central

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_BLOCKS_WORTH_WALKING = 24  # past this, inverting the CDF draws faster
_CACHES = ("_phases", "_curves")


@attrs.frozen(init=False, repr=False, slots=False)  # without slots it is made in half the time
class Chain(Continuous):
    """A phase-type law that is a line of Erlang blocks, so a million phases are a few numbers.

    Args:
        blocks: Each is a `Block`, or a tuple (length, rate, start, proceed). The last block always
            ends the law. A block of length 0 that proceeds for certain is dropped.
        zero_mass: What the start probabilities leave of 1. Give it if it is tiny: else a lack
            under 1e-5 that their printed digits explain is taken for rounding.

    Raises:
        InvalidInputError: If a block breaks a rule, or the probabilities do not add up.

    Examples:
        >>> Chain([(3, 2.0, 1.0, 0.5), (1, 0.1, 0.0, 0.0)]).mean()
        6.5
    """

    blocks: tuple[Block, ...]
    zero_mass: float
    order: int
    _residual_of: "Chain | None" = attrs.field(default=None, eq=False)

    _saved_as = SavedAs("Chain", ("blocks", "zero_mass"))

    def __init__(self, blocks: Iterable[Sequence[float]], zero_mass: float | None = None) -> None:
        line, order, started = checked_blocks(blocks)
        # Most fits state no mass at zero and have none, which leaves nothing to settle.
        if type(zero_mass) is float and not zero_mass and abs(started - 1.0) <= TYPED_ROUNDING:
            zero_mass = 0.0
        else:
            require_a_start(started)
            zero_mass, factor = settle_starts((b.start for b in line), started, zero_mass)
            if factor != 1.0:
                line = [block._replace(start=block.start * factor) for block in line]
        self.__attrs_init__(tuple(line), zero_mass, order)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in _CACHES}

    # The named families

    @staticmethod
    def exponential(rate: float) -> "Chain":
        """One phase.

        Args:
            rate: The reciprocal of the mean.

        Returns:
            The exponential law.

        Examples:
            >>> Chain.exponential(4).mean()
            0.25
        """
        return Chain.erlang(1, rate)

    @staticmethod
    def erlang(length: int, rate: float) -> "Chain":
        """The sum of `length` phases, each with this rate.

        Args:
            length: The number of phases.
            rate: The rate of each.

        Returns:
            One block, whose mean is length / rate.

        Examples:
            >>> Chain.erlang(6, 2).mean()
            3.0
        """
        return Chain([(whole_number("length", length), positive_number("rate", rate), 1.0, 0.0)])

    @staticmethod
    def hypoexponential(rates: ArrayLike) -> "Chain":
        """The sum of one phase for each rate.

        Args:
            rates: Positive numbers.

        Returns:
            A line that is entered at its head and left at its end.

        Examples:
            >>> Chain.hypoexponential([1, 4]).mean()
            1.25
        """
        return Chain([(1, rate, i == 0, 1.0) for i, rate in enumerate(_rates(rates))])

    @staticmethod
    def coxian(rates: ArrayLike, proceed: ArrayLike) -> "Chain":
        """Phases in a row, entered at the first.

        Args:
            rates: The rate of each phase.
            proceed: For each phase but the last, the probability of going on after it. Ciw lists
                the probabilities of ending instead: pass `1 - np.array(probs[:-1])`.

        Returns:
            A line that is entered at its head, and may end after any phase.

        Examples:
            >>> Chain.coxian([4, 1], [0.25]).mean()
            0.5
        """
        checked, given = _rates(rates), float_array("proceed", proceed)
        if given.size == len(checked):
            raise InvalidInputError(
                f"proceed has {given.size} entries, but must have {given.size - 1}: the chance of "
                "going on after each phase but the last. If these are the chances of ending, as "
                "Ciw lists them with a last entry of 1, pass 1 - np.array(probs[:-1]). If they "
                "are chances of going on, leave out the last"
            )
        lone = len(checked) == 1 and given.size == 0
        chances = [] if lone else vector("proceed", given, len(checked) - 1).tolist()
        steps = enumerate(zip(checked, [*chances, 0.0], strict=True))
        return Chain([(1, rate, i == 0, chance) for i, (rate, chance) in steps])

    @staticmethod
    def hyperexponential(weights: ArrayLike, rates: ArrayLike) -> "Chain":
        """A mixture of exponentials.

        Args:
            weights: Probabilities that add up to 1, as far as their digits show.
            rates: A rate for each weight.

        Returns:
            A line of single phases, none of which leads to the next.

        Examples:
            >>> Chain.hyperexponential([0.5, 0.5], [1, 4]).mean()
            0.625
        """
        return Chain.hyper_erlang(weights, np.ones(len(_rates(rates))), rates)

    @staticmethod
    def hyper_erlang(weights: ArrayLike, lengths: ArrayLike, rates: ArrayLike) -> "Chain":
        """A mixture of Erlangs.

        Args:
            weights: Probabilities that add up to 1, as far as their digits show.
            lengths: The number of phases of each branch.
            rates: The rate in each branch.

        Returns:
            A line with one block for each branch, none of which leads to the next.

        Examples:
            >>> Chain.hyper_erlang([0.5, 0.5], [3, 8], [1, 4]).mean()
            2.5
        """
        checked = _rates(rates)
        sizes = [whole_number("a length", n) for n in vector("lengths", lengths, len(checked))]
        shares = mixture_weights(weights, len(checked)).tolist()
        return Chain([(*branch, 0.0) for branch in zip(sizes, checked, shares, strict=True)], 0.0)

    def __repr__(self) -> str:
        blocks = [
            f"({n}, {rate:.6g}, {start:.6g}, {on:.6g})" for n, rate, start, on, _ in self.blocks[:6]
        ]
        if len(self.blocks) > 6:
            size = f"{self.order} phases in {len(self.blocks)} blocks"
            return f"<Chain of {size}, mean {self.mean():.6g}>"
        mass = f", zero_mass={self.zero_mass:.6g}" if self.zero_mass else ""
        return f"Chain([{', '.join(blocks)}]{mass})"

    # The matrix form

    @cached_property
    def _phases(self) -> Block:
        return _blocks.phases_of(self.blocks)

    @property
    def alpha(self) -> Floats:
        """The probability of starting in each phase."""
        return self._phases.start  # type: ignore[no-any-return]

    @property
    def exit_rates(self) -> Floats:
        """The rate of ending from each phase."""
        return np.asarray(self._phases.rate * self._phases.exit)

    @property
    def T(self) -> Floats:
        """The subgenerator as a dense matrix, built on each use."""
        require_dense(self.order, "a dense T", "; use sparse_T")
        rate, proceed = self._phases.rate, self._phases.proceed
        return np.asarray(np.diag((rate * proceed)[:-1], 1) - np.diag(rate))

    @property
    def sparse_T(self) -> "csr_array":
        """The subgenerator as a SciPy sparse array."""
        import scipy.sparse  # slow to import

        rate, proceed = self._phases.rate, self._phases.proceed
        diagonals = np.array([-rate, np.roll(rate * proceed, 1)])
        return scipy.sparse.dia_array((diagonals, [0, 1]), shape=(self.order,) * 2).tocsr()

    @property
    def stiffness(self) -> float:
        """The ratio of the fastest rate to the slowest."""
        rates: list[float] = sorted([block.rate for block in self.blocks])
        return rates[-1] / rates[0]

    # Moments, evaluation and sampling

    def _moments(self, count: int, unit: float) -> list[float]:
        if count <= 3 and (moments := _blocks.three_moments(self.blocks, unit))[count - 1] < 1e308:
            return moments[:count]
        return _blocks.raw_moments(self.blocks, count, unit)

    def _central(self, unit: float) -> Central:
        return _blocks.central_moments(self.blocks, self.zero_mass, unit)

    @cached_property
    def _curves(self) -> Curves:
        started = math.fsum(block.start for block in self.blocks)
        at_zero = sum(b.start * b.rate * b.exit for b in self.blocks if b.length == 1)
        return Curves(self, self._kernel(), started, at_zero, max(_blocks.times_left(self.blocks)))

    def _kernel(self) -> Kernel:
        # Every phase of a residual life is an entry, so it has too many paths to go by its own.
        parent = self._residual_of and self._residual_of._curves
        if parent and isinstance(parent.kernel, Contour):
            return EquilibriumContour(parent.kernel, parent.mean / parent.positive_mass)
        return choose_kernel(self.blocks)

    def _laplace(self, s: Transforms) -> Transforms:
        import scipy.special  # slow to import; NumPy's complex log1p loses digits

        rest = total = np.zeros_like(s)
        for length, rate, start, proceed, exit in reversed(self.blocks):
            rest = np.exp(-length * scipy.special.log1p(s / rate)) * (exit + proceed * rest)
            total = total + start * rest
        return total

    def _sample(self, count: int, generator: Generator) -> Floats:
        if len(self.blocks) <= _BLOCKS_WORTH_WALKING:
            return _blocks.sample(self.blocks, self.zero_mass, count, generator)
        if has_rates_in_proportion(self.blocks):
            positive = generator.random(count) >= self.zero_mass
            return Binomial(self.alpha, self.blocks[0].rate).sample(count, generator) * positive
        return super()._sample(count, generator)

    # Operations

    @property
    def _layout(self) -> Layout:
        return Layout(self.blocks, self.zero_mass)

    def to_canonical(self) -> "Chain":
        """The law as one line with ascending rates, entered anywhere and left at the end."""
        return Chain(*_line_algebra.canonical(self._layout))

    def to_coxian(self) -> "Chain":
        """The law as one line with descending rates, entered at its head."""
        return Chain(*_line_algebra.run_backward(self.to_canonical()._layout))

    @overload
    def __add__(self, other: "Chain") -> "Chain": ...
    @overload
    def __add__(self, other: Continuous) -> Continuous: ...
    def __add__(self, other: Continuous) -> Continuous:
        """The sum of two independent durations."""
        if not isinstance(other, Chain):
            return NotImplemented  # a `PhaseType` does it
        return Chain(*_line_algebra.sum_of_lines(self._layout, other._layout))

    def _repeated(self, copies: int) -> Self:
        return Chain(*_line_algebra.repeated_line(self._layout, copies))  # type: ignore[return-value]

    def _scaled(self, factor: float) -> Self:
        stretched = [block._replace(rate=block.rate / factor) for block in self.blocks]
        return Chain(stretched, self.zero_mass)  # type: ignore[return-value]

    def equilibrium(self) -> "Chain":
        """The residual life of a renewal process with this law: its density is sf / mean."""
        _, rate, _, proceed, exit = self._phases
        lengths = [block.length for block in self.blocks]
        start = np.repeat(_blocks.visits(self.blocks), lengths) / (rate * self.mean())
        phases = np.column_stack([np.ones(self.order), rate, start, proceed, exit]).tolist()
        residual = Chain.__new__(Chain)
        residual.__attrs_init__(Chain(phases, 0.0).blocks, 0.0, self.order, self)
        return residual


def _rates(rates: ArrayLike) -> list[float]:
    checked = vector("rates", rates)
    require("rates", checked, checked > 0, "every rate must be positive")
    return checked.tolist()  # type: ignore[no-any-return]
