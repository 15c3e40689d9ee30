"""`phreg fit --confidence`. The data are synthetic."""

import json

import numpy as np
import pytest

import phreg

VALUES = np.random.default_rng(0).gamma(2, size=150)
TEXT = "\n".join(map(str, VALUES))


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    """So a confidence of 0.6 gets 25: ten lie outside its interval."""
    monkeypatch.setattr("phreg.cli._confidence._USUAL_RESAMPLES", 20)


def test_each_figure_of_the_fit_gets_the_interval_that_python_gives(run):
    saved = run("fit - --confidence 0.6 --seed 3 --format json", stdin=TEXT)
    table = json.loads(saved)["fit"]["table"]
    rows = {row["label"]: (row["low"], row["high"]) for row in table["rows"]}
    draws = phreg.bootstrap(phreg.fit(VALUES), n_resamples=25, random_state=3)
    assert table["confidence"] == 0.6
    assert rows["mean"] == draws.interval(lambda dist: dist.mean(), 0.6)
    assert rows["p90"] == draws.interval(lambda dist: dist.ppf(0.9), 0.6)
    assert [label for label, ends in rows.items() if None in ends] == ["least", "largest"]

    report = str(phreg.from_json(saved))
    assert "60% interval" in report
    assert "{:.4g} to {:.4g}".format(*rows["mean"]) in report


def test_the_report_is_the_same_each_time_and_has_the_notes_and_the_band(run, tmp_path):
    line = "fit - --match 1 --confidence 0.6"
    report = run(f"{line} --plot fit.svg", stdin=TEXT)
    assert report == run(line, stdin=TEXT) != run(f"{line} --seed 1", stdin=TEXT)
    assert "too few for p99" in " ".join(report.split())
    assert "60% band" in (tmp_path / "fit.svg").read_text()


def test_a_group_without_intervals_spoils_only_itself(run):
    text = "\n".join(["desk,time", "a,1", *(f"b,{value}" for value in VALUES)])
    out, err = run("fit - --column time --by desk --match 1 --confidence 0.6", 1, text)
    assert out.count("60% interval") == 1
    assert "no intervals for the group 'a'" in err


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--mean 1 --confidence 0.95", "needs a sample"),
        ("- --confidence 95", "between 0 and 1"),
        ("- --confidence 0.99999", "at most 0.999"),
        ("- --seed 1", "goes with --confidence"),
        ("- --confidence 0.9 --seed -1", "--seed"),
        ("- --confidence 0.9 --format prism", "not in this format"),
    ],
)
def test_refusals(run, flags, reason):
    assert reason in run(f"fit {flags}", 2, TEXT)[1]
