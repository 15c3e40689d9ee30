"""Random queues, each held to the balance laws, and the small ones to their Markov chain."""

import json
import math
import pickle

import numpy as np
import scipy.stats

import phreg
from phreg.queues._ggc._goals import Goals
from tests.robustness import inputs, markov
from tests.robustness.checks import command, no_refusal
from tests.robustness.inputs import one_of, size, spoiled
from tests.support import ROOT, cyclic_law


def _small_law(rng, mean):
    law = one_of(
        rng,
        [
            lambda: phreg.Chain.exponential(1),
            lambda: phreg.Chain.erlang(int(rng.integers(2, 4)), 1),
            lambda: phreg.fit(mean=1, scv=1 + size(rng, 1.5)).dist,
            lambda: phreg.Chain.coxian([size(rng, 2), 1], [rng.random()]),
            lambda: cyclic_law(2, 1 + size(rng, 1), rng.integers(100)),
        ],
    )()
    return law * (mean / law.mean())


def _any_law(rng, mean):
    """With this mean, as anything that a queue takes."""

    def scaled(x):
        return x * (mean / (x.mean() or 1))

    shape = size(rng, 0.4)
    return one_of(
        rng,
        [
            *[lambda: _small_law(rng, mean)] * 3,
            lambda: scaled(phreg.Chain.erlang(one_of(rng, [8, 40, 200]), 1)),
            lambda: scaled(phreg.Chain([(2, 1, 0.5, 0.5), (1, 0.2, one_of(rng, [0, 0.4]), 0)])),
            lambda: phreg.fit(mean=mean, scv=size(rng, 2), skewness=50 + size(rng, 2)),
            lambda: scaled(inputs.durations(rng, 50)),
            lambda: scipy.stats.gamma(shape, scale=mean / shape),
            lambda: phreg.Moments(mean=mean, scv=size(rng, 1.5)),
        ],
    )()


def _setting(rng, rate, mean, law):
    """The arrivals, the room and the patience."""
    poisson = rng.random() < 0.6
    keywords = {"arrival_rate": rate} if poisson else {"interarrival": law(rng, 1 / rate)}
    keywords["room"] = one_of(rng, [None, None, None, 0, 1, 7, 30])
    keywords["patience"] = one_of(rng, [None, None, mean * size(rng, 2)])
    return keywords


def check_balance(queue, rate, mean, servers, room=None, patience=None, **_):
    """What holds of every queue, whatever its laws. `mean` is that of the service."""
    near = {"rel_tol": 1e-6 if queue.exact else 0.01 + queue.error, "abs_tol": 1e-9}
    served = 1 - queue.blocked - queue.abandoned
    assert min(queue.blocked, queue.abandoned, queue.error, queue.mean_wait, served) >= 0
    assert queue.abandoned - 1e-9 <= queue.delay_probability <= 1 - queue.blocked + 1e-9
    assert room is not None or not queue.blocked
    assert patience or not queue.abandoned
    assert not (queue.exact and queue.error)
    assert rate * served * mean <= servers * (1 + near["rel_tol"]), "more work than servers"
    assert math.isclose(queue.load, rate * mean / servers, rel_tol=1e-8)
    assert math.isclose(queue.mean_response, queue.mean_wait + mean, rel_tol=1e-8)

    waiting = queue.abandoned * patience if patience else served * queue.mean_wait
    assert math.isclose(queue.mean_length, rate * (waiting + served * mean), **near), "Little's law"
    late = (queue.delay_probability - queue.abandoned) / served
    assert math.isclose(queue.wait.sf(0), late, **near)
    t = np.array([0, 0.01, 0.3, 1, 10, 1e4, math.inf]) * mean
    assert np.allclose(queue.service_level(t), served * queue.wait.cdf(t), rtol=0, atol=1e-6)
    assert (np.diff(queue.wait.sf(t)) <= 1e-12).all()
    if late > 1e-6:
        levels = 1 - late * np.array([0.9, 0.5, 0.1, 1e-3])
        waits = queue.wait.ppf(levels)
        assert (np.diff(waits) > 0).all()
        assert np.allclose(queue.wait.sf(waits), 1 - levels, rtol=1e-4, atol=0)
        assert queue.mean_wait >= (waits * (1 - levels)).max(), "Markov's inequality"
    # With patience, services of length 0 leave the law of the length unknown.
    if queue.exact and queue.mean_length < 1e4 and not (patience and queue.length is None):
        assert math.isclose(queue.length.mean(), queue.mean_length, **near)
        assert room is None or queue.length.sf(servers + room) < 1e-12
    assert str(queue)
    assert pickle.loads(pickle.dumps(queue)).wait.sf(mean) == queue.wait.sf(mean)


