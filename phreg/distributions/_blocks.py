"""Erlang blocks, and what can be computed along a line of them at a cost by the block."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from phreg._arguments import Floats
from phreg.distributions._moment_algebra import AT_ZERO, Central, of_mixture, of_sum
from phreg.elementwise import Real


class Block(NamedTuple):
    """`length` phases in a row, each left at the same `rate`.

    The law starts at the block's first phase with probability `start`. After the last phase it
    goes on to the next block with probability `proceed`, and ends with probability `exit`.
    Both are kept, because the smaller cannot be recovered from the larger.
    """

    length: Real
    rate: Real
    start: Real
    proceed: Real
    exit: Real


class Path(NamedTuple):
    """One way through a line: a sum of Erlangs with distinct, ascending rates."""

    log_weight: float
    rates: tuple[float, ...]
    lengths: tuple[int, ...]


def three_moments(blocks: Sequence[Block], unit: Real) -> list[Real]:
    """E (X / unit)^k for k = 1, 2, 3: `raw_moments` unrolled, since every fit is checked by it."""
    rest1 = rest2 = rest3 = total1 = total2 = total3 = 0.0
    is_last = True
    for length, rate, start, proceed, _ in reversed(blocks):
        phase = 1.0 / (rate * unit)
        own1 = length * phase
        own2 = own1 * (own1 + phase)
        own3 = own2 * (own1 + 2.0 * phase)
        if is_last:
            rest1, rest2, rest3, is_last = own1, own2, own3, False
        else:
            rest3 = own3 + proceed * (rest3 + 3.0 * (own1 * rest2 + own2 * rest1))
            rest2 = own2 + proceed * (rest2 + 2.0 * own1 * rest1)
            rest1 = own1 + proceed * rest1
        if type(start) is not float or start:
            total1 += start * rest1
            total2 += start * rest2
            total3 += start * rest3
    return [total1, total2, total3]


def raw_moments(blocks: Sequence[Block], count: int, unit: float) -> list[float]:
    """E (X / unit)^k for k = 1..count."""
    blocks = [block for block, chance in zip(blocks, visits(blocks), strict=True) if chance]
    moments = _raw_moments(blocks, count, unit)
    if not math.isfinite(moments[-1]):  # a slow block can overflow before its tiny weight counts
        slowest = max(times_left(blocks))
        for k, moment in enumerate(_raw_moments(blocks, count, slowest)):
            if not math.isfinite(moments[k]):
                moments[k] = math.prod([moment, *[slowest / unit] * (k + 1)])
    return moments


def _raw_moments(blocks: Sequence[Block], count: int, unit: float) -> list[float]:
    rest = total = [0.0] * (count + 1)
    for length, rate, start, proceed, _ in reversed(blocks):
        own = [1.0]
        for k in range(count):
            own.append(own[-1] * (length + k) / (rate * unit))
        rest = of_sum(own, [1.0, *(proceed * m for m in rest[1:])]) if proceed else own
        if start:
            total = [so_far + start * m for so_far, m in zip(total, rest, strict=True)]
    return total[1:]


def central_moments(blocks: Sequence[Block], zero_mass: float, unit: float) -> Central:
    """The central moments of X / unit."""
    rest, parts = AT_ZERO, [(zero_mass, AT_ZERO)]
    for length, rate, start, proceed, exit in reversed(blocks):
        phase = 1.0 / (rate * unit)
        mean = length * phase
        second = mean * phase
        own = Central.from_cumulants(mean, second, 2 * second * phase, 6 * second * phase * phase)
        after = of_mixture([(proceed, rest), (exit, AT_ZERO)]) if exit and proceed else rest
        rest = own.plus(after) if proceed else own
        if start:
            parts.append((start, rest))
    return of_mixture(parts)


def times_left(blocks: Sequence[Block]) -> list[float]:
    """The mean time from the start of each block to the end."""
    left = [0.0]
    for block in reversed(blocks):
        left.append(block.length / block.rate + block.proceed * left[-1])
    return left[:0:-1]


def visits(blocks: Sequence[Block]) -> list[float]:
    """The probability of passing through each block."""
    chances, arriving = [], 0.0
    for block in blocks:
        chances.append(arriving + block.start)
        arriving = chances[-1] * block.proceed
    return chances


def paths(blocks: Sequence[Block]) -> Iterator[Path]:
    """Every way from a start to an exit."""
    for first, entry in enumerate(blocks):
        if not entry.start:
            continue
        log_weight, lengths = math.log(entry.start), dict[float, int]()
        for index in range(first, len(blocks)):
            block = blocks[index]
            lengths[block.rate] = lengths.get(block.rate, 0) + block.length
            if block.exit:
                rates = tuple(sorted(lengths))
                yield Path(
                    log_weight + math.log(block.exit), rates, tuple(map(lengths.__getitem__, rates))
                )
            if not block.proceed:
                break
            log_weight += math.log(block.proceed)


def sample(blocks: Sequence[Block], zero_mass: float, count: int, generator: Any) -> Floats:
    """Draws, by walking all of them along the line together."""
    chances = np.array([zero_mass, *(block.start for block in blocks)])
    zeros, *entering = generator.multinomial(count, chances / chances.sum()).tolist()
    finished, walking = [np.zeros(zeros)], np.empty(0)
    for block, newcomers in zip(blocks, entering, strict=True):
        times = generator.standard_gamma(block.length, len(walking) + newcomers)
        times /= block.rate
        times[: len(walking)] += walking
        if not block.proceed:
            finished.append(times)
            walking = times[:0]
        elif block.exit:
            goes_on = generator.random(len(times)) < block.proceed
            finished.append(times.compress(~goes_on))
            walking = times.compress(goes_on)
        else:
            walking = times
    draws = np.concatenate(finished)
    generator.shuffle(draws)
    return draws
