"""Random uses of the bootstrap, and of the flags of `phreg fit` that came with it."""

import json
import math
import pickle

import numpy as np

import phreg
from tests.robustness import inputs
from tests.robustness.checks import check_requirements, command, no_refusal
from tests.robustness.inputs import one_of, spoiled
from tests.robustness.searches import limits
from tests.support import ROOT


def _fit_of_data(rng, call):
    kind, count = one_of(rng, ["moments", "shape", "counts", "intervals"]), one_of(rng, [2, 8, 100])
    if kind == "intervals":
        return call(phreg.fit, inputs.intervals(rng), max_order=3), {}
    if kind == "counts":
        keywords = one_of(rng, [{}, {"match": "shape", "max_order": 3}]) | {"discrete": True}
        return call(phreg.fit, inputs.counts(rng), **keywords), keywords
    x = inputs.durations(rng, count) * (rng.random(count) > one_of(rng, [0, 0, 0.3]))
    weights = one_of(rng, [None, None, rng.integers(1, 4, count), rng.random(count)])
    censored = one_of(rng, [None, None, rng.random(count) < 0.3]) if kind == "shape" else None
    shape = limits(rng) | one_of(rng, [{"match": "shape"}, {"match": "shape"}, {"keep": 1}])
    keywords = shape if kind == "shape" else {"match": int(rng.integers(1, 4))}
    return call(phreg.fit, phreg.Samples(x, weights, censored), **keywords), keywords


def bootstraps(rng, call):
    fit, keywords = _fit_of_data(rng, call)
    others = one_of(rng, [[], [], [], [phreg.fit([1, 2, 4, 9])], [phreg.fit(mean=1)]])
    fits = [spoiled(rng, fit), *others]
    given = {"n_resamples": spoiled(rng, 20), "random_state": spoiled(rng, 1)}
    draws = call(phreg.bootstrap, *fits, **given)

    def quartiles(dist, *_):
        check_requirements(Refit(dist), keywords | {"tol": None, "keep": None})
        return dist.ppf([0.25, 0.75])

    low, high = call(draws.interval, quartiles, spoiled(rng, 0.8))
    assert np.shape(low) == np.shape(high) == (2,)
    assert (np.asarray(low) <= high).all()
    assert str(draws)
    with no_refusal():
        wide, narrow = (draws.interval(lambda dist, *_: dist.mean(), c) for c in (0.9, 0.5))
        assert wide[0] <= narrow[0] <= narrow[1] <= wide[1] < math.inf
        twins = [pickle.loads(pickle.dumps(draws))]
        if type(given["random_state"]) is int and rng.random() < 0.3:
            twins.append(phreg.bootstrap(*fits, **given))
        for twin in twins:
            assert tuple(twin.interval(lambda dist, *_: dist.mean(), 0.9)) == tuple(wide)


class Refit:
    """A distribution, as the checks on a fit take it."""

    def __init__(self, dist):
        self.dist = dist


_TARGETS = [
    [str(ROOT / "docs/examples/lifetimes.csv"), "--column", "hours", "--event", "failed"],
    [str(ROOT / "docs/examples/calls.csv"), "--column", "Duration"],
    [str(ROOT / "docs/examples/demand.csv"), "--column", "units", "--discrete"],
    ["--dist", "weibull_min(2, scale=5)"],
    ["--dist", "gamma(2.5, scale=1.5)", "--rounded", "dates"],
    ["--mean", "2", "--scv", "0.4"],
]


def fit_commands(rng, call):
    flags = {"keep": rng.integers(1, 4), "left-tail": 1e-3, "confidence": 0.9}
    flags |= {"rounded": one_of(rng, ["nearest", "down", "up", "dates"]), "step": 0.5}
    flags |= {"options": "margin=0.01", "match": "shape", "format": "json"}
    chosen = rng.choice(list(flags), rng.integers(1, 3), replace=False).tolist()
    words = [f"--{name}={spoiled(rng, flags[name], 0.1)}" for name in chosen]
    verb = one_of(rng, ["fit", "fit", "fit", "compare", "frontier"])
    printed = call(command, verb, *one_of(rng, _TARGETS), "--max-order=4", *words)
    assert "nan" not in printed.lower().split()
    if "--format=json" in words:
        json.loads(printed, parse_constant=lambda word: 1 / 0)
        assert phreg.from_json(printed)


TRIALS = bootstraps, fit_commands
