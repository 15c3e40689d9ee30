"""The calls in the manual of each release keep their method, and every key that they gave."""

import pickle
import zipfile

import pytest
import scipy.stats

import phreg
from tests.releases.replay import RELEASES, pages_of_calls, results_of


@pytest.mark.parametrize("page", (PAGES := pages_of_calls()))
def test_a_call_keeps_its_method_and_every_key(page, tmp_path, monkeypatch):
    if folder := RELEASES.get(page.partition("/")[0]):
        with zipfile.ZipFile(folder / "files.zip") as files:
            files.extractall(tmp_path, [name for name in files.namelist() if name.endswith(".csv")])
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    assert [(s["run"], fault) for s in PAGES[page] for fault in faults(s, names)] == []


def faults(step, names):
    """What a program of any release would miss. The method must be that of the latest."""
    results = results_of(step["run"], names)
    *earlier, latest = step["gave"].values()
    if len(results) != len(latest or []):
        yield f"made {len(results)} fits"
    # A queue of 0.1 kept no fit.
    releases = [calls for calls in (*earlier, latest) if calls and len(calls) == len(results)]
    for call, fits in enumerate(results if releases else []):
        if fits[0].method != (method := next(iter(releases[-1][call]))):
            yield f"went to {fits[0].method}, not {method}"
        for calls in releases:
            # Whoever is chosen now stands in for the method that was chosen then.
            by_method = {fit.method: fit for fit in fits} | {next(iter(calls[call])): fits[0]}
            for method, keys in calls[call].items():
                for field in "params", "quality":
                    yield from _missing(getattr(by_method[method], field), keys[field])


def _missing(mapping, keys):
    for key in keys:
        try:
            mapping[key]
        except KeyError:
            yield f"has no {key!r}"


@pytest.mark.parametrize(
    ("keywords", "method", "without_a_value"),
    [
        ({"match": 5}, "moment-search", ["weights", "r", "p"]),
        ({"match": "shape", "order": 3}, "minimax", ["scale", "weights", "epsilon"]),
    ],
)
def test_a_former_key_gives_the_true_value_or_none(keywords, method, without_a_value):
    fit = phreg.fit(scipy.stats.gamma(2.5), **keywords)
    assert fit.method == method
    for twin in fit, phreg.from_json(fit.to_json()), pickle.loads(pickle.dumps(fit)):
        assert twin.params["n"] == twin.params.get("n") == len(fit.dist.alpha)
        assert list(twin.params["rates"]) == [block.rate for block in fit.dist.blocks]
        assert [twin.params[key] for key in without_a_value] == [None] * 3
        with pytest.raises(KeyError):
            twin.params["never a key"]


def test_the_keys_of_a_formula_are_there_when_a_limit_on_stiffness_calls_the_search():
    """In 0.1 these went to nearest and to ec-complete."""
    two = phreg.fit(mean=1.16, scv=5.185, max_stiffness=2, relax=True)
    assert [two.params[key] for key in ("method", "k", "form")] == [two.method, two.order, None]
    three = phreg.fit(mean=38.49, scv=0.484, skewness=-0.119, max_stiffness=2)
    assert three.method == two.method == "moment-search"
    assert {three.params[key] for key in ("lambda_x1", "lambda_x2", "lambda_y", "p_x")} == {None}
