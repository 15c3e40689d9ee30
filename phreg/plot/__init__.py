"""Pictures of fits. They need matplotlib, and each function takes and returns its axes."""

from phreg.plot._diagram import diagram
from phreg.plot._panels import density, panels, qq, survival

__all__ = ["density", "diagram", "panels", "qq", "survival"]
