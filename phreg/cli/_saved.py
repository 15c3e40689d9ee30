"""`phreg eval`, `phreg sample` and `phreg export`, which work on a saved fit."""

import json
from argparse import Namespace
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phreg import _json
from phreg._arguments import require, unknown, whole_number
from phreg._errors import InvalidInputError
from phreg._wording import text_table
from phreg.cli import _flags
from phreg.cli._keywords import given
from phreg.cli._output import csv_text, format_of, write
from phreg.cli._parsing import Commands, Numbers, Parser, Run, command, number
from phreg.distributions._base import Distribution, distribution_of
from phreg.exports._exports import FORMATS, export
from phreg.reading.formats._source import opened
from phreg.results._saving import from_json

_AT_POINTS = {
    "cdf": "P(X <= x)",
    "sf": "P(X > x)",
    "pdf": "the density",
    "pmf": "P(X = x), for counts",
    "hazard": "pdf / sf",
    "loss": "E(X - x)+",
}
_AT_LEVELS = {"ppf": "the quantile", "isf": "the x with this sf"}
_USUAL_LEVELS = [0.01, 0.1, 0.5, 0.9, 0.95, 0.99, 0.999]
_DRAWS_AT_ONCE = 100_000


class _Answer(NamedTuple):
    function: str
    at: float | None
    value: float


def add_commands(commands: Commands) -> None:
    """Declare them."""
    parser = _command(commands, "eval", _eval, ["text", "json", "csv"])
    for name, meaning in (_AT_POINTS | _AT_LEVELS).items():
        letter = "X" if name in _AT_POINTS else "LEVEL"
        parser.add_argument(f"--{name}", action=Numbers, metavar=letter, help=meaning)
    parser = _command(commands, "sample", _sample, ["text"])
    parser.add_argument("-n", "--size", type=number, default=10, help="how many; 10 by default")
    parser.add_argument(
        "--random-state", "--seed", type=int, metavar="SEED", help="for the same draws each time"
    )
    _command(commands, "export", _export, list(FORMATS))


def _command(commands: Commands, name: str, run: Run, formats: list[str]) -> Parser:
    parser = command(commands, name, run)
    parser.add_argument("file", metavar="FIT.json", help="from --format json; - for standard input")
    parser.add_argument("--group", metavar="LABEL", help="which one, if the file has several fits")
    _flags.add_output(parser, formats)
    return parser


def load(file: str, group: str | None = None) -> Distribution:
    """The distribution in a saved file."""
    with opened(file) as source:
        saved = from_json(source.read_all(_json.LONGEST_TEXT))
    if isinstance(saved, dict):
        if group is None:
            raise InvalidInputError(
                f"{file} has a fit for each of {', '.join(list(saved)[:20])}: choose with --group"
            )
        if group not in saved:
            raise unknown("group", group, list(saved)[:100])
        saved = saved[group]
    elif group is not None:
        raise InvalidInputError(f"{file} has one fit, so leave out --group")
    return distribution_of(saved)


def _eval(args: Namespace) -> None:
    """Probabilities and quantiles of a saved fit."""
    dist = load(args.file, args.group)
    asked = given(args, _AT_POINTS | _AT_LEVELS)
    rows = [] if asked else [_Answer("mean", None, dist.mean()), _Answer("std", None, dist.std())]
    for name, points in (asked or {"ppf": _USUAL_LEVELS}).items():
        if not hasattr(dist, name):
            raise InvalidInputError(
                f"a {'discrete' if dist.discrete else 'continuous'} law has no {name}"
            )
        x = np.array(points)
        require(f"--{name}", x, ~np.isnan(x), "it must be a number")
        if name in _AT_LEVELS:
            require(f"--{name}", x, (x >= 0) & (x <= 1), "a level lies from 0 to 1")
        values = getattr(dist, name)(x).tolist()
        rows += [_Answer(name, at, value) for at, value in zip(points, values, strict=True)]
    header, form = _Answer._fields, format_of(args)
    if form == "json":
        write(args, json.dumps(_json.plain([row._asdict() for row in rows])))
    elif form == "csv":
        write(args, csv_text([header, *rows]))
    else:
        cells = [
            [name, "" if at is None else f"{at:.12g}", f"{value:.12g}"] for name, at, value in rows
        ]
        write(args, text_table([header, *cells]))


def _sample(args: Namespace) -> None:
    """Random draws from a saved fit, one a line."""
    dist, size = load(args.file, args.group), whole_number("--size", args.size, least=0)
    if args.random_state is not None:
        whole_number("--random-state", args.random_state, least=0)
    generator = np.random.default_rng(args.random_state)

    def lines() -> Iterator[str]:
        for first in range(0, size, _DRAWS_AT_ONCE):
            draws = dist.rvs(min(size - first, _DRAWS_AT_ONCE), generator)
            yield "\n".join(map(repr, draws.tolist())) + "\n"

    write(args, lines())


def _export(args: Namespace) -> None:
    """A saved fit in another tool's format."""
    write(args, export(load(args.file, args.group), format_of(args)))
