"""What a user should know about a fit of data, and would not see from its figures.

Each function gives one remark, or None. They speak only where the evidence is clear, since a
report full of warnings is not read.
"""

import math

import numpy as np

from phreg._arguments import Floats
from phreg._wording import phases
from phreg.distributions._base import Distribution
from phreg.targets._target import Match
from phreg.targets.data._rows import Rows
from phreg.targets.data._steps import Steps
from phreg.targets.data._units import amount, percent

_PLAINLY_LESS_LIKELY = 5.0  # in log-likelihood
_HEAVY_TIE = 0.1
_COARSE_TIE = 0.08
_MUCH_UNSEEN = 0.2
_LONGEST_TRACE = 100_000
_LAGS = 10


def said(*remarks: str | None) -> tuple[str, ...]:
    """The remarks that were made."""
    return tuple(remark for remark in remarks if remark)


# A poor fit


def rejection(steps: Steps, dist: Distribution, match: Match, rounded: bool) -> str | None:
    """That the data reject the fit, or that it is too wide, unless the values are `rounded`."""
    distance, band = steps.distance(dist), steps.band_for(dist)
    if distance > band:
        digits = next((n for n in range(2, 6) if f"{distance:.{n}g}" != f"{band:.{n}g}"), 6)
        cause = "chance and ties explain" if band > 1.5 * steps.noise else "chance explains"
        return (
            f"The data reject this fit: its CDF is off by {distance:.{digits}g}, where {cause} "
            f"{band:.{digits}g}."
        )
    is_wide = match == "shape" and not (dist.discrete or rounded) and _too_narrow(steps, dist)
    return "The fit is wider than the data." if is_wide else None


def obstacle(steps: Steps, outcomes: Rows, dist: Distribution) -> str | None:
    """What keeps every fit of durations with this order from the data."""
    return None if dist.discrete else _spike(steps, outcomes) or _too_narrow(steps, dist)


