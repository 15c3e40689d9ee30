"""Two queues that fits are made for: M/PH/1, and the discrete-time D/G/1."""

from phreg.queues._counts import CountLaw
from phreg.queues._dg1 import DG1, dg1
from phreg.queues._mg1 import MG1, mg1
from phreg.queues._mg1_bounds import MG1Bounds, mg1_bounds

__all__ = ["DG1", "MG1", "CountLaw", "MG1Bounds", "dg1", "mg1", "mg1_bounds"]
