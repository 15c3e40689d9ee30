"""The conformance kit passes every built-in method, and each of its checks can fail."""

import itertools

import pytest
import scipy.stats

import phreg
from phreg import Chain, Offer, Refusal
from phreg.testing import ConformanceError, check_fitter, parametrize_with_checks
from tests.support import method


@pytest.mark.parametrize("name", phreg.Registry.default().names())
def test_every_built_in_passes(name):
    assert check_fitter(name)["builds"] > 0


@parametrize_with_checks(phreg.Registry.default().plugin("two-moment"))
def test_the_pytest_helper(check):
    assert min(check().values()) > 100


def for_a_mean(build, order=2, **attributes):
    def offer(request):
        if request.match != 1:
            return Refusal("matches a mean")
        return Offer(order, lambda: build(request.moments.mean))

    return method(offer, **attributes)


def two_phases(mean, share=0.25):
    return Chain.hypoexponential([1 / (share * mean), 1 / ((1 - share) * mean)])


class Lying(Chain):
    def sf(self, x):
        return super().sf(x) / 2


def other_in_arrays(request):
    if request.match != 1:
        return Refusal("matches a mean")
    return phreg.OfferArray(
        True, 2, lambda rows: phreg.ChainArray([(2, 2 / request.moments.mean[rows], 1.0, 0.0)])
    )


COUNTER = itertools.count(3)


@pytest.mark.parametrize(
    ("plugin", "check", "message"),
    [
        (
            method(lambda request: Refusal(f"{1 / request.moments.scv}")),
            "answers",
            "ZeroDivisionError",
        ),
        (for_a_mean(two_phases, order=3), "builds", "offered 3 phases but built 2"),
        (for_a_mean(lambda mean: two_phases(1.01 * mean)), "builds", "misses the moments"),
        (for_a_mean(lambda mean: Chain([(2, -1, 1, 0)])), "builds", "must be positive"),
        (
            for_a_mean(lambda mean: Lying(two_phases(mean).blocks)),
            "builds",
            "not those of its parameters",
        ),
        (method(lambda request: Refusal("never")), "builds", "fits none"),
        (for_a_mean(lambda mean: two_phases(mean, 1 / next(COUNTER))), "deterministic", "and then"),
        (
            for_a_mean(lambda mean: two_phases(mean, 0.1 + 0.2 * (mean > 9))),
            "unit-free",
            "times as long",
        ),
        (
            for_a_mean(two_phases, phreg_offer_many=phreg.hookimpl(other_in_arrays)),
            "arrays",
            r"in an array(?=.*fit_many\(mean=\[)",
        ),
    ],
)
def test_each_check_can_fail(plugin, check, message):
    with pytest.raises(
        ConformanceError, match=f"(?s)fails the check '{check}'.*{message}.*To reproduce"
    ):
        check_fitter(plugin)


@pytest.mark.parametrize("scope", [None, phreg.Scope(shapes=["law"])])
@pytest.mark.parametrize("keyword", ["keep", "left_tail"])
def test_it_tries_the_requirements_of_a_shape(keyword, scope):
    def offer(request):
        assert getattr(request, keyword) is None
        return Refusal("no")

    with pytest.raises(ConformanceError, match=f"(?s)'answers'.*{keyword}="):
        check_fitter(method(offer, SCOPE=scope))


def test_the_printed_call_reproduces_the_failure():
    plugin = method(lambda request: Refusal(str(request.moments.mean)))
    with pytest.raises(ConformanceError) as caught:
        check_fitter(plugin)
    registry = phreg.Registry()
    registry.register(plugin)
    call = str(caught.value).split("To reproduce: ")[1][:-1] + ", registry=registry)"
    with pytest.raises(phreg.PluginError, match="AttributeError"):
        eval(call, {"phreg": phreg, "scipy": scipy, "registry": registry})
