"""Random counts as their users have them, each checked against a plain calculation."""

import csv
import io
import math
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy.integrate
import scipy.stats

import phreg
from tests.robustness import inputs
from tests.robustness.checks import FORMS, check_distribution, check_fit, command, no_refusal
from tests.robustness.inputs import one_of, size, spoiled

_FIRST = np.arange(120)  # the counts whose probabilities are compared


def _count_moments(rng, widest=3):
    """A mean and a variance that some count has, often on a border."""
    mean = one_of(rng, [size(rng, widest), size(rng, widest), float(rng.integers(1, 30)), 2.5])
    least, stages = (mean % 1) * (1 - mean % 1), rng.integers(1, max(mean, 1) + 1)
    variances = [least, least + mean * size(rng, 3), mean, mean * mean / stages - mean]
    return mean, float(max(one_of(rng, variances), least))


def fewest_stages(rng, call):
    mean, var = _count_moments(rng)
    keywords = one_of(rng, [{}, {}, {"zero_mass": one_of(rng, [0, 0.01, 0.4, "free"])}])
    keywords |= one_of(rng, [{}, {}, {}, {"form": one_of(rng, list(FORMS))}])
    keywords |= {"discrete": True, "method": "discrete-minimal"}
    # Telek's bound. Within rounding of a border, either side is right.
    stages = Fraction(mean) ** 2 / (Fraction(var) + Fraction(mean))
    fewest, most = (max(math.ceil(stages * (1 + d)), 1) for d in (-1e-12, 1e-12))
    if keywords.keys() & {"zero_mass", "form"} or most > 500:
        fit = call(phreg.fit, mean=spoiled(rng, mean), var=var, **keywords)
    else:
        with no_refusal():
            fit = call(phreg.fit, mean=mean, var=var, **keywords)
            assert fewest <= fit.order <= most + 1
            call(phreg.fit, mean=mean, var=var, discrete=True, max_order=fit.order)
            batch = call(phreg.fit_many, mean=[mean] * 2, var=var, **keywords)
            assert batch.order.tolist() == [fit.order] * 2
            assert batch.ppf(0.9123)[0] == fit.dist.ppf(0.9123)
    check_fit(fit, keywords, thoroughly=fit.order < 100)
    if fit.order < 500:
        law = fit.dist.to_phase_type()
        visits = np.linalg.inv(np.eye(law.order) - law.T)
        first, square = (law.alpha @ visits).sum(), (law.alpha @ visits @ visits).sum()
        assert np.allclose([first, 2 * square - first], fit.moments.raw, rtol=1e-8, atol=0)


def steps(rng, call):
    stats = scipy.stats
    smooth = one_of(rng, [stats.gamma, stats.weibull_min, stats.lognorm])(
        size(rng, 0.5), scale=(scale := size(rng, 30))
    )
    source = smooth if rng.random() < 0.7 else inputs.law(rng)
    law = source if isinstance(source, phreg.Law) else call(phreg.Law, source)
    step = spoiled(rng, scale * size(rng, 2))
    how = spoiled(rng, one_of(rng, ["nearest", "down", "up", "dates"]))
    counted = call(law.in_steps, step, how)
    k = np.array([0, 1, 2, 7, 100])
    assert counted.discrete
    assert np.abs(counted.cdf(k) + counted.sf(k + 0.5) - 1).max() < 1e-9
    if source is smooth:
        step = float(step)
        if how == "dates":
            cdf = [
                scipy.integrate.quad(lambda u, j=j: smooth.cdf((j + u) * step), 0, 1)[0] for j in k
            ]
            assert math.isclose(counted.moments(1).mean * step, smooth.mean(), rel_tol=1e-6)
        else:
            cdf = smooth.cdf((k + {"nearest": 0.5, "down": 1, "up": 0}[how]) * step)
        assert np.allclose(counted.cdf(k), cdf, rtol=1e-6, atol=1e-8)
    keywords = one_of(rng, [{}, {"match": "shape", "max_order": 3}, {"keep": 1, "max_order": 3}])
    fit = call(phreg.fit, counted, **keywords)
    assert fit.dist.discrete
    check_fit(fit, keywords)


def _count(rng, widest=1.3):
    mean, var = _count_moments(rng, widest)
    first = phreg.fit(mean=mean, var=var, discrete=True).dist
    return one_of(
        rng,
        [
            *[lambda: first] * 4,
            lambda: (
                phreg.fit(mean=mean + 1, var=4 * (mean + 1) ** 2, discrete=True, zero_mass=0.3).dist
            ),
            lambda: phreg.DiscretePhaseType([0.5, 0.3], [[0.4, 0.3], [0.2, rng.random() * 0.7]]),
            lambda: phreg.mixture([0.8, 0.2], [first, phreg.Poisson(size(rng, 1))]),
            lambda: first.repeated(phreg.Poisson(size(rng, 0.5))),
            lambda: first + phreg.Poisson(1),
            lambda: phreg.Poisson(0),
        ],
    )()


