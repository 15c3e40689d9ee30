"""Each command's help opens with examples that run."""

import argparse
import shutil

import pytest

from phreg.cli import _parser
from phreg.cli._examples import EXAMPLES
from tests.support import ROOT


def parsers(parser):
    yield parser
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from parsers(command)


def examples(text):
    return [line.strip() for line in text.replace("\\\n", "").strip().splitlines()]


@pytest.mark.parametrize("parser", list(parsers(_parser())), ids=lambda parser: parser.prog)
def test_a_short_usage_then_examples_then_every_flag(parser):
    head, rest = parser.format_help().split("examples:")
    shown, flags = rest.split("\n\n", 1)
    assert (len(head.split("\n\n")[0]) < 80, len(examples(shown))) in [(True, 3), (True, 4)]
    assert all(line.startswith(parser.prog) for line in examples(shown))
    for action in parser._actions:
        if action.option_strings and action.help != argparse.SUPPRESS:
            assert action.option_strings[-1] in flags
            assert action.help, action.option_strings


@pytest.mark.parametrize("line", sorted({x for text in EXAMPLES.values() for x in examples(text)}))
def test_the_examples_run(run, line, tmp_path):
    for path in (ROOT / "docs/examples").glob("*.csv"):
        shutil.copy(path, tmp_path)
    if "fit.json" in line:
        run("fit --mean 180 --scv 0.6 -o fit.json")
    before = set(tmp_path.iterdir())
    assert run(line.removeprefix("phreg ")) or set(tmp_path.iterdir()) > before or "-o" in line
