import mpmath
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.stats

import phreg
from phreg import Chain, Intervals, Samples
from phreg_plugins._lines.growth import Effort
from phreg_plugins._lines.orders import ORDERS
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


def gamma_values(shape, size):
    """An ideal sample, without the luck of a random one."""
    return scipy.stats.gamma(shape).ppf((np.arange(size) + 0.5) / size)


@pytest.mark.parametrize(("name", "order"), BEST_PEER_LOGLIKS)
def test_real_data_against_the_best_peer(name, order):
    found = fit(real_column(name), order=order)
    assert found.quality["loglik"] == close(loglik(found.dist, real_column(name)), 1e-9)
    assert found.quality["loglik"] >= BEST_PEER_LOGLIKS[name, order] - 0.5


@pytest.mark.parametrize("name", ["baseball_games", "old_faithful", "marathon_winners"])
def test_the_default_on_real_data_beside_a_two_parameter_law(name):
    data = real_column(name)
    families = scipy.stats.gamma, scipy.stats.lognorm, scipy.stats.weibull_min
    rival = max(family.logpdf(data, *family.fit(data, floc=0)).sum() for family in families)
    found = fit(data)
    assert found.quality["loglik"] >= rival - 5
    tie = np.unique(data, return_counts=True)[1].max() / len(data)
    assert scipy.stats.kstest(data, found.dist.cdf).statistic <= 1.36 / len(data) ** 0.5 + tie / 2


def test_each_order_beats_the_one_before_and_every_mixture_of_two_erlangs():
    def best_mixture(lengths):
        def loss(x):
            branches = scipy.stats.gamma.pdf(DATA[:, None], lengths, scale=np.exp(x[1:]))
            return -np.log(branches @ [x[0], 1 - x[0]]).sum()

        bounds = [(0.01, 0.99), (-4, 1), (-1, 2)]
        return -scipy.optimize.minimize(loss, [0.4, -1.5, 0.5], bounds=bounds).fun

    logliks = [loglik(fit(DATA, order=order).dist, DATA) for order in range(1, 7)]
    assert (np.diff(logliks) > 0).all()
    for order in range(2, 7):
        rival = max(best_mixture((k, order - k)) for k in range(1, order))
        assert logliks[order - 1] >= rival - 1e-2
    assert logliks[5] >= loglik(HUMPS, DATA)


def test_high_orders_part_two_narrow_humps():
    truth = Chain([(120, 100, 0.7, 1), (180, 200, 0.3, 0)])
    data = truth.rvs(500, random_state=3)
    found = fit(data, order=300)
    assert found.quality["loglik"] >= truth.logpdf(data).sum()
    assert len(found.dist.blocks) <= 8
    assert len(found.params["rates"]) == len(found.params["alpha"]) == 300


@pytest.mark.parametrize("order", [65, 199])
def test_an_order_between_those_of_the_ladder_is_searched_too(order):
    data = gamma_values(1000, 50)
    erlang = scipy.stats.gamma(order, scale=data.mean() / order)
    assert fit(data, order=order).quality["loglik"] >= erlang.logpdf(data).sum() - 1e-3


@pytest.mark.parametrize("shape", [1, 2, 7, 40, 500])
def test_erlang_values_get_the_fewest_phases_within_the_margin(shape):
    data = gamma_values(shape, 2000)

    def is_near(k):
        fewer, true = (scipy.stats.gamma(n, scale=data.mean() / n) for n in (k, shape))
        lost = true.logpdf(data).sum() - fewer.logpdf(data).sum()
        return lost <= max(2, 2000 * min(0.02, 0.0004 * k))

    found = fit(data)
    assert len(found.dist.blocks) == 1
    assert found.order == next(filter(is_near, ORDERS))


