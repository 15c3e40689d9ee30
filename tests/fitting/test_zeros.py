"""A method whose fits of data have no mass at zero sees the positive values, and gets the mass."""

import numpy as np
import pytest
from scipy import stats

import phreg
from phreg import Chain, NoFitError, Offer, PhaseType, PluginError, Samples, Solution
from tests.support import builtins_and, close, method

POSITIVE = stats.gamma(3).ppf((np.arange(60) + 0.5) / 60)
DATA = np.append(POSITIVE, np.zeros(20))
SCOPE = phreg.Scope(shapes=["samples"])


def erlang(request, order):
    """With the mean that is to be kept, or else that of the data."""
    data = request.target
    assert (data.values.min() > 0, request.zero_mass) == (True, 0)
    dist = Chain.erlang(order, order / (request.kept or data.moments(1)).mean)
    return Solution(dist, quality={"loglik": data.loglik(dist), "aic": 0.0, "steps": 7})


def offer(request):
    order = request.order or 1
    return Offer(order, lambda: erlang(request, order), priority=99)


def named(offer=offer, **attributes):
    mine = method(offer, SCOPE=SCOPE, **attributes)
    return {"method": "mine", "registry": builtins_and(mine=mine), "match": "shape"}


@pytest.mark.parametrize(
    ("target", "keywords", "mass"),
    [
        (DATA, {}, 0.25),
        (DATA, {"zero_mass": "free"}, 0.25),
        (DATA, {"zero_mass": 0.1}, 0.1),
        (DATA, {"form": "coxian"}, 0.25),
        (POSITIVE, {"zero_mass": 0.1}, 0.1),
        (Samples([*POSITIVE, 0], weights=[1] * 60 + [20]), {}, 0.25),
    ],
)
def test_the_fit_is_that_of_the_positive_values_beside_the_mass(target, keywords, mass):
    fit = phreg.fit(target, order=3, **keywords, **named())
    rest, x = stats.gamma(3, scale=POSITIVE.mean() / 3), np.array([0.0, 1.0, 9.0])
    assert fit.dist.cdf(x) == close(mass + (1 - mass) * rest.cdf(x), 1e-10)
    zeros = 0 if target is POSITIVE else 20
    loglik = zeros * np.log(mass) + 60 * np.log1p(-mass) + rest.logpdf(POSITIVE).sum()
    assert fit.quality["loglik"] == close(loglik, 1e-9)
    assert (fit.quality["steps"], "aic" in fit.quality) == (7, False)


def test_the_moments_to_keep_are_those_beside_the_mass():
    fit = phreg.fit(DATA, order=3, keep=1, zero_mass=0.1, **named())
    assert (fit.dist.mean(), fit.dist.zero_mass) == close((DATA.mean(), 0.1), 1e-12)


def test_censoring_stays_with_its_value():
    def lifetime(request):
        data = request.target
        return Offer(1, lambda: PhaseType([1], [[-(~data.censored).sum() / data.values.sum()]]))

    fit = phreg.fit(Samples([0, 1, 2, 5], censored=[0, 0, 0, 1]), **named(lifetime))
    assert fit.dist.sf(4) == close(0.75 * np.exp(-1), 1e-12)


def test_tol_and_both_kinds_of_frontier():
    def series(request):
        return (erlang(request, order) for order in (1, 2, 3))

    assert phreg.fit(DATA, tol=0.02, **named()).order == 3
    for hooks in {}, {"phreg_frontier": phreg.hookimpl(series)}:
        fits = phreg.frontier(DATA, max_order=3, **named(**hooks))
        assert [(fit.order, fit.dist.zero_mass) for fit in fits] == [(k, 0.25) for k in (1, 2, 3)]


def test_it_takes_no_request_from_a_method_that_knows_zeros():
    keywords = {"order": 2, "match": "shape", "registry": named()["registry"]}
    assert phreg.fit(POSITIVE, **keywords).method == "mine"
    fits = phreg.compare(DATA, **keywords)
    assert (fits[0].method, fits["mine"].dist.zero_mass) == ("likelihood", 0.25)


@pytest.mark.parametrize("mass", [None, 0.25])
def test_a_method_that_speaks_of_the_mass_sees_all_the_data(mass):
    def own(request):
        assert len(request.target) == len(DATA)
        return Offer(1, lambda: Chain([(1, 1, 0.75, 0)], 0.25), mass)

    assert phreg.fit(DATA, **named(own)).dist.zero_mass == 0.25


def test_refusals_and_faults_come_through():
    with pytest.raises(NoFitError, match="mine: gave up"):
        phreg.fit(DATA, **named(lambda request: Offer(1, lambda: phreg.Refusal("gave up"))))
    with pytest.raises(PluginError, match="built str"):
        phreg.fit(DATA, **named(lambda request: Offer(1, lambda: "a law")))
    with pytest.raises(PluginError, match=r"offered mass 0\.25 at zero but built 0\.625"):
        phreg.fit(DATA, **named(lambda request: Offer(1, lambda: Chain([(1, 1, 0.5, 0)]))))
