"""A line of Erlang blocks: what every search here looks for.

Every acyclic law is a line of phases with ascending rates, entered anywhere and left at the end
(Cumani, 1982). The best lines have few distinct rates and few entries, so a line is held as blocks.
"""

import functools
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

import phreg

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

MOST_BLOCKS = 64
"""Of a line in a search, where a step costs the cube of their number."""


class Line(NamedTuple):
    """Block j has `lengths[j]` phases of rate `rates[j]`, and is entered with chance `starts[j]`.

    A path runs from its entry through every later block. If the blocks are `parallel`, it runs
    through its own alone. During a search a length may be a fraction, which makes a gamma law.
    """

    lengths: Floats
    rates: Floats
    starts: Floats
    parallel: bool = False

    @property
    def order(self) -> int:
        """The number of phases."""
        return round(float(self.lengths.sum()))

    @property
    def paths(self) -> Floats:
        """1 in row j and column i if the path that enters at block j passes block i."""
        return _paths(len(self.rates), self.parallel)

    @property
    def mean(self) -> float:
        """The mean of the law."""
        return float(self.starts @ self.paths @ (self.lengths / self.rates))

    @property
    def free_parameters(self) -> int:
        """The distinct rates, the entries but one, and the lengths of blocks longer than 1."""
        rates, entries = len(np.unique(self.rates)), np.count_nonzero(self.starts)
        return int(rates + entries - 1 + np.count_nonzero(self.lengths > 1))

    def merged(self) -> "Line":
        """The same law, without unused blocks, and with one block for each run of one rate."""
        entered = self.starts > 0.0
        if entered.all():
            return self
        used = entered if self.parallel else np.logical_or.accumulate(entered)
        lengths, rates, starts = self.lengths[used], self.rates[used], self.starts[used]
        heads = np.flatnonzero((starts > 0.0) | (np.diff(rates, prepend=0.0) != 0.0))
        return Line(np.add.reduceat(lengths, heads), rates[heads], starts[heads], self.parallel)

    def padded(self, order: int) -> "Line":
        """The same law with this many phases, of which the first are never entered."""
        spare = order - self.order
        if spare <= 0:
            return self
        lengths = np.ones(spare) if self.parallel and self.lengths.max() == 1.0 else [spare]
        return Line(
            np.append(lengths, self.lengths),
            np.append(np.full(len(lengths), self.rates[0]), self.rates),
            np.append(np.zeros(len(lengths)), self.starts),
            self.parallel,
        )

    def chain(self, unit: float = 1.0, zero_mass: float = 0.0) -> phreg.Chain:
        """The distribution, where a time of 1 on the line is `unit`."""
        proceed = 0.0 if self.parallel else 1.0
        blocks = zip(self.lengths, self.rates / unit, self.starts * (1.0 - zero_mass), strict=True)
        return phreg.Chain([(*block, proceed) for block in blocks], zero_mass)


@functools.lru_cache(256)
def _paths(size: int, parallel: bool) -> Floats:
    paths = np.eye(size) if parallel else np.tri(size).T.copy()
    paths.flags.writeable = False
    return paths


def erlang(length: float, mean: float, parallel: bool = False) -> Line:
    """A line of one block."""
    return Line(np.array([float(length)]), np.array([length / mean]), np.ones(1), parallel)
