"""A method that fits only at a given order gets `tol`, a default order and a frontier."""

import numpy as np
import pytest
from scipy import stats

import phreg
from phreg import Chain, NoFitError, Offer, Refusal
from tests.support import builtins_and, method

DATA = stats.gamma(7).ppf((np.arange(2000) + 0.5) / 2000)


def distance(order):
    return stats.kstest(DATA, stats.gamma(order, scale=DATA.mean() / order).cdf).statistic


def erlang(default=None):
    def offer(request):
        if (order := request.order or default) is None:
            return Refusal("needs order=")
        mean = request.target.values.mean()
        return Offer(order, lambda: Chain.erlang(order, order / mean), priority=99)

    return method(offer, SCOPE=phreg.Scope(shapes=["samples"]))


def named(default=None):
    return {"method": "mine", "registry": builtins_and(mine=erlang(default))}


@pytest.mark.parametrize("default", [None, 1])
@pytest.mark.parametrize("tol", [0.2, 0.06, 0.01])
def test_tol_gets_the_fewest_phases(tol, default):
    least = next(order for order in range(1, 9) if distance(order) <= tol)
    assert least > 1
    assert phreg.fit(DATA, tol=tol, max_order=7, **named(default)).order == least
    assert phreg.compare(DATA, tol=tol, max_order=7, **named(default))[0].order == least


def test_a_tol_out_of_reach():
    with pytest.raises(NoFitError, match=f"error of {distance(3):.3g} with 3 phases"):
        phreg.fit(DATA, tol=0.01, max_order=3, **named())
    assert phreg.fit(DATA, tol=0.01, max_order=3, relax=True, **named()).order == 3


def test_by_default_it_gets_the_fewest_phases_that_the_data_accept():
    band = phreg.Samples(DATA).band
    least = next(order for order in range(1, 9) if distance(order) <= band)
    assert phreg.fit(DATA, match="shape", **named()).order == least


def test_a_frontier():
    assert [fit.order for fit in phreg.frontier(DATA, max_order=7, **named())] == [1, 2, 3, 4, 6, 7]
    assert phreg.frontier(DATA, tol=0.1, **named())[-1].quality["cdf_error"] <= 0.1


def test_it_takes_no_request_from_a_method_with_a_search():
    assert phreg.fit(DATA, tol=0.1, registry=builtins_and(mine=erlang())).method == "likelihood"


def test_it_can_be_cancelled():
    def stop(fraction, message):
        if fraction:
            raise KeyError(message)

    with pytest.raises(KeyError, match="order 2"):
        phreg.fit(DATA, tol=0.01, progress=stop, **named())
