"""How often a 95% interval holds the truth, how wide it is, and what it costs. All is synthetic.

`python -m tests.benchmarks.confidence --trials 200` measures the coverage more closely.
"""

import argparse
import statistics
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr
from scipy.stats import binom

import phreg
from tests.benchmarks.measuring import cpu_timed, goal, show

LEVELS, FIGURES = np.array([0.05, 0.5, 0.9]), ("Mean", "p5", "p50", "p90")
TRIALS = 22  # of each law, at 200 and at 2,000 values; 30 values get half as many
RESAMPLES = 39  # the fewest whose range is a 95% interval
GRID = np.geomspace(1e-6, 1e4, 20_000)


def lognormal(x, median, sigma):
    return ndtr(np.log(x / median) / sigma)


def weibull(x, scale, shape):
    return -np.expm1(-((x / scale) ** shape))


def log_logistic(x, median, shape):
    return 1 / (1 + (median / x) ** shape)


def two_lognormals(x, odds, *humps):
    return (odds * lognormal(x, *humps[:2]) + lognormal(x, *humps[2:])) / (odds + 1)


class Case(NamedTuple):
    """A member of a family. Censoring is even from 0 to `watched`; counts are rounded down."""

    cdf: Callable
    parameters: tuple
    watched: float | None = None
    discrete: bool = False

    def sample(self, size, rng):
        values = np.interp(rng.random(size), self.cdf(GRID, *self.parameters), GRID)
        if self.watched is None:
            return phreg.Samples(np.floor(values) if self.discrete else values)
        ends = rng.uniform(0, self.watched, size)
        return phreg.Samples(np.minimum(values, ends), censored=values > ends)

    def figures(self, parameters):
        cdf = self.cdf(GRID, *parameters)
        quantiles = np.interp(LEVELS, cdf, GRID)
        if self.discrete:
            mean = (1 - self.cdf(np.arange(1, GRID[-1]), *parameters)).sum()
            return np.append(mean, np.floor(quantiles))
        return np.append(np.diff(GRID) @ (1 - (cdf[1:] + cdf[:-1]) / 2), quantiles)

    def parametric_widths(self, size):
        """Those of the likeliest member of the true family, from its Fisher information."""
        rng = np.random.default_rng(0)
        data, logs = self.sample(20_000, rng), np.log(self.parameters)
        lower = np.maximum(data.values, GRID[0])
        upper = lower + 1 if self.discrete else lower * 1.001
        if data.censored is not None:
            upper[data.censored] = np.inf

        def loglik(logs):
            return np.log(self.cdf(upper, *np.exp(logs)) - self.cdf(lower, *np.exp(logs)))

        steps = 1e-4 * np.eye(len(logs))
        scores = np.array([(loglik(logs + step) - loglik(logs - step)) / 2e-4 for step in steps])
        fits = rng.multivariate_normal(logs, np.linalg.inv(np.cov(scores)) / size, 1000)
        found = [self.figures(np.exp(each)) for each in fits]
        return np.ptp(np.quantile(found, [0.025, 0.975], axis=0, method="nearest"), axis=0)


CASES = {
    "lognormal(0.8)": Case(lognormal, (1, 0.8)),
    "Weibull(2)": Case(weibull, (1, 2)),
    "log-logistic(4)": Case(log_logistic, (1, 4)),
    "two lognormal humps": Case(two_lognormals, (1.5, 1, 0.4, 4, 0.25)),
    "Weibull(1.5), 30% censored": Case(weibull, (1, 1.5), watched=3),
    "counts: lognormal(0.7), rounded down": Case(lognormal, (8.4, 0.7), discrete=True),
}


def figures_of(dist):
    return np.append(dist.mean(), dist.ppf(LEVELS))


def fit(case, data, **keywords):
    return phreg.fit(data, match="shape", discrete=case.discrete, **keywords)


def trial(case, size, resamples, rng):
    """The ends of the intervals for a new sample."""
    found = fit(case, case.sample(size, rng))
    return phreg.bootstrap(found, n_resamples=resamples, random_state=rng).interval(figures_of)


def percent(hits):
    """The share that held, and its standard error, which is not taken as 0 where all did."""
    share = (hits.sum() + 1) / (len(hits) + 2)
    return f"{100 * hits.mean():.0f} ± {100 * np.sqrt(share * (1 - share) / len(hits)):.0f}"


