"""Rounded values, kept moments, guesses and zeros, for durations and counts. All are synthetic."""

import numpy as np
import pytest
import scipy.optimize
import scipy.stats

import phreg
from phreg import Intervals, Samples
from tests.support import close

RNG = np.random.default_rng(1)
NARROW, WIDE = RNG.gamma(2.6, size=300), RNG.lognormal(0, 1.2, 300)
COUNTS = RNG.negative_binomial(3, 0.4, 300)


def fit(data, **keywords):
    return phreg.fit(data, match="shape", **keywords)


def test_heaps_on_round_numbers_buy_no_humps():
    rng = np.random.default_rng(0)
    true, unit = rng.gamma(3, 9, 3000), rng.choice([1, 5, 15], 3000, p=[0.1, 0.7, 0.2])
    found = fit(np.maximum(np.round(true / unit), 1) * unit, max_order=40)
    slopes = np.sign(np.diff(found.dist.pdf(np.linspace(0.5, 120, 500))))
    assert np.count_nonzero(np.diff(slopes)) == 1
    x = np.linspace(0, 100)
    assert found.dist.cdf(x) == pytest.approx(scipy.stats.gamma(3, scale=9).cdf(x), abs=0.03)
    assert any("heaps on multiples of 5" in note for note in found.notes)


def test_rounded_and_censored_values_get_the_order_of_the_unrounded():
    rng = np.random.default_rng(0)
    patience, wait = 400 * rng.weibull(0.8, 3000), rng.exponential(40, 3000)
    seen = np.minimum(patience, wait)
    exact, rounded = (fit(Samples(x, censored=patience > wait)) for x in (seen, seen.round()))
    assert rounded.order == exact.order == 2
    assert any("multiples of 1." in note for note in rounded.notes)


def test_spread_values_keep_their_mean_and_their_windows():
    days = np.ceil(NARROW)
    assert fit(days, max_order=4).dist.mean() == close(days.mean(), 1e-3)
    seen = np.ceil(2 + np.random.default_rng(0).exponential(10, 500))
    late = fit(Intervals(seen, seen, entry=2.9), max_order=1)
    assert late.dist.mean() == close(seen.mean() - 2.9, 0.01)


def test_zeros_under_a_cutoff_against_a_direct_search():
    rng = np.random.default_rng(0)
    x, cutoff = rng.exponential(size=2000) * (rng.random(2000) > 0.3), rng.uniform(0.1, 2, 2000)
    cutoff[::7] = np.inf
    x, cutoff = x[x <= cutoff], cutoff[x <= cutoff]

    def loss(point):
        mass, rate = point
        terms = np.where(x == 0, mass, (1 - mass) * rate * np.exp(-rate * x))
        return -np.log(terms / (1 - (1 - mass) * np.exp(-rate * cutoff))).sum()

    best = scipy.optimize.minimize(loss, [0.4, 1.2], bounds=[(0.01, 0.9), (0.1, 5)])
    data = Intervals(x, x, cutoff=cutoff)
    found = fit(data)
    assert (found.order, found.dist.zero_mass) == (1, close(best.x[0], 1e-3))
    assert found.quality["loglik"] == pytest.approx(-best.fun, abs=2e-3)
    given = scipy.optimize.minimize_scalar(lambda rate: loss([0.5, rate]), bounds=(0.1, 5))
    assert fit(data, order=1, zero_mass=0.5).quality["loglik"] == close(-given.fun, 1e-6)


def test_a_required_mass_at_zero_buys_no_phases():
    assert fit(NARROW, zero_mass=0.3).order == fit(NARROW).order == 3
    with pytest.raises(phreg.NoFitError, match="no order meets tol"):
        fit(NARROW, zero_mass=0.3, tol=0.1)


