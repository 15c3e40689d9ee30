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
from phreg.distributions.checks._matrices import require_dense
from phreg.distributions.counts._convolved import Convolved, table_of
from phreg.distributions.counts._count_mixtures import (
    BinomialMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType, in_series
from phreg.numerics._convolution import CountTable
from phreg.numerics._generating import Summand
from phreg.numerics._moment_algebra import Central, of_sum, repeated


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
        if summand is None or isinstance(summand.copies, Summand):
            return None
        part, *others = summand.parts
        if others or part.shift:
            return None
        parts.append(part._replace(size=summand.copies * part.size))
    size = math.fsum(part.size for part in parts)
    if not any(part.odds for part in parts):
        return Poisson(size)
    if len({(part.odds, part.dispersion) for part in parts}) > 1:
        return None
    if parts[0].odds > 0.0:
        return NegativeBinomialMixture([1.0], [size], [parts[0].odds])
    return BinomialMixture([1.0], [size], -parts[0].odds, parts[0].dispersion)


@attrs.frozen(init=False, repr=False)
class CountSum(Convolved):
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

    @property
    def _format_version(self) -> int:
        # A long line of stages is saved as a sum, and version 2 holds no sum within a sum.
        is_nested = any(law._saved()["type"] == "CountSum" for law in self.laws)
        return max(3 if is_nested else 2, *(law._format_version for law in self.laws))

    # Moments

    def _moments(self, count: int, unit: float) -> list[float]:
        terms = [repeated([1.0, *law._moments(count, unit)], n, of_sum) for law, n in self._terms]
        return functools.reduce(of_sum, terms)[1:]

    def _central(self, unit: float) -> Central:
        terms = [law._central(unit).repeated(times) for law, times in self._terms]
        return functools.reduce(Central.plus, terms)

    # Evaluation

    @functools.cached_property
    def _summands(self) -> tuple[Summand, ...]:
        summands = [law._summand(times) for law, times in self._terms]
        return () if None in summands else tuple(filter(None, summands))

    def _summand(self, copies: int) -> Summand | None:
        return self.laws[0]._summand(copies * self.copies[0]) if len(self.laws) == 1 else None

    def _is_spent(self, x: Floats) -> Flags:
        # The sum exceeds x only if some copy exceeds its share of x.
        return np.asarray(sum(law.sf(x / sum(self.copies) - 1.0) for law in self.laws) == 0.0)

    def _new_table(self, length: int) -> CountTable:
        terms = [repeated(table_of(law, length), n, CountTable.plus) for law, n in self._terms]
        return functools.reduce(CountTable.plus, terms)
