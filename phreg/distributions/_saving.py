"""Distributions as JSON objects: a type, and the arguments of its constructor."""

import math

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg._json import field
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._phase_type import PhaseType
from phreg.distributions.counts._count_mixtures import (
    BinomialMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._count_stages import CountStages
from phreg.distributions.counts._count_sum import CountSum
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType
from phreg.distributions.counts._hurdle import Hurdle
from phreg.distributions.counts._mixed_count import MixedCount
from phreg.distributions.counts._random_sum import RandomSum

_TYPES: tuple[type[Distribution], ...] = (
    Chain,
    PhaseType,
    DiscretePhaseType,
    Poisson,
    BinomialMixture,
    NegativeBinomialMixture,
    Hurdle,
    CountSum,
    CountStages,
    MixedCount,
    RandomSum,
)
_DEEPEST = 100  # of laws within laws, well inside Python's limit on recursion


def saved(dist: Distribution) -> dict[str, object]:
    """The JSON object of a distribution."""
    return dist._saved()


def format_version(dist: Distribution) -> int:
    """The first version of the format that can hold a distribution."""
    return dist._format_version


def restored(content: object, depth: int = 1) -> Distribution:
    """The distribution, checked as any other."""
    wanted = field(content, "type", str)
    if isinstance(content, dict) and "stages" in content and depth < _DEEPEST:
        return _as_stages(content)
    for kind in _TYPES:
        if kind._saved_as and kind._saved_as.name == wanted and depth <= _DEEPEST:
            return kind(**{name: _argument(content, name, depth) for name in kind._saved_as.fields})
    raise InvalidInputError(f"{shown(wanted)} is not a type of distribution that can stand here")


def _as_stages(content: dict[str, object]) -> Distribution:
    """The stages that were saved beside a law of an earlier type, which must still be theirs."""
    earlier = restored({name: value for name, value in content.items() if name != "stages"})
    stages = restored(field(content, "stages", dict), _DEEPEST)
    if not (isinstance(stages, CountStages) and math.isclose(stages.mean(), earlier.mean())):
        raise InvalidInputError("'stages' is not the law that stands beside it")
    return stages


def _argument(content: object, name: str, depth: int) -> object:
    if name in ("rest", "law", "number"):
        return restored(field(content, name, dict), depth + 1)
    if name == "laws":
        return [restored(law, depth + 1) for law in field(content, name, list)]
    return field(content, name, list, float, int)
