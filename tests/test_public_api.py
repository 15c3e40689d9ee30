"""Every public name, argument and flag is a promise: add to public_api.txt, never take from it."""

import argparse
import inspect
import re

import attrs

import phreg
import phreg.cli
from tests.support import DATA, ROOT

MODULES = [phreg, phreg.cli] + [
    m for m in map(vars(phreg).get, phreg.__all__) if inspect.ismodule(m)
]
RESULTS = {
    "Batch",
    "Bootstrap",
    "Comparison",
    "CountLaw",
    "DG1",
    "Fit",
    "GGc",
    "MG1",
    "MG1Bounds",
    "Request",
    "Staffing",
    "Summary",
    "Target",
}
"""Only phreg makes these, so their constructors are not public."""

TARGET_PROTOCOL = {"errors", "goal", "kind", "remarks"}
"""How the core talks to a target. The reference says that these are not for callers."""


def signature(function):
    plain = inspect.Parameter.empty
    parameters = inspect.signature(function).parameters.values()
    kept = [p.replace(annotation=plain) for p in parameters if p.name != "self"]
    return str(inspect.Signature(kept))


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("phreg")]
    names = {name for base in own for name in vars(base)}
    names |= attrs.fields_dict(kind).keys() if attrs.has(kind) else set()
    names -= TARGET_PROTOCOL if names >= TARGET_PROTOCOL else set()
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        yield name + (signature(member) if inspect.isroutine(member) and callable(member) else "")


def python_names():
    for module in MODULES:
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isfunction(thing):
                yield path + signature(thing)
            elif inspect.isclass(thing) and thing.__module__.startswith("phreg"):
                made_by_users = name not in RESULTS and not issubclass(thing, Exception)
                yield path + (signature(thing) if made_by_users else "")
                yield from (f"    {member}" for member in members(thing))
            else:
                yield path


def flags(parser):
    words = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from flags(command)
        else:
            choices = f"={{{','.join(action.choices)}}}" if action.choices else ""
            words.append("|".join(action.option_strings or [action.metavar]) + choices)
    yield " ".join([parser.prog, *words])


def methods():
    registry = phreg.Registry.default()
    for name in registry.names():
        yield " ".join(["method", name, *getattr(registry.plugin(name), "OPTIONS", {})])


def surface():
    return [*python_names(), *flags(phreg.cli._parser()), *methods()]


def test_the_surface_is_the_pinned_one():
    assert surface() == (DATA / "public_api.txt").read_text().splitlines()


def mentioned(pattern):
    text = "".join(page.read_text() for page in (ROOT / "docs").glob(pattern))
    return set(re.findall(r"[\w-]+", text))


def test_the_manual_has_every_flag_and_method():
    used = set(re.findall(r"--[\w-]+", " ".join(flags(phreg.cli._parser()))))
    assert used - mentioned("command-line.md") - mentioned("queues.md") == set()
    assert set(" ".join(methods()).split()) - mentioned("methods/*.md") == set()
