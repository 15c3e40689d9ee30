"""Going down to a local minimum of any objective, by damped Gauss-Newton steps within bounds.

The unknowns are the gaps between successive log rates, the log lengths and the starts. None may be
negative, so each step is a problem of nonnegative least squares. At a minimum most gaps and starts
are 0: that is what makes long blocks.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

import phreg
from phreg_plugins._lines.line import Floats, Line, Mask
from phreg_plugins._lines.moves import resized

_LONGEST_STEP = 2.0  # in a log rate or a log length
_INSTANT = 1e6  # a rate that many times the fastest
_SAME_RATE = 1.0 + 1e-9
_HEAVY = 1e4  # the weight of a constraint, beside the largest entry of the model
_GOOD_AGREEMENT, _FAIR_AGREEMENT = 0.6, 0.2  # shares of the predicted gain
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-12, 1e6
_DAMPING_AFTER_FAILURE = 1e-4  # at least, so that the next try differs
_SLIGHT_DAMPING = 1e-3  # below it, a small predicted gain shows a minimum and not the damping


class Constraint(NamedTuple):
    """`slopes` @ step must equal `room`, or be at most that."""

    slopes: Floats
    room: float = 0.0
    equality: bool = True


class Assessment(NamedTuple):
    """The loss of a line, and a model of the loss near it.

    A step d has an entry for each log rate, then for each log length, then for each start. The
    loss after it is about `loss` + (|`rows` @ d - `targets`|^2 - |`targets`|^2) / 2. Damping adds
    |`caution` * d|^2 times a factor, where the entry of a log rate acts on that block's log mean.
    A gain below `negligible` is not worth a step. An infinite loss rules the line out.
    """

    line: Line
    loss: float
    rows: Floats
    targets: Floats
    caution: Floats
    negligible: float
    constraints: tuple[Constraint, ...] = ()

    @staticmethod
    def ruled_out(line: Line) -> "Assessment":
        """That of a line which will not do."""
        return Assessment(line, math.inf, np.zeros(0), np.zeros(0), np.zeros(0), 0.0)


class Objective(Protocol):
    """What a method minimises."""

    def assess(self, line: Line) -> Assessment:
        """Judge this line, or one near it: an objective may solve the starts again, or rescale."""

    def seeds(self, order: int) -> Iterable[Line]:
        """Lines of this order to start from, which owe nothing to lower orders. One for order 1."""


class Limits(NamedTuple):
    """What every line of a search keeps to. `form` is that of the request."""

    stiffness: float = math.inf
    form: str | None = None

    @staticmethod
    def of(request: phreg.Request) -> "Limits":
        """Those that a request sets."""
        return Limits(request.max_stiffness or math.inf, request.form)

    @property
    def parallel(self) -> bool:
        """Whether the blocks are the branches of a mixture."""
        return self.form in ("hyperexponential", "hyper-erlang")

    def allow(self, line: Line) -> bool:
        """Whether a line has the form."""
        if self.form == "hyperexponential" and line.lengths.max() > 1.0:
            return False
        if self.form == "hypoexponential" and line.starts[1:].any():
            return False
        return line.parallel == self.parallel

    def filled(self, line: Line, order: int, shortest: float = math.inf) -> Line:
        """The line with this many phases, as nearly the same law as the form allows.

        A hypoexponential law passes every phase, so its spare ones are all but instant, beside
        the others and beside the `shortest` time that matters.
        """
        spare = order - line.order
        if spare <= 0 or self.form != "hypoexponential":
            return line.padded(order)
        rates = np.append(line.rates, _INSTANT * spare * max(line.rates.max(), 1.0 / shortest))
        full = self.imposed(
            Line(np.append(line.lengths, spare), rates, np.append(line.starts, 0.0))
        )
        return full._replace(rates=full.rates * full.mean / line.mean)

    def imposed(self, line: Line) -> Line:
        """The line with rates that ascend and keep to the stiffness, and starts that add to 1."""
        rates = line.rates
        if not line.parallel:  # rates that differ by rounding would split a block
            rates = rates.copy()
            rates[1:][rates[1:] <= rates[:-1] * _SAME_RATE] = 0.0
            rates = np.maximum.accumulate(rates)
        if self.stiffness < math.inf:
            # A change of unit must not take the ratio past the limit.
            rates = np.minimum(rates, rates.min() * max(self.stiffness / _SAME_RATE, 1.0))
        return Line(line.lengths, rates, line.starts / line.starts.sum(), line.parallel)


def next_damping(damping: float, actual_gain: float, predicted_gain: float) -> float:
    """Marquardt's rule: trust the model more where it predicted well, and less where it did not."""
    if not actual_gain > 0.0:
        return max(10.0 * damping, _DAMPING_AFTER_FAILURE)
    agreement = actual_gain / predicted_gain if predicted_gain > 0.0 else 0.0
    if agreement > _GOOD_AGREEMENT:
        return max(0.2 * damping, _LEAST_DAMPING)
    return damping if agreement > _FAIR_AGREEMENT else 3.0 * damping


