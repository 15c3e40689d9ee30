"""A frontier: what each further phase buys."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

from phreg.plot._canvas import COLOURS, INK, finished
from phreg.plot._density import density
from phreg.plot._scene import Scene
from phreg.plot._survival import draw_survival
from phreg.targets.data._estimate import estimate_of
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phreg.distributions._base import Distribution

_ERRORS = {
    "cdf_error": "CDF",
    "tail_error": "tail, relative",
    "left_tail_error": "left tail, relative",
    "quantile_error": "quantiles, relative",
}
_LEAST_ERROR = 1e-9  # below which an error is rounding
_MANY_PHASES = 30


class Fitted(Protocol):
    """What is drawn of a `Fit`, which lives in a layer above."""

    @property
    def dist(self) -> "Distribution": ...
    @property
    def quality(self) -> Mapping[str, float]: ...
    @property
    def target(self) -> object: ...


def draw_frontier(fits: Sequence[Fitted], target: object, axes: "Sequence[Axes]") -> None:
    """The errors; and on two more axes the likelihood or the tails, and some densities."""
    _draw_errors(fits, axes[0])
    if len(axes) == 1:
        return
    few = [fits[i] for i in sorted({0, len(fits) // 2, len(fits) - 1}, reverse=True)]
    if all("loglik" in fit.quality for fit in fits):
        _draw_figures(axes[1], fits, [fit.quality["loglik"] for fit in fits], COLOURS[0], "")
        _against_phases(axes[1], fits, "log-likelihood")
    else:
        draw_survival(Scene(few, target), axes[1])
    density(few, target, axes[2])


def _draw_errors(fits: Sequence[Fitted], ax: "Axes") -> None:
    names = [name for name in _ERRORS if all(name in fit.quality for fit in fits)]
    for name, colour in zip(names, COLOURS, strict=False):
        errors = [max(fit.quality[name], _LEAST_ERROR) for fit in fits]
        _draw_figures(ax, fits, errors, colour, _ERRORS[name])
    if isinstance(data := fits[0].target, Samples | Intervals):
        band = estimate_of(data).band_for(fits[0].dist)
        ax.axhline(band, color=INK, lw=0.8, ls=":", label="what chance explains")
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    ax.set_ylim(min(low, high / 4.0), high)
    ax.legend(frameon=False, fontsize="small")
    _against_phases(ax, fits, "error")


def _draw_figures(
    ax: "Axes", fits: Sequence[Fitted], figures: list[float], colour: str, label: str
) -> None:
    orders = [fit.dist.order for fit in fits]
    ax.plot(orders, figures, "o-", ms=3.5, lw=1, color=colour, label=label)


def _against_phases(ax: "Axes", fits: Sequence[Fitted], up: str) -> None:
    if fits[-1].dist.order > _MANY_PHASES:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:,.0f}")
    finished(ax, "phases", up, whole=True)
