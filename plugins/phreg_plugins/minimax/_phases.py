"""Growing a short line one phase at a time, by the moves that suit a smooth curve.

The best line for a curve begins with a run of slow phases that are all entered, at rates that are
evenly spread. One more phase there moves every rate of the run, which the moves for data do not.
Fast phases follow, often with one rate, which shape the start of the curve.
"""

import math
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from phreg_plugins._lines.descent import Descent
from phreg_plugins._lines.line import MOST_BLOCKS, Floats, Line
from phreg_plugins.minimax._curve import LeastSquares

STEPS = 16
"""Of a descent. Nine in ten have converged by then."""

_OPTIMISM = 10.0  # a new phase gains far more than its first step promises
_SAME_RATE = 0.02  # in the logarithm: a descent ends before such rates have met
_APART = 1.5  # in the logarithm: a new rate that its neighbour cannot stand in for
_WIDENING = 0.3  # in the logarithm: about how far each end of a run moves for one more phase
_PARTING = 0.25  # in the logarithm: equal rates are a saddle, which a descent does not leave
_GOOD_GAIN = 0.3  # in the logarithm of the error
_SAME_MINIMUM = 0.02  # in the logarithm of the error
_UNEVEN = 1.3  # a gap this many times the one before ends a run


def single_phases(line: Line) -> Line:
    """The same law with a block for each phase, so that each can have its own rate and entry."""
    lengths = line.lengths.astype(int)
    starts = np.zeros(line.order)
    starts[lengths.cumsum() - lengths] = line.starts
    rates = np.repeat(line.rates, lengths)
    ascending = np.argsort(rates, kind="stable")  # which the branches of a mixture need not be
    return Line(np.ones(line.order), rates[ascending], starts[ascending], line.parallel)


def parted(line: Line) -> Line:
    """The line with its rates drawn apart: a descent cannot see the gain in parting equals."""
    line = single_phases(line) if line.order <= MOST_BLOCKS else line
    return line._replace(rates=line.rates * np.exp(np.linspace(0.0, _APART, len(line.rates))))


def with_a_phase_more(objective: LeastSquares, lines: list[Line]) -> list[Descent]:
    """The best minima that come of adding a phase to these lines, which are of single phases."""

    def start(seed: Line) -> Descent:
        return Descent(objective, objective.curve.limits, seed)

    line, before = lines[0], start(lines[0]).loss
    # These start far from their minimum, so they would lose a race that they deserve to win.
    finished = [start(seed).run(STEPS) for seed in _respread(line)]
    seeds = [*objective.seeds(line.order + 1)]
    # A line that is all one run, and gains well by growing so, needs no other move.
    is_settled = _run_length(line) == line.order > 2 and finished[-1].loss < before - _GOOD_GAIN
    if not is_settled:
        seeds += [_slower(line, math.exp(before)), *chain(*map(_respread, lines[1:]))]
        seeds += [seed for each in lines for seed in (*_inserted(each), *_lengthened(each))]
    for runner in sorted((start(seed).run(1) for seed in seeds), key=_loss):
        finished.append(runner.run(STEPS, min(map(_loss, finished), default=math.inf), _OPTIMISM))
    ranked = sorted((runner for runner in finished if runner.loss < math.inf), key=_loss)
    # The second best often pays only with the next phase.
    others = (runner for runner in ranked if runner.loss > ranked[0].loss + _SAME_MINIMUM)
    return ranked[:1] + list(islice(others, 1))


def without_spare_phases(objective: LeastSquares, line: Line, error: float) -> Line:
    """A line of single phases, less those that the others can stand in for within this error.

    On its way to a law with very unequal rates, a search may share one of them among neighbours.
    """
    curve = objective.curve
    while size := len(line.rates) - 1:
        logs = np.log(line.rates)
        fewer = [np.delete(logs, place) for place in range(size + 1)]
        fewer += [np.r_[logs[:i], logs[i : i + 2].mean(), logs[i + 2 :]] for i in range(size)]
        runners = [Descent(objective, curve.limits, curve.entered(np.exp(each))) for each in fewer]
        best = min((runner.run(2) for runner in runners), key=_loss).run(2 * STEPS)
        if not best.loss < math.log(error):
            break
        line = single_phases(best.line)
    return line


def _loss(runner: Descent) -> float:
    return runner.loss


def _with_rates(line: Line, logs: Floats, place: int, start: float = 0.0) -> Line:
    """A line with these log rates, whose phase at `place` is the new one."""
    starts = np.insert(line.starts, place, start)
    return Line(np.ones(len(logs)), np.exp(np.sort(logs)), starts, line.parallel)


def _run_length(line: Line) -> int:
    """How many of the first phases are all entered, with no gap much wider than the last."""
    gaps = np.diff(np.log(line.rates))
    ends = (line.starts[1:] == 0.0) | (gaps < _SAME_RATE)
    ends[1:] |= gaps[1:] > _UNEVEN * gaps[:-1]
    return int(np.argmax(np.append(ends, True))) + 1


def _respread(line: Line) -> Iterator[Line]:
    """The line with one more rate among those of the slow run, or among all of them."""
    logs, run = np.log(line.rates), _run_length(line)

    def respread(count: int, slower: float, faster: float) -> Line:
        spread = np.interp(np.linspace(0, count - 1, count + 1), np.arange(count), logs[:count])
        spread += np.linspace(-slower, faster, count + 1)
        return _with_rates(line, np.append(spread, logs[count:]), count // 2)

    if 1 < run < len(logs):
        yield respread(run, np.diff(logs[:run]).min() / 2.0, 0.0)
    if len(logs) > 1:
        yield respread(len(logs), _WIDENING, _WIDENING)


def _slower(line: Line, error: float) -> Line:
    """The line with a slow phase, which pays by taking over a share of the mean.

    That share starts at the line's error, since a phase that is never entered has no slope.
    """
    logs = np.log(line.rates)
    start = min(error, 1.0) * min(math.exp(logs[0] - _APART) * line.mean, 1.0)
    return _with_rates(line, np.append(logs, logs[0] - _APART), 0, start)


def _inserted(line: Line) -> Iterator[Line]:
    """The line with a phase faster than all; or with its first as two, and the others parted."""
    logs = np.log(line.rates)
    yield _with_rates(line, np.append(logs, logs[-1] + _APART), len(logs))
    parting = np.append([-1.0, 1.0], np.linspace(-2.0, 2.0, len(logs) - 1)) * _PARTING
    yield _with_rates(line, np.append(logs[0], logs) + parting, 0, line.starts[0] / 3.0)


def _lengthened(line: Line) -> Iterator[Line]:
    """The line with one more of the last phase, or of any phases that share a rate."""
    logs = np.log(line.rates)
    heads = np.flatnonzero(np.diff(logs, prepend=-np.inf) > _SAME_RATE).tolist()
    for head, end in zip(heads, [*heads[1:], len(logs)], strict=True):
        if not line.parallel and (end - head > 1 or end == len(logs)):
            # Phases that are entered on the way need not keep their time in all.
            share = 0.5 if line.starts[head + 1 : end].any() else 1.0
            faster = logs.copy()
            faster[head:end] += share * np.log1p(1.0 / (end - head))
            yield _with_rates(line, np.append(faster, faster[head]), end)
