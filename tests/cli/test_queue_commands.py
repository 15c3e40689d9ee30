"""`phreg queue ggc` and `phreg queue staffing`, from flags and from a log."""

import json
from pathlib import Path

import numpy as np
import pytest

import phreg
from tests.support import close

LOG = "log.csv --start answered --end ended --arrived arrived --match 2"
TALK = "--mean 240 --scv 0.5"


def write_log(gaps, servers=3, desks=("a",)):
    """In shuffled rows, with each desk twice as slow as the one before. Returns the waits."""
    rng, rows, waits = np.random.default_rng(1), [], []
    for i, desk in enumerate(desks):
        free = np.zeros(servers)
        for arrived in np.cumsum(gaps).round():
            start = max(arrived, free.min())
            free[free.argmin()] = end = start + np.ceil(rng.gamma(2, 50 * 2**i))
            rows.append(f"{desk},{arrived},{start},{end}\n")
            waits.append(start - arrived)
    Path("log.csv").write_text("desk,arrived,answered,ended\n" + "".join(rng.permutation(rows)))
    return np.array(waits)


def poisson(size=600, mean=50):
    return np.random.default_rng(0).exponential(mean, size)


def as_json(run, line):
    return json.loads(run(f"queue {line} --format json"))


def test_the_flags_give_what_the_library_gives(run):
    flags = "--arrival-rate 90/h --servers 6 --room 4 --patience 2min --within 20 --sf 30"
    found, talk = as_json(run, f"ggc {TALK} {flags}"), phreg.fit(mean=240, scv=0.5)
    queue = phreg.queues.ggc(talk, 6, arrival_rate=0.025, room=4, patience=120)
    for name in "mean_wait", "blocked", "abandoned", "delay_probability":
        assert found[name] == close(getattr(queue, name), 1e-12)
    assert found["service_level"] == {"20": close(queue.service_level(20), 1e-12)}
    assert found["wait_sf"] == {"30": close(queue.wait.sf(30), 1e-12)}

    run("fit --mean 50 --scv 2 -o gaps.json")
    found = as_json(run, f"ggc {TALK} --arrivals gaps.json --servers 6 --method approximate")
    queue = phreg.queues.ggc(talk, 6, interarrival=phreg.fit(mean=50, scv=2))
    assert (found["method"], found["mean_wait"]) == ("approximate", close(queue.mean_wait, 1e-3))


def test_a_day_as_csv(run):
    lines = run(f"queue staffing {TALK} --arrival-rate 0,36/h 0.05 --mean-wait 10 --format csv")
    assert [line.split(",")[2] for line in lines.split()] == ["servers", "0", "5", "16"]


def test_the_log_is_shown_beside_the_model(run):
    waits = write_log(poisson())
    line = "--within 20 --share 80%"
    found = as_json(run, f"staffing {LOG} {line}")
    check = found["check"]
    assert (found["servers"], check["servers"], found["notes"]) == (4, 3, [])
    assert found["arrivals"].startswith("Poisson")
    assert check["log"]["mean_wait"] == close(waits.mean(), 1e-12)
    assert check["log"]["service_level"]["20"] == close(np.mean(waits <= 20), 1e-12)
    assert check["delay_probability"] == close(np.mean(waits > 0), 0.2)
    piped = f"queue staffing {LOG.replace('log.csv', '-')} {line} --format json"
    assert json.loads(run(piped, stdin=Path("log.csv").read_text())) == found


def test_those_who_gave_up_are_noted(run):
    write_log(poisson())
    with open("log.csv", "a") as file:
        file.writelines(f"a,{time},,\n" for time in range(100, 30_000, 1000))
    (note,) = as_json(run, f"ggc {LOG} --servers 3")["notes"]
    assert "30 arrivals without a service" in note
    found = as_json(run, f"ggc {LOG} --servers 3 --patience 600")
    assert (found["notes"], found["log"]["lost"]) == ([], close(30 / 630, 1e-12))


def test_arrivals_without_a_time_are_noted(run):
    write_log(poisson())
    with open("log.csv", "a") as file:
        file.write("a,,500,600\n")
    (note,) = as_json(run, f"ggc {LOG} --servers 3")["notes"]
    assert "The rate leaves them out" in note


def test_percentiles_may_be_percentages(run):
    line = f"ggc {TALK} --arrival-rate 0.01 --servers 3 --ppf"
    assert as_json(run, f"{line} 90%") == as_json(run, f"{line} 0.9")


def test_a_rush_hour_is_noted_with_its_rate(run):
    write_log(poisson(900) * np.repeat([1.5, 0.5, 1.5], 300), servers=6)
    found = as_json(run, f"ggc {LOG} --servers 6")
    rate = float(found["notes"][0].split("arrival_rate=")[1].split()[0])
    assert (found["arrivals"][:7], rate) == ("gaps of", close(1 / 25, 0.2))


