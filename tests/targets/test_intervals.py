import datetime
import pickle

import mpmath
import numpy as np
import pytest
import scipy.stats

import phreg
from phreg import Chain, Intervals
from tests.support import close

inf, nan = np.inf, np.nan


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Intervals([1, 5], [2, 3]), r"lower\[1\] is 5, .* above its upper end, which is 3"),
        (lambda: Intervals([1, -2], [2, 3]), r"lower\[1\] is -2, .* negative"),
        (lambda: Intervals([1, nan], [2, 3]), r"lower\[1\] is nan, .* write 0"),
        (lambda: Intervals([1, 2], [2, None]), r"upper\[1\] is nan, .* write inf"),
        (lambda: Intervals([1, inf], [2, inf]), r"lower\[1\] is inf, .* finite"),
        (lambda: Intervals([1, 2], [2]), "2 values, but upper has 1"),
        (lambda: Intervals([], []), "no data"),
        (lambda: Intervals([1, 2], [2, 3], [1, -1]), r"weights\[1\] is -1"),
        (lambda: Intervals([1, 2], [1, 2], entry=[0, 3]), r"\[1\] is 2, .* its entry, which is 3"),
        (lambda: Intervals([1, 2], [1, inf], entry=[0, 3]), r"lower\[1\] is 2, .* its entry"),
        (lambda: Intervals([1, 2], [1, 3], entry=[0, 3]), r"upper\[1\] is 3, .* its entry"),
        (lambda: Intervals([1, 2], [1, 2], entry=[0, nan]), r"entry\[1\] is nan"),
        (lambda: Intervals([1, 4], [1, 4], cutoff=3), r"\[1\] is 4, .* its cutoff, which is 3"),
        (lambda: Intervals([1, 4], [1, 4], cutoff=[2, nan]), r"cutoff\[1\] is nan"),
        (lambda: Intervals([2], [2], entry=2, cutoff=2), "entry must lie before its cutoff"),
        (lambda: Intervals([1, 2], [inf, inf]), "every row is open-ended"),
        (
            lambda: Intervals([1, 2], [2, inf], [0, 1]),
            r"row 1 is \(2, inf\], and every row is open",
        ),
        (lambda: Intervals([0, 0], [1, 2]), "no row has a lower end"),
        (lambda: Intervals([1, 1], [2, 2]), r"row 0 is \(1, 2\], .* single bin"),
        (lambda: Intervals.from_histogram([0, 7, 0], [0, 1, 2, 3]), "single bin"),
        (lambda: Intervals.from_histogram([1, 2], [1, 2]), "2 counts need 3 edges, not 2"),
        (lambda: Intervals.from_histogram([1, 2], [0, 2, 2]), r"edges\[2\] is 2, .* above"),
        (lambda: Intervals.from_histogram([1, 2], [0, inf, inf]), r"edges\[2\] is inf"),
        (lambda: Intervals.from_histogram([1, 2], [-1, 2, 3]), r"edges\[0\] is -1"),
        (lambda: Intervals.from_histogram([1, -2], [0, 2, 3]), r"counts\[1\] is -2"),
        (lambda: Intervals.from_histogram([0, 0], [0, 2, 3]), "no data"),
        (lambda: Intervals.from_histogram([5, 4], [0, 1, 2], True), r"counts\[1\] is 4, .* fall"),
        (lambda: Intervals.from_rounded([3, 3]), "single bin"),
        (lambda: Intervals.from_rounded([3, -1]), r"values\[1\] is -1"),
        (lambda: Intervals.from_rounded([1, 2], 0), "step must be positive"),
        (lambda: Intervals.from_rounded([1, 2], how="floor"), "'nearest', 'down' or 'up'"),
        (lambda: Intervals([1], [datetime.timedelta(2)]), "upper is given in time spans"),
        (lambda: phreg.fit(Intervals([1, 2], [2, 3]), match=2), "do not give moments"),
        (lambda: phreg.fit(Intervals([1, 2], [2, 3]), discrete=True), "as Samples"),
    ],
)
def test_a_refusal_names_the_row_and_the_rule(make, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        make()


def rows(data):
    return [data.lower.tolist(), data.upper.tolist()]


def test_a_histogram():
    plain = Intervals.from_histogram([5, 0, 2, 1], [0, 1, 2, 4, inf])
    running = Intervals.from_histogram([5, 5, 7, 8], [0, 1, 2, 4, inf], cumulative=True)
    for data in plain, running:
        assert [*rows(data), data.weights.tolist()] == [[0, 2, 4], [1, 4, inf], [5, 2, 1]]
    assert (plain.size, str(plain)) == (8, "8 values: 7 in intervals, 1 censored")
    assert plain.cdf([0.5, 1, 2, 4, 99, inf]).tolist() == [5 / 16, 5 / 8, 5 / 8, 7 / 8, 7 / 8, 1]
    assert Intervals.from_histogram([1, 2, 1], [0, 0, 1, 2]).zero_mass == 0.25


@pytest.mark.parametrize(
    ("how", "ends"),
    [("nearest", [[0, 3], [1, 5]]), ("down", [[0, 4], [2, 6]]), ("up", [[0, 2], [0, 4]])],
)
def test_rounded_values(how, ends):
    assert rows(Intervals.from_rounded([0, 4], 2, how)) == ends


def test_neighbours_share_an_end_whatever_the_rounding_of_floats():
    values = np.arange(1, 40) * 0.1
    for data in Intervals.from_rounded(values, 0.1), Intervals(values - 0.05, values + 0.05):
        assert data.cdf(values + 0.05) == close(np.arange(1, 40) / 39, 1e-9)
    assert "2 of the rounded values" in Intervals.from_rounded([0.3, 1.4, 2]).notes[0]


def test_the_rows_are_a_frozen_copy():
    lower = np.ma.array([1.0, 2.0, -5.0], mask=[0, 0, 1])
    data = Intervals(lower, [2, 4, 0], entry=0.5)
    lower[0] = 0
    assert (rows(data), data.entry.tolist(), data.cutoff) == ([[1, 2], [2, 4]], [0.5, 0.5], None)
    assert data.notes == ("Left out 1 masked values.",)
    assert not data.lower.flags.writeable
    assert not isinstance(data, phreg.Samples)
    assert rows(pickle.loads(pickle.dumps(data))) == rows(data)


def test_scipys_censored_data():
    given = scipy.stats.CensoredData([1.5], left=[1], right=[4], interval=[[2, 3]])
    assert rows(phreg.fit(given, order=1).target) == [[1.5, 0, 4, 2], [1.5, 1, inf, 3]]


def erlang_chance(length, low, high):
    if high < length:
        below = [mpmath.gammainc(length, 0, x, regularized=True) for x in (low, high)]
        return below[1] - below[0]
    above = [mpmath.gammainc(length, x, regularized=True) for x in (low, high)]
    return above[0] - above[1]


def exact_loglik(branches, data):
    """Of a mixture of Erlangs, given as (weight, length, rate)."""

    def chance(low, high):
        parts = [(w, k, r * mpmath.mpf(low), r * mpmath.mpf(high)) for w, k, r in branches]
        return sum(w * erlang_chance(k, a, b) for w, k, a, b in parts)

    def density(x):
        parts = [(w * r, k, r * mpmath.mpf(x)) for w, k, r in branches]
        return sum(w * y ** (k - 1) * mpmath.exp(-y) / mpmath.gamma(k) for w, k, y in parts)

    total = 0
    for i, (low, high) in enumerate(zip(data.lower, data.upper, strict=True)):
        entry = 0 if data.entry is None else data.entry[i]
        cutoff = inf if data.cutoff is None else data.cutoff[i]
        seen = density(low) if low == high else chance(max(low, entry), min(high, cutoff))
        weight = 1 if data.weights is None else data.weights[i]
        total += weight * mpmath.log(seen / chance(entry, cutoff))
    return float(total)


@pytest.mark.parametrize(
    "branches", [[(1, 1, 1)], [(0.75, 3, 4), (0.25, 1, 0.125)], [(0.5, 400, 800), (0.5, 600, 100)]]
)
def test_the_likelihood_of_narrow_intervals_and_far_in_the_tails(branches):
    dist = Chain.hyper_erlang(*zip(*branches, strict=True))
    spans = [(x, x * (1 + w)) for x in (1e-9, 0.5, 6, 9e3) for w in (1e-14, 1e-8, 2e-4, 1e-3, 0.3)]
    spans += [(0, 1e-12), (0, 3), (2, inf), (1e5, inf), (0.8, 4), (1, 3)]  # the last, in a valley
    with mpmath.workdps(120):
        for low, high in spans:
            data = Intervals([low, 0.5], [high, 0.5], [1, 1e-30])
            assert data.loglik(dist) == pytest.approx(exact_loglik(branches, data), 1e-9, 1e-9)


def test_the_likelihood_under_truncation():
    branches = [(0.75, 3, 4), (0.25, 1, 0.125)]
    data = Intervals(
        [1, 0, 2, 9000.5, 1, 3],
        [1, 2, inf, 9001, inf, 3],
        [1, 2, 3, 4, 5, 0.5],
        entry=[0, 0.5, 2, 9000, 0, 3 - 1e-9],
        cutoff=[inf, inf, inf, inf, 4, 3 + 1e-9],
    )
    dist = Chain.hyper_erlang(*zip(*branches, strict=True))
    with mpmath.workdps(60):
        assert data.loglik(dist) == close(exact_loglik(branches, data), 1e-9)


def test_zeros_count_among_the_units_that_were_watched_from_their_start():
    data = Intervals([0, 1, 3, 4], [0, 1, 3, 4], entry=[0, 0, 2, 2])
    assert data.zero_mass == 0.5
    assert data.loglik(Chain([(1, 1, 0.5, 0)])) == close(2 * np.log(0.5) - 1 - 1 - 2, 1e-12)
    assert data.loglik(Chain.exponential(1)) == -inf


def test_many_equal_rows_are_as_their_histogram():
    days = np.random.default_rng(0).poisson(3, 30_000)
    values, counts = np.unique(days, return_counts=True)
    many, few = Intervals.from_rounded(days), Intervals.from_rounded(values, weights=counts)
    dist = Chain.erlang(3, 1)
    assert many.loglik(dist) == close(few.loglik(dist), 1e-12)
    assert many.cdf_distance(dist) == close(few.cdf_distance(dist), 1e-12)


def test_a_share_of_zeros_that_is_all_is_exactly_one():
    for seed in range(20):
        weights, values = np.random.default_rng(seed).random(41), np.append(np.zeros(40), 2)
        assert phreg.Intervals(values, values, weights, entry=values / 2).zero_mass == 1
