"""Which orders a search tries, and when it gives up."""

import bisect
from collections.abc import Callable
from typing import NamedTuple

from phreg_plugins._lines.line import Line

ORDERS = (
    *range(1, 64),
    *range(64, 100, 2),
    *range(100, 200, 5),
    *range(200, 500, 10),
    *range(500, 1000, 20),
    *range(1000, 2000, 50),
    *range(2000, 5001, 100),
)
"""The orders on the way to any other. Past 64, a few phases more make little difference."""

MOST_PHASES = ORDERS[-1]

EVERY_ORDER_UNTIL = 5
"""Up to here `fewest` skips no order."""

_PATIENCE = 10  # phases that a short line may add in vain: a second hump shows by then


class Rung(NamedTuple):
    """The best line found with at most `order` phases, and whether its descent converged."""

    order: int
    line: Line
    loss: float
    converged: bool = True


def orders_up_to(most: int) -> list[int]:
    """The `ORDERS` below this one, and then itself."""
    return [*ORDERS[: bisect.bisect_left(ORDERS, most)], most]


def has_stalled(order: int, progress_at: int) -> bool:
    """Whether the order has more than doubled since phases last bought anything."""
    return order > 2 * progress_at + _PATIENCE


def fewest(orders: range, attempt: Callable[[int, list[Line]], Rung | None]) -> Line | None:
    """The smallest line, to 1%, with a loss of 0: for an objective that is met or of no use.

    Whatever an order can meet, every larger order can. So the orders are tried in growing strides,
    and the last stride is then halved. An attempt is given the lines next to its order.
    """
    failed, missed, found = orders.start - 1, list[Line](), list[Line]()
    while (end := found[0].order if found else orders.stop) - failed > 1:
        if not found:
            stride = max(failed - orders.start, failed // 8, 1) if failed > EVERY_ORDER_UNTIL else 1
            order = min(failed + stride, end - 1)
        elif end - failed > end // 100:
            order = (failed + end) // 2
        else:
            break
        rung = attempt(order, found + missed)
        if rung and not rung.loss:
            found = [rung.line]
        else:
            failed, missed = order, [rung.line] if rung else []
    return found[0] if found else None