def test_nights_are_left_out(run):
    days = poisson(900)
    days[[300, 600]] = 57_600
    write_log(days)
    found = as_json(run, f"staffing {LOG} --within 20 --share 0.8")
    steady = as_json(
        run, "staffing --mean 100 --scv 0.5 --arrival-rate 0.02 --within 20 --share 0.8"
    )
    assert (found["arrivals"][:7], found["servers"]) == ("Poisson", steady["servers"])
    assert "stop 2 times" in found["notes"][0]


def test_each_group_is_a_queue_of_its_own(run):
    write_log(poisson(300), desks="ab", servers=6)
    found = as_json(run, f"staffing {LOG} --by desk --mean-wait 30 --plot desks.png")
    services = phreg.read_samples("log.csv", start="answered", end="ended", by="desk")
    for label, values in services.items():
        rate, talk = 1 / poisson(300)[1:].mean(), phreg.fit(values, match=2)
        plan = phreg.queues.staffing(talk, arrival_rate=rate, mean_wait=30)
        assert found[label]["rows"][1]["mean_wait"] == close(plan.queue.mean_wait, 1e-3)
    assert Path("desks.png").read_bytes().startswith(b"\x89PNG")
    table = run(f"queue staffing {LOG} --by desk --mean-wait 30 --format csv")
    assert sorted(line.split(",")[0] for line in table.split()) == [*"aaabbb", "desk"]
    out, err = run(
        "queue mg1 log.csv --start answered --end ended --by desk --arrival-rate 0.007", 1
    )
    assert (out.split("\n")[0], "no answer for the group 'b': the load" in err) == ("desk: a", True)


@pytest.mark.parametrize("command", ["mg1", "ggc"])
def test_confidence_is_the_bootstrap_of_the_wait(run, command):
    values = np.random.default_rng(0).exponential(size=80)
    np.savetxt("x.txt", values)
    line = f"{command} x.txt --match 1 --arrival-rate 0.7 --ppf 0.9 --confidence 0.9 --seed 3"
    found = as_json(run, line)
    draws = phreg.bootstrap(phreg.fit(values, match=1), random_state=3)
    ends = draws.interval(lambda dist: phreg.queues.mg1(0.7, dist).mean_wait, 0.9)
    assert [float(found[end]["mean_wait"]) for end in ("low", "high")] == close(list(ends), 1e-9)


def test_confidence_covers_the_rate_of_a_log(run, capsys):
    write_log(poisson(200))
    line = "queue ggc log.csv --start answered --end ended --arrived arrived --servers 3 --match 1"
    assert phreg.cli.main([*line.split(), "--confidence", "0.8", "--format", "json"]) == 0
    out, err = capsys.readouterr()
    low, high = (json.loads(out)[end]["mean_wait"] for end in ("low", "high"))
    assert low < json.loads(out)["mean_wait"] < high
    assert ("Services: " in err, "Gaps: " in err) == (True, False)


def test_confidence_gives_the_range_of_servers(run):
    values = np.random.default_rng(0).exponential(size=30)
    np.savetxt("x.txt", values)
    line = "staffing x.txt --match 1 --arrival-rate 5 --mean-wait 0.1 --confidence 0.9"
    found = as_json(run, f"{line} --plot band.png")
    draws = phreg.bootstrap(phreg.fit(values, match=1), random_state=0)
    means = draws.interval(lambda dist: dist.mean(), 0.9)
    ends = [phreg.queues.staffing(phreg.fit(mean=x), arrival_rate=5, mean_wait=0.1) for x in means]
    assert [found["low"], found["high"]] == [plan.servers for plan in ends]
    assert found["low"] < found["servers"] < found["high"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mg1 --arrival-rate 0.001 --servers 14", "use phreg queue ggc --servers 14"),
        ("ggc --servers 3", "one of the arguments --arrival-rate --arrivals --arrived"),
        ("ggc --arrival-rate 1 --arrivals gaps.json", "not allowed with"),
        ("ggc --arrival-rate 0.01 --servers 2.5", "2.5"),
        ("ggc --arrival-rate 0.01 --servers 2", "3 servers at least"),
        ("ggc --arrival-rate 200 --servers 14", "the rate is per hour, divide it by 3600"),
        ("ggc --arrival-rate 1 2", "ggc takes one --arrival-rate"),
        ("ggc --arrival-rate 0.001 --ppf 90", "as 0.9 or 90% does, unlike 90"),
        ("ggc --arrived time", "no file is given"),
        ("ggc --arrival-rate 0.001 --by desk", "--by is about a file"),
        ("ggc --arrival-rate 0.001 --confidence 0.9", "sample"),
        ("staffing --arrival-rate 1", "give a goal: --within with --share, or --mean-wait"),
        ("staffing --arrival-rate 1 --within 20 --share 100%", "no number of servers meets"),
        ("staffing --arrival-rate 1 --mean-wait 9 --seed 1", "--seed goes with --confidence"),
    ],
)
def test_bad_input(run, line, message):
    out, err = run(f"queue {line} {TALK}", 2)
    assert (out, message in err) == ("", True), err
