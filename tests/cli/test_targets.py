"""Quantiles, intervals, frontiers and tables of demand on the command line."""

import csv
import io
import json
import math
from pathlib import Path

import pytest
import scipy.stats

import phreg
from phreg.cli._keywords import in_flags
from tests.support import close

VISITS = "l,u\n0,2\n1,3\n2,2.5\n1,6\n4,\n"


@pytest.mark.parametrize(
    ("flags", "levels", "mean"),
    [
        ("--quantiles 0.5=10,p90=25", {0.5: 10, 0.9: 25}, None),
        ("--quantiles 25%=250us --quantiles p999=6ms", {0.25: 0.00025, 0.999: 0.006}, None),
        ("--median 2 --mean 3", {0.5: 2}, 3),
    ],
)
def test_quantiles(run, flags, levels, mean):
    found = phreg.from_json(run(f"fit {flags} --format json"))
    assert found.dist.ppf(list(levels)).tolist() == close(list(levels.values()), 1.001e-3)
    assert mean is None or found.dist.mean() == close(mean, 1e-9)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("fit --quantiles 10", 2, "is not LEVEL=VALUE"),
        ("fit --quantiles 50=1", 2, "write 0.5"),
        ("fit --quantiles p50=1,0.5=2", 2, "given twice"),
        ("fit --quantiles p50=1 --median 1", 2, "given twice"),
        ("fit --quantiles p50=1ms,p90=5", 2, "give all alike"),
        ("fit --median x", 2, "'x' is not a number"),
        ("fit --median 1 --var 2", 2, "either --median or --var"),
        ("fit --mean 1 --by a", 2, "--by is about a file"),
        ("fit - --lower l", 2, "--lower needs --upper"),
        ("fit - --lower u --upper l", 2, "line 2: the lower end is 2"),
        ("fit - --weight l --weight u", 2, "takes one column"),
        ("fit - --lower l --upper u --match 2", 2, "--match shape"),
        ("fit - --column u --order 1", 1, "--match shape"),
        ("queue dg1 --interarrival 9 --median 2", 2, "needs a service of whole steps"),
        ("frontier --mean 1", 2, "needs data or a law"),
    ],
)
def test_errors_name_flags(run, line, status, message):
    assert message in run(line, status, stdin=VISITS)[1]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ('use match="shape", or tail=1e-6.', "use --match shape, or --tail 1e-6."),
        ("pass sort=True or until=.", "pass --sort or --until."),
        ("a count (discrete=True); discrete=False", "a count (--discrete); --no-discrete"),
        ("use Intervals.from_rounded(values, 60)", "use --rounded nearest --step 60"),
        ("order is 2, and order is 2; raise order", "order is 2, and --order is 2; raise --order"),
        ("Moments(mean=1) has date_format='%H:%M'", "Moments(mean=1) has --date-format '%H:%M'"),
    ],
)
def test_keywords_become_flags(message, expected):
    assert in_flags(message) == expected


def test_a_form_and_a_tail(run):
    assert "weight" in run("fit --mean 1 --scv 4 --form hyperexponential")
    found = phreg.from_json(run("fit --dist 'lomax(3)' --tail 1e-3 --order 2 --format json"))
    assert found.dist == phreg.fit(scipy.stats.lomax(3), tail=1e-3, order=2).dist


def test_intervals_are_saved_and_serve_a_queue(run):
    run("fit - --lower l --upper u --order 2 -o fit.json", stdin=VISITS)
    dist = phreg.fit(phreg.Intervals([0, 1, 2, 1, 4], [2, 3, 2.5, 6, float("inf")]), order=2).dist
    assert json.loads(run("eval fit.json --sf 1 --format json"))[0]["value"] == dist.sf(1)
    wait = 0.1 * dist.moment(2) / (2 * (1 - 0.1 * dist.mean()))
    for service in "--fit fit.json", "- --lower l --upper u --order 2":
        report = run(f"queue mg1 --arrival-rate 0.1 {service} --format json", stdin=VISITS)
        assert json.loads(report)["mean_wait"] == close(wait, 1e-10)


