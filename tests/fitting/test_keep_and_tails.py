"""`keep`, `left_tail` and `guess`: the core checks them, whatever a method does."""

import numpy as np
import pytest
from scipy import stats

import phreg
from phreg import Chain, InvalidInputError, NoFitError, Offer, Samples
from tests.support import builtins_and, close, method
from tests.verdicts import fit_as

DATA = np.random.default_rng(0).gamma(9, size=100)


@pytest.mark.parametrize(
    ("target", "keywords", "words"),
    [
        (DATA, {"keep": 4}, "1, 2 or 3"),
        (DATA, {"keep": True}, "keep must be one number"),
        (DATA, {"keep": 2, "match": 2}, "about the shape"),
        (stats.expon(), {"keep": 1, "bound": "larger"}, "cannot go with bound"),
        (Samples([1, 2, 3], censored=[0, 0, 1]), {"keep": 1}, "cannot be told from 3 values"),
        (phreg.Intervals([0, 1, 2], [1, 2, 3]), {"keep": 2}, "cannot be told"),
        (phreg.Quantiles({0.5: 1}, mean=2), {"keep": 2}, "cannot be told"),
        (phreg.Moments([1, 3]), {"keep": 2}, "needs data or a law"),
        (DATA, {"left_tail": 0.01}, "left_tail needs a law"),
        (stats.expon(), {"left_tail": 1}, "probability below 1"),
        (DATA, {"guess": stats.expon()}, "a fit or a phreg distribution"),
        (DATA, {"guess": phreg.Poisson(2)}, "guess is a law of counts"),
    ],
)
def test_a_wrong_call(target, keywords, words):
    with pytest.raises(InvalidInputError, match=words):
        phreg.fit(target, **keywords)


@pytest.mark.parametrize("find", [phreg.fit, phreg.compare, phreg.frontier])
@pytest.mark.parametrize(
    ("target", "keywords", "words"),
    [
        (DATA, {"keep": 2, "max_order": 3}, f"{np.ceil(DATA.mean() ** 2 / DATA.var()):.0f} phases"),
        (stats.gamma(4.5), {"keep": 2, "order": 4}, "needs 5 phases"),
        (stats.gamma(2), {"keep": 2, "zero_mass": 0.3, "order": 19}, "needs 20 phases"),
        (stats.binom(10, 0.9), {"keep": 2, "order": 2}, "needs 9 phases.*lower keep"),
        (stats.pareto(1.5), {"keep": 2}, "moment 2 of pareto.* is infinite"),
        ([2, 2, 2], {"keep": 2}, "zero variance"),
        (DATA, {"keep": 2, "form": "hyperexponential"}, "scv of at least 1"),
        (DATA, {"zero_mass": 0.3, "tol": 0.1}, "no order meets tol=0.1"),
    ],
)
def test_what_no_search_can_do_is_refused_before_any(find, target, keywords, words):
    with pytest.raises(NoFitError, match=words):
        find(target, progress=lambda *_: pytest.fail("it searched"), **keywords)


@pytest.mark.parametrize(("error", "is_kept"), [(3e-11, True), (3e-10, False)])
def test_kept_moments_are_verified(error, is_kept):
    dist = Chain.erlang(2, 1 / (1 + error))
    if is_kept:
        found = fit_as(stats.gamma(2), dist, keep=1)
        assert (found.quality["moment_error"], found.exact) == (close(error, 1e-4), False)
    else:
        with pytest.raises(NoFitError, match="misses the moments of keep=1"):
            fit_as(stats.gamma(2), dist, keep=1, relax=True)


def test_a_method_gets_the_moments_and_the_guess():
    seen, old = [], phreg.fit(DATA)

    def offer(request):
        seen.append(request)
        return Offer(None, lambda: request.guess, priority=99)

    mine = method(offer, SCOPE=phreg.Scope(shapes=["samples"]))
    found = phreg.fit(DATA, keep=3, guess=old, registry=builtins_and(mine=mine))
    assert (found.dist, seen[0].moments, seen[0].keep) == (old.dist, None, 3)
    assert list(seen[0].kept.raw) == close([np.mean(DATA**k) for k in (1, 2, 3)], 1e-13)


@pytest.mark.parametrize("level", [0.7, 1e-2, 1e-12])
@pytest.mark.parametrize("mass", [0.0, 1e-3])
@pytest.mark.parametrize("law", [stats.weibull_min(3), stats.gamma(2.2, scale=1e-6)])
def test_the_left_tail_error_is_that_of_a_fine_grid(law, mass, level):
    rate = 2 / law.mean()
    x = law.ppf(np.append(np.geomspace(level, 0.9, 20_000), np.linspace(0.9, 1 - 1e-9, 20_000)))
    fitted = mass + (1 - mass) * stats.gamma(2, scale=1 / rate).cdf(x)
    found = fit_as(law, Chain([(2, rate, 1 - mass, 0)], mass), left_tail=level)
    assert found.quality["left_tail_error"] == close(np.abs(fitted / law.cdf(x) - 1).max(), 1e-6)


def test_tol_bounds_both_tails():
    law, dist = stats.gamma(2.02), Chain.erlang(2, 2 / 2.02)
    for left, right in (1e-4, 0.1), (0.3, 1e-8):
        tails = {"left_tail": left, "tail": right}
        quality = fit_as(law, dist, **tails).quality
        small, large = sorted([quality["left_tail_error"], quality["tail_error"]])
        assert fit_as(law, dist, tol=1.01 * large, **tails).dist == dist
        with pytest.raises(NoFitError, match=f"tail error of {large:.3g}"):
            fit_as(law, dist, tol=(small + large) / 2, **tails)
