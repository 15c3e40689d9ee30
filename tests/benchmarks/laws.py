"""The shape of laws: the records, speed beside likelihood, and fits beside line-solver's."""

import contextlib
import re
import statistics
import time

import numpy as np
import scipy.stats
from line_solver.api.mam.hyperexp_longtail import hyperexp_fit_longtail
from line_solver.api.mam.map_analysis import map_bernstein

import phreg
from tests.benchmarks.measuring import goal, seconds, show
from tests.support import table


def law_of(name):
    return eval(name, dict(vars(scipy.stats)))


RECORDS = table("law_records")
LAWS = {row["law"]: law_of(row["law"]) for row in RECORDS}
LEAST_ERROR = 1e-7  # anything less counts as this
TAIL = 1e-6

# The least error in both tails down to 1e-4 that a slow search reached, with the mean free.
BOTH_TAILS = [
    ("weibull_min(1.12)", 4, 0.015),
    ("weibull_min(0.576)", 12, 0.0051),
    ("gamma(2.5)", 6, 0.0021),
    ("lognorm(0.8)", 12, 0.0010),
    ("weibull_min(3)", 16, 0.38),
]
KEPT = ["lognorm(0.8)", "lognorm(1.8)", "weibull_min(0.5)", "weibull_min(1.5)", "gamma(0.5)"]
BOUNDS = [
    ("gamma(10)", "larger"),
    ("weibull_min(2)", "larger"),
    ("gamma(0.5)", "larger"),
    ("lognorm(1)", "smaller"),
    ("lomax(1)", "smaller"),
]
HOPELESS = [
    ("uniform(0, 1)", {"tol": 1e-4}),
    ("uniform(1, 1)", {"tol": 1e-4}),
    ("lognorm(0.8)", {"tol": 1e-3, "form": "hyperexponential"}),
    ("weibull_min(0.5)", {"tol": 1e-6, "max_order": 8}),
    ("weibull_min(0.5)", {"tol": 1e-3, "max_stiffness": 100}),
    ("weibull_min(0.5)", {"tol": 1e-12}),
]


def short(name):
    """A law without its scale, which changes no figure."""
    return f"`{re.sub(r', scale=[^)]*', '', name)}`"


def records():
    ratios, excess, rows = [], [], {}
    for row in RECORDS:
        keywords = {key: eval(value) for key, value in re.findall(r"(\w+)=(\S+)", row["request"])}
        fit, record = phreg.fit(LAWS[row["law"]], match="shape", **keywords), float(row["record"])
        if row["measure"] == "order":
            excess.append((fit.order - record) / max(1.0, record / 10))
            rows.setdefault(row["law"], []).append(f"{fit.order:,}")
        else:
            ratios.append(max(fit.quality[row["measure"]], LEAST_ERROR) / max(record, LEAST_ERROR))
    show(
        "Laws: the phases for a `tol`",
        [[short(name), *cells, *["-"] * (3 - len(cells))] for name, cells in rows.items()],
        ["Law", "0.01", "0.001", "0.0001"],
    )
    missed = sum(share > 1 for share in excess)
    show(
        "Laws: the records",
        [
            goal(f"The worst of {len(ratios)} errors, over its record", max(ratios), most=1.5),
            goal("The median of those ratios", statistics.median(ratios), most=1),
            goal(
                f"Of {len(excess)} orders, those more than one phase and 10% above their record",
                missed,
                most=0,
                unit="orders",
            ),
        ],
    )


def more_records():
    ratios = {}
    for row in table("more_law_records"):
        fit = phreg.fit(law_of(row["law"]), match="shape", order=int(row["order"]))
        error, record = fit.quality["cdf_error"], float(row["record"])
        ratios[row["law"], fit.order] = max(error, LEAST_ERROR) / max(record, LEAST_ERROR)
    name, order = max(ratios, key=ratios.get)
    worst = f"The worst of {len(ratios)} errors, over its record (`{name}` at {order})"
    show(
        "More laws of SciPy, at 4, 8 and 16 phases",
        [
            goal(worst, ratios[name, order], most=1.5),
            goal("The median of those ratios", statistics.median(ratios.values()), most=1),
        ],
    )


def left_tails():
    rows = []
    for name, order, record in BOTH_TAILS:
        quality = phreg.fit(law_of(name), order=order, left_tail=1e-4, tail=1e-4).quality
        error = max(quality["left_tail_error"], quality["tail_error"])
        title = f"`{name}`, {order} phases: an error of {error:.2g}, over its record"
        rows.append(goal(title, error / record, most=2))
    show("Laws: both tails down to 1e-4, with the mean kept", rows)
    law = scipy.stats.weibull_min(3, scale=1000)
    fits = {
        "Three moments": phreg.fit(law),
        '`match="shape"`': phreg.fit(law, match="shape"),
        "`left_tail=1e-4, tol=0.05`": phreg.fit(law, left_tail=1e-4, tol=0.05),
    }
    levels = [1e-4, 0.01, 0.1]
    rows = [[name, fit.order, *fit.dist.ppf(levels).round(1)] for name, fit in fits.items()]
    show(
        "Early failures of `weibull_min(3, scale=1000)`",
        [["The law", "", *law.ppf(levels).round(1)], *rows],
        ["Fit", "Phases", "0.01% life", "1% life", "10% life"],
    )


