"""Confidence intervals, beside SciPy's bootstrap and closed forms. All data are synthetic."""

import functools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats

import phreg
from phreg import Chain, Intervals, InvalidInputError, Samples
from phreg.targets.data._resampling import Population
from tests.support import builtins_and, close, method

RNG = np.random.default_rng(23)
TIMES, GAPS = RNG.lognormal(0, 0.8, 300), RNG.exponential(2, 300)
COUNTS = RNG.negative_binomial(2, 0.3, 300)
MARKS = RNG.exponential(3, 300)


def mean(dist):
    return dist.mean()


def draw(*fits, count=39, **keywords):
    return phreg.bootstrap(*fits, n_resamples=count, **{"random_state": 0, **keywords})


@functools.cache
def of_moments():
    return draw(phreg.fit(TIMES, match=2), count=999)


@functools.cache
def of_shape():
    return draw(phreg.fit(TIMES, match="shape", max_order=6))


def notes_after(draws, statistic, **keywords):
    """Those of a copy, since an interval adds to them."""
    draws = pickle.loads(pickle.dumps(draws))
    draws.interval(statistic, **keywords)
    return " ".join(draws.notes)


def by_scipy(data, statistic, **keywords):
    rng = np.random.default_rng(1)
    found = scipy.stats.bootstrap(
        data, statistic, n_resamples=2000, method="percentile", random_state=rng, **keywords
    )
    return np.array(found.confidence_interval)


def agrees(found, expected, share):
    """Each end, to within a share of the width."""
    return (np.abs(np.array(found) - expected) <= share * (expected[1] - expected[0])).all()


def exponential(request):
    """A stranger's method, which knows nothing of weights, orders or guesses."""
    dist = Chain.exponential(1 / request.target.values.mean())
    return phreg.Offer(1, lambda: dist) if request.match == "shape" else phreg.Refusal("shapes")


def fit_by(offer, data, **keywords):
    registry = builtins_and(stranger=method(offer))
    return phreg.fit(data, match="shape", method="stranger", registry=registry, **keywords)


# Intervals


@pytest.mark.parametrize("confidence", [0.5, 0.95])
def test_moments_get_the_intervals_of_scipy(confidence):
    found = of_moments().interval(lambda dist: [dist.mean(), dist.std()], confidence)
    ends = [by_scipy([TIMES], f, confidence_level=confidence) for f in (np.mean, np.std)]
    assert agrees(found, np.transpose(ends), 0.1)


def test_the_ends_are_order_statistics_in_the_shape_of_the_statistic():
    draws = of_moments()
    means = np.sort([dist.mean() for dist in draws.dists])
    assert draws.interval(mean) == (means[24], means[-25])
    low, high = draws.interval(lambda dist: dist.mean() * np.array([[1, -1, 2]]))
    assert low.tolist() == [[means[24], -means[-25], 2 * means[24]]]
    assert high.shape == (1, 3)


def test_two_fits_are_drawn_apart_and_give_the_mean_wait():
    def wait(service, gaps, axis=-1):
        return (service**2).mean(axis) / (gaps.mean(axis) - service.mean(axis)) / 2

    draws = draw(phreg.fit(TIMES, match=2), phreg.fit(2 * TIMES, match=1), count=600)
    found = draws.interval(
        lambda service, gaps: phreg.queues.mg1(1 / gaps.mean(), service).mean_wait
    )
    assert agrees(found, by_scipy([TIMES, 2 * TIMES], wait), 0.15)
    assert [note[:6] for note in draws.notes] == ["Fit 1:", "Fit 2:"]
    assert len(draws.dists[0]) == 2


def test_weights_count_as_so_many_rows():
    values, weights = np.unique(COUNTS, return_counts=True)
    draws = draw(phreg.fit(Samples(values, weights), discrete=True), count=500)
    assert agrees(draws.interval(mean), by_scipy([COUNTS], np.mean), 0.1)
    low, high = draws.interval(lambda dist: dist.ppf(0.9))
    assert low % 1 == high % 1 == 0
    assert low <= np.quantile(COUNTS, 0.9) <= high


def test_many_rows_are_merged_without_a_change_to_the_noise():
    values = RNG.lognormal(0, 1, 50_000)
    draws = draw(phreg.fit(values), count=400)
    normal = values.mean() + np.array([-1.96, 1.96]) * scipy.stats.sem(values)
    assert agrees(draws.interval(mean), normal, 0.1)


