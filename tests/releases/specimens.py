"""A small synthetic object of every kind that users save, and questions to put to it."""

import io
import math
import numbers
from collections.abc import Mapping

import numpy as np

import phreg

LINE = "Chain.coxian([5, 1], [0.5])"
HURDLE = "fit(mean=2, var=9, discrete=True, zero_mass=0.5)"
COUNTS = "fit_many(mean=[1, 2, 3, -1], var=[0.5, 2, 9, 1], discrete=True)"

SAVED = [
    LINE,
    "Chain([(3, 2.0, 0.7, 0.0)], zero_mass=0.3)",
    "Chain.erlang(3, 2).equilibrium()",
    "PhaseType([0.5, 0.3], [[-3, 2], [1, -2]])",
    "DiscretePhaseType([0.5, 0.4], [[0.5, 0.3], [0.2, 0.7]])",
    "Poisson(2.5)",
    "BinomialMixture([0.25, 0.75], [4, 5], 0.6)",
    "NegativeBinomialMixture([0.5, 0.5], [1, 1], [2, 7])",
    f"{HURDLE}.dist",
    f"{HURDLE}.dist.repeated(3)",
    "Poisson(2.5) + BinomialMixture([1], [4], 0.6)",
    "Poisson(2.5) + DiscretePhaseType([0.9], [[0.5]])",
    HURDLE,
    "fit(mean=2, scv=0.3)",
    "fit(moments=[1, 3, 20])",
    "fit(moments=[1, 3, 20, 230], zero_mass='free')",
    "fit(mean=1, scv=4, form='hyperexponential')",
    "fit(mean=1, var=0, relax=True, max_order=5)",
    "fit(mean=4, var=10, discrete=True)",
    "fit(Samples([1, 2, 4, 9]).summary())",
    "fit([0, 1, 2, 7], match='shape', order=2)",
    "fit([0, 1, 2, 7], match='shape', order=2, discrete=True)",
    "fit(Intervals([1, 2, 3], [2, 4, math.inf]), order=2)",
    "fit(quantiles={0.5: 1, 0.9: 3})",
    "fit(Law(cdf=math.erf), match='shape', order=2)",
    f"fit(Law({LINE}), tail=1e-3, order=2)",
    f"fit(Law({LINE}), bound='larger', order=4, method='bernstein-bound')",
]
"""What has `to_json`."""

PICKLED = [
    *SAVED,
    "Block(2, 1.5, 1.0, 0.0, 1.0)",
    "Moments([1, 3, 20])",
    "Moments(mean=1, scv=0.3333)",
    "Moments([1, 3, 20]).point",
    "Samples([1, 2, 4, 9])",
    "Samples([0, 1, 2, 4], [1, 2, 1, 3], [False, False, True, False])",
    "Samples([0, 1, 2, 4]).summary()",
    "read_samples(io.StringIO('wait\\n1.5\\n\\n2\\n7\\n'), 'wait')",
    "Intervals([1, 2, 3], [2, 4, math.inf], [1, 2, 1], entry=[0, 1, 1])",
    "Intervals([1, 2, 3], [1, 2, 3], cutoff=[4, 4, 9])",
    "Intervals.from_histogram([3, 5, 1], [0, 1, 2, 4])",
    "Quantiles({0.5: 1, 0.9: 3}, mean=1.4)",
    f"Law({LINE})",
    "Law(Poisson(2.5))",
    "Law(cdf=math.erf, sf=math.erfc, support=(0, 30))",
    "compare(mean=1, scv=4)",
    "frontier([1, 2, 3, 4], max_order=2)",
    "fit(mean=1).candidates[0]",
    "fit_many(mean=[1, 2, -1], scv=[0.5, 2, 1])",
    "fit_many(moments=[[1, 3, 20], [1, 2, 6]], max_order=9)",
    "fit_many(mean=[2, 3], var=[9, 12], discrete=True, zero_mass=[0.5, 0.3])",
    COUNTS,
    f"{COUNTS}.repeated([1, 2, 3, 1])",
    "fit_many(mean=[1, 2], scv=[0.5, 2]).repeated(2)",
    "ChainArray([(np.array([1, 2]), np.array([1.0, 2.0]), np.ones(2), np.zeros(2))])",
    "CountArray([(np.full(2, 0.5), np.full(2, n), np.ones(2), np.full(2, 2.0)) for n in (2, 3)])",
    f"queues.mg1(0.5, {LINE})",
    "queues.mg1(0.2, fit(mean=1, scv=4))",
    "queues.mg1(0.2, [1, 2, 4, 9])",
    "queues.mg1_bounds(0.3, Law(Chain.exponential(1)), 0.3)",
    "queues.dg1(4, Poisson(2.5))",
    "queues.dg1(4, [0.5, 0, 0.2, 0, 0, 0, 0.3])",
    "queues.dg1(4, Poisson(2.5), 'fredericks')",
    "queues.dg1(4, Poisson(2.5), 'moment-iteration')",
    "queues.dg1(4, Poisson(2.5), 'moment-iteration', discrete=False)",
    f"check_order({LINE}, 2 * {LINE})",
    f"{LINE}.to_scipy()",
    "Poisson(2.5).to_scipy()",
    "Registry.discover()",
    "changed_registry()",
    "Refusal('too narrow')",
    f"Solution({LINE}, {{'n': 2}}, (), {{}})",
    "Offer(1, math.erf)",
    "OfferArray(True, 1, math.erf)",
    "Scope(moments=[2], priority=60)",
    "raised(lambda: fit(mean=1, scv=0.1, max_order=2))",
    "raised(lambda: fit(mean=-1))",
    "raised(lambda: Registry().register(object(), 'empty'))",
    "MissingExtraError('needs matplotlib')",
    "testing.ConformanceError('builds another order')",
]

