"""Shape fits: Bernstein beside line-solver's map_bernstein, and likelihood beside PHFromTrace."""

import contextlib
import io
import time

import numpy as np
import scipy.stats
from line_solver.api.mam.map_analysis import map_bernstein
from line_solver.lib.thirdparty.butools.fitting.gfit import PHFromTrace

import phreg
from tests.benchmarks.measuring import goal, seconds, show
from tests.support import BEST_PEER_LOGLIKS, REAL_DATA, real_column

LAWS = {
    "lognormal(0, 1)": scipy.stats.lognorm(1),
    "lognormal(0, 1) times 1000": scipy.stats.lognorm(1, scale=1000),
    "lognormal(0, 0.5)": scipy.stats.lognorm(0.5),
    "Erlang-10": scipy.stats.gamma(10, scale=0.1),
}


def timed(function, *arguments, **keywords):
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def bernstein():
    rows = []
    phreg.fit(LAWS["Erlang-10"], match="shape", order=2)  # the imports
    for name, law in LAWS.items():
        fit, took = timed(phreg.fit, law, match="shape", order=32)
        hidden, arrivals = map_bernstein(law.pdf, 32)
        theirs = phreg.PhaseType(arrivals[-1] / arrivals[-1].sum(), hidden)
        errors = fit.quality["cdf_error"], phreg.Law(law).cdf_distance(theirs)
        rows.append([name, *(f"{error:.2g}" for error in errors), f"{took:.2f}"])
    show("Bernstein at 32 phases", rows, ["Law", "CDF error", "`map_bernstein`", "Seconds"])
    rows = []
    for name, side in ("Erlang-10", "larger"), ("lognormal(0, 1)", "smaller"):
        fit, took = timed(phreg.fit, LAWS[name], bound=side, tol=0.01)
        rows.append([f"{name}, {side}", fit.order, f"{took:.1f}"])
    show("Bounds with a gap of 0.01", rows, ["Law", "Phases", "Seconds"])


def likelihood():
    table = []
    if REAL_DATA.exists():
        rows, own, theirs = [], 0.0, 0.0
        for (name, order), best in BEST_PEER_LOGLIKS.items():
            data = real_column(name)
            fit, took = timed(phreg.fit, data, match="shape", order=order)
            with contextlib.redirect_stdout(io.StringIO()):
                (*_, mean), their_time = timed(PHFromTrace, data, order)
            own, theirs = own + took, theirs + their_time
            logliks = fit.quality["loglik"], mean * len(data), best
            rows.append([name.replace("_", " "), order, *(f"{x:.1f}" for x in logliks)])
        show(
            "Log-likelihood on real data", rows, ["Data", "Phases", "phreg", "BuTools", "Best peer"]
        )
        table.append(
            goal(
                f"The nine cases ({own:.1f} s), time over BuTools ({theirs:.0f} s)",
                own / theirs,
                most=0.5,
            )
        )
    data = np.random.default_rng(0).lognormal(size=10**6)
    large, small = seconds(
        *(lambda n=n: phreg.fit(data[:n], match="shape", order=10) for n in (10**6, 10**4)),
        rounds=2,
    )
    table.append(
        goal(
            f"A million synthetic values at order 10 ({large:.1f} s), time over 10,000",
            large / small,
            most=5,
        )
    )
    show("Likelihood: speed", table)


def main():
    bernstein()
    likelihood()
