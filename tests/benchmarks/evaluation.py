"""Evaluation and sampling, beside BuTools and beside SciPy's and NumPy's own gamma functions."""

import copy

import numpy as np
import scipy.special
from line_solver.lib.thirdparty.butools.ph.baseph import CdfFromPH
from line_solver.lib.thirdparty.butools.ph.misc import SamplesFromPH

import phreg
from tests import oracles
from tests.benchmarks.measuring import goal, peak_megabytes, seconds, show, times
from tests.support import cyclic_law, tail_points

X, LEVELS = np.linspace(0, 3, 10_002)[1:-1], np.linspace(0, 1, 10_002)[1:-1]


def chain(order):
    law = phreg.Chain.hypoexponential(np.linspace(1, 2, order))
    return law / law.mean()


def laws():
    return {
        **{f"chain of {order}": chain(order) for order in (3, 20, 200)},
        "dense cyclic, 20": cyclic_law(20, 10),
        "stiff fit, 3 (ratio 1e11)": phreg.fit(mean=1, scv=1, skewness=1e5).dist,
        "fit with 10,000": phreg.fit(mean=1, scv=1.0003e-4, skewness=1).dist,
    }


def curves():
    rows = []
    for name, law in laws().items():
        names = ("pdf", "cdf", "sf", "ppf")
        points = dict.fromkeys(names, X) | {"ppf": LEVELS}
        *fresh, floor = seconds(
            *(lambda f=f, law=law, x=points[f]: getattr(copy.deepcopy(law), f)(x) for f in names),
            lambda law=law: scipy.special.gammaincc(law.order, law.order * X),
            rounds=15,
        )
        used = seconds(
            *(lambda f=f, law=law, x=points[f]: getattr(law, f)(x) for f in names), rounds=15
        )
        first, later, versus = max(fresh[:3]), max(used[:3]), ["", ""]
        if law.order <= 200:
            pair, some = phreg.to_butools(law), X[:: 500 if law.order > 20 else 20]
            theirs, their_one, own_one = seconds(
                lambda pair=pair, some=some: CdfFromPH(*pair, some),
                lambda pair=pair: [CdfFromPH(*pair, [1.0]) for _ in range(10)],
                lambda law=law: [law.cdf(1.0) for _ in range(10)],
            )
            theirs *= len(X) / len(some)
            versus = [
                f"{times(theirs / first)} / {times(theirs / later)}",
                times(their_one / own_one),
            ]
        ratios = (first / floor, later / floor), (fresh[3] / fresh[1], used[3] / used[1])
        rows.append(
            [
                name,
                f"{first * 1e3:.2g} / {later * 1e3:.2g}",
                versus[0],
                *(" / ".join(map(times, r)) for r in ratios),
                versus[1],
            ]
        )
    header = [
        "Law",
        "ms",
        "Speed over BuTools",
        "Time over `gammaincc`",
        "ppf over cdf",
        "Scalar call over BuTools",
    ]
    show("Curves at 10,000 points: first call / later calls", rows, header)


def sampling():
    rows, rng = [], np.random.default_rng(0)
    for scv, skewness in (2, 9), (0.3, 0.2), (1.0003e-4, 1):
        law = phreg.fit(mean=1, scv=scv, skewness=skewness).dist
        own, floor = seconds(
            lambda law=law: law.rvs(10**6, rng),
            lambda law=law: rng.standard_gamma(law.order, 10**6),
        )
        rows.append(
            goal(
                f"1e6 draws, fit with {law.order:,} phases: time over `standard_gamma`",
                own / floor,
                most=5,
            )
        )
    for name, law in ("chain", chain(20)), ("dense cyclic law", cyclic_law(20, 10)):
        pair = phreg.to_butools(law)
        own, theirs = seconds(
            lambda law=law: copy.deepcopy(law).rvs(10**6, rng),
            lambda pair=pair: SamplesFromPH(*pair, 2000),
            rounds=3,
        )
        rows.append(
            goal(f"1e6 draws, {name} of 20: speed over BuTools", theirs * 500 / own, least=100)
        )
    code = "import numpy as np, phreg; law = phreg.Chain.hypoexponential(range(1, 41, 2))\n"
    code += "law.cdf(np.linspace(0, 9, 10**7))"
    rows.append(
        goal(
            "cdf at 1e7 points, peak memory of the process",
            peak_megabytes(code),
            most=1000,
            unit="MB",
        )
    )
    show("Sampling and memory", rows)


def accuracy():
    rows = []
    for ratio in 1e2, 1e4, 1e8, 1e12:
        errors = [
            abs(getattr(law, name)(x) / truth - 1)
            for law in (cyclic_law(4, ratio, seed) for seed in range(2))
            for x in tail_points(law)
            for name, truth in zip(
                ("pdf", "cdf", "sf"), oracles.matrix_curves(law, x), strict=False
            )
        ]
        rows.append([f"{ratio:.0e}", f"{float(max(errors)):.1e}"])
    show(
        "Cyclic laws against mpmath, down to 1e-240",
        rows,
        ["Ratio of rates", "Worst relative error"],
    )


def main():
    curves()
    sampling()
    accuracy()
