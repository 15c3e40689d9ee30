"""The exact solvers against records, closed forms, `mg1` and a simulator, and their refusals."""

import math
import pickle
import re

import mpmath
import numpy as np
import pytest
import scipy.stats

import phreg
from phreg import Chain, InvalidInputError
from phreg.queues import ggc, mg1
from phreg.queues._ggc import _limited, _line, _unlimited
from tests.support import close, cyclic_law, table

EXPONENTIAL, ERLANG = Chain.exponential(1), Chain.erlang(3, 3)
BURSTY = Chain([(1, 1 / 0.6, 0.9, 0), (1, 1 / 4.6, 0.1, 0)])


def recorded_law(text):
    name, numbers = text.split("(")[0], [float(x) for x in re.findall(r"\d[\d.]*", text)]
    if name == "exp":
        return Chain.exponential(1 / numbers[0])
    if name == "erlang":
        return Chain.erlang(int(numbers[0]), numbers[0] / numbers[1])
    if name == "hyperexp":
        return Chain([(1, 1 / numbers[i + 2], numbers[i], 0) for i in (0, 1)])
    variance = math.log1p(numbers[1])
    return scipy.stats.lognorm(variance**0.5, scale=numbers[0] * math.exp(-variance / 2))


def with_zeros(law, mass):
    return phreg.PhaseType(law.alpha * (1 - mass), law.T)


def figures(queue, t=0.3):
    shares = [queue.delay_probability, queue.blocked, queue.abandoned]
    return [*shares, queue.mean_wait, queue.wait.sf(t), queue.mean_length]


@pytest.mark.parametrize("row", table("queue_records"), ids=lambda row: row["model"])
def test_the_records(row):
    queue = ggc(
        recorded_law(row["service_law"]),
        int(row["servers"]),
        interarrival=recorded_law(row["arrival_law"]),
        room=float(row["waiting_room"]),
        patience=float(row["mean_patience"]),
    )
    names = "p_wait loss_share abandon_share mean_wait_of_served p_wait_above_t_of_served"
    expected = [float(row[name]) for name in names.split()]
    assert queue.exact == (row["source"] != "simulation")
    allowed = 1e-7 if queue.exact else 0.03
    assert figures(queue, float(row["t"]))[:5] == close(expected, allowed)


@pytest.mark.parametrize("service", [ERLANG, with_zeros(BURSTY, 0.3), cyclic_law(6, 100)])
@pytest.mark.parametrize("load", [1e-6, 0.7, 0.999])
def test_one_server_with_poisson_arrivals_is_mg1(service, load):
    rate = load / service.mean()
    found, expected = ggc(service, arrival_rate=rate), mg1(rate, service)
    far, counts = expected.wait.isf([load / 2, 1e-30]), [0, 1, 7]
    assert (found.exact, found.error, found.fit) == (True, 0, None)
    assert found.mean_response == close(expected.mean_response, 1e-9)
    assert found.wait.sf(far) == close(expected.wait.sf(far), 1e-7)
    assert found.length.sf(counts) == close(expected.length.sf(counts), 1e-7)


def test_300_phases_on_each_side_in_heavy_traffic():
    # With Erlang gaps and services, the wait's transform has the roots of one equation as poles.
    k, load = 300, 0.999
    turns = np.exp(2j * np.pi * np.arange(k) / k)
    roots = [np.roots([-1 / load, 1 / load - 1, 1 - turn]).tolist() for turn in turns[1:]]
    poles = k * np.array([1 - load, *(max(pair, key=lambda x: x.real) for pair in roots)])
    queue = ggc(Chain.erlang(k, k), interarrival=Chain.erlang(k, k * load))
    assert queue.exact
    assert queue.mean_wait == close((1 / poles).sum().real - 1, 1e-7)
    assert 1 - queue.delay_probability == close(np.prod(poles / k).real, 1e-7)


