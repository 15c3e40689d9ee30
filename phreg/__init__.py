"""The smallest phase-type or count distribution that matches moments, data or a law."""

from phreg import _moved, elementwise, plot, queues, region_map, testing  # noqa: F401
from phreg._errors import InvalidInputError, MissingExtraError, NoFitError, PhregError, PluginError
from phreg.contract._hooks import Fitter, hookimpl
from phreg.contract._offer import Offer, OfferArray, Refusal, Solution
from phreg.contract._registry import Registry
from phreg.contract._request import Form, Progress, Request
from phreg.contract._scope import Scope
from phreg.distributions._base import Distribution
from phreg.distributions._blocks import Block
from phreg.distributions._operations import maximum, minimum, mixture
from phreg.distributions.arrays._chain_array import ChainArray
from phreg.distributions.arrays._count_array import CountArray
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.continuous._phase_type import PhaseType
from phreg.distributions.counts._count_mixtures import (
    BinomialMixture,
    NegativeBinomialMixture,
    Poisson,
)
from phreg.distributions.counts._discrete import Discrete
from phreg.distributions.counts._discrete_phase_type import DiscretePhaseType
from phreg.exports._exports import export
from phreg.exports._handover import to_butools, to_ciw, to_line_solver
from phreg.fitting._bootstrap import bootstrap
from phreg.fitting._front import compare, fit, frontier
from phreg.fitting._many import fit_many
from phreg.reading._reading import read_samples
from phreg.results._batch import Batch
from phreg.results._bootstrap import Bootstrap
from phreg.results._candidate import Candidate
from phreg.results._comparison import Comparison
from phreg.results._fit import Fit
from phreg.results._saving import from_json
from phreg.targets._stochastic_order import OrderCheck, check_order
from phreg.targets._target import Target
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._quantiles import Quantiles
from phreg.targets.data._samples import Samples
from phreg.targets.data._summary import Summary
from phreg.targets.laws._law import Law
from phreg.targets.moments._moments import Moments
from phreg.targets.moments._plane import MomentPoint

__version__ = "0.3.0"

__all__ = [
    "Batch",
    "BinomialMixture",
    "Block",
    "Bootstrap",
    "Candidate",
    "Chain",
    "ChainArray",
    "Comparison",
    "Continuous",
    "CountArray",
    "Discrete",
    "DiscretePhaseType",
    "Distribution",
    "Fit",
    "Fitter",
    "Form",
    "Intervals",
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
    "Progress",
    "Quantiles",
    "Refusal",
    "Registry",
    "Request",
    "Samples",
    "Scope",
    "Solution",
    "Summary",
    "Target",
    "bootstrap",
    "check_order",
    "compare",
    "elementwise",
    "export",
    "fit",
    "fit_many",
    "from_json",
    "frontier",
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
