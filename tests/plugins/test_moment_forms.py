"""`form=` from moments."""

import math

import numpy as np
import pytest

import phreg
from phreg import Chain
from tests import oracles
from tests.support import close

CONSTRUCTORS = {
    "coxian": (Chain.coxian, "rates", "proceed"),
    "hyperexponential": (Chain.hyperexponential, "weights", "rates"),
    "hypoexponential": (Chain.hypoexponential, "rates"),
    "hyper-erlang": (Chain.hyper_erlang, "weights", "lengths", "rates"),
}


def order_in_form(form, moments, **keywords):
    """The order of a fit whose parameters, in the form's constructor, give these moments."""
    fit = phreg.fit(moments=moments, form=form, **keywords)
    constructor, *names = CONSTRUCTORS[form]
    rebuilt = constructor(*(fit.params[name] for name in names))
    assert oracles.moment_error(rebuilt, moments) < 1e-10
    assert rebuilt.order == fit.order
    return fit.order


def moments_of(chain, count):
    return [float(moment) for moment in oracles.chain_moments(chain, count)]


@pytest.mark.parametrize("form", CONSTRUCTORS)
def test_a_mean_takes_one_phase_or_those_asked_for(form):
    assert [order_in_form(form, [2.5], order=order) for order in (None, 3)] == [1, 3]


@pytest.mark.parametrize("scv", [0.011, 0.3, 0.5 - 1e-9, 0.5 + 1e-9, 0.9, 1 - 1e-9])
def test_a_narrow_law_takes_the_fewest_phases(scv):
    fewest, moments = math.ceil(1 / scv), [1, 1 + scv]
    assert order_in_form("coxian", moments) == fewest
    assert order_in_form("hypoexponential", moments) == fewest
    assert order_in_form("hypoexponential", moments, order=fewest + 2) == fewest + 2
    assert order_in_form("hyper-erlang", moments) == fewest + 1


@pytest.mark.parametrize("form", ["coxian", "hypoexponential", "hyper-erlang"])
def test_an_erlang_law_has_these_forms(form):
    for count in 2, 3, 5:
        assert order_in_form(form, moments_of(Chain.erlang(4, 3), count)) == 4


def test_two_phases_for_a_wide_law():
    fit = phreg.fit(mean=1, scv=4, form="hyperexponential")
    weight = (1 + math.sqrt(3 / 5)) / 2
    assert sorted(fit.params["weights"]) == close([1 - weight, weight], 1e-14)
    assert order_in_form("coxian", [1, 5], order=2) == 2


def test_the_moments_of_a_law_in_the_form_give_back_its_order():
    rng = np.random.default_rng(0)
    for _ in range(12):
        size = int(rng.integers(2, 5))
        rates, weights = np.exp(rng.uniform(0, 3, size)), rng.dirichlet(np.ones(size))
        for form, law in [
            ("hyperexponential", Chain.hyperexponential(weights, rates)),
            ("hypoexponential", Chain.hypoexponential(rates)),
        ]:
            for count in 3, 5:
                assert order_in_form(form, moments_of(law, count)) <= size, law


def test_three_moments_take_the_fewest_exponentials_in_a_row():
    """One long phase and the rest equal is the most skewed sum of its order and variance."""
    for order in 3, 6, 40:
        m1, m2, m3 = moments_of(Chain.hypoexponential([1] + [order] * (order - 1)), 3)
        assert order_in_form("hypoexponential", [m1, m2, m3]) == order
        assert order_in_form("hypoexponential", [m1, m2, m3 * (1 + 1e-6)]) == order + 1


def test_three_moments_take_one_erlang_and_one_exponential():
    rng = np.random.default_rng(1)
    for scv, gap in 10 ** rng.uniform([-1.3, -1], [1, 1], (15, 2)):
        moments = [1, 1 + scv, (1 + scv) ** 2 * (1 + gap * min(scv, 1))]
        stages = phreg.fit(moments=moments, method="mixed-erlang").params["n"]
        assert order_in_form("hyper-erlang", moments) == stages + 1


def test_branches_of_different_lengths_are_found():
    law = Chain.hyper_erlang([0.3, 0.7], [1, 4], [0.5, 6])
    assert order_in_form("hyper-erlang", moments_of(law, 5)) == 5


@pytest.mark.parametrize(
    ("form", "moments", "reason"),
    [
        ("hyperexponential", [1, 1.5], "scv of at least 1"),
        ("hypoexponential", [1, 5], "scv of at most 1"),
        ("hypoexponential", [1, 1.3, 1.9 + 1.1 * 0.3**1.5], "skewness (of at least|from) 1.1[1-9]"),
        ("hyperexponential", [1, 3, 20, 190], "first 3 moments has its moment 4"),
        ("hypoexponential", [math.exp(t * t / 8) for t in range(1, 5)], "has its moment 4"),
    ],
)
def test_a_refusal_says_why(form, moments, reason):
    with pytest.raises(phreg.NoFitError, match=reason):
        phreg.fit(moments=moments, form=form)


@pytest.mark.parametrize(("form", "scv"), [("hyperexponential", 0.4), ("hypoexponential", 4)])
def test_the_nearest_fit_keeps_the_form(form, scv):
    fit = phreg.fit(mean=2, scv=scv, form=form, relax=True)
    assert (fit.exact, fit.dist.mean(), fit.dist.var()) == (False, close(2, 1e-12), close(4, 1e-5))


@pytest.mark.parametrize("scv", [1, 1 + 2e-16, 1 - 2e-16])
def test_an_exponential_law_is_a_sum_of_one_phase(scv):
    fit = phreg.fit(mean=1, scv=scv, skewness=2, form="hypoexponential", method="moment-search")
    assert fit.order == 1
