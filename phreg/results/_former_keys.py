"""Keys of `params` that release 0.1 gave, for requests that another method wins now."""

from collections.abc import Mapping
from typing import Any

from phreg.distributions._base import Distribution

_OF_MIXED_ERLANG = ("n", "weights", "rates", "r", "p")
_OF_THREE_MOMENTS = ("form", "lambda_x1", "lambda_x2", "lambda_y", "lambda_z", "p_x", "zero_mass")
_OF_NEAREST = ("method", "k", "rate")  # its own, and those of two-moment

FORMER_KEYS = {
    # The formulas for few moments lose to the search only under max_stiffness.
    "moment-search": (*_OF_MIXED_ERLANG, *_OF_THREE_MOMENTS, *_OF_NEAREST),
    "minimax": ("n", "scale", "weights", "epsilon"),  # those of bernstein and bernstein-bound
}
"""By the name of today's winner. It stands here, since a saved fit opens without any plugin."""


class WithFormerKeys(dict[str, Any]):
    """Parameters in which the former keys can be looked up, though they are not listed.

    Each gives the fit's true value where it has one, and otherwise None.
    """

    def __init__(self, params: Mapping[str, Any], method: str, dist: Distribution) -> None:
        super().__init__(params)
        known = {"n": dist.order, "k": dist.order, "method": method, "zero_mass": dist.zero_mass}
        self._former = {key: known.get(key) for key in FORMER_KEYS[method]}

    def __missing__(self, key: str) -> object:
        return self._former[key]

    def get(self, key: str, default: Any = None, /) -> Any:
        """As of any dictionary."""
        former = self._former.get(key)
        return super().get(key, default if former is None else former)
