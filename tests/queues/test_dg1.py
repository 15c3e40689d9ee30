import functools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats

import phreg
from phreg.queues import dg1
from tests.support import close, table

PAPERS_RULE = (1e-5, 1e-2)


@functools.cache
def solved(family, interarrival, k, p, method, stop=None):
    k, p = int(k), float(Fraction(p or 0))
    service = {
        "BIN": lambda: scipy.stats.binom(k, p),
        "NB": lambda: scipy.stats.nbinom(k, 1 - p),
        "U": lambda: np.full(k + 1, 1 / (k + 1)),
    }[family]()
    if not method.startswith("iteration"):
        return dg1(int(interarrival), service, method)
    discrete = method == "iteration_discrete"
    return dg1(int(interarrival), service, "moment-iteration", discrete=discrete, stop=stop)


def queue_of(row, stop=None):
    stop = stop if row["method"].startswith("iteration") else None
    return solved(row["family"], row["A"], row["k"], row["p"], row["method"], stop)


@pytest.mark.parametrize("name", ["adan_table1", "adan_table3"])
def test_the_papers_tables_of_moments(name):
    for row in table(name):
        value = getattr(queue_of(row, PAPERS_RULE), row["quantity"])
        if row["converged"]:
            assert abs(value - float(row["recomputed"])) <= 2e-5
            assert getattr(queue_of(row), row["quantity"]) == close(float(row["converged"]), 1e-6)
        else:
            assert value == close(float(row["recomputed"]), 1e-8)
        units = {"reproduced": 0.5, "last_digit": 1, "published_wrong": np.inf}[row["status"]]
        assert abs(value - float(row["published"])) <= units * float(row["unit"]) + 1e-12


def test_the_papers_table_of_percentiles():
    for row in table("adan_table2"):
        level = float(row["level"])
        assert queue_of(row, PAPERS_RULE).wait.ppf(level) == int(row["published"])
        assert queue_of(row).wait.ppf(level) == int(row["converged"] or row["recomputed"])


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, [0.68849874, 3.07592383, 24.16205496]),
        ({"method": "moment-iteration"}, [0.68871326, 3.0760713, 23.763248]),
        ({"method": "moment-iteration", "discrete": False}, [0.74018614, 3.0997794, 22.263981]),
    ],
)
def test_reference_values(keywords, expected):
    queue = dg1(2, phreg.BinomialMixture([1], [10], 0.18), **keywords)
    assert [queue.delay_probability, queue.mean_wait, queue.second_moment] == close(expected, 1e-7)
    assert pickle.loads(pickle.dumps(queue)).wait.sf(0) == close(expected[0], 1e-7)


def lindley(interarrival, service, size=600):
    """The stationary law of the chain itself, by squaring its matrix."""
    matrix = np.zeros((size, size))
    for wait in range(size):
        np.add.at(
            matrix[wait],
            np.clip(wait + np.arange(len(service)) - interarrival, 0, size - 1),
            service,
        )
    for _ in range(18):
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix[0]


@pytest.mark.parametrize(
    ("interarrival", "service"),
    [
        (3, [0.3, 0.1, 0.2, 0.1, 0.1, 0.2]),
        (4, [0.6, 0, 0, 0, 0, 0, 0.4]),
        (5, [0, 0.5, 0, 0.2, 0, 0, 0, 0.3]),
        (20, scipy.stats.poisson(2).pmf(np.arange(120))),
        (40, scipy.stats.poisson(2).pmf(np.arange(120))),
        (3, [1 - 1e-30, 0, 0, 0, 0, 0, 0, 0, 1e-30]),
    ],
)
def test_the_exact_method_against_the_markov_chain(interarrival, service):
    masses, waits = lindley(interarrival, np.array(service), 300), np.arange(300)
    queue = dg1(interarrival, service)
    expected = [masses[1:].sum(), masses @ waits, masses @ waits**2]
    assert [queue.delay_probability, queue.mean_wait, queue.second_moment] == close(expected, 1e-9)
    tails = np.cumsum(masses[:0:-1])[::-1]
    assert queue.wait.sf(waits[:4]) == close(tails[:4], 1e-9)
    assert queue.wait.pmf(waits) == pytest.approx(masses, abs=1e-13)


