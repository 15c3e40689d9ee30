"""The sum of independent counts, such as the demand over a lead time."""

import functools
import math
from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from phreg._arguments import Flags, Floats, shown
from phreg._errors import InvalidInputError
from phreg.distributions._base import SavedAs, checked_copies
from phreg.distributions._blocks import Generator
from phreg.distributions.checks._matrices import require_dense
from phreg.distributions.counts._count_mixtures import (
    LARGEST_DRAW,
    BinomialMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType, in_series
from phreg.numerics._convolution import BLOCK, CountTable
from phreg.numerics._counts import sample_sums
from phreg.numerics._generating import CountCurve, Summand, horizon, invert
from phreg.numerics._logs import UNDERFLOW
from phreg.numerics._moment_algebra import Central, of_sum, repeated

# Tables are exact, at a cost that grows with the square of x. Inversion is cheap at any x, but
# needs closed forms, and loses a probability that lies deep between two humps.
_SHORT_TABLE, _LONG_TABLE, _LONGEST_TABLE = 1 << 11, 1 << 15, 1 << 17
_TRUSTED = 1e-9


def count_sum(laws: Sequence[Discrete], copies: Sequence[int]) -> Discrete:
    """The sum of so many copies of each law: in its own family where that holds it."""
    counts: Counter[Discrete] = Counter()
    for law, times in zip(laws, copies, strict=True):
        inner = zip(law.laws, law.copies, strict=True) if isinstance(law, CountSum) else [(law, 1)]
        for part, own_times in inner:
            counts[part] += times * own_times
    counts = Counter({law: times for law, times in counts.items() if times and law.mean()})
    if counts.total() == 1:
        return next(iter(counts))
    return _in_one_family(counts) or CountSum(list(counts), list(counts.values()))


def _in_one_family(counts: Counter[Discrete]) -> Discrete | None:
    """Poisson laws add up, and so do single binomials or negative binomials of one probability."""
    parts = []
    for law, times in counts.items():
        summand = law._summand(times)
        if summand is None or summand.hurdle is not None or len(summand.parts) > 1:
            return None
        parts.append(summand.parts[0]._replace(size=times * summand.parts[0].size))
    size = math.fsum(part.size for part in parts)
    if not any(part.odds for part in parts):
        return Poisson(size)
    if len({(part.odds, part.dispersion) for part in parts}) > 1:
        return None
    if parts[0].odds > 0.0:
        return NegativeBinomialMixture([1.0], [size], [parts[0].odds])
    return BinomialMixture([1.0], [size], -parts[0].odds, parts[0].dispersion)


@attrs.frozen(init=False, repr=False)
class CountSum(Discrete):
    """The sum of `copies[i]` independent copies of each count `laws[i]`.

    It is what `a + b` and `repeated` give where no simpler type holds the sum.

    Examples:
        >>> import phreg
        >>> week = phreg.fit(mean=2, var=14, discrete=True).dist.repeated(7)
        >>> float(week.ppf(0.95)), round(week.var(), 9)
        (34.0, 98.0)
    """

    laws: tuple[Discrete, ...]
    copies: tuple[int, ...]

    _saved_as = SavedAs("CountSum", ("laws", "copies"), version=2)

    def __init__(self, laws: Sequence[Discrete], copies: Sequence[int]) -> None:
        are_lists = isinstance(laws, list | tuple) and isinstance(copies, list | tuple)
        if not are_lists or not 0 < len(laws) == len(copies):
            raise InvalidInputError("a sum needs one or more laws, and a number of copies for each")
        if not all(isinstance(law, Discrete) for law in laws):
            raise InvalidInputError(f"only counts add up to a count, unlike {shown(laws)}")
        self.__attrs_init__(tuple(laws), tuple(checked_copies(n, least=1) for n in copies))

    def __reduce__(self) -> tuple[type["CountSum"], tuple[object, ...]]:
        return CountSum, (self.laws, self.copies)

    def __repr__(self) -> str:
        return f"<Sum of {sum(self.copies):,} counts, mean {self.mean():.6g}, std {self.std():.6g}>"

    @property
    def _terms(self) -> list[tuple[Discrete, int]]:
        return list(zip(self.laws, self.copies, strict=True))

    @property
    def order(self) -> int:  # type: ignore[override]
        """The number of phases of `to_phase_type`; 0 if a term is not of phase type."""
        orders = [law.order * times for law, times in self._terms]
        return sum(orders) if all(orders) else 0

    @property
    def zero_mass(self) -> float:  # type: ignore[override]
        """P(X = 0)."""
        return math.prod(law.zero_mass**times for law, times in self._terms)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        least, most = np.array(self.copies, float) @ [law.support() for law in self.laws]
        return float(least), float(most)

    def to_phase_type(self) -> DiscretePhaseType:
        """The same law as the phases of its terms, one after the other."""
        require_dense(self.order, "its phase-type form")
        forms = [repeated(law.to_phase_type(), times, in_series) for law, times in self._terms]
        return functools.reduce(in_series, forms)

    # Moments

    def _moments(self, count: int, unit: float) -> list[float]:
        terms = [repeated([1.0, *law._moments(count, unit)], n, of_sum) for law, n in self._terms]
        return functools.reduce(of_sum, terms)[1:]

    def _central(self, unit: float) -> Central:
        terms = [law._central(unit).repeated(times) for law, times in self._terms]
        return functools.reduce(Central.plus, terms)

    # Sampling

    def _sample(self, count: int, generator: Generator) -> Floats:
        sizes = [s.copies * part.size for s in self._summands for part in s.parts]
        if not sizes or max(*sizes, self.mean() + 100.0 * self.std()) > LARGEST_DRAW:
            return super()._sample(count, generator)
        total = np.zeros(count)
        for parts, hurdle, copies in self._summands:
            positive = np.full(count, int(copies))
            if hurdle is not None:
                positive = generator.binomial(positive, 1.0 - hurdle)
                total += positive
            total += sample_sums(parts, positive, generator)
        return total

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
        far = np.flatnonzero(is_open & (x >= _SHORT_TABLE))
        if self._summands and far.size:
            logs, is_trusted = self._inverted(curve, x[far])
            values[far] = np.exp(logs)
            is_open[far] = ~is_trusted & (x[far] < _LONG_TABLE)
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

    @functools.cached_property
    def _summands(self) -> tuple[Summand, ...]:
        """Empty unless every term has a closed form."""
        summands = [law._summand(times) for law, times in self._terms]
        return () if None in summands else tuple(filter(None, summands))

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
        is_spent = x >= _LONG_TABLE
        if is_spent.any():  # the sum exceeds x only if some copy exceeds its share of x
            shares = x[is_spent] / sum(self.copies) - 1.0
            is_spent[is_spent] = sum(law.sf(shares) for law in self.laws) == 0.0
        # A table is only ever extended, by doubling, so no value depends on what was asked before.
        level, table, reach = 0, self._table(0), x[~is_spent].max(initial=0.0)
        is_hopeless = min(reach, self.mean() + 40.0 * self.std()) >= _LONGEST_TABLE
        while len(table.sf) <= reach and table.sf[-1] > 0.0:
            if is_hopeless or len(table.sf) >= _LONGEST_TABLE:
                raise InvalidInputError(
                    f"this sum is worked out below {_LONGEST_TABLE:,}, not at {reach:.6g}: count "
                    "in larger units, or fit its mean and variance"
                )
            table = self._table(level := level + 1)
        column = np.cumsum(table.pmf) if curve == "cdf" else getattr(table, curve)
        beyond = float(curve == "cdf")
        place = np.where(is_spent, len(column), np.minimum(x, len(column)))
        return np.append(column, beyond)[place.astype(np.intp)]

    @functools.cached_property
    def _tables(self) -> dict[int, CountTable]:
        return {}

    def _table(self, level: int) -> CountTable:
        if level not in self._tables:
            x = np.arange(float(BLOCK << level))
            terms = [
                repeated(CountTable(law.pmf(x), law.sf(x), law.loss(x)), times, CountTable.plus)
                for law, times in self._terms
            ]
            columns = np.array(functools.reduce(CountTable.plus, terms))
            if level:
                columns[:, : len(x) // 2] = self._table(level - 1)
            self._tables[level] = CountTable(*columns)
        return self._tables[level]