class Descent:
    """A line on its way down.

    Its lengths are fixed, or free to add up to at most `phases`. With `keep_ties`, neighbours that
    share a rate go on sharing one.
    """

    def __init__(
        self,
        objective: Objective,
        limits: Limits,
        line: Line,
        phases: int | None = None,
        keep_ties: bool = False,
    ) -> None:
        self._objective, self._limits = objective, limits
        self._phases, self._keep_ties = phases, keep_ties
        self._damping = _FIRST_DAMPING
        self.assessment = self._assess(line)
        self._small_gains = 0 if self.loss < math.inf else 2

    @property
    def line(self) -> Line:
        """The best line so far."""
        return self.assessment.line

    @property
    def loss(self) -> float:
        """Its loss."""
        return self.assessment.loss

    @property
    def converged(self) -> bool:
        """Whether further steps gain next to nothing."""
        return self._small_gains >= 2

    def run(self, steps: int, rival: float = math.inf, optimism: float = 1.0) -> Self:
        """Take up to this many steps.

        It gives up once `optimism` times the gain that a step promises would not reach `rival`.
        """
        with np.errstate(all="ignore"):
            for _ in range(steps):
                if not self.converged:
                    self._step((self.loss - rival) / optimism)
        return self

    def _assess(self, line: Line) -> Assessment:
        with np.errstate(all="ignore"):
            found = self._objective.assess(self._limits.imposed(line))
        return found if math.isfinite(found.loss) else found._replace(loss=math.inf)

    def _step(self, least_gain: float) -> None:
        here = self.assessment
        gain = promised = -math.inf
        if (move := self._best_move()) is not None:
            change = here.rows @ move
            promised = float(change @ (here.targets - change / 2.0))
            negligible = here.negligible if self._damping < _SLIGHT_DAMPING else 0.0
            if 0.0 <= promised < max(negligible, least_gain):
                self._small_gains = 2
                return
            there = self._assess(self._moved(move))
            gain = here.loss - there.loss
            if gain > 0.0:
                self.assessment = there
        self._damping = next_damping(self._damping, gain, promised)
        small = -math.inf < max(gain, promised) < here.negligible or self._damping > _MOST_DAMPING
        self._small_gains = self._small_gains + 1 if small else 0

    def _best_move(self) -> Floats | None:
        """The step that the damped model prefers, within the bounds and the constraints."""
        import scipy.linalg.lapack  # slow to import
        import scipy.optimize

        here, size = self.assessment, len(self.line.rates)
        basis, unknowns = self._basis, self._unknowns()
        damping = (math.sqrt(self._damping) * here.caution)[:, None] * self._damped
        model = np.concatenate([here.rows @ basis, damping])
        aims = model @ unknowns
        aims[: len(here.targets)] += here.targets
        scale = np.sqrt((model * model).sum(axis=0))
        count = len(unknowns)
        factored = scipy.linalg.lapack.dgeqrf(np.concatenate([model / scale, aims[:, None]], 1))[0]

        constraints = self._constraints()
        system = np.zeros((count + len(constraints), count + len(constraints)))
        system[:count, :count] = factored[:count, :count] * self._upper_triangle
        wanted = np.zeros(len(system))
        wanted[:count] = factored[:count, count]
        for row, constraint in enumerate(constraints, count):
            slopes = constraint.slopes @ basis
            weight = _HEAVY / max(np.abs(slopes / scale).max(), 1e-300)
            system[row, :count] = weight * slopes / scale
            system[row, row] = not constraint.equality  # a slack
            wanted[row] = weight * (slopes @ unknowns + constraint.room)
        try:
            best = scipy.optimize.nnls(system, wanted, maxiter=30 * len(wanted))[0][:count] / scale
        except (RuntimeError, ValueError):  # a failed step like any other
            return None
        move: Floats = basis @ (best - unknowns)
        longest = np.abs(move[: 2 * size]).max()
        return move if longest <= 1.001 * _LONGEST_STEP else move * (_LONGEST_STEP / longest)

    def _unknowns(self) -> Floats:
        """The free unknowns, all at least 0. A rate that has no bound counts from a step below."""
        line = self.line
        gaps = np.full(len(line.rates), _LONGEST_STEP)
        if not line.parallel:
            gaps[1:] = np.log(line.rates[1:] / line.rates[:-1])
        return np.concatenate([gaps, np.log(line.lengths), line.starts])[self._free]

    @cached_property
    def _free(self) -> Mask:
        size = len(self.line.rates)
        free = np.ones(3 * size, bool)
        if self._keep_ties:
            free[1:size] = self.line.rates[1:] != self.line.rates[:-1]
        free[size : 2 * size] = self._phases is not None
        free[2 * size + 1 :] = self._limits.form != "hypoexponential"
        return free

    @cached_property
    def _basis(self) -> Floats:
        """What each free unknown adds to a step. A gap moves every later rate."""
        size = len(self.line.rates)
        basis = np.eye(3 * size)
        basis[:size, :size] = self.line.paths.T
        return basis[:, self._free]

    @cached_property
    def _damped(self) -> Floats:
        """The same with log means for log rates, so that a long block can lengthen freely."""
        by_rate, by_length, by_start = self._basis.reshape(3, len(self.line.rates), -1)
        return np.concatenate([by_length - by_rate, by_length, by_start])

    @cached_property
    def _upper_triangle(self) -> Floats:
        return np.tri(self._basis.shape[1]).T

    def _constraints(self) -> list[Constraint]:
        line, size = self.line, len(self.line.rates)
        total, spread, phases = np.zeros((3, 3 * size))
        total[2 * size :] = 1.0
        constraints = [Constraint(total), *self.assessment.constraints]
        if self._phases is not None:
            phases[size : 2 * size] = line.lengths
            constraints.append(Constraint(phases, self._phases - line.lengths.sum(), False))
        if self._limits.stiffness < math.inf and size > 1:
            slowest, *_, fastest = np.argsort(line.rates, kind="stable")
            spread[[slowest, fastest]] = -1.0, 1.0
            room = math.log(self._limits.stiffness * line.rates[slowest] / line.rates[fastest])
            constraints.append(Constraint(spread, max(room, 0.0), False))
        return constraints

    def _moved(self, move: Floats) -> Line:
        line = self.line
        by_rate, by_length, by_start = move.reshape(3, -1)
        starts = line.starts + by_start
        starts[starts < 1e-9 * line.starts] = 0.0  # what rounding left of a start that has gone
        lengths = np.maximum(line.lengths * np.exp(by_length), 1.0)
        line = Line(lengths, line.rates * np.exp(by_rate), starts, line.parallel)
        if self._phases is None or lengths.sum() <= self._phases:
            return line
        # The model saw the sum of the lengths to first order alone.
        share = (self._phases - len(lengths)) / (lengths.sum() - len(lengths))
        return resized(line, 1.0 + (lengths - 1.0) * share)
