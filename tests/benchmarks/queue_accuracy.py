"""The approximate queue beside long simulations, whose results are recorded."""

from collections import defaultdict
from functools import cache

import numpy as np

import phreg
from tests.benchmarks.measuring import show
from tests.benchmarks.simulated.cases import KINDS, cases, compared, real_values
from tests.support import REAL_DATA

GOALS = {"mean_wait": 0.02, "delay_probability": 0.05, "sf": 0.05}
HEADER = (
    *("Cases", "Solved", "Mean wait: median / worst", "P(wait > t): median / worst"),
    *("Within 2% and 5%", "The same, allowing 2 standard errors"),
    *("Error over its estimate", "The same, allowing 2 standard errors"),
)


@cache
def fitted(name):
    """As `ggc` fits data. The simulation draws the values themselves, so this error counts too."""
    return phreg.fit(real_values(name), keep=2)


def main():
    groups, misses = defaultdict(list), []
    for case in cases():
        is_real = isinstance(case.service, str)
        if is_real and not (REAL_DATA / f"{case.service}.csv").exists():
            continue
        try:
            found = compared(case, fitted(case.service) if is_real else case.service.law())
        except phreg.InvalidInputError as error:
            found = None
            misses.append([case.name, case.kind, case.servers, f"refused: {error}", ""])
        names = ["Real service times", f"Real, {case.kind}"]
        if not is_real:
            names = ["Synthetic" + ", with a mass at zero" * bool(case.service.law().zero_mass)]
        for name in names:
            groups[name].append(found)
        if found and not _meets_goals(found, 0):
            text = ", ".join(f"{x} {found.errors[x]:+.1%} ± {found.noise[x]:.1%}" for x in GOALS)
            misses.append([case.name, case.kind, case.servers, text, f"{found.estimate:.1%}"])
    order = ["Real service times", *(f"Real, {kind}" for kind in KINDS)]
    order += ["Synthetic", "Synthetic, with a mass at zero"]
    rows = [_summary(name, groups[name]) for name in order if name in groups]
    show("The approximate queue beside simulation", rows, HEADER)
    show("Its misses", misses, ("Case", "Kind", "Servers", "Errors", "Estimate"))


def _meets_goals(found, allowed):
    return all(abs(found.errors[x]) <= GOALS[x] + allowed * found.noise[x] for x in GOALS)


def _exceeds_estimate(found, allowed):
    return any(abs(found.errors[x]) > found.estimate + allowed * found.noise[x] for x in GOALS)


def _summary(name, group):
    solved = [found for found in group if found]
    sizes = [np.abs([found.errors[x] for found in solved]) for x in ("mean_wait", "sf")]
    counts = [
        sum(test(found, allowed) for found in solved)
        for test in (_meets_goals, _exceeds_estimate)
        for allowed in (0, 2)
    ]
    return [
        name,
        f"{len(solved)} of {len(group)}",
        *(f"{np.median(size):.1%} / {size.max():.1%}" for size in sizes),
        *(f"{count} ({count / len(solved):.0%})" for count in counts),
    ]
