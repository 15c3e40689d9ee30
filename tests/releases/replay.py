"""Runs an example of a manual, and notes the fits that it makes. Any release can run this."""

import contextlib
import io
import json
import shlex
from unittest import mock

import phreg
import phreg.cli
from tests.support import DATA

RELEASES = {path.name.removeprefix("release_"): path for path in sorted(DATA.glob("release_*"))}
CALLS = DATA / "released_calls.jsonl"
_FITTING = {phreg: ("fit", "compare", "frontier"), phreg.queues: ("mg1", "dg1")}


def read_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def pages_of_calls():
    """The recorded steps of each page: what to `run`, and the keys that each release `gave`."""
    pages = {}
    for step in read_lines(CALLS):
        pages.setdefault(step["page"], []).append(step)
    return pages


def results_of(source, names):
    """The fits of each call in a statement or a `$ phreg fit` command, the chosen one first.

    What a method fits on its way is not the program's call.
    """
    results, running = [], []

    def noting(function):
        def call(*arguments, **keywords):
            running.append(function)
            try:
                result = function(*arguments, **keywords)
            finally:
                running.pop()
            if running:
                return result
            if isinstance(result, phreg.Comparison):
                results.append(list(result))
            elif isinstance(fit := getattr(result, "fit", result), phreg.Fit):
                results.append([fit])
            return result

        return call

    with contextlib.ExitStack() as stack:
        printed = stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
        if source.startswith("$ "):
            assert phreg.cli.main([*shlex.split(source)[2:], "--format", "json"]) == 0
            saved = phreg.from_json(printed.getvalue())
            return [[fit] for fit in (saved.values() if isinstance(saved, dict) else [saved])]
        for module, functions in _FITTING.items():
            for name in filter(vars(module).get, functions):
                stack.enter_context(mock.patch.object(module, name, noting(vars(module)[name])))
        exec(source, names)
    return results


def keys_of(fits):
    """The keys of `params` and `quality` by method. The chosen method comes first."""
    return {fit.method: {"params": list(fit.params), "quality": list(fit.quality)} for fit in fits}
