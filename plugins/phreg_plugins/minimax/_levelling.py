"""From the least squares to the least worst error, by levelling the peaks of the error.

Each step solves the linearised problem: the least t for which every error lies within t, with the
rates in order, no start negative and the moments kept. With a little damping it asks for the
shortest vector under linear inequalities, which is dual to nonnegative least squares (Lawson and
Hanson, "Solving Least Squares Problems", chapter 23).
"""

import math
from typing import NamedTuple

import numpy as np

from phreg_plugins._lines.descent import Limits, next_damping
from phreg_plugins._lines.line import Floats, Line
from phreg_plugins.minimax._curve import LEAST_ERROR, NNLS_STEPS, Curve, Errors
from phreg_plugins.minimax._phases import single_phases

_MOST_STEPS = 12  # a start from least squares needs about five
_SHORT = 24  # phases: a longer line is levelled as blocks, since a step costs their number cubed
_FIRST_DAMPING = 0.03  # a start from least squares is near, so the model is mostly trusted
_RETURN_DAMPING = 30.0  # times that of a step which left the floor of a bent valley, to go back
_STEADYING = 1e-3  # the cost of changing the errors or the starts, beside that of the worst error
_NEGLIGIBLE = 3e-4  # a relative fall of the worst error


class Levelled(NamedTuple):
    """A line, and its worst weighted error."""

    line: Line
    error: float


class _Peaks(NamedTuple):
    """Errors that must all stay below the worst, and their slopes."""

    values: Floats
    slopes: Floats


class _State(NamedTuple):
    errors: Errors
    peaks: _Peaks
    worst: float


class _Inequalities(NamedTuple):
    """`slopes` @ step must be at least -`room`."""

    slopes: Floats
    room: Floats


def level(curve: Curve, line: Line, sides: Floats | None = None) -> Levelled | None:
    """The nearest line with these lengths whose worst error is least, if one has the moments.

    `sides` has two rows, which weigh once more the errors above and below 0.
    """

    def stepped(start: _State, damping: float) -> tuple[_State, float]:
        """Where a step leads, and the gain that it predicted."""
        if not start.worst or (step := _step(curve, start, damping)) is None:
            return start, 0.0
        predicted = start.worst - (start.peaks.values + start.peaks.slopes @ step).max()
        line, values, slopes = start.errors
        if not predicted > _NEGLIGIBLE * start.worst:
            return start, 0.0
        errors = curve.errors(_moved(line, step, curve.limits), values + slopes @ step)
        return _state(curve, errors, sides) if errors else start, predicted

    with np.errstate(all="ignore"):
        if (errors := curve.errors(with_entries(line), None)) is None:
            return None
        here, damping = _state(curve, errors, sides), _FIRST_DAMPING
        for _ in range(_MOST_STEPS if here.worst > LEAST_ERROR else 0):
            there, predicted = stepped(here, damping)
            if not predicted:
                break
            if here.worst - there.worst < predicted / 2.0:
                back, _ = stepped(there, _RETURN_DAMPING * damping)
                there = min(there, back, key=lambda state: state.worst)
            damping = next_damping(damping, here.worst - there.worst, predicted)
            here = min(here, there, key=lambda state: state.worst)
        # What is nothing beside the error on one side may be much on the other.
        tidy = curve.tidied(here.errors, min(here.worst, 1.0) if sides is None else 0.0)
    return Levelled(tidy, here.worst) if tidy and here.worst < math.inf else None


def with_entries(line: Line) -> Line:
    """The same law, ready to be entered at any phase if it is short."""
    return single_phases(line) if line.order <= _SHORT and not line.parallel else line


def _state(curve: Curve, errors: Errors, sides: Floats | None) -> _State:
    above, below = np.ones((2, 1)) if sides is None else sides
    both = [
        _with_tops(curve, errors.values * side, errors.slopes * side[:, None], sides is None)
        for side in (above, -below)
    ]
    peaks = _Peaks(*map(np.concatenate, zip(*both, strict=True)))
    worst = float(peaks.values.max(initial=0.0))
    return _State(errors, peaks, worst if np.isfinite(errors.values).all() else math.inf)


