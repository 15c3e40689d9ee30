"""How far a distribution is from a law: in its CDF, and in relative terms along the tail."""

from collections.abc import Callable

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidTargetError
from phreg.distributions._base import Distribution
from phreg.targets.laws._survey import Points, Survey

_CELLS = 32
_PEAKS_BY_ROUND = (40, 8, 4, 2)


def cdf_distance(survey: Survey, dist: Distribution) -> float:
    """The largest |cdf - dist.cdf|."""
    x, cdf, _ = survey.landmarks

    def error(x: Floats) -> Floats:
        return np.asarray(np.abs(survey.tail("cdf", x) - dist.cdf(x)))

    # A phase-type law is slow to evaluate far out, where the tails may be too small to matter.
    for depth in (1e-2, 1e-4, 1e-7, -1.0):
        first = max(int(np.count_nonzero(cdf <= cdf[0] + depth)) - 1, 0)
        last = min(int(np.count_nonzero(cdf < cdf[-1] - depth)), len(x) - 1)
        part = slice(min(first, last), last + 1)
        other = dist.cdf(np.append(0.0, x[part]))
        errors = np.abs(cdf[part] - other[1:])
        head = max(cdf[first] - other[0], other[1] - cdf[0])
        tail = max(1.0 - cdf[last], cdf[-1] - other[-1])
        if max(head, tail) <= errors.max():
            break
    largest = _highest(error, x[part], errors)
    return max(largest, _beside_steps(error, x[part])) if _has_steps(dist) else largest


def tail_error(survey: Survey, points: Points, dist: Distribution, tail: float) -> float:
    """The largest |dist.sf / sf - 1| where sf >= tail, given points that reach that far."""

    def relative(x: Floats, sf: Floats) -> Floats:
        return np.where(sf >= tail, np.abs(dist.sf(x) - sf) / np.maximum(sf, tail), 0.0)

    def error(x: Floats) -> Floats:
        return relative(x, survey.tail("sf", x))

    largest = _highest(error, points.x, relative(points.x, points.sf))
    return max(largest, _beside_steps(error, points.x)) if _has_steps(dist) else largest


def left_tail_error(survey: Survey, dist: Distribution, left_tail: float) -> float:
    """The largest |dist.cdf / cdf - 1| where cdf >= left_tail."""
    if left_tail < 1e-10 and left_tail < (least := 1e3 * survey.cdf_noise):
        raise InvalidTargetError(
            f"left_tail is {left_tail:g}, but the CDF of this law is 1 - sf, which has too few "
            f"digits below {least:g}: raise left_tail, or give Law(cdf=...)"
        )

    def error(x: Floats) -> Floats:
        cdf = survey.tail("cdf", x)
        return np.where(cdf >= left_tail, np.abs(dist.cdf(x) - cdf) / np.maximum(cdf, left_tail), 0)

    # Past the last of these points both CDFs only rise, so the error grows by 1e-7 at most.
    x, cdf, _ = survey.landmarks
    x = x[: np.count_nonzero(cdf < cdf[-1] - 1e-7) + 1]
    deep = survey.quantile("cdf", np.geomspace(np.nextafter(left_tail, 1.0), max(left_tail, 0.5)))
    x = np.unique(np.concatenate([deep, deep[:1] * (1.0 + 1e-12), x[x > deep[0]]]))
    largest = _highest(error, x, error(x))
    return max(largest, _beside_steps(error, x)) if _has_steps(dist) else largest


def tail_points(survey: Survey, tail: float) -> Points:
    """Points that show a law until its survival function falls below `tail`, and that very x."""
    x = survey.landmarks.x if tail > 1e-15 else survey.grid(1 / 500, 1.3, tail / 2).x
    end = survey.quantile("sf", np.nextafter([tail], 0.0))
    x = np.unique(np.concatenate([x[x < end], np.nextafter(end, 0.0), end]))
    return Points(x, survey.tail("cdf", x), survey.tail("sf", x))


def _beside_steps(error: Callable[[Floats], Floats], x: Floats) -> float:
    """The largest error on either side of the whole numbers next to some points."""
    whole = np.unique(np.append(np.floor(x), np.ceil(x)))
    return float(error(np.append(whole, np.nextafter(whole, 0.0))).max())


def _highest(error: Callable[[Floats], Floats], x: Floats, errors: Floats) -> float:
    """The largest error, given on ascending points and sought ever closer around each peak.

    The other law is monotone too, so it can hide little between points where this one is level.
    """
    largest = errors.max()
    padded = np.pad(errors, 1, constant_values=-1.0)
    peaks = np.flatnonzero((errors > padded[:-2]) & (errors >= padded[2:]))  # a plateau counts once
    heights = errors[peaks]
    # Neighbours can lie within rounding of a peak, so the window reaches one beyond them.
    left, right = x[np.maximum(peaks - 2, 0)], x[np.minimum(peaks + 2, len(x) - 1)]
    for most in _PEAKS_BY_ROUND:
        kept = np.argsort(-heights, kind="stable")[:most]
        kept = kept[heights[kept] >= largest / 4.0]
        if not kept.size:
            break
        left, right = left[kept], right[kept]
        between = np.linspace(left, right, _CELLS + 1, axis=1)
        errors = error(between.ravel()).reshape(between.shape)
        heights, step = errors.max(axis=1), (right - left) / _CELLS
        best = between[np.arange(len(kept)), errors.argmax(axis=1)]
        left, right = np.maximum(best - step, x[0]), np.minimum(best + step, x[-1])
        largest = max(largest, heights.max())
    return float(largest)


def _has_steps(dist: object) -> bool:
    return getattr(dist, "discrete", False) is True  # SciPy's laws, too, can be measured
