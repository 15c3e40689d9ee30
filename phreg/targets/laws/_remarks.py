"""What a user should know about a fit of a law."""

import math
from typing import TYPE_CHECKING

import numpy as np

from phreg._errors import InvalidInputError
from phreg._wording import phases
from phreg.distributions._base import Distribution
from phreg.targets.moments._moments import Moments

if TYPE_CHECKING:
    from phreg.targets.laws._law import Law

_POOR = 0.05  # a distance between CDFs that shows in a picture


def two_moments(law: "Law") -> Moments | None:
    """For a report, in which a variance too large to be held counts as infinite."""
    try:
        return law.moments(2)
    except InvalidInputError:
        return law.moments(1)


def not_counts(law: "Law", dist: Distribution) -> str | None:
    """That a law of durations was fitted by one of counts."""
    if not dist.discrete or law.discrete or not (law.ppf([0.25, 0.5, 0.75]) % 1.0).any():
        return None
    return (
        "The law is not on the whole numbers, and the fit has its moments before any rounding. For "
        "the number of whole steps, fit Law(law).in_steps(how='nearest'), or 'down', 'up' or "
        "'dates'."
    )


def poor_cdf(law: "Law", dist: Distribution) -> str | None:
    """That the fit's CDF is plainly not the law's."""
    distance = law.cdf_distance(dist)
    return f"The fit's CDF is up to {distance:.2g} from the law's." if distance > _POOR else None


def obstacle(law: "Law", dist: Distribution) -> str | None:
    """What keeps every fit of durations with this order from the law."""
    if dist.discrete:
        return None
    x, cdf, _ = law._survey.landmarks
    rises = np.diff(cdf)
    jump, place = rises.max(), x[rises.argmax() + 1]
    if jump > _POOR / 2.0 and jump > law.cdf_distance(dist) / 2.0:
        advice = "; discrete=True fits counts" if law.discrete and not place % 1.0 else ""
        return (
            f"The law has a mass of {jump:.2g} at {place:.6g}, and no continuous fit comes within "
            f"half of that{advice}."
        )
    moments = two_moments(law)
    if moments and moments.scv and (needed := math.ceil((1.0 - 1e-9) / moments.scv)) > dist.order:
        return f"A law with an scv of {moments.scv:.2g} takes at least {phases(needed)}."
    return None
