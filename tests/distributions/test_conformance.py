"""What every type of distribution must do."""

import pickle

import attrs
import numpy as np
import pytest
import scipy.integrate
import scipy.stats

import phreg
from phreg import Chain
from phreg.distributions.counts._hurdle import Hurdle
from tests.support import close

PAPER = {"scale": 1, "weights": "sampled"}
LAWS = {
    "exponential": lambda: Chain.exponential(2),
    "Erlang": lambda: Chain.erlang(20, 3),
    "Coxian": lambda: Chain.coxian([5, 1, 0.2], [0.5, 0.1]),
    "hyper-Erlang": lambda: Chain.hyper_erlang([0.4, 0.6], [3, 70], [2, 20]),
    "mass at zero": lambda: phreg.fit(moments=[1, 2, 4.5], zero_mass="free").dist,
    "long fit": lambda: phreg.fit(mean=1, scv=1.03e-4, skewness=0.5).dist,
    "cyclic": lambda: phreg.PhaseType([0.5, 0.3, 0], [[-3, 2, 0], [1, -2, 0.5], [4, 0, -9]]),
    "Bernstein": lambda: (
        phreg.fit(scipy.stats.gamma(2), match="shape", order=300, options=PAPER).dist
    ),
    "Poisson": lambda: phreg.Poisson(7.5),
    "binomials": lambda: phreg.fit(mean=12.5, var=4, discrete=True).dist,
    "negative binomials": lambda: phreg.fit(mean=4, var=10, discrete=True).dist,
    "geometrics": lambda: phreg.fit(mean=2, var=14, discrete=True).dist,
    "hurdle": lambda: Hurdle(0.4, phreg.BinomialMixture([0.5, 0.5], [30, 31], 0.2)),
    "sum of counts": lambda: LAWS["geometrics"]().repeated(3) + Hurdle(0.5, phreg.Poisson(4)),
    "stages": lambda: phreg.fit(mean=5, var=4, zero_mass=0.01, discrete=True, order=4).dist,
    "mixture of counts": lambda: phreg.mixture([0.7, 0.3], [phreg.Poisson(2), LAWS["hurdle"]()]),
    "random sum": lambda: LAWS["geometrics"]().repeated(phreg.Poisson(3)),
    "random sum by tables": lambda: LAWS["discrete phase-type"]().repeated(LAWS["stages"]()),
    "random sum of durations": lambda: LAWS["Coxian"]().repeated(LAWS["discrete phase-type"]()),
    "discrete phase-type": lambda: phreg.DiscretePhaseType([0.5, 0.4], [[0.5, 0.3], [0.2, 0.7]]),
}


@pytest.fixture(params=LAWS, scope="module")
def dist(request):
    return LAWS[request.param]()


def density_names(dist):
    return ["pmf", "logpmf"] if dist.discrete else ["pdf", "logpdf", "hazard"]


def test_shapes_and_scalars(dist):
    for name in ["cdf", "sf", "logcdf", "logsf", "ppf", "isf", "loss", *density_names(dist)]:
        function = getattr(dist, name)
        assert isinstance(function(0.5), float)
        assert function(np.full((2, 3), 0.5)).tolist() == [[function(0.5)] * 3] * 2
        assert function([]).shape == (0,)
        assert np.isnan(function(np.nan))


def test_the_edges_are_as_in_scipy(dist):
    x = [-np.inf, -1, 0, np.inf]
    assert dist.cdf(x) == close([0, 0, dist.zero_mass, 1], 1e-14)
    assert dist.sf(x) == close([1, 1, 1 - dist.zero_mass, 0], 1e-14)
    assert getattr(dist, density_names(dist)[0])([-1, np.inf]).tolist() == [0, 0]
    assert dist.ppf([0, 1]).tolist() == [-dist.discrete, dist.support()[1]]
    assert dist.isf([1, 0]).tolist() == dist.ppf([0, 1]).tolist()
    assert np.isnan(dist.ppf([-0.1, 1.1])).all()
    assert dist.loss([-1, 0, np.inf]) == close([dist.mean() + 1, dist.mean(), 0], 1e-12)


def test_the_curves_agree(dist):
    x = dist.ppf(np.linspace(0.001, 0.999, 50))
    assert dist.cdf(x) + dist.sf(x) == close(np.ones(50), 1e-13)
    for name in ("cdf", "sf", density_names(dist)[0]):
        assert np.exp(getattr(dist, f"log{name}")(x)) == close(getattr(dist, name)(x), 1e-12)
    if not dist.discrete:
        assert dist.hazard(x) == close(dist.pdf(x) / dist.sf(x), 1e-12)


