"""A count with any mass at zero."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from phreg._arguments import Floats, finite_number, shown
from phreg._errors import InvalidInputError
from phreg.distributions._base import SavedAs
from phreg.distributions._blocks import Generator
from phreg.distributions.counts._count_mixtures import (
    BinomialMixture,
    CountMixture,
    NegativeBinomialMixture,
    Poisson,
    countdown,
)
from phreg.distributions.counts._discrete import Discrete
from phreg.elementwise import Real
from phreg.numerics._counts import CountPart
from phreg.numerics._generating import Summand
from phreg.numerics._moment_algebra import AT_ZERO, Central, of_mixture, shifted

if TYPE_CHECKING:
    from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType


@attrs.frozen(init=False, repr=False)
class Hurdle(Discrete):
    """A count that is 0 with probability `zero_mass`, and else 1 more than the count `rest`.

    Examples:
        >>> import phreg
        >>> demand = Hurdle(0.75, phreg.Poisson(7))
        >>> demand.mean(), float(demand.cdf(0))
        (2.0, 0.75)
    """

    zero_mass: float
    rest: CountMixture

    _saved_as = SavedAs("Hurdle", ("zero_mass", "rest"), version=2)

    def __init__(self, zero_mass: float, rest: CountMixture) -> None:
        zero_mass = finite_number("zero_mass", zero_mass)
        if not 0.0 <= zero_mass < 1.0:
            raise InvalidInputError(f"zero_mass is {zero_mass:g}, but must lie from 0 to below 1")
        if not isinstance(rest, Poisson | BinomialMixture | NegativeBinomialMixture):
            raise InvalidInputError(f"rest must be a count in closed form, not {shown(rest)}")
        self.__attrs_init__(zero_mass + 0.0, rest)

    def __repr__(self) -> str:
        return f"Hurdle({self.zero_mass:.6g}, {self.rest!r})"

    @property
    def order(self) -> int:  # type: ignore[override]
        """The number of phases of `to_phase_type`."""
        return self.rest.order + self._is_bounded

    @property
    def _is_bounded(self) -> bool:
        return isinstance(self.rest, BinomialMixture) or not self.rest.mean()

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        least, most = self.rest.support()
        return 0.0 if self.zero_mass else least + 1.0, most + 1.0

    def to_phase_type(self) -> "DiscretePhaseType":
        """The same law as a discrete phase-type law."""
        if isinstance(self.rest, NegativeBinomialMixture):
            return self.rest._in_phases(hurdle=self.zero_mass)
        return countdown(self) if self._is_bounded else self.rest.to_phase_type()

    def _summand(self, copies: int) -> Summand:
        return Summand(hurdle_parts(self.rest._parts, self.zero_mass), float(copies))

    def _moments(self, count: int, unit: float) -> list[float]:
        above = shifted([1.0, *self.rest._moments(count, unit)], 1.0 / unit)
        return [(1.0 - self.zero_mass) * moment for moment in above[1:]]

    def _central(self, unit: float) -> Central:
        return behind_hurdle(self.rest._central(unit), self.zero_mass, unit)

    def _log_mass(self, x: Floats) -> Floats:
        above = np.log1p(-self.zero_mass) + self.rest.logpmf(x - 1.0)
        return np.asarray(np.where(x > 0.0, above, np.log(self.zero_mass)))

    def _whole_tail(self, x: Floats, upper: bool) -> Floats:
        if upper:
            return (1.0 - self.zero_mass) * self.rest.sf(x - 1.0)
        return self.zero_mass + (1.0 - self.zero_mass) * self.rest.cdf(x - 1.0)

    def _log_whole_tail(self, x: Floats, upper: bool) -> Floats:
        log_above = np.log1p(-self.zero_mass)
        if upper:
            return np.asarray(log_above + self.rest.logsf(x - 1.0))
        return np.asarray(np.logaddexp(np.log(self.zero_mass), log_above + self.rest.logcdf(x - 1)))

    def _whole_loss(self, x: Floats) -> Floats:
        return (1.0 - self.zero_mass) * self.rest.loss(x - 1.0)

    def _sample(self, count: int, generator: Generator) -> Floats:
        is_positive = generator.random(count) >= self.zero_mass
        return (1.0 + self.rest._sample(count, generator)) * is_positive


def hurdle_parts(rest: Sequence[CountPart], zero_mass: Real) -> tuple[CountPart, ...]:
    """A hurdle law as a mixture."""
    above = (part._replace(weight=part.weight * (1.0 - zero_mass), shift=1.0) for part in rest)
    return *above, CountPart(zero_mass, 0.0, 0.0, 1.0)


def behind_hurdle(rest: Central, zero_mass: Real, unit: Real) -> Central:
    """The central moments of a hurdle law over `unit`, from those of its rest."""
    above = rest._replace(mean=rest.mean + 1.0 / unit)
    return of_mixture([(zero_mass, AT_ZERO), (1.0 - zero_mass, above)])
