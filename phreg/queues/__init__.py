"""The queues that fits are made for: M/PH/1, PH/PH/c with its staffing, and D/G/1 in steps."""

from phreg.queues._count_law import CountLaw
from phreg.queues._dg1._queue import DG1, dg1
from phreg.queues._ggc._plan import Staffing
from phreg.queues._ggc._queue import ggc
from phreg.queues._ggc._result import GGc
from phreg.queues._ggc._staffing import staffing
from phreg.queues._mg1._bounds import MG1Bounds, mg1_bounds
from phreg.queues._mg1._queue import MG1, mg1

__all__ = [
    "DG1",
    "MG1",
    "CountLaw",
    "GGc",
    "MG1Bounds",
    "Staffing",
    "dg1",
    "ggc",
    "mg1",
    "mg1_bounds",
    "staffing",
]
