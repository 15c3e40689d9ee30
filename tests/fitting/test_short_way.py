"""Selection asks only who can win, and chooses as if it had asked everyone."""

import numpy as np
import pytest

import phreg
from phreg import Chain, Offer, Refusal, Scope
from tests.support import builtins_and, hard_triples, method, raw_moments

LIMITS = [
    {},
    {"zero_mass": "free"},
    {"zero_mass": 0.1},
    {"zero_mass": 0.0, "max_order": 5},
    {"order": 4},
    {"match": 2},
    {"match": 2, "zero_mass": "free"},
]


def outcome(call, **keywords):
    try:
        fit = call(**keywords)
    except phreg.NoFitError as error:
        return error.refusals
    fit = fit[0] if isinstance(fit, phreg.Comparison) else fit
    return fit.method, fit.dist


@pytest.mark.parametrize("priorities", [{}, {"mixed-erlang": 80, "ec-stable": 70}], ids=str)
def test_the_short_way_and_the_full_way_choose_alike(priorities):
    registry = builtins_and()
    for name, priority in priorities.items():
        registry.set_priority(name, priority)
    for i, (mean, scv, skewness) in enumerate(hard_triples(700, seed=len(priorities))):
        central = {"mean": mean, "scv": scv, "skewness": skewness}
        target = central if i % 2 else {"moments": raw_moments(1.0, scv, skewness)}
        keywords = {**target, **LIMITS[i % len(LIMITS)], "registry": registry}
        assert outcome(phreg.fit, **keywords) == outcome(phreg.compare, **keywords), keywords


def test_candidates_are_those_of_the_full_way():
    for mean, scv, skewness in hard_triples(60, seed=3):
        if scv > 1e-4:
            keywords = {"mean": mean, "scv": scv, "skewness": skewness}
            assert phreg.fit(**keywords).candidates == phreg.compare(**keywords)[0].candidates


def spy(scope=None, answer=None):
    asked = []
    plugin = method(lambda request: asked.append(request) or answer or Refusal("only looks"))
    plugin.SCOPE = scope
    return plugin, asked


@pytest.mark.parametrize(
    ("scope", "is_asked"),
    [
        (None, True),
        (Scope(moments=[3], priority=0), True),  # a cyclic law could have fewer phases
        (Scope(moments=[3], acyclic=True), True),
        (Scope(moments=[3], priority=71, acyclic=True), True),
        (Scope(moments=[3], priority=69, acyclic=True), False),
        (Scope(moments=[2]), False),
        (Scope(moments=[3], discrete=True), False),
        (Scope(moments=[3], relaxed=True), False),
        (Scope(shapes=["law"]), False),
    ],
)
def test_who_is_asked_at_once_and_who_when_candidates_are_read(scope, is_asked):
    plugin, asked = spy(scope)
    registry = builtins_and(spy=plugin)
    fit = phreg.fit(moments=[1, 3, 20], registry=registry)
    assert (fit.method, len(asked)) == ("ec-simple", is_asked)
    registry.unregister("spy")  # a fit remembers the methods of its own time
    assert ("spy", "refused", None, None, "only looks") in fit.candidates
    assert len(asked) == 1


def test_a_failed_build_is_not_repeated_and_the_next_offer_wins():
    builds = []
    offer = Offer(2, lambda: builds.append(1) or Refusal("lost its way"), priority=99)
    plugin, asked = spy(Scope(moments=[3], priority=99, acyclic=True), offer)
    fit = phreg.fit(moments=[1, 3, 20], registry=builtins_and(spy=plugin))
    assert (fit.method, len(asked), len(builds)) == ("ec-simple", 1, 1)
    assert ("spy", "refused", 2, 0.0, "lost its way") in fit.candidates


def test_a_plugin_for_other_requests_is_not_asked_about_a_batch():
    plugin, asked = spy(Scope(shapes=["samples"]))
    batch = phreg.fit_many(mean=1, scv=[0.5, 2, 0, -1], registry=builtins_and(spy=plugin))
    assert (batch.ok.tolist(), asked) == ([True, True, False, False], [])


def test_a_priority_above_the_declared_one_is_a_fault():
    offer = Offer(1, lambda: Chain.exponential(1), priority=99)
    registry = builtins_and(spy=spy(Scope(moments=[1], priority=60), offer)[0])
    fit = phreg.fit(mean=1, registry=registry)
    assert fit.method == "two-moment"
    assert "above the 60 of its SCOPE" in fit.explain()


def test_no_fit_speaks_only_of_the_methods_that_could_have_served():
    with pytest.raises(phreg.NoFitError) as caught:
        phreg.fit(mean=3, var=4, skewness=1, discrete=True)
    (reason,) = str(caught.value).splitlines()[1:]
    assert reason.startswith("  discrete-minimal, discrete-two-moment: ")
    assert list(caught.value.refusals) == phreg.Registry.default().names()
    registry = phreg.Registry()
    registry.register(spy(Scope(moments=[1]))[0], "spy")
    with pytest.raises(phreg.NoFitError, match="no method in the registry fits the shape of 3 v"):
        phreg.fit([1, 2, 4], match="shape", registry=registry)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "serves nothing"),
        ({"moments": 3}, r"such as \[3\]"),
        ({"moments": [0]}, "whole number from 1"),
        ({"shapes": "law"}, r"such as \['law'\]"),
        ({"shapes": ["data"]}, "takes only .*'samples'"),
        ({"moments": [1], "priority": np.nan}, "priority must be finite"),
    ],
)
def test_a_bad_scope(keywords, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        Scope(**keywords)
