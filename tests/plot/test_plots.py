import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats
from matplotlib.figure import Figure

import phreg
from tests.support import close

DATA = np.random.default_rng(0).gamma(2, size=300)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def test_the_panels_show_the_fit():
    fit, own = phreg.fit(DATA), plt.subplots(1, 3)[1]
    density, survival, qq = fit.plot(own)
    assert [density, survival, qq] == list(own)
    x, y = density.lines[0].get_data()
    assert y == close(fit.dist.pdf(x), 1e-12)
    heights, edges, _ = density.patches[0].get_data()
    assert heights @ np.diff(edges) == close(np.mean(edges[-1] >= DATA), 1e-12)
    x, y = survival.lines[-1].get_data()
    assert (survival.get_yscale(), y) == ("log", close(fit.dist.sf(x), 1e-12))
    assert set(qq.lines[0].get_xdata()) <= set(DATA)


@pytest.mark.parametrize(
    ("keywords", "label"),
    [
        ({"target": phreg.Samples(DATA, censored=DATA > 4), "order": 2}, "Kaplan-Meier"),
        ({"target": scipy.stats.lognorm(2.5)}, "lognorm(2.5)"),
        ({"target": scipy.stats.poisson(3)}, "poisson(3)"),
        ({"target": np.round(DATA), "discrete": True}, "data"),
        ({"target": [0, 0], "discrete": True}, "data"),
        ({"target": [5], "match": 1}, "data"),
        ({"target": np.exp(5 * DATA)}, "data"),
        ({"mean": 1, "scv": 1e-4}, None),
        ({"mean": 4, "var": 10, "discrete": True}, None),
    ],
)
def test_every_kind_of_target_is_drawn(keywords, label):
    fit = phreg.fit(**keywords)
    density, survival, _ = fit.plot()
    density.figure.canvas.draw()
    assert bool(density.containers) == fit.dist.discrete
    assert label is None or label in legend(survival)


def test_a_comparison_draws_each_law_once():
    density = phreg.compare(moments=[1, 3, 20]).plot()[0]
    assert legend(density) == ["ec-simple and 4 more, 2 phases", "ec-stable, 3 phases"]


def test_the_diagram():
    ax = phreg.plot.diagram(phreg.Chain([(3, 2, 0.75, 0.5), (1, 0.1, 0, 0)]))
    assert {"3 phases\nrate 2", "0.25", "0.75", "0.5"} <= {text.get_text() for text in ax.texts}
    assert len(phreg.plot.diagram(phreg.Chain.hypoexponential(np.arange(1, 99))).patches) == 11
    with pytest.raises(phreg.InvalidInputError, match="graphviz"):
        phreg.plot.diagram(phreg.Poisson(1))


def test_the_map_follows_the_registry():
    registry = phreg.Registry.discover()
    registry.block("ec-simple")
    ax = phreg.region_map.draw(phreg.fit(DATA), registry=registry)
    assert legend(ax) == ["aph-minimal", "ec-complete", "ec-positive", "two-moment", "target"]
    assert ax.lines[-1].get_xydata()[0] == close(
        [DATA.var() / DATA.mean() ** 2, scipy.stats.skew(DATA)], 1e-12
    )


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(phreg.MissingExtraError, match=r"pip install 'phreg\[plot\]'"):
        phreg.fit(mean=1).plot()


def test_a_long_legend_stays_above_the_bars():
    density = phreg.compare(np.append(2 + DATA[:100] / 9, 4 + DATA / 4)).plot()[0]
    density.figure.canvas.draw()
    box = density.get_legend().get_window_extent().transformed(density.transData.inverted())
    assert len(legend(density)) > 4
    assert box.y0 > density.patches[0].get_data().values.max()


def drawn(draw, dist, target):
    return draw(dist, target, Figure().subplots())


def test_a_histogram_keeps_its_bins():
    bins = phreg.Intervals.from_histogram([40, 30, 20, 10], [0, 1, 2, 4, np.inf])
    dist = phreg.Chain.exponential(0.5)
    heights, edges, _ = drawn(phreg.plot.density, dist, bins).patches[0].get_data()
    assert (edges.tolist(), heights) == ([0, 1, 2, 4], close([0.4, 0.3, 0.1], 1e-12))
    x, y = drawn(phreg.plot.qq, dist, bins).lines[0].get_data()
    assert (x.tolist(), y) == ([1, 2, 4], close(-2 * np.log([0.6, 0.3, 0.1]), 1e-9))


def test_with_late_entry_the_fit_is_drawn_given_that_age():
    data = phreg.Intervals(3 + DATA, 4 + DATA, entry=3)
    ax = drawn(phreg.plot.survival, phreg.Chain.exponential(0.5), data)
    x, y = ax.lines[-1].get_data()
    assert y == close(np.exp(-0.5 * (x - 3)), 1e-9)
    assert (legend(ax), ax.get_ylabel()) == (["Turnbull", "fit, 1 phase"], "P(X > x | X > 3)")


