import numpy as np
import pytest
import scipy.stats

import phreg
from tests.support import close

# Synthetic, in the manner of latency reports and of papers.
LATENCY = {0.5: 10, 0.9: 25, 0.99: 60, 0.999: 150}


def humps(dist):
    slopes = np.sign(np.diff(dist.pdf(np.linspace(0, dist.ppf(0.999), 2000))))
    return int((np.diff(slopes, prepend=1) < 0).sum())


@pytest.mark.parametrize(
    ("quantiles", "mean", "most"),
    [
        (LATENCY, None, 3),
        (LATENCY, 13.5, 6),  # fewer phases put the mean's excess far out, and double the scv
        ({0.25: 3, 0.5: 5, 0.75: 9}, None, 4),
        ({0.25: 4, 0.5: 7, 0.75: 10}, None, 9),
        ({0.5: 10}, 11, 4),
    ],
)
def test_quantiles_are_met_with_few_phases_and_one_hump(quantiles, mean, most):
    fit = phreg.fit(quantiles=quantiles, mean=mean)
    assert fit.dist.ppf(list(quantiles)) == close(list(quantiles.values()), 1e-3)
    assert fit.order <= most
    assert humps(fit.dist) == 1
    assert mean is None or fit.dist.mean() == close(mean, 1e-12)
    assert any("probability paper" in note for note in fit.notes)


def test_one_quantile_gives_an_exponential_law():
    assert phreg.fit(quantiles={0.5: 3e-50}).dist.mean() == close(3e-50 / np.log(2), 1e-6)


def test_the_quantiles_of_an_erlang_law_give_it_back():
    law, x = scipy.stats.gamma(3), np.linspace(0, 12, 50)
    fit = phreg.fit(quantiles={level: law.ppf(level) for level in LATENCY})
    assert fit.order == 3
    assert fit.dist.cdf(x) == pytest.approx(law.cdf(x), abs=1e-3)


def test_a_higher_order_comes_nearer_to_the_lognormal_law_through_the_quartiles():
    law, x = scipy.stats.lognorm(1), np.geomspace(0.05, 15, 200)
    quartiles = {level: law.ppf(level) for level in (0.25, 0.5, 0.75)}
    fit = phreg.fit(quantiles=quartiles, order=8)
    assert fit.dist.cdf(x) == pytest.approx(law.cdf(x), abs=1e-3)


@pytest.mark.parametrize(
    ("quantiles", "order"),
    [({0.5: 230, 0.95: 480, 0.99: 1200}, None), ({0.25: 40, 0.5: 50, 0.75: 64}, 10)],
)
def test_no_mass_is_hidden_far_past_the_last_quantile(quantiles, order):
    assert phreg.fit(quantiles=quantiles, order=order).dist.mean() < 1.5 * quantiles[0.5]


def test_tol_is_in_probability_and_saves_phases():
    quantiles = {0.5: 12, 0.9: 18, 0.99: 45, 0.999: 210}
    fit = phreg.fit(quantiles=quantiles, tol=0.03)
    assert fit.dist.cdf(list(quantiles.values())) == pytest.approx(list(quantiles), abs=0.03)
    assert fit.order <= 7  # 0.1% takes 11


def test_a_form_and_a_mass_at_zero():
    fit = phreg.fit(quantiles={0.5: 2, 0.9: 35}, form="hyperexponential", zero_mass=0.2)
    weights, rates = np.array(fit.params["weights"]), np.array(fit.params["rates"])
    survival = np.exp(-np.outer([2, 35], rates)) @ weights / weights.sum() * 0.8
    assert fit.dist.zero_mass == close(0.2, 1e-12)
    assert survival == close([0.5, 0.1], 1e-3)


def test_the_frontier_ends_where_the_quantiles_are_met():
    errors = [fit.quality["quantile_error"] for fit in phreg.frontier(quantiles=LATENCY)]
    assert errors[0] > errors[1] > 1e-3 > errors[2] == errors[-1]


@pytest.mark.parametrize(
    ("quantiles", "keywords", "reason"),
    [
        ({0.5: 10, 0.9: 10.01}, {}, "more than 1,000 phases"),
        (LATENCY, {"max_order": 2}, "misses a quantile by"),
        (LATENCY, {"zero_mass": 0.6}, "cannot put a mass of 0.6 at zero"),
    ],
)
def test_refusals(quantiles, keywords, reason):
    with pytest.raises(phreg.NoFitError, match=reason):
        phreg.fit(quantiles=quantiles, **keywords)


@pytest.mark.parametrize("levels", [[0.5, 0.9], [0.5, 0.9, 0.99, 0.999]])
def test_a_mean_is_not_met_by_a_few_huge_values(levels):
    law = scipy.stats.fisk(4)
    fit = phreg.fit(quantiles=dict(zip(levels, law.ppf(levels), strict=True)), mean=law.mean())
    assert fit.dist.var() == close(law.var(), 0.3)


def test_a_frontier_shows_how_near_too_few_phases_come():
    quartiles = phreg.Quantiles({0.25: 7, 0.5: 10, 0.75: 12})
    assert [fit.order for fit in phreg.frontier(quartiles, max_order=3)] == [1, 2, 3]
    with pytest.raises(phreg.NoFitError, match="needs more than 3 phases"):
        phreg.fit(quartiles, max_order=3)


def test_too_few_phases_come_near_the_least_worst_error():
    levels, values = np.array([0.25, 0.5, 0.75]), np.array([7, 10, 12])
    means = values / -np.log1p(-levels)  # of the exponential law through each
    fit = phreg.fit(quantiles=dict(zip(levels, values, strict=True)), order=1)
    assert fit.quality["quantile_error"] == close(np.ptp(means) / (means.max() + means.min()), 0.1)


def test_a_quantile_so_early_that_a_step_leaves_no_error_at_all():
    fit = phreg.fit(quantiles={1e-6: 0.0016694413179707995}, max_order=8)
    assert fit.dist.ppf(1e-6) == pytest.approx(0.0016694413179707995, rel=1e-3)


def test_the_least_tol_is_refused_without_an_overflow():
    with pytest.raises(phreg.NoFitError) as refusal:
        phreg.fit(quantiles={1e-6: 0.1143, 0.01: 0.1151, 0.99: 0.1157}, order=4, tol=5e-324)
    assert "failed" not in str(refusal.value)
