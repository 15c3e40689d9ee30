"""Keys of `params` that release 0.1 gave, for requests that another method wins now."""

from collections.abc import Mapping
from typing import Any

FORMER_KEYS = {
    "moment-search": ("n", "weights", "rates", "r", "p"),  # those of mixed-erlang
    "minimax": ("n", "scale", "weights", "epsilon"),  # those of bernstein and bernstein-bound
}
"""By the name of today's winner. It stands here, since a saved fit opens without any plugin."""


class WithFormerKeys(dict[str, Any]):
    """Parameters in which the former keys can be looked up, though they are not listed.

    `n` is the number of phases. For the others the fit has no value, so they give None.
    """

    def __init__(self, params: Mapping[str, Any], method: str, order: int) -> None:
        super().__init__(params)
        self._former = {**dict.fromkeys(FORMER_KEYS[method]), "n": order}

    def __missing__(self, key: str) -> int | None:
        return self._former[key]

    def get(self, key: str, default: Any = None, /) -> Any:
        """As of any dictionary."""
        former = self._former.get(key)
        return super().get(key, default if former is None else former)