def kept_moments():
    rows = []
    for name in KEPT:
        fits, times = [], []
        for keep in 1, 2, 3:
            start = time.process_time()
            fits.append(phreg.fit(LAWS[name], keep=keep, order=8).quality)
            times.append(time.process_time() - start)
        errors = [f"{quality['cdf_error']:.2g}" for quality in fits]
        missed = max(quality["moment_error"] for quality in fits)
        rows.append([short(name), *errors, f"{missed:.0e}", f"{max(times[1:]) / times[0]:.1f}x"])
    show(
        "Laws: the CDF error at 8 phases, with moments kept",
        rows,
        ["Law", "`keep=1`", "`keep=2`", "`keep=3`", "Worst moment error", "Time over `keep=1`"],
    )


def beside_map_bernstein():
    rows = []
    for name, law in LAWS.items():
        errors = []
        for order in 8, 16:
            for method in "minimax", "bernstein":
                errors.append(phreg.fit(law, method=method, order=order).quality["cdf_error"])
            try:
                hidden, arrivals = map_bernstein(law.pdf, order)
                theirs = phreg.PhaseType(arrivals[-1] / arrivals[-1].sum(), hidden)
                errors.append(phreg.Law(law).cdf_distance(theirs))
            except (ValueError, ArithmeticError):
                errors.append(None)
        rows.append([short(name), *("fails" if e is None else f"{e:.2g}" for e in errors)])
    methods = "`minimax`", "`bernstein`", "`map_bernstein`"
    header = ["Law", *(f"{method}, {order}" for order in (8, 16) for method in methods)]
    show("Laws: the CDF error at 8 and 16 phases, beside line-solver", rows, header)


def beside_long_tail():
    rows = []
    for name in dict.fromkeys(row["law"] for row in RECORDS if row["measure"] == "tail_error"):
        law = LAWS[name]
        found = hyperexp_fit_longtail(law.sf)
        theirs = phreg.Chain.hyperexponential(found["p"], found["lambda"])
        ours = phreg.fit(law, tail=TAIL, order=theirs.order).dist
        errors = [phreg.Law(law).tail_error(dist, TAIL) for dist in (ours, theirs)]
        missed = abs(theirs.mean() / law.mean() - 1)
        rows.append([short(name), theirs.order, *(f"{e:.2g}" for e in errors), f"{missed:.0%}"])
    show(
        "Heavy tails: the relative error down to 1e-6, at the order that line-solver chooses",
        rows,
        ["Law", "Phases", "`minimax`", "`hyperexp_fit_longtail`", "Its error in the mean"],
    )


def bounds():
    rows = []
    for name, side in BOUNDS:
        law = law_of(name)
        fits = (
            phreg.fit(law, bound=side, tol=0.01, method=method)
            for method in ("minimax", "bernstein-bound")
        )
        rows.append([f"`{name}`", side, *(f"{fit.order:,}" for fit in fits)])
    show("Bounds: the phases for a gap of 0.01", rows, ["Law", "Side", "`minimax`", "Bernstein"])


def speed():
    rows, ratios, at_eight = [], [], {}
    for name, law in LAWS.items():
        data = law.rvs(1000, random_state=np.random.default_rng(0))
        works = [
            lambda target=target, order=order: phreg.fit(target, match="shape", order=order)
            for target, order in [(law, 8), (law, 16), (law, None), (data, 8), (data, 16)]
        ]
        eight, sixteen, default, at_eight[name], their_sixteen = seconds(*works, rounds=2)
        ratios.append([eight / at_eight[name], sixteen / their_sixteen, default / at_eight[name]])
        rows.append([short(name), f"{eight:.2f}", *(f"{ratio:.2f}" for ratio in ratios[-1])])
    show(
        "Laws: time over `likelihood` on 1,000 synthetic values of the same law",
        rows,
        ["Law", "Seconds at order 8", "Order 8", "Order 16", "Default, over order 8"],
    )
    rows = []
    titles = "Order 8", "Order 16", "The default fit"
    for title, column in zip(titles, np.transpose(ratios), strict=True):
        rows.append(goal(f"{title}: the median of the laws", np.median(column), most=1))
        rows.append(goal(f"{title}: the slowest law", column.max(), most=1))
    for name, keywords in HOPELESS:
        start = time.perf_counter()
        with contextlib.suppress(phreg.NoFitError):
            print("No refusal:", phreg.fit(LAWS[name], **keywords))
        asked = ", ".join(f"{key}={value!r}" for key, value in keywords.items())
        took = time.perf_counter() - start
        rows.append(goal(f"Refusing `{name}`, `{asked}`", took / at_eight[name], most=10))
    show("Laws: speed", rows)


def main():
    phreg.fit(scipy.stats.gamma(2.5), match="shape", order=2)  # the imports
    records()
    more_records()
    left_tails()
    kept_moments()
    beside_map_bernstein()
    beside_long_tail()
    bounds()
    speed()
