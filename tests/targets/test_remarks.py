"""What the notes of a fit say about synthetic data, and that they are silent about clean ones."""

import numpy as np
import pytest
import scipy.signal

import phreg
from phreg import Chain, Intervals, Samples
from tests.verdicts import fit_as, said

RNG = np.random.default_rng(0)
WAITS = RNG.exponential(2, 2000)
HUMPS = np.where(RNG.random(500) < 0.5, RNG.gamma(4, 0.25, 500), RNG.gamma(90, 0.1, 500))


@pytest.mark.parametrize("size", [5, 40, 300, 5000])
def test_clean_data_get_few_remarks(size):
    rng, remarks = np.random.default_rng(size), []
    for length in [1, 3, 100] * 5:
        dist = Chain.erlang(length, length / 500)
        x = dist.rvs(size, rng)
        for data in (
            Samples(x),
            Samples(np.ceil(x)),
            Samples(np.sort(x)),
            Intervals.from_rounded(np.round(x)),
        ):
            remarks += fit_as(data, dist).notes
        remarks += fit_as(rng.poisson(2, size), phreg.Poisson(2)).notes
    assert all(remark.startswith(("The data reject", "The fit's")) for remark in remarks)
    assert len(remarks) <= 8  # of 75 tests at the level of 5%


def test_a_rejected_moment_fit_names_the_shape():
    notes = " ".join(phreg.fit(HUMPS).notes)
    assert "The data reject this fit" in notes
    assert "match='shape'" in notes


def test_a_poor_fit_says_why_and_what_would_help():
    humps = said(Samples(HUMPS), Chain.erlang(2, 0.4))
    assert "More phases would help" in humps
    assert "delay" not in humps
    wide = Chain.hyperexponential([0.5, 0.5], [0.1, 1])
    assert "No order mends that" in said(Samples(HUMPS), wide, form="hyperexponential")
    assert "form" not in said(Samples(HUMPS), wide)
    delayed = said(Samples(50 + WAITS), Chain.erlang(4, 4 / 52))
    assert (
        f"need about {float(f'{(50 + WAITS).mean() ** 2 / WAITS.var():.2g}'):.0f} phases" in delayed
    )
    assert "No value is below 50." in delayed
    timeouts = said(Samples(np.minimum(WAITS, 2)), Chain.erlang(3, 1))
    assert f"{np.mean(WAITS > 2):.0%} of them equal 2" in timeouts


def test_a_fit_that_is_too_wide_for_a_few_values():
    assert "wider than the data" in said(Samples(np.linspace(90, 110, 9)), Chain.erlang(20, 0.2))


def test_an_extrapolated_mean():
    lives = Samples([*np.linspace(10, 1300, 28), 1370], [1] * 28 + [4128], [0] * 28 + [1])
    remark = said(lives, Chain.exponential(5e-6))
    assert "extrapolated" in remark
    assert "past 1370" in remark
    assert "28 of 4,156 units" in remark
    mostly_seen = Samples(np.minimum(WAITS, 8), censored=WAITS > 8)
    assert said(mostly_seen, Chain.exponential(0.5)) == ""


def test_probability_where_no_value_could_be_seen():
    x = WAITS[(WAITS > 1) & (WAITS < 4)]
    remark = said(Intervals(x, x, entry=1, cutoff=4), Chain.exponential(0.5))
    assert remark.startswith("The fit puts 39% before the first entry, at 1, and 14% past")


@pytest.mark.parametrize("memory", [0.5, -0.5])
def test_a_correlated_trace(memory):
    trace = np.exp(scipy.signal.lfilter([1], [1, -memory], RNG.normal(size=400)))
    assert "a queue will feel it" in said(Samples(trace), Chain.exponential(1))
    assert "correlated" not in said(Samples(RNG.permutation(trace)), Chain.exponential(1))


@pytest.mark.parametrize(("step", "call"), [(1, "from_rounded(values)"), (60, "(values, 60)")])
def test_coarse_values_are_told_of_rounding_and_not_of_phases(step, call):
    remark = said(Samples(step * np.round(WAITS)), Chain.exponential(1 / step))
    assert "reject" in remark
    assert call in remark
    assert "order" not in remark
    assert "phases" not in remark


def test_many_zeros_are_no_sign_of_rounding():
    x = np.where(RNG.random(2000) < 0.4, 0, np.ceil(100 * WAITS))
    assert said(Samples(x), Chain([(1, 1 / 200, 0.6, 0)]), zero_mass="free") == ""


def test_a_count_fit_that_misses_the_zeros():
    counts = Samples([0, 5, 6], [600, 200, 200])
    for target in counts, counts.summary():
        notes = " ".join(phreg.fit(target, discrete=True).notes)
        assert "misses the share of zeros" in notes
        assert "zero_mass=0.6 " in notes


def test_a_rejection_tells_its_figures_apart_and_names_ties():
    data = Samples([1, 2, 4, 20], weights=[1, 49, 40, 10])
    assert "off by 0.382, where chance and ties explain 0.381" in " ".join(phreg.fit(data).notes)


def test_a_wrong_mass_at_zero_is_not_blamed_on_the_order():
    remark = said(Samples(WAITS), Chain([(1, 0.5, 0.7, 0)], 0.3), zero_mass=0.3)
    assert "It has 30% at zero and the target 0%" in remark
    assert "More phases" not in remark
