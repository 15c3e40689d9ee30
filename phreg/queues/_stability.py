"""The load below which a queue has a steady state."""

from phreg._errors import OverloadError


def is_stable(load: float) -> bool:
    """Whether a load is below 1 by more than rounding."""
    return load < 1.0 - 1e-12


def require_stable(load: float) -> None:
    """Refuse a queue that grows without end."""
    if not is_stable(load):
        raise OverloadError(f"the load is {load:.6g}, but a queue is stable only below 1")
