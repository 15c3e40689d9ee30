"""The canonical and the Coxian form of an acyclic law (Cumani, 1982).

Every path through an acyclic law is a mixture of the sums B_i of its i fastest phases, because
a slow phase is a fast one followed, with some probability, by the slow one again.
"""

import graphlib
from itertools import pairwise

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg.distributions._chain import Chain
from phreg.distributions._continuous import Continuous, require_dense


def canonical(dist: Continuous) -> Chain:
    """The line with ascending rates that is left only at its end."""
    if isinstance(dist, Chain) and all(
        not slower.exit and slower.rate <= faster.rate for slower, faster in pairwise(dist.blocks)
    ):
        return dist
    rates, weights = _mixture_of_fastest(dist)
    return Chain(
        [(1, r, w, 1.0) for r, w in zip(rates[::-1], weights[::-1], strict=True)], dist.zero_mass
    )


def coxian(dist: Continuous) -> Chain:
    """The canonical line run backward: its entries become exits."""
    line = canonical(dist).blocks
    blocks, beyond = [], 0.0
    for block in line:
        reached = beyond + block.start
        chances = (beyond / reached, block.start / reached) if reached else (0.0, 1.0)
        blocks.append((block.length, block.rate, 0.0, *chances))
        beyond = reached
    length, rate, _, proceed, exit = blocks.pop()
    return Chain([(length, rate, beyond, proceed, exit), *reversed(blocks)], dist.zero_mass)


def _mixture_of_fastest(dist: Continuous) -> tuple[Floats, Floats]:
    """All rates in descending order, and the weight of the sum of the first 1, 2, ... of them."""
    require_dense(dist.order, "the canonical form")
    matrix, alpha, exits = dist.T, dist.alpha, dist.exit_rates
    successors = {phase: np.flatnonzero(row > 0).tolist() for phase, row in enumerate(matrix)}
    try:
        last_first = list(graphlib.TopologicalSorter(successors).static_order())
    except graphlib.CycleError as error:
        raise InvalidInputError(
            f"only an acyclic law has this form, and phases {error.args[1][:0:-1]} make a cycle"
        ) from None

    unseen_sources = (matrix > 0).sum(axis=0)
    rates, whole = np.empty(0), np.zeros(1)
    from_phase: dict[int, Floats] = {}  # the time left from a phase, as weights of B_0, B_1, ...
    for phase in last_first:
        rate = -matrix[phase, phase]
        after = np.zeros(len(rates) + 1)
        after[0] = exits[phase] / rate
        for successor in successors[phase]:
            after += matrix[phase, successor] / rate * from_phase[successor]
            unseen_sources[successor] -= 1
        place = int((rates > rate).sum())
        from_phase = {
            other: _in_longer_line(weights, rates, place, rate)
            for other, weights in from_phase.items()
            if unseen_sources[other]
        }
        from_phase[phase] = _plus_phase(after, rates, place, rate)
        whole = _in_longer_line(whole, rates, place, rate) + alpha[phase] * from_phase[phase]
        rates = np.insert(rates, place, rate)
    return rates, whole[1:]


def _in_longer_line(weights: Floats, rates: Floats, place: int, rate: float) -> Floats:
    """The same law, once `rate` is inserted at `place`."""
    slower, moving = rates[place:], weights[place + 1 :]
    result = np.concatenate([weights[: place + 1], moving * (slower / rate), [0.0]])
    result[place + 2 :] += moving * ((rate - slower) / rate)
    return result


def _plus_phase(weights: Floats, rates: Floats, place: int, rate: float) -> Floats:
    """The law plus one phase of `rate`, once that is inserted at `place`."""
    result, carried = np.append(0.0, weights), 0.0
    for i, faster in enumerate(rates[:place].tolist(), start=1):
        carried += result[i]
        result[i] = carried * (rate / faster)
        carried *= (faster - rate) / faster
    result[place + 1] += carried
    return result
