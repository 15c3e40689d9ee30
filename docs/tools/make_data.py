"""Write the synthetic files of the tutorials into docs/examples.

The tutorials quote figures from these files, so run their tests after any change here.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"


def write(name: str, about: str, header: str, rows: Iterable[Iterable[object]]) -> None:
    lines = [f"# Synthetic: {about}", header, *(",".join(map(str, row)) for row in rows)]
    (EXAMPLES / name).write_text("\n".join(lines) + "\n")


def desk(rng: np.random.Generator, size: int = 1000) -> None:
    """One server, 6 Poisson arrivals an hour. 65% of the jobs take 3 minutes or so, the rest 14."""
    arrived = np.cumsum(rng.exponential(600, size))
    quick = rng.random(size) < 0.65
    work = np.where(quick, rng.gamma(5, 180 / 5, size), rng.lognormal(np.log(800), 0.25, size))
    rows, free = [], 0.0
    for ticket, (arrival, duration) in enumerate(zip(arrived, work, strict=True), 1001):
        start = max(arrival, free)
        free = start + duration
        seconds = np.round([arrival, start, free]).astype("timedelta64[s]")
        times = np.datetime64("2026-03-02T00:00:00") + seconds
        rows.append([f"T{ticket}", *(str(time).replace("T", " ") for time in times)])
    write("desk.csv", "a week at a service desk", "ticket,arrived,started,finished", rows)


def centre(rng: np.random.Generator, agents: int = 14, hours: int = 12) -> None:
    """200 Poisson calls an hour, whose callers hold for 5 minutes on average. Six in ten take 2
    minutes or so, and the rest 7. With it goes a forecast of a day with two peaks."""
    arrived = np.sort(rng.uniform(0, 3600 * hours, rng.poisson(200 * hours)))
    size = len(arrived)
    quick = rng.random(size) < 0.6
    talk = np.where(quick, rng.gamma(4, 120 / 4, size), rng.lognormal(np.log(400), 0.3, size))
    rows, free = [], np.zeros(agents)

    def clock(seconds: float) -> str:
        return str(np.datetime64("2026-03-02T08:00:00") + round(seconds))[11:]

    for arrival, duration, patience in zip(arrived, talk, rng.exponential(300, size), strict=True):
        start = max(arrival, free.min())
        if start > arrival + patience:
            rows.append([clock(arrival), "", clock(arrival + patience)])
        else:
            free[free.argmin()] = start + duration
            rows.append([clock(arrival), clock(start), clock(start + duration)])
    write("centre.csv", "twelve steady hours at a call centre", "arrived,answered,ended", rows)

    time = np.arange(7, 21, 0.5)
    calls = 12 + 170 * np.exp(-((time - 10.5) ** 2) / 5) + 120 * np.exp(-((time - 15.5) ** 2) / 7)
    rows = [
        [f"{int(t):02}:{int(t % 1 * 60):02}", f"{n:.0f}"] for t, n in zip(time, calls, strict=True)
    ]
    write("forecast.csv", "calls expected in each half hour", "from,calls", rows)


def seals(rng: np.random.Generator, size: int = 400) -> None:
    """Weibull lives, of shape 2.5 and scale 60 months, inspected every 6 months for 3 years."""
    rows: list[list[object]] = []
    while len(rows) < size:
        life, entry = 60 * rng.weibull(2.5), max(0, int(rng.integers(-15, 70)))
        if life <= entry:
            continue  # it failed before the records began, and left no trace
        visits = entry + 6 * np.arange(7)
        failed = visits[visits >= life]
        last_good = visits[visits < life][-1]
        rows.append([f"P{len(rows) + 1:03}", entry, last_good, failed[0] if failed.size else ""])
    write("seals.csv", "ages of pump seals, in months", "pump,first_seen,last_good,leaking", rows)


def spares(rng: np.random.Generator, size: int = 300, weeks: int = 156) -> None:
    """In some weeks a part is ordered, and then in a lot of 1 plus a negative binomial count."""
    rows = []
    for part in range(1, size + 1):
        chance, lot = (0.3, 6.0) if part == 1 else (rng.uniform(0.08, 0.6), rng.uniform(2, 12))
        lots = 1 + rng.negative_binomial(3, 3 / (2 + lot), weeks)
        demand = lots * (rng.random(weeks) < chance)
        if part == 1:
            write("demand.csv", "weekly demand for part A001", "week,units", enumerate(demand, 1))
        figures = (f"{x:.4f}" for x in (demand.mean(), demand.var(), np.mean(demand == 0)))
        lead_time = 3 if part == 1 else rng.integers(1, 9)
        rows.append([f"A{part:03}", *figures, lead_time, round(rng.lognormal(3, 0.8))])
    header = "part,mean,var,zero_mass,lead_time,price"
    write("catalogue.csv", "three years of weekly demand for spare parts", header, rows)


def latency(rng: np.random.Generator, size: int = 200_000) -> None:
    """Lognormal about 12 ms, but 8% of the requests miss a cache and add a heavy tail."""
    missed = rng.random(size) < 0.08
    times = rng.lognormal(np.log(12), 0.45, size) + missed * rng.lognormal(np.log(50), 1.1, size)
    edges = [5, 10, 25, 50, 100, 250, 500, 1000, 2500, np.inf]
    rows = [[edge if edge < np.inf else "+Inf", np.sum(times <= edge)] for edge in edges]
    write("buckets.csv", "requests answered within so many milliseconds", "le,count", rows)


if __name__ == "__main__":
    for make, seed in (desk, 4), (centre, 5), (seals, 1), (spares, 2), (latency, 3):
        make(np.random.default_rng(seed))