@pytest.mark.parametrize(
    ("servers", "rate", "room", "patience"),
    [(3, 2.5, None, None), (40, 9, None, None), (4, 9, 6, None), (6, 7, None, 0.4), (1, 3, 2, 5)],
)
def test_exponential_times_give_the_birth_and_death_process(servers, rate, room, patience):
    counts = np.arange(servers + (400 if room is None else room) + 1)
    waiting = np.maximum(counts - servers, 0)
    leaving = counts - waiting + waiting / (patience or np.inf)
    chances = np.cumprod([1, *(rate / leaving[1:])])
    chances /= chances.sum()
    blocked = 0 if room is None else chances[-1]
    abandoned = chances @ waiting / (patience or np.inf) / rate
    queue = ggc(EXPONENTIAL, servers, arrival_rate=rate, room=room, patience=patience)
    expected = [chances[servers:].sum() - blocked, blocked, abandoned]
    assert figures(queue)[:3] == close(expected, 1e-10)
    assert queue.length.pmf(counts[:4]) == close(chances[:4], 1e-6)
    assert [queue.mean_length, queue.length.mean()] == close([chances @ counts] * 2, 1e-10)
    levels = [chances[:servers].sum(), 1 - blocked - abandoned]
    assert queue.service_level([0, 1e4]) == close(levels, 1e-10)


def test_the_wait_is_accurate_far_into_its_tail():
    queue = ggc(phreg.PhaseType([0.3, 0.7], [[-2, 1], [0.5, -1.5]]), 6, arrival_rate=5)
    assert queue.wait.sf(200) == close(queue.delay_probability * math.exp(-200), 1e-9)


def test_arrivals_in_batches_against_the_root_of_their_transform():
    gaps = with_zeros(Chain.erlang(2, 1), 0.3)
    root = float(mpmath.findroot(lambda s: 0.3 + 0.7 / (2 - s) ** 2 - s, 0.5))
    for room in None, 200:  # by the two solvers
        queue = ggc(EXPONENTIAL, interarrival=gaps, room=room)
        assert [queue.delay_probability, queue.mean_wait] == close([root, root / (1 - root)], 1e-9)


@pytest.mark.parametrize("patience", [None, 0.8])
@pytest.mark.parametrize("gaps", [EXPONENTIAL, ERLANG])
def test_a_mass_at_zero_is_the_limit_of_a_very_short_phase(gaps, patience):
    def solved(service, gaps):
        queue = ggc(service, 3, interarrival=gaps * 0.4, patience=patience)
        return [queue.service_level(0.05), *figures(queue)[1:]]  # a very short wait is no wait

    def nearly(law):
        return phreg.mixture([0.2, 0.8], [Chain.exponential(300 if patience else 1e6), law])

    found = solved(with_zeros(BURSTY, 0.2), with_zeros(gaps, 0.2))
    assert found == close(solved(nearly(BURSTY), nearly(gaps)), 0.01 if patience else 1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_random_queues_keep_their_identities_in_any_unit(seed):
    rng = np.random.default_rng(seed)
    service, gaps = (cyclic_law(rng.integers(1, 4), 5, seed + i) for i in (0, 99))
    servers, room, patience = int(rng.integers(1, 6)), [None, 0, 3][seed % 3], [None, 2][seed % 2]
    gaps *= service.mean() / gaps.mean() / servers / rng.uniform(0.3, 0.95)

    def solved(unit):
        limits = {"room": room, "patience": patience and patience * unit}
        return ggc(service * unit, servers, interarrival=gaps * unit, **limits)

    queue, other = solved(1), pickle.loads(pickle.dumps(solved(1e-9)))
    assert queue.wait.mean() == close(queue.mean_wait, 1e-8)
    assert queue.length.mean() == close(queue.mean_length, 1e-8)
    assert other.wait.ppf(0.999) == close(queue.wait.ppf(0.999) * 1e-9, 1e-7)
    assert figures(other)[:3] == close(figures(queue)[:3], 1e-9)


def test_against_ciw():
    ciw = pytest.importorskip("ciw")
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Erlang(6, 2)],
        service_distributions=[ciw.dists.HyperExponential([1 / 0.6, 1 / 4.6], [0.9, 0.1])],
        reneging_time_distributions=[ciw.dists.Exponential(1)],
        number_of_servers=[2],
        queue_capacities=[2],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(5000)
    records = simulation.get_all_records()
    lost = [np.mean([r.record_type == kind for r in records]) for kind in ("rejection", "renege")]
    waits = np.array([r.waiting_time for r in records if r.record_type == "service"])
    queue = ggc(BURSTY, 2, interarrival=Chain.erlang(2, 6), room=2, patience=1)
    assert figures(queue)[1:5] == close([*lost, waits.mean(), np.mean(waits > 0.3)], 0.08)


def test_data_get_their_shape_with_two_moments_kept():
    in_pairs = np.repeat(np.random.default_rng(0).exponential(size=60), 2)
    queue = ggc(ERLANG, 3, interarrival=in_pairs)
    gaps = queue.arrival_fit.dist
    assert [gaps.mean(), gaps.var()] == close([in_pairs.mean(), in_pairs.var()], 1e-9)
    assert "loglik" in queue.arrival_fit.quality
    assert "successive gaps are correlated" in queue.notes[0]


