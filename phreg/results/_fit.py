"""The result of a fit."""

import pickle
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol

import attrs

from phreg import _json
from phreg.distributions._base import Distribution
from phreg.distributions._saving import format_version
from phreg.results import _report
from phreg.results._candidate import Candidate
from phreg.results._former_keys import FORMER_KEYS, WithFormerKeys
from phreg.results._table import Table
from phreg.results._written import saved
from phreg.targets._figures import Statistic, figures_of
from phreg.targets._target import Target
from phreg.targets.moments._moments import Moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from typing_extensions import TypeVar  # which takes a default, so that plain `Fit` is a type

    Fitted = TypeVar("Fitted", bound=Distribution, default=Distribution, covariant=True)
else:
    from typing import TypeVar

    Fitted = TypeVar("Fitted", bound=Distribution, covariant=True)


class Details(Protocol):
    """The parts of a fit that may be worked out only when they are read."""

    @property
    def quality(self) -> Mapping[str, float]: ...

    @property
    def notes(self) -> tuple[str, ...]: ...

    @property
    def candidates(self) -> tuple[Candidate, ...]: ...

    @property
    def table(self) -> Table: ...

    @property
    def keywords(self) -> Mapping[str, Any] | None:
        """Those that make `fit` do the same for other data, if they are known."""


class Settled(NamedTuple):
    """Details that are all known, as those of a saved fit are."""

    quality: Mapping[str, float]
    notes: tuple[str, ...]
    candidates: tuple[Candidate, ...]
    table: Table = Table()
    keywords: Mapping[str, Any] | None = None


@attrs.frozen(repr=False, eq=False, slots=False)  # without slots it is made in half the time
class Fit(Generic[Fitted]):
    """A verified distribution, the method that made it, and why that method was chosen.

    Print it for a report. Only phreg makes one.

    Attributes:
        dist: The distribution.
        method: The name of the method that made it.
        exact: Whether the requested moments are matched. The fit of a shape is never exact.
        target: What was fitted, or only its description after the fit was saved.
        moments: The requested moments, or None for a shape.

    Examples:
        >>> import phreg
        >>> fit = phreg.fit(mean=2, scv=0.5)
        >>> fit.method, fit.order, fit.exact, fit.dist
        ('two-moment', 2, True, Chain([(2, 1, 1, 0)]))
    """

    dist: Fitted
    method: str
    _params: Mapping[str, Any]
    exact: bool
    target: Target | str
    moments: Moments | None
    _details: Details

    @cached_property
    def params(self) -> Mapping[str, Any]:
        """The method's own parameters; with `form=`, those of the form."""
        if self.method in FORMER_KEYS:
            return WithFormerKeys(self._params, self.method, self.dist)
        return self._params

    @property
    def order(self) -> int:
        """The number of phases."""
        return self.dist.order

    @property
    def quality(self) -> Mapping[str, float]:
        """`moment_error`, `cdf_error`, `tail_error`, `loglik` and the like, where they apply.

        The `cdf_error` of a moment fit of data or a law is worked out when this is first read.
        """
        return self._details.quality

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know about this fit. They are worked out when first read."""
        return self._details.notes

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """What became of every method: its offer, or its reason.

        The methods that could not win are asked when this is first read.
        """
        return self._details.candidates

    def explain(self) -> str:
        """Say why this method was chosen.

        Returns:
            The report, the method's parameters, and a line for each other method.
        """
        return _report.explanation(self)

    def to_json(self) -> str:
        """Save the fit.

        Returns:
            JSON, which `phreg.from_json` reads back bit for bit.
        """
        return _json.write("fit", saved(self), format_version(self.dist))

    def plot(self, axes: "list[Axes] | None" = None) -> "list[Axes]":
        """Draw the density, the survival function and a Q-Q plot beside the target.

        Args:
            axes: Three matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.
        """
        from phreg.plot import panels

        return panels(self, axes=axes)

    if not TYPE_CHECKING:  # or mypy would take any name for an attribute

        def __getattr__(self, name: str) -> object:
            """A method of the distribution is often sought here: say where it is."""
            if not name.startswith("_") and name in dir(vars(self).get("dist")):
                raise AttributeError(f"a Fit has no {name!r}: write fit.dist.{name}")
            return object.__getattribute__(self, name)  # which raises the usual error

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Fit) and (self is other or self._compared() == other._compared())

    def _compared(self) -> list[object]:
        figures = _json.plain([self.params, self.quality])  # which may hold arrays, or NaN
        words = [self.method, self.notes, self.candidates]
        return [self.dist, self.exact, self.moments, figures, words]

    def __hash__(self) -> int:
        return hash((self.dist, self.method))

    def __str__(self) -> str:
        return _report.summary(self)

    def __repr__(self) -> str:
        return f"<Fit by {self.method}: {self.dist!r}>"

    def _repr_html_(self) -> str:
        return _report.notebook_view(self)

    def __reduce__(self) -> tuple[type["Fit"], tuple[object, ...]]:
        target = self.target
        if not isinstance(target, str) and target.kind == "law":
            try:
                pickle.dumps(target)
            except Exception:  # a lambda, say: the fit is worth more than its target
                target = str(target)
        details, params = _settled(self), self._params
        if "registry" in (details.keywords or ()):  # a saved fit must open without any plugin
            details = details._replace(keywords=None)
        return Fit, (self.dist, self.method, params, self.exact, target, self.moments, details)


def _settled(fit: Fit) -> Settled:
    return Settled(fit.quality, fit.notes, fit.candidates, fit._details.table, keywords_of(fit))


def keywords_of(fit: Fit) -> Mapping[str, Any] | None:
    """The keywords that make `fit` do the same for other data.

    They are lost in JSON, and in a pickle if they hold a registry.
    """
    return fit._details.keywords


def reworded(fit: Fit, reword: Callable[[str], str]) -> Fit:
    """The same fit, with each of its notes in other words."""
    notes = tuple(map(reword, fit.notes))
    return attrs.evolve(fit, details=_settled(fit)._replace(notes=notes))


def with_intervals(
    fit: Fit, interval_of: Callable[[Statistic], tuple[float, float]], confidence: float
) -> Fit:
    """The same fit of data, with an interval beside each of its figures in the report."""
    rows = list(fit._details.table.rows)
    for i, figure in enumerate(() if isinstance(fit.target, str) else figures_of(fit.target)):
        if figure.of is not None:
            low, high = interval_of(figure.of)
            rows[i] = rows[i]._replace(low=float(low), high=float(high))
    return attrs.evolve(fit, details=_settled(fit)._replace(table=Table(tuple(rows), confidence)))