def test_the_margin_sets_the_trade():
    data = gamma_values(12, 500)
    best, cheap = (fit(data, options={"margin": margin}) for margin in (0, np.float32(0.1)))
    assert (best.order, cheap.order) == (12, 7)  # by the likelihoods of Erlang laws
    assert best.quality["loglik"] - cheap.quality["loglik"] <= 0.1 * 500
    for wrong in -1, "wide", np.nan, True, 10**400:
        with pytest.raises(phreg.InvalidInputError, match="must be a number from 0 up"):
            fit(data, options={"margin": wrong})


def test_data_too_narrow_for_the_limit_are_said_to_be():
    found = fit(gamma_values(400, 300), max_order=30)
    assert found.order >= 29
    assert any("they need about 400 phases" in note for note in found.notes)


def test_a_far_outlier_gets_a_phase_of_its_own():
    found = fit(np.append(gamma_values(5, 500), 1e9))
    assert found.order <= 7
    assert found.dist.ppf([0.1, 0.5, 0.9]) == close(scipy.stats.gamma(5).ppf([0.1, 0.5, 0.9]), 0.01)


def test_ties_make_no_spike():
    days = np.ceil(gamma_values(2, 400))
    density = fit(days, order=100).dist.pdf(np.linspace(0, 8, 2000))
    assert density.max() < 2 * np.mean(days == 2)
    assert fit(days).order <= 20


def test_one_phase_is_the_closed_form():
    censored = DATA > 3
    found = fit(Samples(np.minimum(DATA, 3), censored=censored), order=1)
    rate = np.sum(~censored) / np.minimum(DATA, 3).sum()
    assert found.dist.blocks[0].rate == close(rate, 1e-6)
    assert found.quality["loglik"] == close(np.sum(~censored) * (np.log(rate) - 1), 1e-10)


def seen_as(kind, size):
    """Synthetic lives of a hyperexponential law, as one kind of study would record them."""
    rng = np.random.default_rng(5)
    lives = rng.exponential(np.where(rng.random(size) < 0.6, 1.0, 8.0))
    limit = rng.uniform(0, 12, size)
    if kind == "right-censored":
        return Intervals(np.minimum(lives, limit), np.where(lives > limit, np.inf, lives))
    if kind == "inspected once":
        return Intervals(np.where(lives > limit, limit, 0), np.where(lives > limit, np.inf, limit))
    if kind == "rounded":
        return Intervals.from_rounded(np.floor(lives), how="down")
    if kind == "histogram":
        return Intervals.from_histogram(*np.histogram(lives, [0, 0.5, 1, 2, 4, 8, 16, np.inf]))
    if kind == "late entry":
        seen = lives > limit / 6
        return Intervals(lives[seen], lives[seen], entry=limit[seen] / 6)
    seen = lives < 10 + 3 * limit
    return Intervals(lives[seen], lives[seen], cutoff=10 + 3 * limit[seen])


KINDS = ["right-censored", "inspected once", "rounded", "histogram", "late entry", "cutoff"]


@pytest.mark.parametrize("kind", KINDS)
def test_partial_data_against_a_direct_search(kind):
    data = seen_as(kind, 800)

    def loss(x):
        weights, rates = np.array([x[0], 1 - x[0]]), np.exp(x[1:])

        def sf(t):
            return np.exp(-np.outer(t, rates)) @ weights

        density = np.exp(-np.outer(data.lower, rates)) @ (weights * rates)
        terms = np.where(data.lower == data.upper, density, sf(data.lower) - sf(data.upper))
        entry = 1.0 if data.entry is None else sf(data.entry)
        terms /= entry - (0.0 if data.cutoff is None else sf(data.cutoff))
        return -np.sum(np.log(terms) * (1 if data.weights is None else data.weights))

    best = scipy.optimize.minimize(loss, [0.6, 0, -2], bounds=[(0.01, 0.99), (-3, 2), (-5, 0)])
    found = phreg.fit(data, order=2)
    assert found.quality["loglik"] == pytest.approx(-best.fun, abs=1e-2)
    assert found.quality["binning_error"] < 1e-2
    if kind == "right-censored":
        same = phreg.fit(Samples(data.lower, censored=np.isinf(data.upper)), order=2)
        assert same.dist == found.dist


