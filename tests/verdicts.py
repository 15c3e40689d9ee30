"""The notes that the core gives a distribution of one's own choice."""

import phreg
from tests.support import method


def offering(dist):
    registry = phreg.Registry()
    registry.register(method(lambda request: phreg.Offer(None, lambda: dist, None)), "given")
    return registry


def fit_as(target, dist, **keywords):
    keywords = {"match": "shape", "discrete": getattr(dist, "discrete", False), **keywords}
    return phreg.fit(target, registry=offering(dist), **keywords)


def said(target, dist, **keywords):
    return " ".join(fit_as(target, dist, **keywords).notes)
