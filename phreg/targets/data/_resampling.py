"""Drawing the rows of data again, with replacement.

A row stays whole, with its censoring, entry and cutoff. The numbers of times that the rows are
drawn are multinomial, so a resample of a histogram costs no more than its bins.
"""

from typing import Any, NamedTuple

import numpy as np

from phreg._arguments import Floats, Indices
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples

_MOST_ROWS = 4096  # beyond, the rows and not the search set the cost of a refit
_CELLS = 1024, 256, 64  # of each of a column's two grids, from the finest to the coarsest


class Population(NamedTuple):
    """The rows to draw from: the arguments of their `kind`, and how many each row stands for."""

    kind: type[Samples] | type[Intervals]
    columns: dict[str, Floats]
    counts: Floats | None

    @staticmethod
    def of(data: Samples | Intervals) -> "Population":
        """The rows of some data, whose weights must be whole numbers."""
        is_samples = isinstance(data, Samples)
        names = ("values", "censored") if is_samples else ("lower", "upper", "entry", "cutoff")
        columns = {
            name: np.asarray(column, float)
            for name in names
            if (column := getattr(data, name)) is not None
        }
        return Population(Samples if is_samples else Intervals, columns, data.weights)

    @property
    def rows(self) -> int:
        """How many there are."""
        return len(next(iter(self.columns.values())))

    def data(self) -> Samples | Intervals:
        """The rows as a target."""
        arguments: dict[str, Any] = {**self.columns, "weights": self.counts}
        return self.kind(**arguments)

    def resample(self, seed: int) -> "Population":
        """As many observations again. Rows without weights give rows without weights."""
        generator = np.random.default_rng(seed)
        if self.counts is None:
            drawn, counts = generator.integers(self.rows, size=self.rows), None
        else:
            size = self.counts.sum()
            times = generator.multinomial(int(size), self.counts / size)
            drawn = np.flatnonzero(times)
            counts = times[drawn].astype(float)
        columns = {name: column[drawn] for name, column in self.columns.items()}
        return Population(self.kind, columns, counts)

    def merged(self, whole: bool) -> "Population":
        """Of many rows, each group that nearly agrees in every column as one, at its mean.

        That keeps the mean. Values that span a factor of a million lose at most 2e-5 of their
        second moment. `whole` numbers stay whole.
        """
        if self.rows <= _MOST_ROWS:
            return self
        for cells in _CELLS:
            groups = self._groups(cells)
            if groups.max() < _MOST_ROWS:
                break
        weights = np.ones(self.rows) if self.counts is None else self.counts
        columns = {name: _means(column, groups, weights) for name, column in self.columns.items()}
        if whole:
            columns = {name: column.round() for name, column in columns.items()}
        return Population(self.kind, columns, np.bincount(groups, weights).astype(float))

    def _groups(self, cells: int) -> Indices:
        """0, 1, 2, ... for the rows that share a cell in every column, and are alike exact."""
        columns = self.columns
        is_exact = columns["lower"] == columns["upper"] if self.kind is Intervals else False
        keys = np.zeros(self.rows, np.intp) + is_exact
        for column in columns.values():
            places = _places(column, cells)
            keys = keys * (places.max() + 1) + places
        return np.unique(keys, return_inverse=True)[1]


def _places(column: Floats, cells: int) -> Indices:
    """The cell of each entry. 0 and inf have their own.

    One grid is even in the ranks, which resolves narrow humps, and one in the logarithms, which
    resolves the tails.
    """
    edges = np.unique(column[(column > 0.0) & (column < np.inf)])
    if len(edges) > 2 * cells:
        edges = np.union1d(edges[:: len(edges) // cells], np.geomspace(edges[0], edges[-1], cells))
    return np.append(edges, np.inf).searchsorted(column, "right")


def _means(column: Floats, groups: Indices, weights: Floats) -> Floats:
    """Taken about one member, so that equal entries keep their value to the last bit."""
    member = np.empty(groups.max() + 1)
    member[groups] = column
    offsets = np.subtract(column, member[groups], np.zeros(len(column)), where=column < np.inf)
    return np.asarray(
        member + np.bincount(groups, weights * offsets) / np.bincount(groups, weights)
    )
