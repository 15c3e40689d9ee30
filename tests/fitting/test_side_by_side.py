"""The report's table of target and fit, and the note that names the keyword which mends it."""

import pickle

import numpy as np
import pytest
from scipy import stats

import phreg
from phreg import Chain, Intervals, Law, Samples
from phreg.results._fit import keywords_of, with_intervals
from tests.support import ROOT, close
from tests.verdicts import fit_as, said

LIVES = [12, 25, 31, 38, 58, 83, 95, 104, 126, 135]
WAITS = np.random.default_rng(0).exponential(2, 1000)
LEVELS = {"p1": 0.01, "p10": 0.1, "p50": 0.5, "p90": 0.9, "p99": 0.99}


def table(fit):
    return {row.label: (row.target, row.fit) for row in fit._details.table.rows}


def test_the_table_of_data():
    rows = table(fit_as(WAITS, Chain.exponential(0.5)))
    assert (rows.pop("least"), rows.pop("largest")) == ((WAITS.min(), None), (WAITS.max(), None))
    expected = {"mean": (WAITS.mean(), 2), "std": (WAITS.std(), 2)}
    for label, level in LEVELS.items():
        expected[label] = np.sort(WAITS)[round(1000 * level) - 1], -2 * np.log1p(-level)
    assert rows == {label: close(pair, 1e-9) for label, pair in expected.items()}


def test_it_has_only_what_the_target_can_tell():
    def told(target):
        rows = table(fit_as(target, Chain.exponential(0.5)))
        return [label for label, (value, _) in rows.items() if value is not None]

    assert told(LIVES) == ["mean", "std", "least", "p10", "p50", "p90", "largest"]
    censored = Samples(np.minimum(WAITS, 2), censored=WAITS > 2)
    assert told(censored) == ["least", "p1", "p10", "p50", "largest"]
    assert told(Intervals.from_rounded(np.floor(WAITS), how="down"))[1:-1] == ["p50", "p90", "p99"]
    assert table(phreg.fit(mean=1)) == {}
    assert "infinite" in str(fit_as(stats.lomax(1.5), Chain.exponential(0.5))).split("std")[-1]


def test_truncated_data_are_compared_within_their_window():
    seen = WAITS[WAITS > 1]
    fit = fit_as(Intervals(seen, seen, entry=1), Chain.exponential(0.5))
    assert table(fit)["p50 given X > 1"][1] == close(1 + 2 * np.log(2), 1e-9)
    assert not any("The fit's" in note for note in fit.notes)


def test_the_table_is_saved_with_its_intervals():
    fit = with_intervals(phreg.fit(LIVES), lambda of: (1, of(Chain.exponential(1))), 0.9)
    assert "90% interval" in str(fit)
    assert "1 to 0.6931" in fit._repr_html_()
    assert str(phreg.from_json(fit.to_json())) == str(pickle.loads(pickle.dumps(fit))) == str(fit)


def test_a_fit_keeps_what_a_refit_needs():
    fits = [
        phreg.fit(LIVES, zero_mass="free"),
        *phreg.compare(LIVES, match=3),
        *phreg.frontier(LIVES, max_order=2),
    ]
    for fit in fits:
        again = phreg.fit(LIVES, **keywords_of(pickle.loads(pickle.dumps(fit))))
        assert (again.method, again.order) == (fit.method, fit.order)


def test_early_failures_name_the_left_tail_unless_it_was_asked_for():
    law = stats.weibull_min(3, scale=1000)
    (note,) = (fit := phreg.fit(law)).notes
    assert "p1 is 41.77, for the law's 215.8" in note
    assert "left_tail=" in note
    assert "left_tail=" not in said(law, fit.dist, left_tail=0.01)


def test_the_keyword_that_is_named_mends_the_early_failures():
    law = stats.weibull_min(3, scale=1000)
    fit = phreg.fit(law, left_tail=1e-3, order=10)
    assert (fit.dist.ppf(0.01), fit.notes) == (close(law.ppf(0.01), 0.05), ())


