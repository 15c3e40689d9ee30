"""The result of `fit_many`."""

import operator
from collections.abc import Callable, Iterator, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from phreg._arguments import Flags, Floats, Indices
from phreg._errors import PhregError, PluginError
from phreg.distributions._base import Distribution
from phreg.distributions.arrays._array import DistributionArray
from phreg.distributions.arrays._rows import Rows, Totals
from phreg.distributions.counts._discrete import Discrete
from phreg.results._fit import Fit


@attrs.frozen(repr=False, eq=False)
class Batch:
    """One fit a row, held as arrays.

    `batch[i]` is the `Fit` that `fit` gives for row i, or raises its error. `a + b` is the sum of
    two independent batches, row by row, as `repeated` describes it.

    Attributes:
        order: The number of phases of each row; 0 without a fit.
        method: The name of each row's method; "" without a fit.
        ok: Which rows have a fit.
        exact: Which rows are matched, and not just approximated under `relax=True`.
        failures: The first fault of each plugin that had one.

    Examples:
        >>> import phreg
        >>> batch = phreg.fit_many(mean=[4, 2, 1], var=[10, 14, -1], discrete=True)
        >>> batch.ppf(0.95)
        array([10.,  8., nan])
    """

    order: NDArray[np.int64]
    method: NDArray[np.object_]
    ok: Flags
    exact: Flags
    failures: Mapping[str, PluginError]
    _refit: Callable[[int], Fit]
    _arrays: list[tuple[Indices, DistributionArray]]
    _singles: Mapping[int, Distribution]

    def __len__(self) -> int:
        return len(self.ok)

    def __getitem__(self, row: int) -> Fit:
        return self._refit(range(len(self))[operator.index(row)])

    def __iter__(self) -> Iterator[Fit | None]:
        """The fits in turn, with None for a row that has none."""
        return (self[row] if ok else None for row, ok in enumerate(self.ok.tolist()))

    def error(self, row: int) -> PhregError | None:
        """Why a row has no fit; None if it has one."""
        try:
            self[row]
        except PhregError as error:
            return error
        return None

    @property
    def _rows(self) -> Rows:
        return Rows(len(self), self._arrays, self._singles)

    def dists(self) -> list[Distribution | None]:
        """The distribution of each row, or None. Several times quicker than each row's `Fit`."""
        return self._rows.dists()

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile of every row.

        Args:
            q: One level or one for each row. A column of k levels gives k rows of results.

        Returns:
            The quantiles, with NaN where there is no fit.
        """
        return self._rows.ppf(q)

    def loss(self, x: ArrayLike) -> Floats:
        """E(X - x)+ of every row: the expected shortage at the stock level x.

        Args:
            x: One point or one for each row. A column of k points gives k rows of results.

        Returns:
            The losses, with NaN where there is no fit or x is NaN.
        """
        return self._rows.loss(x)

    def repeated(self, n: "ArrayLike | Batch | Discrete") -> Totals:
        """The sum of `n` independent copies of each row, such as its demand over a lead time.

        Args:
            n: One whole number or one for each row; from 0 up for counts, and from 1 up for
                durations. A row with NaN gets no result. For a number that varies, one count law,
                or a batch of counts with a row for each row: one without a fit gets no result.

        Returns:
            The sums, with `ppf`, `loss`, `dists` and `ok` as here, and `sf` and `mean`. Indexing
            gives the distribution of one row.

        Raises:
            InvalidInputError: If an entry of `n` is no such number.

        Examples:
            >>> import phreg
            >>> daily = phreg.fit_many(mean=[4, 2], var=[10, 14], discrete=True)
            >>> demand = daily.repeated([7, 3])
            >>> demand.loss(demand.ppf(0.95)).round(3)
            array([0.219, 0.398])
            >>> lead_times = phreg.fit_many(mean=[7, 3.5], std=[4, 1], discrete=True)
            >>> daily.repeated(lead_times).ppf(0.95)
            array([62., 22.])
        """
        return self._rows.repeated(n._rows if isinstance(n, Batch) else n)

    def __add__(self, other: "Batch | Totals") -> Totals:
        if not isinstance(other, Batch | Totals):
            return NotImplemented
        return self.repeated(1) + (other.repeated(1) if isinstance(other, Batch) else other)

    __radd__ = __add__

    def __repr__(self) -> str:
        return f"<Batch of {len(self):,} rows, {np.count_nonzero(self.ok):,} fitted>"
