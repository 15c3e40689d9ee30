"""The wait of those who are served late: as matrices, or as a table of its quantiles."""

from functools import cached_property

import numpy as np

from phreg._arguments import Floats
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._phase_type import from_rates
from phreg.queues._ggc._system import Delay, Phases
from phreg.queues._ggc._waits import TabulatedWait

HAZARDS = 2.0 ** np.arange(-10.0, 3.55, 1 / 8)
"""The values of -log P(delay > x) at which quantiles are tabulated: from 0.999 down to 1e-5."""

_POINTS_AN_OCTAVE = 12
_OCTAVES = 13


class MatrixDelay:
    """A delay of phase type."""

    def __init__(self, law: Phases) -> None:
        self.law = law

    @cached_property
    def mean(self) -> float:
        """Its mean."""
        return float(self.law.occupancy.sum().real)

    def sf(self, points: Floats) -> Floats:
        """The tail at ascending points. It is quick where each stride is once or twice the last."""
        import scipy.linalg  # slow to import

        state, step, tails, last = self.law.start, self.law.rates, [], np.nan
        for stride in np.diff(points, prepend=0.0).tolist():
            if abs(stride / last - 2.0) < 1e-9:
                step = step @ step
            elif not abs(stride / last - 1.0) < 1e-9:
                step = scipy.linalg.expm(self.law.rates * stride)
            state, last = state @ step, stride
            tails.append(state.sum().real)
        return np.array(tails)

    def wait(self, prompt: float, late: float, unit: float) -> Distribution:
        """The wait of all who are served, who split so, in the caller's unit of time."""
        start, rates, exits, _ = self.law
        start = np.maximum(start, 0.0)  # of rounding
        start *= late / start.sum()
        return from_rates(start, np.maximum(rates, 0.0) / unit, exits / unit, prompt)


class TabulatedDelay:
    """A delay with this mean, and these quantiles at `HAZARDS`."""

    def __init__(self, mean: float, quantiles: Floats) -> None:
        self.mean = mean
        # What is extrapolated need not rise by itself.
        rising = np.maximum.accumulate(quantiles) * (1.0 + 1e-9 * np.arange(len(quantiles)))
        self._points, self._hazards = np.append(0.0, rising), np.append(0.0, HAZARDS)

    def sf(self, points: Floats) -> Floats:
        """The tail at ascending points."""
        return self.wait(0.0, 1.0, 1.0).sf(points)

    def wait(self, prompt: float, late: float, unit: float) -> Distribution:
        """The wait of all who are served, who split so, in the caller's unit of time."""
        return TabulatedWait(prompt, late, self._points * unit, self._hazards)


def quantiles_of(delay: Delay) -> Floats:
    """At `HAZARDS`, from the tail on a grid whose stride doubles with each octave."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    strides = np.repeat(2.0 ** np.maximum(np.arange(-1, _OCTAVES), 0), _POINTS_AN_OCTAVE)
    points = np.cumsum(strides) * delay.mean / (32 * _POINTS_AN_OCTAVE)
    hazards = _hazards(delay, points)
    first, last = np.searchsorted(hazards, HAZARDS[[0, -1]])
    if first > 0 and last - first < 2 * _POINTS_AN_OCTAVE:  # the narrow wait in a full room
        points = np.linspace(points[first - 1], points[min(last, len(points) - 1)], len(points))
        hazards = _hazards(delay, points)
    # The tail of a reduced law may waver where it is tiny, or even turn negative.
    kept = (np.diff(hazards, prepend=0.0) > 1e-7) & (hazards < 1.5 * HAZARDS[-1])
    logs, log_points = np.log(hazards[kept]), np.log(points[kept])
    inside = np.clip(np.log(HAZARDS), logs[0], logs[-1])
    beyond = np.log(HAZARDS) - inside  # where the hazard rate is taken to be constant
    return np.asarray(np.exp(PchipInterpolator(logs, log_points)(inside) + beyond))


def _hazards(delay: Delay, points: Floats) -> Floats:
    return np.maximum.accumulate(-np.log(np.clip(delay.sf(points), 1e-300, 1.0)))
