"""Sums of counts, counts behind a hurdle, and both for whole batches."""

import json

import numpy as np
import pytest
import scipy.stats

import phreg
from phreg import BinomialMixture, CountArray, NegativeBinomialMixture, Poisson
from phreg.distributions.arrays._rows import Rows
from phreg.distributions.counts._hurdle import Hurdle
from tests.support import close

GEOMETRICS = NegativeBinomialMixture([0.9, 0.1], [1, 1], [0.5, 12])
LAWS = [
    Poisson(3),
    BinomialMixture([0.3, 0.7], [4, 5], 0.8),
    NegativeBinomialMixture([0.3, 0.7], [2, 3], [1.5, 1.5]),
    GEOMETRICS,
    Hurdle(0.7, NegativeBinomialMixture([1], [40], [1])),
    phreg.DiscretePhaseType([0.5, 0.4], [[0.5, 0.3], [0.2, 0.7]]),
]


def assert_law(dist, masses, points, rel=1e-10):
    """Against masses that reach far beyond the points."""
    x = np.arange(len(masses))
    for point in points:
        beyond = masses[point + 1 :]
        truths = (
            masses[point],
            masses[: point + 1].sum(),
            beyond.sum(),
            beyond @ x[1:][: len(beyond)],
        )
        for name, truth in zip(("pmf", "cdf", "sf", "loss"), truths, strict=True):
            if truth > 1e-250:
                assert getattr(dist, name)(point) == close(truth, rel), (name, point)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_sums_are_convolutions(law):
    x = np.arange(3000)
    masses = total = law.pmf(x)
    for _ in range(4):
        total = np.convolve(total, masses)[: len(x)]
    assert_law(law.repeated(5), total, [0, 1, 12, 25, 150, 1500])
    both = np.convolve(total, GEOMETRICS.pmf(x))[: len(x)]
    dist = law.repeated(5) + GEOMETRICS
    assert_law(dist, both, [0, 30, 2100], 1e-9)
    assert [dist.moment(k) for k in (1, 3, 6)] == close(
        [both @ x ** float(k) for k in (1, 3, 6)], 1e-9
    )
    assert dist.ppf([0.1, 0.999]).tolist() == np.searchsorted(both.cumsum(), [0.1, 0.999]).tolist()
    assert sum([law] * 3).sf(9) == close(law.repeated(3).sf(9), 1e-13)
    assert law.repeated(1) == law
    assert law.repeated(0).pmf(0) == 1


def test_sums_stay_in_their_family():
    assert Poisson(2).repeated(3) + Poisson(1) == Poisson(7)
    assert BinomialMixture([1], [4], 0.25).repeated(3) == BinomialMixture([1], [12], 0.25)


def test_a_long_lead_time_far_in_the_tail():
    n, law = 365, NegativeBinomialMixture([0.25, 0.75], [3, 4], [300, 300])
    longer = np.arange(n + 1)
    weights, parts = (
        scipy.stats.binom(n, 0.75).pmf(longer),
        scipy.stats.nbinom(3 * n + longer, 1 / 301),
    )
    dist = law.repeated(n)
    for x in 250_000, 410_000, 800_000:
        for name in "pmf", "cdf", "sf":
            assert getattr(dist, name)(x) == close(weights @ getattr(parts, name)(x), 1e-9)
    assert dist.isf(1e-30) == dist.isf(dist.sf(dist.isf(1e-30)))
    assert (dist.sf(1e300), dist.cdf(1e300)) == (0, 1)


def test_logarithms_of_sums_go_past_underflow():
    dist = Poisson(2) + NegativeBinomialMixture([1], [1], [1])
    # Far out the pmf is 2^-(x + 1) E 2^N, for the Poisson count N.
    assert dist.logpmf(1500) == close(2 - 1501 * np.log(2), 1e-12)


@pytest.mark.parametrize("rest", [Poisson(0), *LAWS[1:4]], ids=repr)
def test_phase_type_forms(rest):
    x = np.arange(40)
    for dist in Hurdle(0.2, rest), Hurdle(0.2, rest).repeated(2) + GEOMETRICS:
        form = dist.to_phase_type()
        assert form.order == dist.order
        assert form.pmf(x) == close(dist.pmf(x), 1e-12)
        assert (form.T.sum(axis=1) <= 1).all()


def test_only_the_types_that_need_it_are_saved_as_version_2():
    versions = [json.loads(law.to_json())["version"] for law in (GEOMETRICS, LAWS[4], sum(LAWS))]
    assert versions == [1, 2, 2]
    assert phreg.from_json(sum(LAWS).to_json()) == sum(LAWS)


