import json
import math
import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.optimize

import phreg
from tests.plugins.test_discrete import count_targets
from tests.support import close

MINIMAL = {"discrete": True, "method": "discrete-minimal"}


def line_moments(params):
    """The mean and variance of the line that a user would type in, in exact arithmetic."""
    mean = var = first = second = Fraction(0)
    for n, p, start in reversed(
        list(zip(*map(params.get, ["lengths", "chances", "starts"]), strict=True))
    ):
        mean, var = mean + n / Fraction(p), var + n * (1 - Fraction(p)) / Fraction(p) ** 2
        first += Fraction(start) * mean
        second += Fraction(start) * (var + mean * mean)
    return float(first), float(second - first * first)


def stage_moments(dist):
    """The same from the fields of the law, which keep the digits of 1 - p."""
    total = sum(map(Fraction, [*dist.weights, dist.zero_mass]))
    first = second = Fraction(0)
    for w, n, h in zip(dist.weights, dist.lengths, map(Fraction, dist.odds), strict=True):
        first += Fraction(w) / total * n * (1 + h)
        second += Fraction(w) / total * (n * h * (1 + h) + (n * (1 + h)) ** 2)
    return float(first), float(second - first * first)


def least_order(m, v, zero_mass=0):
    m, v, z = map(Fraction, (m, v, zero_mass))
    return math.ceil(m * m / ((1 - z) * (v + m) - z * m * m))


def test_a_delay_of_five_days_takes_three_stages():
    fit = phreg.fit(mean=5, std=2, discrete=True, max_order=6)
    assert (fit.method, fit.order) == ("discrete-minimal", 3)
    assert line_moments(fit.params) == close((5, 4), 1e-14)
    assert "P(leave)" in str(fit)
    assert fit.dist.to_phase_type().stats("mv") == close((5, 4), 1e-14)
    in_turn = phreg.fit(mean=5, std=2, discrete=True, form="hypoexponential").params
    assert (in_turn["lengths"], in_turn["chances"]) == ([1, 2], close([3 / 7, 3 / 4], 1e-14))
    with pytest.raises(phreg.NoFitError, match="needs 3 phases, and max_order is 2"):
        phreg.fit(mean=5, std=2, discrete=True, max_order=2)


def test_exact_in_the_least_order_on_every_border():
    targets = [*count_targets(600), (1e15, 3.0), (1e15 - 0.5, 0.25), (1e-30, 0.01), (7.0, 1e55)]
    targets += [(m, m * m / n - m) for m in (5.0, 7.3, 1e6 + 0.1) for n in range(1, 6)]
    batch = phreg.fit_many(mean=[m for m, _ in targets], var=[v for _, v in targets], **MINIMAL)
    for (m, v), row in zip(targets, batch.dists(), strict=True):
        dist = phreg.fit(mean=m, var=v, **MINIMAL).dist
        assert stage_moments(dist) == close((m, v), 2e-11), (m, v)
        assert least_order(m, v * (1 + 2e-11)) <= dist.order <= least_order(m, v), (m, v)
        assert row == dist
    assert not batch.failures


def test_every_possible_mass_at_zero():
    rng, rows = np.random.default_rng(1), []
    for r, var in count_targets(300, seed=2):  # of X - 1 beside the zeros
        z = float(rng.choice([0, 1e-9, 0.3, 0.999]))
        if r > 1e-5:
            rows.append(((1 - z) * (1 + r), (1 - z) * (var + z * (1 + r) ** 2), z))
    means, variances, masses = zip(*rows, strict=True)
    batch = phreg.fit_many(mean=means, var=variances, zero_mass=masses, **MINIMAL)
    for (m, v, z), row in zip(rows, batch.dists(), strict=True):
        dist = phreg.fit(mean=m, var=v, zero_mass=z, **MINIMAL).dist
        mean, var = stage_moments(dist)
        assert (mean, dist.zero_mass) == (close(m, 1e-10), z), (m, v, z)
        # The rounding of m / (1 - z) moves a count's least variance by as much.
        assert var == pytest.approx(v, rel=1e-10, abs=4e-16 * m), (m, v, z)
        assert dist.order <= max(least_order(m, v * (1 - 1e-11), z), 2)
        assert row == dist


