"""What sums of counts share: their values come from tables, or from the generating function."""

from abc import abstractmethod
from functools import cached_property

import attrs
import numpy as np

from phreg._arguments import Flags, Floats, Indices
from phreg._errors import InvalidInputError
from phreg.distributions._blocks import Generator
from phreg.distributions.counts._count_mixtures import LARGEST_DRAW
from phreg.distributions.counts._discrete import Discrete
from phreg.numerics._convolution import BLOCK, CountTable
from phreg.numerics._counts import sample_sums
from phreg.numerics._generating import CountCurve, Summand, horizon, invert
from phreg.numerics._logs import UNDERFLOW

# Tables are exact, at a cost that grows with the square of x. Inversion is cheap at any x, but
# needs closed forms, and loses a probability that lies deep between two humps.
SHORT_TABLE, _LONG_TABLE, LONGEST_TABLE = 1 << 11, 1 << 15, 1 << 17
_TRUSTED = 1e-9


@attrs.frozen(repr=False, eq=False)
class Convolved(Discrete):
    """A sum of independent counts."""

    @property
    @abstractmethod
    def _summands(self) -> tuple[Summand, ...]:
        """Empty unless every term has a closed form."""

    @abstractmethod
    def _new_table(self, length: int) -> CountTable:
        """Its values at the first so many whole numbers."""

    @abstractmethod
    def _is_spent(self, x: Floats) -> Flags:
        """Whether P(X > x) is known to be 0 without a table."""

    @cached_property
    def _tables(self) -> dict[int, CountTable]:
        """Those that have been worked out, by their level."""
        return {}

    @property
    def _longest_table(self) -> int:
        return LONGEST_TABLE

    @property
    def _has_cheap_tables(self) -> bool:
        return True

    def _sample(self, count: int, generator: Generator) -> Floats:
        largest = [_largest_size(summand) for summand in self._summands]
        if not largest or max(*largest, self.mean() + 100.0 * self.std()) > LARGEST_DRAW:
            return super()._sample(count, generator)
        return np.asarray(sum(_draws(summand, count, generator) for summand in self._summands))

    # Evaluation

    def _mass(self, x: Floats) -> Floats:
        return self._values("pmf", x)

    def _log_mass(self, x: Floats) -> Floats:
        return self._logs("pmf", x)

    def _whole_tail(self, x: Floats, upper: bool) -> Floats:
        return self._values("sf" if upper else "cdf", x)

    def _log_whole_tail(self, x: Floats, upper: bool) -> Floats:
        return self._logs("sf" if upper else "cdf", x)

    def _whole_loss(self, x: Floats) -> Floats:
        return self._values("loss", x)

    def _values(self, curve: CountCurve, x: Floats) -> Floats:
        least, most = self.support()
        # Outside the support every curve is known.
        below = self.mean() - x if curve == "loss" else float(curve == "sf")
        values: Floats = np.where(x < least, below, float(curve == "cdf"))
        is_open = (x >= least) & (x <= most if curve == "pmf" else x < most)
        longest = min(self._longest_table, _LONG_TABLE)
        far = np.flatnonzero(is_open & (x >= (SHORT_TABLE if self._has_cheap_tables else 0)))
        if self._summands and far.size:
            logs, is_trusted = self._inverted(curve, x[far])
            values[far] = np.exp(logs)
            is_open[far] = ~is_trusted & (x[far] < longest)
        if is_open.any():
            values[is_open] = self._tabulated(curve, x[is_open])
        return values

    def _logs(self, curve: CountCurve, x: Floats) -> Floats:
        values, (least, most) = self._values(curve, x), self.support()
        logs: Floats = np.log(values)
        lost = (values < UNDERFLOW) & (x >= least) & (x <= most if curve == "pmf" else x < most)
        if self._summands and lost.any():
            again, is_trusted = self._inverted(curve, x[lost])
            logs[lost] = np.where(is_trusted, again, logs[lost])
        return logs

    def _inverted(self, curve: CountCurve, x: Floats) -> tuple[Floats, Flags]:
        """The curve's logarithm, and whether it has all of its digits."""
        logs = np.full(len(x), 0.0 if curve == "cdf" else -np.inf)
        is_trusted = np.ones(len(x), bool)
        near = x <= horizon(self._summands)
        if near.any():
            value, _, error, log_scale = invert(curve, self._summands, x[near])
            logs[near] = np.where(value > 100.0 * error, np.log(value) + log_scale, -np.inf)
            is_trusted[near] = error < _TRUSTED * value
        return logs, is_trusted

    def _tabulated(self, curve: CountCurve, x: Floats) -> Floats:
        longest = self._longest_table
        is_spent = x >= min(longest, _LONG_TABLE)
        if is_spent.any():
            is_spent[is_spent] = self._is_spent(x[is_spent])
        # A table is only ever extended, by doubling, so no value depends on what was asked before.
        level, table, reach = 0, self._table(0), x[~is_spent].max(initial=0.0)
        is_hopeless = min(reach, self.mean() + 40.0 * self.std()) >= longest
        while len(table.sf) <= reach and table.sf[-1] > 0.0:
            if is_hopeless or len(table.sf) >= longest:
                raise InvalidInputError(
                    f"this sum is worked out below {longest:,}, not at {reach:.6g}: count "
                    "in larger units, or fit its mean and variance"
                )
            table = self._table(level := level + 1)
        column = np.cumsum(table.pmf) if curve == "cdf" else getattr(table, curve)
        beyond = float(curve == "cdf")
        place = np.where(is_spent, len(column), np.minimum(x, len(column)))
        return np.append(column, beyond)[place.astype(np.intp)]

    def _table(self, level: int) -> CountTable:
        if level not in self._tables:
            columns = np.array(self._new_table(BLOCK << level))
            if level:
                columns[:, : BLOCK << (level - 1)] = self._table(level - 1)
            self._tables[level] = CountTable(*columns)
        return self._tables[level]


def table_of(law: Discrete, length: int) -> CountTable:
    """The values of any count at the first so many whole numbers."""
    x = np.arange(float(length))
    return CountTable(law.pmf(x), law.sf(x), law.loss(x))


def _largest_size(summand: Summand) -> float:
    """The most trials or terms that a draw may ask for."""
    copies = summand.copies
    if isinstance(copies, Summand):
        number = copies.central()
        copies = max(_largest_size(copies), number.mean + 100.0 * np.sqrt(number.moments[2]))
    return float(copies * max(1.0, *(part.size for part in summand.parts)))


def _draws(summand: Summand, count: int, generator: Generator) -> Floats:
    copies = summand.copies
    numbers = _draws(copies, count, generator) if isinstance(copies, Summand) else copies
    whole: Indices = np.broadcast_to(numbers, count).astype(np.int64)
    return sample_sums(summand.parts, whole, generator)
