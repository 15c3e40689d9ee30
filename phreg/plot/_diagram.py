"""A chain of phases, as boxes and arrows."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from phreg._errors import InvalidInputError
from phreg._wording import phases
from phreg.distributions._base import distribution_of
from phreg.distributions._blocks import Block
from phreg.distributions._count_twins import twin_of
from phreg.distributions._internals import as_line
from phreg.plot._canvas import COLOURS, INK, matplotlib, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BLOCKS = 12
_PITCH, _HALF_WIDTH, _HALF_HEIGHT, _RAIL = 1.9, 0.6, 0.37, 0.95
_NEARLY_FIXED = 10  # phases in a block

_Point: TypeAlias = tuple[float, float]


class _Box(NamedTuple):
    """A block or a run of blocks, and the chances on its arrows: 0 for none, 1 for a bare one."""

    label: str
    start: float
    proceed: float
    exit: float
    framed: bool = True


def diagram(dist: object, ax: "Axes | None" = None) -> "Axes":
    """The line of blocks of a fit, a `Chain` or a count in stages, with the chance of every step.

    A block of 10 phases or more is nearly a fixed delay, so it shows its mean too. Of a line with
    over 12 blocks, the middle is drawn as one box.

    Args:
        dist: A fit or a distribution.
        ax: The axes to draw on; by default those of a new figure.

    Returns:
        The axes.

    Raises:
        InvalidInputError: If the law is not a line of phases. Export such a law to Graphviz.

    Examples:
        >>> import phreg
        >>> ax = phreg.plot.diagram(phreg.Chain.erlang(3, 2.0))
        >>> len(ax.patches)
        1
    """
    law = distribution_of(dist)
    line = twin_of(law) or as_line(law)
    if line is None:
        raise InvalidInputError(
            f"{law!r} is not a line of phases: draw it with export(dist, 'graphviz')"
        )
    boxes = _boxes(line.blocks, "P(leave)" if law.discrete else "rate")
    left = -1.0 - 0.7 * bool(line.zero_mass)
    right = _PITCH * (len(boxes) - 1) + 1.0
    canvas = ax or new_axes(0.8 * (right - left) + 1.2, 2.1)
    entries, exits = [left], [right]
    if line.zero_mass:
        _arrow(canvas, (left + 0.25, _RAIL), (left + 0.25, -_RAIL), line.zero_mass)
        entries, exits = [left + 0.25], [left + 0.25]
    for place, box in enumerate(boxes):
        x = _PITCH * place
        _draw_box(canvas, x, box)
        if box.start:
            _arrow(canvas, (x, _RAIL), (x, _HALF_HEIGHT), box.start)
            entries.append(x)
        if box.proceed:
            _arrow(canvas, (x + _HALF_WIDTH, 0), (x + _PITCH - _HALF_WIDTH, 0), box.proceed)
        if box.exit:
            _arrow(canvas, (x, -_HALF_HEIGHT), (x, -_RAIL), box.exit)
            exits.append(x)
    canvas.plot([left, max(entries)], [_RAIL, _RAIL], color=INK, lw=1)
    _arrow(canvas, (min(exits), -_RAIL), (right, -_RAIL), 1.0)
    canvas.text(left - 0.08, _RAIL, "start", ha="right", va="center", fontsize=9)
    canvas.text(right + 0.08, -_RAIL, "end", va="center", fontsize=9)
    canvas.set(xlim=(left - 0.7, right + 0.7), ylim=(-1.25, 1.25))
    canvas.set_axis_off()
    return canvas


def _boxes(blocks: Sequence[Block], pace: str) -> list[_Box]:
    if len(blocks) <= _MOST_BLOCKS:
        return [_box(block, pace) for block in blocks]
    first, end = _MOST_BLOCKS // 2, 1 - _MOST_BLOCKS // 2
    middle = blocks[first:end]
    label = f"\u2026\n{len(middle):,} blocks\n{phases(sum(block.length for block in middle))}"
    # The chances of its ways out depend on the way in, so those arrows carry no number.
    ways_out = float(middle[-1].proceed > 0.0), float(any(block.exit for block in middle))
    rest = _Box(label, sum(block.start for block in middle), *ways_out, framed=False)
    return [*_boxes(blocks[:first], pace), rest, *_boxes(blocks[end:], pace)]


def _box(block: Block, pace: str) -> _Box:
    label = f"{phases(block.length)}\n{pace} {block.rate:.4g}"
    if block.length >= _NEARLY_FIXED:
        label += f"\nmean {block.length / block.rate:.4g}"
    return _Box(label, block.start, block.proceed, block.exit)


def _draw_box(canvas: "Axes", x: float, box: _Box) -> None:
    canvas.text(x, 0, box.label, ha="center", va="center", fontsize=8)
    if box.framed:
        frame = matplotlib("patches").FancyBboxPatch(
            (x - _HALF_WIDTH, -_HALF_HEIGHT),
            2 * _HALF_WIDTH,
            2 * _HALF_HEIGHT,
            boxstyle="round,pad=0,rounding_size=0.15",
            facecolor="#E3F0F8",
            edgecolor=COLOURS[0],
        )
        canvas.add_patch(frame)


def _arrow(canvas: "Axes", start: _Point, end: _Point, chance: float) -> None:
    style = {"arrowstyle": "-|>", "color": INK, "lw": 1, "shrinkA": 0, "shrinkB": 0}
    canvas.annotate("", end, start, arrowprops=style)
    if chance == 1.0:
        return
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2 + 0.04
    text = (
        f"{chance:.{4 if chance >= 0.1 else 3 if chance >= 0.01 else 2}g}"
        if chance < 0.9999
        else "\u22481"
    )
    if start[1] == end[1]:
        canvas.text(x, y, text, fontsize=8, ha="center", va="bottom")
    else:
        canvas.text(x + 0.07, y, text, fontsize=8, va="center")
