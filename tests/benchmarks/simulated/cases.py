"""Queues drawn at random, with a mean service of 1. Nothing was tuned on those of real data."""

import csv
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

import phreg
from tests.support import REAL_DATA

REAL = (
    *("commutes", "film_lengths", "travel_times", "flight_times", "ten_mile_race", "gestation"),
    *("marathon_winners", "baseball_games", "bellcore_interarrivals", "hospital_stay_lausanne"),
    "danish_fire_claims",
)
FIGURES = ("mean_wait", "delay_probability", "sf", "lost")
KINDS = ("Poisson", "general arrivals", "room", "patience", "all three")


class Mixture(NamedTuple):
    """Of Erlang laws, and of 0 with the chance that their weights leave."""

    weights: np.ndarray
    lengths: np.ndarray
    means: np.ndarray

    def law(self):
        zero = max(0.0, round(1 - self.weights.sum(), 12))
        rates = self.lengths / self.means
        return phreg.Chain(
            [(k, r, p, 0) for p, k, r in zip(self.weights, self.lengths, rates, strict=True)], zero
        )

    def draws(self, rng, size):
        counts = rng.multinomial(size, [*self.weights, 0])
        parts = zip(counts, self.lengths, self.means, strict=False)
        values = [rng.gamma(k, mean / k, n) for n, k, mean in parts] + [np.zeros(counts[-1])]
        return np.concatenate(values)


class Case(NamedTuple):
    name: str
    kind: str
    service: Mixture | str
    gaps: Mixture | None
    servers: int
    rate: float
    room: int | None
    patience: float | None
    t: float


def real_values(name):
    values, *counts = np.loadtxt(REAL_DATA / f"{name}.csv", delimiter=",", skiprows=1, ndmin=2).T
    values = np.repeat(values, counts[0].astype(int)) if counts else values
    return values / values.mean()


def mixture(rng, zero_mass=0.0):
    branches = rng.integers(2, 4)
    weights = rng.dirichlet(np.full(branches, 2.0)) * (1 - zero_mass)
    means = rng.lognormal(0, 0.9, branches)
    return Mixture(weights, rng.integers(2, 9, branches), means / (weights @ means))


def case(rng, name, kind, service, zero_gaps=0.0):
    servers = round(math.exp(rng.uniform(math.log(5), math.log(300))))
    root, has_all = math.sqrt(servers), kind == "all three"
    room = math.ceil(root * rng.uniform(0.3, 3)) if kind == "room" or has_all else None
    patience = math.exp(rng.uniform(-1.2, 1.4)) if kind == "patience" or has_all else None
    gaps = mixture(rng, zero_gaps) if kind == "general arrivals" or has_all else None
    if room or patience:
        rate = servers - root * rng.uniform(-0.8, 0.8)
        t = min(0.5 / root, (room or math.inf) / (2 * servers))
    else:
        rate = servers - root * rng.uniform(0.4, 1.1)
        t = 0.7 / (servers - rate)
    return Case(name, kind, service, gaps, servers, rate, room, patience, t)


def cases():
    rng = np.random.default_rng(2026)
    for i in range(20):  # the last ten have a mass at zero, in the service or in both laws
        zero = rng.uniform(0.02, 0.18) if i >= 10 else 0.0
        yield case(rng, f"synthetic {i + 1}", KINDS[i % 5], mixture(rng, zero), zero)
    rng = np.random.default_rng(2028)
    for name in REAL:
        for i, kind in enumerate(["Poisson", *KINDS], 1):
            yield case(rng, f"{name} {i}", kind, name)


class Compared(NamedTuple):
    """By figure, the relative errors and the simulation's relative standard errors."""

    errors: dict
    noise: dict
    estimate: float


def compared(case, service):
    """The approximate method beside the record of the simulation."""
    with Path(__file__).with_name("results.csv").open() as file:
        record = next(row for row in csv.DictReader(file) if row["case"] == case.name)
    queue = phreg.queues.ggc(
        service,
        case.servers,
        arrival_rate=None if case.gaps else case.rate,
        interarrival=case.gaps and case.gaps.law() * (1 / case.rate),
        room=case.room,
        patience=case.patience,
        method="approximate",
    )
    figures = queue.mean_wait, queue.delay_probability, queue.wait.sf(case.t)
    found = dict(zip(FIGURES, [*figures, queue.blocked + queue.abandoned], strict=True))
    errors = {x: found[x] / float(record[x]) - 1 for x in FIGURES if float(record[x])}
    return Compared(errors, {x: float(record[f"{x}_error"]) for x in errors}, queue.error)
