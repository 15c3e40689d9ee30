"""What the rest of phreg may ask of data, beyond their public members."""

import numpy as np

from phreg.targets.data._intervals import Intervals
from phreg.targets.data._rows import Rows
from phreg.targets.data._samples import Samples
from phreg.targets.data._steps import Steps


def estimate_of(data: Samples | Intervals) -> Steps:
    """The distribution that a fit of these data is judged by."""
    return data._steps if isinstance(data, Samples) else data._firm_steps


def outcomes_of(data: Samples | Intervals) -> Rows:
    """The interval in which each value lies."""
    return data._rows() if isinstance(data, Samples) else data._outcomes


def observations(data: Samples | Intervals) -> float:
    """How many values there are. Weights that count nothing give Kish's effective size."""
    if data.weights is None or not (data.weights % 1.0).any():
        return data.size
    return max(data.size, 1.0 / float(np.square(data.weights / data.size).sum()))


def is_histogram(data: Samples | Intervals) -> bool:
    """Whether the rows are bins: intervals that are equal or do not overlap."""
    if isinstance(data, Samples) or data._windows is not None:
        return False
    steps, (lower, upper, _) = data._firm_steps, data._outcomes
    cells = steps.right[:-1].searchsorted(upper)
    same = np.allclose([steps.left[cells], steps.right[cells]], [lower, upper], 1e-12, 0.0)
    return same and bool(((lower < upper) | (upper == 0.0)).all())
