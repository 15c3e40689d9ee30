"""Erlang blocks, and the moments of a line of them."""

from collections.abc import Sequence
from typing import NamedTuple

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


def three_moments(blocks: Sequence[Block], unit: Real) -> list[Real]:
    """E (X / unit)^k for k = 1, 2, 3, of one line of blocks or of an array of lines."""
    rest1 = rest2 = rest3 = total1 = total2 = total3 = 0.0
    for length, rate, start, proceed, _ in reversed(blocks):
        phase = 1.0 / (rate * unit)
        own1 = length * phase
        own2 = own1 * (own1 + phase)
        own3 = own2 * (own1 + 2.0 * phase)
        rest3 = own3 + proceed * (rest3 + 3.0 * (own1 * rest2 + own2 * rest1))
        rest2 = own2 + proceed * (rest2 + 2.0 * own1 * rest1)
        rest1 = own1 + proceed * rest1
        total1 += start * rest1
        total2 += start * rest2
        total3 += start * rest3
    return [total1, total2, total3]