def test_merged_rows_keep_their_kind_and_their_window():
    entry, life = RNG.exponential(size=(2, 6000))
    lower = entry + life
    upper = lower + RNG.choice([0, 1, np.inf], 6000)
    rows = Population.of(Intervals(lower, upper, entry=entry)).merged(False)
    data, exact = rows.data(), lower == upper
    assert len(data) < 6000 == data.size
    assert data.weights @ (data.lower == data.upper) == exact.sum()
    assert data.weights @ np.isinf(data.upper) == np.isinf(upper).sum()
    assert data.weights @ (data.lower - data.entry) == close(life.sum(), 1e-12)


def test_censored_rows_stay_whole():
    seen, ended = np.minimum(TIMES, MARKS), TIMES <= MARKS
    draws = draw(phreg.fit(Samples(seen, censored=~ended), order=1), count=79)
    expected = by_scipy([seen, ended], lambda t, e, axis: t.sum(axis) / e.sum(axis), paired=True)
    assert agrees(draws.interval(mean), expected, 0.25)


EDGES = np.array([0, 1, 2, 4, 8, np.inf])
EARLY = GAPS < 2 * MARKS
PARTIAL = {
    "intervals": Intervals(np.floor(GAPS), np.floor(GAPS) + 1),
    "histogram": Intervals.from_histogram(np.histogram(GAPS, EDGES)[0], EDGES),
    "late entry": Intervals(MARKS + GAPS, MARKS + GAPS, entry=MARKS),
    "cutoff": Intervals(GAPS[EARLY], GAPS[EARLY], cutoff=2 * MARKS[EARLY]),
}


@pytest.mark.parametrize("data", PARTIAL.values(), ids=PARTIAL)
def test_partial_data_have_the_noise_that_their_likelihood_shows(data):
    found = phreg.fit(data, order=1)
    centre, draws = found.dist.mean(), draw(found, count=50)
    logliks = [data.loglik(Chain.exponential(1 / (centre + step))) for step in (-0.01, 0, 0.01)]
    error = 0.01 / np.sqrt(-np.diff(logliks, 2)[0])
    means = np.array([dist.mean() for dist in draws.dists])
    assert abs(means.mean() - centre) < 0.5 * error
    assert means.std() == close(error, 0.35)


def test_a_shape_gets_richer_fits_and_the_width_of_the_datas_own_percentiles():
    draws, levels = of_shape(), [0.05, 0.5, 0.9]
    assert {dist.order for dist in draws.dists} == {draws.fits[0].order, 6}
    low, high = draws.interval(lambda dist: dist.ppf(levels))
    truth = scipy.stats.lognorm(0.8).ppf(levels)
    assert ((low < truth) & (truth < high)).all()
    own = by_scipy([TIMES], lambda x, axis: np.quantile(x, levels, axis))
    assert high - low == close(own[1] - own[0], 0.5)
    assert draws.notes == ()


def test_the_bias_of_few_phases_is_covered():
    law = scipy.stats.lognorm(0.8)
    values = law.ppf((np.arange(2000) + 0.5) / 2000)
    rough, pinned = (phreg.fit(values, match="shape", **k) for k in ({"tol": 0.1}, {"order": 1}))
    low, high = draw(rough, count=12).interval(lambda dist: dist.ppf(0.05))
    assert rough.order <= 2
    assert low < rough.dist.ppf(0.05) < law.ppf(0.05) < high
    assert "not how far it is from the true shape" in draw(pinned, count=2).notes[0]


@pytest.mark.parametrize(("data", "discrete"), [(TIMES, False), (COUNTS, True)])
def test_each_resample_keeps_its_own_moments(data, discrete):
    keywords = {"keep": 2, "max_order": 5}, {"match": 2}
    kept, plain = (draw(phreg.fit(data, discrete=discrete, **k), count=5) for k in keywords)
    assert [d.var() for d in kept.dists] == close([d.var() for d in plain.dists], 1e-9)


@pytest.mark.parametrize("match", [2, "shape"])
def test_the_requirements_hold_in_every_resample(match):
    found = phreg.fit(TIMES**2, match=match, form="hyperexponential", max_order=3)
    for dist in draw(found, count=5).dists:
        assert dist.order <= 3
        assert not any(block.proceed for block in dist.blocks)


def test_the_share_of_zeros_is_drawn_unless_it_was_required():
    values = np.append(TIMES, np.zeros(100))
    low, high = draw(phreg.fit(values), count=99).interval(lambda dist: dist.zero_mass)
    assert agrees([low, high], scipy.stats.binom(400, 0.25).ppf([0.025, 0.975]) / 400, 0.25)
    fixed = draw(phreg.fit(values, zero_mass=0.1))
    assert fixed.interval(lambda dist: dist.zero_mass) == close((0.1, 0.1), 1e-12)


