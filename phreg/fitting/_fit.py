"""The result of a fit."""

import pickle
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs

from phreg import _json
from phreg.fitting import _report
from phreg.targets._law import Law
from phreg.targets._moments import Moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Candidate(NamedTuple):
    """What became of one method.

    It was "chosen"; or it "offered" a fit that ranks lower; or it was "refused", by its region
    or by a requirement; or it "failed" through a fault of its own. `reason` says why.
    """

    method: str
    status: Literal["chosen", "offered", "refused", "failed"]
    order: int | None
    zero_mass: float | None
    reason: str


@attrs.frozen(repr=False)
class Fit:
    """A verified distribution, the method that made it, and why that method was chosen.

    `params` holds the method's own parameters. `exact` says that the requested moments are
    matched, and `moments` holds those; a shape fit has none. `quality` maps `moment_error`,
    `cdf_error`, `loglik` and the like to their values. `target` is what was fitted, or only its
    description after the fit was saved.
    """

    dist: Any
    method: str
    params: Mapping[str, Any] = attrs.field(hash=False)
    exact: bool
    quality: Mapping[str, float] = attrs.field(hash=False)
    notes: tuple[str, ...]
    candidates: tuple[Candidate, ...]
    target: Any = attrs.field(eq=False)
    moments: Moments | None

    @property
    def order(self) -> int:
        """The number of phases."""
        return self.dist.order  # type: ignore[no-any-return]

    def explain(self) -> str:
        """The target, its region, the winner, and a line for each other method."""
        return _report.explanation(self)

    def to_json(self) -> str:
        """The fit as JSON, which `phreg.from_json` reads back bit for bit."""
        from phreg.fitting._saving import saved  # which needs this class

        return _json.write("fit", saved(self))

    def plot(self, axes: "list[Axes] | None" = None) -> "list[Axes]":
        """Draw the density, the survival function and a Q-Q plot beside the target."""
        from phreg.plot import panels

        return panels(self, axes=axes)

    def __str__(self) -> str:
        return _report.summary(self)

    def __repr__(self) -> str:
        return f"<Fit by {self.method}: {self.dist!r}>"

    def _repr_html_(self) -> str:
        return _report.html_table(_report.facts(self), header=False)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = attrs.asdict(self, recurse=False)
        if isinstance(self.target, Law):
            try:
                pickle.dumps(self.target)
            except Exception:  # a lambda, say: the fit is worth more than its target
                fields["target"] = str(self.target)
        return Fit, tuple(fields.values())