@pytest.mark.parametrize(
    ("data", "keywords"),
    [
        (NARROW, {"keep": 1, "order": 2}),
        (NARROW, {"keep": 3, "max_order": 6}),
        (NARROW, {"keep": 2, "tol": 0.06}),
        (NARROW, {"keep": 2, "order": 6, "form": "hypoexponential"}),
        (NARROW, {"keep": 2, "order": 5, "form": "hyper-erlang"}),
        (NARROW, {"keep": 2, "order": 5, "max_stiffness": 1.5}),
        (NARROW, {"keep": 2, "order": 12, "zero_mass": 0.1}),
        (np.append(WIDE, [0] * 99), {"keep": 3, "order": 4}),
        (WIDE, {"keep": 2, "order": 3, "form": "hyperexponential"}),
        (COUNTS, {"keep": 2, "order": 3, "discrete": True}),
        (COUNTS, {"keep": 3, "max_order": 4, "discrete": True}),
    ],
)
def test_kept_moments_are_exact(data, keywords):
    found = fit(data, **keywords)
    for k in range(1, keywords["keep"] + 1):
        assert found.dist.moment(k) == close(np.mean(data**k), 1e-10)


def test_kept_moments_against_a_search_of_the_one_unknown_that_is_left():
    mean, variance = WIDE.mean(), WIDE.var()

    def loss(weight):
        gap = np.sqrt((variance - mean**2) / 2 / (weight * (1 - weight)))
        means = mean + gap * np.array([1 - weight, -weight])
        return -np.log(
            scipy.stats.expon.pdf(WIDE[:, None], scale=means) @ [weight, 1 - weight]
        ).sum()

    best = scipy.optimize.minimize_scalar(loss, bounds=(1e-3, 0.3))
    assert fit(WIDE, keep=2, order=2).quality["loglik"] == pytest.approx(-best.fun, abs=1e-2)


@pytest.mark.parametrize(("data", "discrete"), [(WIDE, False), (COUNTS, True)])
def test_a_guess_spares_the_search(data, discrete):
    old, cold = (fit(x, order=4, discrete=discrete) for x in (data[:270], data))
    messages = []
    warm = fit(
        data, order=4, discrete=discrete, guess=old, progress=lambda _, m: messages.append(m)
    )
    assert warm.quality["loglik"] >= cold.quality["loglik"] - 0.1
    assert not any("order" in message for message in messages)


@pytest.mark.parametrize(("data", "discrete"), [(WIDE, False), (COUNTS, True)])
def test_a_guess_with_fewer_phases_grows_in_one_leap(data, discrete):
    old, cold = (fit(data, order=order, discrete=discrete) for order in (2, 6))
    messages = []
    warm = fit(
        data, order=6, discrete=discrete, guess=old, progress=lambda _, m: messages.append(m)
    )
    assert warm.order == 6
    assert warm.quality["loglik"] > max(old.quality["loglik"], cold.quality["loglik"] - 2)
    assert not any("order" in message for message in messages)


@pytest.mark.parametrize("guess", [phreg.Chain.erlang(4, 1e-3), phreg.Chain.erlang(5, 1)])
def test_a_poor_guess_is_set_aside(guess):
    assert fit(WIDE, order=4, guess=guess).dist == fit(WIDE, order=4).dist


@pytest.mark.parametrize("keywords", [{"order": 65}, {"tol": 0.05}, {}])
def test_every_way_to_ask_finds_the_countdown(keywords):
    values = np.random.default_rng(0).binomial(65, 0.995, 200)
    shares = np.unique(values, return_counts=True)[1]
    found = fit(values, discrete=True, **keywords)
    assert found.order == 65
    assert found.quality["loglik"] == close(shares @ np.log(shares / 200), 1e-6)


def test_the_atoms_of_a_law_stay_where_they_are():
    assert fit(scipy.stats.randint(1000, 1001), order=1).dist.mean() == close(1000, 1e-12)
    two = scipy.stats.rv_discrete(values=([700, 5001], [0.5, 0.5]))
    assert fit(two(), order=1).dist.mean() == close(2850.5, 1e-9)


def test_a_few_values_do_not_give_up_their_shape():
    """One phase is only 1.5 less likely, and would put the B10 life at 7.4."""
    found = fit([12, 25, 31, 38, 58, 83, 95, 104, 126, 135])
    assert found.dist.ppf(0.1) == pytest.approx(scipy.stats.gamma(2, scale=70.7 / 2).ppf(0.1))
