"""The shape of a law by a Bernstein polynomial, up to very high orders; data too, by name.

After Horváth, Horváth, Paolieri, Telek and Vicario. The paper samples the CDF at a fixed time
scale. By default the scale is chosen too, and the start probabilities are fitted by least squares
with the mean kept.
"""

import phreg
from phreg import Offer, Refusal, Request, Solution
from phreg_plugins._lines.driver import zero_mass_of
from phreg_plugins._shapes.shape import shape_of
from phreg_plugins.bernstein import _search
from phreg_plugins.bernstein._approximations import Approximations

_MOST_PHASES = 100_000
_PRIORITY = 40

NAME = "bernstein"
DEFAULT_MATCH = "shape"
SCOPE = phreg.Scope(
    shapes=["law", "samples"], priority=_PRIORITY, acyclic=True, max_order=_MOST_PHASES
)
OPTIONS = {
    "scale": "the rate of the first phase, in place of the best one; the paper has 1",
    "weights": "'optimised' (the default), or the paper's 'sampled' (from the CDF) or 'density'",
}


@phreg.hookimpl
def phreg_offer(request: Request) -> Offer | Refusal:
    """Offer for the shape of any law that is not always 0."""
    target = request.target
    if (
        request.match != "shape"
        or request.discrete
        or not isinstance(target, phreg.Law | phreg.Samples)
    ):
        return Refusal("fits the shape of a law of durations")
    if request.bound:
        return Refusal("gives an approximation, not a bound")
    if (request.keep or 1) > 1:
        return Refusal("keeps no moment but the mean")
    weights = _search.weights_option(request, ("optimised", "sampled", "density"))
    scale = _search.positive_option(request, "scale", 1e200)
    if isinstance(target, phreg.Samples) and weights == "density":
        return Refusal("needs a law, not data, for the density form")
    if isinstance(target, phreg.Samples) and not (request.method or request.options):
        return Refusal("takes data only when it is asked for by name")
    most = _search.order_limit(request, _MOST_PHASES)
    if isinstance(most, Refusal):
        return most
    mass = zero_mass_of(request)

    def build() -> Solution | Refusal:
        shape = shape_of(target, mass)
        if isinstance(shape, Refusal):
            return shape
        return Approximations(request, shape, weights, scale).chosen(most)

    return Offer(request.order, build, mass, _PRIORITY)
