"""A fit as a JSON object."""

from typing import TYPE_CHECKING

from phreg._json import plain
from phreg.distributions import _saving as distributions
from phreg.targets.moments._moments import Moments

if TYPE_CHECKING:
    from phreg.results._fit import Fit

_MOMENT_FIELDS = ("mean", "var", "scv", "skewness", "scaled", "scv_rounding")


def saved(fit: "Fit") -> dict[str, object]:
    """Every target but moments is saved as its description alone."""
    target, (rows, confidence) = fit.target, fit._details.table
    table = {"rows": [row._asdict() for row in rows], "confidence": confidence}
    return {
        "method": fit.method,
        "order": fit.order,
        "exact": fit.exact,
        "dist": distributions.saved(fit.dist),
        "params": plain(fit.params),
        "quality": plain(fit.quality),
        "notes": plain(fit.notes),
        "target": _saved_moments(target) if isinstance(target, Moments) else str(target),
        "moments": fit.moments and _saved_moments(fit.moments),
        "candidates": [plain(candidate._asdict()) for candidate in fit.candidates],
        **({"table": plain(table)} if rows else {}),  # which earlier releases pass over
    }


def _saved_moments(moments: Moments) -> object:
    fields = {name: getattr(moments, name) for name in _MOMENT_FIELDS}
    return plain({**fields, "point": moments.point and moments.point._asdict()})
