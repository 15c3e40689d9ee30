"""Lines of blocks made from other lines: reversed, reordered, and joined into sums."""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from phreg.distributions._blocks import Block, count_paths, paths, phases_of
from phreg.distributions.checks._matrices import DENSE_LIMIT, require_dense
from phreg.numerics._canonical import Canonical, canonical_form
from phreg.numerics._moment_algebra import repeated

_SHORT_LINE = 500  # phases: up to here a sum keeps the order, at one block a phase
_FEW_PATHS = 16


class Layout(NamedTuple):
    """What a `Chain` is made from."""

    blocks: Sequence[Block]
    zero_mass: float

    @property
    def order(self) -> int:
        return sum(block.length for block in self.blocks)

    @property
    def has_one_entry(self) -> bool:
        return not any(block.start for block in self.blocks[1:])

    @property
    def has_one_exit(self) -> bool:
        return not any(block.exit for block in self.blocks[:-1])


def canonical_weights(blocks: Sequence[Block]) -> Canonical:
    """The canonical form, with one entry a phase."""
    require_dense(sum(block.length for block in blocks), "the canonical form")
    phases = phases_of(blocks)
    onward = (phases.rate * phases.proceed).tolist()
    jumps = [{phase + 1: jump} if jump else {} for phase, jump in enumerate(onward)]
    return canonical_form(phases.start, phases.rate, phases.rate * phases.exit, jumps)


def ascending_blocks(form: Canonical) -> list[Block]:
    """The canonical form as a line."""
    pairs = zip(form.rates[::-1].tolist(), form.weights[::-1].tolist(), strict=True)
    blocks = [Block(1, rate, weight, 1.0, 0.0) for rate, weight in pairs]
    return [*blocks[:-1], blocks[-1]._replace(proceed=0.0, exit=1.0)]


def canonical(line: Layout) -> Layout:
    """The line with ascending rates that is left only at its end."""
    if line.has_one_exit and all(a.rate <= b.rate for a, b in pairwise(line.blocks)):
        return line
    return Layout(ascending_blocks(canonical_weights(line.blocks)), line.zero_mass)


def run_backward(line: Layout) -> Layout:
    """A line that is left only at its end, reversed: its entries become exits."""
    blocks, beyond = [], 0.0
    for block in line.blocks:
        reached = beyond + block.start
        proceed, exit = (beyond / reached, block.start / reached) if reached else (0.0, 1.0)
        blocks.append(Block(block.length, block.rate, 0.0, proceed, exit))
        beyond = reached
    return Layout([blocks[-1]._replace(start=beyond), *reversed(blocks[:-1])], line.zero_mass)


def sum_of_lines(first: Layout, second: Layout) -> Layout:
    """The law of X + Y."""
    for head, tail in (first, second), (second, first):
        if head.has_one_exit and tail.has_one_entry:
            return _joined(head, tail)
    is_long = first.order + second.order > _SHORT_LINE
    if is_long and first.has_one_exit and second.has_one_exit:
        return _joined(first, run_backward(second))
    if is_long and max(count_paths(first.blocks), count_paths(second.blocks)) <= _FEW_PATHS:
        return _side_by_side(first, second)
    return _joined(canonical(first), run_backward(canonical(second)))


def repeated_line(line: Layout, copies: int) -> Layout:
    """The sum of independent copies."""
    if copies == 1:
        return line
    if not line.zero_mass and count_paths(line.blocks) == 1:
        (branch,) = _branches(line)
        blocks = [block._replace(length=block.length * copies) for block in branch.blocks]
        return Layout([blocks[0]._replace(start=1.0), *blocks[1:]], 0.0)
    if len({block.rate for block in line.blocks}) == 1 and (total := _of_one_rate(line, copies)):
        return total
    if line.order * copies > DENSE_LIMIT and copies == 2:
        return sum_of_lines(line, line)
    require_dense(line.order * copies, f"the sum of {copies:,} copies")
    half = canonical(repeated_line(line, copies // 2))
    total = _joined(half, run_backward(half))
    return _joined(canonical(total), run_backward(canonical(line))) if copies % 2 else total


def _of_one_rate(line: Layout, copies: int) -> Layout | None:
    """The copies of a line of one rate add up their numbers of phases, if those vary little."""
    ways = paths(line.blocks)
    lengths = ways.lengths[:, 0].astype(np.int64)
    shortest = 0 if line.zero_mass else int(lengths.min())
    if (int(lengths.max()) - shortest) * copies > DENSE_LIMIT:
        return None
    chances = np.bincount(lengths - shortest, np.exp(ways.log_weights))
    chances[0] += line.zero_mass
    *longer, least = repeated(chances / chances.sum(), copies, np.convolve)[::-1].tolist()
    blocks = [Block(1, line.blocks[0].rate, chance, 1.0, 0.0) for chance in longer]
    if not shortest:
        return Layout([*blocks[:-1], blocks[-1]._replace(proceed=0.0, exit=1.0)], least)
    return Layout([*blocks, Block(shortest * copies, line.blocks[0].rate, least, 0.0, 1.0)], 0.0)


def _joined(head: Layout, tail: Layout) -> Layout:
    """A line that is left only at its end, then one that is entered only at its head."""
    entry = tail.blocks[0]
    seam = (
        head.blocks[-1]._replace(proceed=entry.start, exit=tail.zero_mass),
        entry._replace(start=head.zero_mass * entry.start),
    )
    return Layout([*head.blocks[:-1], *seam, *tail.blocks[1:]], head.zero_mass * tail.zero_mass)


class _Branch(NamedTuple):
    weight: float
    blocks: list[Block]


def _side_by_side(first: Layout, second: Layout) -> Layout:
    """The sum as one branch for each pair of ways through the two lines."""
    blocks = []
    for one, other in product(_branches(first), _branches(second)):
        if branch := one.blocks + other.blocks:
            branch[0] = branch[0]._replace(start=one.weight * other.weight)
            branch[-1] = branch[-1]._replace(proceed=0.0, exit=1.0)
            blocks += branch
    return Layout(blocks, first.zero_mass * second.zero_mass)


def _branches(line: Layout) -> list[_Branch]:
    """Each way through a line, the empty one included."""
    branches = [_Branch(line.zero_mass, [])] if line.zero_mass else []
    for log_weight, rates, lengths in zip(*paths(line.blocks), strict=True):
        steps = zip(lengths.tolist(), rates.tolist(), strict=True)
        blocks = [Block(int(length), rate, 0.0, 1.0, 0.0) for length, rate in steps if length]
        branches.append(_Branch(math.exp(log_weight), blocks))
    return branches
