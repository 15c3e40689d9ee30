"""`bootstrap`."""

from functools import partial

import numpy as np

from phreg._arguments import shown, whole_number
from phreg._errors import InvalidInputError, NoFitError, PhregError
from phreg.contract._request import Progress
from phreg.distributions._base import Distribution, Seed
from phreg.fitting._refitting import Refitter
from phreg.results._bootstrap import Bootstrap
from phreg.results._fit import Fit

_MOST_RESAMPLES = 100_000


def bootstrap(
    *fits: Fit,
    n_resamples: int = 200,
    random_state: Seed = None,
    progress: Progress | None = None,
) -> Bootstrap:
    """Fit resamples of the data again, for a confidence interval of any answer.

    Each resample draws as many rows as the data have, with replacement. It is fitted with the
    requirements and the registry of its fit. Where the data chose the order of a shape, most
    resamples get more phases than the fit, so that the intervals cover its bias too.

    Args:
        *fits: Fits of `Samples` or `Intervals`. The data of each are drawn independently.
        n_resamples: How many, up to 100,000. A 95% interval needs at least 39.
        random_state: A seed or a generator. The same seed gives the same result.
        progress: Called with (fraction, message). Raise in it to cancel.

    Returns:
        The fitted resamples. Their `interval` takes any function of the distributions.

    Raises:
        InvalidInputError: A fit is of no sample, has lost its data, or has weights that are no
            counts.
        NoFitError: No resample can be fitted.

    Examples:
        >>> import phreg
        >>> waits = phreg.Chain.exponential(1 / 4).rvs(500, random_state=1)
        >>> draws = bootstrap(phreg.fit(waits), random_state=1)
        >>> low, high = draws.interval(lambda dist: dist.mean())
        >>> print(low < 4 < high)
        True
    """
    if not fits:
        raise InvalidInputError("bootstrap needs a fit, such as phreg.fit(data)")
    if (count := whole_number("n_resamples", n_resamples, least=2)) > _MOST_RESAMPLES:
        raise InvalidInputError(f"n_resamples is {count:,}, but at most {_MOST_RESAMPLES:,}")
    if progress is not None and not callable(progress):
        raise InvalidInputError(f"progress must be a function, not {shown(progress)}")
    refitters = [Refitter(fit) for fit in fits]
    entropy = _generator(random_state).bytes(8 * len(fits) * count)
    seeds = np.frombuffer(entropy, "<u8").reshape(len(fits), count).tolist()

    def report(place: int, fraction: float, message: str) -> None:
        if progress is not None:
            progress((place + fraction) / len(fits), message)

    columns = [r.refits(seeds[i], partial(report, i)) for i, r in enumerate(refitters)]
    rows = [
        tuple(d for d in row if isinstance(d, Distribution)) for row in zip(*columns, strict=True)
    ]
    fitted = tuple(row for row in rows if len(row) == len(fits))
    notes = [
        note if len(fits) == 1 else f"Fit {place}: {note}"
        for place, refitter in enumerate(refitters, 1)
        for note in refitter.notes
    ]
    if faults := [d for column in columns for d in column if isinstance(d, PhregError)]:
        if not fitted:
            raise NoFitError(f"none of the {count:,} resamples can be fitted: {faults[0]}")
        notes.append(
            f"{count - len(fitted):,} of {count:,} resamples could not be fitted and are left out, "
            f"so the intervals may be too narrow. The first: {faults[0]}"
        )
    return Bootstrap(fits, count, fitted, dict.fromkeys(notes))


def _generator(seed: Seed) -> "np.random.Generator | np.random.RandomState":
    try:
        return seed if isinstance(seed, np.random.RandomState) else np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InvalidInputError(
            f"random_state must be a seed from 0 up or a generator, not {shown(seed)}"
        ) from None
