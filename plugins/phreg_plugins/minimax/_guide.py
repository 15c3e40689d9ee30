"""A smooth law through a few quantiles, and how far a fit strays from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phreg_plugins._lines.line import Floats, Line
from phreg_plugins._shapes.gauge import Points

_SCORES = np.linspace(-8.0, 8.0, 801)  # normal scores, at which the guide is tabulated
_CHANCES = np.exp(-(_SCORES**2) / 2.0) / np.exp(-(_SCORES**2) / 2.0).sum()
_LOG_RANGE = (-100.0, 100.0)  # of a time, so that its square does not overflow
_POINTS = 56  # several for each wave of a fit's error, as for a law
_RAREST = 0.004  # the guide counts at least this far into each tail
_RELATIVE_FROM = 0.03  # the probability of either tail, below which errors count in relative terms
_HEAD_STEEPNESS, _TAIL_STEEPNESS = (0.5, 3.0), (0.05, 4.0)  # how far they may go, to meet a mean
_PUSHES = np.sinh(np.linspace(-9.0, 9.0, 241)) / 10.0  # changes of the slopes to try, finest near 0
_ROOM = 3.0  # for the slowest phase, beside the mean time past the last quantile
_DIP = 1e-4  # a valley in a density that is more than rounding, as a share of the lower hump
_LONGEST_TAIL = 1.5  # beside the guide's, a tenth as likely as the last level


class _Paper(NamedTuple):
    """Probability paper: a scale for normal scores on which a family's log x is straight."""

    name: str
    scale: Callable[[Floats], Floats]


