"""A mean and an scv above 1/2, by Marie's Coxian with two phases."""

import phreg

SCOPE = phreg.Scope(moments=[2], priority=60, acyclic=True)


@phreg.hookimpl
def phreg_offer(request: phreg.Request) -> phreg.Offer | phreg.Refusal:
    if request.moments is None or request.match != 2 or request.discrete:
        return phreg.Refusal("matches the mean and variance of a duration")
    mean, scv = request.moments.mean, request.moments.scv
    if scv <= 0.5:
        return phreg.Refusal(f"needs an scv above 0.5, not {scv:.3g}")

    def build() -> phreg.Solution:
        q = 0.5 / scv
        return phreg.Solution(phreg.Chain.coxian([2 / mean, 2 * q / mean], [q]), {"q": q})

    return phreg.Offer(order=2, build=build, priority=60)
