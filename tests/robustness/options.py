"""Random mixes of options, and random uses of keep, left_tail, guess and margin."""

import math

import numpy as np
import scipy.stats

import phreg
from tests.pairs import cases
from tests.robustness import inputs
from tests.robustness.checks import check_fit, no_refusal
from tests.robustness.inputs import one_of, size, spoiled
from tests.robustness.searches import limits


def pairs(rng, call):
    """Two to four factors on a tame target, against the oracle of the test over pairs."""
    kind = one_of(rng, list(cases.FACTORS))
    factors = rng.choice(cases.FACTORS[kind], rng.integers(2, 5), replace=False).tolist()
    case = call(cases.case_of, kind, factors, rng)

    def fit(target, **keywords):
        return call(phreg.fit, target, **keywords)

    if {"keep", "bound"} & set(factors):  # which a few phases may be unable to meet
        cases.check(case, fit)
    else:
        with no_refusal():
            cases.check(case, fit)


def _any_target(rng):
    """A target of a shape, and whether it is one of counts."""
    kind = one_of(rng, ["durations", "durations", "counts", "law", "intervals"])
    if kind == "durations":
        x = inputs.durations(rng, count := one_of(rng, [2, 10, 200]))
        x *= rng.random(count) > one_of(rng, [0, 0, 0.3])
        return phreg.Samples(x, one_of(rng, [None, None, rng.integers(1, 4, count)])), False
    return getattr(inputs, kind)(rng), kind == "counts" or None


def keep(rng, call):
    target, discrete = _any_target(rng)
    keywords = one_of(rng, [{"max_order": 40}, limits(rng), limits(rng) | {"max_order": 12}])
    keywords |= {"keep": spoiled(rng, int(rng.integers(1, 4))), "discrete": discrete}
    if rng.random() < 0.2:
        for fit in call(phreg.frontier, target, **keywords):
            check_fit(fit, keywords | {"tol": None}, thoroughly=False)
        return
    try:
        fit = call(phreg.fit, target, **keywords)
    except phreg.NoFitError:
        if set(keywords) == {"keep", "discrete", "max_order"} and not discrete:
            _check_that_no_formula_fits(target, keywords)
        raise
    check_fit(fit, keywords)


def _check_that_no_formula_fits(target, keywords):
    """A fit of the moments keeps them, so where there is one, `keep` has something to give."""
    phreg.fit(target, match="shape", order=1)  # or it is beyond the limits of every search
    moments = phreg.fit(target, match=keywords["keep"], max_order=keywords["max_order"])
    own_mass = getattr(moments.target, "zero_mass", 0)
    assert moments.dist.zero_mass != own_mass or moments.dist.stiffness > 1e8, moments


def left_tails(rng, call):
    stats = scipy.stats
    family = one_of(
        rng, [stats.gamma, stats.weibull_min, stats.lognorm, stats.fisk, stats.invgauss]
    )
    law = family(size(rng, 0.7), loc=one_of(rng, [0, 0, 0, 0, 1]), scale=size(rng, 30))
    keywords = limits(rng) | {"max_order": one_of(rng, [5, 16])}
    keywords["left_tail"] = spoiled(rng, one_of(rng, [0.9, 0.3, 1e-2, 1e-4, 1e-8, 1e-30]))
    keywords |= one_of(rng, [{}, {}, {"tail": 1e-3}, {"keep": 2}, {"bound": "smaller"}])
    fit = call(phreg.fit, law, **keywords)
    check_fit(fit, keywords)
    if keywords["left_tail"] is not None:
        x = law.ppf(np.geomspace(float(keywords["left_tail"]) * 1.001, 0.999, 300))
        x = x[law.cdf(x) >= float(keywords["left_tail"])]
        error = np.abs(fit.dist.cdf(x) / law.cdf(x) - 1).max(initial=0)  # floats may hold no point
        assert error <= fit.quality["left_tail_error"] * (1 + 1e-4) + 1e-9


def guesses(rng, call):
    """A guess may be far off or of any type. The request is met all the same."""
    target, discrete = _any_target(rng)
    keywords = limits(rng) | {"match": "shape", "discrete": discrete}
    plain = call(phreg.fit, target, **keywords)
    wild = inputs.distribution(rng)
    scaled = plain if plain.dist.discrete else plain.dist * size(rng, 8)
    guess = spoiled(rng, one_of(rng, [plain, plain.dist, scaled, wild]))
    if getattr(guess, "dist", guess) is not plain.dist and guess is not scaled:
        fit = call(phreg.fit, target, guess=guess, **keywords)
    else:
        with no_refusal():
            fit = call(phreg.fit, target, guess=guess, **keywords)
    check_fit(fit, keywords)
    if keywords.get("order") and "loglik" in fit.quality and guess is plain:
        assert fit.quality["loglik"] >= plain.quality["loglik"] - 0.2


def margins(rng, call):
    """A wider margin gives up likelihood for phases, and no more than it may."""
    discrete, count = rng.random() < 0.4, one_of(rng, [5, 60, 500])
    x = inputs.counts(rng) if discrete else inputs.durations(rng, count)
    keywords = {"match": "shape", "discrete": discrete, "max_order": 20}
    margin = spoiled(rng, one_of(rng, [1e-9, 0.003, 0.03, 1, 1e9]), 0.2)
    best, small = (call(phreg.fit, x, options={"margin": m}, **keywords) for m in (0, margin))
    check_fit(small, keywords)
    assert small.order <= best.order
    if margin is not None and "aic" in small.quality and math.isfinite(best.quality["aic"]):
        binning = sum(fit.quality.get("binning_error", 0) for fit in (best, small))
        allowed = float(margin) * len(x) + binning + math.log(len(x) + 1) * best.order + 1
        assert best.quality["loglik"] - small.quality["loglik"] <= allowed


TRIALS = pairs, keep, left_tails, guesses, margins
