"""Random uses of the searching methods, each checked against a plain calculation."""

import itertools
import math

import numpy as np
import scipy.stats

import phreg
from tests.robustness import inputs
from tests.robustness.checks import FORMS, check_distribution, check_fit
from tests.robustness.inputs import one_of, size, spoiled


def limits(rng):
    """A few of the requirements that every search takes, within a small order."""
    options = {
        "order": [1, 2, 4],
        "tol": [0.3, 0.05],
        "form": list(FORMS),
        "max_stiffness": [1, 3, 1e3],
        "zero_mass": ["free", 0, 0.1],
        "relax": [True],
    }
    chosen = rng.choice(list(options), rng.integers(3), replace=False).tolist()
    return {"max_order": 5} | {name: spoiled(rng, one_of(rng, options[name])) for name in chosen}


def intervals(rng, call):
    keywords = limits(rng)
    fit = call(phreg.fit, inputs.intervals(rng), **keywords)
    check_fit(fit, keywords)
    data, dist = fit.target, fit.dist
    if data.entry is None and data.cutoff is None and data.upper.min() > 0:
        is_exact = data.lower == data.upper
        chances = np.where(data.lower > 0, dist.sf(data.lower), 1) - dist.sf(data.upper)
        if not dist.zero_mass and chances[~is_exact].min(initial=1) > 1e-7:
            logs = np.where(is_exact, dist.logpdf(data.lower), np.log(chances + is_exact))
            weights = 1 if data.weights is None else data.weights
            loglik = np.sum(weights * logs)
            assert math.isclose(fit.quality["loglik"], loglik, rel_tol=1e-6, abs_tol=1e-5)


def quantiles(rng, call):
    keywords = inputs.quantiles(rng) | limits(rng) | {"max_order": 8}
    fit = call(phreg.fit, **keywords)
    check_fit(fit, keywords)
    error = np.abs(fit.dist.ppf(fit.target.levels) / fit.target.points - 1).max()
    assert math.isclose(fit.quality["quantile_error"], error, rel_tol=1e-6, abs_tol=1e-9)
    if all(keywords.get(name) is None for name in ("order", "tol", "relax")):
        assert error <= 1e-3 or fit.notes
    if keywords["mean"] is not None:
        assert math.isclose(fit.dist.mean(), keywords["mean"], rel_tol=1e-8)


def tails(rng, call):
    family = one_of(rng, [scipy.stats.lomax, scipy.stats.weibull_min, scipy.stats.lognorm])
    law = family(size(rng, 0.7), scale=size(rng, 30))
    keywords = limits(rng) | {"tail": spoiled(rng, one_of(rng, [0.5, 1e-2, 1e-6, 1e-30]))}
    fit = call(phreg.fit, law, **keywords)
    check_fit(fit, keywords)
    if keywords["tail"] is not None:
        levels = np.geomspace(float(keywords["tail"]), 0.999, 300)
        error = np.abs(fit.dist.sf(law.isf(levels)) / levels - 1).max()
        assert error <= fit.quality["tail_error"] * (1 + 1e-6) + 1e-9


def frontiers(rng, call):
    keywords = limits(rng)
    target = one_of(rng, ["durations", "intervals", "quantiles", "law", "counts"])
    if target == "quantiles":
        fits = call(phreg.frontier, **inputs.quantiles(rng), **keywords)
    elif target == "durations":
        fits = call(phreg.frontier, inputs.durations(rng, 30), **keywords)
    else:
        keywords["discrete"] = target == "counts" or None
        fits = call(phreg.frontier, getattr(inputs, target)(rng), **keywords)
    assert str(fits)
    for smaller, larger in itertools.pairwise(fits):
        assert smaller.order < larger.order
        if "loglik" in smaller.quality:
            assert smaller.quality["loglik"] < larger.quality["loglik"]
        elif target == "law":
            assert smaller.quality["cdf_error"] > larger.quality["cdf_error"]
    for fit in fits:
        check_fit(fit, keywords | {"tol": None}, thoroughly=False)


