"""A fit's pictures, with the band of its confidence intervals."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._continuous import Continuous
from phreg.plot._canvas import COLOURS, matplotlib
from phreg.plot._panels import panels
from phreg.plot._scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Curve: TypeAlias = Callable[[Distribution], Floats]
_Interval: TypeAlias = Callable[[Callable[..., Floats], float], tuple[Floats, Floats]]


def banded_panels(
    fits: Sequence[object], interval: _Interval, confidence: float, axes: "Sequence[Axes] | None"
) -> "list[Axes]":
    """A row of panels for each fit. `interval` takes a function of one distribution for each."""
    if axes is None:
        size = 11.5, 3.5 * len(fits)
        axes = matplotlib("pyplot").subplots(len(fits), 3, figsize=size, layout="constrained")[1]
    flat = list(np.ravel(np.array(axes, object)))
    if len(flat) != 3 * len(fits):
        raise InvalidInputError(f"this takes three axes for each fit, not {len(flat)} in all")
    for place, fit in enumerate(fits):

        def band(curve: _Curve, place: int = place) -> tuple[Floats, Floats]:
            return interval(lambda *dists: curve(dists[place]), confidence)

        row = panels(fit, axes=flat[3 * place : 3 * place + 3])
        _draw_bands(Scene(fit, None), row, band, f"{100.0 * confidence:.10g}% band")
    return flat


def _draw_bands(
    scene: Scene, row: "Sequence[Axes]", band: Callable[[_Curve], tuple[Floats, Floats]], label: str
) -> None:
    """Around the fit's curve, which is the last line on its axes."""
    density, survival, _ = row
    style: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.25, "lw": 0}
    x = np.asarray(survival.lines[-1].get_xdata(), float)
    low, high = np.maximum(band(lambda dist: scene.sf(dist, x)), 1e-300)
    survival.fill_between(
        x, low, high, step="post" if scene.discrete else None, label=label, **style
    )
    survival.legend(frameon=False, fontsize="small", loc="best")
    if not scene.discrete:
        at = np.asarray(density.lines[-1].get_xdata(), float)
        stretch = at * np.log(10.0) if scene.in_logs else 1.0
        ends = band(lambda dist: cast(Continuous, dist).pdf(at) * stretch / scene.visible(dist))
        density.fill_between(at, *ends, **style)