@pytest.mark.parametrize(
    ("keywords", "order", "zero_mass"),
    [
        ({"mean": 0, "var": 0}, 0, 1),
        ({"mean": 0.25}, 1, 0.75),
        ({"mean": 4}, 1, 0),
        ({"mean": 4, "var": 12, "zero_mass": 0}, 1, 0),
        ({"mean": 4, "var": 28}, 1, 1 / 3),
        ({"mean": 4, "var": 28, "zero_mass": 0}, 2, 0),
        ({"mean": 2.1, "var": 1.89, "zero_mass": 0.3}, 3, 0.3),
        ({"mean": 2.5, "var": 0.1, "relax": True}, 3, 0),
        ({"mean": 5, "var": 4, "order": 7}, 7, 0),
    ],
)
def test_the_corners(keywords, order, zero_mass):
    fit = phreg.fit(**keywords, **MINIMAL)
    assert (fit.order, fit.dist.zero_mass) == (order, close(zero_mass, 1e-14))
    assert phreg.fit_many(**keywords, **MINIMAL).dists() == [fit.dist]
    assert phreg.from_json(fit.to_json()) == fit
    if order:
        assert line_moments(fit.params) == close(fit.dist.stats("mv"), 1e-13)


@pytest.mark.parametrize(("order", "mean"), [(1, 0.4), (2, 1.5), (2, 4.5), (3, 2.2), (3, 5.0)])
def test_no_chain_of_a_small_order_has_a_lower_variance(order, mean):
    """A search over all chains, with cycles and a mass at zero, reaches the bound and no more."""

    def moments(point):
        chances = point.reshape(order + 1, order + 1)
        chances = (chances / chances.sum(axis=1, keepdims=True))[:, :order]
        visits = np.linalg.inv(np.eye(order) - chances[1:])
        first = chances[0] @ visits.sum(axis=1)
        return first, 2 * chances[0] @ visits @ visits.sum(axis=1) - first - first**2

    rng, found = np.random.default_rng(0), []
    for _ in range(4):
        best = scipy.optimize.minimize(
            lambda point: moments(point)[1],
            rng.random((order + 1) ** 2),
            bounds=[(1e-9, 1)] * (order + 1) ** 2,
            constraints={"type": "eq", "fun": lambda point: moments(point)[0] - mean},
            method="SLSQP",
            tol=1e-10,
        )
        found += [best.fun] * bool(abs(moments(best.x)[0] - mean) < 1e-7)
    bound = mean**2 / order - mean if mean >= order else mean % 1 * (1 - mean % 1)
    assert min(found) == pytest.approx(bound, abs=1e-5)
    assert phreg.fit(mean=mean, var=bound, **MINIMAL).order == order


@pytest.mark.parametrize(
    "limits",
    [{}, {"max_order": 3}, {"max_order": 25}, {"order": 3}, {"max_order": 6, "zero_mass": 0}],
)
def test_the_default_keeps_every_request_that_it_can_meet(limits):
    means, variances = [5, 5, 5, 2.5, 4, 2, 0, 30], [4, 5, 40, 1, 10, 14, 0, 31]
    columns = {"mean": means, "var": variances, "discrete": True, **limits}
    default = phreg.fit_many(**columns, method="discrete-two-moment")
    minimal = phreg.fit_many(**columns, method="discrete-minimal")
    batch = phreg.fit_many(**columns)
    assert batch.method.tolist() == np.where(default.ok, default.method, minimal.method).tolist()
    assert [fit.method if fit else "" for fit in batch] == batch.method.tolist()


def test_it_serves_where_the_default_is_not_registered():
    registry = phreg.Registry.discover()
    registry.unregister("discrete-two-moment")
    assert phreg.fit(mean=5, var=4, discrete=True, registry=registry).order == 3


@pytest.mark.parametrize("zero_mass", [None, 0.05])
@pytest.mark.parametrize(
    ("form", "var", "order"),
    [
        ("coxian", 5.5, 3),
        ("coxian", 1e3, 1),
        ("hypoexponential", 5.5, 3),
        ("hyper-erlang", 5.5, 5),
        ("hyperexponential", 50, 1),
    ],
)
def test_forms(form, var, order, zero_mass):
    fit = phreg.fit(mean=5, var=var, discrete=True, form=form, zero_mass=zero_mass)
    assert (fit.method, fit.params["form"]) == ("discrete-minimal", form)
    assert fit.order == (2 if zero_mass and order == 1 else order)
    assert fit.dist.stats("mv") == close((5, var), 1e-13)
    law = fit.dist.to_phase_type()
    assert np.count_nonzero(law.alpha) == 1 or form.startswith("hyper")
    assert np.count_nonzero(law.exits) == 1 or form != "hypoexponential"


