"""Kept moments, the left tail and padding, each alone and with the other keywords."""

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

import phreg
from tests.support import close, table

LOGNORMAL = scipy.stats.lognorm(0.8)
WITH_ZEROS = phreg.Law(sf=lambda x: 0.7 * LOGNORMAL.sf(x))


def distance(dist, law):
    x = law.ppf(np.linspace(1e-4, 1 - 1e-4, 4000))
    return np.abs(dist.cdf(x) - law.cdf(x)).max()


def tail_errors(dist, law, depth):
    """The worst relative errors of the CDF and of the survival function."""
    levels = np.geomspace(depth, 0.5, 2000)
    left, right = dist.cdf(law.ppf(levels)), dist.sf(law.isf(levels))
    return np.abs(left / levels - 1).max(), np.abs(right / levels - 1).max()


def moments(dist, count):
    """From the matrix, and not by the formulas of a line."""
    times = np.linalg.inv(-dist.T)
    powers = (np.linalg.matrix_power(times, k) for k in range(1, count + 1))
    return np.cumprod(np.arange(1, count + 1)) * [(dist.alpha @ each).sum() for each in powers]


@pytest.mark.parametrize(
    ("law", "keep", "keywords", "most"),
    [
        (LOGNORMAL, 1, {"order": 3}, 0.03),
        (LOGNORMAL, 2, {}, 1e-3),
        (scipy.stats.lognorm(1.5), 3, {"tol": 0.01}, 0.01),
        (scipy.stats.lognorm(0.2), 3, {"tol": 0.01}, 0.01),
        (scipy.stats.weibull_min(0.5), 3, {"order": 4, "form": "hyperexponential"}, 0.02),
        (scipy.stats.gamma(2.5), 2, {"order": 5, "form": "hypoexponential"}, 0.01),
        (scipy.stats.lognorm(0.5), 2, {"order": 6, "form": "hyper-erlang"}, 0.03),
        (scipy.stats.lognorm(1), 2, {"order": 4, "max_stiffness": 8}, 0.02),
        (scipy.stats.lognorm(1.5), 2, {"order": 6, "tail": 1e-4}, 0.02),
        (scipy.stats.weibull_min(1.5), 2, {"order": 6, "left_tail": 1e-3}, 2e-3),
        (LOGNORMAL, 2, {"order": 4, "zero_mass": 0.1}, 0.101),
    ],
)
def test_kept_moments_are_exact(law, keep, keywords, most):
    found = phreg.fit(law, keep=keep, **keywords)
    assert moments(found.dist, keep) == close([law.moment(k + 1) for k in range(keep)], 1e-10)
    assert found.order == keywords.get("order", found.order)
    assert distance(found.dist, law) <= most


def test_kept_moments_beside_the_laws_own_mass_at_zero():
    dist = phreg.fit(WITH_ZEROS, keep=3, order=4).dist
    assert dist.zero_mass == close(0.3, 1e-12)
    assert moments(dist, 3) == close([0.7 * LOGNORMAL.moment(k) for k in (1, 2, 3)], 1e-9)


def test_two_kept_moments_against_a_direct_search():
    law = scipy.stats.weibull_min(0.5)  # the moments are 2 and 24

    def worst(slow):  # the two phases with these moments have one free parameter
        fast = (2 * slow - 12) / (slow - 2)
        share = (2 - fast) / (slow - fast)
        return distance(phreg.Chain.hyperexponential([share, 1 - share], [1 / slow, 1 / fast]), law)

    best = scipy.optimize.minimize_scalar(worst, bounds=(6.01, 30))
    assert distance(phreg.fit(law, keep=2, order=2).dist, law) == close(best.fun, 5e-3)


def test_a_frontier_keeps_the_moments_from_the_least_order_on():
    law = scipy.stats.lognorm(0.6)  # an scv of 0.43
    fits = phreg.frontier(law, keep=2, max_order=5)
    assert [each.order for each in fits] == [3, 4, 5]
    for each in fits:
        assert moments(each.dist, 2) == close([law.mean(), law.moment(2)], 1e-10)


def test_too_low_an_order_is_refused_with_the_least_that_would_do():
    law = scipy.stats.lognorm(0.4)  # 1 / scv is 5.8
    with pytest.raises(phreg.NoFitError, match="needs 6 phases"):
        phreg.fit(law, keep=2, order=5)
    assert phreg.fit(law, keep=2, order=6).dist.var() == close(law.var(), 1e-10)