@pytest.mark.parametrize("kind", KINDS)
def test_the_default_recovers_the_law_from_partial_data(kind):
    found, x = phreg.fit(seen_as(kind, 8000)), np.array([0.5, 1, 2, 4, 8])
    assert found.order <= 4
    assert found.dist.sf(x) == pytest.approx(0.6 * np.exp(-x) + 0.4 * np.exp(-x / 8), abs=0.04)


def test_the_likelihood_of_narrow_and_far_intervals():
    lower = np.append(gamma_values(3, 40), 400.0)
    data = Intervals(lower, lower * (1 + 1e-11))
    found = phreg.fit(data, order=1)
    with mpmath.workdps(50):
        rate = mpmath.mpf(found.dist.blocks[0].rate)
        ends = zip(data.lower.tolist(), data.upper.tolist(), strict=True)
        exact = sum(mpmath.log(mpmath.exp(-rate * a) - mpmath.exp(-rate * b)) for a, b in ends)
    assert found.quality["loglik"] == close(float(exact), 1e-11)
    assert found.dist.mean() == close(lower.mean(), 1e-3)


def test_a_value_known_only_to_be_tiny():
    values = gamma_values(1, 99)
    found = phreg.fit(Intervals(np.append(values, 0), np.append(values, 1e-13)), order=1)
    assert found.dist.mean() == close(values.sum() / 100, 1e-4)


def test_many_intervals_of_any_width_are_binned_with_little_error():
    rng = np.random.default_rng(2)
    lives, widths = rng.gamma(3, size=20_000), 10 ** rng.uniform(-8, 0.5, 20_000)
    lower = np.maximum(lives - widths * rng.random(20_000), 0)
    found = phreg.fit(Intervals(lower, lower + widths), order=3)
    assert found.quality["binning_error"] < 1e-4 * 20_000
    assert found.dist.mean() == close(lives.mean(), 0.003)


def test_weights_ties_and_zeros():
    values, counts = np.unique(np.round(DATA), return_counts=True)
    weighted, tied = fit(Samples(values, counts), order=3), fit(np.round(DATA), order=3)
    assert weighted.dist.zero_mass == close(counts[0] / 600, 1e-14)
    assert weighted.quality == pytest.approx(tied.quality, rel=1e-9, abs=1e-7)
    assert weighted.quality["binning_error"] < 1e-6


def test_it_is_deterministic_and_free_of_the_unit():
    assert fit(DATA, order=5) == fit(DATA, order=5)
    first = fit(DATA, order=22)
    assert fit(DATA * 3.7e-9, order=22).dist.ppf([0.1, 0.9]) == close(
        3.7e-9 * first.dist.ppf([0.1, 0.9]), 1e-6
    )


def test_the_criteria_count_the_free_parameters():
    reports = []
    found = fit(gamma_values(7, 300), progress=lambda fraction, _: reports.append(fraction))
    assert found.quality["aic"] == 2 * 2 - 2 * found.quality["loglik"]
    assert found.quality["bic"] == close(2 * np.log(300) - 2 * found.quality["loglik"], 1e-14)
    assert set(map(type, found.quality.values())) == {float}
    assert (reports, reports[-1]) == (sorted(reports), 1)


def test_bic_prefers_fewer_parameters():
    data = np.random.default_rng(0).gamma(1, 1, 1000)  # with a bump near 0, by chance
    by_aic, by_bic = fit(data, options={"criterion": "aic"}), fit(data)
    assert by_bic.order == 1 < by_aic.order
    assert by_bic.quality["bic"] < by_aic.quality["bic"]
    assert by_aic.quality["aic"] < by_bic.quality["aic"]


def test_data_over_eight_decades():
    truth = Chain.hyperexponential([0.25] * 4, [1, 1e-3, 1e-5, 1e-8])
    data = truth.rvs(3000, random_state=1)
    assert fit(data, order=4).quality["loglik"] >= truth.logpdf(data).sum()


