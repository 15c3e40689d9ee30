"""The distributions of a table, one a row, and their sums row by row."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Flags, Floats, Indices, float_array, require
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.distributions._base import MOST_COPIES, Distribution
from phreg.distributions.arrays._array import DistributionArray
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._mixed_count import is_a_law
from phreg.distributions.counts._random_sum import number_of_copies
from phreg.elementwise import Real, take
from phreg.numerics._count_quantiles import sum_quantiles
from phreg.numerics._counts import CountPart, central_moments
from phreg.numerics._generating import Summand, horizon, invert
from phreg.numerics._moment_algebra import Central

_ROWS_AT_ONCE = 1 << 15


class Rows(NamedTuple):
    """Most rows lie in `arrays`, each with its indices; some are `singles`; the rest are empty."""

    size: int
    arrays: Sequence[tuple[Indices, DistributionArray]]
    singles: Mapping[int, Distribution]

    def dists(self) -> list[Distribution | None]:
        """The distribution of each row."""
        dists = [self.singles.get(row) for row in range(self.size)]
        for rows, array in self.arrays:
            for place, row in enumerate(rows.tolist()):
                dists[row] = array[place]
        return dists

    def dist(self, row: int) -> Distribution | None:
        """The distribution of one row."""
        for rows, array in self.arrays:
            place = int(rows.searchsorted(row))
            if place < len(rows) and rows[place] == row:
                return array[place]
        return self.singles.get(row)

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile of each row."""
        return _by_layer(lambda levels: self._each("ppf", "ppf", levels), _levels(q, self.size))

    def loss(self, x: ArrayLike) -> Floats:
        """E(X - x)+ of each row."""
        return _by_layer(lambda points: self._each("_loss", "loss", points), _points(x, self.size))

    def _each(self, of_array: str, of_single: str, arguments: Floats) -> Floats:
        values, is_given = np.full(self.size, np.nan), ~np.isnan(arguments)
        for rows, array in self.arrays:
            if not (kept := is_given[rows]).all():
                rows, array = rows[kept], array.take(np.flatnonzero(kept))
            if rows.size:
                values[rows] = getattr(array, of_array)(arguments[rows])
        for row, dist in self.singles.items():
            values[row] = getattr(dist, of_single)(arguments[row])
        return values

    @property
    def discrete(self) -> bool:
        """Whether every row that has a law is a count."""
        in_arrays = all(array.discrete for _, array in self.arrays)
        return in_arrays and all(dist.discrete for dist in self.singles.values())

    @property
    def has_law(self) -> Flags:
        """Whether each row has a law."""
        has_law = np.zeros(self.size, bool)
        has_law[list(self.singles)] = True
        for rows, _ in self.arrays:
            has_law[rows] = True
        return has_law

    def repeated(self, n: "ArrayLike | Rows | Discrete") -> "Totals":
        """So many independent copies of each row, added up. Their number may be a count."""
        if isinstance(n, Rows):
            if not n.discrete or n.size != self.size:
                raise InvalidInputError(
                    f"the numbers of copies must be a batch of {self.size:,} counts, fitted with "
                    f"discrete=True, not {counted(n.size, 'count' if n.discrete else 'duration')}"
                )
            return Totals((_Term(self, n),), self.discrete)
        least = 0 if self.discrete else 1
        if is_a_law(n):
            number = number_of_copies(n, least)
            if isinstance(number, int):
                return self.repeated(number)
            return Totals((_Term(self, number),), self.discrete)
        copies = float_array("n", n)
        if copies.shape not in ((), (self.size,)):
            raise InvalidInputError(f"n has shape {copies.shape}, but there are {self.size:,} rows")
        is_whole = (copies >= least) & (copies <= MOST_COPIES) & (copies == np.floor(copies))
        rule = f"it must be a whole number from {least} to 1e9, or else n a batch of counts"
        require("n", copies, is_whole | np.isnan(copies), rule)
        return Totals((_Term(self, np.broadcast_to(copies, self.size).copy()),), self.discrete)

    def mixtures(self) -> tuple[tuple[CountPart, ...], Flags]:
        """The rows that are mixtures in closed form, as one with a column a row; and those rows."""
        closed = [(rows, parts) for rows, array in self.arrays if (parts := array._mixed)]
        width = max((len(parts) for _, parts in closed), default=1)
        is_closed = np.zeros(self.size, bool)
        never = np.array(CountPart(0.0, 0.0, 0.0, 1.0))
        table = np.tile(never[:, None], (width, 1, self.size))
        for rows, parts in closed:
            for columns, part in zip(table, parts, strict=False):
                columns[:, rows] = np.broadcast_arrays(rows, *part)[1:]
            is_closed[rows] = True
        return tuple(CountPart(*columns) for columns in table), is_closed


