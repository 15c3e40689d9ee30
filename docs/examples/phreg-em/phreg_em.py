"""The shape of measured durations, by a mixture of Erlang laws that EM fits."""

import numpy as np
from scipy.special import gammaln

import phreg

SCOPE = phreg.Scope(shapes=["samples"], priority=0, acyclic=True)
DEFAULT_MATCH = "shape"

MOST_BRANCHES = 3
MOST_STEPS = 200
SETTLED = 1e-5  # the largest change of a branch's share in one step


@phreg.hookimpl
def phreg_offer(request: phreg.Request) -> phreg.Offer | phreg.Refusal:
    data, order = request.target, request.order
    if request.match != "shape" or request.discrete or not isinstance(data, phreg.Samples):
        return phreg.Refusal("fits the shape of measured durations")
    if order is None or data.censored is not None:
        return phreg.Refusal("needs order=, and values that are not censored")

    def build() -> phreg.Solution | phreg.Refusal:
        if data.zero_mass:  # phreg has taken the zeros out, unless the caller forbade their mass
            return phreg.Refusal("cannot fit zeros without a mass at zero")
        counts = range(1, min(order, MOST_BRANCHES) + 1)
        best = max((mixture_by_em(data, order, count) for count in counts), key=data.loglik)
        return phreg.Solution(best, quality={"loglik": data.loglik(best)})

    return phreg.Offer(order, build)


def mixture_by_em(data: phreg.Samples, order: int, branches: int) -> phreg.Chain:
    """The phases are shared out evenly among the branches, whose shares and rates are fitted."""
    x = data.values[:, None]
    weights = np.ones_like(x) if data.weights is None else data.weights[:, None]
    place = np.arange(branches)
    lengths = (order + place) // branches
    shares, rates = np.full(branches, 1 / branches), lengths / data.ppf((place + 0.5) / branches)
    for _ in range(MOST_STEPS):
        logs = np.log(shares * rates) + (lengths - 1) * np.log(rates * x) - rates * x
        logs -= gammaln(lengths)
        odds = np.exp(logs - logs.max(axis=1, keepdims=True)) + 1e-100  # no branch dies out
        belongs = weights * odds / odds.sum(axis=1, keepdims=True)
        before, shares = shares, belongs.sum(axis=0) / weights.sum()
        rates = lengths * belongs.sum(axis=0) / (belongs * x).sum(axis=0)
        if np.abs(shares - before).max() < SETTLED:
            break
    return phreg.Chain.hyper_erlang(shares, lengths, rates)