def test_a_form_that_no_line_has_is_refused():
    with pytest.raises(phreg.NoFitError, match="all passed have a variance of at most 6"):
        phreg.fit(mean=5, var=7, discrete=True, form="hypoexponential")
    with pytest.raises(phreg.NoFitError, match="side by side have a variance of at least"):
        phreg.fit(mean=5, var=4, discrete=True, form="hyperexponential", max_order=2)
    with pytest.raises(phreg.NoFitError, match="needs 5 phases as branches"):
        phreg.fit(mean=5, var=4, discrete=True, form="hyper-erlang", max_order=2)
    with pytest.raises(phreg.NoFitError, match="has an scv of at least 1"):
        phreg.fit(mean=5, var=4, zero_mass="free", form="hyperexponential", max_order=2)


def test_one_stage_in_turn_may_have_a_mass_at_zero_as_any_other():
    wide = {"mean": 4, "var": 28, "discrete": True, "form": "hypoexponential"}
    for fit in phreg.fit(**wide, order=1), phreg.fit(mean=4, var=28, **MINIMAL):
        assert [*fit.params["chances"], fit.params["zero_mass"]] == close([1 / 6, 1 / 3], 1e-14)
    with pytest.raises(phreg.NoFitError, match=r"3 stages that are all passed .* at most 2: try"):
        phreg.fit(**wide, order=3)


def test_the_closed_forms_are_those_of_the_matrix():
    x = np.arange(400)
    for var, mass in (4, None), (0, None), (90, None), (90, 0.1), (9, 0.1):
        batch = phreg.fit_many(mean=[5], var=var, zero_mass=mass, **MINIMAL)
        dist = batch[0].dist
        matrix = dist.to_phase_type()
        for curve in "pmf", "cdf", "sf", "loss":
            assert getattr(dist, curve)(x) == close(getattr(matrix, curve)(x), 1e-10)
        assert dist.moment(6) == close(matrix.moment(6), 1e-12)
        assert (batch.ppf(0.93), batch.loss(4.5)) == (
            matrix.ppf(0.93),
            close(matrix.loss(4.5), 1e-12),
        )
        assert batch.repeated(4).ppf(0.93) == matrix.repeated(4).ppf(0.93)


@pytest.mark.parametrize(
    ("mean", "var", "version"),
    [(5, 4, 1), (500, 4, 2), (500, 500, 2), (200.5, 0.25, 2), (200, 0, 2)],
)
def test_earlier_releases_read_the_same_law_from_its_file(mean, var, version):
    dist = phreg.fit(mean=mean, var=var, **MINIMAL).dist
    saved, x = json.loads(dist.to_json()), np.arange(2 * mean)
    assert (saved["version"], phreg.from_json(dist.to_json())) == (version, dist)
    assert json.loads(dist.repeated(2).to_json())["version"] == version + 1
    stages = saved["distribution"].pop("stages")  # which they pass over
    assert phreg.from_json(json.dumps(saved)).sf(x) == pytest.approx(dist.sf(x), 1e-10, 1e-250)
    saved["distribution"]["stages"] = {**stages, "odds": [9.0] * len(stages["odds"])}
    with pytest.raises(phreg.InvalidInputError, match="not the law that stands beside"):
        phreg.from_json(json.dumps(saved))


def test_a_long_line_with_a_mass_at_zero_needs_the_third_format():
    dist = phreg.fit(mean=500, var=300, zero_mass=1e-3, **MINIMAL).dist
    assert (json.loads(dist.to_json())["version"], phreg.from_json(dist.to_json())) == (3, dist)


def test_no_method_beats_the_least_order_that_a_refusal_states():
    rng, names, stated = np.random.default_rng(3), phreg.Registry.default().names(), 0
    for _ in range(40):
        scv = 10 ** rng.uniform(-1.5, -0.3)
        keywords = {"mean": 10 ** rng.uniform(0.5, 2), "scv": scv, "discrete": rng.random() < 0.5}
        keywords["zero_mass"] = [None, "free", 0, 0.01][rng.integers(4)]
        if not keywords["discrete"] and rng.random() < 0.6:
            keywords["skewness"] = rng.uniform(0, 4)
        with pytest.raises(phreg.NoFitError) as refusal:
            phreg.fit(**keywords, max_order=1)
        if least := re.search(r"needs (\d+)", str(refusal.value)):
            stated += 1
            assert phreg.fit(**keywords, max_order=int(least[1])).exact
            for name in names:
                with pytest.raises((phreg.NoFitError, phreg.InvalidInputError)):
                    phreg.fit(**keywords, max_order=int(least[1]) - 1, method=name)
    assert stated > 30
