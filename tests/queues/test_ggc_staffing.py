"""The search for the fewest servers, and the check that arrivals are steady."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pytest

from phreg import Chain, InvalidInputError
from phreg.queues import ggc, staffing
from phreg.queues._ggc._steadiness import unsteadiness
from tests.queues.test_ggc import BURSTY, EXPONENTIAL
from tests.support import close


@pytest.mark.parametrize(
    ("model", "goals"),
    [
        ({"arrival_rate": 6}, {"within": 0.1, "share": 0.8}),
        ({"arrival_rate": 0.01}, {"mean_wait": 5}),
        ({"interarrival": Chain.erlang(2, 8)}, {"mean_wait": 0.02, "within": 1, "share": 0.5}),
        ({"arrival_rate": 6, "room": 2}, {"lost": 0.01}),
        ({"arrival_rate": 6, "patience": 1}, {"lost": 0.4}),
        ({"arrival_rate": 4, "patience": 1, "room": 3}, {"lost": 0.1, "within": 0, "share": 0.9}),
    ],
)
def test_the_servers_are_the_first_that_meet_every_goal(model, goals):
    def suffice(servers):
        try:
            queue = ggc(BURSTY, servers, **model)
        except InvalidInputError:
            return False
        return (
            queue.mean_wait <= goals.get("mean_wait", math.inf)
            and queue.blocked + queue.abandoned <= goals.get("lost", 1)
            and queue.service_level(goals.get("within", 0)) >= goals.get("share", 0)
        )

    plan = staffing(BURSTY, **model, **goals)
    assert plan.servers == plan.queue.servers == next(filter(suffice, range(1, 30)))


def test_erlang_c_and_the_neighbours_are_shown():
    # 100 calls of 3 minutes in half an hour. The figures are those of Erlang's formula.
    plan = staffing(EXPONENTIAL * 180, arrival_rate=100 / 1800, within=20, share=0.8)
    heading, _, *rows = repr(plan).splitlines()
    assert heading == "14 servers for 80% served within 20. Erlang C gives 14."
    levels = [[row.split()[i] for i in (0, 2, 4)] for row in rows]
    assert levels == [["13", *["0.7956"] * 2], ["14", *["0.8884"] * 2], ["15", *["0.9415"] * 2]]
    model = plan.plot().lines[0]
    assert model.get_ydata()[list(model.get_xdata()).index(14)] == close(0.8884, 1e-4)
    plt.close("all")


def test_a_day_is_its_periods():
    rates, goal = [0, 2, 70, 31.5, 2, 120], {"within": 0.1, "share": 0.8}
    seen = []
    day = staffing(BURSTY, arrival_rate=rates, progress=lambda done, _: seen.append(done), **goal)
    assert (day.servers[0], day.queue[0], seen == sorted(seen)) == (0, None, True)
    for rate, servers in zip(rates[1:4], day.servers[1:], strict=False):
        fewer, enough = (ggc(BURSTY, servers + i, arrival_rate=rate) for i in (-1, 0))
        assert fewer.service_level(0.1) < 0.8 <= enough.service_level(0.1)
    assert repr(day).splitlines()[1].split()[-3:] == ["one_fewer", "one_more", "erlang_c_servers"]
    assert tuple(day.plot().patches[0].get_data().values) == day.servers
    plt.close("all")


def test_a_goal_within_the_estimated_error_is_noted():
    service = Chain.erlang(3, 3)
    wait = ggc(service, 60, arrival_rate=55).mean_wait
    for factor, servers, doubt in (1.0001, 60, "more may be needed"), (0.9999, 61, "fewer may do"):
        plan = staffing(service, arrival_rate=55, mean_wait=wait * factor)
        assert plan.servers == servers
        assert plan.notes[-1] == f"The goal lies within the estimated error: one {doubt}."


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "give a goal"),
        ({"share": 0.8}, "share= needs within="),
        ({"within": 1, "share": 1}, "no number of servers meets share=1"),
        ({"mean_wait": 0}, "no number of servers meets mean_wait=0"),
        ({"within": 1, "share": 80}, "for 80%, pass 0.8"),
        ({"within": -1, "share": 0.8}, "within must be 0 or more"),
        ({"lost": 0.1}, "lost= needs room= or patience="),
        ({"mean_wait": 1, "arrival_rate": 5e4}, "up to 10,000 .* divide it by 3600"),
        ({"mean_wait": 1, "arrival_rate": [1, -1]}, "arrival_rate"),
        ({"mean_wait": 1, "arrival_rate": []}, "arrival_rate"),
        ({"mean_wait": 1, "arrival_rate": None}, "give the arrivals in one way"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InvalidInputError, match=message):
        staffing(EXPONENTIAL, **{"arrival_rate": 3, **keywords})


def test_steady_arrivals_seldom_get_a_warning():
    rng = np.random.default_rng(0)
    traces = [rng.gamma(shape, 1 / shape, 3000) for shape in (0.3, 1, 5) for _ in range(30)]
    assert sum(bool(unsteadiness(gaps, 5)) for gaps in traces) <= 1


def test_unsteady_arrivals_get_the_busiest_rate():
    rng = np.random.default_rng(0)
    day = rng.exponential(np.repeat([1, 0.5, 1], 1500))
    (note,) = unsteadiness(day, 20)
    assert "vary more than independent gaps explain" in note
    assert float(note.split("arrival_rate=")[1].split()[0]) == close(2, 0.12)
    assert "they stop 1 time" in unsteadiness(np.insert(day[:1500], 700, 900), 20)[0]


def test_a_mean_wait_that_is_met_by_losing_customers_is_noted():
    (note,) = staffing(EXPONENTIAL, arrival_rate=20, patience=0.1, mean_wait=0.2).notes
    assert "95% are lost: limit them with lost=" in note
    assert not staffing(EXPONENTIAL, arrival_rate=20, patience=0.1, mean_wait=0.2, lost=0.1).notes
