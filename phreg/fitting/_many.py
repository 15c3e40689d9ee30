"""`fit_many`."""

import copy
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Flags, Indices, read_only
from phreg._errors import InvalidInputError, PluginError
from phreg.contract._faults import PLUGIN_FAULTS
from phreg.contract._method import Method
from phreg.contract._offer import Refusal
from phreg.contract._registry import Registry, registry_of, roster_of
from phreg.contract._request import Progress, Request, cancellable
from phreg.distributions._base import Distribution
from phreg.distributions.arrays._array import DistributionArray
from phreg.elementwise import Real
from phreg.fitting._array_selection import ArrayContest
from phreg.fitting._keywords import make_request
from phreg.fitting._selection import select, select_for_batch
from phreg.results._batch import Batch
from phreg.results._fit import Fit
from phreg.targets.moments._moment_table import MomentTable
from phreg.targets.moments._moments import Moments, rows_of

_ROWS_AT_ONCE = 1 << 15  # enough to hide the cost of each call, and still within the cache
_ROWS_BETWEEN_REPORTS = 256


def fit_many(
    *,
    moments: ArrayLike | None = None,
    mean: ArrayLike | None = None,
    var: ArrayLike | None = None,
    std: ArrayLike | None = None,
    cv: ArrayLike | None = None,
    scv: ArrayLike | None = None,
    skewness: ArrayLike | None = None,
    match: int | None = None,
    discrete: bool = False,
    method: str | None = None,
    options: Mapping[str, object] | None = None,
    max_order: int | None = None,
    order: int | None = None,
    zero_mass: ArrayLike | Literal["free"] | None = None,
    max_stiffness: float | None = None,
    relax: bool = False,
    registry: Registry | None = None,
    progress: Progress | None = None,
) -> Batch:
    """What `fit` gives for each row of a table of moments. A bad row spoils only itself.

    Args:
        moments: A row of raw moments for each fit.
        mean: In place of `moments`, one number or one for each row.
        var: With `mean`, likewise. Give at most one of this, `std`, `cv` and `scv`.
        std: With `mean`, likewise.
        cv: With `mean`, likewise.
        scv: With `mean`, likewise.
        skewness: With `mean` and a measure of spread, likewise.
        match: Match only so many of the moments.
        discrete: Fit on 0, 1, 2, ...
        method: Use this method alone.
        options: The method's own options.
        max_order: At most this many phases.
        order: Exactly this many phases.
        zero_mass: The required P(X = 0), or "free". It may be one for each row; durations are
            then fitted one row at a time, and only counts keep the speed of arrays.
        max_stiffness: The largest allowed ratio of fastest to slowest rate. Counts ignore it.
        relax: Where nothing matches, allow the nearest fit.
        registry: The methods to choose from; by default all that are installed.
        progress: Called with (fraction, message). Raise in it to cancel.

    Returns:
        The fits, held as arrays. Its `ok` says which rows have one.

    Raises:
        InvalidInputError: The call is wrong as a whole.
        PluginError: The method that was asked for by name is at fault.

    Examples:
        >>> fit_many(mean=1, scv=[0.25, 1, -1]).order
        array([4, 1, 0])
    """
    by_row = isinstance(zero_mass, list | tuple) or np.ndim(zero_mass) > 0  # type: ignore[arg-type]
    table = MomentTable(moments, mean, var, std, cv, scv, skewness, zero_mass if by_row else None)
    keywords: dict[str, Any] = {
        "match": match,
        "discrete": discrete,
        "method": method,
        "max_order": max_order,
        "order": order,
        "zero_mass": 0.0 if by_row else zero_mass,
        "max_stiffness": max_stiffness,
        "relax": relax,
    }
    # A stand-in row, so that a wrong keyword is an error of the call and not of every row.
    request = make_request(
        table.stand_in(), options=options, registry=registry, progress=progress, **keywords
    )
    if method is not None:
        request.registry.plugin(method)
    rows = _Rows(table, {**keywords, "options": dict(request.options)}, copy.copy(request.registry))

    run = _Run(rows, request)
    with cancellable():
        for first in range(0, len(table), _ROWS_AT_ONCE):
            run.fit_block(first)
    return Batch(
        order=run.order,
        method=np.array(list(run.codes), object)[run.method],
        ok=run.method > 0,
        exact=run.exact,
        failures=run.failures,
        refit=rows.fit,
        arrays=run.arrays,
        singles=run.singles,
    )


