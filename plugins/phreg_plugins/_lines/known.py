"""Lines that are known before any search: a guess, and a fit of moments."""

import contextlib
from typing import Any

import numpy as np

import phreg
from phreg_plugins._lines.descent import Limits
from phreg_plugins._lines.line import MOST_BLOCKS, Line

_MOST_STEPS = 1000  # phases of a count, whose matrix is dense
_ANY_ORDER = 10**12


def line_of(dist: phreg.Distribution, limits: Limits, unit: float = 1.0) -> Line | None:
    """A distribution beside its mass at zero, if it is a line of few blocks in the wanted form."""
    if dist.zero_mass == 1.0:
        return None
    try:
        line = _of_steps(dist) if isinstance(dist, phreg.Discrete) else _of_blocks(dist, limits)
    except phreg.PhregError:  # it has cycles, or too many phases to rewrite
        return None
    if line is None:
        return None
    line = line._replace(rates=line.rates * unit, starts=line.starts / line.starts.sum()).merged()
    return line if len(line.rates) <= MOST_BLOCKS and limits.allow(line) else None


def _of_blocks(dist: phreg.Distribution, limits: Limits) -> Line | None:
    if isinstance(dist, phreg.Chain):
        lengths, rates, starts, proceeds, *_ = np.array(dist.blocks).T
        if limits.parallel:
            return None if proceeds[:-1].any() else Line(lengths, rates, starts, parallel=True)
        if (proceeds[:-1] == 1.0).all() and (np.diff(rates) >= 0.0).all():
            return Line(lengths, rates, starts)
    if limits.parallel or not isinstance(dist, phreg.Continuous):
        return None
    return Line(*np.array(dist.to_canonical().blocks).T[:3])


def _of_steps(dist: phreg.Discrete) -> Line | None:
    """Only a law whose matrix is a line already."""
    if not 0 < dist.order <= _MOST_STEPS:
        return None
    dist = dist.to_phase_type()
    leaves = np.append(dist.T.diagonal(1), dist.exits[-1])
    as_a_line = np.diag(1.0 - leaves) + np.diag(leaves[:-1], 1)
    if not np.allclose(dist.T, as_a_line, rtol=0.0, atol=1e-12):
        return None
    return (
        Line(np.ones(len(leaves)), leaves, dist.alpha) if (np.diff(leaves) >= 0.0).all() else None
    )


def of_moments(
    request: phreg.Request, moments: phreg.Moments, zero_mass: float, most: int, unit: float = 1.0
) -> Line | None:
    """The smallest fit of some moments by the request's own methods, within its limits."""
    limits = Limits() if request.discrete else Limits.of(request)
    found = _smallest(request, moments, zero_mass, most, limits)
    return line_of(found.dist, limits, unit) if found else None


def least_order(request: phreg.Request, moments: phreg.Moments, zero_mass: float) -> int | None:
    """The phases that these moments need in any form, if the request's own methods can tell."""
    if request.discrete and moments.count > 2:  # no formula has a count's third moment
        moments = phreg.Moments(mean=moments.mean, var=moments.var)
    found = _smallest(request, moments, zero_mass, _ANY_ORDER, Limits())
    return found.order if found else None


def _smallest(
    request: phreg.Request, moments: phreg.Moments, zero_mass: float, most: int, limits: Limits
) -> phreg.Fit | None:
    wanted: dict[str, Any] = {"zero_mass": zero_mass, "registry": request.registry}
    if limits != Limits():
        wanted |= {"form": request.form, "max_stiffness": request.max_stiffness}
    found = None
    with contextlib.suppress(phreg.PhregError):
        found = phreg.fit(moments, discrete=request.discrete, max_order=most, **wanted)
        # The fit of counts that ranks first need not be the smallest.
        while request.discrete and found.order > 1:
            found = phreg.fit(moments, discrete=True, max_order=found.order - 1, **wanted)
    return found
