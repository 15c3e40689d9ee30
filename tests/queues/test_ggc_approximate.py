"""The approximate method against exact solutions and recorded simulations."""

import numpy as np
import pytest

import phreg
from phreg import Chain, InvalidInputError
from phreg.queues import ggc
from phreg.queues._ggc._model import Model
from phreg.queues._ggc._reduction import reductions
from phreg.queues._service import Duration
from tests.benchmarks.simulated.cases import cases, compared
from tests.queues.test_ggc import BURSTY, ERLANG, EXPONENTIAL, figures, with_zeros
from tests.support import close

SIMULATED = {f"synthetic {i}" for i in (1, 3, 5, 9, 11, 13, 15)}


@pytest.mark.parametrize(
    "case", [case for case in cases() if case.name in SIMULATED], ids=lambda case: case.name
)
def test_against_simulation(case):
    found = compared(case, case.service.law())
    assert abs(found.errors.pop("mean_wait")) < 0.02
    assert max(map(abs, found.errors.values())) < 0.05


@pytest.mark.parametrize(
    "keywords",
    [
        {"arrival_rate": 45},
        {"arrival_rate": 50, "room": 8},
        {"interarrival": Chain.erlang(2, 100), "room": 0},
        {"interarrival": Chain.erlang(2, 104), "patience": 0.5},
        {"interarrival": with_zeros(Chain.exponential(32), 0.25)},
    ],
)
def test_against_the_exact_solution(keywords):
    exact, queue = (ggc(BURSTY, 50, method=x, **keywords) for x in ("exact", "approximate"))
    assert figures(queue, exact.mean_wait) == close(figures(exact, exact.mean_wait), 0.03)
    assert (queue.exact, queue.length, 0 < queue.error < 0.1) == (False, None, True)
    assert f"The estimated error is {queue.error:.1%}" in queue.notes[0]

    levels = np.linspace(1 - queue.wait.sf(0), 1, 400)[1:-1]
    if keywords.get("room") != 0:
        quantiles = queue.wait.ppf(levels)
        assert (np.diff(quantiles) > 0).all()
        assert queue.wait.cdf(quantiles) == close(levels, 1e-9)
        assert queue.wait.mean() == close(queue.mean_wait, 0.01)


def test_10000_servers_with_exponential_service_give_erlang_c():
    blocking = 1.0
    for servers in range(1, 10_001):
        blocking = 9900 * blocking / (servers + 9900 * blocking)
    delayed = blocking / (1 - 0.99 * (1 - blocking))
    queue = ggc(EXPONENTIAL, 10_000, arrival_rate=9900, method="approximate")
    assert figures(queue, 0.01)[3:5] == close([delayed / 100, delayed / np.e], 1e-6)


def test_any_number_of_phases():
    # Nearly constant service halves the wait in heavy traffic.
    queue, markov = (ggc(x, 40, arrival_rate=39.9) for x in (Chain.erlang(10**4, 1e4), EXPONENTIAL))
    assert queue.mean_wait == close(markov.mean_wait / 2, 0.02)
    assert "states, and the limit is 720" in queue.notes[0]


def test_a_stand_in_has_no_needlessly_fast_phase():
    humps = Chain([(4, 8, 0.6, 0), (11, 6.4, 0.4, 0)])
    for weight in np.linspace(0, 0.2, 9):
        law = phreg.mixture([1 - weight, weight], [humps, ERLANG])
        assert max(np.abs(each.phases.rates).max() for each in reductions(law)) < 100


def test_what_cannot_be_done_well_is_refused():
    with pytest.raises(InvalidInputError, match="40% of the services have length 0"):
        ggc(with_zeros(ERLANG, 0.4), 5, arrival_rate=7, room=3)
    with pytest.raises(InvalidInputError, match="unsure of this queue"):
        ggc(Chain.erlang(900, 900), 5, interarrival=Chain.erlang(900, 900 * 4.85))


@pytest.mark.parametrize("limits", [{}, {"patience": 1.0}, {"room": 6}])
def test_a_resample_borrows_the_large_twins_of_its_original(limits):
    original = Model(Duration(BURSTY), **limits)
    other = Chain([(1, 1 / 0.55, 0.89, 0), (1, 1 / 5, 0.11, 0)])  # 4% longer, scv 10% larger
    queue = original.resampled(other).solve(60, 52)
    exact = ggc(other, 60, arrival_rate=52, **limits)
    assert (queue.exact, exact.exact) == (False, True)
    assert figures(queue, 0.05) == close(figures(exact, 0.05), 0.04)


@pytest.mark.parametrize(("phases", "room"), [(3, 600), (30, 100)])
def test_the_wait_in_a_full_room_is_that_for_so_many_departures(phases, room):
    queue = ggc(Chain.erlang(phases, phases), 50, arrival_rate=75, room=room)
    assert [queue.blocked, queue.mean_wait] == close([1 / 3, room / 50], 0.02)
    # The departures of many busy servers are nearly normal, with the variance of renewal theory.
    low, high = queue.wait.ppf([0.1587, 0.8413])
    assert (high - low) / 2 == close(np.sqrt(room / phases + 50 * (1 - phases**-2) / 6) / 50, 0.1)


@pytest.mark.parametrize("limit", [{"room": 10**7}, {"patience": 1e12}])
def test_a_limit_that_is_never_reached_changes_nothing(limit):
    limited, free = (ggc(ERLANG, 50, arrival_rate=45, **x) for x in (limit, {}))
    assert limited.mean_wait == close(free.mean_wait, 0.005)


def test_no_patience_is_no_room():
    impatient, full = (
        ggc(ERLANG, 5, arrival_rate=4, **x) for x in ({"patience": 1e-320}, {"room": 0})
    )
    assert impatient.abandoned == close(full.blocked, 1e-9)