@attrs.frozen(eq=False)
class _Rows:
    """The table and keywords of a call, from which any one row can be fitted."""

    table: MomentTable
    keywords: Mapping[str, Any]
    registry: Registry

    def request(self, row: int) -> Request:
        masses, keywords = self.table.zero_masses, self.keywords
        if masses is not None:
            keywords = {**keywords, "zero_mass": float(masses[row])}
        return make_request(self.table.row(row), registry=self.registry, **keywords)

    def fit(self, row: int) -> Fit:
        return select(self.request(row))

    def __reduce__(self) -> tuple[type["_Rows"], tuple[object, ...]]:
        # A host's observers belong to its own process, and often hold locks or open files.
        roster = attrs.evolve(roster_of(self.registry), observers={})
        return _Rows, (self.table, self.keywords, registry_of(roster))


class _Run:
    """The results of one call, filled in block by block."""

    def __init__(self, rows: _Rows, request: Request) -> None:
        self._rows, self._table, self._request = rows, rows.table, request
        self.order = np.zeros(len(rows.table), np.int64)
        self.method = np.zeros(len(rows.table), np.int16)
        self.exact = np.zeros(len(rows.table), bool)
        self.codes = {"": 0}
        self.failures: dict[str, PluginError] = {}
        self.arrays: list[tuple[Indices, DistributionArray]] = []
        self.singles: dict[int, Distribution] = {}

    def fit_block(self, first: int) -> None:
        request, block = self._request, slice(first, first + _ROWS_AT_ONCE)
        self._report(first)
        with np.errstate(all="ignore"):
            moments, regular, impossible = self._table.screen(
                block, int(request.match), request.discrete
            )
            singly, rows = ~regular & (~impossible | request.relax), np.flatnonzero(regular)
            if rows.size:
                moments = moments if regular.all() else rows_of(moments, rows)
                singly[rows] = self._fit_arrays(moments, first + rows)
        for row in (first + np.flatnonzero(singly)).tolist():
            self._fit_single(row)
        self._report(first + len(regular))

    def _fit_arrays(self, moments: Moments, rows: Indices) -> Flags:
        """Fit these rows, and say which are left for single fits."""
        masses = self._table.zero_masses
        mass: Real = self._request.zero_mass if masses is None else read_only(masses[rows])
        request = attrs.evolve(
            self._request, target=moments, moments=moments, zero_mass=mass, progress=None
        )
        contest = ArrayContest(request, moments, self.failures)
        if contest.silent:
            contest.unsettled[:] = [self._any_answers(contest.silent, row) for row in rows.tolist()]
        for won in contest.winners():
            self._record(places := rows[won.rows], won.method, won.dists.order, won.exact)
            self.arrays.append((places, won.dists))
        return contest.unsettled

    def _any_answers(self, methods: list[Method], row: int) -> bool:
        """Whether a method without an array hook does anything but refuse this row."""
        try:
            request = self._rows.request(row)
            return not all(isinstance(method.offer(request), Refusal | None) for method in methods)
        except PLUGIN_FAULTS:
            return True  # the single fit lays the blame

    def _fit_single(self, row: int) -> None:
        if row % _ROWS_BETWEEN_REPORTS == 0:
            self._report(row)
        try:
            request = self._rows.request(row)
        except InvalidInputError:
            return
        if (fit := select_for_batch(request, self.failures)) is not None:
            self._record(row, fit.method, float(fit.order), fit.exact)
            self.singles[row] = fit.dist

    def _record(self, rows: int | Indices, name: str, order: Real, exact: bool | Flags) -> None:
        self.exact[rows] = exact
        self.method[rows] = self.codes.setdefault(name, len(self.codes))
        self.order[rows] = np.minimum(order, 2.0**62)  # a count law near Poisson can have more

    def _report(self, done: int) -> None:
        self._request.report(done / len(self._table), f"{done:,} of {len(self._table):,} rows")
