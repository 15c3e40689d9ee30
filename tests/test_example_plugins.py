"""The example packages conform, and the one that only runs EM gets all the rest from the core."""

import copy
import importlib.util

import numpy as np
import pytest
from scipy import stats

import phreg
from tests.support import ROOT, close


def example(name):
    path = ROOT / f"docs/examples/phreg-{name}/phreg_{name}.py"
    spec = importlib.util.spec_from_file_location(path.stem, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


LEVELS = (np.arange(100) + 0.5) / 100
TIMES = np.append(stats.gamma(3).ppf(LEVELS), stats.gamma(3, scale=12).ppf(LEVELS[::2]))


@pytest.fixture(scope="module")
def em():
    registry = copy.copy(phreg.Registry.default())
    registry.register(example("em"), "em")
    return {"method": "em", "registry": registry}


@pytest.mark.parametrize("name", ["marie", "em"])
def test_it_conforms(name):
    assert phreg.testing.check_fitter(example(name))["builds"] > 5


def test_em_finds_the_branches(em):
    quick, slow = phreg.fit(TIMES, order=6, **em).dist.blocks
    assert (quick.start, quick.rate, slow.rate) == close((2 / 3, 1, 1 / 12), 0.03)


def test_em_gets_tol_and_a_frontier(em):
    errors = [phreg.fit(TIMES, order=k, **em).quality["cdf_error"] for k in range(1, 7)]
    least = next(k for k, error in enumerate(errors, 1) if error <= 0.05)
    assert phreg.fit(TIMES, tol=0.05, **em).order == least > 2
    fits = phreg.frontier(TIMES, max_order=6, **em)
    assert (fits[0].order, fits[-1].order) == (1, 6)
    assert np.diff([fit.quality["loglik"] for fit in fits]).min() > 0


def test_em_gets_a_bootstrap_even_of_data_with_zeros(em):
    times = np.append(TIMES, np.zeros(30))
    draws = phreg.bootstrap(phreg.fit(times, order=2, **em), n_resamples=100, random_state=0)
    # EM keeps the mean, so this is the interval of a sample's mean.
    half = 1.96 * stats.sem(times)
    ends = draws.interval(lambda dist: dist.mean())
    assert ends == pytest.approx((times.mean() - half, times.mean() + half), abs=0.3 * half)


def test_em_gets_a_queue(em):
    fit = phreg.fit(TIMES, order=6, **em)
    load = 0.05 * fit.dist.mean()
    alone = phreg.queues.ggc(fit, 1, arrival_rate=0.05)
    assert alone.mean_wait == close(0.05 * fit.dist.moment(2) / (2 * (1 - load)), 1e-8)
    three = phreg.queues.ggc(fit, 3, arrival_rate=0.15)
    assert (three.exact, three.load) == (True, close(load, 1e-12))
    assert 0 < three.mean_wait < alone.mean_wait / 3
