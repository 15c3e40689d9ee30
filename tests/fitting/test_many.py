import numpy as np
import pytest

import phreg
from tests import oracles
from tests.support import builtins_and, close, hard_triples, method, raw_moments

BAD_ROWS = [(np.nan, 1, 2), (-1, 1, 2), (1, 0, 0), (1, 2, -5), (1, 1, 0), (0, 0, 0), (1, np.inf, 1)]
TRIPLES = np.array([*hard_triples(250, seed=5), *BAD_ROWS])


def assert_same_as_single_fits(rows, **keywords):
    batch = phreg.fit_many(**rows, **keywords)
    assert not batch.failures
    for i, dist in enumerate(batch.dists()):
        try:
            fit = phreg.fit(**{name: column[i] for name, column in rows.items()}, **keywords)
        except phreg.PhregError as error:
            fit, message = None, str(error)
        assert batch.exact[i] == bool(fit and fit.exact)
        if fit is None:
            assert (batch.ok[i], batch.order[i], dist, str(batch.error(i))) == (
                False,
                0,
                None,
                message,
            )
        else:
            assert (batch.method[i], batch.order[i], dist) == (fit.method, fit.order, fit.dist)
            assert (batch[i].method, batch[i].dist) == (fit.method, fit.dist)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"zero_mass": "free"},
        {"zero_mass": 0.1},
        {"max_order": 6},
        {"order": 3},
        {"max_stiffness": 50, "max_order": 30},
        {"max_order": 4, "relax": True},
        {"match": 2},
        {"match": 1},
        {"match": 2, "zero_mass": "free"},
        *({"method": name} for name in ("ec-simple", "ec-stable", "aph-minimal", "mixed-erlang")),
    ],
    ids=str,
)
def test_every_row_is_what_fit_gives(keywords):
    assert_same_as_single_fits(
        dict(zip(("mean", "scv", "skewness"), TRIPLES.T, strict=True)), **keywords
    )


def test_rows_have_their_moments_and_the_published_least_order():
    rng = np.random.default_rng(2)
    m2, mean = 1 + 10 ** rng.uniform(-1.5, 2, 200), 10 ** rng.uniform(-9, 9, 200)
    m3 = m2**2 * (1 + 10 ** rng.uniform(-1.5, 1, 200))
    moments = np.column_stack([mean, m2 * mean**2, m3 * mean**3])
    batch = phreg.fit_many(moments=moments)
    assert batch.order.tolist() == [oracles.least_acyclic_order(*row) for row in moments.tolist()]
    assert max(map(oracles.moment_error, batch.dists(), moments.tolist())) < 1e-12


@pytest.mark.parametrize("discrete", [True, False])
def test_each_row_may_have_its_own_mass_at_zero(discrete):
    masses = [0.3, 0.0, 0.55, 0.99, np.nan, 1.0, -0.1]
    batch = phreg.fit_many(mean=4, var=30, zero_mass=masses, discrete=discrete)
    assert (batch.ok.tolist(), batch.failures) == ([True] * 3 + [False] * 4, {})
    for row, dist in enumerate(batch.dists()[:3]):
        assert [dist.mean(), dist.var(), dist.cdf(0)] == close([4, 30, masses[row]], 1e-10)
        assert batch[row].dist == dist
    assert "zero_mass must be" in str(batch.error(5))


def test_raw_moments():
    assert_same_as_single_fits({"moments": np.array([raw_moments(*row) for row in TRIPLES[:-7]])})
    assert_same_as_single_fits({"moments": np.exp(np.outer([0.1, 0.3, -1], np.arange(1, 6) ** 2))})


def test_counts():
    rng = np.random.default_rng(0)
    mean = np.append(10 ** rng.uniform(-2, 4, 300), [0, 3, 2.5, 4, 4, 2.5])
    var = np.append(mean[:300] * 10 ** rng.uniform(-1, 2, 300), [0, 0, 0.25, 4, 4 + 1e-12, 0.1])
    for relax in False, True:
        assert_same_as_single_fits({"mean": mean, "var": var}, discrete=True, relax=relax)


@pytest.mark.parametrize("keywords", [{}, {"discrete": True}, {"skewness": 9}])
def test_quantiles(keywords):
    rng = np.random.default_rng(1)
    mean, levels = np.append(10 ** rng.uniform(0, 3, 40), -1), np.array([[1e-9], [0.5], [0.999]])
    batch = phreg.fit_many(mean=mean, var=mean * 10 ** rng.uniform(-0.5, 1.5, 41), **keywords)
    expected = np.hstack([dist.ppf(levels) for dist in batch.dists()[:-1]])
    assert batch.ppf(levels)[:, :-1] == close(expected, 1e-10)
    assert np.isnan(batch.ppf(0.5)[-1])


def test_a_method_without_the_array_hook_takes_part():
    def offer(request):
        if request.moments.scv != 1:
            return phreg.Refusal("only exponentials")
        return phreg.Offer(
            1, lambda: phreg.Chain.exponential(1 / request.moments.mean), priority=99
        )

    batch = phreg.fit_many(mean=2, scv=[0.5, 1], registry=builtins_and(mine=method(offer)))
    assert batch.method.tolist() == ["two-moment", "mine"]


def test_rows_across_several_blocks():
    scv = 1 / (1 + np.arange(140_000) % 7)
    assert (phreg.fit_many(mean=1, scv=scv).order == np.round(1 / scv)).all()
    assert len(phreg.fit_many(mean=[], var=[])) == 0


@pytest.mark.parametrize(
    "keywords",
    [
        {"mean": [1, 2], "var": [1, 2, 3]},
        {"moments": [1, 2]},
        {"mean": ["a"]},
        {"mean": [1, 2], "var": 3, "zero_mass": [0.1, 0.2, 0.3]},
        {"mean": 1, "method": "x"},
    ],
)
def test_a_wrong_call_is_an_error_of_the_whole(keywords):
    with pytest.raises(phreg.InvalidInputError):
        phreg.fit_many(**keywords)


@pytest.mark.parametrize("library", ["pyarrow", "pandas", "polars"])
def test_a_null_in_a_typed_column_is_no_value(library):
    module, values = pytest.importorskip(library), [2, None, 3]
    if library == "pyarrow":
        columns = [module.chunked_array([module.array(values).dictionary_encode()])]
    elif library == "pandas":
        columns = [module.Series(values, dtype=kind) for kind in ("category", "Int64")]
    else:
        columns = [module.Series(values)]
    daily, known = phreg.fit_many(mean=[1, 2, 3], discrete=True), [True, False, True]
    for column in columns:
        table = (getattr(module, "DataFrame", None) or module.table)({"a": column, "b": [30.0] * 3})
        assert phreg.fit_many(mean=column).ok.tolist() == known
        assert phreg.fit_many(moments=table).ok.tolist() == known
        assert daily.repeated(column).ok.tolist() == known
        for found in daily.loss(column), daily.repeated(2).sf(column), phreg.Poisson(2).cdf(column):
            assert np.isfinite(found).tolist() == known
