"""The sum of a fixed or a random number of durations."""

from phreg.distributions.checks._matrices import require_dense
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.continuous._phase_type import from_rates
from phreg.distributions.counts._discrete_phase_type import Phases, in_random_series
from phreg.distributions.counts._random_sum import number_of_copies


def series(law: Continuous, n: object) -> Continuous:
    """A random number must be of phase type, or the sum is not."""
    number = number_of_copies(n, least=1)
    if isinstance(number, int):
        return law._repeated(number)
    require_dense(law.order * number.order, "the sum of this random number of copies")
    steps = number.to_phase_type()
    total = from_rates(
        *in_random_series(Phases(law.alpha, law.T, law.exit_rates, law.zero_mass), steps)
    )
    return total._as_line() or total
