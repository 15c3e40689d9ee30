"""Several fits of one target: by every method that can, or at growing orders."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, overload

import attrs

from phreg._wording import text_table
from phreg.distributions.continuous._chain import Chain
from phreg.results._fit import Fit, Fitted
from phreg.results._report import figure, html_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OF_A_FRONTIER = (
    "cdf_error",
    "tail_error",
    "left_tail_error",
    "quantile_error",
    "loglik",
    "aic",
    "bic",
)


@attrs.frozen(repr=False)
class Comparison(Sequence[Fit[Fitted]]):
    """Fits of one target, by place or by the name of their method. It prints as a table.

    Those of `compare` stand in order of merit, and those of `frontier` in order of size. Only
    phreg makes one.

    Attributes:
        is_frontier: Whether it is a frontier. The name of its method then gives the last fit.

    Examples:
        >>> import phreg
        >>> fits = phreg.compare(moments=[1, 3, 20])
        >>> fits[0].method, "aph-minimal" in fits, fits["ec-stable"].order
        ('ec-simple', True, 3)
    """

    _fits: tuple[Fit[Fitted], ...]
    is_frontier: bool = False

    def __len__(self) -> int:
        return len(self._fits)

    @overload
    def __getitem__(self, key: int | str) -> Fit[Fitted]: ...

    @overload
    def __getitem__(self, key: slice) -> tuple[Fit[Fitted], ...]: ...

    def __getitem__(self, key: int | str | slice) -> Fit[Fitted] | tuple[Fit[Fitted], ...]:
        if isinstance(key, str):
            return {fit.method: fit for fit in self._fits}[key]
        return self._fits[key]

    def __contains__(self, key: object) -> bool:
        return key in ([fit.method for fit in self._fits] if isinstance(key, str) else self._fits)

    def plot(self, axes: "list[Axes] | None" = None) -> "list[Axes]":
        """Draw all the fits together beside the target; of a frontier, the error against phases.

        Args:
            axes: The matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.
        """
        from phreg.plot import panels

        return panels(self, axes=axes)

    def __repr__(self) -> str:
        first = self._fits[0]
        heading = [f"The shape of {first.target}, by {first.method}"] if self.is_frontier else []
        faults = [f"Left out: {c.reason}" for c in first.candidates if c.status == "failed"]
        return "\n".join([*heading, text_table(rows_of(self)), *faults])

    def _repr_html_(self) -> str:
        return html_table(rows_of(self), header=True)


def rows_of(fits: Comparison) -> list[list[str]]:
    """The table of a comparison, with its headings first."""
    names = list(dict.fromkeys(name for fit in fits for name in fit.quality))
    if fits.is_frontier:
        names = [name for name in _OF_A_FRONTIER if name in names]
    rows = [
        {
            **(_size(fit) if fits.is_frontier else _identity(fit)),
            **{name: figure(name, fit.quality.get(name, "")) for name in names},
        }
        for fit in fits
    ]
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _identity(fit: Fit) -> dict[str, str]:
    return {
        "method": fit.method,
        "order": f"{fit.order:,}",
        "zero_mass": f"{fit.dist.zero_mass:.3g}",
        "stiffness": f"{fit.dist.stiffness:.3g}",
    }


def _size(fit: Fit) -> dict[str, str]:
    if fit.dist.discrete:
        return {"phases": f"{fit.order:,}"}
    blocks = len(fit.dist.blocks) if isinstance(fit.dist, Chain) else fit.order
    return {"phases": f"{fit.order:,}", "blocks": f"{blocks:,}"}
