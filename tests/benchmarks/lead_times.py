"""Counts in the fewest stages; lead times that vary, and what their first two moments miss."""

import numpy as np
import scipy.stats

import phreg
from tests.benchmarks.measuring import goal, seconds, show
from tests.plugins.test_discrete import count_targets
from tests.plugins.test_discrete_minimal import MINIMAL, least_order, stage_moments

ITEMS, CHECKED = 100_000, 150
LEVELS = np.array([0.95, 0.99])


def fewest_stages():
    """Judged in exact arithmetic, on targets that crowd the borders of the region."""
    targets = list(count_targets(20_000))
    means, variances = zip(*targets, strict=True)
    dists = phreg.fit_many(mean=means, var=variances, **MINIMAL).dists()
    error = above = 0
    for (m, v), dist in zip(targets, dists, strict=True):
        mean, var = stage_moments(dist)
        error = max(error, abs(mean / m - 1), abs(var - v) / (v or 1))
        above += dist.order > least_order(m, v)
    rows = [
        [
            "Worst relative error",
            f"{error:.0e}",
            "at most 1e-10",
            "yes" if error <= 1e-10 else "**no**",
        ],
        goal("With more than the least order", above, most=0, unit="fits"),
    ]
    show(f"discrete-minimal on {len(targets):,} means and variances", rows)


def catalogue():
    """Synthetic items: slow and fast, steady and lumpy, with lead times of 1 to 30 days."""
    rng = np.random.default_rng(0)
    mean, lead = 10 ** rng.uniform(-1, 2, ITEMS), rng.integers(1, 31, ITEMS)
    var = 0.25 + mean * 10 ** rng.uniform(-0.3, 1.3, ITEMS)
    return mean, var, lead, lead * rng.uniform(0.1, 0.8, ITEMS)


def totals(mean, var, lead, lead_std=None):
    daily = phreg.fit_many(mean=mean, var=var, discrete=True)
    if lead_std is None:
        return daily.repeated(lead)
    return daily.repeated(phreg.fit_many(mean=lead, std=lead_std, discrete=True))


def slowdown(*columns):
    """The time for the 95% levels with lead times that vary, over that with fixed ones."""
    works = [lambda own=own: totals(*own).ppf(0.95) for own in (columns[:-1], columns)]
    fixed, varying = seconds(*works, rounds=2)
    return varying / fixed


def speed():
    columns = mean, var, lead, lead_std = catalogue()

    def stages(method):
        return phreg.fit_many(mean=mean, var=var, discrete=True, method=method)

    default, minimal = seconds(lambda: stages(None), lambda: stages("discrete-minimal"))
    total = totals(*(column[:CHECKED] for column in columns))
    levels = total.ppf(LEVELS[:, None]).T
    wrong = sum((total[row].ppf(LEVELS) != own).sum() for row, own in enumerate(levels))
    rows = [
        goal("The 95% levels of 100,000 items, over fixed lead times", slowdown(*columns), most=5),
        goal(
            f"Of {levels.size} levels, unlike those of the row alone", wrong, most=0, unit="levels"
        ),
        ["discrete-minimal in fit_many, over the default", f"{minimal / default:.1f}x", "", ""],
    ]
    for cv in 0.1, 0.02:  # the total then has a hump for each lead time
        ratio = slowdown(1000, (1000 * cv) ** 2 + np.zeros(500), lead[:500], lead_std[:500])
        rows.append([f"The time for a steady demand, 1,000 ± {cv:.0%}", f"{ratio:.1f}x", "", ""])
    show("Lead times that vary", rows)


def two_moments():
    """The sum is exact, but a mean and a spread do not fix the shape of the lead time."""
    laws = {
        "5 days in 80%, else 15": scipy.stats.rv_discrete(values=([5, 15], [0.8, 0.2])),
        "Any of 3 to 11 days": scipy.stats.randint(3, 12),
        "3 days and Poisson(4)": scipy.stats.poisson(4, loc=3),
        "Gamma, mean 7, std 4": phreg.Law(scipy.stats.gamma(49 / 16, scale=16 / 7)).in_steps(),
        "Lognormal, mean 7, std 4": phreg.Law(scipy.stats.lognorm(0.531, scale=6.08)).in_steps(),
    }
    daily, rows = phreg.fit(mean=20, std=6, discrete=True).dist, []
    for name, law in laws.items():
        true, fitted = daily.repeated(law), daily.repeated(phreg.fit(law, discrete=True))
        rows.append([name])
        for exact, level in zip(true.ppf(LEVELS), fitted.ppf(LEVELS), strict=True):
            rows[-1] += [f"{exact:.0f}", f"{level / exact - 1:+.1%}", f"{true.cdf(level):.1%}"]
    header = [f"{q:.0%}: {what}" for q in LEVELS for what in ("level", "error", "service")]
    show(
        "A daily demand of 20 ± 6, with two moments of the lead time", rows, ["Lead time", *header]
    )


def main():
    fewest_stages()
    speed()
    two_moments()
