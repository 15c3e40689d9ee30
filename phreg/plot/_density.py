"""The density of fits over the histogram of the data, or over a law's."""

from typing import TYPE_CHECKING, cast

import numpy as np

from phreg._arguments import Floats
from phreg.distributions.continuous._continuous import Continuous
from phreg.plot._canvas import INK, SHADE, finished, new_axes
from phreg.plot._scene import Scene
from phreg.targets.data._estimate import is_histogram
from phreg.targets.data._steps import Steps
from phreg.targets.data._units import percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BINS = 60
_TOWERING = 5.0  # a bar at zero that is so much higher than the others is cut off


def density(subject: object, target: object = None, ax: "Axes | None" = None) -> "Axes":
    """The density over the histogram of the data, or over the law's; counts get bars.

    A long tail gets a logarithmic axis, and narrow data an axis that leaves out 0. A histogram
    keeps its own bins, and quantiles are marked by lines.

    Args:
        subject: A fit, a comparison, a distribution, or a list of them.
        target: Anything with a shape that `fit` takes; by default the fit's own target.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.

    Examples:
        >>> import phreg
        >>> phreg.plot.density(phreg.fit([1, 2, 2.5, 4, 7])).get_ylabel()
        'density'
    """
    scene, ax = Scene(subject, target), ax or new_axes()
    highest = _draw_counts(scene, ax) if scene.discrete else _draw_durations(scene, ax)
    entries = len(ax.legend(frameon=False, fontsize="small", loc="upper right").texts)
    ax.set_ylim(0.0, highest / max(0.9 - 0.065 * entries, 0.4) or None)
    label = "probability" if scene.discrete else "density"
    label += " per decade" * scene.in_logs + scene.condition
    return finished(ax, "x", label, whole=scene.discrete)


def _draw_durations(scene: Scene, ax: "Axes") -> float:
    """Returns the height that must be seen."""
    x = scene.grid(scene.end(0.995), scene.in_logs)
    stretch = x * np.log(10.0) if scene.in_logs else np.ones(len(x))
    heights = [0.0]
    if scene.data and scene.steps:
        edges = _own_edges(scene.steps, x) if is_histogram(scene.data) else _edges(scene, x)
        masses = -np.diff(scene.steps.level_at(scene.steps.sf, edges))
        bars = masses / np.diff(np.log10(edges) if scene.in_logs else edges)
        ax.stairs(bars, edges, fill=True, color=SHADE, label=scene.label)
        heights.append(bars.max(initial=0.0))
    elif scene.law:
        values = scene.law.pdf(x[1:]) * stretch[1:]
        ax.fill_between(x[1:], values, color=SHADE, lw=0, label=scene.label)
        heights.append(values[5:].max())
    elif scene.quantiles:
        whole_height = ax.get_xaxis_transform()
        marks = scene.quantiles.points
        ax.vlines(marks, 0, 0.75, INK, ":", lw=0.8, transform=whole_height, label="quantiles")
    for dist, label, style in scene.curves():
        values = cast(Continuous, dist).pdf(x) * stretch / scene.visible(dist)
        ax.plot(x, values, label=label, **style)
        # A spike, at 0 or elsewhere, must not flatten the rest.
        heights.append(min(values[3:].max(), 2.0 * np.quantile(values, 0.95) + max(heights)))
    ax.set(xscale="log" if scene.in_logs else "linear", xlim=(x[0], x[-1]))
    return float(max(heights))


def _bin_count(scene: Scene) -> int:
    """As many bins as the values that ended can fill."""
    if not (scene.data and scene.steps):
        return _MOST_BINS
    size, steps = scene.data.size, scene.steps
    ended = (
        min(size * steps.reach, steps.effective_size)
        if size >= len(scene.data)
        else len(scene.data)
    )
    return int(np.clip(3.2 * ended ** (1 / 3), 6, _MOST_BINS))


def _edges(scene: Scene, x: Floats) -> Floats:
    """The edges of equal bins, up to where the data end."""
    steps, count = cast(Steps, scene.steps), _bin_count(scene)
    end = min(x[-1], steps.last) if steps.reach < 1.0 and steps.last > x[0] else x[-1]
    least = scene.quantile(1e-12)  # where a density may set in abruptly
    first = least * (1.0 - 1e-9) if x[0] < least < end and (scene.in_logs or x[0]) else x[0]
    edges = (np.geomspace if scene.in_logs else np.linspace)(first, end, count + 1)
    if not (step := steps.lattice):
        return edges
    # Edges halfway between the possible values, and on a linear axis as many in each bin.
    if not scene.in_logs:
        width = step * np.ceil((edges[1] - edges[0]) / step)
        edges = np.arange(step * np.floor(x[0] / step), end + width, width)
    halfway = (np.floor(edges / step + 1e-6) + 0.5) * step
    return np.unique(np.minimum(halfway, steps.last + step / 2.0 if steps.reach < 1.0 else np.inf))


def _own_edges(steps: Steps, x: Floats) -> Floats:
    """The edges of a histogram's bins, and fewer where they are too many to tell apart."""
    edges = np.unique(np.minimum([steps.left, steps.right], steps.last))
    shown = edges[max(edges.searchsorted(x[0]) - 1, 0) : edges.searchsorted(x[-1]) + 1]
    kept = np.unique(np.append(shown[:: len(shown) // _MOST_BINS + 1], shown[-1]))
    if kept[0] == 0.0 < x[0] and len(kept) > 1:  # which a logarithmic axis cannot show
        kept[0] = min(x[0], kept[1] / 2.0)
    return kept


def _draw_counts(scene: Scene, ax: "Axes") -> float:
    """Large counts share a bar, which shows their mean probability. Zero always has its own."""
    first, last = np.floor(scene.start), np.ceil(scene.end(0.995 if scene.start else 0.97))
    width = 1.0 if last - first <= _MOST_BINS else np.ceil((last - first) / _bin_count(scene))
    edges = np.append(first - 1.0, np.arange(first, last + width, width))  # bars are (left, right]
    widths = np.diff(edges)
    x = edges[1:] - (widths - 1.0) / 2.0
    target, heights = scene.data or scene.law, []
    if target:
        heights.append(-np.diff(target.sf(edges)) / widths)
        ax.bar(x, heights[0], 0.85 * width, color=SHADE, label=scene.label)
    for dist, label, style in scene.curves():
        heights.append(masses := -np.diff(dist.sf(edges)) / widths)
        if target:
            apart = int(not first and masses[0] > 2.0 * masses[1])  # a spike at 0 is not joined
            gaps = np.insert([x, masses], [1] * apart, np.nan, axis=1)
            ax.plot(*gaps, marker="o", ms=3, lw=1, label=label, **style)
        else:
            ax.bar(x, masses, 0.85 * width, alpha=0.7, color=style["color"], label=label)
    at_first, others = np.max(heights, axis=0)[0], np.max(heights, axis=0)[1:].max(initial=0.0)
    if first or not 0.0 < _TOWERING * others < at_first:
        return float(max(at_first, others))
    shares = f"{percent(scene.dists[0].zero_mass)} of the fit"
    shares += (
        f"\n{percent(target.zero_mass)} of the {'data' if scene.data else 'law'}" if target else ""
    )
    ax.text(0.1, 0.97, f"at 0:\n{shares}", transform=ax.transAxes, va="top", fontsize="small")
    return float(others)
