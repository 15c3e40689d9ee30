"""The tail past the report's last percentile, and whether a fit has lost it."""

import numpy as np

from phreg._arguments import Floats
from phreg.distributions._base import Distribution
from phreg.targets.data._estimate import estimate_of, observations
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples
from phreg.targets.laws._law import Law

_LEVELS_OF_A_LAW = np.geomspace(1e-1, 1e-5, 5)
_LEVELS_OF_DATA = np.geomspace(1e-2, 1e-5, 7)
_BY_CHANCE = 1e-3  # at each level, so that under one sound fit in a hundred gets the note


def lost_tail(target: Law | Samples | Intervals, dist: Distribution) -> str | None:
    """That the fit has less than half the target's probability, where the target can tell."""
    if isinstance(target, Law):
        whose, (x, own, fitted) = "law's", _where_heavy(target, dist)
    else:
        whose, (x, own, fitted) = "data's", _beyond_chance(target, dist)
    if not (lost := fitted < own / 2.0).any():
        return None
    at = np.argmax(lost)
    found = f"{fitted[at]:.2g}" if fitted[at] else "next to 0"
    return (
        f"The fit's tail is too light: P(X > {x[at]:.4g}) is {found} in place of "
        f"the {whose} {own[at]:.2g}."
    )


def _where_heavy(law: Law, dist: Distribution) -> tuple[Floats, Floats, Floats]:
    """Points of a heavy tail, with the law's and the fit's probability past each."""
    survey = law._survey
    x = survey.quantile("sf", _LEVELS_OF_A_LAW * (1.0 - survey.zero_mass))
    # An exponential tail takes the same distance for each decade, and a heavy one ever more.
    strides = np.diff(x)
    is_heavy = np.maximum.accumulate(strides[1:] > 1.3 * strides[:-1] + survey.discrete)
    own, fitted = survey.tail("sf", x), dist.sf(x)
    return x[2:][is_heavy], own[2:][is_heavy], fitted[2:][is_heavy]


def _beyond_chance(data: Samples | Intervals, dist: Distribution) -> tuple[Floats, Floats, Floats]:
    """The same for points past which too many values lie for the fit, as a Poisson count."""
    from scipy.special import gammainc  # slow to import

    steps = estimate_of(data)
    cells = np.unique(np.searchsorted(-steps.sf[1:-1], -_LEVELS_OF_DATA, "right") - 1)
    cells = cells[cells >= 0]
    x, own = steps.right[cells], steps.sf[cells + 1]
    fitted = 1.0 - steps.cdf_of(dist, x) if steps.is_truncated else dist.sf(x)
    # Under censoring the estimate is as good as the number of values known to lie past a point.
    weights = np.ones(len(data)) if data.weights is None else data.weights
    known = [
        weights[data.values > point if isinstance(data, Samples) else data.lower >= point].sum()
        for point in x
    ]
    seen = np.minimum(np.divide(known, data.size), own) * observations(data)
    is_told = (seen >= 1.0) & (gammainc(seen, seen * fitted / own) < _BY_CHANCE)
    return x[is_told], own[is_told], fitted[is_told]
