"""Checks on the vector and matrix that define a phase-type law, continuous or discrete."""

import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import (
    EPSILON,
    TYPED_ROUNDING,
    Floats,
    float_array,
    read_only,
    require,
    vector,
)
from phreg._errors import InvalidInputError
from phreg.distributions.checks._printed import rounding_of
from phreg.distributions.checks._starts import settle_starts

DENSE_LIMIT = 5000
"""The largest order at which a dense matrix is built."""

_LARGEST_ROUNDED_MISS = 0.02  # of a row's sum, as a share of its outflow


def require_dense(order: int, task: str, advice: str = "") -> None:
    """Refuse a task whose cost grows with the square of too large an order."""
    if order > DENSE_LIMIT:
        raise InvalidInputError(
            f"{task} would have {order:,} phases, and the limit is {DENSE_LIMIT:,}{advice}"
        )


def start_vector(alpha: ArrayLike, zero_mass: float | None) -> tuple[Floats, float]:
    """A checked copy of alpha, and the mass at zero that goes with it."""
    start = vector("alpha", alpha)
    require("alpha", start, start < 2.0, "a probability is at most 1")
    settled = settle_starts(start, math.fsum(start), zero_mass)
    return _stored(start * settled.factor), settled.zero_mass


def _stored(array: Floats) -> Floats:
    """Closed to writing, and without -0.0, so that equal numbers have equal bytes."""
    return read_only(array + 0.0)


class _Matrices(Protocol):
    @property
    def alpha(self) -> Floats: ...
    @property
    def T(self) -> Floats: ...
    def mean(self) -> float: ...


def matrix_repr(dist: _Matrices) -> str:
    """The call that makes a small law, or a few words on a large one."""
    if len(dist.alpha) > 3:
        return f"<{type(dist).__name__} of {len(dist.alpha)} phases, mean {dist.mean():.6g}>"
    rows = [f"[{', '.join(f'{x:.6g}' for x in row)}]" for row in (dist.alpha, *dist.T)]
    return f"{type(dist).__name__}({rows[0]}, [{', '.join(rows[1:])}])"


def square_matrix(matrix: ArrayLike, order: int, full_row: float) -> Floats:
    """A dense, finite copy of T, for a chain whose whole matrix has rows that add up to this."""
    require_dense(order, "a law given by its matrix")
    dense = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    checked = np.array(float_array("T", dense), ndmin=2)
    if checked.ndim == 2 and checked.shape in ((order, order), (order + 1, order + 1)):
        _refuse_whole_matrix(checked, order, full_row)
    if checked.shape != (order, order):
        raise InvalidInputError(
            f"T must be {order} x {order} to go with alpha, but has shape {checked.shape}"
        )
    require("T", checked, np.abs(checked) < 1e300, "every entry must be finite, below 1e300")
    return checked


def _refuse_whole_matrix(matrix: Floats, order: int, full_row: float) -> None:
    """A chain's whole matrix has a state that is never left."""
    stays = (np.count_nonzero(matrix, axis=1) == full_row) & (matrix.diagonal() == full_row)
    if len(matrix) == 1 or not stays.any():
        return
    if not (np.abs(matrix.sum(axis=1) - full_row) <= 1e-2 * np.abs(matrix).max(axis=1)).all():
        return
    state = int(stays.argmax())
    entries = ", and its entry from alpha" if len(matrix) == order else ""
    whole = "transition matrix" if full_row else "generator"
    raise InvalidInputError(
        f"T is the whole {whole}, in which state {state} is absorbing, but T holds the other "
        f"states alone: delete that state's row and column{entries}, as by "
        f"np.delete(np.delete(T, {state}, 0), {state}, 1)"
    )


def with_exits(
    matrix: Floats, full_row: float, given: ArrayLike | None, name: str
) -> tuple[Floats, Floats]:
    """T, and what each of its rows lacks of `full_row`, which is 0 for rates and 1 for chances.

    A lack of rounding size counts as nothing. So does a surplus that the printed digits explain:
    the jumps of that row are scaled down.
    """
    sizes = np.ones(len(matrix)) if full_row else -matrix.diagonal()
    lack = np.array([-math.fsum([*row[row != 0].tolist(), -full_row]) for row in matrix])
    if given is None:
        exits = np.where(lack > 2 * EPSILON * sizes, lack, 0.0)
    else:
        exits = vector(name, given, len(matrix))
    misses = np.abs(exits - lack) > TYPED_ROUNDING * sizes
    if not misses.any():
        return _stored(matrix), _stored(exits)

    stated = matrix if given is None else np.column_stack([matrix, exits])
    slack = rounding_of(stated).sum(axis=1) + TYPED_ROUNDING * sizes
    slack = np.minimum(slack, _LARGEST_ROUNDED_MISS * sizes)
    if not (sound := lack >= -slack).all():
        row = np.argmin(sound)
        raise InvalidInputError(
            f"row {row} of T adds up to {full_row - lack[row]:.10g}, but no row may add up to "
            f"more than {full_row:g}"
        )
    rule = f"with its row of T it must add up to {full_row:g}"
    require(name, exits, np.abs(exits - lack) <= slack, rule)
    factors = np.where(misses, sizes / (sizes + exits - lack), 1.0)
    scaled, exits = matrix * factors[:, None], exits * factors
    mended = without_surplus(scaled) if full_row else subgenerator(scaled, exits)
    return _stored(np.where(misses[:, None], mended, matrix)), _stored(exits)


def subgenerator(jumps: Floats, exits: Floats) -> Floats:
    """The matrix with these jump rates, whose rows add up to at most 0 in any order of adding.

    Other tools refuse a row that rounding lifts above 0. The diagonal of `jumps` is ignored.
    """
    matrix = off_diagonal(jumps)
    np.fill_diagonal(matrix, -np.maximum(matrix.sum(axis=1) + exits, _safe_totals(matrix)))
    return matrix


def without_surplus(chances: Floats) -> Floats:
    """A substochastic matrix whose rows add up to at most 1 in any order of adding."""
    totals = _safe_totals(chances)
    return chances / np.where(totals > 1.0, totals * (1.0 + 2.0 * EPSILON), 1.0)[:, None]


def _safe_totals(matrix: Floats) -> Floats:
    """For each row of a matrix with no negative entry, a bound on its rounded sums."""
    entries = np.count_nonzero(matrix, axis=1)
    return np.asarray(matrix.sum(axis=1) * (1.0 + np.maximum(entries - 1, 0) * EPSILON))


def off_diagonal(matrix: Floats) -> Floats:
    """A copy with zeros on the diagonal."""
    return matrix - np.diag(matrix.diagonal())


def require_absorption(matrix: Floats, exits: Floats) -> None:
    """Refuse a chain that can go on for ever."""
    ends = newly = exits > 0
    while newly.any():
        newly = (matrix[:, newly] > 0).any(axis=1) & ~ends
        ends = ends | newly
    if not ends.all():
        raise InvalidInputError(
            f"no exit can be reached from phase {np.argmin(ends)} of T, but absorption must be "
            "certain"
        )
