"""Simulates every case again, in some five minutes. It needs a C compiler.

python -m tests.benchmarks.simulated.simulator > tests/benchmarks/simulated/results.csv
"""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.simulated.cases import FIGURES, cases, real_values

AT_ONCE, BATCHES = 100_000, 40


def compiled():
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("queue.c"), f"{folder}/queue.so"
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", source, "-o", library], check=True)
        serve = ctypes.CDLL(library).serve
    whole, array = ctypes.c_long, ctypes.c_void_p
    serve.argtypes = whole, array, array, array, whole, array, whole, array, ctypes.c_double, array
    return serve


def sampler(law, rng):
    if law is None:
        return lambda: rng.standard_exponential(AT_ONCE)
    if isinstance(law, str):
        values = real_values(law)
        return lambda: values[rng.integers(len(values), size=AT_ONCE)]
    # Shuffling is slow, and any few orders mix the branches well enough.
    orders = [rng.permutation(AT_ONCE) for _ in range(64)]
    return lambda: law.draws(rng, AT_ONCE)[orders[rng.integers(len(orders))]]


def simulate(serve, case, customers, seed):
    """The figures, and their relative standard errors by batch means."""
    rng = np.random.default_rng(seed)
    gaps, work = sampler(case.gaps, rng), sampler(case.service, rng)
    room = -1 if case.room is None else case.room
    free_at, places = np.zeros(case.servers), np.zeros(max(room, 1))
    sums, rounds = np.zeros((BATCHES + 1, 5)), round(customers / BATCHES / AT_ONCE)
    for batch in [0, *np.repeat(np.arange(1, BATCHES + 1), rounds)]:  # the first warms it up
        times = gaps() / case.rate, work()
        patience = rng.exponential(case.patience, AT_ONCE) if case.patience else None
        serve(
            *(AT_ONCE, times[0].ctypes, times[1].ctypes, case.patience and patience.ctypes),
            *(case.servers, free_at.ctypes, room, places.ctypes, case.t, sums[batch].ctypes),
        )
    served, waits, over, delayed, lost = sums[1:].T
    arrived = rounds * AT_ONCE
    figures = np.array([waits / served, delayed / arrived, over / served, lost / arrived])
    means = figures.mean(axis=1)
    return means, figures.std(axis=1, ddof=1) / np.sqrt(BATCHES) / np.where(means, means, 1)


def main():
    serve = compiled()
    print("case", *FIGURES, *(f"{name}_error" for name in FIGURES), sep=",")
    for seed, case in enumerate(cases()):
        # Waits stay correlated for longer with more servers, and where nobody is lost.
        customers = (2e6 if case.room or case.patience else 1.2e7) * np.sqrt(case.servers) + 1e7
        means, errors = simulate(serve, case, customers, seed)
        cells = [f"{x:.5g}" for x in means] + [f"{x:.2g}" for x in errors]
        print(case.name, *cells, sep=",", flush=True)


if __name__ == "__main__":
    main()
