"""A law as it was when it was fitted.

A caller's function may change afterwards, as a lambda does with the variable of its loop. A report
is worked out only when it is read, so by then it may have to rely on the points that were recorded.
"""

import numpy as np

from phreg._arguments import Floats
from phreg._errors import InvalidTargetError
from phreg.targets._target import Target
from phreg.targets.laws._law import Law


def as_fitted(target: Target) -> Target:
    """The target itself; but for a law that has changed, one through its recorded points."""
    if not isinstance(target, Law) or not target._survey.has_changed():
        return target
    if (points := target._survey.recorded) is None:
        raise InvalidTargetError(f"{target} has changed since it was fitted")
    from scipy.interpolate import PchipInterpolator  # slow to import

    unit = points.x[np.argmax(points.cdf >= (points.cdf[0] + points.cdf[-1]) / 2.0)] or 1.0
    with np.errstate(all="ignore"):
        tails = PchipInterpolator(points.x / unit, np.column_stack([points.cdf, points.sf]))

    def tail(x: Floats, column: int) -> Floats:
        return np.asarray(tails(np.minimum(x, points.x[-1]) / unit)[..., column])

    return Law(cdf=lambda x: tail(x, 0), sf=lambda x: tail(x, 1), support=target.support())
