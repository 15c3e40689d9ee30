import numpy as np
import pytest
import scipy.special
from scipy import stats

import phreg
from phreg import Chain, Law
from tests.support import close
from tests.verdicts import said


@pytest.mark.parametrize("tail", [0.1, 1e-6, 1e-100])
def test_the_tail_error_between_exponentials(tail):
    # At the x where exp(-x) is `tail`, the ratio exp(-0.99 x) / exp(-x) is tail ** -0.01.
    found = Law(stats.expon()).tail_error(Chain.erlang(1, 0.99), tail)
    assert found == close(tail**-0.01 - 1, 1e-9)


def test_the_tail_error_stops_where_the_law_does():
    two_points = Law(stats.rv_discrete(values=([1, 2], [0.9, 0.1])))
    assert two_points.tail_error(Chain.erlang(1, 1), 1e-6) == close(np.exp(-1) / 0.1 - 1, 1e-9)


def test_a_tail_without_digits_is_refused():
    with pytest.raises(phreg.InvalidInputError, match=r"Law\(sf="):
        Law(cdf=stats.expon().cdf).tail_error(Chain.erlang(1, 1), 1e-20)


def test_the_cdf_distance_agrees_with_a_dense_grid():
    x = np.geomspace(1e-9, 1e3, 200_000)
    for law in stats.gamma(0.5), stats.lognorm(0.8), stats.weibull_min(3), stats.lomax(4):
        for fit in phreg.fit(law), phreg.fit(law, method="bernstein", order=30):
            dense = np.abs(law.cdf(x) - fit.dist.cdf(x)).max()
            assert dense <= Law(law).cdf_distance(fit.dist) == close(dense, 1e-6)


def test_the_cdf_distance_sees_a_narrow_hump_and_steps():
    hump = Chain.hyper_erlang([0.9995, 0.0005], [1, 10**4], [1, 10**4])
    found = Law(stats.expon()).cdf_distance(hump)
    x = np.linspace(0.9, 1.1, 20_000)
    gaps = stats.expon.cdf(x) - stats.gamma.cdf(10**4 * x, 10**4)
    assert found == close(0.0005 * np.abs(gaps).max(), 1e-7)
    steps = Law(stats.expon()).cdf_distance(phreg.Poisson(1))
    assert steps == close(np.exp(-1), 1e-12)


# Moments


@pytest.mark.parametrize("seed", range(4))
def test_a_histogram_with_integer_edges(seed):
    edges = np.arange(0, 150001, 5000)
    counts = np.random.default_rng(seed).poisson(1000 * 0.85 ** np.arange(30))
    bins = list(zip(counts.tolist(), edges.tolist(), edges[1:].tolist(), strict=False))
    raw = [
        sum(n * (b ** (k + 1) - a ** (k + 1)) for n, a, b in bins) / (5000 * (k + 1) * counts.sum())
        for k in (1, 2, 3)
    ]
    fit = phreg.fit(stats.rv_histogram((counts, edges), density=False))
    assert [fit.dist.moment(k) for k in (1, 2, 3)] == close(raw, 1e-11)
    assert "by its own CDF" in fit.notes[0]


@pytest.mark.parametrize("wrong", [(2.1, 2, 2**0.5), (2, -1, 2**0.5), (2, 2, 0), (2, 2, np.nan)])
def test_a_reported_moment_that_the_cdf_rules_out(wrong):
    law = stats.gamma(2)
    law.stats = lambda moments: wrong
    assert Law(law).moments().raw == close((2, 6, 24), 1e-13)


def test_a_reported_moment_of_counts_is_checked_too():
    law = stats.poisson(3)
    law.stats = lambda moments: (3, 4, 0)
    assert Law(law).moments().raw == close((3, 12, 57), 1e-13)


@pytest.mark.parametrize(
    "law",
    [
        stats.pareto(3.01),
        stats.lognorm(4),
        stats.uniform(1e12, 1),
        stats.poisson(1e9),
        stats.geom(1e-5),
        stats.gamma(1e-6),
    ],
    ids=lambda law: law.dist.name,
)
def test_right_moments_are_kept_where_the_cdf_tells_little(law):
    moments = Law(law).moments()
    assert (moments.mean, moments.var, moments.skewness) == close(law.stats("mvs"), 1e-14)


def test_a_law_whose_cdf_is_a_numerical_integral():
    law = stats.geninvgauss(2.3, 1.5)
    assert Law(law).moments().raw == close([law.moment(k) for k in (1, 2, 3)], 1e-12)


# Discrete laws


def test_listed_values_with_fractions_are_no_counts():
    law = stats.rv_discrete(values=([0, 0.5, 3.5], [0.2, 0.5, 0.3]))
    with pytest.raises(phreg.InvalidInputError, match=r"such as 0\.5.*discrete=False"):
        phreg.fit(law)
    dist = phreg.fit(law, discrete=False).dist
    assert [dist.zero_mass, dist.mean(), dist.moment(2)] == close([0.2, 1.3, 3.8], 1e-12)


@pytest.mark.parametrize(
    "law", [stats.Binomial(n=10, p=0.3), stats.yulesimon(11), stats.hypergeom(30, 12, 6)]
)
def test_the_cdf_of_counts_is_level_between_them(law):
    counts = np.arange(60)
    cdf = np.cumsum(law.pmf(counts))
    assert Law(law).cdf(counts + 0.5) == close(cdf, 1e-12)
    assert Law(law).ppf(0.5) == counts[np.argmax(cdf >= 0.5)]
    other = Chain.erlang(4, 1.5)
    gaps = np.abs([cdf - other.cdf(counts), cdf - other.cdf(counts + 1)])
    assert Law(law).cdf_distance(other) == close(gaps.max(), 1e-12)


