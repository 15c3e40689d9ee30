import json
import math

import numpy as np
import pytest
import scipy.stats

import phreg
from tests.support import DATA, builtins_and, close, method


@pytest.mark.parametrize(
    "keywords",
    [
        {"mean": 1e200, "scv": 0.3, "skewness": 0.1, "zero_mass": "free"},
        {"moments": [1, 3, 20, 300, 9000], "match": 4},
        {"mean": 1, "var": 0, "relax": True, "max_order": 5},
        {"mean": 4, "var": 4 + 1e-12, "discrete": True},
        {"mean": 0, "discrete": True},
        {"target": [0, 1, 2, 7], "match": "shape", "order": 2},
        {"target": scipy.stats.gamma(2.5), "match": "shape", "order": 9},
    ],
)
def test_a_fit_comes_back_bit_for_bit(keywords):
    fit = phreg.fit(**keywords)
    text = fit.to_json()
    json.loads(text, parse_constant=pytest.fail)
    twin = phreg.from_json(text)
    assert (twin, twin.explain(), twin.to_json()) == (fit, fit.explain(), text)


def test_files_of_version_1_open_whole():
    for entry in json.loads((DATA / "saved_v1.json").read_text()):
        opened = phreg.from_json(json.dumps(entry["file"]))
        if isinstance(opened, dict):
            assert list(opened) == list(entry["file"]["fits"])
            opened = opened["a"]
        else:
            assert json.loads(opened.to_json()) == entry["file"]
        dist = getattr(opened, "dist", opened)
        assert [dist.mean(), dist.sf(1)] == close(entry["mean and sf(1)"], 1e-12)


def test_it_opens_without_its_plugin():
    class Own(phreg.Chain):
        pass

    params = {"array": np.arange(2), "far": -math.inf, "object": range(3)}
    plugin = method(
        lambda request: phreg.Offer(1, lambda: phreg.Solution(Own([(1, 1, 1, 0)]), params))
    )
    twin = phreg.from_json(
        phreg.fit(mean=1, method="own", registry=builtins_and(own=plugin)).to_json()
    )
    assert (twin.method, twin.dist) == ("own", phreg.Chain.exponential(1))
    assert twin.params == {"array": [0, 1], "far": -math.inf, "object": "range(0, 3)"}


TEXT = phreg.fit(moments=[1, 3, 20]).to_json()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:200], "cut short"),
        ("[" * 100_000, "not JSON"),
        (b"\xff\xfe\x00", "not JSON"),
        ('{"alpha": [1]}', "not a saved fit"),
        (TEXT.replace('"version": 1', '"version": 99'), "upgrade phreg"),
        (TEXT.replace('"Chain"', '"os.system"'), "not a type of distribution"),
        (TEXT.replace('"zero_mass": 0.0', '"zero_mass": 0.5'), "damaged"),
        (TEXT.replace('"zero_mass": 0.0', '"zero_mass": NaN'), "not a JSON number"),
        (TEXT.replace('"notes"', '"motes"'), "'notes' is missing"),
        (None, "text of a file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file(text, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        phreg.from_json(text)


def test_an_oversized_file(monkeypatch):
    monkeypatch.setattr("phreg._json.LONGEST_TEXT", 100)
    with pytest.raises(phreg.InvalidInputError, match="too large"):
        phreg.from_json(TEXT)