def test_moments_and_loss_are_sums_over_the_law(dist):
    stock = dist.ppf(0.7)
    if dist.discrete:
        x = np.arange(2000.0)
        masses = dist.pmf(x)
        assert dist.cdf(x) == pytest.approx(np.cumsum(masses), abs=1e-13)
    else:
        edges = np.unique(
            [
                0,
                stock,
                *dist.ppf(np.linspace(0, 1, 60)[1:-1]),
                *dist.isf(0.5 ** np.arange(6, 90)),
                *dist.ppf(0.5 ** np.arange(6, 50)),
            ]
        )
        nodes, weights = np.polynomial.legendre.leggauss(20)
        x = (edges[:-1, None] + np.outer(np.diff(edges), nodes + 1) / 2).ravel()
        masses = dist.pdf(x) * np.outer(np.diff(edges), weights / 2).ravel()
        assert dist.laplace(0.7) == close(dist.zero_mass + masses @ np.exp(-0.7 * x), 1e-9)
    assert [dist.moment(k) for k in (1, 2, 5)] == close([masses @ x**k for k in (1, 2, 5)], 1e-9)
    assert dist.loss(stock) == close(masses @ np.maximum(x - stock, 0), 1e-9)
    atom, mean = 0 if dist.discrete else dist.zero_mass, masses @ x
    second, third, fourth = (masses @ (x - mean) ** k + atom * (-mean) ** k for k in (2, 3, 4))
    expected = [mean, second, third / second**1.5, fourth / second**2 - 3]
    assert dist.stats("mvsk") == close(expected, 1e-6)
    assert dist.std() ** 2 == close(dist.var(), 1e-14)


def test_quantiles_invert(dist):
    levels = np.geomspace(1e-100, 0.5, 60)
    low, high = dist.ppf(levels), dist.isf(levels)
    if dist.discrete:
        assert ((dist.cdf(low - 1) < levels) & (levels <= dist.cdf(low))).all()
        assert ((dist.sf(high) <= levels) & (levels < dist.sf(high - 1))).all()
    else:
        assert dist.cdf(low) == close(np.maximum(levels, dist.zero_mass), 1e-10)
        assert dist.sf(high) == close(np.minimum(levels, 1 - dist.zero_mass), 1e-10)
    assert dist.median() == dist.ppf(0.5)
    assert dist.interval(0.9) == close(dist.ppf([0.05, 0.95]), 1e-12)


def test_samples_follow_the_law(dist):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    draws = dist.rvs(20_000, random_state=1)
    edges = np.unique(dist.ppf(np.linspace(0.02, 0.98, 30)))
    counts = np.bincount(np.searchsorted(edges, draws), minlength=len(edges) + 1)
    expected = len(draws) * np.diff(dist.cdf(edges), prepend=0, append=1)
    assert scipy.stats.chisquare(counts, expected).pvalue > 1e-3
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.03
    assert dist.rvs((2, 3), 5).tolist() == dist.rvs((2, 3), np.random.default_rng(5)).tolist()
    assert np.ndim(dist.rvs()) == 0
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


def test_it_is_a_value(dist):
    dist.cdf(1)
    for twin in pickle.loads(pickle.dumps(dist)), phreg.from_json(dist.to_json()):
        assert (twin, hash(twin), twin.sf(1.25)) == (dist, hash(dist), dist.sf(1.25))
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        dist.order = 5
    assert len(repr(dist)) < 200


def test_it_is_at_home_beside_scipy(dist):
    frozen = dist.to_scipy()
    assert isinstance(
        frozen.dist, scipy.stats.rv_discrete if dist.discrete else scipy.stats.rv_continuous
    )
    found = [frozen.mean(), frozen.var(), frozen.cdf(0), frozen.sf(1), frozen.ppf(0.9)]
    assert found == close([dist.mean(), dist.var(), dist.cdf(0), dist.sf(1), dist.ppf(0.9)], 1e-13)
    draws = frozen.rvs(500, random_state=0)
    assert scipy.stats.probplot(draws, dist=dist)[1][2] > 0.9
    if not dist.zero_mass and not dist.discrete:
        assert scipy.stats.kstest(draws, dist.cdf).pvalue > 1e-3


def test_bad_arguments(dist):
    for call in (
        lambda: dist.cdf("x"),
        lambda: dist.rvs(-1),
        lambda: dist.rvs(3, random_state="x"),
        lambda: dist.moment(1.5),
        lambda: dist.stats("x"),
        lambda: dist.interval(2),
    ):
        with pytest.raises(phreg.InvalidInputError):
            call()