def small_queues(rng, call):
    servers, mean = int(rng.integers(1, 4)), size(rng, 30)
    rate = servers * one_of(rng, [0.02, 0.5, 0.9, 1, 3]) / mean
    service, keywords = _small_law(rng, mean), _setting(rng, rate, mean, _small_law)
    keywords["room"] = one_of(rng, [0, 1, 4, 12])
    with no_refusal():
        queue = call(phreg.queues.ggc, service, servers, **keywords)
        check_balance(queue, rate, mean, servers, **keywords)
    gaps = keywords.get("interarrival") or phreg.Chain.exponential(rate)
    patience = (keywords["patience"] or math.inf) / mean
    chain = markov.steady_state(gaps / mean, service / mean, servers, keywords["room"], patience)
    found = [getattr(queue, name) for name in chain._fields]
    assert np.allclose(found, chain, rtol=1e-6, atol=1e-10), (found, chain)


def many_servers(rng, call):
    servers, mean = one_of(rng, [1, 1, 2, 5, 14, 60, 500, 10_000]), size(rng, 30)
    spare = one_of(rng, [0.001, 0.2, 0.5, 1, 3, 10, 0, -1]) / math.sqrt(servers)
    rate = servers * math.exp(-spare) / mean
    service, keywords = _any_law(rng, mean), _setting(rng, rate, mean, _any_law)
    keywords["method"] = one_of(rng, ["auto", "auto", "auto", "approximate"])
    given = {name: spoiled(rng, value, 0.02) for name, value in keywords.items()}
    number = spoiled(rng, servers)
    queue = call(phreg.queues.ggc, service, number, **given)
    if number is servers and all(given[name] is keywords[name] for name in given):
        with no_refusal():
            check_balance(queue, rate, mean, servers, **keywords)
    assert queue.mean_wait >= 0


def approximations(rng, call):
    """Where both methods serve, the approximate one is near, or says that it may not be."""
    servers, mean = one_of(rng, [2, 8, 25, 40]), size(rng, 30)
    rate = servers * math.exp(-one_of(rng, [0.2, 0.5, 1.5]) / math.sqrt(servers)) / mean
    service, keywords = _small_law(rng, mean), _setting(rng, rate, mean, _small_law)
    exact, near = (
        call(phreg.queues.ggc, service, servers, method=method, **keywords)
        for method in ("exact", "approximate")
    )
    for queue in exact, near:
        check_balance(queue, rate, mean, servers, **keywords)
    for name in "mean_wait", "delay_probability", "lost":
        pair = [Goals().figure(name, queue) for queue in (near, exact)]
        if exact.delay_probability > 0.01 and (name == "mean_wait" or pair[1] > 1e-3):
            assert math.isclose(*pair, rel_tol=0.05 + 3 * near.error), (name, pair, near.error)


