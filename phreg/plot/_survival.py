"""The survival function of fits beside that of their target."""

from typing import TYPE_CHECKING

import numpy as np

from phreg._arguments import Floats, flag
from phreg.plot._canvas import INK, SHADE, finished, new_axes
from phreg.plot._scene import Scene
from phreg.plot._weibull import weibull_axis
from phreg.targets.data._estimate import is_histogram
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._quantiles import Quantiles
from phreg.targets.data._samples import Samples
from phreg.targets.data._steps import Steps

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOWEST_OF_A_LAW = 1e-4
_SHALLOW = 0.1  # censored data that fall no lower are drawn on a linear scale
_FAR_TAIL = 40.0  # the last value over the median, from which on x is logarithmic
_MOST_MARKS = 200


def survival(
    subject: object, target: object = None, ax: "Axes | None" = None, *, weibull: bool | None = None
) -> "Axes":
    """P(X > x) on a log scale, or on a linear one for censored data that stay above 0.1.

    Censored data get their Kaplan-Meier curve, and intervals Turnbull's estimate, with a box
    where it falls at an unknown point. Past the last of some quantiles, the picture is shaded.
    A law is drawn down to 1e-4, or as far as a fit with `tail=` follows it.

    Args:
        subject: A fit, a comparison, a distribution, or a list of them.
        target: Anything with a shape that `fit` takes; by default the fit's own target.
        ax: The axes to draw on; by default those of a new figure.
        weibull: Show the left tail too, on the axes of a Weibull plot: the share that has ended,
            scaled so that a Weibull law is a straight line. By default for a fit with `left_tail=`.

    Returns:
        The axes.

    Examples:
        >>> import phreg
        >>> phreg.plot.survival(phreg.fit([1, 2, 2.5, 4, 7])).get_yscale()
        'log'
    """
    return draw_survival(Scene(subject, target), ax or new_axes(), True, weibull)


def draw_survival(
    scene: Scene, ax: "Axes", names_fits: bool = False, weibull: bool | None = None
) -> "Axes":
    """The picture. Beside a density, whose legend names the fits, its own need not."""
    weibull = scene.left_tail is not None if weibull is None else flag("weibull", weibull)
    lowest, earliest = _lowest(scene), _earliest(scene)
    if scene.law and lowest < _LOWEST_OF_A_LAW:
        end = 1.05 * float(scene.law.isf(lowest))
    else:
        end = scene.end(1.0 if scene.steps else 1.0 - lowest)
    in_logs = weibull or scene.in_logs or end > _FAR_TAIL * scene.quantile(0.5)
    x = scene.grid(end, in_logs, earliest) if weibull else scene.grid(end, in_logs)
    drawstyle = "steps-post" if scene.discrete else "default"
    if scene.data and scene.steps:
        _draw_estimate(ax, scene.data, scene.steps, lowest / 100.0)
    elif scene.law:
        ax.plot(x, scene.law.sf(x), color=SHADE, lw=4, label=scene.label, drawstyle=drawstyle)
    elif scene.quantiles:
        _draw_quantiles(ax, scene.quantiles, end)
    for dist, label, style in scene.curves():
        tails = np.maximum(scene.sf(dist, x), 1e-300)
        ax.plot(x, tails, drawstyle=drawstyle, label=label if names_fits else "", **style)
    shallow = scene.is_partial and lowest > _SHALLOW
    if weibull:
        weibull_axis(ax, earliest, lowest)
    elif shallow and scene.steps and scene.steps.reach:
        fall = scene.steps.reach
        ax.set(ylim=(max(1.0 - 1.25 * fall, 0.0), 1.0 + 0.04 * fall))
        ax.ticklabel_format(axis="y", useOffset=False)
    else:
        ax.set(yscale="log", ylim=(lowest / 3.0, 1.3))
    ax.set(xscale="log" if in_logs else "linear")
    ax.set_xlim(x[0], max(x[-1], x[0] + scene.discrete))
    if names_fits or scene.data or scene.law or scene.quantiles:
        ax.legend(
            frameon=False,
            fontsize="small",
            loc="upper left" if weibull else "upper right" if shallow else "lower left",
        )
    sign = "\u2264" if weibull else ">"
    return finished(ax, "x", f"P(X {sign} x{scene.condition})", whole=scene.discrete)


def _earliest(scene: Scene) -> float:
    """The least share that the target shows to have ended."""
    if scene.steps:
        return min(float(scene.steps.cdf[scene.steps.cdf > 1e-9].min(initial=1.0)), 0.01)
    return min(scene.left_tail or 1.0, _LOWEST_OF_A_LAW)


def _lowest(scene: Scene) -> float:
    """The least probability that the target shows."""
    if scene.steps:
        return float(scene.steps.sf[scene.steps.sf > 1e-9].min())
    if scene.quantiles:
        return float(1.0 - scene.quantiles.levels[-1]) / 10.0
    return min(scene.tail or 1.0, _LOWEST_OF_A_LAW)


def _draw_estimate(ax: "Axes", data: Samples | Intervals, steps: Steps, floor: float) -> None:
    """A line where the estimate is known, and a box over each cell inside which it is not."""
    tail = np.geomspace(1e-7, 0.1, 1500)
    levels = np.concatenate([tail[::5], np.linspace(0, 1, 500), 1.0 - tail])
    cells = np.unique(steps.cdf[1:-1].searchsorted(levels * steps.reach, "right"))
    cells = cells[(steps.right[cells] < np.inf) & (np.diff(steps.cdf)[cells] > 1e-9)]
    left, right = steps.left[cells], steps.right[cells]
    before, after = np.maximum(steps.sf[cells], floor), np.maximum(steps.sf[cells + 1], floor)
    wide = left < right
    x = np.column_stack([left, np.where(wide, np.nan, left), right]).ravel()
    y = np.column_stack([before, before, after]).ravel()
    final = max(1.0 - steps.reach, floor)
    x, y = np.concatenate([[steps.start], x, [steps.last]]), np.concatenate([[1.0], y, [final]])
    name = _estimate_name(data)
    if wide.any():
        corners = np.column_stack([left, right, left * np.nan])[wide].ravel()
        top, bottom = np.repeat(before[wide], 3), np.repeat(after[wide], 3)
        ax.fill_between(corners, bottom, top, color=SHADE, lw=1)
    dotted = is_histogram(data) and len(cells) < _MOST_MARKS
    ax.plot(x, y, color=INK, lw=1, marker="o" if dotted else "", ms=2.5, label=name)
    if not wide.any() and (marks := _censored(data)).size:
        marks = marks[marks >= steps.start][:: len(marks) // _MOST_MARKS + 1]
        ax.plot(marks, steps.level_at(steps.sf, marks), "|", color=INK, ms=7, label="censored")


def _estimate_name(data: Samples | Intervals) -> str:
    if isinstance(data, Samples):
        return "data" if data.censored is None else "Kaplan-Meier"
    return "histogram" if is_histogram(data) else "Turnbull"


def _censored(data: Samples | Intervals) -> Floats:
    if isinstance(data, Intervals):
        return np.unique(data.lower[data.upper == np.inf])
    return np.empty(0) if data.censored is None else np.unique(data.values[data.censored])


def _draw_quantiles(ax: "Axes", quantiles: Quantiles, end: float) -> None:
    ax.axvspan(quantiles.points[-1], end, color=SHADE, alpha=0.5, lw=0, label="assumed")
    tails = 1.0 - quantiles.levels
    ax.plot(quantiles.points, tails, "o", color=INK, ms=4, zorder=3, label="quantiles")
