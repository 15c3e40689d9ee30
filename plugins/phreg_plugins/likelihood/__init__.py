"""The shape of data, censored or not: maximum likelihood over all acyclic laws of an order.

Every acyclic law is a line of phases with ascending rates, entered anywhere (Cumani, 1982). The
best line of each order is grown from those of the order before, so more phases never fit worse.
Without order=, an information criterion chooses the order.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import phreg
from phreg import Offer, Refusal, Request, Samples, Solution
from phreg_plugins.likelihood._grid import WIDEST_SPAN, Grid
from phreg_plugins.likelihood._growth import best_lines

DEFAULT_MATCH = "shape"
OPTIONS = {"criterion": "'aic' (the default) or 'bic', which prefers fewer phases"}

_DEFAULT_MAX_ORDER = 20
_MOST_PHASES = 64
_PATIENCE = 6  # orders without a better criterion, after which the search ends
_PRIORITY = 50
_OUTSIDE = Refusal("fits the shape of measured durations")


class _Estimate(NamedTuple):
    dist: phreg.Chain
    quality: dict[str, float]
    converged: bool


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for the shape of any data with a positive, observed value."""
    data = request.target
    if request.match != "shape" or request.discrete or not isinstance(data, Samples):
        return _OUTSIDE
    if request.bound:
        return Refusal("gives an estimate, not a bound")
    criterion = request.options.get("criterion", "aic")
    if not isinstance(criterion, str) or criterion not in ("aic", "bic"):
        raise phreg.InvalidInputError(f"criterion is {criterion!r}, but must be 'aic' or 'bic'")
    positive = data.values > 0.0
    if not (positive if data.censored is None else positive & ~data.censored).any():
        return Refusal("needs a positive value that is not censored")
    if data.values.max() / WIDEST_SPAN > data.values[positive].min():
        return Refusal(f"takes data whose largest value is at most {WIDEST_SPAN:g} times the least")
    if (request.order or 0) > _MOST_PHASES:
        return Refusal(f"fits at most {_MOST_PHASES} phases; method='bernstein' goes further")
    mass = data.zero_mass if request.zero_mass is None else request.zero_mass
    if data.zero_mass and not mass:
        return Refusal("needs a mass at zero for the exact zeros in the data")
    if request.tol and not request.relax and (least := _largest_jump(data) / 2.0) > request.tol:
        return Refusal(
            f"cannot meet tol={request.tol:g}: the steps of these data's CDF keep every "
            f"continuous law at a distance of {least:.3g}"
        )
    return Offer(request.order, lambda: _build(request, data, mass, criterion), mass, _PRIORITY)


@phreg.hookimpl
def phreg_offer_many(request: Request) -> Refusal:
    """A table of moments has no shape."""
    return _OUTSIDE


def _largest_jump(data: Samples) -> float:
    return float(np.diff(data.cdf(np.unique(np.append(0.0, data.values)))).max())


def _build(request: Request, data: Samples, mass: float, criterion: str) -> Solution:
    most = min(request.order or request.max_order or _DEFAULT_MAX_ORDER, _MOST_PHASES)
    estimates = _estimates(request, data, mass, most)
    notes = []
    if request.order:
        *_, best = estimates
    elif request.tol:
        errors: list[tuple[float, int, _Estimate]] = []
        for estimate in estimates:
            errors.append((data.cdf_distance(estimate.dist), len(errors), estimate))
            if errors[-1][0] <= request.tol:
                break
        best = min(errors)[2]
    else:
        best = last = next(estimates)
        while last.dist.order < min(best.dist.order + _PATIENCE, most):
            last = next(estimates)
            best = min(best, last, key=lambda estimate: estimate.quality[criterion])
        advice = "; a larger max_order may fit better" if 1 < best.dist.order == most else ""
        notes.append(f"{criterion.upper()} chose the order among 1 to {last.dist.order}{advice}.")
        if data.weights is not None and (size := data.weights.sum()) < len(data) / 2.0:
            notes.append(
                f"The weights count as only {size:.3g} observations, which favours few phases: "
                "scale them up to the size of the sample, or pass order=."
            )
    if not best.converged:
        notes.append("The search stopped at its limit of steps before it had converged.")
    request.report(1.0, "likelihood: done")
    params = {"alpha": best.dist.alpha.tolist(), "rates": (-best.dist.T.diagonal()).tolist()}
    return Solution(best.dist, params, notes, best.quality)


def _estimates(request: Request, data: Samples, mass: float, most: int) -> Iterator[_Estimate]:
    """The estimate of each order from 1 up, judged on the data themselves and not on the grid."""
    grid, exact = Grid(data), _ExactLikelihood(data, mass)
    size = float(len(data) if data.weights is None else data.weights.sum())
    estimate = None
    request.report(0.0, "likelihood: order 1")
    for order, line in enumerate(best_lines(grid, request.max_stiffness or math.inf, most), 1):
        request.report((order / most) ** 2, f"likelihood: order {order}")
        blocks = zip(line.rates / grid.unit, line.starts * (1.0 - mass), strict=True)
        dist = phreg.Chain([(1, rate, start, 1.0) for rate, start in blocks], mass)
        loglik = exact(dist)
        on_grid = grid.in_data_units(line.loglik) + exact.of_mass
        binning_error = float(abs(loglik - on_grid))
        if estimate is not None and not loglik > estimate.quality["loglik"]:
            blocks_before = estimate.dist.blocks
            dist = phreg.Chain([(1, blocks_before[0].rate, 0.0, 1.0), *blocks_before], mass)
            loglik, binning_error = (estimate.quality[key] for key in ("loglik", "binning_error"))
        free = 2 * order - 1 + (mass > 0.0 and not request.zero_mass_required)
        quality = {
            "loglik": loglik,
            "aic": 2.0 * free - 2.0 * loglik,
            "bic": free * math.log(max(size, 2.0)) - 2.0 * loglik,
            "binning_error": binning_error,
        }
        yield (estimate := _Estimate(dist, quality, line.converged))


class _ExactLikelihood:
    """The log-likelihood of the data as they are. `of_mass` is the part due to the mass at zero."""

    def __init__(self, data: Samples, mass: float) -> None:
        weights = np.ones(len(data)) if data.weights is None else data.weights
        censored = np.zeros(len(data), bool) if data.censored is None else data.censored
        observed = ~censored & (data.values > 0.0)
        in_order = np.argsort(data.values[observed])  # which halves the time of each evaluation
        self._observed = data.values[observed][in_order], weights[observed][in_order]
        self._censored = data.values[censored], weights[censored]
        zeros = float(weights[~censored & ~observed].sum())
        self._of_zeros = zeros * math.log(mass) if zeros else 0.0
        self.of_mass = self._of_zeros + (float(weights.sum()) - zeros) * math.log1p(-mass)

    def __call__(self, dist: phreg.Chain) -> float:
        densities = dist.logpdf(self._observed[0]) @ self._observed[1]
        return float(densities + dist.logsf(self._censored[0]) @ self._censored[1] + self._of_zeros)