def test_a_frontier(run, tmp_path):
    data, line = "2\n3\n3.5\n4\n6\n", "frontier - --max-order 3"
    rows = list(csv.DictReader(io.StringIO(run(f"{line} --format csv --plot f.svg", stdin=data))))
    assert [row["phases"] for row in rows] == ["1", "2", "3"]
    assert "<svg" in (tmp_path / "f.svg").read_text()
    run(f"{line} -o fits.json", stdin=data)
    mean, std = json.loads(run("eval fits.json --group 1 --format json"))[:2]
    assert [mean["value"], std["value"]] == close([3.7, 3.7], 1e-6)


def test_groups_are_fitted_alike_whether_or_not_they_have_a_censored_row(run):
    data = "g,t,e\na,1,1\na,2,0\na,4,1\nb,1,1\nb,2,1\nb,9,1\n"
    rows = csv.DictReader(io.StringIO(run("fit - --by g --event e --format csv", stdin=data)))
    assert [row["method"] for row in rows] == ["likelihood"] * 2


def test_a_batch_with_lead_times(run):
    table = "item,mean,var,Lead time\na,2,2,3\nb,4,10,2\nc,2,2,soon\n"
    rows = list(csv.DictReader(io.StringIO(run("batch - --discrete --ppf .95", stdin=table))))
    assert float(rows[0]["ppf_0.95"]) == scipy.stats.poisson(2).ppf(0.95)
    assert float(rows[0]["lead_ppf_0.95"]) == scipy.stats.poisson(6).ppf(0.95)
    assert float(rows[1]["lead_mean"]) == close(8, 1e-12)
    assert (rows[2]["Lead time"], rows[2]["lead_mean"], rows[2]["error"]) == ("soon", "", "")


def test_a_batch_with_masses_at_zero(run):
    out, err = run("batch - --discrete", 1, "mean,var,zero_mass\n2,9,0.5\n4,30,0.25\n4,1,0.9\n")
    dists = [phreg.from_json(row["dist"]) for row in list(csv.DictReader(io.StringIO(out)))[:2]]
    assert [(d.pmf(0), d.var()) for d in dists] == [close((0.5, 9), 1e-9), close((0.25, 30), 1e-9)]
    assert "line 4" in err


def test_too_little_memory_has_its_own_status(run, monkeypatch):
    def exhausted(*arguments, **keywords):
        raise MemoryError

    monkeypatch.setattr("phreg.cli._target.read_samples", exhausted)
    assert "more memory" in run("fit -", 3)[1]
    monkeypatch.undo()
    monkeypatch.setattr("phreg_plugins.likelihood.Durations.chosen", exhausted)
    for flags in "--match shape", "--method likelihood":
        assert "MemoryError" in run(f"fit - {flags}", 3, "1\n2\n4\n")[1]


def test_a_law_is_counted_in_steps(run):
    """Whole steps of an exponential time, rounded down, are geometric."""
    run('fit --dist "expon(scale=3)" --rounded down --step 2 --match 1 -o fit.json')
    assert phreg.from_json(Path("fit.json").read_text()).dist.mean() == pytest.approx(
        1 / math.expm1(2 / 3)
    )
    assert "--rounded must be" in run("fit - --rounded dates", 2, "1\n2\n4\n")[1]
    assert "--step is about a file" in run("fit --mean 2 --step 2", 2)[1]


def test_an_end_date_is_a_flag(run):
    log = "d,a,e,b\n2026-03-02,8:00,2026-03-04,8:00\n2026-03-05,9:00,2026-03-06,9:00"
    line = "fit - --match 1 --start a --end b --date d"
    assert "mean 129600" in run(f"{line} --end-date e", stdin=log)
    assert "--end-date" in run(line, stdin=log.replace("04,8", "04,9").replace("06,9", "06,10"))
