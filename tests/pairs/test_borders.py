"""Borders and factors that a small slip would move unseen, each against a closed form."""

import math

import mpmath as mp
import numpy as np
import pytest
import scipy.stats

import phreg
from tests.support import close, method


@pytest.mark.parametrize(
    ("var", "levels"), [(0.5, [0.25, 0.75]), (2, [0.5, 0.75])], ids=["binomial", "geometric"]
)
def test_a_quantile_of_a_batch_is_the_first_count_that_reaches_its_level(var, levels):
    batch = phreg.fit_many(mean=[1, 1], var=var, discrete=True)
    assert batch.ppf(levels).tolist() == [0, 1]
    assert batch.ppf(np.add(levels, 1e-9)).tolist() == [1, 2]


@pytest.mark.parametrize("sigmas", [4.6, 8])
def test_the_far_tail_of_a_large_poisson_law(sigmas):
    mean = 10**7
    first = mean + round(sigmas * math.sqrt(mean)) + 1
    with mp.workdps(30):
        mass = mp.exp(first * mp.log(mean) - mean - mp.loggamma(first + 1))
    later = np.cumprod(mean / (first + np.arange(1.0, 40_000))).sum()
    assert phreg.Poisson(mean).sf(first - 1) == close(float(mass) * (1 + later), 1e-6)


def registry_of(**solutions):
    """Methods of equal priority, each of which gives one solution whatever it is asked."""
    registry = phreg.Registry()
    for name, solution in solutions.items():
        offer = phreg.Offer(solution.dist.order, lambda solution=solution: solution)
        registry.register(method(lambda request, offer=offer: offer), name)
    return registry


@pytest.mark.parametrize(("claimed", "rate"), [(0.5, 1.5), (1e-3, 1.001)])
def test_a_method_cannot_buy_a_bound_with_a_slack_of_its_own(claimed, rate):
    smaller = phreg.Solution(phreg.Chain.exponential(rate), quality={"delta": claimed})
    registry = registry_of(lax=smaller)
    with pytest.raises(phreg.PluginError, match="not a certified larger bound"):
        phreg.fit(scipy.stats.expon(), bound="larger", method="lax", registry=registry)
    fit = phreg.fit(scipy.stats.expon(), bound="smaller", registry=registry)
    assert fit.quality["delta"] <= 1e-9


@pytest.mark.parametrize(("rate", "winner"), [(1.025, "few"), (1.03, "many"), (1.2, "many")])
def test_only_an_error_of_a_hundredth_is_good_enough_to_keep_out_a_larger_fit(rate, winner):
    few = phreg.Chain.exponential(rate)
    many = phreg.Chain.hyperexponential([0.5, 0.5], [0.999, 1.001])
    error = rate ** (-1 / (rate - 1)) * (1 - 1 / rate)
    assert (error <= 0.01) == (winner == "few")
    registry = registry_of(few=phreg.Solution(few), many=phreg.Solution(many))
    assert phreg.fit(scipy.stats.expon(), match="shape", registry=registry).method == winner


@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.parametrize(("zero_mass", "parameters"), [(None, 2), (0.3, 1)])
def test_a_mass_at_zero_is_a_parameter_only_if_it_was_fitted(discrete, zero_mass, parameters):
    x = [0, 0, 0, 1, 1, 2, 3, 3, 5, 9]
    quality = phreg.fit(x, match="shape", order=1, discrete=discrete, zero_mass=zero_mass).quality
    assert quality["aic"] + 2 * quality["loglik"] == close(2 * parameters, 1e-9)
    assert quality["bic"] + 2 * quality["loglik"] == close(math.log(10) * parameters, 1e-9)


def test_a_late_entry_says_nothing_of_the_mass_at_zero():
    rng = np.random.default_rng(0)
    entry = np.repeat([0, 0, 1.0], [60, 140, 200])
    x = (entry + rng.exponential(2, 400)) * (np.arange(400) >= 60)
    fit = phreg.fit(phreg.Intervals(x, x, entry=entry), order=1)
    mean = (x - entry).sum() / 340
    assert [fit.dist.zero_mass, fit.dist.mean()] == close([0.3, 0.7 * mean], 2e-3)
    loglik = 60 * math.log(0.3) + 140 * math.log(0.7) - 340 * (math.log(mean) + 1)
    assert fit.quality["loglik"] == pytest.approx(loglik, abs=0.01)
    assert fit.quality["binning_error"] < 0.5


def with_zeros(kind, mass):
    """Targets whose positive part is Erlang-3, or its count, or a sample of its quantiles."""
    law = scipy.stats.nbinom(3, 0.3, loc=3) if "count" in kind else scipy.stats.gamma(3)
    if kind == "law":
        return phreg.Law(sf=lambda x: (1 - mass) * law.sf(x))
    x = np.append(0, law.ppf(np.arange(0.5, 200) / 200))
    weights = np.append(200 * mass / (1 - mass), np.ones(200))
    if kind == "count law":
        x = np.arange(150)
        return scipy.stats.rv_discrete(values=(x, (1 - mass) * law.pmf(x) + mass * (x == 0)))
    return phreg.Samples(x, weights)


@pytest.mark.parametrize("kind", ["law", "durations", "counts", "count law"])
def test_a_mass_at_zero_shrinks_the_cdf_error_and_so_saves_phases(kind):
    keywords = {"match": "shape", "discrete": "count" in kind}
    error = phreg.fit(with_zeros(kind, 0), order=2, **keywords).quality["cdf_error"]
    target = with_zeros(kind, 0.6)
    orders = [phreg.fit(target, tol=k * 0.4 * error, **keywords).order for k in (0.9, 1.1)]
    assert orders == [3, 2]


def test_a_mass_at_zero_leaves_the_relative_error_of_the_tail_as_it_is():
    error = phreg.fit(with_zeros("law", 0), order=2, tail=0.05).quality["tail_error"]
    target = with_zeros("law", 0.6)
    assert [phreg.fit(target, tol=k * error, tail=0.02).order for k in (0.9, 1.1)] == [3, 2]


def test_a_mass_at_zero_saves_phases_by_default_too():
    """Erlang-2 is 0.041 from this gamma law, so beside the mass it meets the default of 0.001."""
    law = phreg.Law(sf=lambda x: 0.02 * scipy.stats.gamma.sf(x, 2.5))
    fit = phreg.fit(law, match="shape")
    assert (fit.order, fit.quality["cdf_error"]) == (2, close(0.02 * 0.0411, 0.01))