def _too_narrow(steps: Steps, dist: Distribution) -> str | None:
    """No law of n phases has an scv below 1 / n; the loss is that of a normal law so wide."""
    positive = (steps.right > 0.0) & (np.diff(steps.cdf) > 0.0)
    if steps.reach < 1.0 or steps.is_truncated or not positive.any():
        return None
    shares = np.diff(steps.cdf)[positive]
    left, right = (ends[positive] / steps.last for ends in (steps.left, steps.right))
    middles = (left + right) / 2.0
    mean = np.average(middles, weights=shares)
    scv = np.average((middles - mean) ** 2 + (right - left) ** 2 / 12.0, weights=shares) / mean**2
    ratio = float(scv * dist.order)
    if not 0.0 < ratio < 0.8:
        return None
    if steps.effective_size / 2.0 * (ratio - 1.0 - math.log(ratio)) < _PLAINLY_LESS_LIKELY:
        return None
    needed = phases(float(f"{1.0 / scv:.2g}") // 1.0)
    return f"With an scv of {scv:.2g} they need about {needed} or more, and it has {dist.order:,}."


def _spike(steps: Steps, outcomes: Rows) -> str | None:
    """Where few are at risk, one unit makes a large step too. So the rows are counted."""
    lower, upper, weights = outcomes
    value = steps.right[steps.jumps.argmax()]
    share = float(weights @ ((lower == value) & (upper == value)) / weights.sum())
    if min(share, steps.jumps.max()) < max(_HEAVY_TIE, steps.noise):
        return None
    return f"{percent(share)} of them equal {value:.6g}, and no density has such a spike."


def missed_zeros(dist: Distribution, match: Match, share: float, size: float) -> str | None:
    """That a law of counts, fitted by moments, has another share of zeros than the data."""
    if not dist.discrete or match == "shape":
        return None
    fitted = dist.zero_mass
    spread = math.sqrt(max(fitted * (1.0 - fitted), share * (1.0 - share)) / size)
    if abs(fitted - share) <= max(3.0 * spread, 0.01):
        return None
    return (
        f"The fit misses the share of zeros: it has {percent(fitted)}, and the data "
        f"{percent(share)}. With zero_mass={share:.4g} it would have theirs."
    )


# What the data do not show


def extrapolated_mean(outcomes: Rows, dist: Distribution) -> str | None:
    """That much of the fit's mean lies past the time for which any unit was watched."""
    lower, upper, weights = outcomes
    still_open = upper == np.inf
    if not still_open.any():
        return None
    last = max(lower.max(), upper.max(initial=0.0, where=~still_open))
    if (share := dist.loss(last) / dist.mean()) < _MUCH_UNSEEN:
        return None
    ended = f"{amount(weights @ ~still_open)} of {amount(weights.sum())}"
    return (
        f"The mean of {dist.mean():.4g} is extrapolated: {percent(share)} of it lies past "
        f"{last:.6g}, where the data end, and {ended} units were seen to end. Trust the fit up "
        "to there."
    )


def unseen_share(windows: Rows | None, dist: Distribution) -> str | None:
    """That much of the fit lies before the first entry or past the last cutoff."""
    if windows is None:
        return None
    first, last = float(windows.lower.min()), float(windows.upper.max())
    places = {
        f"before the first entry, at {first:.6g}": dist.cdf(first) if first else 0.0,
        f"past the last cutoff, at {last:.6g}": dist.sf(last),
    }
    parts = [
        f"{percent(share)} {place}" for place, share in places.items() if share >= _MUCH_UNSEEN / 2
    ]
    if not parts:
        return None
    return (
        f"The fit puts {', and '.join(parts)}, where no value could be seen: that share, and so "
        "the mean, is extrapolated."
    )


# Faults of the data


def coarse_values(steps: Steps, size: float) -> str | None:
    """That the values are multiples of a step so large that its rounding shapes a fit.

    The sign of it is two neighbouring multiples that each hold much of the data.
    """
    shares, gaps = np.diff(steps.cdf), np.diff(steps.right)
    if shares.max() < (tie := min(_COARSE_TIE, 2.0 * steps.noise)):
        return None
    if not (step := steps.lattice):
        return None
    shared = np.minimum(shares[:-1], shares[1:])[gaps < 1.5 * step].max()
    if shared < tie or shared * size < 3.5:
        return None
    if step == 1.0:
        return (
            "The values are whole numbers, so coarse that many are tied. If they were "
            "rounded, say so with Intervals.from_rounded(values); if they are counts, with "
            "discrete=True."
        )
    return (
        f"The values are multiples of {step:.6g}, so coarse that many are tied. If they "
        f"were rounded, say so with Intervals.from_rounded(values, {step:.6g})."
    )


def correlated(trace: Floats) -> str | None:
    """That successive values are clearly correlated.

    Ranks are used, so that a few large values neither make nor hide the correlation. Weak
    correlation that lasts counts too, since a queue adds it up.
    """
    values = trace[:_LONGEST_TRACE]
    count, moves = len(values), np.diff(values)
    rises, falls = np.count_nonzero(moves > 0.0), np.count_nonzero(moves < 0.0)
    if count < 3 * _LAGS or min(rises, falls) <= 0.15 * (rises + falls):
        return None  # too short to tell, or sorted and so no trace
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties + count) / 2.0)[places]
    by_lag = [ranks[:-lag] @ ranks[lag:] / (ranks @ ranks) for lag in range(1, _LAGS + 1)]
    lasting = float(np.mean(by_lag))
    if abs(by_lag[0]) > max(0.2, 4.0 / math.sqrt(count)):
        found = f"{by_lag[0]:.2f} from one to the next"
    elif lasting > max(0.08, 5.0 / math.sqrt(count * _LAGS)):
        found = f"{lasting:.2f} on average over {_LAGS} lags"
    else:
        return None
    return (
        f"Successive values are correlated (rank correlation {found}). The fit ignores this; if "
        "their order is that of time, a queue will feel it."
    )
