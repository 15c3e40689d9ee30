import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy.stats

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
