import concurrent.futures
import multiprocessing
import pickle
import subprocess
import sys

import numpy as np
import pytest
import scipy.stats

import phreg
from tests.support import builtins_and, method

MOMENTS = [1, 3, 20]


def python(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).strip()


def test_a_private_registry_needs_no_metadata():
    code = """
import importlib.metadata as metadata
metadata.entry_points = metadata.distributions = metadata.distribution = None
import phreg, phreg_plugins.two_moment, phreg_plugins.nearest
registry = phreg.Registry()
registry.register(phreg_plugins.two_moment)
registry.register(phreg_plugins.nearest)
print(phreg.fit(mean=1, var=0, max_order=4, relax=True, registry=registry).dist)
"""
    assert python(code) == "Chain([(4, 4, 1, 0)])"


def test_blocking_and_priorities_stay_in_their_registry():
    registry = phreg.Registry.discover()
    registry.block("ec-simple")
    registry.register(phreg.Registry.default().plugin("ec-simple"), "ec-simple")
    assert phreg.fit(moments=MOMENTS, registry=registry).method == "ec-complete"
    registry.set_priority("aph-minimal", 99)
    twin = pickle.loads(pickle.dumps(registry))
    assert phreg.fit_many(moments=[MOMENTS], registry=twin).method[0] == "aph-minimal"
    registry.unregister("aph-minimal")
    assert phreg.fit(moments=MOMENTS, registry=registry).method == "ec-complete"
    assert phreg.fit(moments=MOMENTS).method == "ec-simple"


def test_hook_wrappers_observe():
    seen = []

    class Observer:
        @phreg.hookimpl(wrapper=True)
        def phreg_offer(self, request):
            answers = yield
            seen.append(len(answers))
            return answers

        @phreg.hookimpl(wrapper=True)
        def phreg_fit(self, request):
            fit = yield
            seen.append(fit.method)
            return fit

    registry = builtins_and(observer=Observer())
    assert phreg.fit(moments=MOMENTS, registry=registry) == phreg.fit(moments=MOMENTS)
    assert seen == [len(registry.names()), "ec-simple"]


@pytest.mark.parametrize(
    "work",
    [
        lambda progress: phreg.fit([1, 2, 4], match="shape", progress=progress),
        lambda progress: phreg.compare(scipy.stats.gamma(2.5), tol=0.01, progress=progress),
        lambda progress: phreg.fit_many(mean=[1, 2], progress=progress),
    ],
)
def test_progress_cancels(work):
    def stop(fraction, message):
        raise TimeoutError("enough")

    with pytest.raises(TimeoutError, match="enough"):
        work(stop)


def test_threads_from_the_first_use():
    code = """
import sys, threading, concurrent.futures, phreg
sys.setswitchinterval(1e-5)
start, shared = threading.Barrier(8), phreg.Chain.coxian([5, 1, 0.2], [0.5, 0.1])
def work(i, wait=start.wait):
    wait()
    fit = phreg.fit(mean=1, scv=0.1 + i, skewness=9)
    shape = phreg.fit([1, 2, 4 + i], match="shape", order=2)
    return fit.to_json(), fit.dist.ppf(0.9), shared.sf(2.0**-i), shape.to_json()
with concurrent.futures.ThreadPoolExecutor(8) as pool:
    together = list(pool.map(work, range(8)))
shared = phreg.Chain(shared.blocks)
print(together == [work(i, int) for i in range(8)])
"""
    assert python(code) == "True"


def test_everything_pickles():
    law = phreg.Law(cdf=lambda x: -np.expm1(-x))
    for value in phreg.fit([1, 2, 4]), phreg.fit(law), phreg.compare(moments=MOMENTS):
        twin = pickle.loads(pickle.dumps(value))
        assert (twin, str(twin)) == (value, str(value))
    batch = phreg.fit_many(mean=1, scv=[0.3, -1, 2])
    assert list(pickle.loads(pickle.dumps(batch))) == list(batch)
    for error in phreg.NoFitError("no", {"a": "b"}), phreg.PluginError("bad", "name"):
        twin = pickle.loads(pickle.dumps(error))
        assert (type(twin), twin.args, vars(twin)) == (type(error), error.args, vars(error))


def test_a_process_pool():
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(phreg.fit, moments=MOMENTS).result() == phreg.fit(moments=MOMENTS)
        assert "two-moment" in pool.submit(phreg.fit, mean=1, var=0).exception().refusals


def test_a_batch_pickles_without_its_observers():
    class Observer:
        @phreg.hookimpl(wrapper=True)
        def phreg_fit(self, request):
            return (yield)

    batch = phreg.fit_many(mean=[1, 2], registry=builtins_and(observer=Observer()))
    assert list(pickle.loads(pickle.dumps(batch))) == list(batch)


def test_fits_with_arrays_among_their_parameters_compare():
    solution = phreg.Solution(phreg.Chain.exponential(1), {"rates": np.ones(2), "gap": np.nan})
    registry = builtins_and(mine=method(lambda request: phreg.Offer(1, lambda: solution)))
    fit = phreg.fit(mean=1, method="mine", registry=registry)
    assert phreg.from_json(fit.to_json()) == fit