def test_the_left_tail_is_not_advised_after_a_delay():
    (note,) = phreg.fit(stats.pareto(3.5)).notes
    assert ("p1 is" in note, "left_tail=" in note, "match='shape'" in note) == (True, False, True)


def test_a_lost_variance_names_keep():
    x = np.append(WAITS, 500)
    wide = Chain.hyperexponential([1000 / 1001, 1 / 1001], [1 / WAITS.mean(), 1 / 500])
    assert f"std is {wide.std():.4g}, for the data's {x.std():.4g}. With keep=2" in said(x, wide)


def with_a_far_tail(size):
    """Exponential but for 3 values in 1,000, which leave the table's figures within bounds."""
    x = stats.expon.ppf((np.arange(size) + 0.5) / size)
    x[-3 * size // 1000 :] += 2
    return x


@pytest.mark.parametrize(
    "kind",
    [
        Samples,
        lambda x: Samples(np.minimum(x, 10), censored=x > 10),
        lambda x: Intervals.from_rounded(np.round(10 * x) / 10, 0.1),
        lambda x: Intervals(x[x > 1], x[x > 1], entry=1),
    ],
)
def test_a_lost_tail_of_data_is_noted_where_chance_cannot_explain_it(kind):
    dist = Chain.exponential(1)
    assert "tail is too light" in said(kind(with_a_far_tail(20_000)), dist)
    assert "too light" not in said(kind(with_a_far_tail(1000)), dist)
    assert "too light" not in said(kind(np.random.default_rng(0).exponential(1, 20_000)), dist)


def test_the_note_on_a_lost_tail_has_its_figures_and_its_cure():
    x = with_a_far_tail(20_000)
    point = np.sort(x)[-21]
    figures = f"P(X > {point:.4g}) is {np.exp(-point):.2g} in place of the data's 0.001."
    assert said(x, Chain.exponential(1), order=1).endswith(
        f"{figures} More phases would help: raise order=."
    )
    assert "margin" not in said(x, Chain.exponential(1))
    assert phreg.fit(x, match=1).notes[0].endswith("match='shape' fits the shape.")


def test_a_margin_of_0_is_advised_for_a_lost_tail_and_mends_it():
    path = ROOT / "docs/examples/buckets.csv"
    buckets = phreg.read_samples(path, upper="le", weight="count", cumulative=True)
    assert "options={'margin': 0}" in " ".join(phreg.fit(buckets).notes)
    assert "too light" not in " ".join(phreg.fit(buckets, options={"margin": 0}).notes)


def test_a_few_values_are_told_that_moments_miss_the_ends():
    assert "does not follow the ends" in phreg.fit(LIVES).notes[0]
    assert "keep=2" in phreg.fit(LIVES).notes[0]
    assert not said(LIVES, Chain.erlang(2, 2 / 70.7))


@pytest.mark.parametrize(
    ("factor", "is_noted"), [(0.73, True), (0.77, False), (1.23, False), (1.27, True)]
)
def test_a_figure_is_off_from_a_quarter_on(factor, is_noted):
    law = phreg.mixture([0.02, 0.98], [Chain.exponential(1), Chain.erlang(2, 0.01)])
    dist = phreg.mixture([0.02, 0.98], [Chain.exponential(1 / factor), Chain.erlang(2, 0.01)])
    assert said(law, dist).startswith("The fit's p1 is") == is_noted


def test_no_more_phases_are_advised_where_they_cannot_help():
    law, poor = stats.gamma(5), Chain.exponential(0.2)
    assert "More phases" in said(law, poor)
    assert "More phases" not in said(law, poor, form="hyperexponential")
    assert "max_stiffness" not in said(law, poor, max_stiffness=2)
    assert "limits of max_stiffness=2" in said(law, Chain.hypoexponential([1, 2]), max_stiffness=2)
    padded = phreg.Offer(1, lambda: poor).padded(3).build()
    assert "More phases" not in said(law, padded, order=3)
    found = phreg.fit(law, match="shape", form="hyperexponential", order=12)
    assert "More phases" not in " ".join(found.notes)


def test_a_report_that_is_read_late_is_of_the_law_that_was_fitted():
    fits, reports = [], []
    for k in 1, 2, 4:
        law = Law(sf=lambda x: np.exp(-((k * x) ** 2)))  # noqa: B023
        fits.append(phreg.fit(law))
        reports.append(str(phreg.fit(law)))
    assert [str(fit) for fit in fits] == reports
    assert [fit.quality["cdf_error"] for fit in fits] == close([0.0266746] * 3, 1e-5)


@pytest.mark.parametrize("kind", [Samples, lambda x, weights: Intervals(x, x + 1, weights=weights)])
def test_a_report_that_is_read_late_is_of_the_data_that_were_fitted(kind):
    x, weights = WAITS[:50].copy(), np.ones(50)
    early, late = (fit_as(kind(x, weights), Chain.exponential(0.5)) for _ in range(2))
    report = str(early)
    x *= 3
    weights[:10] = 50
    assert str(late) == report


@pytest.mark.parametrize("target", [WAITS, stats.gamma(2.5)])
def test_nothing_of_the_report_is_worked_out_until_it_is_read(target, monkeypatch):
    asked = []
    monkeypatch.setattr(Chain, "_kernel", lambda dist: asked.append(dist) or 1 / 0)
    fit = phreg.fit(target)
    assert not asked
    assert (bool(fit.notes), bool(asked)) == (True, True)


def test_a_changed_law_without_a_record_is_not_compared():
    law = stats.gamma(2.5, scale=1)
    fit = phreg.fit(law)
    law.kwds["scale"] = 9
    assert "cdf_error" not in fit.quality
    assert "has changed since it was fitted" in fit.notes[0]


def test_max_stiffness_of_counts_is_said_to_be_ignored():
    assert "ignored" in phreg.fit(mean=3, var=5, discrete=True, max_stiffness=3).notes[0]


def test_a_number_of_moments_may_be_a_whole_float():
    summary = Samples(LIVES).summary()
    assert summary.moments(2.0) == summary.moments(2) == summary.moments().first(2.0)


@pytest.mark.parametrize(
    ("keywords", "key"), [({"match": 5}, "r"), ({"match": "shape", "order": 2}, "scale")]
)
def test_the_keys_of_a_former_winner_can_be_looked_up(keywords, key):
    fit = phreg.fit(stats.lognorm(0.5), **keywords)
    assert fit.method in ("moment-search", "minimax")
    for each in fit, phreg.from_json(fit.to_json()), pickle.loads(pickle.dumps(fit)):
        params = pickle.loads(pickle.dumps(each.params))
        assert (params["n"], params.get("n"), params[key]) == (fit.order, fit.order, None)
        assert ("n" in params, params.get(key, 7), " n=" in each.explain()) == (False, 7, False)
        with pytest.raises(KeyError):
            params["nothing"]


def test_a_last_unit_at_risk_is_no_spike_but_a_tie_is():
    rng = np.random.default_rng(0)
    lives = np.append(rng.uniform(100, 1000, 149), 1001)
    censored = np.append(rng.random(149) < 0.8, False)
    assert "spike" not in str(phreg.fit(phreg.Samples(lives, censored=censored), order=1))
    tied = np.append(lives, [700] * 50)
    assert "25% of them equal 700" in str(phreg.fit(tied, match="shape", order=1))


def test_tiny_weights_of_censored_data_still_get_their_table():
    data = phreg.Samples([5, 15, 13], [9e-56, 3e-56, 11e-56], censored=[False, True, False])
    assert "p50" in str(phreg.fit(data, order=1))
