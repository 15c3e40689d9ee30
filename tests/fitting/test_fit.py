import subprocess
import sys

import numpy as np
import pytest
import scipy.stats

import phreg
from tests.support import builtins_and, close, method, real_column


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "nothing to match"),
        ({"mean": np.nan}, "mean must be finite, not nan"),
        ({"mean": 1, "var": np.inf}, "var must be finite, not inf"),
        ({"mean": -1}, "mean is -1"),
        ({"mean": "1"}, "must be one number"),
        ({"mean": 1, "var": 1, "scv": 1}, "var=1 and scv=1"),
        ({"mean": 1, "skewness": 1}, "needs one of var"),
        ({"moments": [1, 3, 6]}, "moment 3 is 6, but it must be at least .* 9"),
        ({"moments": [2, 3]}, "moment 2 is 3"),
        ({"moments": [1] * 31}, "1 to 30 moments"),
        ({"target": []}, "no data"),
        ({"target": [1, -2]}, r"values\[1\] is -2"),
        ({"target": [1, np.nan]}, "drop missing values"),
        ({"target": [[1, 2], [3, 4]]}, "one column"),
        ({"target": "data.csv"}, "read_samples"),
        ({"target": np.array(["2024-01-01"], "datetime64[D]")}, "numpy.diff"),
        ({"target": [1, 2], "mean": 1}, "not both"),
        ({"target": [1, 2.5], "discrete": True}, "whole numbers"),
        ({"target": scipy.stats.gamma}, "needs its parameters"),
        ({"mean": 1, "method": "ec-simpel"}, "did you mean 'ec-simple'"),
        ({"mean": 1, "method": "mixed-erlang", "options": {"m": 1}}, "known ones are bump, n"),
        ({"mean": 1, "max_order": 0}, "max_order must be a whole number"),
        ({"mean": 1, "order": 5, "max_order": 4}, "above the max_order"),
        ({"mean": 1, "zero_mass": 1}, "probability below 1"),
        ({"mean": 1, "tol": 0.1}, "needs data or a law"),
        ({"mean": 1, "match": 2}, "1 is given"),
        ({"mean": 1, "form": "cox"}, "did you mean 'coxian'"),
        ({"target": [1, 2], "tail": 1e-6}, "tail needs a law"),
        ({"target": scipy.stats.expon(), "tail": 1}, "probability below 1"),
        ({"target": scipy.stats.expon(), "tail": 0.1, "match": 3}, "cannot go with match=3"),
        ({"target": [1, 2], "quantiles": {0.5: 1}}, "a target or quantiles=, not both"),
        ({"quantiles": {0.5: 1}, "mean": 2, "scv": 1}, "only mean= goes with quantiles"),
    ],
)
def test_bad_input_names_the_value_and_the_rule(keywords, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        phreg.fit(**keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"mean": 2, "var": 0}, "relax=True with max_order=n"),
        ({"target": [3, 3]}, "zero variance"),
        ({"moments": [1, 2, 4]}, "two points"),
        (
            {"mean": 1, "scv": 0.01, "skewness": 1, "max_order": 50},
            "needs 102 phases.*raise max_order",
        ),
        ({"mean": 1, "scv": 1, "zero_mass": 0.6}, "must be below 0.5"),
        ({"mean": 1, "scv": 1, "method": "ec-simple"}, "exactly three moments"),
    ],
)
def test_no_fit_says_what_would_work(keywords, message):
    with pytest.raises(phreg.NoFitError, match=message) as caught:
        phreg.fit(**keywords)
    assert "ec-simple" in caught.value.refusals


def test_selection_ignores_the_load_order():
    default, rng = phreg.Registry.default(), np.random.default_rng(0)
    for scv, skewness in [(1, 2), (0.3, 1.5), (0.3, 0.2), (4, 9), (0.5, 3)]:
        shuffled = phreg.Registry()
        for name in rng.permutation(default.names()).tolist():
            shuffled.register(default.plugin(name), name)
        keywords = {"mean": 1, "scv": scv, "skewness": skewness}
        assert phreg.fit(**keywords, registry=shuffled) == phreg.fit(**keywords)


def test_the_ranking():
    def offering(order, mass=0.0, priority=0, relaxed=False):
        dist = phreg.Chain([(order, order * (1 - mass), 1 - mass, 0)], mass)
        return method(lambda request: phreg.Offer(order, lambda: dist, mass, priority, relaxed))

    registry = phreg.Registry()
    ranking = {
        "y": offering(2, priority=5),
        "z": offering(2, priority=5),
        "low priority": offering(2),
        "large": offering(3, priority=9),
        "atom": offering(1, mass=0.5, priority=9),
        "a relaxed one": offering(1, priority=9, relaxed=True),
    }
    for name, plugin in ranking.items():
        registry.register(plugin, name)
    assert [fit.method for fit in phreg.compare(mean=1, relax=True, registry=registry)] == list(
        ranking
    )


def test_explain_has_a_line_for_every_method():
    fit = phreg.fit(mean=1, scv=0.3, skewness=1.2)
    text = fit.explain()
    assert all(word in text for word in ("mean 1, scv 0.3", "Region:  U", "aph-minimal, 4 phases"))
    assert "ec-simple            5 phases (more phases)" in text
    assert [c.method for c in fit.candidates] == phreg.Registry.default().names()
    assert all(f"  {c.method} " in text for c in fit.candidates if c.status != "chosen")


def test_compare_is_a_table():
    fits = phreg.compare(real_column("hospital_stay_lausanne"))
    assert fits[0] == phreg.fit(real_column("hospital_stay_lausanne"))
    assert str(fits).splitlines()[0].split()[-2:] == ["moment_error", "cdf_error"]
    assert fits["ec-stable"].dist.mean() == close(fits[0].dist.mean(), 1e-13)


def test_a_notebook_gets_escaped_text():
    dist = phreg.Chain.exponential(1)
    plugin = method(
        lambda request: phreg.Offer(1, lambda: phreg.Solution(dist, notes=["<b>&"]), priority=99)
    )
    registry = builtins_and(**{"<script>": plugin})
    for shown in phreg.fit(mean=1, registry=registry), phreg.compare(mean=1, registry=registry):
        assert "&lt;script&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_a_first_fit_imports_nothing_heavy():
    code = (
        "import sys, phreg; phreg.fit(moments=[1, 3, 20]).explain();"
        "print([name for name in ('scipy', 'matplotlib') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@pytest.mark.parametrize("mean", [5e-324, 1e308])
def test_a_mean_whose_rates_overflow_is_nobodys_fault(mean):
    with pytest.raises(phreg.NoFitError, match="another unit of time"):
        phreg.fit(mean=mean, scv=1e4)
    assert not phreg.fit_many(mean=[mean], scv=1e4).failures


def test_no_max_order_admits_more_phases_than_a_block_holds():
    with pytest.raises(phreg.NoFitError, match=r"needs 1e\+20 phases"):
        phreg.fit(mean=1, scv=1e-20, max_order=10**30)
