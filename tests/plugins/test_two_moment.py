import math

import numpy as np
import pytest

import phreg
from tests import oracles
from tests.support import close


def test_a_mean_gives_the_exponential():
    fit = phreg.fit(mean=4)
    assert (fit.method, fit.dist) == ("two-moment", phreg.Chain.exponential(0.25))


def test_reference_values():
    params = phreg.fit(mean=1, scv=0.4).params
    assert [params["k"], params["p"], params["rate"]] == close([3, 0.303859522, 2.696140478], 1e-9)
    params = phreg.fit(mean=1, scv=4).params
    assert params["weights"][0] == close(0.8872983346, 1e-9)
    assert params["rates"] == close([1.7745966692, 0.2254033308], 1e-9)


def test_moments_and_least_order():
    rng = np.random.default_rng(0)
    for mean, scv in 10 ** rng.uniform([-100, -5.9], [100, 12], (500, 2)):
        fit = phreg.fit(mean=mean, scv=scv)
        assert (fit.method, fit.order) == ("two-moment", max(2, math.ceil(1 / scv)))
        assert oracles.moment_error(fit.dist, oracles.central_to_raw(mean, scv, 0)[:2]) < 1e-14


@pytest.mark.parametrize("k", [*range(1, 60), 93, 1000, 999_999])
def test_erlangs_in_every_spelling(k):
    spellings = [{"scv": 1 / k}, {"var": 9 / k}, {"cv": k**-0.5}, {"std": 3 / k**0.5}]
    for fit in [phreg.fit(mean=3, **spread) for spread in spellings]:
        assert fit.dist.blocks == ((k, close(k / 3, 1e-15), 1, 0, 1),)
    assert phreg.fit(moments=[3, 9 + 9 / k]).order == k


def test_mass_at_zero():
    free = phreg.fit(mean=1, scv=3, zero_mass="free")
    assert (free.order, free.dist.zero_mass) == (1, 0.5)
    given = phreg.fit(mean=1, scv=1, zero_mass=0.25)
    assert (given.order, given.dist.zero_mass) == (2, 0.25)
    assert oracles.moment_error(given.dist, [1, 2]) < 1e-14
    assert phreg.fit([0, 1, 2, 7], match=2).dist.zero_mass == 0.25
    assert phreg.fit([0, 1, 2, 7], match=1).dist.mean() == close(2.5, 1e-15)


def test_a_preferred_mass_gives_way_to_the_moments():
    fit = phreg.fit([0, 2, 2, 2], match=2)
    assert (fit.exact, fit.dist.zero_mass) == (True, 0)
    assert "where the target has 0.25" in fit.notes[0]


def test_data_that_are_all_zero_are_refused():
    with pytest.raises(phreg.NoFitError) as refusal:
        phreg.fit([0, 0], match=1)
    assert refusal.value.refusals["two-moment"].startswith("needs a positive mean")
