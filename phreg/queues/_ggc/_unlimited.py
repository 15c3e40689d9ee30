"""PH/PH/c with unlimited room and patience, where the levels above the boundary repeat."""

import numpy as np

from phreg.numerics._elimination import Numbers
from phreg.queues._ggc._delays import MatrixDelay
from phreg.queues._ggc._levels import Arrivals, Boundary, stationary
from phreg.queues._ggc._servers import dense
from phreg.queues._ggc._system import (
    Phases,
    Report,
    Shares,
    Solution,
    System,
    UnsolvedError,
    flushed,
    require_balance,
)

_MOST_REDUCTIONS = 60
_USUAL_REDUCTIONS = 10


def unlimited(arrivals: Arrivals, full: Boundary, system: System, report: Report) -> Solution:
    """The steady state, checked against Little's law."""
    changes, turnover = full.servers.changes, full.servers.ends @ full.servers.starts
    size = changes.shape[0]
    arriving, eye = arrivals.arriving(size), np.eye(size)
    up, within = arrivals.restarted(arriving), arrivals.within_level(changes)
    back = up @ _first_descent(up, within, arrivals.by_clock(turnover), report)

    # From an arrival until the queue is shorter again: the arrivals at its level, and the time.
    time = arrivals.time_by_state(size)
    stays = np.linalg.solve(-(within + back).T, arrivals.restarted(eye).T).T
    ratio, stay = stays @ arriving, stays @ time

    lowest = stationary(full.rates + back)
    first, later = lowest @ arriving, np.linalg.inv(eye - ratio)
    joining = first @ later

    # The wait has the density first exp(decay x) turnover 1. With each state scaled by the
    # integral of that from there, it is a phase-type law.
    decay, scale = dense(changes) + ratio @ turnover, later.sum(axis=1)
    start, exits = first * scale / joining.sum(), turnover.sum(axis=1) / scale
    delay = MatrixDelay(Phases(start, decay * scale / scale[:, None], exits))
    require_balance("Little's law", joining.sum() * delay.mean, joining @ later @ stay)

    prompt, *idle = lowest @ full.below
    present = np.array([*idle, full.weight * (lowest @ time + joining @ stay)])
    late, total = full.weight * joining.sum(), present.sum()
    require_balance("the busy servers", present @ np.arange(len(present)), system.offered * total)
    shares = np.array([prompt, late]) / (prompt + late)
    return Solution(Shares(*shares.real.tolist()), delay, (present / total).real)


def _first_descent(up: Numbers, within: Numbers, down: Numbers, report: Report) -> Numbers:
    """G with down + within G + up G^2 = 0: the state in which the level below is first reached.

    By cyclic reduction. G's eigenvalue 1 is shifted to 0, so that a load near 1 costs no digits.
    """
    size = len(up)
    first_down = down = down - down.mean(axis=1, keepdims=True)
    lowest = within = within + up.mean(axis=1, keepdims=True)
    for step in range(_MOST_REDUCTIONS):
        report(step / max(_USUAL_REDUCTIONS, step + 1))
        stay = np.linalg.inv(-within)
        falls, rises = flushed(stay @ down), flushed(stay @ up)
        returns = up @ falls
        lowest = lowest + returns
        if np.linalg.norm(falls, np.inf) * np.linalg.norm(rises, np.inf) < 1e-8:
            return np.linalg.solve(-lowest, first_down) + 1.0 / size  # the next term is its square
        within = within + returns + down @ rises
        up, down = flushed(up @ rises), flushed(down @ falls)
    raise UnsolvedError(f"the solution did not settle in {_MOST_REDUCTIONS} steps")
