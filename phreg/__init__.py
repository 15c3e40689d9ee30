"""The smallest phase-type distribution that matches your moments, data or law, and why."""

from phreg._errors import InvalidInputError, NoFitError, PhregError, PluginError
from phreg.distributions._blocks import Block
from phreg.distributions._chain import Chain
from phreg.distributions._phase_type import PhaseType
from phreg.distributions._operations import mixture, minimum, maximum