class _Term(NamedTuple):
    rows: Rows
    copies: Floats | Rows | Discrete  # a number or a law for each row, or one law for all

    @property
    def mean_copies(self) -> Floats:
        """NaN where a row has no number of copies, or too many."""
        if isinstance(self.copies, Discrete):
            return np.full(self.rows.size, self.copies.mean())
        if not isinstance(self.copies, Rows):
            return self.copies
        means = self.copies.loss(0.0)
        is_usable = (means <= MOST_COPIES) & (self.rows.discrete | (means > 0.0))
        return np.where(is_usable, means, np.nan)

    def dist(self, row: int) -> Distribution:
        """The sum of a row that has one."""
        law, copies = cast(Continuous | Discrete, self.rows.dist(row)), self.copies
        if isinstance(copies, Rows):
            copies = cast(Discrete, copies.dist(row))
        return law.repeated(copies if isinstance(copies, Discrete) else int(copies[row]))

    def summand(self) -> tuple[Summand, Flags]:
        """The rows in closed form, and which those are."""
        parts, is_closed = self.rows.mixtures()
        if isinstance(self.copies, Discrete):
            shared = self.copies._summand(1)
            return Summand(parts, shared), is_closed & (shared is not None)
        if not isinstance(self.copies, Rows):
            return Summand(parts, self.copies), is_closed
        number, has_number = self.copies.mixtures()
        return Summand(parts, Summand(number, 1.0)), is_closed & has_number