def _check_count(dist, masses, mean, var, rng):
    with no_refusal():
        assert np.allclose(dist.pmf(_FIRST), masses, rtol=1e-7, atol=1e-13)
        assert np.allclose(dist.cdf(_FIRST), masses.cumsum(), rtol=1e-7, atol=1e-13)
        assert np.allclose(dist.stats("mv"), [mean, var], rtol=1e-8, atol=1e-9)
        shortfall = np.maximum(50 - _FIRST, 0) @ masses
        assert math.isclose(dist.loss(50), mean - 50 + shortfall, rel_tol=1e-7, abs_tol=1e-7)
        stock = dist.ppf(0.9512)
        assert dist.cdf(stock - 1) < 0.9512 <= dist.cdf(stock)
        draws = dist.rvs(400, rng)
        assert abs(np.mean(draws <= stock) - dist.cdf(stock)) < 0.07
    check_distribution(dist)


def _compounded(demand, periods):
    """The first probabilities of the total over a random number of periods, term by term."""
    masses, total, one = np.zeros(len(_FIRST)), 1.0 * (_FIRST == 0), demand.pmf(_FIRST)
    for chance in periods.pmf(np.arange(periods.isf(1e-15) + 1)):
        masses += chance * total
        total = np.convolve(total, one)[: len(_FIRST)]
    return masses


def random_sums(rng, call):
    demand, periods = _count(rng), _count(rng, 1)
    if rng.random() < 0.15:
        total = call(demand.repeated, spoiled(rng, inputs.distribution(rng), 0.5))
        call(check_distribution, total)
    elif periods.isf(1e-15) < 5000:
        with no_refusal():
            total = call(demand.repeated, periods)
        var = periods.mean() * demand.var() + demand.mean() ** 2 * periods.var()
        _check_count(total, _compounded(demand, periods), periods.mean() * demand.mean(), var, rng)


def random_durations(rng, call):
    one, times = inputs.distribution(rng), _count(rng, 1)
    if one.discrete or one.order > 30:
        return
    total = call(one.repeated, times)
    s = 1 / (one.mean() or 1)
    k = np.arange(times.isf(1e-15) + 1)
    assert math.isclose(
        total.laplace(s), times.pmf(k) @ one.laplace(s) ** k, rel_tol=1e-7, abs_tol=1e-14
    )
    assert math.isclose(total.mean(), one.mean() * times.mean(), rel_tol=1e-8)


def count_mixtures(rng, call):
    parts = [_count(rng, 2) for _ in range(rng.integers(1, 5))]
    weights = rng.dirichlet(np.full(len(parts), one_of(rng, [1, 0.02])))
    if rng.random() < 0.2:
        odd = [*parts[1:], spoiled(rng, inputs.distribution(rng), 0.5)]
        call(check_distribution, call(phreg.mixture, spoiled(rng, weights, 0.3), odd))
        return
    with no_refusal():
        mixed = call(phreg.mixture, weights, parts)
    means, variances = np.array([part.stats("mv") for part in parts]).T
    mean, masses = weights @ means, weights @ np.array([part.pmf(_FIRST) for part in parts])
    _check_count(mixed, masses, mean, weights @ (variances + (means - mean) ** 2), rng)


def lead_times(rng, call):
    """Each row of `phreg batch` gets the stock of its own sum, or an error of its own."""
    rows = [(*_count_moments(rng, 2), *_count_moments(rng, 1.3)) for _ in range(4)]
    rows = [(mean, var, periods, math.sqrt(spread) * 1.001) for mean, var, periods, spread in rows]
    odd = [one_of(rng, ["", "-1", "nan", "inf", "x", "0", "2.5", "1e300"]) for _ in range(2)]
    lines = ["mean,var,lead_time,lead_time_std", *(",".join(map(repr, row)) for row in rows)]
    lines += [",".join(["3", "5", *odd])] * (rng.random() < 0.3)

    def batch(text):
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "items.csv")).write_text(text)
            return command("batch", str(path), "--discrete", "--ppf", "0.9512", "--no-dist")

    printed = list(csv.DictReader(io.StringIO(call(batch, "\n".join(lines)))))
    for (mean, var, periods, std), row in zip(rows, printed, strict=False):
        demand = phreg.fit(mean=mean, var=var, discrete=True).dist
        total = demand.repeated(phreg.fit(mean=periods, std=std, discrete=True).dist)
        (stock,) = (
            cell for name, cell in row.items() if name.startswith("lead_") and "9512" in name
        )
        assert float(stock) == total.ppf(0.9512), row


TRIALS = fewest_stages, steps, random_sums, random_durations, count_mixtures, lead_times