@pytest.mark.parametrize("size", [300, 6000])
def test_a_strangers_method_needs_no_change(size):
    values = np.random.default_rng(0).exponential(size=size)
    normal = values.mean() + np.array([-1.96, 1.96]) * scipy.stats.sem(values)
    assert agrees(draw(fit_by(exponential, values), count=199).interval(mean), normal, 0.2)


# Nothing is dropped in silence


def test_an_overloaded_queue_is_an_infinite_wait():
    draws, rate = draw(phreg.fit(TIMES)), 0.98 / TIMES.mean()
    low, high = draws.interval(lambda dist: phreg.queues.mg1(rate, dist).wait.sf([1, 2]))
    overloads = sum(rate * dist.mean() >= 1 for dist in draws.dists)
    assert (low < 1).all()
    assert (high == np.inf).all()
    assert f"overloaded in {overloads} of 39" in draws.notes[-1]
    assert "If this is a service level, ask for 1 minus it" in draws.notes[-1]
    assert draws.interval(lambda dist: phreg.queues.mg1(9, dist).mean_wait) == (np.inf, np.inf)


def test_resamples_without_a_fit_are_counted():
    def choosy(request):
        is_low = request.target.values.mean() <= TIMES.mean()
        return exponential(request) if is_low else phreg.Refusal("is too long")

    high = sum(d.mean() > TIMES.mean() for d in draw(fit_by(exponential, TIMES)).dists)
    draws = draw(fit_by(choosy, TIMES))
    assert (draws.failed, len(draws.dists)) == (high, 39 - high)
    assert f"{high} of 39 resamples could not be fitted" in str(draws)
    assert "is too long" in draws.notes[-1]
    assert repr(draws) == f"<Bootstrap of 39 resamples, {high} not fitted>"


@pytest.mark.parametrize("values", [[1, 1, 2], [0, 0, 0, 1, 3]])
def test_resamples_of_one_value_are_counted_too(values):
    draws = draw(phreg.fit(values))
    assert draws.failed > 0
    assert "With only" in draws.notes[0]
    assert all(dist.var() > 0 or dist.mean() == 0 for dist in draws.dists)


def test_a_resample_of_counts_that_are_all_zero_is_fitted():
    draws = draw(phreg.fit(phreg.Samples([0] * 12 + [3]), discrete=True, match="shape"))
    assert (draws.failed, draws.interval(mean)[0]) == (0, 0)


def test_no_fit_of_any_resample_is_an_error():
    def only_once(request):
        is_first = np.array_equal(request.target.values, TIMES)
        return exponential(request) if is_first else phreg.Refusal("has ties")

    with pytest.raises(phreg.NoFitError, match=r"(?s)none of the 39 resamples.*has ties"):
        draw(fit_by(only_once, TIMES))


def test_a_statistic_without_a_value_is_counted():
    draws = draw(phreg.fit(TIMES))
    low, high = draws.interval(lambda d: d.mean() if d.mean() < TIMES.mean() else np.nan)
    assert low < high < TIMES.mean()
    assert "The statistic has no value in" in " ".join(draws.notes)


@pytest.mark.parametrize(
    ("statistic", "note"),
    [
        (lambda dist: dist.ppf(0.001), "300 values are too few for p0.1, which needs about 5,000"),
        (lambda dist: dist.ppf([0.5, 0.99]), "too few for p99, which needs about 500"),
        (lambda dist: dist.ppf([0.05, 0.9]), ""),
        (lambda dist: dist.hazard([0.01, 50]), ""),
    ],
)
def test_a_percentile_beyond_the_data_gets_a_note(statistic, note):
    found = notes_after(of_shape(), statistic)
    assert note in found
    assert bool(found) == bool(note)


def test_other_notes():
    assert "only the noise in the 2 moments" in of_moments().notes[0]
    assert "needs 199 resamples" in notes_after(of_shape(), mean, confidence=0.99)
    drifting = TIMES * np.linspace(1, 9, 300)
    assert "correlated" in draw(phreg.fit(drifting)).notes[0]
    cut_short = phreg.fit(Samples(np.minimum(TIMES, 1), censored=TIMES > 1), order=1)
    assert "data end before p90" in notes_after(draw(cut_short, count=5), lambda d: d.ppf(0.9))


