"""The default order on unseen data, and the queue of a fit that keeps two moments."""

import statistics

import numpy as np

import phreg
from tests.benchmarks.likelihood import DURATIONS, HEAPED, fit, read
from tests.benchmarks.measuring import cpu_timed, goal, margin, show
from tests.support import REAL_DATA, real_column

COUNTS = "boating_trips", "physician_visits"
LOADS, LEVELS = (0.5, 0.85), (0.9, 0.99)


def halves(data, rng):
    weights = np.ones(len(data), int) if data.weights is None else data.weights.astype(int)
    first = rng.multivariate_hypergeometric(weights, weights.sum() // 2)
    return [phreg.Samples(data.values, half, data.censored) for half in (first, weights - first)]


def unseen_data():
    """Fit one half, and score the other against the least BIC on a frontier to 400 phases."""
    sets = {name: (read(name), False) for name in DURATIONS if name not in HEAPED}
    sets |= {name.replace("_", " "): (phreg.Samples(real_column(name)), True) for name in COUNTS}
    rng, rows = np.random.default_rng(0), []
    for name, (data, discrete) in sets.items():
        seen, unseen = halves(data, rng)
        found = fit(seen, discrete=discrete)
        frontier = phreg.frontier(seen, discrete=discrete, max_order=40 if discrete else 400)
        best = min(frontier, key=lambda each: each.quality["bic"])
        lost = 100 * (unseen.loglik(best.dist) - unseen.loglik(found.dist)) / unseen.size
        rows.append([name, found.order, best.order, round(lost, 1)])
    header = "Data", "Phases", "Phases of the least BIC", "Lost for 100 unseen values"
    show("The default fit of half the data", rows, header)
    order = statistics.median(row[1] for row in rows)
    return [
        margin("Most log-likelihood lost for 100 unseen values", max(row[3] for row in rows), 3),
        goal("Median order", order, most=60, unit="phases"),
    ]


def exponential_samples():
    rng = np.random.default_rng(20)
    orders = [fit(rng.exponential(size=size)).order for size in (30, 100, 1000, 10_000) * 5]
    return [goal("One phase, of 20 exponential samples", orders.count(1), least=18, unit="samples")]


def own_wait(data, load, level):
    """A quantile of the M/G/1 wait under the data's own law, by Pollaczek and Khinchine."""
    values, place = np.unique(data.values, return_inverse=True)
    shares = np.bincount(place, data.weights) / data.size
    size, top = 2**16, values.max()
    damping = np.exp(-12 * np.arange(size) / size)  # against the FFT's wrapping round
    while True:
        edges = (np.arange(size + 1) - 0.5).clip(0) * top / size
        passed = values.searchsorted(edges)
        below, mass = (np.append(0, part.cumsum())[passed] for part in (values * shares, shares))
        residual = np.diff(below + edges * (1 - mass)) / (values @ shares)
        transform = (1 - load) / (1 - load * np.fft.rfft(residual * damping, 2 * size))
        cdf = (np.fft.irfft(transform)[:size] / damping)[: size // 2].cumsum()
        x = np.interp(level, cdf, edges[1 : size // 2 + 1])
        if top / 200 < x < top / 3:
            return x
        top = 8 * x


def kept_moments():
    rows, errors, costs, slowest, worst_mean = [], [], [], 0.0, 0.0
    for name in DURATIONS:
        if (data := read(name)).censored is not None:
            continue
        (free, free_time), (kept, kept_time) = cpu_timed(fit, data), cpu_timed(fit, data, keep=2)
        truth = [own_wait(data, load, level) for load in LOADS for level in LEVELS]
        cells = []
        for found in free, kept:
            queues = [phreg.queues.mg1(load / data.moments().mean, found) for load in LOADS]
            waits = np.concatenate([queue.wait.ppf(LEVELS) for queue in queues])
            exact = phreg.queues.mg1(LOADS[-1] / data.moments().mean, data.moments(2))
            off = abs(queues[-1].mean_wait / exact.mean_wait - 1), np.abs(waits / truth - 1).max()
            cells += [found.order, *(f"{error:.1%}" for error in off)]
        rows.append([name, *cells])
        errors.append(100 * off[1])
        costs.append(kept_time / free_time)
        slowest, worst_mean = max(slowest, free_time), max(worst_mean, off[0])
    header = "Phases", "Mean wait", "Percentiles"
    show("Errors of M/G/1: the default shape, and keep=2", rows, ["Data", *header, *header])
    assert worst_mean < 1e-9
    return [
        margin("keep=2: a set's worst percentile in %, median", statistics.median(errors), 2),
        margin("keep=2: the same, at worst", max(errors), 20),
        goal("keep=2: time over the free fit, median", statistics.median(costs), most=2),
        goal("keep=2: the same, at worst", max(costs), most=2),
        goal("The slowest default fit of a real set", slowest, most=10, unit="s"),
    ]


def main():
    fit([1.0, 2.0, 4.0])  # the imports
    parts = [unseen_data, kept_moments] if REAL_DATA.exists() else []
    show("Answers", [row for part in (exponential_samples, *parts) for row in part()])
