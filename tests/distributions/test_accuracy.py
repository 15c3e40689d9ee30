"""Both tails against mpmath."""

import itertools

import mpmath as mp
import numpy as np
import pytest
import scipy.stats

import phreg
from phreg import Chain, PhaseType
from tests import oracles
from tests.support import close, cyclic_law, hard_triples, long_line, tail_points


def assert_curves(dist, oracle, points):
    for x in points:
        for name, truth in zip(("pdf", "cdf", "sf", "loss"), oracle(dist, x), strict=False):
            if truth > 1e-250:
                assert getattr(dist, name)(x) == close(float(truth), 1e-10), (dist, name, x)


@pytest.mark.parametrize(
    "dist",
    [
        Chain.hypoexponential([1, 1e6, 1e12]),
        Chain.hypoexponential([1, 1 + 1e-15, 1 + 1e-8, 1]),
        Chain.coxian([1e12, 3, 3, 1e-3], [1e-9, 0.5, 1 - 1e-12]),
        Chain.hyperexponential([1 - 1e-14, 1e-14], [1e6, 1e-6]),
        Chain([(2, 1e-90, 0.2, 0.5), (2, 3e-95, 0.1, 0)]),
        PhaseType([0.6, 0.4, 0], [[-1e12, 1e11, 5e11], [0, -1, 0.25], [0, 0, -1e4]]),
        cyclic_law(4, 1, seed=0),
        cyclic_law(4, 1e4, seed=1),
        cyclic_law(3, 1e12, seed=2),
    ],
    ids=repr,
)
def test_small_laws(dist):
    assert_curves(dist, oracles.matrix_curves, tail_points(dist))


def test_every_methods_fits():
    checked = set()
    for mean, scv, skewness in itertools.islice(hard_triples(200, seed=3), 16):
        for fit in phreg.compare(mean=mean, scv=scv, skewness=skewness):
            if fit.order <= 3000:
                assert_curves(fit.dist, oracles.chain_curves, tail_points(fit.dist))
                checked.add(fit.method)
    assert len(checked) == 6


@pytest.mark.parametrize("skewness", [0.002, 30])
def test_a_hundred_thousand_phases(skewness):
    dist = phreg.fit(mean=1, scv=1.00003e-5, skewness=skewness).dist
    assert dist.order > 99_000
    assert_curves(dist, oracles.chain_curves, tail_points(dist))


def test_a_bernstein_line():
    n, rng = 2000, np.random.default_rng(0)
    starts = rng.dirichlet(np.ones(n)) * (np.arange(n) % 1500 > 40)
    dist = Chain([(1, i + 1, a, 1) for i, a in enumerate(starts / starts.sum())])
    begun = np.cumsum([mp.mpf(a) for a in dist.alpha])
    for x in tail_points(dist):
        y = mp.exp(-mp.mpf(x))
        chances = [
            mp.binomial(n, i) * y**i * (-mp.expm1(-mp.mpf(x))) ** (n - i) for i in range(n + 1)
        ]
        assert dist.sf(x) == close(float(mp.fdot(chances[1:], begun)), 1e-10)
        assert dist.pdf(x) == close(
            float(mp.fdot(chances[1:], dist.alpha * np.arange(1, n + 1))), 1e-10
        )


def test_logarithms_go_past_underflow():
    for n in (20, 5000):
        dist = Chain.erlang(n, 1)
        for x in (1e-200, 1e-20, 1e5, 1e12):
            assert dist.logpdf(x) == close(float((n - 1) * mp.log(x) - x - mp.loggamma(n)), 1e-12)
        assert dist.logcdf(1e-40) == close(
            float(mp.log(mp.gammainc(n, 0, 1e-40, regularized=True))), 1e-12
        )
        assert dist.logsf(1e6) == close(float(mp.log(mp.gammainc(n, 1e6, regularized=True))), 1e-12)
    cyclic = PhaseType([1, 0], [[-2, 2], [0.5, -2]])  # its sf is 1.5 exp(-x) - 0.5 exp(-3x)
    assert cyclic.logsf(1e5) == close(np.log(1.5) - 1e5, 1e-13)
    assert cyclic.hazard([1e5, np.inf]) == close([1, 1], 1e-9)


def test_a_value_does_not_depend_on_its_company():
    x = np.random.default_rng(0).exponential(size=300)
    together = Chain.coxian([5, 1, 0.2], [0.5, 0.1]).sf(x)
    assert [Chain.coxian([5, 1, 0.2], [0.5, 0.1]).sf(point) for point in x[:20]] == together[
        :20
    ].tolist()