def test_quantiles_are_marked():
    target = phreg.Quantiles({0.5: 10, 0.99: 80})
    _, survival, qq = phreg.plot.panels(
        phreg.Chain.exponential(0.1), target, Figure().subplots(1, 3)
    )
    assert survival.lines[0].get_xydata() == close(np.array([[10, 0.5], [80, 0.01]]), 1e-12)
    assert legend(survival) == ["assumed", "quantiles"]
    assert qq.lines[0].get_ydata() == close(10 * np.log([2, 100]), 1e-9)


def test_the_axes_suit_the_data():
    dist = phreg.Chain.exponential(1)
    assert drawn(phreg.plot.density, dist, DATA).get_xlim()[0] == 0
    assert drawn(phreg.plot.density, dist, 100 + DATA).get_xlim()[0] > 95
    assert drawn(phreg.plot.density, dist, np.exp(DATA)).get_xscale() == "log"
    rare = phreg.Samples([1, 2, 3, 9], [1, 1, 1, 997], [0, 0, 0, 1])
    ax = drawn(phreg.plot.survival, dist, rare)
    assert 0.99 < ax.get_ylim()[0] < 0.997
    assert 9 < ax.get_xlim()[1] < 11


def test_large_counts_share_bars_and_zeros_do_not_flatten_them():
    counts = np.append(np.zeros(200), np.ceil(200 * DATA))
    ax = drawn(phreg.plot.density, phreg.Poisson(400), counts)
    heights = [bar.get_height() for bar in ax.containers[0]]
    assert (heights[0], len(heights) < 40) == (0.4, True)
    assert max(heights[1:]) < ax.get_ylim()[1] < 0.05
    assert "40% of the data" in ax.texts[0].get_text()


def test_a_frontier_shows_error_and_likelihood_against_phases():
    fits = phreg.frontier(DATA, max_order=3)
    error, likelihood, _ = fits.plot(Figure().subplots(1, 3))
    for ax, name in (error, "cdf_error"), (likelihood, "loglik"):
        assert ax.lines[0].get_xydata().tolist() == [[f.order, f.quality[name]] for f in fits]
    assert error.lines[1].get_ydata()[0] == phreg.Samples(DATA).band
    assert len(fits.plot([Figure().subplots()])) == 1


def test_the_middle_of_a_long_line_is_one_box():
    line = phreg.Chain([(100, 50 + i, 0.05, 1) for i in range(20)])
    texts = {text.get_text() for text in phreg.plot.diagram(line, Figure().subplots()).texts}
    assert {"100 phases\nrate 50\nmean 2", "\u2026\n9 blocks\n900 phases", "0.45"} <= texts


def test_a_survival_plot_names_the_fit_and_goes_down_to_its_tail():
    law = scipy.stats.lomax(1.2)
    ax = phreg.plot.survival(phreg.fit(law, tail=1e-7, order=8, method="minimax"))
    assert legend(ax) == ["lomax(1.2)", "minimax, 8 phases"]
    assert 1e-10 < ax.get_ylim()[0] < 1e-7
    assert ax.get_xlim()[1] > law.isf(1e-7)


def test_a_weibull_law_is_straight_on_weibull_axes():
    fit = phreg.fit(scipy.stats.weibull_min(3, scale=1000))
    ax = phreg.plot.survival(fit, weibull=True)
    x, y = ax.transData.transform(ax.lines[0].get_xydata()).T
    slopes = np.diff(y) / np.diff(x)
    assert slopes[0] > 0
    assert slopes == close(np.full(len(slopes), slopes[0]), 1e-6)
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert dict(zip(labels, ax.get_yticks(), strict=True))["0.01%"] == close(0.9999, 1e-12)


def test_weibull_axes_of_few_failures_have_ticks_between_the_decades():
    lives = phreg.Samples(np.arange(1, 101), censored=np.arange(100) >= 25)
    ax = phreg.plot.survival(phreg.Chain.exponential(0.01), lives, weibull=True)
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels == ["1%", "2%", "5%", "10%", "20%"]
    assert 1 - ax.get_yticks() == close([0.01, 0.02, 0.05, 0.1, 0.2], 1e-12)


def test_a_fit_with_a_left_tail_is_drawn_down_to_it():
    fit = phreg.fit(scipy.stats.gamma(2), left_tail=1e-6, order=2)
    ax = fit.plot()[1]
    assert 1e-7 < 1 - ax.get_ylim()[0] < 1e-6
    assert phreg.plot.survival(fit, weibull=False).get_yscale() == "log"