def one_server(rng, call):
    """Any distribution, against Pollaczek and Khinchine, and against Takacs for the busy period."""
    service = inputs.distribution(rng)
    load = one_of(rng, [1e-9, 0.3, 0.9, 0.999, rng.random()])
    rate = load / (service.mean() or 1)
    simple = call(phreg.queues.mg1, rate, service)
    if not service.mean() or service.order > 300:
        return
    busy = simple.busy_period
    first, second, third = ((service / service.mean()).moment(k) for k in (1, 2, 3))
    free = 1 - load
    raw = first / free, second / free**3, third / free**4 + 3 * load * second**2 / free**5
    assert math.isclose(busy.mean, service.mean() / free, rel_tol=1e-9)
    assert np.allclose(busy.scaled, np.array(raw) * free ** np.arange(1, 4), rtol=1e-8, atol=0)
    queue = call(phreg.queues.ggc, service, arrival_rate=rate)
    assert math.isclose(queue.mean_wait, service.mean() * load * second / (2 * free), rel_tol=1e-5)
    check_balance(queue, rate, service.mean(), 1)


def _meets(queue, within=None, share=None, mean_wait=None, lost=None):
    return (
        (share is None or queue.service_level(within) >= share)
        and (mean_wait is None or queue.mean_wait <= mean_wait)
        and (lost is None or queue.blocked + queue.abandoned <= lost)
    )


def staffing(rng, call):
    mean = size(rng, 30)
    rate = size(rng, 2.5) / mean
    service, setting = _small_law(rng, mean), _setting(rng, rate, mean, _small_law)
    every = [
        {"within": mean * one_of(rng, [0, 0.1, 2]), "share": one_of(rng, [0.01, 0.8, 0.999, 1])},
        {"mean_wait": mean * size(rng, 3)},
        {"lost": one_of(rng, [0.5, 0.02, 1e-6])},
    ]
    goals = {name: v for goal in every if rng.random() < 0.5 for name, v in goal.items()}
    given = {name: spoiled(rng, value, 0.03) for name, value in goals.items()}
    plan = call(phreg.queues.staffing, service, **setting, **given)
    assert str(plan)
    if any(given[name] is not goals[name] for name in goals):
        return
    assert _meets(plan.queue, **goals)
    check_balance(plan.queue, rate, mean, plan.servers, **setting)
    is_limited = setting["room"] is not None or setting["patience"]
    if plan.servers - 1 > (0 if is_limited else rate * mean * 1.001):
        fewer = call(phreg.queues.ggc, service, plan.servers - 1, **setting)
        assert not (fewer.exact and plan.queue.exact and _meets(fewer, **goals))
    if "arrival_rate" in setting and rng.random() < 0.3:
        rates = [rate / 2, rate, spoiled(rng, rate / 2, 0.3)]
        day = call(phreg.queues.staffing, service, **setting | {"arrival_rate": rates}, **goals)
        assert day.servers[0] <= day.servers[1] == plan.servers
        assert str(day)


_LOG = [str(ROOT / "docs/examples/desk.csv"), "--start", "started", "--end", "finished"]


def queue_commands(rng, call):
    service = one_of(
        rng,
        [
            ["--mean", "100", "--scv", str(size(rng, 1.5))],
            ["--dist", "gamma(2, scale=50)"],
            [*_LOG, "--order", "3"],
            [*_LOG, "--match", "2"],
        ],
    )
    kind = one_of(rng, ["ggc", "staffing"])
    flags = {"arrival-rate": size(rng, 1) / 100}
    if service[0] == _LOG[0] and rng.random() < 0.3:
        flags = {"arrived": "arrived"}
    if kind == "ggc":
        flags["servers"] = one_of(rng, [1, 3, 14])
    else:
        flags |= one_of(rng, [{"within": 20, "share": 0.8}, {"mean-wait": 30}, {"lost": 0.05}])
    extra = {"room": 5, "patience": 200, "within": 20, "servers": 2, "format": "json"}
    extra |= {"confidence": 0.9, "seed": 1, "keep": 2} if rng.random() < 0.1 else {}
    flags |= {name: value for name, value in extra.items() if rng.random() < 0.25}
    words = [f"--{name}={spoiled(rng, value)}" for name, value in flags.items()]
    printed = call(command, "queue", kind, *service, *words)
    assert "nan" not in printed.lower().split()
    if "--format=json" in words:
        assert json.loads(printed)


TRIALS = small_queues, many_servers, approximations, one_server, staffing, queue_commands
