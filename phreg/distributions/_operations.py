"""Mixtures, minima and maxima of independent laws."""

import functools
from collections.abc import Iterable, Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError
from phreg.distributions._base import unwrapped
from phreg.distributions.checks._matrices import require_dense
from phreg.distributions.checks._printed import mixture_weights
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.continuous._phase_type import from_rates
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._mixed_count import count_of, mixed_count


@overload
def mixture(weights: ArrayLike, dists: Sequence[Continuous]) -> Continuous: ...
@overload
def mixture(weights: ArrayLike, dists: Sequence[Discrete | int]) -> Discrete: ...
def mixture(
    weights: ArrayLike, dists: Sequence[Continuous] | Sequence[Discrete | int]
) -> Continuous | Discrete:
    """The law that is `dists[i]` with probability `weights[i]`.

    Args:
        weights: Probabilities that add up to 1, as far as their digits show.
        dists: A law for each weight: all of durations, or all of counts. Among counts, a whole
            number stands for itself.

    Returns:
        For durations, a `Chain` if all parts are, and else a `PhaseType`. For counts, a count.

    Examples:
        >>> mixture([0.75, 0.25], [Chain.erlang(2, 4), Chain.exponential(0.1)]).mean()
        2.875
        >>> float(mixture([0.8, 0.2], [5, 15]).sf(5))
        0.2
    """
    given = [unwrapped(dist) for dist in dists] if isinstance(dists, Iterable) else []
    laws = [law for law in given if isinstance(law, Continuous)]
    if not given or 0 < len(laws) < len(given):
        raise InvalidInputError(
            f"a mixture takes one or more counts, or Chain or PhaseType laws, not {shown(dists)}"
        )
    shares = mixture_weights(weights, len(given)).tolist()
    if not laws:
        return mixed_count(shares, [count_of(law, "a part of this mixture") for law in given])
    parts = [(share, law) for share, law in zip(shares, laws, strict=True) if share]
    zero_mass = sum(share * law.zero_mass for share, law in parts)
    lines = [(share, law) for share, law in parts if isinstance(law, Chain)]
    if len(lines) == len(parts):
        blocks = [b._replace(start=share * b.start) for share, law in lines for b in law.blocks]
        return Chain(blocks, zero_mass)

    import scipy.linalg  # slow to import

    require_dense(sum(law.order for _, law in parts), "this mixture")
    return from_rates(
        np.concatenate([share * law.alpha for share, law in parts]),
        scipy.linalg.block_diag(*(law.T for _, law in parts)),
        np.concatenate([law.exit_rates for _, law in parts]),
        zero_mass,
    )


def with_zeros(dist: Continuous, share: float) -> Continuous:
    """The law that is 0 in this share of cases, and `dist` in the rest."""
    rest = 1.0 - share
    zero_mass = share + rest * dist.zero_mass
    if isinstance(dist, Chain):
        return Chain([block._replace(start=rest * block.start) for block in dist.blocks], zero_mass)
    return from_rates(rest * dist.alpha, dist.T, dist.exit_rates, zero_mass)


def minimum(*dists: Continuous) -> Continuous:
    """The first of independent durations to end: the life of a series system.

    Args:
        *dists: One or more `Chain` or `PhaseType` laws.

    Returns:
        A law with the product of their orders.

    Raises:
        InvalidInputError: If that takes over 5,000 phases.

    Examples:
        >>> minimum(Chain.exponential(1), Chain.exponential(1)).mean()
        0.5
    """
    return functools.reduce(_earlier, _checked(dists))


def maximum(*dists: Continuous) -> Continuous:
    """The last of independent durations to end: the life of a parallel system.

    Args:
        *dists: One or more `Chain` or `PhaseType` laws.

    Returns:
        A law with a phase for each combination of theirs, some of them ended.

    Raises:
        InvalidInputError: If that takes over 5,000 phases.

    Examples:
        >>> maximum(Chain.exponential(1), Chain.exponential(1)).mean()
        1.5
    """
    return functools.reduce(_later, _checked(dists))


def _earlier(a: Continuous, b: Continuous) -> Continuous:
    require_dense(a.order * b.order, "this minimum")
    start = np.outer(a.alpha, b.alpha).ravel()
    zero_mass = a.zero_mass + a.alpha.sum() * b.zero_mass
    matrix, exits = _both_running(a, b), np.add.outer(a.exit_rates, b.exit_rates).ravel()
    law = from_rates(start, matrix, exits, zero_mass)
    return law._as_line() or law


def _later(a: Continuous, b: Continuous) -> Continuous:
    pairs = a.order * b.order
    require_dense(pairs + a.order + b.order, "this maximum")
    b_ends = np.kron(np.eye(a.order), b.exit_rates[:, None])
    a_ends = np.kron(a.exit_rates[:, None], np.eye(b.order))
    matrix = np.block(
        [
            [_both_running(a, b), b_ends, a_ends],
            [np.zeros((a.order, pairs)), a.T, np.zeros((a.order, b.order))],
            [np.zeros((b.order, pairs + a.order)), b.T],
        ]
    )
    return from_rates(
        np.concatenate([np.kron(a.alpha, b.alpha), a.alpha * b.zero_mass, a.zero_mass * b.alpha]),
        matrix,
        np.concatenate([np.zeros(pairs), a.exit_rates, b.exit_rates]),
        a.zero_mass * b.zero_mass,
    )


def _both_running(a: Continuous, b: Continuous) -> Floats:
    return np.asarray(np.kron(a.T, np.eye(b.order)) + np.kron(np.eye(a.order), b.T))


def _checked(dists: Iterable[Continuous]) -> list[Continuous]:
    laws = list(dists) if isinstance(dists, Iterable) else []
    if not laws or not all(isinstance(law, Continuous) for law in laws):
        raise InvalidInputError(
            f"this takes one or more Chain or PhaseType laws, not {shown(dists)}"
        )
    return laws