@pytest.mark.parametrize(
    ("dist", "pmf"),
    [
        (phreg.Poisson(40), lambda k: mp.exp(-40) * mp.mpf(40) ** k / mp.factorial(k)),
        (
            phreg.BinomialMixture([1], [900], 0.25),
            lambda k: mp.binomial(900, k) * mp.mpf(3) ** (900 - k) / mp.mpf(4) ** 900,
        ),
        (
            phreg.NegativeBinomialMixture([1], [10**12], [2.0**-36]),
            lambda k: (
                mp.binomial(10**12 + k - 1, k)
                * mp.mpf(2) ** (-36 * k)
                / (1 + mp.mpf(2) ** -36) ** (10**12 + k)
            ),
        ),
        (
            phreg.NegativeBinomialMixture([1], [3], [1]).to_phase_type(),
            lambda k: mp.binomial(k + 2, k) / mp.mpf(2) ** (k + 3),
        ),
    ],
    ids=["Poisson", "binomial", "nearly Poisson", "phase-type"],
)
def test_counts(dist, pmf):
    masses = [pmf(k) for k in range(1500)]
    for x in (0, 3, 30, 100, 230, 400, 850):
        tails = masses[x], mp.fsum(masses[: x + 1]), mp.fsum(masses[x + 1 :])
        for name, truth in zip(("pmf", "cdf", "sf"), tails, strict=True):
            assert getattr(dist, f"log{name}")(x) == pytest.approx(
                float(mp.log(truth)), rel=1e-12, abs=1e-11
            )
            if truth > 1e-250:
                assert getattr(dist, name)(x) == close(float(truth), 1e-10)
        if (loss := mp.fdot(masses[x:], range(1500 - x))) > 1e-250:
            assert dist.loss(x) == close(float(loss), 1e-9)


def test_five_thousand_phases_against_uniformisation():
    dist, steps = long_line(5000, 60, 1.5), 11_000
    moving = -dist.sparse_T.diagonal() / 1.5
    state, ended, running = dist.alpha.copy(), np.zeros(steps), np.zeros(steps)
    for step in range(steps):
        flow = state * moving
        ended[step], running[step] = flow[-1], state.sum()
        state -= flow
        state[1:] += flow[:-1]
    x = np.concatenate([dist.ppf([1e-100, 1e-9, *np.linspace(0.02, 0.98, 25)]), dist.isf([1e-60])])
    jumps = scipy.stats.poisson.pmf(np.arange(steps), 1.5 * x[:, None])
    assert dist.pdf(x) == close(1.5 * jumps @ ended, 1e-10)
    assert dist.sf(x) == close(jumps @ running, 1e-10)
    assert dist.cdf(x) == close(jumps[:, 1:] @ ended.cumsum()[:-1], 1e-10)


def test_a_stiff_line_of_many_blocks_against_matrices():
    line = long_line(90, 12, 1e13)
    turned = PhaseType(line.alpha[::-1], line.T[::-1, ::-1])  # no line, so it goes by squaring
    x = np.geomspace(1e-14, 200, 25)
    for name in "pdf", "cdf", "sf", "loss":
        assert getattr(line, name)(x) == close(getattr(turned, name)(x), 1e-10)
    assert [long_line(90, 12, 1e13).sf(point) for point in x[::6]] == line.sf(x[::6]).tolist()


def test_a_long_line_of_geometric_phases():
    order, chance = 400, 0.125
    matrix = (1 - chance) * np.eye(order) + chance * np.eye(order, k=1)
    dist = phreg.DiscretePhaseType(np.eye(order)[0], matrix)
    truth, x = scipy.stats.nbinom(order, chance, loc=order), np.array([399, 400, 900, 3200, 6000])
    assert dist.logpmf(x[:3]) == close(truth.logpmf(x[:3]), 1e-12)
    assert dist.sf(x) == close(truth.sf(x), 1e-10)


def test_the_far_tail_of_a_dense_law():
    """Every phase ends at the rate 2, so the law is exponential whatever its jumps are."""
    jumps = np.random.default_rng(0).random((30, 30))
    law = phreg.PhaseType(np.eye(30)[0], jumps - np.diag(jumps.sum(axis=1) + 2))
    assert law.logsf([1e3, 1e5]) == pytest.approx([-2e3, -2e5], rel=1e-10)


def test_a_chain_that_has_all_but_ended_is_not_squared_term_by_term(monkeypatch):
    from phreg.numerics import _logs

    logs = np.log(np.random.default_rng(0).random((6, 6))) - 5000
    logs[-1], logs[:, -1] = -np.inf, 0.0
    expected = np.logaddexp.reduce(logs[:, :, None] + logs, axis=1)
    monkeypatch.delattr(_logs, "log_sum")
    with np.errstate(divide="ignore"):
        assert _logs.log_matmul(logs, logs) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("rate", [1e-299, 1e280, 1e290, 1e295, 9e299])
def test_quantiles_at_the_ends_of_the_rates(rate):
    levels = np.array([1e-3, 0.5, 0.99])
    found = phreg.PhaseType([1], [[-rate]]).ppf(levels) * rate
    assert found == pytest.approx(-np.log1p(-levels), rel=1e-9)