def coverage(size, trials, resamples, seed):
    """Prints a table for this size, and returns whether each trial held each figure."""
    rows, hits = [], []
    for place, (name, case) in enumerate(CASES.items()):
        rngs = (np.random.default_rng([seed, size, place, i]) for i in range(trials))
        low, high = np.swapaxes([trial(case, size, resamples, rng) for rng in rngs], 0, 1)
        truth = case.figures(case.parameters)
        hits.append((low <= truth) & (truth <= high))
        widths = zip(np.median(high - low, axis=0), case.parametric_widths(size), strict=True)
        rows.append([name, *map(percent, hits[-1].T), *(f"{a:.2g} / {b:.2g}" for a, b in widths)])
    rows.append(["All", *map(percent, np.concatenate(hits).T), *[""] * len(FIGURES)])
    title = (
        f"{size:,} values: % of {trials} trials that held the truth, and the median width beside "
        "that of the true family"
    )
    show(title, rows, ["Law", *FIGURES, *(f"Width: {figure}" for figure in FIGURES)])
    return np.array(hits)


def coverage_goals(size, hits):
    """The worst of many single cases falls short by chance, so that is told from a real lack."""

    def row(name, groups):
        held = min(groups, key=np.mean)
        is_chance = len(groups) * binom.cdf(held.sum(), len(held), 0.9) > 0.05
        met = "yes" if held.mean() >= 0.9 else "too few trials to tell" if is_chance else "**no**"
        return [f"Coverage at {size:,} values, {name}", f"{percent(held)}%", "at least 90%", met]

    cases = hits.transpose(0, 2, 1).reshape(-1, hits.shape[1])
    return [
        row("all laws, the worst figure", np.concatenate(hits).T),
        row(f"the worst of {len(cases)} single cases", cases),
    ]


def speed():
    rng, rows, goals = np.random.default_rng(0), [], []
    for size in 1000, 1_000_000:
        costs, refits = [], {"the default order": [], "order 8": []}
        for name, case in CASES.items():
            data = case.sample(size, rng)
            found, one_fit = cpu_timed(fit, case, data)
            costs.append(cpu_timed(phreg.bootstrap, found, random_state=0)[1] / one_fit)
            rows.append([name, f"{size:,}", found.order, f"{costs[-1]:.1f}", "", ""])
            if size == 1000:
                for shares, order in zip(refits.values(), (found.order, 8), strict=True):
                    shares.append(refit_share(case, data, order))
                rows[-1][-2:] = (f"{shares[-1]:.2f}" for shares in refits.values())
        goals.append(
            goal(f"200 resamples of {size:,} values, in fits, at worst", max(costs), most=10)
        )
        for name, shares in refits.items() if size == 1000 else ():
            goals.append(goal(f"guess= at {name}, median", statistics.median(shares), most=0.2))
            goals.append(goal(f"guess= at {name}, at worst", max(shares), most=0.2))
    header = "Law", "Values", "Phases", "200 resamples", "guess=", "guess= at order 8"
    show("The time of resamples over the default fit, and with a guess over without", rows, header)
    return goals


def refit_share(case, data, order):
    """With the fit of the day before, which lacked the last tenth of the data."""
    old = slice(0, len(data) * 9 // 10)
    censored = None if data.censored is None else data.censored[old]
    guess = fit(case, phreg.Samples(data.values[old], censored=censored), order=order)
    warm, cold = (
        min(cpu_timed(fit, case, data, order=order, guess=start)[1] for _ in range(2))
        for start in (guess, None)
    )
    return warm / cold


def main(trials=TRIALS, resamples=RESAMPLES, seed=0):
    phreg.fit([1.0, 2.0, 4.0], match="shape")  # the imports
    goals = speed()
    coverage(30, -(-trials // 2), resamples, seed)
    for size in 200, 2000:
        goals += coverage_goals(size, coverage(size, trials, resamples, seed))
    show("Confidence intervals", goals)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, default in ("--trials", TRIALS), ("--resamples", RESAMPLES), ("--seed", 0):
        parser.add_argument(flag, type=int, default=default)
    main(**vars(parser.parse_args()))