@pytest.mark.parametrize("room", [None, 4])
def test_a_failed_check_of_littles_law_gives_no_number(room, monkeypatch):
    def spoilt(*arguments):
        line = _line.Line(*arguments)
        line.total_wait *= 1.001
        return line

    descent = _unlimited._first_descent
    monkeypatch.setattr(_limited, "Line", spoilt)
    monkeypatch.setattr(_unlimited, "_first_descent", lambda *x: descent(*x) * 0.999)
    for method in "auto", "exact", "approximate":
        with pytest.raises(InvalidInputError, match="fails the check of Little's law"):
            ggc(ERLANG, 4, arrival_rate=3, room=room, method=method)


@pytest.mark.parametrize(
    "keywords",
    [{"servers": 1}, {"servers": 6}, {"servers": 6, "patience": 2}, {"servers": 90}],
)
def test_progress_rises_and_can_cancel(keywords):
    def cancel(fraction, message):
        raise KeyboardInterrupt

    seen, rate = [], 0.9 * keywords["servers"]
    ggc(ERLANG, arrival_rate=rate, progress=lambda done, _: seen.append(done), **keywords)
    assert (seen == sorted(seen), 0 <= seen[0] < seen[-1] <= 1) == (True, True)
    with pytest.raises(KeyboardInterrupt):
        ggc(ERLANG, arrival_rate=rate, progress=cancel, **keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"arrival_rate": None}, "give the arrivals in one way"),
        ({"interarrival": ERLANG}, "but not both"),
        ({"servers": 2.5}, "servers .* 2.5"),
        ({"servers": 0}, "servers .* 0"),
        ({"servers": 10_001}, "the limit is 10,000"),
        ({"arrival_rate": 4}, "the load is 1, .* 5 servers at least$"),
        ({"arrival_rate": 10_000}, "in seconds and the rate is per hour, divide it by 3600"),
        ({"arrival_rate": 200}, "in minutes and the rate is per hour, divide it by 60"),
        ({"arrival_rate": math.nan}, "arrival_rate"),
        ({"room": -1}, "room .* -1"),
        ({"room": 1.5}, "room .* 1.5"),
        ({"patience": 0}, "patience .* 0"),
        ({"method": "exactly"}, "exact"),
        ({"progress": 1}, "progress must be a function"),
        ({"service": None}, "service is None"),
        ({"service": scipy.stats.pareto(0.9)}, "no finite mean"),
        ({"service": Chain([(1, 1e20, 0.5, 0), (1, 1, 0.5, 0)])}, "1e.20 times apart"),
        ({"service": Chain.erlang(30, 30), "method": "exact"}, "40,920 states"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InvalidInputError, match=message):
        ggc(**{"service": ERLANG, "servers": 4, "arrival_rate": 3, **keywords})


def test_the_busy_period_solves_kendalls_equation():
    def transform(s):
        return mpmath.findroot(lambda b: (3 / (3 + s + 0.75 * (1 - b))) ** 3 - b, 1)

    with mpmath.workdps(40):
        moments = [float(abs(mpmath.diff(transform, 0, k, h=1e-10))) for k in (1, 2, 3)]
    found, expected = mg1(0.75, ERLANG).busy_period, phreg.Moments(moments)
    for name in "mean", "scv", "skewness":
        assert getattr(found, name) == close(getattr(expected, name), 1e-9)


@pytest.mark.parametrize("patience", [None, 2])
def test_the_wait_of_a_very_stiff_service_is_that_of_its_limit(patience):
    def solved(rate):
        service = phreg.mixture([0.2, 0.8], [Chain.exponential(rate), ERLANG])
        return ggc(service, 2, arrival_rate=2, room=3, patience=patience)

    stiff, gentle = solved(1e9), solved(300)  # as a dense matrix, and in steps
    assert stiff.wait.sf([0.3, 2]) == close(gentle.wait.sf([0.3, 2]), 0.01)
    assert stiff.wait.mean() == close(stiff.mean_wait, 1e-6)


def test_a_busy_period_whose_moments_overflow_is_refused():
    service = Chain([(1, 1, 1, 1e-200), (1, 1e-190, 0, 0)])
    with pytest.raises(InvalidInputError, match="too large to be held"):
        _ = mg1(0.5, service).busy_period
