"""The set of methods that a fit chooses from."""

import importlib
import threading
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, TypeVar

import attrs

from phreg._arguments import finite_number, shown
from phreg._errors import InvalidInputError, PluginError
from phreg.contract._discovery import installed_plugins
from phreg.contract._faults import PLUGIN_FAULTS, plugin_error
from phreg.contract._method import inspect_plugin
from phreg.contract._roster import Roster

_Value = TypeVar("_Value")


@attrs.frozen
class _Pickled:
    """A registry as it is pickled. A module does not pickle, so its name stands in for it."""

    plugins: dict[str, object]
    priorities: dict[str, float]
    failures: Mapping[str, PluginError]
    aliases: Mapping[str, str]
    blocked: frozenset[str]


class Registry:
    """Fitting methods by name, and the hook wrappers that observe them.

    `Registry()` is empty and reads no package metadata; `Registry.discover()` holds every
    installed method. Registries share nothing.

    Examples:
        >>> import phreg
        >>> registry = Registry.discover()
        >>> registry.block("ec-simple")
        >>> phreg.fit(moments=[1, 3, 20], registry=registry).method
        'ec-complete'
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._roster = Roster()

    @classmethod
    def discover(cls) -> "Registry":
        """Load every entry point in the group `phreg`.

        Returns:
            A fresh registry. A faulty plugin is in its `failures`, and the others work.
        """
        registry = cls()
        for installed in installed_plugins():
            registry._admit(installed.name, installed.load, may_wrap=False)
        return registry

    @staticmethod
    def default() -> "Registry":
        """The registry that `fit` uses unless told otherwise. It is discovered on first use."""
        global _default
        if _default is None:
            with _default_lock:
                if _default is None:
                    _default = Registry.discover()
        return _default

    def register(self, plugin: object, name: str | None = None) -> None:
        """Add a method or a hook wrapper.

        Args:
            plugin: A module, an object, or a class to make one of.
            name: By default its attribute `NAME`, or else the name of its module or class.

        Raises:
            PluginError: The plugin is faulty, or its name is taken. It goes to `failures` too.
        """
        alias = None
        if name is None:
            name, alias = default_name(plugin), _python_name(plugin)
        if not isinstance(name, str) or not name:
            raise InvalidInputError(f"a plugin's name must be some text, not {shown(name)}")
        with self._lock:
            if alias in self._roster.blocked:
                return
            if fault := self._admit(name, lambda: plugin, may_wrap=True):
                raise fault
            if alias not in (None, name):
                self._change(aliases={**self._roster.aliases, alias: name})

    def _admit(self, name: str, load: Callable[[], object], may_wrap: bool) -> PluginError | None:
        if name in self._roster.blocked:
            return None
        try:
            if self._roster.holds(name):
                raise ValueError("another plugin already has this name, and keeps it")
            plugin = load()
            plugin = plugin() if isinstance(plugin, type) else plugin
            method, wraps = inspect_plugin(name, plugin)
            if wraps and not may_wrap:
                raise TypeError("only a host may register a hook wrapper")
            if wraps and any(plugin is other for other in self._roster.observers.values()):
                raise ValueError("it is already registered under another name")
        except PLUGIN_FAULTS as error:
            fault = plugin_error(name, "was set aside", error)
            self._change(failures={**self._roster.failures, name: fault})
            return fault
        roster = self._roster
        methods = {**roster.methods, name: method} if method else roster.methods
        self._change(
            methods=dict(sorted(methods.items())),
            observers={**roster.observers, name: plugin} if wraps else roster.observers,
            failures=_without(roster.failures, name),
        )
        return None

    def _change(self, **fields: Any) -> None:
        self._roster = attrs.evolve(self._roster, **fields)

    def unregister(self, name: str) -> None:
        """Remove a method, a hook wrapper, or the record of a failure.

        Args:
            name: Its name. If a second plugin was refused for this name, only the record of that
                goes, and the plugin that works stays.

        Raises:
            InvalidInputError: Nothing has this name.
        """
        with self._lock:
            roster = self._roster
            if isinstance(name, str) and name in roster.failures:
                self._change(failures=_without(roster.failures, name))
                return
            if roster.resolve(name) not in list(roster.observers):
                roster.method(name)
            self._remove(roster.resolve(name))

    def block(self, name: str) -> None:
        """Remove whatever has a name, and ignore it from now on.

        Args:
            name: The name, which need not be in use.
        """
        with self._lock:
            resolved = self._roster.resolve(name)
            self._change(blocked=self._roster.blocked | {name, resolved})
            self._remove(resolved)

    def _remove(self, name: str) -> None:
        roster = self._roster
        self._change(
            methods=_without(roster.methods, name),
            observers=_without(roster.observers, name),
            failures=_without(roster.failures, name),
            aliases={alias: usual for alias, usual in roster.aliases.items() if usual != name},
        )

    def set_priority(self, name: str, priority: float) -> None:
        """Replace the priority of a method's offers.

        Args:
            name: The method.
            priority: The higher wins a tie.

        Raises:
            InvalidInputError: No method has this name, or the priority is not a finite number.
        """
        with self._lock:
            method = self._roster.method(name)
            method = attrs.evolve(method, priority=finite_number("priority", priority))
            self._change(methods={**self._roster.methods, method.name: method})

    def names(self) -> list[str]:
        """The names of the methods, in alphabetical order."""
        return list(self._roster.methods)

    def plugin(self, name: str) -> Any:
        """The module or object behind the name of a method."""
        return self._roster.method(name).plugin

    def describe(self, name: str) -> str:
        """The docstring of the method with this name, and its options."""
        method = self._roster.method(name)
        options = "\n".join(f"  {option}: {text}" for option, text in method.options.items())
        return f"{method.description}\n\nOptions:\n{options}" if options else method.description

    @property
    def failures(self) -> Mapping[str, PluginError]:
        """The plugins that were set aside, by name."""
        return dict(self._roster.failures)

    def __repr__(self) -> str:
        return f"<Registry of {', '.join(self.names()) or 'no methods'}>"

    def __copy__(self) -> "Registry":
        return registry_of(self._roster)

    def __getstate__(self) -> _Pickled:
        roster = self._roster
        methods = roster.methods.values()
        plugins = {**{method.name: method.plugin for method in methods}, **roster.observers}
        return _Pickled(
            {name: p.__name__ if isinstance(p, ModuleType) else p for name, p in plugins.items()},
            {method.name: method.priority for method in methods if method.priority is not None},
            roster.failures,
            roster.aliases,
            roster.blocked,
        )

    def __setstate__(self, state: _Pickled) -> None:
        Registry.__init__(self)
        for name, plugin in state.plugins.items():
            self.register(importlib.import_module(plugin) if type(plugin) is str else plugin, name)
        for name, priority in state.priorities.items():
            self.set_priority(name, priority)
        self._change(failures=state.failures, aliases=state.aliases, blocked=state.blocked)


_default: Registry | None = None
_default_lock = threading.RLock()


def is_default(registry: Registry) -> bool:
    """Whether it is the default registry, told without discovering that."""
    return registry is _default


def roster_of(registry: Registry) -> Roster:
    """What a registry holds at this moment."""
    return registry._roster


def registry_of(roster: Roster) -> Registry:
    """A registry that starts with these contents."""
    registry = Registry()
    registry._roster = roster
    return registry


def default_name(plugin: object) -> str:
    """The `NAME` of a plugin, or else the name of its module or class."""
    declared = getattr(plugin, "NAME", None)
    return declared if declared and isinstance(declared, str) else _python_name(plugin)


def _python_name(plugin: object) -> str:
    return str(getattr(plugin, "__name__", type(plugin).__name__)).rpartition(".")[2]


def _without(mapping: Mapping[str, _Value], name: str) -> dict[str, _Value]:
    return {key: value for key, value in mapping.items() if key != name}
