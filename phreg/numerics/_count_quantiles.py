"""Quantiles of many count laws at once, one level for each."""

import numpy as np

from phreg._arguments import Flags, Floats, Indices
from phreg.elementwise import branch, take
from phreg.numerics._counts import CountPart, central_moments, log_pmf, tail
from phreg.numerics._generating import Summand, invert
from phreg.numerics._moment_algebra import Central
from phreg.numerics._roots import Probe, find_roots, first_count, least_count

_TIE = 1e-11  # a CDF this near to its level may lie on either side of it


def quantile_guess(central: Central, levels: Floats, upper: bool = False) -> Floats:
    """Wilson and Hilferty's cube, for a shifted gamma law with the same three moments."""
    import scipy.special  # slow to import

    _, _, second, third, _ = central.moments
    std = np.sqrt(np.abs(second))
    bend = np.clip(np.where(second > 0.0, np.divide(third, 6.0 * second * std), 0.0), -0.7, 0.7)
    z = scipy.special.ndtri(levels) * (-1.0 if upper else 1.0) - bend
    return np.asarray(central.mean + std * z * (1.0 + bend * z * (1.0 + bend * z / 3.0)) + 0.5)


def mixture_quantiles(first: CountPart, second: CountPart, levels: Floats) -> Floats:
    """Of mixtures of two parts."""
    are_geometric = (first.size == 1.0) & (second.size == 1.0) & (first.odds > 0.0)
    are_geometric = np.broadcast_to(are_geometric, levels.shape)
    return branch(are_geometric, _of_geometrics, _of_others, first, second, levels)


def searched_quantiles(parts: tuple[CountPart, ...], levels: Floats) -> Floats:
    """Of mixtures of any parts."""
    return _searched(parts, levels, quantile_guess(central_moments(parts, 1.0), levels))


def _of_geometrics(first: CountPart, second: CountPart, levels: Floats) -> Floats:
    # The tail of either part alone gives a lower bound, and one of them is mostly close.
    bounds = [np.log(p.weight / (1.0 - levels)) / np.log1p(1.0 / p.odds) for p in (first, second)]
    return _searched((first, second), levels, np.maximum(*bounds))


def _of_others(first: CountPart, second: CountPart, levels: Floats) -> Floats:
    """If the second part has one more trial or term, one tail gives the CDF around the guess."""
    x = first_count(quantile_guess(central_moments([first, second], 1.0), levels))
    cdf, mass = tail(x, first, False), np.exp(log_pmf(x, first))
    below = mass * first.dispersion * x / first.growth(x - 1.0)
    twice_below = below * first.dispersion * (x - 1.0) / first.growth(x - 2.0)
    above = mass * first.growth(x) / (first.dispersion * (x + 1.0))
    twice_below = np.where(x > 1.0, twice_below, 0.0)
    below = np.where(x > 0.0, below, 0.0)

    def miss(shift: float, own_cdf: Floats, own_mass: Floats) -> Floats:
        # One more trial or term takes this share of the mass at a point out of its CDF.
        by_term = first.growth(x + shift) / (first.size * first.dispersion)
        lost = np.where(first.odds > 0.0, by_term, -first.odds)
        return np.asarray(own_cdf - second.weight * lost * own_mass - levels)

    misses = np.array(
        [
            miss(-2.0, cdf - mass - below, twice_below),
            miss(-1.0, cdf - mass, below),
            miss(0.0, cdf, mass),
            miss(1.0, cdf + above, above),
        ]
    )
    quantiles: Floats = x - 2.0 + (misses < 0.0).sum(axis=0)
    are_adjacent = (second.odds == first.odds) & (second.size == first.size + 1.0)
    is_sure = (misses[0] < 0.0) & (misses[-1] > 0.0) & (np.abs(misses).min(axis=0) > _TIE)
    rows = np.flatnonzero(~(is_sure & (are_adjacent | (second.weight == 0.0)) & (x < 1e12)))
    step = np.nan_to_num(misses[2, rows] / (misses[2, rows] - misses[1, rows]))
    guess = x[rows] + 1.0 - np.clip(step, -x[rows] - 2.0, x[rows] / 2.0)
    quantiles[rows] = _searched(take((first, second), rows), levels[rows], guess)
    return quantiles


def _searched(parts: tuple[CountPart, ...], levels: Floats, guess: Floats) -> Floats:
    def reached(x: Floats, rows: Indices) -> Flags:
        cdf = sum(part.weight * tail(x, part, False) for part in take(parts, rows))
        return np.asarray(cdf >= attainable[rows])

    attainable = np.minimum(levels, sum(part.weight for part in parts))
    return least_count(reached, guess)


def sum_quantiles(summands: tuple[Summand, ...], central: Central, levels: Floats) -> Floats:
    """Of sums, by Newton's method on the logarithm of the smaller tail."""
    guess, quantiles = first_count(quantile_guess(central, levels)), np.empty(len(levels))
    for upper in False, True:
        rows = np.flatnonzero((levels > 0.5) == upper)
        quantiles[rows] = _in_one_tail(take(summands, rows), levels[rows], guess[rows], upper)
    return quantiles


def _in_one_tail(
    summands: tuple[Summand, ...], levels: Floats, guess: Floats, upper: bool
) -> Floats:
    sign = -1.0 if upper else 1.0
    wanted = np.log(1.0 - levels if upper else levels) - sign * _TIE

    def probe(x: Floats, rows: Indices) -> Probe:
        value, mass, _, log_scale = invert("sf" if upper else "cdf", take(summands, rows), x)
        here, before = (
            sign * (np.log(np.maximum(side, 0.0)) + log_scale - wanted[rows])
            for side in (value, value - sign * mass)
        )
        reached = here >= 0.0
        settled = reached & ((before < 0.0) | (x == 0.0))
        step = np.ceil(-here / np.maximum(here - before, 0.0))
        farthest = np.where(reached, np.floor(x / 4.0), 4.0 * x + 8.0)
        ahead = np.where(reached, np.fmax(x + step, farthest), np.fmin(x + step, farthest))
        ahead = np.where(reached, ahead, np.maximum(ahead, x + 1.0))
        return Probe(reached, np.where(settled, x, ahead), settled)

    return find_roots(probe, guess, -1.0, np.inf, whole=True)
