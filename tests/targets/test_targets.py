import datetime
import math
import pickle
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import phreg
from phreg import Law, Moments, Samples
from tests.support import close


@pytest.mark.parametrize("spread", [{"var": 8}, {"std": 8**0.5}, {"cv": 2**0.5}, {"scv": 2}])
def test_every_spelling_gives_the_same_moments(spread):
    assert Moments(mean=2, **spread, skewness=13 / 8**0.5).raw == close((2, 12, 160), 1e-14)


@pytest.mark.parametrize(
    ("raw", "region", "orders"),
    [([1, 3, 20], "U", (2, 2)), ([1, 2, 6], "M", (1, 1)), ([1, 2, 4.5], "L", (9, 7))],
)
def test_the_moment_plane(raw, region, orders):
    point = Moments(raw).point
    assert (point.region, point.least_order(), point.least_order(zero_mass=True)) == (
        region,
        *orders,
    )


def test_sample_moments_keep_their_digits():
    values = 1e9 + np.random.default_rng(0).gamma(2, size=500)
    exact = [Fraction(x) for x in values]
    mean = sum(exact) / 500
    second, third = (float(sum((x - mean) ** k for x in exact) / 500) for k in (2, 3))
    found = Samples(values).moments()
    assert [found.mean, found.var, found.skewness] == close(
        [mean, second, third / second**1.5], 1e-12
    )


def test_weights_count_as_repeats():
    weighted, repeated = Samples([0, 1, 5], [2, 1, 3]), Samples([0, 0, 1, 5, 5, 5])
    assert weighted.moments(5).raw == close(repeated.moments(5).raw, 1e-14)
    assert weighted.zero_mass == repeated.zero_mass == phreg.fit(repeated).dist.zero_mass


@pytest.mark.parametrize("offset", [0, 1e9])
def test_summaries_merge(offset):
    values = offset + np.append(np.zeros(100), np.random.default_rng(0).lognormal(size=900))
    parts = [
        pickle.loads(pickle.dumps(Samples(part).summary(5)))
        for part in np.split(values, [50, 51, 400])
    ]
    merged, whole = sum(parts), Samples(values)
    assert (merged.size, merged.zero_mass) == (1000, whole.zero_mass)
    for name in ("mean", "var", "skewness", "scaled"):
        assert getattr(merged.moments(5), name) == close(getattr(whole.moments(5), name), 1e-12)


def test_kaplan_and_meier():
    data = Samples([1, 2, 2, 3, 4], censored=[0, 1, 0, 0, 1])
    assert data.sf([0.5, 1, 2, 3, 9]) == close([1, 0.8, 0.6, 0.3, 0.3], 1e-14)


@pytest.mark.parametrize(
    "data",
    [
        pd.Series([60, 90, 30], index=[7, 8, 9]),
        pd.Series([60, 90, 30], dtype="Int64"),
        pd.DataFrame({"x": [60, 90, 30]}),
        pd.Series(pd.to_timedelta([1, 1.5, 0.5], unit="min")),
        np.array([60_000, 90_000, 30_000], "timedelta64[ms]"),
        [datetime.timedelta(seconds=s) for s in (60, 90, 30)],
        np.ma.masked_invalid([60, np.nan, 90, 30]),
        iter([60, 90, 30]),
    ],
)
def test_containers_of_data(data):
    assert phreg.fit(data, match=2).target.values.tolist() == [60, 90, 30]


@pytest.mark.parametrize(
    ("law", "raw"),
    [
        (scipy.stats.lognorm(0.5), np.exp(np.arange(1, 6) ** 2 / 8)),
        (Law(sf=lambda x: np.exp(-np.sqrt(x))), [math.factorial(2 * k) for k in range(1, 6)]),
        (
            Law(cdf=lambda x: min(max(x - 1, 0), 1)),
            [(2 ** (k + 1) - 1) / (k + 1) for k in range(1, 6)],
        ),
        (phreg.Chain.erlang(2, 1), [2, 6, 24, 120, 720]),
        (scipy.stats.poisson(1), [1, 2, 5, 15, 52]),
    ],
)
def test_the_moments_of_a_law(law, raw):
    assert (law if isinstance(law, Law) else Law(law)).moments(5).raw == close(raw, 1e-10)


