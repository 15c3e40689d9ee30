"""Every error that phreg raises."""

import importlib
from collections.abc import Mapping
from typing import Any


class PhregError(Exception):
    """The base of every phreg error.

    Examples:
        >>> import phreg
        >>> try:
        ...     phreg.fit(mean=-1)
        ... except phreg.PhregError as error:
        ...     print(type(error).__name__)
        InvalidInputError
    """


class InvalidInputError(PhregError, ValueError):
    """No such distribution can exist, or the call is wrong. It is also a `ValueError`.

    Examples:
        >>> import phreg
        >>> phreg.fit(mean=1, var=-1)
        Traceback (most recent call last):
        phreg.InvalidInputError: ...
    """


class InvalidTargetError(InvalidInputError):
    """A fault of the target that came to light while a method used it: not that method's fault."""


class OverloadError(InvalidInputError):
    """A queue has no steady state: its waits grow without end."""


class MissingExtraError(PhregError, ImportError):
    """An optional package is needed; the message says what to install. Also an `ImportError`.

    Examples:
        >>> import phreg
        >>> try:
        ...     axes = phreg.fit(mean=1).plot()
        ... except phreg.MissingExtraError:
        ...     axes = None  # go on without the picture
    """


class NoFitError(PhregError):
    """The target is sound, but no method can meet the request.

    Attributes:
        refusals: The reason of each method, by its name.

    Examples:
        >>> import phreg
        >>> try:
        ...     phreg.fit(mean=1, scv=0.01, max_order=10)
        ... except phreg.NoFitError as error:
        ...     print(error.refusals["two-moment"])
        needs 100 phases...
    """

    def __init__(self, message: str, refusals: Mapping[str, str] | None = None) -> None:
        super().__init__(message)
        self.refusals = dict(refusals or {})


class PluginError(PhregError):
    """A plugin is at fault.

    Attributes:
        plugin: Its name.

    Examples:
        >>> import phreg
        >>> try:
        ...     phreg.Registry().register(object(), "empty")
        ... except phreg.PluginError as error:
        ...     print(error.plugin)
        empty
    """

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
