"""A mixture of any counts, and the counts that numbers and other libraries' laws stand for."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, shown, whole_number
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution, SavedAs, unwrapped
from phreg.distributions._blocks import Generator
from phreg.distributions.checks._matrices import require_dense
from phreg.distributions.checks._printed import mixture_weights
from phreg.distributions.counts._count_mixtures import (
    BinomialMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType
from phreg.numerics._generating import Summand
from phreg.numerics._moment_algebra import Central, of_mixture

_MOST_VALUES = 5000  # of another library's law, each of which becomes a component
_NEGLIGIBLE_TAIL = 1e-16  # where such a law is cut


@attrs.frozen(init=False, repr=False)
class MixedCount(Discrete):
    """The count `laws[i]` with probability `weights[i]`.

    It is what `mixture` gives where no simpler type holds the mixture.

    Examples:
        >>> MixedCount([0.75, 0.25], [Poisson(2), Poisson(10)]).stats("mv")
        (4.0, 16.0)
    """

    weights: tuple[float, ...]
    laws: tuple[Discrete, ...]

    _saved_as = SavedAs("MixedCount", ("weights", "laws"), version=3)

    def __init__(self, weights: ArrayLike, laws: Sequence[Discrete]) -> None:
        if not isinstance(laws, list | tuple) or not all(isinstance(x, Discrete) for x in laws):
            raise InvalidInputError(f"only counts mix to a count, unlike {shown(laws)}")
        shares = mixture_weights(weights, len(laws)).tolist()
        kept = [law for share, law in zip(shares, laws, strict=True) if share]
        self.__attrs_init__(tuple(filter(None, shares)), tuple(kept))

    def __repr__(self) -> str:
        return f"<Mixture of {len(self.laws)} counts, mean {self.mean():.6g}, std {self.std():.6g}>"

    @property
    def _terms(self) -> list[tuple[float, Discrete]]:
        return list(zip(self.weights, self.laws, strict=True))

    @property
    def order(self) -> int:  # type: ignore[override]
        """The number of phases of `to_phase_type`; 0 if a part is not of phase type."""
        orders = [law.order for law in self.laws if law.mean()]
        return sum(orders) if all(orders) else 0

    @property
    def zero_mass(self) -> float:  # type: ignore[override]
        """P(X = 0)."""
        return min(math.fsum(weight * law.zero_mass for weight, law in self._terms), 1.0)

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        least, most = zip(*(law.support() for law in self.laws), strict=True)
        return min(least), max(most)

    def to_phase_type(self) -> DiscretePhaseType:
        """The same law as the phases of its parts, side by side."""
        import scipy.linalg  # slow to import

        require_dense(self.order, "its phase-type form")
        positive = [(weight, law) for weight, law in self._terms if law.mean()] or self._terms
        forms = [(weight, law.to_phase_type()) for weight, law in positive]
        return DiscretePhaseType(
            np.concatenate([weight * form.alpha for weight, form in forms]),
            scipy.linalg.block_diag(*(form.T for _, form in forms)),
            zero_mass=self.zero_mass,
            exits=np.concatenate([form.exits for _, form in forms]),
        )

    def _summand(self, copies: int) -> Summand | None:
        parts = []
        for weight, law in self._terms:
            own = law._summand(1)
            if own is None or own.copies != 1.0:
                return None
            parts += [part._replace(weight=weight * part.weight) for part in own.parts]
        return Summand(tuple(parts), float(copies))

    def _moments(self, count: int, unit: float) -> list[float]:
        return list(map(float, self._mixed(lambda law: np.array(law._moments(count, unit)))))

    def _central(self, unit: float) -> Central:
        return of_mixture([(weight, law._central(unit)) for weight, law in self._terms])

    def _mixed(self, curve: Callable[[Discrete], Floats]) -> Floats:
        return np.asarray(sum(weight * curve(law) for weight, law in self._terms))

    def _mixed_logs(self, curve: Callable[[Discrete], Floats]) -> Floats:
        logs = [math.log(weight) + curve(law) for weight, law in self._terms]
        return np.asarray(np.logaddexp.reduce(logs))

    def _mass(self, x: Floats) -> Floats:
        return self._mixed(lambda law: law._mass(x))

    def _log_mass(self, x: Floats) -> Floats:
        return self._mixed_logs(lambda law: law._log_mass(x))

    def _whole_tail(self, x: Floats, upper: bool) -> Floats:
        return self._mixed(lambda law: law._whole_tail(x, upper))

    def _log_whole_tail(self, x: Floats, upper: bool) -> Floats:
        return self._mixed_logs(lambda law: law._log_whole_tail(x, upper))

    def _whole_loss(self, x: Floats) -> Floats:
        return self._mixed(lambda law: law._whole_loss(x))

    def _sample(self, count: int, generator: Generator) -> Floats:
        weights, draws = np.array(self.weights), np.empty(count)
        chosen = generator.choice(len(weights), count, p=weights / weights.sum())
        for place in np.unique(chosen).tolist():
            rows = np.flatnonzero(chosen == place)
            draws[rows] = self.laws[place]._sample(len(rows), generator)
        return draws


def mixed_count(weights: Sequence[float], laws: Sequence[Discrete]) -> Discrete:
    """The mixture with these weights, which add up to 1: in its own family where that holds it."""
    shares: dict[Discrete, float] = {}
    for weight, law in zip(weights, laws, strict=True):
        for share, part in law._terms if isinstance(law, MixedCount) else [(1.0, law)]:
            if weight * share:
                shares[part] = shares.get(part, 0.0) + weight * share
    if len(shares) == 1:
        return next(iter(shares))
    return _in_one_family(shares) or MixedCount(list(shares.values()), list(shares))


def _in_one_family(shares: dict[Discrete, float]) -> Discrete | None:
    """Negative binomials mix to their own kind, and so do binomials of one probability."""
    parts = []
    for law, share in shares.items():
        if not isinstance(law, BinomialMixture | NegativeBinomialMixture):
            return None
        parts += [part._replace(weight=share * part.weight) for part in law._parts]
    weights, sizes, odds, dispersions, _ = np.array(parts).T
    if odds.min() > 0.0:
        return NegativeBinomialMixture(weights, sizes, odds)
    if np.ptp(odds) or np.ptp(dispersions):
        return None
    return BinomialMixture(weights, sizes, -odds[0], dispersions[0])


def is_a_law(given: object) -> bool:
    """Whether it is a distribution of any library, or a fit."""
    return all(callable(getattr(unwrapped(given), name, None)) for name in ("cdf", "support"))


def count_of(given: object, name: str) -> Discrete:
    """The count that a whole number, a fit or a distribution of any library stands for."""
    law = unwrapped(given)
    if isinstance(law, Discrete):
        return law
    if not is_a_law(law):
        value = whole_number(name, law, least=0)
        return BinomialMixture([1.0], [value], 1.0) if value else Poisson(0.0)
    if isinstance(law, Distribution):
        raise _not_whole(name)
    return _tabulated(law, name)


def _tabulated(law: Any, name: str) -> Discrete:
    """The values of another library's law, up to where its tail is negligible."""
    sf = getattr(law, "sf", None) or law.ccdf
    try:
        least = float(law.support()[0])
    except TypeError:
        raise InvalidInputError(f"{name} needs its parameters: call it with them first") from None
    if not least >= 0.0:
        raise InvalidInputError(f"{name} can be as low as {least:g}, but a count is at least 0")
    x = math.floor(least) + np.arange(-1.0, _MOST_VALUES)
    with np.errstate(all="ignore"):
        below, above = law.cdf(x), sf(x)
        masses = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))
        # SciPy's CDFs may slope between whole numbers, so its pmf is asked where there is one.
        whole = law.pmf(x[1:]) if hasattr(law, "pmf") else below[1:] - law.cdf(x[1:] - 2.0**-20)
    if not np.abs(masses - whole).sum() < 1e-9:
        raise _not_whole(name)
    if not above[-1] <= 10.0 * _NEGLIGIBLE_TAIL:
        raise InvalidInputError(
            f"{name} reaches over {_MOST_VALUES:,} beyond its least value, which is the limit for "
            "another library's law: pass its fit, with discrete=True"
        )
    kept = (masses > 0.0) & (above[:-1] > _NEGLIGIBLE_TAIL)
    values, masses = x[1:][kept], masses[kept] / masses[kept].sum()
    if not (is_positive := values > 0.0).any():
        return Poisson(0.0)
    share = masses[is_positive].sum()
    positive = BinomialMixture(masses[is_positive] / share, values[is_positive], 1.0)
    return mixed_count([masses[~is_positive].sum(), share], [Poisson(0.0), positive])


def _not_whole(name: str) -> InvalidInputError:
    return InvalidInputError(
        f"{name} must be a count, but this law takes fractions: round it, as by "
        "phreg.Law(law).in_steps(how='up')"
    )
