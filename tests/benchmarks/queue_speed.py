"""The time and the memory of `ggc` and `staffing`, beside LINE, its BuTools, and most-queue."""

import contextlib
from functools import partial

import numpy as np
from line_solver.api.qsys import qsys_mapphc, qsys_phph1
from line_solver.lib.thirdparty.butools.queues.mtfcfs import MMAPPH1FCFS

import phreg
from phreg import Chain
from phreg.queues import ggc, staffing
from tests.benchmarks.measuring import goal, peak_megabytes, seconds, show
from tests.support import ROOT


def _arrivals(gaps):
    return gaps.T, np.outer(gaps.exit_rates, gaps.alpha)


def _line(gaps, service, servers):
    return qsys_mapphc(*_arrivals(gaps), service.alpha, service.T, servers).meanWaitingTime


def _line_for_one(gaps, service, servers):
    return qsys_phph1(gaps.alpha, gaps.T, service.alpha, service.T).meanWaitingTime


def _butools(gaps, service, servers):
    laws = [list(map(np.matrix, x)) for x in (_arrivals(gaps), [service.alpha], [service.T])]
    return np.ravel(MMAPPH1FCFS(*laws, "stMoms", 1))[0] - service.mean()


FOR_SEVERAL = {"LINE": _line}
FOR_ONE = {"LINE's `qsys_phph1`": _line_for_one, "BuTools": _butools}

with contextlib.suppress(ImportError):
    from most_queue.random.map_ph import MAPParams, PHParams
    from most_queue.theory.matrix.map_phc import MapPhCCalc

    def _most_queue(gaps, service, servers):
        solver = MapPhCCalc(servers)
        solver.set_sources(MAPParams(*_arrivals(gaps)))
        solver.set_servers(PHParams(service.alpha, service.T))
        return solver.run().w[0]

    FOR_SEVERAL["most-queue"] = _most_queue


def main():
    show("Queues with many servers", [*one_server(), *several_servers(), *approximate(), *memory()])


def _race(peers, gap_phases, phases, servers, rounds):
    """Erlang laws at a load of 0.8. The own time, and that of each peer whose mean wait agrees."""
    laws = Chain.erlang(gap_phases, 0.8 * servers * gap_phases), Chain.erlang(phases, phases)
    own, waits = partial(ggc, laws[1], servers, interarrival=laws[0], method="exact"), {}

    def solve(name):
        waits[name] = np.nan
        with contextlib.suppress(ValueError):  # LINE's iteration overflows on some valid input
            waits[name] = peers[name](*laws, servers)

    theirs = [partial(solve, name) for name in peers]
    times = dict(zip(peers, seconds(*theirs, rounds=rounds), strict=True))
    right = {x: times[x] for x in peers if abs(waits[x] / own().mean_wait - 1) < 1e-4}
    return seconds(own)[0], right


def one_server():
    peers = FOR_ONE | {x: FOR_SEVERAL[x] for x in FOR_SEVERAL if x != "LINE"}
    _, trial = _race(peers, 12, 12, 1, rounds=1)  # the slow ones take minutes at 30 phases
    near = {x: peers[x] for x in trial if trial[x] < 3 * min(trial.values())}
    own, times = _race(near, 30, 30, 1, rounds=1)
    best = min(times, key=times.get)
    title = f"One server, 30 by 30 phases ({own * 1e3:.2g} ms): time of {best}, the fastest peer"
    yield goal(title, times[best] / own, least=100)
    large = partial(ggc, Chain.erlang(300, 300), interarrival=Chain.erlang(300, 299.7))
    yield [
        "One server, 300 by 300 phases, load 0.999",
        f"{seconds(large, rounds=1)[0]:.2g} s",
        "",
        "",
    ]


def several_servers():
    for sizes in (1, 1, 2), (1, 2, 2), (2, 2, 5), (1, 2, 30), (1, 3, 8), (2, 4, 6):
        is_large = sizes[2] > 5
        peers = FOR_SEVERAL
        if sizes[1] > 3:  # LINE would take minutes
            peers = {x: peers[x] for x in peers if x != "LINE"}
        own, times = _race(peers, *sizes, rounds=1 if is_large else 5) if peers else (0, {})
        if times:
            best = min(times, key=times.get)
            title = "Exact, {} by {} phases, {} servers".format(*sizes)
            yield goal(f"{title} ({own * 1e3:.2g} ms): time over {best}", own / times[best], most=1)


def approximate():
    values = phreg.read_samples(ROOT / "docs/examples/desk.csv", start="started", end="finished")
    service = phreg.fit(values, keep=2).dist
    service *= 1 / service.mean()
    (fit,) = seconds(partial(phreg.fit, values, match="shape"), rounds=2)
    for servers, limits in (10, {}), (100, {}), (10_000, {}), (100, {"patience": 1}):
        rate = servers - 0.7 * servers**0.5
        (own,) = seconds(partial(ggc, service, servers, arrival_rate=rate, **limits), rounds=2)
        title = f"Approximate, {servers:,} servers{' with patience' * bool(limits)} ({own:.2g} s)"
        yield goal(f"{title}: time over a shape fit of 1,000 values", own / fit, most=1)
        if servers == 100:
            rates = np.linspace(2, 120, 48)
            day = partial(staffing, service, arrival_rate=rates, within=0.1, share=0.8, **limits)
            yield goal("Staffing 48 periods, over that", seconds(day, rounds=1)[0] / own, most=10)


def memory():
    for title, arguments in {
        "720 phases on each side": "E(720, 720), interarrival=E(720, 700)",
        "715 states a level": "E(10, 10), 4, arrival_rate=3.9",
        "495 states and a long line": "E(9, 9), 4, arrival_rate=5, room=200",
        "10,000 servers": "E(500, 500), 10_000, arrival_rate=10_100, patience=2",
    }.items():
        code = f"import phreg; E = phreg.Chain.erlang; phreg.queues.ggc({arguments}).wait.sf(1)"
        yield goal(f"Peak memory, {title}", peak_megabytes(code), most=1000, unit="MB")
