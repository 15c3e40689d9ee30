"""A phase-type law that is a line of Erlang blocks."""

from collections.abc import Iterable, Sequence

import attrs

from phreg.distributions._base import Distribution
from phreg.distributions._blocks import Block, three_moments


@attrs.frozen(init=False)
class Chain(Distribution):
    """A phase-type law that is a line of Erlang blocks."""

    blocks: tuple[Block, ...]
    zero_mass: float
    order: int

    def __init__(self, blocks: Iterable[Sequence[float]], zero_mass: float | None = None) -> None:
        line = []
        carried = 0.0
        for length, rate, start, proceed, *exit_ in blocks:
            if length == 0:
                carried += start
                continue
            leave = exit_[0] if exit_ else 1.0 - proceed
            line.append(Block(int(length), rate, start + carried, proceed, leave))
            carried = 0.0
        if zero_mass is None:
            zero_mass = max(1.0 - sum(block.start for block in line), 0.0)
        self.__attrs_init__(tuple(line), zero_mass, sum(block.length for block in line))

    @property
    def stiffness(self) -> float:
        """The ratio of the fastest rate to the slowest."""
        rates = [block.rate for block in self.blocks]
        return float(max(rates) / min(rates))

    def _moments(self, count: int, unit: float) -> list[float]:
        return three_moments(self.blocks, unit)[:count]