@attrs.frozen(repr=False, eq=False)
class Totals:
    """A sum of independent copies for each row of a batch, such as each item's lead-time demand.

    `Batch.repeated` and `+` make it. `totals[i]` is the distribution of row i. A row without a
    fit, or without a number of copies, gives None or NaN. Counts are worked out for all rows at
    once; durations one row at a time, at some milliseconds each.

    Examples:
        >>> import phreg
        >>> batch = phreg.fit_many(mean=[4, 2], var=[10, 14], discrete=True)
        >>> batch.repeated([7, 3]).ppf(0.95)
        array([43., 19.])
    """

    _terms: tuple[_Term, ...]
    discrete: bool

    def __len__(self) -> int:
        return self._terms[0].rows.size

    def __repr__(self) -> str:
        return f"<Totals of {len(self):,} rows, {np.count_nonzero(self.ok):,} with a law>"

    def __getitem__(self, row: int) -> Distribution | None:
        row = range(len(self))[operator.index(row)]
        if not self.ok[row]:
            return None
        terms = [term.dist(row) for term in self._terms]
        return functools.reduce(operator.add, terms)

    def __add__(self, other: "Totals") -> "Totals":
        """The sum of two independent totals, row by row."""
        if not isinstance(other, Totals):
            return NotImplemented
        if len(self) != len(other) or self.discrete != other.discrete:
            raise InvalidInputError(
                f"{self!r} and {other!r} do not add up: they need as many rows, and both must be "
                "counts or both durations"
            )
        return Totals(self._terms + other._terms, self.discrete)

    @functools.cached_property
    def ok(self) -> Flags:
        """Whether each row has a distribution."""
        known = [term.rows.has_law & ~np.isnan(term.mean_copies) for term in self._terms]
        return np.asarray(np.logical_and.reduce(known))

    def dists(self) -> list[Distribution | None]:
        """The distribution of each row, or None."""
        return [self[row] for row in range(len(self))]

    def mean(self) -> Floats:
        """The mean of each row."""
        return np.asarray(sum(term.mean_copies * term.rows.loss(0.0) for term in self._terms))

    def ppf(self, q: ArrayLike) -> Floats:
        """The quantile of each row; `q` is as in `Batch.ppf`."""
        each = functools.partial(self._each, "ppf", _quantiles)
        return _by_layer(each, _levels(q, len(self)))

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x) of each row: the chance of running out at stock x, which is as in `loss`."""
        return _by_layer(functools.partial(self._each, "sf", _tails), _points(x, len(self)))

    def loss(self, x: ArrayLike) -> Floats:
        """E(X - x)+ of each row; `x` is as in `Batch.loss`."""
        return _by_layer(functools.partial(self._each, "loss", _losses), _points(x, len(self)))

    def _each(
        self,
        name: str,
        in_closed_form: Callable[["_Sums", Floats], Floats],
        arguments: Floats,
    ) -> Floats:
        values, is_wanted = np.full(len(self), np.nan), self.ok & ~np.isnan(arguments)
        summands, masks = zip(*(term.summand() for term in self._terms), strict=True)
        is_closed = np.all(masks, axis=0)
        closed = np.flatnonzero(is_wanted & is_closed)
        for first in range(0, len(closed), _ROWS_AT_ONCE):
            rows = closed[first : first + _ROWS_AT_ONCE]
            values[rows] = in_closed_form(_Sums.of(take(summands, rows)), arguments[rows])
        for row in np.flatnonzero(is_wanted & ~is_closed).tolist():
            try:
                values[row] = getattr(self[row], name)(arguments[row])
            except InvalidInputError as error:
                raise InvalidInputError(f"row {row}: {error}") from None
        return values


class _Sums(NamedTuple):
    """Rows in closed form: each is `lot` times the sum of its summands."""

    summands: tuple[Summand, ...]
    central: Central
    lot: Real

    @classmethod
    def of(cls, summands: tuple[Summand, ...]) -> "_Sums":
        """Random copies of a constant are counted in lots, since their gaps are slow to invert."""
        (parts, copies), *others = summands
        lot: Real = 1.0
        if isinstance(copies, Summand) and not others:
            one = central_moments(parts, 1.0)
            is_fixed = (one.moments[2] == 0.0) & (one.mean > 0.0)
            lot = np.where(is_fixed, np.rint(one.mean), 1.0)
            choose = functools.partial(np.where, is_fixed)
            ones = [CountPart(part.weight, 0.0, 0.0, 1.0, shift=1.0) for part in parts]
            parts = tuple(CountPart(*map(choose, *pair)) for pair in zip(ones, parts, strict=True))
            summands = (Summand(parts, copies),)
        return cls(summands, functools.reduce(Central.plus, [s.central() for s in summands]), lot)


def _quantiles(sums: _Sums, levels: Floats) -> Floats:
    summands, central, lot = sums
    quantiles: Floats = np.rint(central.mean)
    rows = np.flatnonzero(central.moments[2] > 0.0)
    central = Central(central.mean[rows], take(tuple(central.moments), rows))
    quantiles[rows] = sum_quantiles(take(summands, rows), central, levels[rows])
    return np.asarray(lot * quantiles)


def _tails(sums: _Sums, x: Floats) -> Floats:
    return np.minimum(_at_whole("sf", sums, x // sums.lot), 1.0)


def _losses(sums: _Sums, x: Floats) -> Floats:
    whole, beyond = np.divmod(x, sums.lot)
    losses = _at_whole("loss", sums, whole)
    if beyond.any():  # between whole numbers the loss is linear
        losses += beyond / sums.lot * (_at_whole("loss", sums, whole + 1.0) - losses)
    return np.asarray(sums.lot * losses)


def _at_whole(curve: Literal["sf", "loss"], sums: _Sums, x: Floats) -> Floats:
    summands, central, _ = sums
    # Those of a constant hold below 0 and beyond the horizon too.
    values: Floats = (
        np.maximum(central.mean - x, 0.0) if curve == "loss" else 1.0 * (x < central.mean)
    )
    rows = np.flatnonzero((central.moments[2] > 0.0) & (x >= 0.0) & (x < horizon(summands)))
    if rows.size:
        found = invert(curve, take(summands, rows), x[rows])
        values[rows] = np.where(
            found.value > found.error, found.value * np.exp(found.log_scale), 0.0
        )
    return values


def _levels(q: ArrayLike, size: int) -> Floats:
    levels = float_array("q", q)
    require("q", levels, (levels > 0.0) & (levels < 1.0), "a level lies between 0 and 1")
    return _for_each_row("q", levels, size)


def _points(x: ArrayLike, size: int) -> Floats:
    points = float_array("x", x)
    require("x", points, ~np.isinf(points), "it must be finite")
    return _for_each_row("x", points, size)


def _for_each_row(name: str, values: Floats, size: int) -> Floats:
    if values.shape[-1:] not in ((), (1,), (size,)):
        raise InvalidInputError(
            f"{name} has shape {values.shape}, but there are {size:,} rows; for several "
            "values a row, give a column, such as [[0.5], [0.9]]"
        )
    return np.broadcast_to(values, (*values.shape[:-1], size))


def _by_layer(function: Callable[[Floats], Floats], arguments: Floats) -> Floats:
    values = np.empty(arguments.shape)
    with np.errstate(all="ignore"):
        for layer in np.ndindex(arguments.shape[:-1]):
            values[layer] = function(arguments[layer])
    return values
