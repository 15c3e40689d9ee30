"""Distributions as JSON objects: a type, and the arguments of its constructor."""

from typing import Any

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg._json import field, plain
from phreg.distributions._base import Distribution
from phreg.distributions._chain import Chain
from phreg.distributions._count_mixtures import BinomialMixture, NegativeBinomialMixture, Poisson
from phreg.distributions._discrete_phase_type import DiscretePhaseType
from phreg.distributions._phase_type import PhaseType

_FIELDS: dict[Any, tuple[str, ...]] = {
    Chain: ("blocks", "zero_mass"),
    PhaseType: ("alpha", "T", "zero_mass", "exit_rates"),
    DiscretePhaseType: ("alpha", "T", "zero_mass", "exits"),
    Poisson: ("rate",),
    BinomialMixture: ("weights", "trials", "p", "q"),
    NegativeBinomialMixture: ("weights", "terms", "odds"),
}


def saved(dist: Distribution) -> dict[str, Any]:
    """A plugin's subclass is saved as the type it extends, so it opens without that plugin."""
    for kind, names in _FIELDS.items():
        if isinstance(dist, kind):
            return {"type": kind.__name__, **{name: plain(getattr(dist, name)) for name in names}}
    raise InvalidInputError(f"{type(dist).__name__} extends no type that phreg can save")


def restored(content: Any) -> Distribution:
    """The distribution, checked as any other."""
    wanted = field(content, "type", str)
    for kind, names in _FIELDS.items():
        if kind.__name__ == wanted:
            dist: Distribution = kind(**{n: field(content, n, list, float, int) for n in names})
            return dist
    raise InvalidInputError(f"{shown(wanted)} is not a type of distribution")
