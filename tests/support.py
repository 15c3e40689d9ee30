"""Data and seeded inputs that several test modules use."""

import csv
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
REAL_DATA = ROOT.parent / "shared" / "data"


def table(name):
    with (DATA / f"{name}.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def real_file(name):
    """A real data set. Their licences keep them out of the repository."""
    path = REAL_DATA / f"{name}.csv"
    if not path.exists():
        pytest.skip(f"{name}.csv is not at hand")
    return path


def real_column(name, column=0):
    return np.loadtxt(real_file(name), delimiter=",", skiprows=1, ndmin=2)[:, column]


def close(expected, rel):
    """Relative closeness alone: pytest's default would pass anything below 1e-12."""
    return pytest.approx(expected, rel=rel, abs=0)


def hard_triples(count, seed=0):
    """(mean, scv, skewness) over the whole plane, most of them on or beside a border."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        k = float(np.floor(10 ** rng.uniform(0, rng.choice([1, 5]))))
        c = rng.choice([10 ** rng.uniform(-5, 8), 1 / k, 3 / (k + 2), 1 / (k + rng.random())])
        c *= 1 + _nudge(rng)
        n = np.floor(1 / c) + rng.choice([1, 2, 5])
        s, o = np.sqrt(max(n * c - 1, 0) / max(n - 1, 1)), n * c - 1
        r = np.sqrt(max(n + 4 - 3 * n * c, 0) / (n + 1))
        excess = rng.choice(
            [
                0.0,
                (1 + c) ** 2 * 10 ** rng.uniform(-5, 8) - c * (1 + c),
                (1 + c) * (1 - k * c) / (k + 1),
                2 * o * (1 - c) * (1 + (n - 1) * s) / (n * max(n - 1, 1) * (1 + s)),
                -2 * o * (1 - c) * (2 - r) / (n * (1 + r)),
                c * c * 10 ** rng.uniform(-14, 3) * rng.choice([-1, 1]),
            ]
        )
        if excess + c * (1 + c) > 2e-6 * (1 + c) ** 2:
            skewness = (excess + 2 * c * c) / c**1.5 * (1 + _nudge(rng))
            if skewness * c**1.5 + c * (1 - c) > 2e-6 * (1 + c) ** 2:
                yield float(10 ** rng.uniform(-100, 100)), float(c), float(skewness)


def raw_moments(mean, scv, skewness):
    return [mean, (1 + scv) * mean**2, (1 + 3 * scv + skewness * scv**1.5) * mean**2 * mean]


def _nudge(rng):
    return rng.choice([0, 0, 1e-16, 1e-15, 1e-14, 1e-12, 1e-8, 1e-4]) * rng.uniform(-3, 3)
