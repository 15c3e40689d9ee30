"""PH/PH/c with a finite room or with patience, where the elimination goes on up the queue."""

import math

import numpy as np

from phreg.numerics._elimination import Numbers
from phreg.queues._ggc._levels import Arrivals, Boundary, stationary, with_outflow
from phreg.queues._ggc._line import Line
from phreg.queues._ggc._markov import longest_line
from phreg.queues._ggc._servers import dense
from phreg.queues._ggc._system import (
    Report,
    Shares,
    Solution,
    System,
    UnsolvedError,
    flushed,
    require_balance,
)

MOST_BYTES = 600e6
"""For the one matrix that is kept of each level."""

_MOST_LEVELS = 100_000


def limited(
    arrivals: Arrivals, full: Boundary, system: System, negligible: float, report: Report
) -> Solution:
    """The steady state. The queue ends where a level has a `negligible` share of its time."""
    turnover = dense(full.servers.ends @ full.servers.starts)
    size = len(turnover)
    levels = _levels(arrivals, full, turnover, system, negligible, report)
    places = np.arange(len(levels))
    seen, times = levels @ arrivals.arriving(size), levels @ arrivals.time_by_state(size)
    admitted = np.clip(system.room - places, 0.0, 1.0)
    line = Line(seen[:-1] * admitted[:-1, None], full.servers.changes, turnover, system.impatience)
    require_balance("Little's law", line.total_wait, times @ places, max(1e-6, 1e3 * negligible))

    prompt, *idle = levels[0] @ full.below
    blocked = seen.sum(axis=1) @ (1.0 - admitted)
    others = np.array([line.served, system.impatience * line.total_wait, blocked])
    flows, present = np.append(prompt, full.weight * others), np.append(idle, full.weight * times)
    shares, present = flows / flows.sum(), present / present.sum()
    busy = present @ np.minimum(np.arange(len(present)), system.servers)
    require_balance("the busy servers", busy, system.offered * shares[:2].sum())
    return Solution(Shares(*shares.real.tolist()), line, present.real)


def _levels(
    arrivals: Arrivals,
    full: Boundary,
    turnover: Numbers,
    system: System,
    negligible: float,
    report: Report,
) -> Numbers:
    """The masses of the states with 0, 1, 2, ... waiting, up to a factor."""
    size = len(turnover)
    arriving, eye = arrivals.arriving(size), np.eye(size)
    renewal, within = arrivals.restarted(arriving), arrivals.within_level(full.servers.changes)
    rate, time = arrivals.rate_by_state(size), arrivals.time_by_state(size)
    most = min(_MOST_LEVELS, int(MOST_BYTES / (renewal + within).nbytes))
    expected = longest_line(system, negligible)
    rates, mass, weight = full.rates, time, 1.0
    steps: list[Numbers] = []
    for waiting in range(math.ceil(min(system.room, most + 1))):
        report(waiting / max(expected, waiting + 1))
        is_due = waiting and (waiting < 4 or waiting % 8 == 0)  # the test costs half a level
        if is_due and weight < negligible * abs(stationary(rates + renewal) @ mass):
            break
        if max(waiting, expected / 2) >= most:
            raise UnsolvedError(
                f"the queue grows beyond {most:,} waiting, which is the limit at "
                f"{len(rates):,} states for each"
            )
        if (refused := waiting + 1 - system.room) > 0.0:
            rates = with_outflow(rates + refused * renewal, (1.0 - refused) * rate)
        down = turnover + (waiting + 1) * system.impatience * eye
        steps.append(flushed(arrivals.after(down, flushed(np.linalg.inv(-rates)))))
        returns = np.tensordot(steps[-1].reshape(len(rates), -1, size), arrivals.exits, (1, 0))
        rates = with_outflow(within + arrivals.restarted(returns * min(1.0, 1.0 - refused)), rate)
        mass = weight * time + steps[-1] @ mass
        scale = max(1.0, np.abs(mass).max())
        mass, weight = mass / scale, weight / scale

    levels = [stationary(rates + renewal)]
    for step in reversed(steps):
        levels.append(levels[-1] @ step)
    masses = np.array(levels[::-1])
    return np.asarray(masses / masses.sum())