def _with_tops(curve: Curve, values: Floats, slopes: Floats, is_even: bool) -> _Peaks:
    """A peak's top is that of the parabola, in log x, through it and its neighbours."""
    middle = values[1:-1]
    peaks = np.flatnonzero((middle > values[:-2]) & (middle > values[2:]) & (middle > 0.0)) + 1
    peaks = peaks[curve.points.smooth[peaks]]
    left, right = np.log(curve.points.x[[peaks - 1, peaks + 1]] / curve.points.x[peaks])
    rise, fall = (values[[peaks - 1, peaks + 1]] - values[peaks]) / [left, right]
    top = (rise * right - fall * left) / (rise - fall) / 2.0
    before = top * (top - right) / (left * (left - right))
    after = top * (top - left) / (right * (right - left))
    shares = np.array([before, 1.0 - before - after, after])
    around = peaks + np.array([[-1], [0], [1]])
    # Between two waves, an error on the other side is far from being the worst on this one.
    near = (values > 0.0) | ~(curve.points.smooth & is_even)
    near[peaks] = False
    return _Peaks(
        np.append(values[near], (shares * values[around]).sum(axis=0)),
        np.concatenate([slopes[near], (shares[..., None] * slopes[around]).sum(axis=0)]),
    )


def _step(curve: Curve, state: _State, damping: float) -> Floats | None:
    """The step that the damped linear model prefers."""
    import scipy.linalg  # slow to import
    import scipy.optimize

    here, peaks, worst = state
    size = len(here.line.rates)
    if not (basis := _free_directions(curve, here)).size:
        return None
    caution = np.repeat([1.0, 0.0, _STEADYING], size)[:, None] * math.sqrt(damping)
    steadying = math.sqrt(_STEADYING / len(here.values)) / worst
    cost = np.linalg.qr(np.concatenate([steadying * here.slopes @ basis, caution * basis]), "r")
    basis = basis @ scipy.linalg.lapack.dtrtri(cost)[0]  # in which the cost is the squared length

    limits = _limits(curve, here.line)
    rows = np.concatenate([-peaks.slopes / worst, limits.slopes]) @ basis
    by_worst = np.append(np.ones(len(peaks.values)), np.zeros(len(limits.room)))
    dual = np.vstack([rows.T, by_worst, np.append(peaks.values / worst, -limits.room)])
    dual /= np.sqrt((dual * dual).sum(axis=0)) + np.finfo(float).tiny
    last = np.eye(1, len(dual), len(dual) - 1)[0]
    try:
        residual = dual @ scipy.optimize.nnls(dual, last, maxiter=NNLS_STEPS * len(dual))[0] - last
    except (RuntimeError, ValueError):
        return None
    return np.asarray(basis @ residual[:-2] / -residual[-1])


def _free_directions(curve: Curve, here: Errors) -> Floats:
    """Steps that keep the lengths, the sum of the starts and the moments, as columns."""
    size = len(here.line.rates)
    free = np.repeat([True, False, True], size)
    free[2 * size + 1 :] = curve.limits.form != "hypoexponential"
    kept = np.vstack([np.repeat([0.0, 0.0, 1.0], size), curve.demands.slopes(here.line)])
    reach = np.maximum(np.abs(np.vstack([here.slopes, kept])).max(axis=0), 1.0)
    units = (np.eye(3 * size) / reach)[:, free]
    directions = np.linalg.qr((kept @ units).T, "complete")[0]
    return np.asarray(units @ directions[:, len(kept) :])


def _limits(curve: Curve, line: Line) -> _Inequalities:
    size, logs = len(line.rates), np.log(line.rates)
    by_rate, _, by_start = np.eye(3 * size).reshape(3, size, -1)
    limits = [
        _Inequalities(by_start, line.starts),
        _Inequalities(by_rate, np.maximum(logs - math.log(curve.slowest), 0.0)),
    ]
    if not line.parallel:
        limits.append(_Inequalities(np.diff(by_rate, axis=0), np.diff(logs)))
    if curve.limits.stiffness < math.inf:
        slowest, fastest = np.argsort(logs, kind="stable")[[0, -1]]
        room = max(math.log(curve.limits.stiffness) - np.ptp(logs), 0.0)
        limits.append(_Inequalities(by_rate[[slowest]] - by_rate[[fastest]], np.array([room])))
    return _Inequalities(*map(np.concatenate, zip(*limits, strict=True)))


def _moved(line: Line, step: Floats, limits: Limits) -> Line:
    by_rate, _, by_start = step.reshape(3, -1)
    rates, starts = line.rates * np.exp(by_rate), np.maximum(line.starts + by_start, 0.0)
    return limits.imposed(line._replace(rates=rates, starts=starts))