def test_the_new_style_of_scipy():
    assert phreg.fit(scipy.stats.Uniform(a=0, b=2)).dist.stats() == close((1, 1 / 3), 1e-12)


def test_infinite_moments_are_left_out_aloud():
    two = phreg.fit(scipy.stats.lomax(2.5))
    assert (two.method, two.notes[:1]) == (
        "two-moment",
        ("Moment 3 of lomax(2.5) is infinite, so its first two are matched.",),
    )
    assert phreg.fit(scipy.stats.lomax(1.5), max_order=4).moments is None
    with pytest.raises(phreg.NoFitError, match="match=2"):
        phreg.fit(scipy.stats.lomax(2.5), match=3)


def test_a_count_law_that_scipy_sums_term_by_term():
    law = scipy.stats.zipf(6)
    assert phreg.fit(law).dist.stats() == close([law.mean(), law.var()], 1e-10)
    assert Law(law).sf(10**9) == close(1e-45 / 5 / (np.pi**6 / 945), 1e-3)


@pytest.mark.parametrize("shape", [1e5, 1.5e9])
def test_a_narrow_law_whose_own_moments_cancel(shape):
    moments = phreg.Law(scipy.stats.weibull_min(shape)).moments()
    gumbel = [np.pi**2 / 6, -1.139547]  # the limit of shape times (X - 1)
    assert [moments.scv * shape**2, moments.skewness] == close(gumbel, 1e-4)


@pytest.mark.parametrize(
    ("law", "finite"),
    [
        *((scipy.stats.fisk(c), math.ceil(c) - 1) for c in (0.8, 1, 2, 2.5, 3)),
        (scipy.stats.burr(2.5, 2), 2),
        (scipy.stats.burr12(2, 0.5), 0),
        (Law(sf=lambda x: (1 + x**4) ** -0.5), 1),
    ],
)
def test_a_heavy_tail_that_its_formula_cuts_short(law, finite):
    moments = (law if isinstance(law, Law) else Law(law)).moments()
    assert (moments.count if moments else 0) == finite
    if finite == 2:
        assert (moments.mean, moments.var) == close((law.mean(), law.var()), 1e-12)


def test_a_shifted_count_law():
    assert phreg.fit(scipy.stats.geom(0.3, loc=-1)).dist.pmf([0, 1]) == close([0.3, 0.21], 1e-7)
    with pytest.raises(phreg.InvalidInputError, match="below zero"):
        phreg.fit(scipy.stats.geom(0.3, loc=-2))
    with pytest.raises(phreg.InvalidInputError, match="takes fractions"):
        phreg.fit(scipy.stats.poisson(3, loc=0.5))


@pytest.mark.parametrize(
    ("law", "points"),
    [
        (
            scipy.stats.rv_discrete(values=([10**3, 5 * 10**5, 3 * 10**6], [0.5, 0.499, 0.001])),
            None,
        ),
        (scipy.stats.rv_discrete(values=([10**8, 10**8 + 1, 10**8 + 3], [0.2, 0.5, 0.3])), None),
        (scipy.stats.nbinom(0.5, 0.01), 10**4),
        (scipy.stats.geom(0.001), 10**5),
        (scipy.stats.zipf(12), 10**4),
    ],
)
def test_the_moments_of_counts_that_scipy_sums_badly(law, points):
    x = law.xk.astype(float) if points is None else np.arange(points, dtype=float)
    masses, moments = law.pmf(x), Law(law).moments(6)
    assert moments.raw == close([masses @ x**k for k in range(1, 7)], 1e-10)
    assert moments.var == close(masses @ (x - masses @ x) ** 2, 1e-10)


def test_a_moment_that_rests_on_a_guess_says_so():
    assert "give sf=" in phreg.fit(Law(cdf=scipy.stats.lognorm(2).cdf)).notes[0]
    assert not Law(cdf=scipy.stats.gamma(2).cdf).goal(None, None).notes
    assert phreg.fit(scipy.stats.pareto(2.02)).dist.var() == close(2.02 / 1.02**2 / 0.02, 1e-9)