@pytest.mark.parametrize(
    ("form", "truth"),
    [
        ("hyperexponential", Chain.hyperexponential([0.3, 0.7], [0.1, 2])),
        ("hypoexponential", Chain.hypoexponential([1, 5, 5])),
        ("hyper-erlang", HUMPS),
        ("coxian", Chain.coxian([4, 0.5], [0.3])),
    ],
)
def test_a_form_recovers_a_law_of_that_form(form, truth):
    data = truth.ppf((np.arange(800) + 0.5) / 800)
    found = fit(data, form=form, order=truth.order)
    assert found.quality["loglik"] >= loglik(truth, data) - 1e-2
    assert sorted(found.params["rates"]) == close(sorted(rates_of(truth, form)), 0.03)


def rates_of(dist, form):
    return [b.rate for b in dist.blocks] if form == "hyper-erlang" else -dist.T.diagonal()


def test_a_form_that_cannot_hold_the_data_says_why():
    found = fit(gamma_values(5, 300), form="hyperexponential")
    assert found.order == 1
    assert any("an scv of 1 or more" in note for note in found.notes)


def test_a_hypoexponential_law_gets_all_the_phases_asked_for():
    data = np.append(gamma_values(0.5, 100), [1e-12] * 3)
    found = fit(data, form="hypoexponential", order=3)
    assert found.order == len(found.params["rates"]) == 3
    assert found.dist.mean() == close(data.mean(), 1e-3)


def test_mass_past_a_cutoff_does_not_run_away():
    seen = np.sqrt((np.arange(50) + 0.5) / 50)  # a density that still rises at the cutoff
    assert phreg.fit(Intervals(seen, seen, cutoff=1), order=4).dist.cdf(1) > 0.01


def test_the_frontier_is_the_fits_of_its_orders():
    fits = phreg.frontier(DATA, max_order=6)
    assert [found.order for found in fits] == [1, 2, 3, 4, 5, 6]
    assert fits[3].dist == fit(DATA, order=4).dist
    assert fit(DATA, max_order=6).dist in [found.dist for found in fits]


def test_it_ends_where_its_tables_would_be_too_large(monkeypatch):
    monkeypatch.setattr("phreg_plugins.likelihood._search._MOST_WORK", 0)
    found = fit(DATA, order=500)
    assert (found.order, found.dist.var()) == (500, close(DATA.mean() ** 2, 1e-5))
    assert "has order 1, so 499" in found.notes[0]


def test_it_says_when_it_stops_early(monkeypatch):
    monkeypatch.setattr("phreg_plugins.likelihood._search.Durations.effort", Effort(steps=0))
    assert any("before it had converged" in note for note in fit(DATA, order=3).notes)


def test_limits():
    assert fit(DATA, order=4, max_stiffness=2).dist.stiffness <= 2
    assert phreg.fit(DATA, tol=0.04).quality["cdf_error"] <= 0.04
    with pytest.raises(phreg.NoFitError, match="not censored"):
        fit(Samples([1, 2], censored=[True, True]))
    with pytest.raises(phreg.NoFitError, match="no mass for those that entered late"):
        fit(Intervals([0, 2, 3], [0, 2, 3], entry=[0, 1, 1]))
    with pytest.raises(phreg.NoFitError, match="at most 5,000 phases"):
        fit(DATA, order=5001, method="likelihood")


def test_a_tolerance_that_the_steps_of_the_data_rule_out_is_refused_at_once():
    with pytest.raises(phreg.NoFitError, match=r"at a distance of 0\.25"):
        phreg.fit([1, 1, 2, 3], tol=0.2)


def test_weights_that_are_shares_get_a_warning():
    shares = phreg.Samples(DATA, np.full(len(DATA), 1 / len(DATA)))
    assert "count as a sample of only 1," in fit(shares, max_order=2).notes[1]
