"""A synthetic target with some features, a request with some options, and the checks on its fit."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import scipy.stats

import phreg
from tests.pairs.oracle import Curve, Matrices, Rows

_OF_ALL = ["zeros", "zero_mass", "order", "max_order", "tol", "keep", "guess"]
_OF_DURATIONS = [*_OF_ALL, "form", "max_stiffness"]
FACTORS = {
    "durations": [*_OF_DURATIONS, "weights", "censoring", "entry", "cutoff"],
    "counts": [*_OF_ALL, "weights", "censoring"],
    "law": [*_OF_DURATIONS, "tail", "left_tail", "bound"],
    "count law": _OF_ALL,
}
"""The features of each kind of target, and the options that it takes."""

REFUSED = [{"keep", other} for other in ("censoring", "entry", "cutoff", "bound")]
"""Those data have no moments, and a bound with the same mean is the target itself."""

_FORMS = ["coxian", "hyperexponential", "hypoexponential", "hyper-erlang"]
_ZEROS = 0.3
_SIZE = 200
_SLACK = 0.2  # in log-likelihood: the search sees bins, and a tenth of a value in each window
_GRID = 0.02  # how much of the worst error may lie between the points of a grid


class Case(NamedTuple):
    """The `target` that phreg gets, and what the oracle `knows` of it."""

    target: object
    knows: Rows | Curve
    keywords: dict
    factors: set
    truth: Matrices | None = None


def is_refused(factors):
    return any(pair <= set(factors) for pair in REFUSED)


def covering(kind, rng):
    """Triples of factors, among which is every pair that can be met."""
    triples = [t for t in itertools.combinations(FACTORS[kind], 3) if not is_refused(t)]
    triples = [triples[place] for place in rng.permutation(len(triples))]
    left = {pair for triple in triples for pair in itertools.combinations(triple, 2)}
    while left:
        best = max(triples, key=lambda t: len(left.intersection(itertools.combinations(t, 2))))
        left.difference_update(itertools.combinations(best, 2))
        yield best


def case_of(kind, factors, rng):
    factors, discrete = set(factors), "count" in kind
    mass, unit = _ZEROS * ("zeros" in factors), 1.0 if discrete else 10 ** rng.uniform(-3, 3)
    guess = phreg.Chain.coxian([2 / unit, 0.1 / unit], [0.5])
    options = {
        "zero_mass": float(rng.choice([0.25, 0.35] if mass else [0.02, 0.1])),
        "order": int(rng.integers(1, 4)),
        "max_order": 3,
        "keep": int(rng.integers(1, 3)),
        "guess": phreg.DiscretePhaseType([1], [[0.9]]) if discrete else guess,
        "form": str(rng.choice(_FORMS)),
        "max_stiffness": float(rng.choice([1.5, 3])),
        "tail": 1e-3,
        "left_tail": 1e-3,
        "bound": str(rng.choice(["larger", "smaller"])),
    }
    keywords = {"match": "shape", "discrete": discrete, "max_order": 4}
    keywords |= {name: value for name, value in options.items() if name in factors}
    _make_possible(keywords, mass)
    is_wide = keywords.get("form") == "hyperexponential"
    if kind in ("law", "count law"):
        return Case(*_law(discrete, mass, unit, is_wide), keywords, factors)
    truth = _truth(discrete, unit, is_wide).with_mass(mass)
    rows = _rows(truth, factors, unit, rng)
    return Case(_data(rows, factors), rows, keywords, factors, truth)


def _make_possible(keywords, mass):
    """Changes the values that rule each other out."""
    if "bound" in keywords and "zero_mass" in keywords:
        keywords["bound"] = "smaller" if keywords["zero_mass"] > mass else "larger"
    if "order" in keywords and ("bound" in keywords or keywords.get("keep") == 2):
        keywords["order"] = 3
    if "keep" in keywords and {"zero_mass", "max_stiffness", "form"} <= set(keywords):
        keywords["keep"] = 1
    if keywords.get("form") == "hyperexponential" and "max_stiffness" in keywords:
        keywords["max_stiffness"] *= 10


def _truth(discrete, unit, is_wide):
    if discrete:
        return Matrices(np.array([0.8, 0.2]), np.array([[0.7, 0.3], [0, 0.5]]), True)
    if is_wide:
        return Matrices(np.array([0.3, 0.7]), np.diag([-0.4, -3]) / unit)
    return Matrices(np.array([1.0, 0]), np.array([[-1.2, 1.2], [0, -3]]) / unit)


def _rows(truth, factors, unit, rng):
    typical = 5 if truth.discrete else unit
    grid = np.arange(200.0) if truth.discrete else np.linspace(0, 6, 60) ** 2 * unit
    cdf, levels = 1 - truth.sf(grid), rng.random(_SIZE)
    x = grid[np.searchsorted(cdf, levels)] if truth.discrete else np.interp(levels, cdf, grid)

    def column(factor, values, otherwise):
        return values if factor in factors else np.full(_SIZE, otherwise)

    entry = column("entry", np.maximum(rng.uniform(-0.5, 1, _SIZE), 0) * typical, 0.0)
    cutoff = column("cutoff", entry + rng.uniform(0.3, 4, _SIZE) * typical, math.inf)
    end = column("censoring", entry + rng.uniform(0.3, 4, _SIZE) * typical, math.inf)
    end = np.ceil(end) if truth.discrete else end
    weights = column("weights", rng.integers(1, 3, _SIZE) + 1.0 * (x > typical), 1.0)
    rows = np.minimum(x, end), np.where(x > end, math.inf, x), weights, entry, cutoff
    seen = ((x > entry) | (entry == 0)) & (x <= cutoff)
    return Rows(*(values[seen] for values in rows))


def _data(rows, factors):
    weights = rows.weights if "weights" in factors else None
    if windows := {name: getattr(rows, name) for name in factors & {"entry", "cutoff"}}:
        return phreg.Intervals(rows.lower, rows.upper, weights, **windows)
    return phreg.Samples(rows.lower, weights, np.isinf(rows.upper))


def _law(discrete, mass, unit, is_wide):
    if discrete:
        x = np.arange(120.0)
        masses = (1 - mass) * scipy.stats.nbinom.pmf(x - 1, 2.5, 0.4) + mass * (x == 0)
        target = scipy.stats.rv_discrete(values=(x, masses / masses.sum()))
        raw = [masses @ x**k for k in (1, 2, 3)]
        return target, Curve(x, 1 - masses.cumsum(), raw)
    # A gamma law has bounds on both sides, and no phase-type law is one of these.
    law = scipy.stats.gamma(0.7 if is_wide else 1.6, scale=unit)
    target = phreg.Law(
        sf=lambda x: (1 - mass) * law.sf(x), cdf=lambda x: mass + (1 - mass) * law.cdf(x)
    )
    ends = np.geomspace(1.000001e-3, 0.05, 25)
    head = law.ppf(np.concatenate([[0], ends / 100, ends, np.linspace(0.05, 0.95, 90)]))
    x = np.append(head, law.isf(np.append(ends, ends / 100) / (1 - mass)))
    raw = [(1 - mass) * law.moment(k) for k in (1, 2, 3)]
    return target if mass else law, Curve(x, (1 - mass) * law.sf(x), raw)


def check(case, fit=phreg.fit):
    """Fits the case, and asserts that the result is what was asked for, as reported, and best."""
    keywords = case.keywords
    if "tol" in case.factors:
        # Whatever an order reaches, `tol` must reach with no more phases.
        order = keywords.get("order", 3)
        error = _error(case, fit(case.target, **keywords | {"order": order}).quality)
        if error < 0.9:
            keywords = keywords | {"tol": 1.03 * error}
            result = fit(case.target, **keywords)
            assert result.order <= order, "tol takes more phases than it needs"
            return _check_fit(case._replace(keywords=keywords), result)
    return _check_fit(case, fit(case.target, **keywords))


def _error(case, errors):
    """That by which the request is judged."""
    tails = [errors[f"{name}_error"] for name in ("tail", "left_tail") if name in case.keywords]
    return max(tails, default=errors["cdf_error"])


def _check_fit(case, fit):
    law = Matrices.of(fit.dist)
    assert [c for c in fit.candidates if c.status == "failed"] == []
    _check_requirements(case, fit, law)
    if isinstance(case.knows, Rows):
        _check_on_data(case, fit, law)
    else:
        _check_on_law(case, fit, law)
    assert _error(case, fit.quality) <= case.keywords.get("tol", math.inf)
    return fit


def _check_requirements(case, fit, law):
    keywords, rates = case.keywords, law.rates.diagonal()
    assert len(rates) == fit.order == keywords.get("order", fit.order) <= keywords["max_order"]
    assert rates.max() <= keywords.get("max_stiffness", math.inf) * rates.min() * (1 + 1e-12)
    if "form" in keywords:
        assert law.has_form(keywords["form"])
    if "zero_mass" in keywords or "zeros" not in case.factors:
        assert math.isclose(law.zero_mass, keywords.get("zero_mass", 0), abs_tol=1e-12)
    if keep := keywords.get("keep"):
        assert np.allclose(law.moments(keep), case.knows.moments(keep), rtol=1e-9, atol=0)
        assert fit.quality["moment_error"] <= 1e-10


def _check_on_data(case, fit, law):
    rows, keywords = case.knows, case.keywords
    loglik = rows.loglik(law)
    assert math.isclose(fit.quality["loglik"], loglik, abs_tol=1e-6)
    if not case.factors & {"entry", "cutoff"}:
        error = rows.cdf_error(law)
        # Past the last value that ended, the estimate is flat and the distance may still grow.
        most = math.inf if "censoring" in case.factors else error + 1e-9
        assert error - 1e-9 <= fit.quality["cdf_error"] <= most
    if "keep" in keywords:
        return
    rivals = {f"{factor} times as long": law.slowed(factor) for factor in (0.85, 0.95, 1.05, 1.2)}
    if "zeros" in case.factors and "zero_mass" not in keywords:
        rivals |= {f"{d:+} at zero": law.with_mass(law.zero_mass + d) for d in (-0.03, 0.03)}
    if keywords.get("order", 0) >= 2 and not case.factors & {"form", "max_stiffness"}:
        rivals["the truth"] = case.truth.with_mass(law.zero_mass)
    gains = {name: rows.loglik(rival) - loglik for name, rival in rivals.items()}
    assert max(gains.values()) < _SLACK, f"another law is likelier: {gains}"


def _check_on_law(case, fit, law):
    curve, keywords = case.knows, case.keywords
    tails = {name: keywords.get(name) for name in ("tail", "left_tail")}
    errors = curve.errors(law, **tails)
    for name, error in errors.items():
        assert error - 1e-9 <= fit.quality[name] <= error * (1 + _GRID) + 1e-9, name
    if "zeros" in case.factors and not case.factors & {"zero_mass", "bound"}:
        assert math.isclose(law.zero_mass, _ZEROS, rel_tol=1e-9)
    if "bound" in keywords:
        side = 1 if keywords["bound"] == "larger" else -1
        assert (side * (law.sf(curve.x) - curve.sf) >= -1e-9).all()
    elif not case.factors & {"form", "zero_mass", "tol", "max_stiffness"} and not law.discrete:
        # The fit keeps the mean, as the two phases with the target's two moments do.
        rival = _error(case, curve.errors(_two_phases(curve), **tails))
        assert fit.order < 2 or _error(case, errors) <= rival * (1 + _GRID), "a formula does better"


def _two_phases(curve):
    """Marie's Coxian for the positive part."""
    share = curve.sf[0]
    mean, second = (moment / share for moment in curve.moments(2))
    q = 0.5 / (second / mean**2 - 1)
    return Matrices(np.array([share, 0]), np.array([[-2, 2 * q], [0, -2 * q]]) / mean)
