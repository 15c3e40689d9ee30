import numpy as np
import pytest

import phreg
from tests import oracles
from tests.support import close, hard_triples, raw_moments, table

COLUMNS = {
    "ec-simple": "simple",
    "ec-complete": "complete",
    "ec-positive": "positive",
    "ec-stable": "stable",
    "aph-minimal": "minimal_atom_free",
}


@pytest.mark.parametrize("row", table("orders"), ids=lambda row: row["label"])
def test_reference_orders(row):
    moments = [float(row[name]) for name in ("mean", "m2_raw", "m3_raw")]
    for method, column in COLUMNS.items():
        if row[column]:
            assert phreg.fit(moments=moments, method=method).order == int(row[column])
        else:
            with pytest.raises(phreg.NoFitError, match="undefined"):
                phreg.fit(moments=moments, method=method)
    assert phreg.fit(moments=moments).order == int(row["minimal_atom_free"])
    assert phreg.fit(moments=moments, zero_mass="free").order == int(row["opt"])
    point = phreg.Moments(moments).point
    assert point.least_order() == int(row["minimal_atom_free"])
    assert point.least_order(zero_mass=True) == int(row["opt"])


@pytest.mark.parametrize("raw", [False, True])
def test_every_method_matches_on_and_beside_every_border(raw):
    for mean, scv, skewness in hard_triples(400, seed=raw):
        if raw:
            wanted = raw_moments(mean ** (90 / 100), scv, skewness)
            target = phreg.Moments(wanted)
        else:
            wanted = oracles.central_to_raw(mean, scv, skewness)
            target = phreg.Moments(mean=mean, scv=scv, skewness=skewness)
        fits = phreg.compare(target)
        assert not [c for c in fits[0].candidates if c.status == "failed"]
        assert (fits[0].order, fits[0].dist.zero_mass) == (target.point.least_order(), 0)
        assert min(fit.order for fit in fits) == target.point.least_order(zero_mass=True)
        for fit in fits:
            assert oracles.moment_error(fit.dist, wanted) < 1e-13, fit.method


def test_the_order_is_the_least_that_the_published_bounds_allow():
    rng = np.random.default_rng(1)
    for scv, gap in 10 ** rng.uniform([-1.5, -1.5], [1.5, 1], (300, 2)):
        moments = [1.0, 1 + scv, (1 + scv) ** 2 * (1 + gap)]
        assert phreg.fit(moments=moments).order == oracles.least_acyclic_order(*moments)


@pytest.mark.parametrize("k", [*range(1, 51), 97, 1000, 99_991, 100_000])
def test_erlang_k_gets_k_phases(k):
    for mean in (1.0, 0.37, 1e-9, 3e40):
        raw = [mean, mean**2 * (k + 1) / k, mean**3 * (k + 1) * (k + 2) / k**2]
        assert phreg.fit(moments=raw).order == k
        assert phreg.fit(mean=mean, scv=1 / k, skewness=2 / k**0.5).order == k


@pytest.mark.parametrize(
    ("method", "moments", "n", "p", "y", "a", "b", "q"),
    [
        ("ec-simple", [1, 3, 20], 2, 1, None, 0.7404269126, 2.926239754, 0.08870533832),
        ("ec-simple", [1, 1.3, 3], 5, 1, 0.3, 0.09935067673, 15.50064932, 4.189006911e-5),
        ("ec-simple", [1, 2, 5.5], 3, 0.8, 0.75, 0.1531435283, 0.6801898050, 0.5099407094),
        ("ec-complete", [1, 2, 5.5], 2, 0.8, None, 0.5, 0.8333333333, 0.9),
        ("ec-complete", [2, 5.6, 20.16], 3, 1, 0.8, 0.4558481560, 0.8774851773, 0.8480506147),
        ("ec-complete", [1, 4, 24], 1, 0.5, 2, None, None, None),
        ("ec-complete", [1, 1.5, 4], 4, 17 / 18, 15 / 34, 0.173651083, 8.460335845, 3.332616196e-4),
        ("ec-stable", [1, 3, 20], 3, 7 / 12, 9 / 7, 0.4124779584, 11.84149030, 1.359074726e-3),
        ("ec-positive", [1, 3, 14], 2, 1, None, 0.1068501761, 1.559816491, 0.5725992957),
        ("ec-positive", [1, 1.6, 3.5], 3, 0.7619047619, None, 0.5, 0.5666666667, 0.9926470588),
    ],
)
def test_ec_parameters(method, moments, n, p, y, a, b, q):
    rates = [length and 1 / length for length in (y, a, b)]
    names = "n", "p", "lambda_y", "lambda_x1", "lambda_x2", "p_x"
    params = phreg.fit(moments=moments, method=method).params
    for name, value in zip(names, [n, p, *rates, q], strict=True):
        assert params[name] == (value and close(value, 1e-9))


@pytest.mark.parametrize(
    ("moments", "p", "y", "z"),
    [
        ([1, 1.5, 2.9375], 0.7542066642, 0.3084388863, 0.5347466730),
        ([1, 4, 24], 0.2666666667, 1.5, 0.2),
        ([1, 1.3, 2.085], 0.8148187912, 0.2288692303, 0.3846159568),
        ([1, 1.5, 3.0625], 0.8631402294, 0.2248393959, 0.6375803020),
        ([1, 1.3, 3], 6.662734495e-4, 0.2489585141, 6.252603489),
    ],
)
def test_minimal_parameters(moments, p, y, z):
    params = phreg.fit(moments=moments, method="aph-minimal").params
    assert [params["p"], params["lambda_y"], params["lambda_z"]] == close([p, 1 / y, 1 / z], 1e-9)


def test_a_given_mass_at_zero_is_matched():
    rng = np.random.default_rng(2)
    for mean, scv, skewness in hard_triples(200, seed=3):
        mass = rng.choice([0.5, 1e-9, 0.99, rng.random()])
        wanted = [(1 - mass) * m for m in raw_moments(mean**0.9, scv, skewness)]
        fits = phreg.compare(moments=wanted, zero_mass=mass)
        assert not [c for c in fits[0].candidates if c.status == "failed"]
        for fit in fits:
            assert fit.dist.zero_mass == pytest.approx(mass, rel=1e-12, abs=1e-15)
            assert oracles.moment_error(fit.dist, wanted) < 1e-12


def test_zero_matching_wins_its_region():
    fit = phreg.fit(moments=[1, 4, 22], zero_mass=0.5)
    assert (fit.method, fit.order) == ("ec-zero-matching", 3)
    assert fit.params["lambda_z"] == close(2, 1e-12)


def test_a_limit_on_stiffness_leads_to_the_stable_fit():
    moments = [1, 1.5 - 1e-6, 6]
    assert phreg.fit(moments=moments, method="ec-complete").dist.stiffness > 1e11
    fit = phreg.fit(moments=moments, max_stiffness=200, zero_mass="free", max_order=4)
    assert fit.dist.stiffness <= 200
    fit = phreg.fit(moments=[1, 2 + 1e-6, 12], max_stiffness=200, zero_mass="free")
    assert fit.method == "ec-stable"


def test_a_larger_order_is_filled_up_and_says_so():
    fit = phreg.fit(moments=[1, 3, 20], order=7)
    assert fit.dist.T.shape == (7, 7)
    assert oracles.moment_error(fit.dist, [1, 3, 20]) < 1e-14
    assert "never entered" in fit.notes[0]
