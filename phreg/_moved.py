"""The modules that pickles of earlier releases name, under those names.

Each is an empty stand-in, which fetches a class from its new home when a pickle asks for it.
"""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

_PUBLIC = "phreg"
_RESHAPED = "phreg._reshaped"  # for the classes whose state was another in 0.1

_MOVED = {
    "distributions._chain": (_RESHAPED, "Chain"),
    "distributions._chain_array": (_PUBLIC, "ChainArray"),
    "distributions._count_array": (_RESHAPED, "CountArray"),
    "distributions._count_mixtures": (_PUBLIC, "BinomialMixture NegativeBinomialMixture Poisson"),
    "distributions._count_sum": ("phreg.distributions.counts._count_sum", "CountSum"),
    "distributions._discrete_phase_type": (_PUBLIC, "DiscretePhaseType"),
    "distributions._hurdle": ("phreg.distributions.counts._hurdle", "Hurdle"),
    "distributions._phase_type": (_PUBLIC, "PhaseType"),
    "distributions._rows": ("phreg.distributions.arrays._rows", "Rows Totals _Term"),
    "distributions.kernels._counts": ("phreg.numerics._counts", "CountPart"),
    "fitting._batch": (_RESHAPED, "Batch"),
    "fitting._comparison": (_RESHAPED, "Comparison"),
    "fitting._fit": (_RESHAPED, "Fit"),
    "fitting._offer": (_PUBLIC, "Offer OfferArray Refusal Solution"),
    "fitting._outcomes": (_PUBLIC, "Candidate"),
    "fitting._registry": (_RESHAPED, "Registry"),
    "queues._dg1": (_RESHAPED, "DG1"),
    "queues._dg1_approximate": ("phreg.queues._dg1._approximate", "_LastStep"),
    "queues._dg1_exact": (_RESHAPED, "TabulatedWait"),
    "queues._mg1": (_RESHAPED, "MG1 _Length"),
    "queues._mg1_bounds": ("phreg.queues", "MG1Bounds"),
    "queues._walk": ("phreg.queues._dg1._walk", "WaitMoments Walk"),
    "targets._black_box": ("phreg.targets.laws._black_box", "BlackBox"),
    "targets._law": (_RESHAPED, "Ladder Law"),
    "targets._moment_table": (_RESHAPED, "MomentTable"),
    "targets._moments": (_RESHAPED, "Moments"),
    "targets._plane": (_PUBLIC, "MomentPoint"),
    "targets._samples": (_PUBLIC, "Samples"),
    "targets._summary": (_PUBLIC, "Summary"),
}
"""Each old module, the new home of its classes, and their names."""

_NOW_FOLDERS = ("queues._dg1", "queues._mg1")


def _fetch(old: str, name: str) -> object:
    home, names = _MOVED[old]
    if name not in names.split():
        raise AttributeError(f"module 'phreg.{old}' has no attribute {name!r}")
    return getattr(import_module(home), name)


def _stand_in(old: str) -> None:
    path = f"phreg.{old}"
    module = import_module(path) if old in _NOW_FOLDERS else ModuleType(path)
    vars(module)["__getattr__"] = partial(_fetch, old)
    sys.modules[path] = module


for _old in _MOVED:
    _stand_in(_old)
