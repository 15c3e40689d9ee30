"""Taking from a chosen likelihood fit the parameters that do not earn their place."""

from collections.abc import Callable

import numpy as np

from phreg_plugins._lines import moves
from phreg_plugins._lines.descent import Descent, Limits, Objective
from phreg_plugins._lines.line import Line
from phreg_plugins._lines.orders import Rung

_STEPS = 50


def pruned(
    rung: Rung,
    objective: Objective,
    limits: Limits,
    judged: Callable[[Descent], Rung | None],
    accepts: Callable[[Rung], bool],
) -> Rung:
    """The rung without the parameters that gain less than AIC charges, while it is accepted."""
    while (runner := _best_simpler(objective, limits, rung.line)) and (simpler := judged(runner)):
        size, smaller = ((r.line.free_parameters, len(r.line.rates)) for r in (rung, simpler))
        is_worthless = simpler.loss - rung.loss < max(size[0] - smaller[0], 1)
        if smaller >= size or not is_worthless or not accepts(simpler):
            break
        rung = simpler
    return rung


def _best_simpler(objective: Objective, limits: Limits, line: Line) -> Descent | None:
    """The best line with two of these blocks as one, or with one rate for both."""
    lines = [moves.joined(line, block) for block in range(len(line.rates) - 1)]
    if not line.parallel:
        lines += [moves.tied(line, int(block)) for block in np.flatnonzero(np.diff(line.rates))]
    runners = [
        Descent(objective, limits, simple, keep_ties=not line.parallel).run(2)
        for simple in lines
        if limits.allow(simple)
    ]
    return min(runners, key=lambda runner: runner.loss).run(_STEPS) if runners else None
