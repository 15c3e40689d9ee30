"""A line of geometric stages, and its twin: the line of durations with those chances as rates.

A stage that is left with the chance p has the generating function p / (p + s) at s = 1 / z - 1,
which is the Laplace transform of its twin. So two lines of counts are the same law just if their
twins are, and a count is rewritten in a form by rewriting its twin.
"""

import numpy as np

from phreg.distributions._base import Distribution
from phreg.distributions._blocks import phases_of
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.counts._count_stages import CountStages
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType, line_of_stages


def twin_of(dist: Distribution) -> Chain | None:
    """That of a count in which each stage leads to the next alone."""
    if isinstance(dist, CountStages):
        return Chain([(*block, 1.0) for block in zip(*dist.line, strict=True)], dist.zero_mass)
    if not isinstance(dist, DiscretePhaseType) or not dist.alpha.any():
        return None
    if np.tril(dist.T, -1).any() or np.triu(dist.T, 2).any():
        return None
    onward = np.append(dist.T.diagonal(1), 0.0)
    chances = np.minimum(onward + dist.exits, 1.0)
    line = [np.ones(dist.order), chances, dist.alpha, onward / chances, dist.exits / chances]
    return Chain(np.transpose(line).tolist(), dist.zero_mass)


def count_with(twin: Chain) -> DiscretePhaseType:
    """The count with this twin."""
    stages = phases_of(twin.blocks)
    return line_of_stages(stages.start, stages.rate, stages.proceed, stages.exit, twin.zero_mass)
