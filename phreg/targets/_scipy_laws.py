"""One vocabulary for distribution objects: SciPy's frozen and new styles, and phreg's own.

They are recognised by their methods, so that scipy.stats is never imported here.
"""

from typing import Any

from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution

_NAMES = {"cdf": ["cdf"], "sf": ["sf", "ccdf"], "logsf": ["logsf", "logccdf"], "pdf": ["pdf"]}


def looks_like_a_law(candidate: Any) -> bool:
    """Whether an object is a distribution, not data."""
    return all(callable(getattr(candidate, name, None)) for name in ("cdf", "support"))


def is_discrete(dist: Any) -> bool:
    """Whether a distribution object is of a discrete kind."""
    kinds = {kind.__name__ for kind in type(getattr(dist, "dist", dist)).__mro__}
    return getattr(dist, "discrete", False) is True or bool(
        kinds & {"rv_discrete", "DiscreteDistribution"}
    )


def functions_of(dist: Any) -> tuple[dict[str, Any], Any]:
    """The functions that a distribution has, by phreg's names, and its support."""
    try:
        support = dist.support()
    except TypeError:
        raise InvalidInputError(
            f"{describe(dist)} needs its parameters: call it with them first"
        ) from None
    found = {
        name: getattr(dist, known)
        for name, spellings in _NAMES.items()
        for known in spellings
        if hasattr(dist, known)
    }
    return found, support


def stated_moments(dist: Any) -> tuple[float, ...] | None:
    """The mean, variance and skewness that a distribution gives for itself."""
    if hasattr(dist, "stats"):
        return tuple(map(float, dist.stats(moments="mvs")))
    if hasattr(dist, "skewness"):
        return float(dist.mean()), float(dist.variance()), float(dist.skewness())
    return None


def describe(dist: Any) -> str:
    """A distribution in a few words."""
    if hasattr(dist, "dist") and hasattr(dist, "kwds"):
        given = [*map(str, dist.args), *(f"{name}={value}" for name, value in dist.kwds.items())]
        return f"{dist.dist.name}({', '.join(given)})"
    text = (
        repr(dist) if isinstance(dist, Distribution) else getattr(dist, "name", None) or str(dist)
    )
    return type(dist).__name__ if " at 0x" in text else " ".join(text.split())[:200]
