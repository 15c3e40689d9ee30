"""The shape of data: beside two-parameter laws, the best values known, BuTools and phasedist."""

import contextlib
import io

import numpy as np
import scipy.stats

import phreg
from tests.benchmarks.measuring import cpu_timed, goal, margin, peak_megabytes, seconds, show
from tests.support import BEST_PEER_LOGLIKS, REAL_DATA, real_column

DURATIONS = {
    "baseball games": ("baseball_games", "minutes", {}),
    "Bellcore packet gaps": ("bellcore_interarrivals", "seconds", {}),
    "commutes": ("commutes", "minutes", {}),
    "Danish fire claims": ("danish_fire_claims", "claim", {}),
    "film lengths": ("film_lengths", "minutes", {}),
    "flight times": ("flight_times", "minutes", {"weight": "flights"}),
    "hospital stays": ("hospital_stay_lausanne", "days", {}),
    "lab turnaround": ("lab_turnaround", "hours", {}),
    "marathon winners": ("marathon_winners", "hours", {}),
    "Old Faithful eruptions": ("old_faithful", "eruption_minutes", {}),
    "Old Faithful waits": ("old_faithful", "waiting_minutes", {}),
    "pregnancies": ("gestation", "days", {}),
    "ten-mile race": ("ten_mile_race", "seconds", {}),
    "travel times": ("travel_times", "minutes", {}),
    "veterans' survival": ("veteran_survival", "days", {"event": "event"}),
}
HEAPED = "commutes", "film lengths"
PARTIAL = {
    "cosmetic deterioration": (
        "cosmetic_deterioration",
        None,
        {"lower": "lower", "upper": "upper"},
    ),
    "crack inspections": ("crack_inspections", None, {"upper": "days", "weight": "parts"}),
    "AIDS cohort": ("aids_cohort", "years", {"entry": "entry", "event": "event"}),
}
BEST_KNOWN = {
    "Old Faithful eruptions": {50: -308.5, 200: -264.4, 1000: -252.6},
    "Old Faithful waits": {50: -1079.5, 200: -1031.7, 1000: -1027.8},
    "pregnancies": {50: -5725.4, 200: -5158.7, 1000: -4993.4},
    "marathon winners": {50: -0.4, 200: 24.6, 1000: 49.6},
    "baseball games": {50: -63.3, 200: -62.0, 1000: -59.4},
    "ten-mile race": {50: -71517.7, 200: -71497.3},
    "travel times": {50: -5732.3, 200: -5658.2},
    "flight times": {50: -1865918.2, 200: -1845616.0, 1000: -1837578.2},
}
"""The log-likelihoods at these orders that separate searches over mixtures of Erlangs reached."""

BEST_KNOWN_PARTIAL = {
    "cosmetic deterioration": {2: -155.79, 4: -155.68, 6: -155.50},
    "crack inspections": {2: -309.42, 4: -308.54, 6: -308.29},
    "AIDS cohort": {2: -72.03, 4: -68.93, 6: -68.13},
}
FAMILIES = {
    "gamma": scipy.stats.gamma,
    "lognormal": scipy.stats.lognorm,
    "Weibull": scipy.stats.weibull_min,
}
MOST_EM_STEPS = 10_000  # a tenth of phasedist's default, which favours its time


def read(name):
    file, column, keywords = (DURATIONS | PARTIAL)[name]
    return phreg.read_samples(REAL_DATA / f"{file}.csv", column, **keywords)


def fit(data, **keywords):
    return phreg.fit(data, match="shape", **keywords)


def timed(function, *arguments, **keywords):
    with contextlib.redirect_stdout(io.StringIO()):  # the peers print
        return cpu_timed(function, *arguments, **keywords)


def best_two_parameter_law(data):
    """Its log-likelihood and name, by SciPy."""
    values = data.values if data.weights is None else data.values.repeat(data.weights.astype(int))
    censored = np.zeros(len(values), bool) if data.censored is None else data.censored
    given = scipy.stats.CensoredData.right_censored(values, censored) if censored.any() else values
    laws = {name: family(*family.fit(given, floc=0)) for name, family in FAMILIES.items()}
    return max(
        (np.where(censored, law.logsf(values), law.logpdf(values)).sum(), name)
        for name, law in laws.items()
    )


def defaults():
    rows = []
    for name in DURATIONS:
        found, took = timed(fit, data := read(name))
        rival, family = best_two_parameter_law(data)
        loglik, error = found.quality["loglik"], found.quality["cdf_error"]
        size = f"{data.size:,.0f}", found.order, len(found.dist.blocks)
        figures = f"{loglik - rival:+,.1f} ({family})", f"{error:.3f}", f"{data.band:.3f}"
        rows.append([name, *size, *figures, f"{took:.1f}"])
    header = "Data", "Values", "Phases", "Blocks", "Log-likelihood gained", "CDF error", "Band"
    show("The default fit beside the best two-parameter law", rows, [*header, "Seconds"])
    return []


