"""The smallest phase-type or count distribution that matches moments, data or a law."""

from phreg import elementwise, plot, queues, region_map, testing
from phreg._errors import InvalidInputError, MissingExtraError, NoFitError, PhregError, PluginError
from phreg.distributions._base import Distribution
from phreg.distributions._blocks import Block
from phreg.distributions._chain import Chain
from phreg.distributions._chain_array import ChainArray
from phreg.distributions._count_array import CountArray
from phreg.distributions._count_mixtures import BinomialMixture, NegativeBinomialMixture, Poisson
from phreg.distributions._discrete_phase_type import DiscretePhaseType
from phreg.distributions._operations import maximum, minimum, mixture
from phreg.distributions._phase_type import PhaseType
from phreg.fitting._batch import Batch
from phreg.fitting._comparison import Comparison
from phreg.fitting._fit import Fit
from phreg.fitting._front import compare, fit
from phreg.fitting._hooks import Fitter, hookimpl
from phreg.fitting._many import fit_many
from phreg.fitting._offer import Offer, OfferArray, Refusal, Solution
from phreg.fitting._outcomes import Candidate
from phreg.fitting._registry import Registry
from phreg.fitting._request import Request
from phreg.fitting._saving import from_json
from phreg.io._exports import export
from phreg.io._handover import to_butools, to_ciw, to_line_solver
from phreg.io._reading import read_samples
from phreg.targets._law import Law
from phreg.targets._moments import Moments
from phreg.targets._plane import MomentPoint
from phreg.targets._samples import Samples
from phreg.targets._stochastic_order import OrderCheck, check_order
from phreg.targets._summary import Summary

__version__ = "0.1.0"

__all__ = [
    "Batch",
    "BinomialMixture",
    "Block",
    "Candidate",
    "Chain",
    "ChainArray",
    "Comparison",
    "CountArray",
    "DiscretePhaseType",
    "Distribution",
    "Fit",
    "Fitter",
    "InvalidInputError",
    "Law",
    "MissingExtraError",
    "MomentPoint",
    "Moments",
    "NegativeBinomialMixture",
    "NoFitError",
    "Offer",
    "OfferArray",
    "OrderCheck",
    "PhaseType",
    "PhregError",
    "PluginError",
    "Poisson",
    "Refusal",
    "Registry",
    "Request",
    "Samples",
    "Solution",
    "Summary",
    "check_order",
    "compare",
    "elementwise",
    "export",
    "fit",
    "fit_many",
    "from_json",
    "hookimpl",
    "maximum",
    "minimum",
    "mixture",
    "plot",
    "queues",
    "read_samples",
    "region_map",
    "testing",
    "to_butools",
    "to_ciw",
    "to_line_solver",
]
