"""Mixtures of counts, and sums of a random number of copies."""

import json
import math
import pickle

import numpy as np
import pytest
import scipy.stats

import phreg
import phreg.cli
from phreg import BinomialMixture, Chain, NegativeBinomialMixture, Poisson
from tests.support import close

STEPS = phreg.DiscretePhaseType([0.5, 0.4], [[0.5, 0.3], [0.2, 0.7]])


def count(mean, var, **keywords):
    return phreg.fit(mean=mean, var=var, discrete=True, **keywords).dist


def test_the_stock_for_a_lead_time_of_5_or_15_days():
    daily = count(20, 36)
    listed = scipy.stats.rv_discrete(values=([5, 15], [0.8, 0.2]))
    totals = [
        daily.repeated(phreg.mixture([0.8, 0.2], [5, 15])),
        daily.repeated(listed),
        phreg.mixture([0.8, 0.2], [daily.repeated(5), daily.repeated(15)]),
    ]
    for total in totals:
        assert total.ppf(0.95) == 315
        assert total.stats("mv") == close((140, 7 * 36 + 400 * 16), 1e-13)
    assert phreg.fit_many(mean=[20], var=36, discrete=True).repeated(listed).ppf(0.95) == 315


@pytest.mark.parametrize("rate", [0.01, 3, 400])
@pytest.mark.parametrize(
    ("number", "own"),
    [
        (scipy.stats.nbinom(3, 0.3), NegativeBinomialMixture([1], [3], [7 / 3])),
        (scipy.stats.poisson(40), Poisson(40)),
        (scipy.stats.binom(30, 1 - 2**-20), BinomialMixture([1], [30], 1 - 2**-20)),
    ],
)
def test_both_tails_against_a_sum_over_the_number(rate, number, own):
    total, n = Poisson(rate).repeated(own), np.arange(2500)[:, None]
    x = np.concatenate([total.ppf([1e-60, 1e-9, 0.3]), total.isf([0.1, 1e-9, 1e-60])])
    weights, given = number.pmf(n), scipy.stats.poisson(rate * n)
    for curve in "pmf", "cdf", "sf":
        expected = (weights * getattr(given, curve)(x)).sum(axis=0)
        assert getattr(total, curve)(x) == close(expected, 2e-9), curve
    loss = rate * n * given.sf(x - 1) - x * given.sf(x)
    assert total.loss(x) == close((weights * loss).sum(axis=0), 1e-8)


def test_a_count_that_is_never_near_zero():
    n, x = np.arange(1, 4)[:, None], np.array([90, 200, 310])
    for rate in np.linspace(90, 110, 8):  # E exp(-t Y) is lost beside 1
        expected = scipy.stats.binom(3, 0.4).pmf(n) * scipy.stats.poisson(rate * n).sf(x)
        total = Poisson(rate).repeated(BinomialMixture([1], [3], 0.4))
        assert total.sf(x) == close(expected.sum(axis=0), 1e-11)


def test_a_geometric_number_of_geometric_counts_is_geometric():
    def geometric(mean):
        return phreg.fit(mean=mean, discrete=True, method="discrete-minimal").dist

    for one, number in (4, 5), (1e3, 1e4), (1.5, 1e4):
        total, exact = (
            geometric(one).repeated(geometric(number)),
            scipy.stats.geom(1 / one / number),
        )
        x = np.floor(one * number * np.array([0.1, 1, 100, 2000]))
        assert total.logsf(x) == close(exact.logsf(x), 1e-8)
        assert total.stats("mvsk") == close(exact.stats("mvsk"), 1e-9)


@pytest.mark.parametrize(
    "total",
    [
        STEPS.repeated(STEPS),
        count(2.5, 1).repeated(count(3, 9, zero_mass=0.2)),
        (count(1, 2) + count(2.5, 0.25)).repeated(count(2.5, 1).repeated(2)),
        count(1, 2).repeated(count(2.5, 1)).repeated(count(1.5, 0.5)).repeated(2),
        phreg.mixture([0.2, 0.3, 0.5], [0, STEPS, count(4, 10)]).repeated(count(2.5, 1)) + STEPS,
    ],
)
def test_the_phase_type_form_is_the_same_law(total):
    matrix, x = total.to_phase_type(), np.array([0, 1, 2, 7, 30, 127, 128, 500, 2100])
    assert (matrix.order, matrix.support()) == (total.order, total.support())
    for curve in "pmf", "cdf", "sf", "loss":
        assert getattr(total, curve)(x) == pytest.approx(getattr(matrix, curve)(x), 1e-9, 1e-280)
    for k in 3, 4, 25:
        assert total.moment(k) == close(matrix.moment(k), 1e-11)
    assert total.stats("mvsk") == close(matrix.stats("mvsk"), 1e-10)
    assert json.loads(total.to_json())["version"] == 3
    assert phreg.from_json(total.to_json()) == pickle.loads(pickle.dumps(total)) == total
    draws = total.rvs(20_000, random_state=1)
    assert np.abs((draws[:, None] <= x).mean(axis=0) - total.cdf(x)).max() < 0.015


