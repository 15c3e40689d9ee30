import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

import phreg
from phreg import Chain, Samples
from tests.support import BEST_PEER_LOGLIKS, close, real_column

HUMPS = Chain.hyper_erlang([0.4, 0.6], [2, 4], [6, 1])
DATA = HUMPS.rvs(600, random_state=0)


def fit(data, **keywords):
    return phreg.fit(data, match="shape", **keywords)


def loglik(dist, data):
    """By matrix exponentials."""
    values, counts = np.unique(data, return_counts=True)
    states = dist.alpha @ scipy.linalg.expm(values[:, None, None] * dist.T)
    return counts @ np.log(states @ dist.exit_rates)


@pytest.mark.parametrize(("name", "order"), BEST_PEER_LOGLIKS)
def test_real_data_against_the_best_peer(name, order):
    found = fit(real_column(name), order=order)
    assert found.quality["loglik"] == close(loglik(found.dist, real_column(name)), 1e-9)
    assert found.quality["loglik"] >= BEST_PEER_LOGLIKS[name, order] - 0.5


def test_more_phases_never_fit_worse_and_reach_the_truth():
    logliks = [fit(DATA, order=order).quality["loglik"] for order in range(1, 8)]
    assert logliks == sorted(logliks)
    assert logliks[5] >= loglik(HUMPS, DATA)


def test_one_phase_is_the_closed_form():
    censored = DATA > 3
    found = fit(Samples(np.minimum(DATA, 3), censored=censored), order=1)
    rate = np.sum(~censored) / np.minimum(DATA, 3).sum()
    assert found.dist.blocks[0].rate == close(rate, 1e-6)
    assert found.quality["loglik"] == close(np.sum(~censored) * (np.log(rate) - 1), 1e-10)


def test_censored_data_against_a_direct_search():
    days, event = real_column("veteran_survival"), real_column("veteran_survival", 1) == 1

    def loss(x):
        weights, rates = np.array([x[0], 1 - x[0]]), np.exp(x[1:])
        terms = weights * np.exp(-np.outer(days, rates))
        return -np.log(np.where(event, terms @ rates, terms.sum(axis=1))).sum()

    best = scipy.optimize.minimize(loss, [0.5, -4, -6], bounds=[(0.01, 0.99), (-9, 0), (-9, 0)])
    found = phreg.fit(Samples(days, censored=~event), order=2)
    assert found.quality["loglik"] == pytest.approx(-best.fun, abs=1e-3)


def test_weights_ties_and_zeros():
    values, counts = np.unique(np.round(DATA), return_counts=True)
    weighted, tied = fit(Samples(values, counts), order=3), fit(np.round(DATA), order=3)
    assert weighted.dist.zero_mass == close(counts[0] / 600, 1e-14)
    assert weighted.quality == pytest.approx(tied.quality, rel=1e-9, abs=1e-7)


def test_it_is_deterministic_and_free_of_the_unit():
    first = fit(DATA, order=5)
    assert fit(DATA, order=5) == first
    assert fit(DATA * 3.7e-9, order=5).dist.ppf([0.1, 0.9]) == close(
        3.7e-9 * first.dist.ppf([0.1, 0.9]), 1e-6
    )


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_a_criterion_chooses_the_order(criterion):
    reports = []
    found = fit(
        DATA, max_order=7, options={"criterion": criterion}, progress=lambda f, _: reports.append(f)
    )
    assert found.quality[criterion] == min(
        fit(DATA, order=n).quality[criterion] for n in range(1, 8)
    )
    assert found.quality["aic"] == 2 * (2 * found.order - 1) - 2 * found.quality["loglik"]
    assert set(map(type, found.quality.values())) == {float}
    assert (reports, reports[-1]) == (sorted(reports), 1)


def test_data_over_eight_decades():
    truth = Chain.hyperexponential([0.25] * 4, [1, 1e-3, 1e-5, 1e-8])
    data = truth.rvs(3000, random_state=1)
    assert fit(data, order=4).quality["loglik"] >= truth.logpdf(data).sum()


def test_it_says_when_it_stops_early(monkeypatch):
    monkeypatch.setattr("phreg_plugins.likelihood._growth._ROUNDS", ((1, 2),))
    assert "before it had converged" in fit(DATA, order=3).notes[0]


def test_limits():
    assert fit(DATA, order=4, max_stiffness=2).dist.stiffness <= 2
    assert phreg.fit(DATA, tol=0.04).quality["cdf_error"] <= 0.04
    with pytest.raises(phreg.NoFitError, match="not censored"):
        fit(Samples([1, 2], censored=[True, True]))


def test_a_tolerance_that_the_steps_of_the_data_rule_out_is_refused_at_once():
    with pytest.raises(phreg.NoFitError, match=r"at a distance of 0\.25"):
        phreg.fit([1, 1, 2, 3], tol=0.2)


def test_weights_that_are_shares_get_a_warning():
    shares = phreg.Samples(DATA, np.full(len(DATA), 1 / len(DATA)))
    assert "count as only 1 observations" in fit(shares, max_order=2).notes[1]