def long_lines(rng, call):
    """The likelihood with its default limit on the order, or at a high order."""
    x = inputs.durations(rng, one_of(rng, [3, 40, 400]))
    keywords = one_of(rng, [{}, {}, {"order": 60}, {"max_order": 300, "form": "hyper-erlang"}])
    fit = call(phreg.fit, x, match="shape", **keywords)
    check_fit(fit, keywords)
    if x.min() > 0:
        loglik = fit.dist.logpdf(x).sum()
        assert math.isclose(fit.quality["loglik"], loglik, rel_tol=1e-8, abs_tol=1e-6)
        assert loglik >= scipy.stats.expon(scale=x.mean()).logpdf(x).sum() - 1e-3 * len(x)


def many_moments(rng, call):
    order = rng.integers(1, 5)
    rates = 10 ** rng.uniform(-1, 1, order) * size(rng, 20)
    law = phreg.Chain.coxian(rates, rng.random(order - 1))
    keywords = one_of(rng, [{}, {}, limits(rng)])
    raw = [law.moment(k + 1) for k in range(rng.integers(2, 8))]
    fit = call(phreg.fit, moments=raw, **keywords)
    check_fit(fit, keywords, thoroughly=False)
    assert keywords or fit.order <= order


def counts(rng, call):
    x = inputs.counts(rng)
    keywords = one_of(rng, [{"match": "shape", "max_order": 4}, {}]) | {"discrete": True}
    keywords["zero_mass"] = spoiled(rng, one_of(rng, [None, None, 0, 0.3, np.mean(x == 0)]))
    fit = call(phreg.fit, x, **keywords)
    check_fit(fit, keywords)
    if fit.moments is None and x.any():
        loglik = fit.dist.logpmf(x).sum()
        assert math.isclose(fit.quality["loglik"], loglik, rel_tol=1e-8, abs_tol=1e-6)
    else:
        assert np.allclose(fit.dist.stats("mv"), [x.mean(), x.var()], rtol=1e-9, atol=1e-9)


def sums(rng, call):
    def demand():
        mass = one_of(rng, [None, None, None, 0.3])
        mean = 1 + size(rng, 1.5)
        var = mean * size(rng, 1) if mass is None else mean * mean
        return call(phreg.fit, mean=mean, var=var, discrete=True, zero_mass=mass)

    first = demand().dist
    second = one_of(rng, [demand, lambda: inputs.distribution(rng)])()
    second = getattr(second, "dist", second)
    copies = spoiled(rng, one_of(rng, [0, 1, 2, 3, 3, 1000]))
    total = call(first.repeated, copies)
    total = call(total.__add__, second) if second.discrete else total
    call(check_distribution, total)
    if copies <= 3:
        x = np.arange(200)
        masses = second.pmf(x) if second.discrete else 1.0 * (x == 0)
        for _ in range(int(copies)):
            masses = np.convolve(masses, first.pmf(x))[: len(x)]
        assert np.allclose(total.pmf(x), masses, rtol=1e-8, atol=1e-280)


def units(rng, call):
    """No search depends on the unit of time."""
    x, shape, keywords = inputs.durations(rng, 30), size(rng, 0.5), limits(rng)
    target = one_of(
        rng,
        [
            lambda unit: phreg.Samples(x * unit),
            lambda unit: phreg.Intervals(x * unit, 1.3 * x * unit),
            lambda unit: phreg.Quantiles({0.5: unit, 0.9: (1.7 + shape) * unit}),
            lambda unit: scipy.stats.weibull_min(shape, scale=unit),
        ],
    )
    keywords |= one_of(rng, [{}, {}, {"keep": 2}, {"left_tail": 1e-3}])
    one, other = (call(phreg.fit, target(u), match="shape", **keywords) for u in (1.0, 3600.0))
    assert one.order == other.order
    deciles = one.dist.ppf(np.arange(1, 10) / 10)
    assert np.allclose(other.dist.cdf(3600 * deciles), one.dist.cdf(deciles), rtol=0, atol=1e-3)


TRIALS = intervals, quantiles, tails, frontiers, long_lines, many_moments, counts, sums, units
