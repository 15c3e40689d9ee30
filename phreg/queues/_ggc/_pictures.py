"""A queue's service against its servers, and the servers of a day."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from phreg.plot._canvas import COLOURS, INK, finished, new_axes
from phreg.queues._ggc._goals import Goals
from phreg.queues._ggc._model import MOST_SERVERS, Model
from phreg.queues._ggc._result import GGc
from phreg.queues._ggc._system import UnsolvedError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = range(-3, 5)  # the points to either side of the queue's own


def draw_servers(model: Model, queue: GGc, goals: Goals, ax: "Axes | None") -> "Axes":
    """The goals' leading figure, near the servers of this queue."""
    ax, lead, rate = ax or new_axes(5.2, 3.6), goals.leading, queue.arrival_rate
    stride = max(1, round(queue.servers**0.5 / 5))  # waits change on the scale of the square root
    counts = [queue.servers + stride * step for step in _STEPS]

    def curve(of: Model, solve: Callable[[int], GGc]) -> tuple[list[int], list[float]]:
        points = {}
        for servers in counts:
            if of.fewest_servers(rate) <= servers <= MOST_SERVERS:
                try:
                    points[servers] = goals.figure(lead, solve(servers))
                except UnsolvedError:  # far from the answer, a gap in the curve does no harm
                    points[servers] = np.nan
        return list(points), list(points.values())

    quick, textbook = model.for_periods(len(counts)), model.without_losses()
    own = curve(model, lambda c: queue if c == queue.servers else quick.solve(c, rate))
    ax.plot(*own, "o-", ms=4, color=COLOURS[0], label="the model")
    if lead != "lost":
        erlang_c = curve(textbook, lambda servers: textbook.solve_as_markov(servers, rate))
        ax.plot(*erlang_c, "s--", ms=3, lw=1, color=COLOURS[1], label="Erlang C")
    goal = {"service_level": goals.share, "mean_wait": goals.mean_wait, "lost": goals.lost}[lead]
    if goal is not None:
        ax.axhline(goal, color=INK, lw=0.8, ls=":", label="the goal")
    ax.plot(queue.servers, own[1][own[0].index(queue.servers)], "o", ms=11, mfc="none", color=INK)
    ax.legend(frameon=False, fontsize="small")
    if lead == "service_level":
        return finished(ax, "servers", f"share served within {goals.within:g}", whole=True)
    if all(own[1]):
        ax.set_yscale("log")
    return finished(ax, "servers", "share lost" if lead == "lost" else "mean wait", whole=True)


def draw_periods(
    servers: Sequence[int], erlang_c: Sequence[int | None], ax: "Axes | None"
) -> "Axes":
    """The servers of each period."""
    ax, edges = ax or new_axes(6.4, 3.4), np.arange(len(servers) + 1) + 0.5
    ax.stairs(servers, edges, baseline=None, lw=1.8, color=COLOURS[0], label="the model")
    if None not in erlang_c:
        ax.stairs(np.array(erlang_c), edges, baseline=None, color=COLOURS[1], label="Erlang C")
    ax.set_ylim(bottom=0)
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.legend(frameon=False, fontsize="small")
    return finished(ax, "period", "servers", whole=True)
