"""Turning what a caller passed into a line of blocks, or into an error that names the rule."""

from collections.abc import Iterable, Sequence
from typing import NoReturn

import numpy as np

from phreg._arguments import TYPED_ROUNDING, finite_number, positive_number, shown, whole_number
from phreg._errors import InvalidInputError
from phreg.distributions._blocks import Block

LONGEST_BLOCK = 10**15


def checked_blocks(blocks: Iterable[Sequence[float]]) -> tuple[list[Block], int, float]:
    """The line, its order, and the sum of its start probabilities.

    Empty blocks are dropped, each run of one rate becomes one block, and the last ends the law.
    """
    line: list[Block] = []
    order, started, waiting, last_rate = 0, 0.0, 0.0, 0.0  # an empty block's start is `waiting`
    given: object = blocks
    try:
        for block in blocks:
            given = block
            if len(block) == 4:
                length, rate, start, proceed = block
                exit = 1.0 - proceed
            else:
                length, rate, start, proceed, exit = block
                if not abs(proceed + exit - 1.0) <= TYPED_ROUNDING:
                    raise ValueError
            phases = int(length)
            is_sized = 0 <= phases <= LONGEST_BLOCK and phases == length and 1e-300 < rate < 1e300
            if not (is_sized and start >= 0.0 <= proceed and exit >= 0.0 and (phases or not exit)):
                raise ValueError
            waiting += float(start)
            if not phases:
                continue
            order += phases
            started += waiting
            if rate == last_rate and not waiting and not line[-1].exit:
                before = line.pop()
                phases, waiting = phases + before.length, before.start
            # `or 0.0` leaves no -0.0.
            fields = phases, float(rate), waiting, float(proceed or 0.0), float(exit or 0.0)
            line.append(Block._make(fields))
            waiting, last_rate = 0.0, rate
    except (TypeError, ValueError, LookupError, OverflowError):
        _reject(given)
    if line and (last := line[-1]).proceed:
        line[-1] = Block._make((last.length, last.rate, last.start, 0.0, 1.0))
    return line, order, started


def _reject(block: object) -> NoReturn:
    """Say which rule a block breaks."""
    block = block.tolist() if isinstance(block, np.ndarray) else block
    if not isinstance(block, tuple | list) or len(block) not in (4, 5):
        raise InvalidInputError(
            f"a block is (length, rate, start, proceed), not {shown(block)}"
        ) from None
    length = whole_number("a block's length", block[0], least=0)
    rate = positive_number("a block's rate", block[1])
    for name, value in zip(Block._fields[2:], block[2:], strict=False):
        if not 0.0 <= finite_number(f"a block's {name}", value) <= 1.0:
            raise InvalidInputError(f"a block's {name} must lie from 0 to 1, not {shown(value)}")
    if length > LONGEST_BLOCK or not 1e-300 < rate < 1e300:
        rule = "a length is at most 1e15, and a rate lies between 1e-300 and 1e300"
    else:
        rule = "proceed and exit must add up to 1" if length else "an empty block must proceed"
    raise InvalidInputError(f"the block {shown(tuple(block))} is not valid: {rule}") from None
