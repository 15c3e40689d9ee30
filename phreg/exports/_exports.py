"""Fits as the source text of other tools."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from phreg._arguments import EPSILON, shown
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution, distribution_of
from phreg.distributions.checks._matrices import require_dense
from phreg.exports._graphs import graphviz, prism
from phreg.exports._matrix_form import matrix_form, title, within_one

_LARGEST_TYPED_OUT = 50  # the order above which MATLAB gets a sparse matrix


def export(dist: object, format: str) -> str:
    """A fit or a distribution as text for another tool.

    Counts are written as a discrete phase-type law.

    Args:
        dist: A fit or a phreg distribution.
        format: "csv", "graphviz", "matlab" (also for Octave), "prism" (also for Storm, if it is
            run with `-pc`) or "r".

    Returns:
        The text of a file.

    Raises:
        InvalidInputError: If the law has no phase-type form, has too many phases for the format,
            or has a mass at zero above 1e-9 and the format is "prism".

    Examples:
        >>> import phreg
        >>> print(export(phreg.Chain.erlang(2, 4), "csv"))
        alpha,T1,T2
        1.0,-4.0,4.0
        0.0,0.0,-4.0
        <BLANKLINE>
    """
    if not isinstance(format, str) or format not in FORMATS:
        raise InvalidInputError(f"format is {shown(format)}, but must be {', '.join(FORMATS)}")
    return "\n".join(FORMATS[format](distribution_of(dist))) + "\n"


def _joined(numbers: NDArray[np.number], separator: str = ", ") -> str:
    return separator.join(map(repr, (numbers + 0).tolist()))  # adding 0 turns -0.0 into 0.0


def _wrapped(numbers: NDArray[np.number], line_end: str) -> str:
    return line_end.join(_joined(numbers[i : i + 8]) for i in range(0, len(numbers), 8))


def _csv(law: Distribution) -> Iterator[str]:
    form = matrix_form(law)
    rows = np.column_stack([form.alpha, form.dense()])
    yield ",".join(["alpha", *(f"T{j + 1}" for j in range(form.order))])
    yield from (_joined(row, ",") for row in rows)


def _matlab(law: Distribution) -> Iterator[str]:
    def vector(numbers: NDArray[np.number]) -> str:
        return "[" + _wrapped(numbers, ", ...\n  ") + "]"

    form = matrix_form(law)
    yield f"% {title(form)}"
    yield f"alpha = {vector(form.alpha)};"
    if form.order <= _LARGEST_TYPED_OUT:
        yield "T = [" + ";\n     ".join(map(_joined, form.dense())) + "];"
    else:
        entries = form.T.tocoo()
        triplets = ", ...\n  ".join(map(vector, (entries.row + 1, entries.col + 1, entries.data)))
        yield f"T = sparse({triplets}, {form.order}, {form.order});"


def _r(law: Distribution) -> Iterator[str]:
    def vector(numbers: NDArray[np.number]) -> str:
        return "c(" + _wrapped(numbers, ",\n  ") + ")"

    form = matrix_form(law)
    require_dense(form.order, "a matrix in R")
    alpha, entries = form.alpha, form.T.tocoo()
    # R can misread the last bit of a long decimal, and actuar allows no surplus in any sum.
    if (np.ldexp(alpha, 16) % 1.0).any():
        alpha = within_one(alpha, 1.0 - 2.0 * EPSILON)
    has_branches = np.bincount(entries.row, minlength=form.order) > 2
    is_widened = (entries.data < 0.0) & has_branches[entries.row]
    values = np.where(is_widened, entries.data * (1.0 + 4.0 * EPSILON), entries.data)

    name = "steps" if form.discrete else "rates"  # T means TRUE in R; actuar has these names
    yield f"# {title(form)}"
    yield f"prob <- {vector(alpha)}"
    yield f"{name} <- matrix(0, {form.order}, {form.order})"
    if values.size:
        places = f"cbind({vector(entries.row + 1)},\n  {vector(entries.col + 1)})"
        yield f"{name}[{places}] <-\n  {vector(values)}"


FORMATS: dict[str, Callable[[Distribution], Iterator[str]]] = {
    "csv": _csv,
    "graphviz": graphviz,
    "matlab": _matlab,
    "prism": prism,
    "r": _r,
}