# Refusals


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: phreg.fit(mean=1, scv=2), "a fit of moments alone"),
        (lambda: phreg.fit(Samples(TIMES).summary()), "a fit of moments alone"),
        (lambda: phreg.fit(quantiles={0.5: 1, 0.9: 4}, order=1), "a fit of quantiles"),
        (lambda: phreg.fit(scipy.stats.gamma(2.5)), "a fit of a law"),
        (lambda: phreg.from_json(phreg.fit(TIMES).to_json()), "nothing to resample"),
        (lambda: pickle.loads(pickle.dumps(fit_by(exponential, TIMES))), "its registry"),
        (lambda: phreg.fit(Samples([1, 2, 5], [2, 0.5, 1])), "a weight is 0.5"),
        (lambda: phreg.fit([3], match=1), "needs from 2"),
        (lambda: TIMES, "takes fits"),
    ],
)
def test_what_is_no_sample_is_refused(make, reason):
    given = make()
    with pytest.raises(InvalidInputError, match=reason):
        phreg.bootstrap(given)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda draws: phreg.bootstrap(), "needs a fit"),
        (lambda draws: draw(*draws.fits, count=1), "n_resamples"),
        (lambda draws: draw(*draws.fits, count=10**6), "at most 100,000"),
        (lambda draws: draw(*draws.fits, random_state=-1), "random_state"),
        (lambda draws: draw(*draws.fits, progress=True), "progress must be"),
        (lambda draws: draws.interval(mean, 95), "between 0 and 1"),
        (lambda draws: draws.interval("mean"), "must be a function"),
        (lambda draws: draws.interval(lambda dist: "long"), "the statistic"),
        (lambda draws: draws.interval(lambda dist: np.ones(dist.order)), "one shape"),
        (lambda draws: draws.plot([]), "three axes"),
    ],
)
def test_wrong_calls(call, reason):
    with pytest.raises(InvalidInputError, match=reason):
        call(of_shape())


# Seeds, progress, pickles and pictures


def test_the_same_seed_gives_the_same_result_in_any_unit():
    found, scaled = (phreg.fit(unit * TIMES, match="shape", order=2) for unit in (1, 3600))
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first = draw(found, count=3)
    assert draw(found, count=3, random_state=np.random.default_rng(0)).dists == first.dists
    assert draw(found, count=3, random_state=None).dists != first.dists
    assert draw(scaled, count=3).interval(mean) == close(
        3600 * np.array(first.interval(mean)), 1e-6
    )
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_progress_rises_to_one():
    seen = []
    fits = phreg.fit(TIMES), phreg.fit(GAPS, match="shape", max_order=2)
    draw(*fits, count=3, progress=lambda fraction, message: seen.append((fraction, message)))
    assert [fraction for fraction, _ in seen] == sorted(fraction for fraction, _ in seen)
    assert (seen[0][0], seen[-1]) == (0, (1, "resample 3 of 3"))


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError, phreg.NoFitError])
@pytest.mark.parametrize("when", ["resampling", "likelihood", "resample 1"])
def test_progress_can_cancel(when, error):
    def cancel(_, message):
        if message.startswith(when):
            raise error("enough")

    with pytest.raises(error, match="enough"):
        draw(*of_shape().fits, progress=cancel)


def test_results_and_their_fits_pickle():
    draws = of_shape()
    copy = pickle.loads(pickle.dumps(draws))
    assert (copy.dists, copy.fits, copy.notes) == (draws.dists, draws.fits, draws.notes)
    assert draw(*copy.fits, count=2).dists == draw(*draws.fits, count=2).dists
    stranger = draw(fit_by(exponential, TIMES))
    assert pickle.loads(pickle.dumps(stranger)).interval(mean) == stranger.interval(mean)


def test_the_band_is_the_interval_of_the_survival_function():
    fits = phreg.fit(TIMES), phreg.fit(COUNTS, discrete=True)
    draws = draw(*fits, count=19)
    notes, axes = draws.notes, draws.plot(confidence=0.8)
    assert (len(axes), draws.notes) == (6, notes)
    (band,) = (each for each in axes[1].collections if each.get_label() == "80% band")
    x, y = band.get_paths()[0].vertices.T
    at = x[np.abs(x - 2).argmin()]
    assert sorted(y[x == at]) == close(draws.interval(lambda dist, _: dist.sf(at), 0.8), 1e-9)
    assert "80% band" in axes[4].get_legend_handles_labels()[1]
    plt.close("all")