class Guide:
    """The law that is a rising spline on probability paper, and straight past the quantiles.

    The `paper` is lognormal or Weibull, whichever has them straighter. A mean sets the slopes
    outside them. Times are in the `unit` of the guide's median, and no phase of a fit needs a
    longer mean time than `longest`.
    """

    def __init__(self, levels: Floats, values: Floats, mean: float | None) -> None:
        import scipy.special  # slow to import

        papers = (
            _Paper("lognormal", lambda scores: scores),
            _Paper("Weibull", lambda scores: np.log(-scipy.special.log_ndtr(-scores))),
        )
        scores, logs = scipy.special.ndtri(levels), np.log(values / values[0])
        paper = min(papers, key=lambda paper: _bend(paper.scale(scores), logs))
        self.paper, self._knows_mean = paper.name, mean is not None
        line = _through(paper.scale(scores), logs, paper.scale(_SCORES))
        if mean is not None:
            line = _with_mean(line, logs, mean / values[0])
        median = line[len(line) // 2]
        self.unit, self._logs = float(values[0] * np.exp(median)), line - median

        # A spike of a fit before the first point would go unseen, and be a second hump.
        least, rarest = min(levels[0], _RAREST / 10.0), min((1.0 - levels[-1]) / 10.0, _RAREST)
        spread = np.linspace(scipy.special.ndtri(least), -scipy.special.ndtri(rarest), _POINTS)
        wanted = scipy.special.ndtr(-spread)
        weights = np.maximum(_RELATIVE_FROM / np.minimum(wanted, (1.0 - wanted).clip(_RAREST)), 1.0)
        self.points = Points(self._at(spread), wanted, weights, np.zeros(_POINTS, bool))
        self.longest = float(self.points.x[-1])
        if mean is not None:
            # What the guide leaves of the mean must lie past the last quantile, however far.
            within = _CHANCES @ np.exp(np.minimum(line, logs[-1])) * values[0]
            excess = (mean - within) / (1.0 - levels[-1]) / self.unit
            self.longest = max(self.longest, _ROOM * float(excess))
        self._far = (1.0 - levels[-1]) / 10.0
        self._far_x = float(self._at(-scipy.special.ndtri(self._far)))
        self.humps = _peaks(np.diff(levels, prepend=0.0) / np.diff(values, prepend=0.0))

    def _at(self, scores: Floats) -> Floats:
        return np.asarray(np.exp(np.interp(scores, _SCORES, self._logs).clip(*_LOG_RANGE)))

    @property
    def scv(self) -> float:
        """Its squared coefficient of variation."""
        x = self._at(_SCORES)
        return float(_CHANCES @ x**2 / (_CHANCES @ x) ** 2 - 1.0)

    def log_density(self, x: Floats) -> Floats:
        """The density of its logarithm."""
        densities = _CHANCES / np.gradient(self._logs).clip(np.finfo(float).tiny)
        return np.asarray(np.interp(np.log(x), self._logs, densities))

    def blemish(self, line: Line) -> str | None:
        """What a line has that the quantiles do not call for. `humps` is how many they do."""
        dist = line.chain()
        x = np.geomspace(dist.ppf(1e-4), dist.isf(1e-6), 600)  # wherever a hump could matter
        if (count := _peaks(dist.pdf(x))) > self.humps:
            return f"{count} humps"
        if not self._knows_mean and dist.sf(_LONGEST_TAIL * self._far_x) > self._far:
            return "a far longer tail than the quantiles suggest"
        return None


def _with_mean(line: Floats, logs: Floats, mean: float) -> Floats:
    """The guide's logarithms, with the slopes outside the quantiles changed to come near a mean.

    Each end changes as much as it bears on the mean. Else a hundredth more of the mean would be
    sought past the 99.9th percentile alone, and multiply the variance.
    """
    head, tail = np.minimum(line - logs[0], 0.0), np.maximum(line - logs[-1], 0.0)
    effects = np.array([head, tail]) @ (_CHANCES * np.exp(line.clip(*_LOG_RANGE)))
    if len(logs) == 1:  # there is one slope
        head, tail, effects = 0.0 * line, line, np.array([0.0, 1.0])
    powers = np.outer(_PUSHES, effects / np.abs(effects).max())
    steepnesses = np.exp(powers.clip(*np.log([_HEAD_STEEPNESS, _TAIL_STEEPNESS]).T))
    lines = (line + (steepnesses - 1.0) @ np.array([head, tail])).clip(*_LOG_RANGE)
    return np.asarray(lines[np.abs(np.log(np.exp(lines) @ _CHANCES / mean)).argmin()])


def _bend(places: Floats, logs: Floats) -> float:
    """How far from straight the quantiles lie. Two always are."""
    slopes = np.diff(logs) / np.diff(places)
    return float(np.ptp(np.log(slopes))) if len(slopes) > 1 else 0.0


def _through(places: Floats, logs: Floats, at: Floats) -> Floats:
    """A rising cubic spline through the points, and straight on. One point has the slope 1."""
    import scipy.interpolate  # slow to import

    slopes = np.diff(logs) / np.diff(places) if len(logs) > 1 else np.ones(1)
    if len(slopes) > 1:
        natural = scipy.interpolate.CubicSpline(places, logs, bc_type="natural")
        inside = at.clip(places[0], places[-1])
        if natural(inside, 1).min() > slopes.min() / 2.0:  # the smoothest, if it does not swing
            return np.asarray(natural(inside) + natural(inside, 1) * (at - inside))
    far = np.array([1.0, 1000.0])
    curve = scipy.interpolate.PchipInterpolator(
        np.concatenate([places[0] - far[::-1], places, places[-1] + far]),
        np.concatenate([logs[0] - far[::-1] * slopes[0], logs, logs[-1] + far * slopes[-1]]),
    )
    return np.asarray(curve(at))


def _peaks(density: Floats) -> int:
    """The number of humps among values of a density, of which one may be at an end."""
    rising = np.diff(density, prepend=-1.0, append=-1.0) > 0.0
    turns = density[rising[1:] != rising[:-1]]  # a peak, a valley, ..., a peak
    peaks, valleys = turns[::2], turns[1::2]
    return 1 + int((valleys < (1.0 - _DIP) * np.minimum(peaks[:-1], peaks[1:])).sum())
