"""Growing a short line one phase at a time, by the moves that suit a smooth curve.

The best line for a curve begins with a run of slow phases that are all entered, at rates that are
evenly spread. One more phase there moves every rate of the run, which the moves for data do not.
Fast phases follow, often with one rate, which shape the start of the curve.
"""

import math
from collections.abc import Iterator

import numpy as np

from phreg_plugins._lines.descent import Descent
from phreg_plugins._lines.line import MOST_BLOCKS, Floats, Line
from phreg_plugins.minimax._curve import LeastSquares

STEPS = 16
"""Of a descent. Nine in ten have converged by then."""

_FEW = 3  # phases: so short a line shows no pattern yet
_OPTIMISM = 4.0  # a new phase gains far more than its first step promises
_SAME_RATE = 0.02  # in the logarithm: a descent ends before such rates have met
_APART = 1.5  # in the logarithm: a new rate that its neighbour cannot stand in for
_PARTING = 0.25  # in the logarithm: equal rates are a saddle, which a descent does not leave
_GOOD_GAIN = 0.3  # in the log error: a run that gains this much by growing needs no other move
_SAME_MINIMUM = 0.1  # in the log error: two descents to one minimum may end this far apart
_UNEVEN = 1.3  # a gap this many times the one before ends a run, as where a heavy tail begins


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
    """The two best minima that come of adding a phase to these lines, which are of single phases.

    The second best often pays only with the next phase.
    """

    def start(seed: Line) -> Descent:
        return Descent(objective, objective.curve.limits, seed)

    line, *followers = lines
    before, run = start(line), _run_length(line)
    is_one_run = run == line.order > _FEW
    # These start far from their minimum, so they would lose a race that they deserve to win.
    finished = [start(_respread(line, count)).run(STEPS) for count in sorted({run, line.order})]
    seeds = [*objective.seeds(line.order + 1)]
    if not (is_one_run and finished[0].loss < before.loss - _GOOD_GAIN):
        seeds += [_faster(line), *_lengthened(line), _first_as_two(line)]
        seeds += [_slower(before, objective.curve.points.x)] if before.loss < math.inf else []
        for other in followers:
            seeds += [
                _faster(other),
                *(_respread(other, count) for count in {1, _run_length(other)}),
            ]
    for runner in sorted((start(seed).run(1) for seed in seeds), key=_loss):
        finished.append(runner.run(STEPS, min(map(_loss, finished)), _OPTIMISM))
    ranked = sorted((runner for runner in finished if runner.loss < math.inf), key=_loss)
    others = [runner for runner in ranked if runner.loss > ranked[0].loss + _SAME_MINIMUM]
    return [best.run(STEPS) for best in ranked[:1]] + others[:1]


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


def _respread(line: Line, run: int) -> Line:
    """The line with one more rate among its first `run`, whose gaps keep their pattern."""
    logs = np.log(line.rates)
    if run == 1:
        return _with_rates(line, np.append(logs, logs[0] - _APART / 2.0), 0)
    gaps = np.diff(logs[:run]) + _SAME_RATE
    slower, faster = gaps[[0, -1]] / math.sqrt(2.0 * run)  # as the ends of the best runs move
    gaps = np.interp(np.linspace(0, run - 2, run), np.arange(run - 1), gaps)
    shares = np.append(0.0, gaps.cumsum() / gaps.sum())
    spread = np.interp(shares, [0.0, 1.0], [logs[0] - slower, logs[run - 1] + faster])
    return _with_rates(line, np.append(spread, logs[run:]), run // 2)


def _slower(runner: Descent, x: Floats) -> Line:
    """The line with a slow phase: at the time of its worst error, if that lies far out.

    A phase that is never entered has no slope, so it starts with the error's share of the mean.
    """
    line, worst = runner.line, x[np.abs(runner.assessment.targets).argmax()]
    rate = min(line.rates[0] * math.exp(-_APART), 1.0 / worst)
    start = min(math.exp(runner.loss), 1.0) * min(rate * line.mean, 1.0)
    return _with_rates(line, np.log(np.append(line.rates, rate)), 0, start)


def _faster(line: Line) -> Line:
    logs = np.log(line.rates)
    return _with_rates(line, np.append(logs, logs[-1] + _APART), len(logs))


def _first_as_two(line: Line) -> Line:
    """The line with its first phase as two, and the others parted."""
    logs = np.log(line.rates)
    parting = np.append([-1.0, 1.0], np.linspace(-2.0, 2.0, len(logs) - 1)) * _PARTING
    return _with_rates(line, np.append(logs[0], logs) + parting, 0, line.starts[0] / 3.0)


def _lengthened(line: Line) -> Iterator[Line]:
    """The line with one more of the last phase, or of any phases that share a rate."""
    logs = np.log(line.rates)
    heads = np.flatnonzero(np.diff(logs, prepend=-np.inf) > _SAME_RATE).tolist()
    for head, end in zip(heads, [*heads[1:], len(logs)], strict=True):
        if not line.parallel and (end - head > 1 or end == len(logs)):
            faster = logs.copy()
            faster[head:end] += np.log1p(1.0 / (end - head))  # they keep their time in all
            yield _with_rates(line, np.append(faster, faster[head]), end)
