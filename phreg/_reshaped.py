"""What pickles of 0.1 get for the classes whose state has changed since. Each gives today's."""

from collections.abc import Callable
from typing import Any

import attrs

import phreg
from phreg.contract._registry import _Pickled
from phreg.fitting._many import _Rows
from phreg.queues._count_law import GeometricTail
from phreg.queues._dg1 import _exact
from phreg.queues._mg1._length import Length
from phreg.results._fit import Settled
from phreg.targets.moments import _moment_table

State = Any  # whatever an object of 0.1 pickled


def _restored_as(kind: type, restore: Callable[[Any, State], object]) -> Any:
    """A subclass whose objects turn into plain ones of `kind` as their state arrives."""

    def set_state(self: object, state: State) -> None:
        object.__setattr__(self, "__class__", kind)
        restore(self, state)

    return type(kind.__name__, (kind,), {"__slots__": (), "__setstate__": set_state})


def _with_new_fields(kind: type, **new: object) -> Any:
    """For a class that has only gained fields: these, and any that have a default."""
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    new |= {field.name: field.default for field in fields if field.default is not attrs.NOTHING}

    def restore(self: object, state: State) -> None:
        for name, value in (new | state).items():
            object.__setattr__(self, name, value)

    return _restored_as(kind, restore)


Chain = _with_new_fields(phreg.Chain)
Comparison = _with_new_fields(phreg.Comparison)
CountArray = _with_new_fields(phreg.CountArray, _hurdle=None)
DG1 = _with_new_fields(phreg.queues.DG1, fit=None)
MG1 = _with_new_fields(phreg.queues.MG1, fit=None)
MomentTable = _with_new_fields(_moment_table.MomentTable, zero_masses=None)
Moments = _with_new_fields(phreg.Moments)
_Length = Length


def Fit(*state: State) -> phreg.Fit:
    """A fit, which kept its details beside its other fields."""
    dist, method, params, exact, quality, notes, target, moments, candidates = state
    details = Settled(quality, notes, candidates)
    return phreg.Fit(dist, method, params, exact, target, moments, details)


def Batch(*state: State) -> phreg.Batch:
    """A batch, which refitted its rows itself."""
    order, method, ok, exact, failures, table, keywords, arrays, singles = state
    rows = _Rows(table, keywords, keywords.pop("registry"))
    return phreg.Batch(order, method, ok, exact, failures, rows.fit, arrays, singles)


def _restore_registry(registry: phreg.Registry, state: State) -> None:
    plugins, priorities, failures, blocked = state
    registry.__setstate__(_Pickled(plugins, priorities, failures, {}, frozenset(blocked)))


def _restore_wait(wait: _exact.TabulatedWait, state: State) -> None:
    tail = GeometricTail(state["_tails"], state["_decay"])
    _exact.TabulatedWait.__init__(wait, tail, state["_span"], state["_mean"])


def _restore_law(law: phreg.Law, state: State) -> None:
    functions = {name: box._function for name, box in state["_functions"].items()}
    phreg.Law.__init__(law, **functions, support=state["_support"])


Registry = _restored_as(phreg.Registry, _restore_registry)
TabulatedWait = _restored_as(_exact.TabulatedWait, _restore_wait)

# A law of a distribution was pickled as a call, and a law of functions as its state.
Law = _restored_as(phreg.Law, _restore_law)
Law.__new__ = lambda _, dist: phreg.Law(dist)


class Ladder(tuple[object, ...]):
    """A law's cache, which is read and dropped."""

    def __new__(cls, *_: object) -> "Ladder":
        return super().__new__(cls)
