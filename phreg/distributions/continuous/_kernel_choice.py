"""The cheapest kernel for a line of blocks. All of them are equally accurate."""

from collections.abc import Sequence

import numpy as np

from phreg._arguments import EPSILON
from phreg._errors import InvalidInputError
from phreg.distributions._blocks import Block, count_paths, paths, phases_of, runs, times_left
from phreg.distributions.checks._matrices import DENSE_LIMIT
from phreg.distributions.continuous._line_algebra import Layout, canonical
from phreg.numerics import Kernel
from phreg.numerics._binomial import Binomial
from phreg.numerics._contour import Contour
from phreg.numerics._squaring import Squaring

_SMALL_ORDER = 48  # matrices are cheapest up to here, even in logarithms
_MOST_TERMS = 2_000_000


def choose_kernel(blocks: Sequence[Block]) -> Kernel:
    """Closed forms if the line has them; else matrices or contours, by their estimated cost."""
    order = sum(block.length for block in blocks)
    if order >= 8 and has_rates_in_proportion(blocks):
        return Binomial(np.array([block.start for block in blocks]), blocks[0].rate)
    rates = [block.rate for block in blocks]
    suits_matrices = max(rates) < 1e100 * min(rates)
    if order <= _SMALL_ORDER and suits_matrices:
        return _squaring(blocks, None)
    if 2 * order < count_paths(blocks) and order <= DENSE_LIMIT and suits_matrices:
        blocks = canonical(Layout(blocks, 0.0)).blocks  # with one exit, it has a path a phase
    count = count_paths(blocks)
    width = max(len({block.rate for block in run}) for run in runs(blocks))
    contour = Contour(paths(blocks)) if count * width <= _MOST_TERMS else None
    # Measured costs of a first table, in one unit.
    is_cheaper = count * (0.5 + width / 80) < 30 * (order / 100) ** 2.5
    if contour and (is_cheaper or order > DENSE_LIMIT or not suits_matrices):
        return contour
    if order > DENSE_LIMIT:
        raise InvalidInputError(
            f"a line of {order:,} phases in {len(blocks):,} blocks has too many paths to "
            f"evaluate: above {DENSE_LIMIT:,} phases the limit is {_MOST_TERMS:,} Erlang terms"
        )
    return _squaring(blocks, contour)


def has_rates_in_proportion(blocks: Sequence[Block]) -> bool:
    """Whether it is a line of phases with rates c, 2c, 3c, ..., left only at its end."""
    if any(block.length > 1 for block in blocks):
        return False
    phases = phases_of(blocks)
    ratios = phases.rate / (phases.rate[0] * np.arange(1, len(blocks) + 1))
    return bool(np.abs(ratios - 1.0).max() <= 8 * EPSILON and not phases.exit[:-1].any())


def _squaring(blocks: Sequence[Block], fallback: Kernel | None) -> Squaring:
    remaining = [
        left - passed / block.rate
        for block, left in zip(blocks, times_left(blocks), strict=True)
        for passed in range(block.length)
    ]
    phases = phases_of(blocks)
    jumps = np.diag((phases.rate * phases.proceed)[:-1], 1)
    return Squaring(phases.start, jumps, phases.rate * phases.exit, np.array(remaining), fallback)
