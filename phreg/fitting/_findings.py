"""What only the reader of a fit needs. A fit takes microseconds, so this waits until it is read."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from phreg.contract._faults import PLUGIN_FAULTS
from phreg.contract._offer import Solution
from phreg.contract._registry import is_default
from phreg.contract._request import Request
from phreg.fitting._ranking import same_mass, shape_error
from phreg.fitting._verdict import verdict
from phreg.fitting._verification import MOMENT_TOLERANCE
from phreg.results._candidate import Candidate
from phreg.results._fit import Fit
from phreg.results._table import Row, Table
from phreg.targets._figures import Figure, figures_of
from phreg.targets.laws._record import as_fitted

_Candidates: TypeAlias = Callable[[], tuple[Candidate, ...]]

_REQUIREMENTS = (
    *("match", "discrete", "method", "order", "max_order", "max_stiffness", "form", "relax"),
    *("tol", "bound", "tail", "left_tail", "keep"),
)

STIFF = 1e8
"""From this ratio of rates on, a fit carries a warning."""


def fit_of(request: Request, name: str, solution: Solution, candidates: _Candidates) -> Fit:
    """The result for a method's verified solution."""
    exact = request.moments is not None and solution.quality["moment_error"] <= MOMENT_TOLERANCE
    findings = Findings(request, name, solution, candidates)
    return Fit(
        solution.dist, name, solution.params, exact, request.target, request.moments, findings
    )


class _Distance(NamedTuple):
    """How far a moment fit is from the target's shape, or why that is not known."""

    errors: dict[str, float]
    notes: tuple[str, ...] = ()


class Findings:
    """The quality, notes, table and candidates of one fit."""

    def __init__(
        self, request: Request, method: str, solution: Solution, candidates: _Candidates
    ) -> None:
        self._method = method
        self._request, self._solution, self._candidates = request, solution, candidates

    @cached_property
    def quality(self) -> dict[str, float]:
        """The verified figures, and for a moment fit also its distance from the target's shape."""
        return {**self._solution.quality, **self._distance.errors}

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Those of the target and of the method, the core's verdict, and the target's remarks."""
        notes = (*self._request.notes, *self._solution.notes)
        try:
            notes += self._cautions()
            notes += self._distance.notes or self._remarks()
        except PLUGIN_FAULTS as error:
            notes += _unmeasured(error)
        return tuple(dict.fromkeys(notes))

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        """What became of every method, once those that could not win have been asked too."""
        dist = self._solution.dist
        return tuple(
            c._replace(order=int(dist.order), zero_mass=float(dist.zero_mass))
            if c.status == "chosen"
            else c
            for c in self._candidates()
        )

    @cached_property
    def table(self) -> Table:
        """The target's figures beside the fit's. The notes say so if there can be none."""
        try:
            return Table(self._side_by_side[1])
        except PLUGIN_FAULTS:
            return Table()

    @property
    def keywords(self) -> dict[str, Any]:
        """Those that make `fit` do the same for other data."""
        request = self._request
        keywords = {name: getattr(request, name) for name in _REQUIREMENTS}
        keywords["options"] = dict(request.options) or None
        if request.zero_mass_required or request.zero_mass is None:
            keywords["zero_mass"] = "free" if request.zero_mass is None else request.zero_mass
        if not is_default(request.registry):
            keywords["registry"] = request.registry
        return {name: value for name, value in keywords.items() if value is not None}

    @cached_property
    def _side_by_side(self) -> tuple[tuple[Figure, ...], tuple[Row, ...]]:
        dist, figures = self._solution.dist, figures_of(as_fitted(self._request.target))
        return figures, tuple(Row(f.label, f.value, f.of and float(f.of(dist))) for f in figures)

    def _remarks(self) -> tuple[str, ...]:
        request, dist = self._request, self._solution.dist
        target = as_fitted(request.target)
        note = verdict(request, target, self._solution, self._method, *self._side_by_side)
        return (*([note] if note else []), *target.remarks(dist, request.match))

    @cached_property
    def _distance(self) -> _Distance:
        request = self._request
        if request.moments is None:
            return _Distance({})
        try:
            return _Distance(as_fitted(request.target).errors(self._solution.dist))
        except PLUGIN_FAULTS as error:  # of a plugin's subclass, or a caller's law
            return _Distance({}, _unmeasured(error))

    def _cautions(self) -> tuple[str, ...]:
        request, dist = self._request, self._solution.dist
        notes, wanted = [], request.zero_mass
        if wanted is not None and not same_mass(dist.zero_mass, wanted):
            notes.append(
                f"The fit has mass {dist.zero_mass:.6g} at zero, where the target has "
                f"{wanted:.6g}; pass zero_mass={wanted:.6g} to insist."
            )
        if request.tol is not None and shape_error(request, self._solution.quality) > request.tol:
            notes.append(f"This is the nearest fit that was found: it misses tol={request.tol:g}.")
        if dist.stiffness > STIFF and request.max_stiffness is None:
            notes.append(
                f"The fastest rate is {dist.stiffness:.2g} times the slowest, which some solvers "
                "handle badly; max_stiffness= trades phases for a smaller ratio."
            )
        return tuple(notes)


def _unmeasured(error: BaseException) -> tuple[str]:
    return (f"The fit could not be set beside its target: {type(error).__name__}: {error}",)