def test_bad_sums():
    for n in -1, 1.5, "2", 1e16:
        with pytest.raises(phreg.InvalidInputError, match="the number of copies"):
            GEOMETRICS.repeated(n)
    with pytest.raises(TypeError):
        GEOMETRICS + phreg.Chain.exponential(1)
    damaged = json.loads(sum(LAWS).to_json())
    damaged["distribution"]["laws"][0] = json.loads(phreg.Chain.erlang(2, 1).to_json())[
        "distribution"
    ]
    with pytest.raises(phreg.InvalidInputError, match="only counts add up"):
        phreg.from_json(json.dumps(damaged))


LEVELS = np.array([[1e-7], [0.3], [0.95], [1 - 1e-10]])


def assert_rows(table):
    """Against each row's own distribution."""
    dists, quantiles = table.dists(), table.ppf(LEVELS)
    stock = quantiles[2] + 0.25
    for row, (dist, loss) in enumerate(zip(dists, table.loss(stock), strict=True)):
        if dist is None:
            assert np.isnan([loss, *quantiles[:, row]]).all()
            continue
        expected = [*dist.ppf(LEVELS[:3, 0]), dist.isf(1 - LEVELS[3, 0])]
        assert quantiles[:, row] == close(expected, 1e-10), dist
        assert loss == close(dist.loss(stock[row]), 1e-8), dist


@pytest.mark.parametrize("discrete", [True, False])
def test_a_batch_agrees_with_its_rows(discrete):
    rng = np.random.default_rng(1)
    mean = np.append(10 ** rng.uniform(-1, 2, 20 if discrete else 2), [3, 3, 0.5, 2])
    var = np.append(mean[:-4] * 10 ** rng.uniform(-0.5, 1.5, len(mean) - 4), [3, 0, 0.25, -1])
    batch = phreg.fit_many(mean=mean, var=var, discrete=discrete)
    lead = np.append(np.nan, rng.integers(not discrete, 12 if discrete else 3, len(mean) - 1))
    for table in batch, batch.repeated(lead), batch + batch.repeated(2):
        assert_rows(table)
    tails = [dist.sf(7.5) if dist else np.nan for dist in batch.repeated(lead).dists()]
    assert batch.repeated(lead).sf(7.5) == pytest.approx(tails, rel=1e-8, abs=0, nan_ok=True)
    ok = batch.repeated(lead).ok
    assert batch.repeated(lead).mean()[ok] == close((lead * mean)[ok], 1e-12)


def test_a_batch_of_hurdles():
    sizes, zeros = np.array([1.0, 5, 60]), np.array([0.0, 0.5, 0.97])
    laws = CountArray([(0.4, sizes, 2.0, 3.0), (0.6, sizes + 1, 2.0, 3.0)], zeros)
    assert laws[1] == Hurdle(0.5, NegativeBinomialMixture([0.4, 0.6], [5, 6], [2, 2]))
    assert laws.order.tolist() == [laws[row].order for row in range(3)]
    rows = Rows(3, [(np.arange(3), laws)], {})
    for table in rows, rows.repeated([4, 20, 9]):
        assert_rows(table)


def test_far_beyond_a_sum():
    totals = phreg.fit_many(mean=[3, 3, 3], var=[1, 3, 90], discrete=True).repeated(5)
    assert totals.loss([[1e300], [1e5]]).tolist() == [[0, 0, 0]] * 2
    assert LAWS[-1].repeated(30).cdf([1e5, 1e12]).tolist() == [1, 1]
    with pytest.raises(phreg.InvalidInputError, match="below 131,072"):
        LAWS[-1].repeated(10**5).median()


def test_bad_lead_times():
    batch = phreg.fit_many(mean=[1, 2], var=3, discrete=True)
    for n, message in ([1, -2], r"n\[1\] is -2"), (1.5, "whole number"), ([1, 2, 3], "2 rows"):
        with pytest.raises(phreg.InvalidInputError, match=message):
            batch.repeated(n)
    with pytest.raises(phreg.InvalidInputError, match="do not add up"):
        batch + phreg.fit_many(mean=[1, 2], var=3)


def test_a_sum_too_long_to_evaluate_accurately_is_refused():
    million = phreg.fit(mean=3, var=7, discrete=True).dist.repeated(10**6)
    with pytest.raises(phreg.InvalidInputError, match="limit is 1e9"):
        million.repeated(10**6)