def test_a_simpler_type_is_kept_with_its_format():
    geometrics = phreg.mixture([0.5, 0.5], [count(2, 14), count(4, 10)])
    for dist in geometrics, phreg.mixture([0.8, 0.2], [5, 15]), STEPS.repeated(count(1, 0)):
        assert json.loads(dist.to_json())["version"] == 1
    assert geometrics.stats("mv") == close((3, 13), 1e-14)
    assert Poisson(2).repeated(count(3, 0)) == Poisson(6)


def test_a_law_of_another_library_as_the_number():
    days = phreg.Law(scipy.stats.gamma(2.5, scale=1.5)).in_steps(how="dates")
    for number in days, scipy.stats.poisson(3.75), scipy.stats.Binomial(n=15, p=0.25):
        assert Poisson(2).repeated(number).mean() == close(7.5, 1e-13)


def test_a_random_number_of_durations():
    geometric = phreg.DiscretePhaseType([1], [[0.75]])
    assert Chain.exponential(2).repeated(geometric) == Chain.exponential(0.5)
    one = Chain([(2, 3.0, 0.5, 0.5), (1, 0.5, 0.2, 0.0)], zero_mass=0.3)
    total, n = one.repeated(STEPS), np.arange(600)
    for s in 0.1, 5.0:
        assert total.laplace(s) == close(STEPS.pmf(n) @ one.laplace(s) ** n, 1e-13)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Chain.exponential(1).repeated(Poisson(2)), "not of phase type"),
        (lambda: Chain.erlang(99, 1).repeated(count(99, 1)), "limit is 5,000"),
        (lambda: STEPS.repeated(Chain.exponential(1)), "takes fractions.*in_steps"),
        (lambda: STEPS.repeated(scipy.stats.gamma(2)), "takes fractions.*in_steps"),
        (lambda: STEPS.repeated(scipy.stats.poisson(2, loc=0.5)), "takes fractions"),
        (lambda: STEPS.repeated(scipy.stats.poisson(2, loc=-1)), "as low as -1"),
        (lambda: STEPS.repeated(scipy.stats.poisson), "needs its parameters"),
        (lambda: STEPS.repeated(scipy.stats.geom(1e-4)), "over 5,000 beyond its least"),
        (lambda: STEPS.repeated([5, 5, 15]), "or their fit"),
        (lambda: STEPS.repeated(phreg.Samples([5, 5, 15])), "or their fit"),
        (lambda: phreg.fit_many(mean=[1, 1], scv=3).repeated([2, 4000]).sf(1), "row 1: .*5,000"),
        (lambda: STEPS.repeated(Poisson(1e10)), "limit is 1e9"),
        (lambda: STEPS.repeated(Poisson(1e5)).sf(8e5), "worked out below"),
        (lambda: phreg.mixture([0.5, 0.5], [STEPS, Chain.exponential(1)]), "counts, or Chain"),
        (lambda: phreg.mixture([0.5, 0.5], [5, 2.5]), "whole number from 0 up, not 2.5"),
        (lambda: phreg.mixture([0.5, 0.6], [5, 15]), "add up to 1"),
        (
            lambda: phreg.fit_many(mean=[1], discrete=True).repeated(phreg.fit_many(mean=[1])),
            "not 1 duration",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        make()


@pytest.mark.parametrize("zero_mass", [None, 0.2])
@pytest.mark.parametrize("method", [None, "discrete-minimal"])
def test_a_batch_agrees_with_the_tables_of_its_rows(zero_mass, method):
    rng = np.random.default_rng(4)
    mean, lead = 10 ** rng.uniform(0, 1.2, 12), rng.uniform(0.5, 9, 12).round(1)
    var, lead_var = (
        mean**2 / 4 + mean * 10 ** rng.uniform(-0.5, 1, 12),
        lead * rng.uniform(0.5, 3, 12),
    )
    lead[:3], lead_var[:3] = [4, 0, 2.5], [0, 0, 0.1]
    daily = phreg.fit_many(mean=mean, var=var, zero_mass=zero_mass, discrete=True)
    leads = phreg.fit_many(mean=lead, var=lead_var, discrete=True, method=method)
    totals = daily.repeated(leads) + daily
    assert totals.ok.tolist() == [True, True, False, *[True] * 9]
    levels = np.array([[1e-6], [0.3], [0.95], [0.9999]])
    stock = totals.ppf(levels)
    short, loss = totals.sf(stock), totals.loss(stock)
    for row in np.flatnonzero(totals.ok):
        dist = totals[row]
        assert stock[:, row].tolist() == dist.ppf(levels[:, 0]).tolist()
        assert short[:, row] == close(dist.sf(stock[:, row]), 1e-9)
        assert loss[:, row] == close(dist.loss(stock[:, row]), 1e-9)
        assert totals.mean()[row] == close((lead[row] + 1) * mean[row], 1e-12)
    assert math.isnan(stock[0, 2])


@pytest.mark.parametrize("keywords", [{}, {"zero_mass": 0}, {"method": "discrete-minimal"}])
def test_a_constant_demand_comes_in_lots(keywords):
    lots, days = np.array([1, 20, 10**7]), scipy.stats.poisson(7)
    daily = phreg.fit_many(mean=lots, var=0, discrete=True, **keywords)
    for number in Poisson(7), phreg.fit_many(mean=[7, 7, 7], discrete=True):
        totals = daily.repeated(number)
        assert totals.ppf(0.95).tolist() == (lots * days.ppf(0.95)).tolist()
        assert totals.sf(8.25 * lots) == close([days.sf(8)] * 3, 1e-9)
        assert totals.loss(8.25 * lots) == close(lots * (7 * days.sf(7) - 8.25 * days.sf(8)), 1e-9)


def test_the_command_takes_a_lead_time_that_varies(tmp_path, capsys):
    rows = ["20,6,7,4", "20,6,7,", "20,6,2.5,0.1", "20,6,7,soon", "20,6,*,1"]
    (items := tmp_path / "items.csv").write_text(
        "\n".join(["mean,std,lead_time,lead_time_std", *rows])
    )
    command = ["batch", str(items), "--ppf", "0.95", "--no-dist", "--format", "json"]
    assert phreg.cli.main([*command, "--discrete", "--missing", "*", "--max-stiffness", "2"]) == 1
    output = capsys.readouterr()
    assert "--max-stiffness is ignored" in output.err
    varying, fixed, narrow, *unreadable = json.loads(output.out)
    assert varying["lead_ppf_0.95"] == count(20, 36).repeated(count(7, 16)).ppf(0.95)
    assert (fixed["lead_ppf_0.95"], fixed["error"]) == (167, None)
    assert "lead time" in narrow["error"]
    assert "at least 0.25" in narrow["error"]
    assert all(row["error"] and row["lead_mean"] is None for row in unreadable)
    assert phreg.cli.main(command) == 1
    assert json.loads(capsys.readouterr().out)[0]["lead_mean"] == close(140, 1e-12)


def test_a_sum_of_too_many_phases_spoils_only_its_row(tmp_path, capsys):
    rows = [
        "mean,scv,lead_time,lead_time_std",
        "1,1,4,3.4641016151377544",
        "1,3,4000,1",
        "1,1,2.5,0",
    ]
    (items := tmp_path / "items.csv").write_text("\n".join(rows))
    command = [
        "batch",
        str(items),
        "--ppf",
        "0.5",
        "--relax",
        "--max-order",
        "9",
        "--format",
        "json",
    ]
    assert phreg.cli.main(command) == 1
    output = capsys.readouterr()
    geometric, long, narrow = json.loads(output.out)
    assert geometric["lead_ppf_0.5"] == close(4 * math.log(2), 1e-9)
    assert (long["lead_ppf_0.5"], narrow["error"]) == (None, None)
    assert "limit is 5,000" in long["error"]
    assert "In 1 row, lead_time_std became" in output.err


def test_the_new_counts_are_drawn():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    import phreg.plot

    stages = count(5, 4, method="discrete-minimal")
    for dist in (
        stages,
        stages.repeated(Poisson(3)),
        phreg.mixture([0.5, 0.5], [stages, Poisson(30)]),
    ):
        x, y = phreg.plot.survival(dist).lines[0].get_data()
        assert y == close(dist.sf(x), 1e-12)
        pyplot.close("all")
    assert "2 phases\nP(leave) 0.576" in [t.get_text() for t in phreg.plot.diagram(stages).texts]
    pyplot.close("all")
