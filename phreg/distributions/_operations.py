"""Sums, mixtures, minima and maxima of independent phase-type laws."""

import functools
import math
from collections.abc import Iterable, Sequence
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, probabilities, shown
from phreg._errors import InvalidInputError
from phreg.distributions._blocks import Block, paths
from phreg.distributions._chain import Chain
from phreg.distributions._continuous import Continuous, require_dense
from phreg.distributions._phase_type import PhaseType

_SHORT_LINE = 500  # phases: up to here a sum keeps the order, at one block a phase
_FEW_PATHS = 16


def independent_sum(first: Continuous, second: Continuous) -> Continuous:
    """The law of X + Y."""
    if isinstance(first, Chain) and isinstance(second, Chain):
        return _sum_of_lines(first, second)
    require_dense(first.order + second.order, "this sum")
    handover = np.outer(first.exit_rates, second.alpha)
    return PhaseType(
        np.append(first.alpha, first.zero_mass * second.alpha),
        np.block([[first.T, handover], [np.zeros(handover.T.shape), second.T]]),
        zero_mass=first.zero_mass * second.zero_mass,
        exit_rates=np.append(first.exit_rates * second.zero_mass, second.exit_rates),
    )


def _sum_of_lines(first: Chain, second: Chain) -> Chain:
    for head, tail in (first, second), (second, first):
        one_exit = not any(block.exit for block in head.blocks[:-1])
        if one_exit and not any(block.start for block in tail.blocks[1:]):
            return _joined(head, tail)
    if first.order + second.order > _SHORT_LINE:
        ways = [list(islice(_branches(law), _FEW_PATHS + 1)) for law in (first, second)]
        if max(map(len, ways)) <= _FEW_PATHS:
            blocks = [
                Block(length, rate, weight * other_weight * (i == 0), last == 0, last)
                for (weight, steps), (other_weight, other_steps) in product(*ways)
                for i, (length, rate) in enumerate(steps + other_steps)
                for last in [float(i == len(steps + other_steps) - 1)]
            ]
            return Chain(blocks, first.zero_mass * second.zero_mass)
    return _joined(first.to_canonical(), second.to_coxian())


def _branches(law: Chain) -> Iterable[tuple[float, list[tuple[int, float]]]]:
    """Each way through a line, the empty one included, as its weight and its Erlangs."""
    if law.zero_mass:
        yield law.zero_mass, []
    for path in paths(law.blocks):
        yield math.exp(path.log_weight), list(zip(path.lengths, path.rates, strict=True))


def _joined(head: Chain, tail: Chain) -> Chain:
    """A line that is left only at its end, then one that is entered only at its head."""
    entry = tail.blocks[0]
    seam = (
        head.blocks[-1]._replace(proceed=entry.start, exit=tail.zero_mass),
        entry._replace(start=head.zero_mass * entry.start),
    )
    return Chain([*head.blocks[:-1], *seam, *tail.blocks[1:]], head.zero_mass * tail.zero_mass)


def mixture(weights: ArrayLike, dists: Sequence[Continuous]) -> Continuous:
    """The law that is `dists[i]` with probability `weights[i]`. Chains give a `Chain`."""
    laws = _checked(dists)
    shares = probabilities("weights", weights, len(laws)).tolist()
    parts = [(share, law) for share, law in zip(shares, laws, strict=True) if share]
    zero_mass = sum(share * law.zero_mass for share, law in parts)
    lines = [(share, law) for share, law in parts if isinstance(law, Chain)]
    if len(lines) == len(parts):
        blocks = [b._replace(start=share * b.start) for share, law in lines for b in law.blocks]
        return Chain(blocks, zero_mass)

    import scipy.linalg  # slow to import

    require_dense(sum(law.order for _, law in parts), "this mixture")
    return PhaseType(
        np.concatenate([share * law.alpha for share, law in parts]),
        scipy.linalg.block_diag(*(law.T for _, law in parts)),
        zero_mass=zero_mass,
        exit_rates=np.concatenate([law.exit_rates for _, law in parts]),
    )


def minimum(*dists: Continuous) -> Continuous:
    """The first of independent durations to end: the life of a series system."""
    return functools.reduce(_earlier, _checked(dists))


def maximum(*dists: Continuous) -> Continuous:
    """The last of independent durations to end: the life of a parallel system."""
    return functools.reduce(_later, _checked(dists))


def _earlier(a: Continuous, b: Continuous) -> Continuous:
    require_dense(a.order * b.order, "this minimum")
    start, zero_mass = np.kron(a.alpha, b.alpha), a.zero_mass + a.alpha.sum() * b.zero_mass
    matrix, exits = _both_running(a, b), np.add.outer(a.exit_rates, b.exit_rates).ravel()
    law = PhaseType(start, matrix, zero_mass=zero_mass, exit_rates=exits)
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
    return PhaseType(
        np.concatenate([np.kron(a.alpha, b.alpha), a.alpha * b.zero_mass, a.zero_mass * b.alpha]),
        matrix,
        zero_mass=a.zero_mass * b.zero_mass,
        exit_rates=np.concatenate([np.zeros(pairs), a.exit_rates, b.exit_rates]),
    )


def _both_running(a: Continuous, b: Continuous) -> Floats:
    return np.asarray(np.kron(a.T, np.eye(b.order)) + np.kron(np.eye(a.order), b.T))


def _checked(dists: Any) -> list[Continuous]:
    laws = list(dists) if isinstance(dists, Iterable) else []
    if not laws or not all(isinstance(law, Continuous) for law in laws):
        raise InvalidInputError(
            f"this takes one or more Chain or PhaseType laws, not {shown(dists)}"
        )
    return laws