@pytest.mark.parametrize("shift", [0.1, 0.7])
def test_counts_shifted_by_a_fraction(shift):
    law = Law(stats.poisson(3, loc=shift))
    assert law.cdf(np.arange(9) + 0.8) == close(stats.poisson(3).cdf(np.arange(9)), 1e-12)
    assert law.moments(4).raw[3] == close(stats.poisson(3).expect(lambda k: (k + shift) ** 4), 1e-9)


@pytest.mark.parametrize("power", [3.2, 5])
def test_zipf_in_either_style(power):
    raw = [scipy.special.zeta(power - k) / scipy.special.zeta(power) for k in (1, 2)]
    far = scipy.special.zeta(power, 10**7 + 1) / scipy.special.zeta(power)
    for law in Law(stats.zipf(power)), Law(stats.make_distribution(stats.zipf)(a=power)):
        assert law.moments(2).raw == close(raw, 1e-10)
        assert law.sf(10**7) == close(far, 1e-7)


# Ends, and what is refused


@pytest.mark.parametrize(
    ("law", "ends"),
    [
        (Law(stats.uniform(2, 1)), [2, 3]),
        (Law(stats.Uniform(a=2, b=3)), [2, 3]),
        (Law(cdf=stats.uniform(2, 1).cdf), [2, 3]),
        (Law(stats.pareto(2)), [1, np.inf]),
        (Law(stats.lognorm(0.1)), [0, np.inf]),
        (Law(stats.binom(5, 0.5, loc=2)), [2, 7]),
        (Law(Chain.erlang(2, 1)), [0, np.inf]),
    ],
    ids=str,
)
def test_the_extreme_quantiles_are_the_ends_of_the_support(law, ends):
    assert law.ppf([0, 1]) == close(ends, 1e-15)
    assert law.isf([1, 0]) == close(ends, 1e-15)
    assert np.isnan([law.ppf([-0.1, 2, np.nan]), law.isf([-0.1, 2, np.nan])]).all()


@pytest.mark.parametrize(
    "law", [stats.norm(10, 1), stats.Normal(mu=10, sigma=1), Law(cdf=stats.norm(10, 1).cdf)]
)
def test_a_negligible_mass_below_zero_is_taken_off(law):
    fit = phreg.fit(law)
    assert fit.dist.stats("mvs") == pytest.approx((10, 1, 0), abs=1e-10)
    assert fit.dist.zero_mass == 0
    assert "7.6e-24 below zero" in fit.notes[0]


def test_what_is_left_is_the_truncated_law():
    law, truncated = Law(stats.norm(6.1, 1)), stats.truncnorm(-6.1, np.inf, loc=6.1)
    assert law.moments().skewness == close(truncated.stats("s"), 1e-4)
    assert law.cdf([0.1, 6]) == close(truncated.cdf([0.1, 6]), 1e-12)


def test_a_real_mass_below_zero_names_the_truncated_law():
    with pytest.raises(phreg.InvalidInputError, match=r"truncnorm\(-1.5, numpy.inf, loc=3, sc"):
        phreg.fit(stats.norm(3, 2))


@pytest.mark.parametrize(
    "estimate", [stats.ecdf([1, 2, 4]), stats.ecdf([1, 2, 4]).sf, stats.gaussian_kde([1, 2, 4])]
)
@pytest.mark.parametrize("take", [phreg.fit, Law])
def test_an_estimate_points_to_its_data(estimate, take):
    with pytest.raises(phreg.InvalidInputError, match="Samples"):
        take(estimate)


# Remarks


def test_a_good_fit_draws_no_remark():
    assert not said(stats.gamma(3), Chain.erlang(3, 1))
    assert not phreg.fit(stats.gamma(2.5)).notes
    assert not said(stats.poisson(4), phreg.Poisson(4))


def test_a_moment_fit_far_from_the_cdf_names_the_shape():
    text = " ".join(phreg.fit(stats.weibull_min(0.3)).notes)
    assert "match='shape'" in text
    assert "tail=" in text


def test_a_lost_heavy_tail_is_quoted():
    law = stats.lomax(6)
    dist, x = Chain.hyperexponential([0.7, 0.3], [7, 3]), law.isf(1e-3)
    assert f"P(X > {x:.4g}) is {dist.sf(x):.2g} in place of the law's 0.001" in said(law, dist)
    assert "tail=" not in said(law, dist, tail=1e-6)
    assert "tail=" not in said(stats.expon(), Chain.exponential(2))


@pytest.mark.parametrize(
    ("law", "dist", "advice"),
    [
        (stats.lognorm(0.2), Chain.erlang(4, 4), "at least 25 phases"),
        (stats.expon(5), Chain.erlang(4, 4 / 6), "No value is below 5"),
        (stats.poisson(2), Chain.erlang(2, 1), "discrete=True"),
        (stats.gamma(0.3), Chain.exponential(1 / 0.3), "with order="),
    ],
)
def test_a_poor_fit_says_what_would_help(law, dist, advice):
    assert advice in said(law, dist)
