import pickle

import mpmath
import numpy as np
import pytest
import scipy.stats

import phreg
from phreg import Law
from tests.support import close

DELAY = scipy.stats.gamma(2.5, scale=1.5)


@pytest.mark.parametrize(("how", "edge"), [("nearest", 0.5), ("down", 1), ("up", 0)])
def test_rounding_keeps_both_tails(how, edge):
    days, k = Law(DELAY).in_steps(0.25, how), np.array([0, 1, 15, 3000])
    assert days.cdf(k + 0.7) == close(DELAY.cdf((k + edge) / 4), 1e-12)
    assert days.sf(k) == close(DELAY.sf((k + edge) / 4), 1e-11)
    assert (days.discrete, days.support()) == (True, (how == "up", np.inf))
    k = np.arange(4000)
    assert days.moments(1).mean == close(DELAY.sf((k + edge) / 4).sum(), 1e-12)


@pytest.mark.parametrize("shape", [0.3, 2.5, 40])
def test_dates_against_the_integrated_cdf(shape):
    def shortage(x):  # E (X - x)+
        tail = [mpmath.gammainc(a, x, regularized=True) for a in (shape, mpmath.mpf(shape) + 1)]
        return shape * tail[1] - x * tail[0]

    days = Law(scipy.stats.gamma(shape, scale=2)).in_steps(2, "dates")
    with mpmath.workdps(120):
        for k in 0, 1, 5, 40, 500:
            sf = shortage(k) - shortage(k + 1)
            assert (days.cdf(k), days.sf(k)) == close((float(1 - sf), float(sf)), 1e-11)


@pytest.mark.parametrize(
    ("law", "step"),
    [
        (scipy.stats.lognorm(2, scale=5), 1),
        (scipy.stats.pareto(1.5), 1),
        (scipy.stats.uniform(0.3, 2.7), 1),
        (scipy.stats.poisson(30), 24),
        (DELAY, 1e-5),
    ],
)
def test_dates_keep_the_mean(law, step):
    assert Law(law).in_steps(step, "dates").moments(1).mean == close(law.mean() / step, 1e-10)


def test_dates_add_a_sixth_to_the_variance_of_a_wide_law():
    found = Law(scipy.stats.expon(scale=2e4)).in_steps(1, "dates").moments(2)
    assert found.var == close(4e8 + 1 / 6, 2e-11)


def test_fine_steps_add_a_twelfth_to_the_variance():
    found = Law(scipy.stats.norm(1e6, 3)).in_steps().moments(2)
    assert found.var == close(9 + 1 / 12, 1e-9)
    found = Law(scipy.stats.expon(scale=2e4)).in_steps(how="down").moments(3)
    exact = scipy.stats.geom(-np.expm1(-1 / 2e4), loc=-1)
    assert (found.mean, found.var, found.skewness) == close(exact.stats("mvs"), 1e-9)


@pytest.mark.parametrize(("how", "steps"), [("nearest", [3, 4]), ("down", [3, 3]), ("up", [3, 4])])
def test_a_value_on_an_edge(how, steps):
    values = Law(scipy.stats.rv_discrete(values=([0.3, 0.35], [0.5, 0.5])))
    assert values.in_steps(0.1, how).ppf([0.25, 0.75]).tolist() == steps


def test_no_sliver_lies_beyond_an_end_on_an_edge():
    law = Law(scipy.stats.uniform(0.1, 0.2))
    assert (law.in_steps(0.1, "down").sf(2), law.in_steps(0.1, "up").cdf(1)) == (0, 0)


def test_a_step_that_leaves_only_zeros_is_refused():
    with pytest.raises(phreg.InvalidInputError, match="take shorter steps"):
        Law(scipy.stats.expon()).in_steps(200)


def test_any_fit_of_counts_takes_it():
    days = Law(DELAY).in_steps(how="dates")
    assert [round(law.zero_mass, 3) for law in (Law(DELAY).in_steps(), days)] == [0.015, 0.022]
    assert phreg.fit(days).dist.mean() == close(3.75, 1e-12)
    assert phreg.fit(days, method="discrete-minimal").order == 2
    assert phreg.fit(days, match="shape", order=3).quality["cdf_error"] < 0.01
    assert pickle.loads(pickle.dumps(days)).cdf(3) == days.cdf(3)
    by_formula = Law(cdf=lambda x: 1 - np.exp(-x)).in_steps(how="dates")
    assert phreg.fit(by_formula).dist.mean() == close(1, 1e-10)


def test_the_note_and_the_refusal_for_an_unrounded_law_point_to_it():
    assert "in_steps" in " ".join(phreg.fit(DELAY, discrete=True).notes)
    with pytest.raises(phreg.NoFitError, match="in_steps"):
        phreg.fit(DELAY, discrete=True, match="shape")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0,), "step"), ((1, "closest"), "closest"), (("dates",), "step"), ((1e-13,), "longer steps")],
)
def test_refusals(arguments, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        Law(DELAY).in_steps(*arguments)