def beside_butools():
    from line_solver.lib.thirdparty.butools.fitting.gfit import PHFromTrace

    rows, own, theirs = [], 0.0, 0.0
    for (name, order), best in BEST_PEER_LOGLIKS.items():
        data = real_column(name)
        found, took = timed(fit, data, order=order)
        (*_, mean), their_time = timed(PHFromTrace, data, order)
        own, theirs = own + took, theirs + their_time
        logliks = found.quality["loglik"], mean * len(data), best
        rows.append([name.replace("_", " "), order, *(f"{x:.1f}" for x in logliks)])
    show(
        "Log-likelihood at fixed orders", rows, ["Data", "Phases", "phreg", "BuTools", "Best peer"]
    )
    name = f"The nine cases ({own:.1f} s), time over BuTools ({theirs:.0f} s)"
    return [goal(name, own / theirs, most=0.1)]


def high_orders():
    rows, shortfalls, took = [], [], dict.fromkeys((20, 50, 200, 1000), 0.0)
    for name, known in BEST_KNOWN.items():
        data, cells = read(name), []
        for order in took:
            found, spent = timed(fit, data, order=order)
            took[order] += spent
            cells.append(f"{found.quality['loglik']:,.1f}")
            shortfalls.append(known.get(order, -np.inf) - found.quality["loglik"])
        rows.append([name, *cells])
    show("Log-likelihood at high orders", rows, ["Data", *(f"{n:,} phases" for n in took)])
    return [
        margin("High orders: most below the best known log-likelihood", max(shortfalls), 0.5),
        goal("Order 200: time over order 20, all those data", took[200] / took[20], most=4),
        goal("Order 1,000: the same", took[1000] / took[20], most=20),
    ]


def by_phasedist(data, order):
    """The log-likelihood of its fit, judged as ours is, and its seconds."""
    import phasedist

    counts = np.ones(len(data), int) if data.weights is None else data.weights.astype(int)
    unit = data.lower.mean()  # its first guess underflows on data in the thousands
    lower, upper = data.lower.repeat(counts) / unit, data.upper.repeat(counts) / unit
    ends = np.column_stack([lower, upper])
    ends[lower == 0.0] = np.column_stack([upper, np.full(len(upper), np.nan)])[lower == 0.0]
    ends[np.isinf(upper)] = np.column_stack([np.full(len(upper), np.nan), lower])[np.isinf(upper)]
    ends[lower == upper] = np.nan
    values = np.where(lower > 0.0, lower, upper)
    found, took = timed(phasedist.fit, values, order, seed=1, itermax=MOST_EM_STEPS, censoring=ends)
    dist = phreg.PhaseType(np.ravel(found.getinitdist()), np.asarray(found.getphasegen()) / unit)
    return data.loglik(dist), took


def intervals():
    rows, shortfalls, deficits, own, theirs = [], [], [], 0.0, 0.0
    for name, known in BEST_KNOWN_PARTIAL.items():
        data = read(name)
        for order, best in known.items():
            found, took = timed(fit, data, order=order)
            loglik, peer = found.quality["loglik"], ["", ""]
            shortfalls.append(best - loglik)
            if data.entry is None:  # phasedist takes no late entry
                try:
                    their_loglik, their_time = by_phasedist(data, order)
                except ValueError:  # its own check rejects a rounded sum of its starts
                    peer = "fails", ""
                else:
                    own, theirs = own + took, theirs + their_time
                    deficits.append(their_loglik - loglik)
                    peer = f"{their_loglik:.2f}", f"{their_time / took:,.0f}x"
            rows.append([name, order, f"{loglik:.2f}", f"{best:.2f}", *peer])
    header = "Data", "Phases", "Log-likelihood", "Best known", "phasedist", "Times as fast"
    show("Real intervals", rows, header)
    return [
        margin("Intervals: most below the best known log-likelihood", max(shortfalls), 0.2),
        margin("Intervals: most below phasedist's log-likelihood", max(deficits), 0.01),
        goal("Intervals: speed over phasedist", theirs / own, least=10),
    ]


def many_values():
    data = np.random.default_rng(0).lognormal(size=10**6)
    large, small = seconds(*(lambda n=n: fit(data[:n], order=10) for n in (10**6, 10**4)), rounds=3)
    memory = peak_megabytes(
        "import numpy, phreg; "
        "str(phreg.fit(numpy.random.default_rng(0).lognormal(size=10**6), match='shape'))"
    )
    name = f"A million synthetic values at order 10 ({large:.1f} s), time over 10,000"
    return [
        goal(name, large / small, most=5),
        goal("Their default fit, peak memory of the process", memory, most=500, unit="MB"),
    ]


def main():
    fit([1.0, 2.0, 4.0])  # the imports
    parts = [defaults, beside_butools, high_orders, intervals] if REAL_DATA.exists() else []
    show("Likelihood", [row for part in (*parts, many_values) for row in part()])