@pytest.mark.parametrize(
    ("law", "order", "record"),
    [(scipy.stats.weibull_min(1.12), 4, 0.015), (scipy.stats.gamma(2.5), 6, 0.0021)],
)
def test_both_tails_reach_their_record_with_the_mean_kept(law, order, record):
    dist = phreg.fit(law, order=order, left_tail=1e-4, tail=1e-4).dist
    assert max(tail_errors(dist, law, 1e-4)) <= 2 * record
    assert dist.mean() == close(law.mean(), 1e-10)


def test_the_left_tail_gives_the_early_failures():
    law = scipy.stats.weibull_min(3, scale=1000)
    found = phreg.fit(law, left_tail=1e-4, tol=0.05)
    left, _ = tail_errors(found.dist, law, 1e-4)
    assert left <= found.quality["left_tail_error"] * (1 + 1e-6) <= 0.05
    # The CDF grows like x^3 there, so a life is off by a third as much.
    assert found.dist.ppf(0.01) == close(1000 * (-np.log(0.99)) ** (1 / 3), 0.05 / 3)


def test_a_law_is_not_taken_for_acyclic_by_a_part_of_it():
    assert phreg.fit(scipy.stats.gamma(2.5), left_tail=0.6).order <= 3


@pytest.mark.parametrize("keyword", ["tail", "left_tail", None])
def test_tol_is_in_the_terms_of_the_whole_law_beside_a_mass_at_zero(keyword):
    law, tol = phreg.Law(sf=lambda x: 0.1 * LOGNORMAL.sf(x)), 0.004
    keywords = {"method": "minimax", **({keyword: 1e-3} if keyword else {})}
    measure = f"{keyword or 'cdf'}_error"
    found = phreg.fit(law, tol=tol, **keywords)
    assert found.quality[measure] <= tol
    assert phreg.fit(law, order=found.order - 1, **keywords).quality[measure] > tol


def test_a_padded_line_is_optimised_at_its_order():
    law = scipy.stats.gamma(2)
    found = phreg.fit(law, match="shape", form="hypoexponential", order=4, max_stiffness=10)
    rates = np.array([1, 5.34, 10, 10])
    known = phreg.Chain.hypoexponential(rates * (1 / rates).sum() / 2)
    assert distance(found.dist, law) <= 1.001 * distance(known, law)
    assert not any("instant" in note or "never entered" in note for note in found.notes)


def test_notes_do_not_advise_what_was_asked_for_or_cannot_help():
    notes = " ".join(phreg.fit(scipy.stats.lognorm(1.5), tail=1e-6, order=2).notes)
    assert "More phases would help" in notes
    assert "tail=1e-6" not in notes
    found = phreg.fit(scipy.stats.gamma(5), match="shape", form="hyperexponential", order=12)
    assert "never entered" in " ".join(found.notes)
    assert "More phases" not in " ".join(found.notes)


def test_any_method_for_three_moments_gives_the_start():
    law, registry = scipy.stats.gamma(40.5), phreg.Registry.discover()
    registry.block("aph-minimal")
    found = phreg.fit(law, method="minimax", registry=registry)
    assert found.order == 41
    assert distance(found.dist, law) <= distance(phreg.fit(law).dist, law)


@pytest.mark.parametrize("name", ["invgauss(0.5)", "betaprime(3, 4)"])
def test_laws_with_local_minima_reach_their_record(name):
    law = eval(name, dict(vars(scipy.stats)))
    records = {(row["law"], row["order"]): row["record"] for row in table("more_law_records")}
    found = phreg.fit(law, method="minimax", order=8)
    assert distance(found.dist, law) <= 1.5 * float(records[name, "8"])


def test_a_law_whose_third_moment_is_too_large_to_hold_keeps_its_mean():
    law = phreg.Chain([(1, 2e-60, 2e-32, 0), (1, 4.6, 1, 0)])
    assert phreg.fit(law, order=2, method="minimax").dist.mean() == close(1e28, 1e-9)


def test_a_law_whose_variance_is_too_large_to_hold_has_a_fit_and_a_report():
    fit = phreg.fit(scipy.stats.lognorm(14), match="shape", order=2, method="minimax")
    assert "p50" in str(fit)


def test_a_plateau_of_the_tail_error_hides_no_peak():
    law = scipy.stats.lognorm(4.0097)
    rates = 5.1619e15 * np.array([6.147e-16, 9.085e-20, 4.481e-22, 1.493e-23])
    dist = phreg.Chain.coxian(rates, [0.12883, 0.023956, 0.037187])
    levels = np.geomspace(1e-4, 1e-2, 5000)
    peak = np.abs(dist.sf(law.isf(levels)) / levels - 1).max()
    assert phreg.Law(law).tail_error(dist, 1e-30) == close(peak, 1e-6)
    assert peak > 1
