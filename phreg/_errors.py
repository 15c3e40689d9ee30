"""Every error that phreg raises."""

import importlib
from collections.abc import Mapping
from typing import Any


class PhregError(Exception):
    """The base of every phreg error."""


class InvalidInputError(PhregError, ValueError):
    """No such distribution can exist, or the call is wrong."""


class InvalidTargetError(InvalidInputError):
    """A fault of the target that came to light while a method used it: not that method's fault."""


class MissingExtraError(PhregError, ImportError):
    """An optional package is needed; the message says what to install."""


class NoFitError(PhregError):
    """The target is sound, but no method can meet the request.

    `refusals` maps the name of each method to its reason.
    """

    def __init__(self, message: str, refusals: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.refusals = dict(refusals or {})


class PluginError(PhregError):
    """A plugin is at fault. `plugin` is its name."""

    def __init__(self, message: str, plugin: str = "") -> None:
        super().__init__(message)
        self.plugin = plugin


for _error in PhregError, InvalidInputError, MissingExtraError, NoFitError, PluginError:
    _error.__module__ = "phreg"  # a traceback then shows the name to catch


def import_extra(module: str, purpose: str, package: str) -> Any:
    """An optional package, or an error that says what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(f"{purpose} needs a package: pip install {package}") from error
