"""Whether a trace of gaps looks like the steady stream that a queue's answer assumes."""

import numpy as np

from phreg._arguments import Flags, Floats
from phreg._wording import counted
from phreg.targets.data._remarks import correlated

_SERVICES_A_PERIOD = 10  # a queue forgets its past in about so many
_ARRIVALS_A_PERIOD = 100  # so that chance moves a period's count by some 10% only
_PAUSE = 30  # in mean gaps: no Poisson stream has such a gap in 1e13
_FALSE_ALARMS = 1e-3


def pauses(gaps: Floats, mean_service: float) -> Flags:
    """The gaps that are no part of the stream, such as nights."""
    usual = gaps[gaps <= np.quantile(gaps, 0.99)].mean()
    return np.asarray(gaps > max(_PAUSE * usual, _SERVICES_A_PERIOD * mean_service))


def unsteadiness(gaps: Floats, mean_service: float) -> tuple[str, ...]:
    """A note, if the arrivals pause, vary from period to period, or are correlated."""
    is_pause = pauses(gaps, mean_service)
    flowing = gaps[~is_pause]
    if not flowing.any() or (np.diff(gaps) >= 0.0).all():  # sorted gaps are no trace
        return ()
    times = np.cumsum(flowing)
    wanted = max(_SERVICES_A_PERIOD * mean_service, _ARRIVALS_A_PERIOD * flowing.mean())
    periods = max(int(times[-1] / wanted), 1)
    counts = np.histogram(times, periods, (0.0, times[-1]))[0]
    signs = []
    if is_pause.any():
        signs.append(
            f"they stop {counted(int(is_pause.sum()), 'time')}, for up to {gaps.max():.6g}"
        )
    if _vary_too_much(counts.astype(float), flowing):
        signs.append("their counts by period vary more than independent gaps explain")
    elif correlated(flowing):
        signs.append("successive gaps are correlated")
    if not signs:
        return ()
    period = times[-1] / periods
    return (
        f"The arrivals are not steady: {', and '.join(signs)}. An answer for their average rate, "
        f"{1.0 / gaps.mean():.4g}, can be far too hopeful. For the busiest period, of length "
        f"{period:.4g}, pass arrival_rate={counts.max() / period:.4g} instead.",
    )


def _vary_too_much(counts: Floats, gaps: Floats) -> bool:
    """With independent gaps, a count's variance is its mean times their scv, plus about 1."""
    from scipy.special import chdtri  # slow to import

    expected = counts.mean() * np.var(gaps / gaps.mean()) + 1.0
    statistic = len(counts) * counts.var() / expected
    return len(counts) > 1 and bool(statistic > chdtri(len(counts) - 1, _FALSE_ALARMS))
