"""Files of fits and distributions: `from_json`, and files with several fits."""

from collections.abc import Mapping
from typing import Any, get_args

from phreg import _json
from phreg._arguments import finite_number, positive_number, shown
from phreg._errors import InvalidInputError
from phreg._json import field
from phreg.distributions import _saving as distributions
from phreg.results._candidate import Candidate, Status
from phreg.results._fit import Fit, Settled
from phreg.results._table import Row, Table
from phreg.results._written import saved
from phreg.targets.moments._moments import Moments, assemble
from phreg.targets.moments._plane import MomentPoint

_NONE = type(None)


def several_to_json(fits: Mapping[str, Fit]) -> str:
    """One file with a fit for each label."""
    version = max((distributions.format_version(fit.dist) for fit in fits.values()), default=1)
    return _json.write("fits", {label: saved(fit) for label, fit in fits.items()}, version)


def from_json(text: str | bytes) -> Any:
    """The fit or distribution that `to_json` wrote. It runs no code and needs no plugin.

    Args:
        text: The text of the file.

    Returns:
        A `Fit` or a distribution. A file with several fits, from `phreg fit --by`, `phreg compare`
        or `phreg frontier`, gives a dictionary of them.

    Raises:
        InvalidInputError: The file is cut short, damaged, not phreg's, or of a later release.

    Examples:
        >>> import phreg
        >>> from_json(phreg.fit(mean=2).to_json()).dist
        Chain([(1, 0.5, 1, 0)])
    """
    document = _json.read(text)
    try:
        if "distribution" in document:
            return distributions.restored(document["distribution"])
        if "fits" in document:
            fits = field(document, "fits", dict)
            return {label: _restored(field(fits, label, dict)) for label in fits}
        return _restored(field(document, "fit", dict))
    except InvalidInputError as error:
        raise InvalidInputError(f"the saved file is damaged: {error}") from None


def _restored(content: object) -> Fit:
    notes, target = field(content, "notes", list), field(content, "target", dict, str)
    moments = field(content, "moments", dict, _NONE)
    if not all(isinstance(note, str) for note in notes):
        raise InvalidInputError(f"'notes' cannot be {shown(notes)}")
    candidates = tuple(map(_candidate, field(content, "candidates", list)))
    return Fit(
        distributions.restored(field(content, "dist", dict)),
        field(content, "method", str),
        field(content, "params", dict),
        field(content, "exact", bool),
        target if isinstance(target, str) else _moments(target),
        None if moments is None else _moments(moments),
        Settled(field(content, "quality", dict), tuple(notes), candidates, _table(content)),
    )


def _table(content: Any) -> Table:
    if "table" not in content:
        return Table()
    table = field(content, "table", dict)
    rows = [
        Row(field(row, "label", str), *(_number(row, name, True) for name in Row._fields[1:]))
        for row in field(table, "rows", list)
    ]
    return Table(tuple(rows), _number(table, "confidence", True))


def _candidate(content: object) -> Candidate:
    status = field(content, "status", str)
    if status not in get_args(Status):
        raise InvalidInputError(f"'status' cannot be {shown(status)}")
    order = field(content, "order", int, _NONE)
    if order is not None:
        finite_number("order", order)
    method, reason = field(content, "method", str), field(content, "reason", str)
    return Candidate(method, status, order, _number(content, "zero_mass", True), reason)


def _moments(content: object) -> Moments:
    scaled = tuple(finite_number("a moment", m) for m in field(content, "scaled", list))
    if not scaled:
        raise InvalidInputError("'scaled' cannot be empty")
    point = field(content, "point", dict, _NONE)
    if point is not None:
        point = MomentPoint(*(finite_number(n, _number(point, n)) for n in MomentPoint._fields))
        positive_number("erlang_index", point.erlang_index)
    return assemble(
        mean=_number(content, "mean"),
        var=_number(content, "var", optional=len(scaled) < 2),
        scv=_number(content, "scv", optional=len(scaled) < 2),
        skewness=_number(content, "skewness", optional=len(scaled) < 3),
        scaled=scaled,
        scv_rounding=_number(content, "scv_rounding"),
        point=point,
    )


def _number(content: object, name: str, optional: bool = False) -> Any:
    value = field(content, name, float, int, *[_NONE] * optional)
    return finite_number(name, value) if type(value) is int else value
