"""Whatever a caller knows of a service time, as the law that a queue needs."""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, shown, vector
from phreg._errors import InvalidInputError, NoFitError
from phreg.contract._registry import Registry
from phreg.contract._request import Progress
from phreg.distributions._base import Distribution, unwrapped
from phreg.distributions.checks._printed import mixture_weights
from phreg.distributions.continuous._continuous import Continuous
from phreg.fitting._front import fit
from phreg.results._fit import Fit
from phreg.targets._coercion import as_target
from phreg.targets._target import Target
from phreg.targets.data._censored_data import from_scipy
from phreg.targets.data._samples import Samples
from phreg.targets.laws._law import Law
from phreg.targets.laws._scipy_laws import looks_like_a_law

LONGEST = 1_000_000
"""The longest service or interarrival time, in steps."""


class Duration(NamedTuple):
    """A service time, and the fit that was made to get it, if one was."""

    law: Continuous
    fit: Fit[Continuous] | None = None


class WholeSteps(NamedTuple):
    """A service time as the probabilities of 0, 1, 2, ... steps, or as a law that has them."""

    law: Floats | Law
    fit: Fit | None = None


def as_duration(service: object) -> Duration:
    """A phase-type law as it is, and anything else as `fit` fits it by default."""
    return _fitted("service", service, lambda target: fit(target, discrete=False))


def as_shaped_duration(name: str, given: object, progress: Progress | None) -> Duration:
    """The same, but data and laws get their shape, since many servers feel all of it."""

    def by_shape(target: Target) -> Fit[Continuous]:
        try:
            return fit(target, discrete=False, progress=progress, keep=moments_to_keep(target))
        except NoFitError as error:
            raise NoFitError(
                f"{name} has no default fit, so make one with phreg.fit and pass that: {error}",
                error.refusals,
            ) from None

    return _fitted(name, given, by_shape)


def moments_to_keep(target: object) -> int | None:
    """Waits go with the mean and the variance, so a shape keeps those, as far as they are known."""
    if isinstance(target, Law):
        return 1 if target.moments(2) is None else 2
    if isinstance(target, Samples) and target.censored is None:
        return 2 if np.ptp(target.values) else None  # a constant has no shape
    return None


def _fitted(name: str, given: object, fitter: Callable[[Target], Fit[Continuous]]) -> Duration:
    law = unwrapped(given)
    if isinstance(law, Continuous):
        return Duration(law)
    if isinstance(law, Distribution):
        raise InvalidInputError(f"{name} must be a law of durations, not {shown(law)}")
    if law is None:
        raise InvalidInputError(f"{name} is None, but must be data, moments, a law or a fit")
    target = as_target(law)
    require_mean(target)
    found = fitter(target)
    return Duration(found.dist, found)


def require_mean(service: object) -> None:
    """Refuse a law without a mean, whose fit would have one and so give a stable queue."""
    if isinstance(service, Law) and service.moments(1) is None:
        raise InvalidInputError(f"{service} has no finite mean, which each law of a queue needs")


def as_whole_steps(service: object, registry: Registry | None) -> WholeSteps:
    """Probabilities, a law and observed data as they are; any other target by a fit of counts."""
    given = unwrapped(service)
    is_target = hasattr(type(given), "goal") or from_scipy(given) is not None
    if not is_target and not looks_like_a_law(given):
        return WholeSteps(_probabilities(cast(ArrayLike, given)))
    target = as_target(given)
    if isinstance(target, Law):
        if not target.discrete:
            raise InvalidInputError(
                f"service must be a law on 0, 1, 2, ..., not {target}; fit one with discrete=True"
            )
        return WholeSteps(target)
    if isinstance(target, Samples) and target.censored is None:
        target.goal("shape", discrete=True)  # refuses fractions, with their place
        _require_short(target.values.max())
        counts = np.bincount(target.values.astype(np.intp), target.weights)
        return WholeSteps(counts / counts.sum())
    found = fit(target, discrete=True, registry=registry)
    return WholeSteps(Law(found.dist), found)


def _probabilities(given: ArrayLike) -> Floats:
    name = "the service probabilities"
    values = vector(name, given)
    if values.sum() > 1.5 and (values == np.floor(values)).all():
        raise InvalidInputError(
            f"{name} must add up to 1, not {values.sum():.12g}: a plain list gives the chances of "
            "0, 1, 2, ... steps. For observed service times, pass phreg.Samples(values)"
        )
    _require_short(len(values) - 1)
    return mixture_weights(values, len(values), name)


def _require_short(longest: float) -> None:
    if longest > LONGEST:
        raise InvalidInputError(f"service times go up to {LONGEST:,}, not {longest:,.0f}")