_ATTRIBUTES = """alpha T blocks zero_mass order stiffness discrete mean var scv raw region values
    weights censored size band lower upper entry cutoff levels points notes method exact params
    quality ok valid load mean_wait mean_response delay_probability second_moment
    iterations status delta reason refusals args priority shapes rate is_frontier"""
_CALLS = """x.mean(); x.var(); x.sf(1.5); x.cdf(2); x.pdf(1.5); x.pmf(2); x.ppf(0.9); x.loss(2)
    x.moment(3); x.support(); x.moments(2).raw; x.moments.raw; x.least_order(); len(x); x.names()
    x.dist.sf(1.5); x.target.sf(1.5); x.fit.method; x.dists()[1].mean(); x.repeated(2).ppf(0.9)
    x.wait.sf(2); x.wait.mean(); x.wait.var(); x.length.pmf(2); x.length.mean(); x.length.var()
    x.larger.mean_wait; x[1].method; x[1].dist.mean(); x.error(0); x.summary().size; (x + x).size
    x.loglik(Chain.erlang(2, 1)); x.cdf_distance(Chain.erlang(2, 1)); x.to_canonical().order
    x.tail_error(Chain.erlang(2, 1), 0.01); fit(x, match=2).dist.var(); bool(x.explain())
    fit(x, match='shape', order=1).order; from_json(x.to_json()).order; bool(repr(x) + str(x))
    fit(moments=[1, 3, 20], registry=x).method; len(x.candidates); x.candidates[0]"""
QUESTIONS = [f"x.{name}" for name in _ATTRIBUTES.split()]
QUESTIONS += [call.strip() for line in _CALLS.splitlines() for call in line.split(";")]


def raised(call):
    try:
        call()
    except phreg.PhregError as error:
        return error
    raise AssertionError("nothing was raised")


def changed_registry():
    registry = phreg.Registry.discover()
    registry.block("ec-simple")
    registry.set_priority("aph-minimal", 99)
    return registry


def evaluated(expression, x=None):
    helpers = {"raised": raised, "changed_registry": changed_registry}
    return eval(expression, vars(phreg) | helpers | {"x": x, "io": io, "math": math, "np": np})


def flat(value):
    """The numbers and words in an answer. Anything else is a `TypeError`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        return [leaf for entry in value for leaf in flat(entry)]
    if isinstance(value, numbers.Real) and not math.isfinite(value):
        return [str(value)]
    if value is None or isinstance(value, str | numbers.Real):
        return [value]
    raise TypeError(value)
