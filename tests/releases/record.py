"""Records what a release gives, in tests/data/release_VERSION/. Run it once, at the release:

    python -m tests.releases.record SOURCES_OF_THE_RELEASE

with that release installed. It also adds to tests/data/released_calls.jsonl. A record is never
made again: it proves that old things still work.
"""

import ast
import contextlib
import doctest
import json
import pickle
import re
import shutil
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import phreg
from tests.manual import blocks
from tests.releases.replay import CALLS, keys_of, pages_of_calls, results_of
from tests.releases.requests import REQUESTS
from tests.releases.specimens import PICKLED, QUESTIONS, SAVED, evaluated, flat
from tests.support import DATA

OTHERS = "other requests"
_FILES_OF_FITS = [
    "fit calls.csv --column Duration --by Desk",
    "compare --mean 1 --scv 4",
    "compare --mean 2 --var 9 --discrete --zero-mass 0.5",
    "frontier --dist gamma(2.5) --max-order 2",
]


def statements(page):
    """The Python statements of a page, and its `phreg fit` commands without their output flags."""
    for language, text in blocks(page):
        if language == "console":
            for command in re.findall(r"^\$ phreg fit [^|&<>;\n]*$", text, re.M):
                yield re.sub(r" (--explain|(-o|--format|--plot|--diagram) \S+)", "", command)
        elif language in ("pycon", "python"):
            examples = doctest.DocTestParser().get_examples(text)
            code = "".join(e.source for e in examples) if language == "pycon" else text
            yield from map(ast.unparse, ast.parse(code).body)


def replayed(steps):
    """The steps of one page, each with the keys that this release gives, or None if it refuses."""
    names = {"__name__": "example"}
    for step in steps:
        try:
            keys = [keys_of(fits) for fits in results_of(step["run"], names)]
        except (phreg.PhregError, TimeoutError, TypeError):  # as some examples mean to
            keys = None
        yield step | {"gave": step.get("gave", {}) | {phreg.__version__: keys}}


def needed(steps):
    """The steps that make fits, and those that they depend on."""
    wanted, kept = set(), []
    for step in reversed(steps):
        used, changed = _names(step["run"])
        if any(step["gave"].values()) or changed & wanted:
            wanted |= used
            kept.insert(0, step)
    return kept


def _names(source):
    """The names that a statement reads, and those that it may change."""
    if source.startswith("$ "):
        return set(), set()
    statement = ast.parse(source).body[0]
    nodes = list(ast.walk(statement))
    variables = [node for node in nodes if isinstance(node, ast.Name)]
    used = {node.id for node in variables if isinstance(node.ctx, ast.Load)}
    changed = {node.id for node in variables if isinstance(node.ctx, ast.Store)}
    changed |= {(n.asname or n.name).split(".")[0] for n in nodes if isinstance(n, ast.alias)}
    changed |= {getattr(statement, "name", "")} | (used & {"rng"})
    changed |= set(re.findall(r"^(\w+)\.(?:block|register|set_priority|unregister)\(", source))
    return used, changed


def made(expressions):
    """Each object that this release can make."""
    for expression in expressions:
        with contextlib.suppress(NameError, AttributeError, TypeError, phreg.PhregError):
            yield expression, evaluated(expression)


def answers(x):
    found = {}
    for question in QUESTIONS:
        with contextlib.suppress(Exception), warnings.catch_warnings(action="error"):
            found[question] = flat(evaluated(question, x))
    return found


def saved_files():
    for expression, x in made(SAVED):
        yield {"made by": expression, "file": json.loads(x.to_json())}
    for command in _FILES_OF_FITS:
        if phreg.cli.main([*command.split(), "--format", "json", "-o", "fits.json"]) == 0:
            yield {"made by": f"phreg {command}", "file": json.loads(Path("fits.json").read_text())}


def with_answers(entry):
    opened = phreg.from_json(json.dumps(entry["file"]))
    last = list(opened.values())[-1] if isinstance(opened, dict) else opened
    return entry | {"answers": answers(last)}


def write_lines(path, entries):
    path.write_text("".join(json.dumps(entry) + "\n" for entry in entries))


def record(sources):
    folder = DATA / f"release_{phreg.__version__}"
    folder.mkdir()
    examples = sorted(sources.glob("docs/examples/*.csv"))
    with zipfile.ZipFile(folder / "files.zip", "w", zipfile.ZIP_DEFLATED) as files:
        for path in examples:
            files.writestr(path.name, path.read_bytes())
        pickles = []
        for place, (expression, x) in enumerate(made(PICKLED)):
            files.writestr(f"{place}-new.pickle", new := pickle.dumps(x))
            pickles.append({"made by": expression, "answers": answers(x)})
            if (used := pickle.dumps(x)) != new:  # with whatever it has cached since
                files.writestr(f"{place}-used.pickle", used)
    write_lines(folder / "pickles.jsonl", pickles)

    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for path in examples:
            shutil.copy(path, scratch)
        write_lines(folder / "saved.jsonl", map(with_answers, saved_files()))
        record_calls(sources)


def record_calls(sources):
    """Adds this release's manual to the calls of earlier ones, and its keys to all of them."""
    pages = pages_of_calls() if CALLS.exists() else {}
    earlier = {step["run"]: step for step in pages.get(OTHERS, [])}
    pages[OTHERS] = [earlier.get(run, {"run": run}) for run in REQUESTS]
    for page in sources / "README.md", *sorted(sources.glob("docs/**/*.md")):
        name = f"{phreg.__version__}/{page.relative_to(sources).as_posix()}"
        pages[name] = [{"run": run} for run in statements(page)]
    lines, seen = [], []
    for name, steps in pages.items():
        steps = needed(list(replayed(steps)))
        if (script := [step["run"] for step in steps]) not in seen:
            seen.append(script)
            lines += [{"page": name, **step} for step in steps]
    write_lines(CALLS, lines)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
