import numpy as np
import pytest
import scipy.optimize
import scipy.stats

import phreg
from tests import oracles
from tests.support import close, real_column


def count_targets(count, seed=0):
    """Means and variances, most of them on or beside a border."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        m = 10 ** rng.uniform(-6, 6)
        tiny = 10 ** rng.uniform(-16, -1)
        m = float(rng.choice([m, m, np.ceil(m), np.ceil(m) - tiny, np.ceil(m) + tiny]))
        f, k = m % 1, np.floor(10 ** rng.uniform(0, 7))
        nudge = 1 + rng.choice([0, 10 ** rng.uniform(-16, 0)]) * rng.choice([-1, 1])
        least = f * (1 - f)
        choices = [least, m, m + m * m / k, m - m * m / k, m + m * m, m * (1 - m / np.ceil(m))]
        v = rng.choice([*choices, m * 10 ** rng.uniform(-8, 12), least + tiny]) * nudge
        yield m, float(max(v, least))


def test_mean_and_variance_on_every_border():
    for m, v in count_targets(3000):
        fit = phreg.fit(mean=m, var=v, discrete=True)
        assert oracles.count_moments(fit.dist) == close((m, v), 1e-11), (m, v)
        assert (fit.dist.mean(), fit.dist.var()) == close((m, v), 1e-11), (m, v)


@pytest.mark.parametrize(
    ("mean", "var", "form", "expected", "at_zero"),
    [
        (2.5, 1, "binomial", {"k": 4, "q": 0.9137199882, "p": 0.6118033989}, 0.02151071),
        (2.5, 0.25, "binomial", {"k": 2, "q": 0.5, "p": 1}, 0),
        (4, 10, "negative binomial", {"k": 2, "q": 0.1883451609}, 0.08917230),
        (2, 14, "geometric", {"weights": [0.1464466094, 0.8535533906]}, 0.41176471),
        (0.3, 0.21, "binomial", {"k": 1, "p": 0.3}, 0.7),
        (7, 0, "binomial", {"k": 7, "p": 1}, 0),
        (3, 3, "Poisson", {"rate": 3}, 0.04978707),
        (0, 0, "Poisson", {"rate": 0}, 1),
    ],
)
def test_reference_values(mean, var, form, expected, at_zero):
    fit = phreg.fit(mean=mean, var=var, discrete=True)
    assert (fit.method, fit.params["form"]) == ("discrete-two-moment", form)
    for name, value in expected.items():
        assert fit.params[name] == close(value, 1e-9)
    assert fit.dist.pmf(0) == pytest.approx(at_zero, abs=1e-8)


def test_a_variance_that_only_the_paper_allows_is_refused():
    with pytest.raises(phreg.InvalidInputError, match=r"0\.1, but .* at least 0\.25"):
        phreg.fit(mean=2.5, var=0.1, discrete=True)


def test_counts_must_be_whole():
    with pytest.raises(phreg.InvalidInputError, match=r"values\[1\] is 2\.5.*whole"):
        phreg.fit([1, 2.5, 3], discrete=True)


@pytest.mark.parametrize("data", [[0, 0, 0], [5, 5], [0, 1, 1], [10**6, 10**6 + 1, 10**6], [1, 9]])
def test_data_on_the_borders(data):
    dist = phreg.fit(data, discrete=True).dist
    assert (dist.mean(), dist.var()) == close((np.mean(data), np.var(data)), 1e-9)


def test_a_discrete_law_is_fitted_as_counts():
    assert phreg.fit(scipy.stats.poisson(3)).dist == phreg.Poisson(3)
    x, law = np.arange(12), scipy.stats.binom(10, 0.3)
    assert phreg.fit(law).dist.pmf(x) == pytest.approx(law.pmf(x), abs=1e-7)


def test_real_counts():
    visits = real_column("physician_visits")
    dist = phreg.fit(visits, discrete=True).dist
    assert (dist.mean(), dist.var()) == close((visits.mean(), visits.var()), 1e-12)


@pytest.mark.parametrize(("mean", "var"), [(0.1667, 0.1388), (2.5, 0.1), (2.5, 0), (7.25, 0.187)])
def test_relax_raises_a_variance_to_the_least(mean, var):
    found = phreg.fit(mean=mean, var=var, discrete=True, relax=True)
    assert found.dist.pmf([mean // 1, mean // 1 + 1]) == close([1 - mean % 1, mean % 1], 1e-12)
    assert (found.exact, f"variance {var} became" in found.notes[0]) == (False, True)


@pytest.mark.parametrize("mean", [2.5, 7, 45])
@pytest.mark.parametrize("excess", [1e-6, 1e-8, -1e-8])
def test_the_tails_near_poisson(mean, excess):
    dist, x = phreg.fit(mean=mean, var=mean * (1 + excess), discrete=True).dist, np.arange(40)
    # To first order in the excess, the law is Poisson's plus a second difference of it.
    law = scipy.stats.poisson(mean)
    expected = law.sf(x) + mean * excess / 2 * (law.pmf(x - 1) - law.pmf(x))
    assert dist.sf(x) == pytest.approx(expected, abs=1e-12)


def test_a_constant_stays_constant_in_phase_type_form():
    assert phreg.fit(mean=7, var=0, discrete=True).dist.to_phase_type().var() == 0
    matrix = np.eye(100, k=1)
    matrix[98, 99] = p = 1e-12  # 99 plus a rare 1
    found = phreg.DiscretePhaseType(np.eye(100)[0], matrix).stats("mvs")
    assert found == close([99 + p, p, p**-0.5], 1e-9)


def test_any_count_gives_back_its_mean_variance_and_zeros():
    """Laws on few points lie on the borders of what is possible."""
    rng, rows = np.random.default_rng(0), []
    for _ in range(150):
        steps = rng.choice([1, 1, 2, 9], rng.integers(0, 3))
        points = np.append(0, np.cumsum([rng.choice([1, 2, 7, 500]), *steps]))
        shares = rng.dirichlet(np.ones(len(points)))
        mean = shares @ points
        rows.append((mean, shares @ (points - mean) ** 2, shares[0]))
    means, variances, masses = np.transpose(rows)
    batch = phreg.fit_many(mean=means, var=variances, zero_mass=masses, discrete=True)
    for (mean, var, mass), in_batch in zip(rows, batch.dists(), strict=True):
        dist = phreg.fit(mean=mean, var=var, zero_mass=mass, discrete=True).dist
        x = np.arange(2000)
        pmf = dist.pmf(x)
        assert (pmf[0], pmf @ x, pmf @ (x - mean) ** 2) == close((mass, mean, var), 1e-9)
        assert in_batch == dist


@pytest.mark.parametrize(("mean", "var"), [(4, 10), (2.5, 0.4), (0.4, 3), (3, 3)])
def test_a_refusal_gives_the_possible_range_of_zeros(mean, var):
    x = np.arange(60)
    program = {"A_eq": [x**0, x, x**2], "b_eq": [1, mean, var + mean**2]}
    most = -scipy.optimize.linprog(-1.0 * (x == 0), **program).fun
    with pytest.raises(
        phreg.NoFitError, match=f"{max(1 - mean, 0):g} (and up )?to {most:.9g}, not"
    ):
        phreg.fit(mean=mean, var=var, zero_mass=most + 1e-6, discrete=True)
    batch = phreg.fit_many(mean=mean, var=var, zero_mass=[most - 1e-6, most + 1e-6], discrete=True)
    assert batch.ok.tolist() == [True, False]


def test_too_few_zeros_for_a_small_mean():
    for spread in {}, {"var": 3}:
        with pytest.raises(phreg.NoFitError, match=r"0\.6"):
            phreg.fit(mean=0.4, **spread, zero_mass=0.5, discrete=True, relax=True)


def test_a_mean_and_zeros_give_one_more_than_a_poisson_count():
    dist = phreg.fit(mean=2, zero_mass=0.6, discrete=True).dist
    assert dist.pmf([1, 5]) == close(0.4 * scipy.stats.poisson(4).pmf([0, 4]), 1e-13)


def test_relax_raises_the_variance_to_fit_the_zeros():
    keywords = {"var": 1, "zero_mass": 0.5, "discrete": True, "relax": True}
    fit = phreg.fit(mean=2, **keywords)
    assert (fit.exact, fit.dist.pmf(4)) == (False, close(0.5, 1e-14))
    assert fit.notes[0].startswith("The variance 1 became 4")
    assert phreg.fit_many(mean=[2, 0.75], **keywords).exact.tolist() == [False, True]


def test_a_mass_at_zero_that_leaves_counts_too_large_is_refused():
    keywords = {"var": 1, "discrete": True, "zero_mass": 1 - 1e-12, "relax": True}
    with pytest.raises(phreg.NoFitError, match="for the counts above 0 too"):
        phreg.fit(mean=1e12, **keywords)
    batch = phreg.fit_many(mean=[1, 1e12], **keywords)
    assert (batch.ok.tolist(), len(batch.failures)) == ([True, False], 0)
