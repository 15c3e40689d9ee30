"""What the shared search does where two options meet. All data are synthetic."""

import math

import numpy as np
import pytest
import scipy.stats

import phreg
from phreg import NoFitError
from phreg_plugins._lines.line import erlang
from phreg_plugins._lines.orders import Rung
from phreg_plugins.likelihood._search import Durations
from tests.support import close


def fit(target, **keywords):
    return phreg.fit(target, match="shape", **keywords)


def notes(found):
    return " ".join(found.notes)


def test_an_order_meets_any_tol_that_a_lower_order_meets():
    values = np.random.default_rng(2).lognormal(0, 1, 60)
    tol = 1.01 * fit(values, order=3).quality["cdf_error"]
    assert fit(values, order=5).quality["cdf_error"] > tol
    found = fit(values, order=5, tol=tol)
    assert found.order == 5
    assert scipy.stats.kstest(values, found.dist.cdf).statistic <= tol


def test_a_frontier_gives_up_on_a_tol_when_a_fit_does():
    rows, seen = phreg.Intervals([0, 1, 2, 3], [1, 2, 3, 4], [12, 5, 3, 1]), []
    phreg.frontier(rows, tol=1e-9, max_order=60, progress=lambda *report: seen.append(report))
    assert len(seen) < 30


@pytest.mark.parametrize("keep", [2, 3])
@pytest.mark.parametrize(
    "counts", [[0, 1, 1, 0, 1], [0, 0, 0, 5, 5, 0, 0], [2, 2, 4, 4], [1] * 10 + [2], [3, 3, 1, 3]]
)
def test_counts_that_a_countdown_holds_keep_their_moments(counts, keep):
    found = fit(counts, discrete=True, keep=keep, order=max(counts))
    shares = np.bincount(counts) / len(counts)
    assert found.dist.pmf(np.arange(len(shares))) == pytest.approx(shares, abs=1e-6)


def test_kept_counts_start_at_the_least_order():
    counts = np.random.default_rng(0).binomial(20, 0.75, 200)
    least = math.ceil(counts.mean() ** 2 / (counts.var() + counts.mean()))
    assert phreg.frontier(counts, discrete=True, keep=2, max_order=21)[0].order == least


def test_kept_moments_get_the_phases_that_they_need():
    values = np.random.default_rng(0).normal(1, 0.03, 50)
    found = fit(values, keep=2)
    assert found.order == math.ceil(values.mean() ** 2 / values.var()) > 1000
    assert found.dist.var() == close(values.var(), 1e-8)
    assert "among 1 to" not in notes(found)


@pytest.mark.parametrize(
    ("target", "keywords", "words"),
    [
        (scipy.stats.poisson(40), {"keep": 2, "max_order": 10}, "needs 20 phases.*raise max_order"),
        (scipy.stats.poisson(40), {"keep": 3, "order": 19}, "needs 20 phases.*raise order"),
        (scipy.stats.gamma(9000), {"keep": 2}, "at most 5,000 phases, and keep=2 needs 9,000"),
        ([0.99, 1.01], {"keep": 2}, "at most 5,000 phases, and keep=2 needs 10,00[01]"),
    ],
)
def test_a_refusal_of_kept_moments_names_the_least_order(target, keywords, words):
    with pytest.raises(NoFitError, match=words):
        fit(target, **keywords)


def test_a_sum_of_more_phases_than_a_bound_can_have_is_refused():
    with pytest.raises(NoFitError, match=r"minimax: found no fit.*of order 4; order=2 has one"):
        fit(scipy.stats.gamma(2), bound="smaller", form="hypoexponential", order=4)


@pytest.mark.parametrize("flaw", ["clock times", "a stray", "a tied stray"])
def test_heaps_buy_no_humps_if_the_lattice_has_a_flaw(flaw):
    rng = np.random.default_rng(0)
    true, unit = rng.gamma(3, 9, 3000), rng.choice([1, 5, 15], 3000, p=[0.1, 0.7, 0.2])
    values, start = np.maximum(np.round(true / unit), 1) * unit / 10, rng.random(3000) * 1e6
    values = {
        "clock times": (start + values) - start,
        "a stray": np.append(values, 1.737),
        "a tied stray": np.append(values, [1.737, 1.737]),
    }[flaw]
    found = fit(values, max_order=4)
    assert "multiples of 0.1" in notes(found)
    assert "heaps on multiples of 0.5" in notes(found)
    assert found.dist.mean() == close(values.mean(), 1e-3)


@pytest.mark.parametrize(
    ("keywords", "advice"),
    [
        ({"tol": 1e-4, "max_order": 2, "relax": True}, "raise max_order="),
        ({"tol": 0.2, "max_order": 2}, "give a smaller tol="),
        ({"max_order": 2}, "raise max_order="),
    ],
)
def test_the_advice_names_what_held_the_search_back(keywords, advice):
    assert f"More phases would help: {advice}" in notes(fit(scipy.stats.lognorm(0.5), **keywords))


@pytest.mark.parametrize("stiffness", [None, 1000])
def test_a_sum_with_phases_to_spare_is_not_advised_more(stiffness):
    rng = np.random.default_rng(0)
    values = rng.lognormal(0, 1.5, 500) ** 0.4 * rng.choice([0.02, 1], 500, p=[0.2, 0.8])
    found = fit(values, form="hypoexponential", order=4, max_stiffness=stiffness)
    assert "of these phases" in notes(found)
    assert "held back by form='hypoexponential'" in notes(found)
    assert "More phases" not in notes(found)


def test_a_constant_is_not_advised_to_keep_its_variance():
    assert "keep=2" not in notes(fit([3.0], order=1))


def test_of_two_lines_that_tie_the_shorter_wins(monkeypatch):
    def drafts(self, most):
        for order, loss in (1, 9.0), (2, 5.0), (3, 5.0 - self.tie / 2):
            yield Rung(order, erlang(order, 1.0), loss)

    monkeypatch.setattr(Durations, "drafts", drafts)
    assert "The best fit found has order 2," in notes(
        fit([1, 2, 4, 5], order=3, method="likelihood")
    )