@pytest.mark.parametrize("method", ["exact", "moment-iteration", "fredericks"])
@pytest.mark.parametrize("load", [0.5, 0.99, 0.999])
def test_a_simple_walk_has_a_geometric_wait(method, load):
    up, down = load / 2, 1 - load / 2
    queue = dg1(1, [down, 0, up], method)
    assert queue.mean_wait == close(up / (down - up), 1e-6)
    assert queue.wait.sf(7) == close((up / down) ** 8, 1e-6)


def test_random_laws_converge_near_the_exact_answer():
    rng = np.random.default_rng(0)
    for _ in range(30):
        service = rng.dirichlet(np.full(rng.integers(3, 30), 0.5))
        interarrival = int(service @ np.arange(len(service))) + 1
        truth = dg1(interarrival, service).mean_wait
        assert dg1(interarrival, service, "moment-iteration").mean_wait == close(truth, 0.06)


def test_no_wait_at_all():
    queue = dg1(3, [0.5, 0, 0, 0.5], "moment-iteration")
    assert (queue.delay_probability, queue.wait.ppf(0.99), queue.wait.pmf(0)) == (0, 0, 1)


def test_the_iteration_takes_its_fits_from_the_registry():
    with pytest.raises(phreg.NoFitError, match="no methods"):
        dg1(2, phreg.Poisson(1.5), "moment-iteration", registry=phreg.Registry())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((2, scipy.stats.poisson(2)), "load is 1,"),
        ((2, scipy.stats.zipf(1.5)), "load is inf"),
        ((9, scipy.stats.zipf(3.5)), "cut its tail"),
        ((2.5, [1]), "whole number"),
        ((2, [0.5, 0.4]), "add up to 1"),
        ((2, scipy.stats.expon()), "discrete=True"),
        ((2, scipy.stats.poisson(1, loc=0.5)), "whole values"),
        ((2, [1], "exakt"), "did you mean 'exact'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        dg1(*arguments)


def test_the_iteration_converges_where_fredericks_start_is_far_off():
    service = phreg.NegativeBinomialMixture([4e-10, 1 - 4e-10], [9, 1], [1600, 6])
    exact, iterated = (dg1(7, service, method) for method in ("exact", "moment-iteration"))
    assert iterated.mean_wait == close(exact.mean_wait, 1e-4)


def test_an_iteration_without_a_fixed_point_is_refused():
    service = 0.99999 * scipy.stats.poisson(5).pmf(np.arange(3001))
    service[3000] += 1e-5  # each plain step then adds about 88 to E W^2
    with pytest.raises(phreg.NoFitError, match="does not converge here: use method='exact'"):
        dg1(7, service, "moment-iteration")


@pytest.mark.parametrize(
    ("interarrival", "service"),
    [(5, scipy.stats.zipf(9)), (10, scipy.stats.zipf(10)), (10, scipy.stats.betanbinom(3, 10, 2))],
)
def test_a_service_whose_tail_is_a_power(interarrival, service):
    masses = service.pmf(np.arange(4000))  # these laws have no third moment to speak of beyond
    first = tails = np.cumsum(masses[::-1])[::-1][interarrival + 1 :]
    for _ in range(300):  # Lindley's recursion
        tails = first + np.convolve(tails, masses)[interarrival:][: len(first)]
    queue, odd = dg1(interarrival, service), 2 * np.arange(len(tails)) + 1
    expected = [tails[0], tails.sum(), tails @ odd]
    assert [queue.delay_probability, queue.mean_wait, queue.second_moment] == close(expected, 1e-8)
    assert queue.wait.sf(np.arange(30)) == close(tails[:30], 1e-8)


def test_a_heavy_tail_against_the_closed_form():
    # With steps of -1 or more, E W = E U (U + 1) / (-2 E U).
    mean, square = scipy.stats.zipf(7, loc=-2).moment(1), scipy.stats.zipf(7, loc=-2).moment(2)
    assert dg1(2, scipy.stats.zipf(7)).mean_wait == close((square + mean) / (-2 * mean), 1e-9)
