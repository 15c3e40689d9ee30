"""What the rest of phreg may ask of a distribution, beyond its public methods."""

from phreg.distributions._base import Distribution
from phreg.distributions.arrays._array import DistributionArray
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._phase_type import PhaseType
from phreg.elementwise import Real
from phreg.numerics._moment_algebra import Central


def scaled_moments(dist: Distribution | DistributionArray, count: int, unit: Real) -> list[Real]:
    """E (X / unit)^k for k = 1..count: the unit keeps extreme scales from overflowing."""
    return dist._moments(count, unit)


def central_moments(dist: Distribution | DistributionArray, unit: Real) -> Central:
    """The mean of X / unit, and its central moments up to the fourth."""
    return dist._central(unit)


def natural_unit(dist: Distribution) -> float:
    """A size in which the moments do not overflow."""
    return dist._unit()


def as_line(dist: Distribution) -> Chain | None:
    """The same phases as a `Chain`, if each leads to the next alone."""
    if isinstance(dist, PhaseType):
        return dist._as_line()
    return dist if isinstance(dist, Chain) else None
