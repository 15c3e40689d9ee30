"""An error that no acyclic law of an order can beat, so that a hopeless search need not start.

A sum of n exponential phases is an Erlang-n variable times an independent factor. So every
acyclic law with at most n phases is a mixture of Erlang-n laws over their scales, and cannot turn
within less than about 1 / sqrt(n) of x. The best such mixture is a convex problem, which is solved
around the sharpest turn of the law. Its residual proves the bound, as a solution of the dual.
"""

import math

import numpy as np

from phreg import Refusal, Request
from phreg_plugins._shapes.gauge import Gauge

_REACH = 6.0  # of the points on each side, in deviations of the Erlang law
_LEAST_ORDER = 16  # below this a search is quick, and tells how near it came
_SAFETY = 0.97  # for the scales between those that are tried
_LEAST_ERROR = 1e-7  # the law's own digits may end here


def out_of_reach(request: Request, gauge: Gauge, order: int) -> Refusal | None:
    """Why no acyclic law with up to this many phases meets the request's `tol`, if none does."""
    if (tol := request.tol) is None:
        return None
    shape, table = gauge.shape, gauge.table
    steps = np.diff(table.cdf)[np.diff(np.log(table.x)) < 1e-6]
    gap = abs(shape.zero_mass - shape.target.zero_mass)
    ends = max(0.0 if request.left_tail else gap, 0.0 if request.tail else shape.defect)
    if (
        least := max(
            ends,
            (1.0 - shape.zero_mass if request.left_tail else gauge.share)
            * steps.max(initial=0.0)
            / 2.0,
        )
    ) > tol:
        return Refusal(
            f"cannot meet tol={tol:g}: a jump of the CDF, or its value at an end, keeps every "
            f"phase-type law at a distance of {least:.3g}"
        )
    if order >= _LEAST_ORDER and (least := gauge.share * least_error(gauge, order)) > tol:
        return Refusal(
            f"cannot meet tol={tol:g}: the law turns so sharply that every acyclic law with up to "
            f"{order:,} phases misses it by {least:.2g} or more"
        )
    return None


def least_error(gauge: Gauge, order: int) -> float:
    """An error of the shape that no acyclic law of this order beats; 0 if none is proved."""
    import scipy.optimize  # slow to import
    import scipy.special

    deviation, logs, sf = 1.0 / math.sqrt(order), np.log(gauge.table.x), gauge.table.sf
    around = np.interp(logs - deviation, logs, sf) + np.interp(logs + deviation, logs, sf)
    inside = (logs[0] <= logs - deviation) & (logs + deviation <= logs[-1])  # an end is no turn
    sharpest = logs[(np.abs(around - 2.0 * sf) * gauge.weights(sf) * inside).argmax()]
    offsets = (np.linspace(-_REACH, _REACH, 61) * deviation).clip(*(logs[[0, -1]] - sharpest))
    wanted = gauge.shape.tails(np.exp(sharpest + offsets)).sf
    scales = np.linspace(-_REACH - 4.0, _REACH + 4.0, 161) * deviation
    erlangs = scipy.special.gammaincc(order, order * np.exp(offsets[:, None] - scales))
    weights = gauge.weights(wanted)
    erlangs = weights[:, None] * np.column_stack([erlangs, np.ones(len(offsets))])
    wanted = weights * wanted

    emphasis, least = np.ones(len(offsets)), 0.0
    for _ in range(4):  # Lawson's weights lead from least squares to the least worst error
        roots = np.sqrt(emphasis / emphasis.max())
        try:
            shares = scipy.optimize.nnls(roots[:, None] * erlangs, roots * wanted, maxiter=2000)[0]
        except (RuntimeError, ValueError):
            break
        errors = np.abs(erlangs @ shares - wanted)
        if not errors.max() > _LEAST_ERROR:
            break
        least = max(least, float(emphasis @ errors**2 / (emphasis @ errors)))
        emphasis = emphasis * errors / errors.max() + 1e-12
    return _SAFETY * least
