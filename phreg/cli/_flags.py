"""The flags that several commands share. Each is named like its keyword in Python."""

import argparse
from collections.abc import Callable, Iterable
from typing import get_args

from phreg.cli._parsing import (
    Codes,
    Levels,
    Numbers,
    Once,
    Options,
    number,
    number_or_duration,
    number_or_word,
)
from phreg.contract._request import Form


def add_target(parser: argparse.ArgumentParser, by: bool = False) -> None:
    """What is to be matched."""
    title = "Give a file, moments, quantiles or a law."
    flag = parser.add_argument_group("target", title).add_argument
    flag(
        "file",
        nargs="?",
        metavar="FILE",
        help="CSV, text, JSON Lines, .xlsx, .npy, Parquet and others; - for standard input",
    )
    flag("--moments", action=Numbers, metavar="M", help="E X, E X^2, ...")
    flag("--mean", type=number, help="alone, or with one of the next four")
    flag("--var", type=number, help="the variance")
    flag("--std", type=number, help="the standard deviation")
    flag("--cv", type=number, help="std / mean")
    flag("--scv", type=number, help="var / mean^2")
    flag("--skewness", type=number, help="with a mean and a spread")
    flag(
        "--quantiles",
        action=Levels,
        metavar="LEVEL=VALUE",
        help="as in 0.5=10,p90=25; --mean may go with them",
    )
    flag("--median", help="short for --quantiles 0.5=MEDIAN")
    flag("--dist", metavar="LAW", help='a law of scipy.stats, as in "lognorm(s=0.5, scale=20)"')
    _add_columns(parser, by)
    add_dialect(parser)


def _add_columns(parser: argparse.ArgumentParser, by: bool) -> None:
    def column(name: str, meaning: str) -> None:
        flag(name, action=Once, metavar="COLUMN", help=meaning)

    def codes(name: str, meaning: str) -> None:
        flag(name, action=Codes, metavar="CODE,...", help=meaning)

    def group(title: str, text: str | None = None) -> Callable[..., argparse.Action]:
        return parser.add_argument_group(title, text).add_argument

    flag = group("columns", "A column is a name, or a number from 1.")
    column("--column", "the values")
    column("--weight", "how many observations each row stands for")
    flag("--cumulative", action="store_true", help="the weights are running totals")
    column("--censored", "1 where a value is only known to be exceeded")
    codes("--censored-value", "what means censored there, in place of 1")
    column("--event", "1 where a value was observed")
    codes("--event-value", "what means observed there, such as 2 or F")
    codes("--missing", "more codes for a missing value, such as -1")
    if by:
        column("--by", "fit each group")

    flag = group("points in time")
    column("--start", "when each duration started")
    column("--end", "when it ended")
    flag("--until", metavar="TIME", help="censor the rows without an end at this time")
    column("--date", "the day, for times of day")
    column("--end-date", "the day of --end, where it is not that of --start")
    flag("--diff", action="store_true", help="take the gaps between successive timestamps")
    flag("--sort", action="store_true", help="put the rows in order of time before --diff")
    flag("--date-format", metavar="FORMAT", help="of the timestamps, as in '%%d/%%m/%%Y %%H:%%M'")

    flag = group("intervals")
    column("--lower", "what each value is known to exceed")
    column("--upper", "what it does not exceed; alone with --weight, a histogram's edges")
    column("--entry", "a value was seen only because it exceeded this")
    column("--cutoff", "a value was seen only because it did not exceed this")
    flag(
        "--rounded",
        choices=["nearest", "down", "up", "dates"],
        help="how the values were rounded; with --dist, count it in steps (only then: dates)",
    )
    flag("--step", type=number_or_duration, help="what they are multiples of; 1 by default")


def add_dialect(parser: argparse.ArgumentParser) -> None:
    """What a file may leave ambiguous."""
    flag = parser.add_argument_group("file").add_argument
    flag("--delimiter", metavar="CHARACTER", help="or 'tab' or 'space'")
    flag("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    flag("--encoding", help="such as cp1251")
    flag("--sheet", help="of a workbook: a name, or a number from 1")


def add_limits(parser: argparse.ArgumentParser, shape: bool = True) -> None:
    """What the fit must meet."""
    flag = parser.add_argument_group("requirements").add_argument
    flag(
        "--match",
        type=number_or_word,
        metavar="K",
        help="so many moments" + ", or 'shape'" * shape,
    )
    flag("--discrete", action=argparse.BooleanOptionalAction, help="fit on 0, 1, 2, ...")
    flag("--method", metavar="NAME", help="use this method alone; see phreg methods")
    flag("--options", action=Options, metavar="NAME=VALUE,...", help="the method's own options")
    flag("--max-order", type=number_or_word, metavar="N", help="at most so many phases")
    flag("--order", type=number_or_word, metavar="N", help="exactly so many phases")
    flag("--zero-mass", type=number_or_word, metavar="P", help="P(X = 0), or 'free'")
    flag("--max-stiffness", type=number, metavar="RATIO", help="of the fastest rate to the slowest")
    flag("--relax", action="store_true", help="allow the nearest fit if nothing matches")
    flag("--form", choices=get_args(Form), help="have this structure, and be reported in its terms")
    if shape:
        flag("--tol", type=number, help="the largest distance between the two CDFs")
        flag("--bound", choices=["larger", "smaller"], help="be stochastically ordered")
        flag(
            "--tail",
            type=number,
            metavar="P",
            help="judge a law's fit by its relative error in P(X > x), down to this probability",
        )
        flag("--left-tail", type=number, metavar="P", help="likewise in P(X <= x)")
        flag(
            "--keep",
            type=number_or_word,
            metavar="K",
            help="fit the shape, with the first K moments exact: 1, 2 or 3",
        )


def add_output(parser: argparse.ArgumentParser, formats: Iterable[str]) -> None:
    """Where the result goes. The first format is the default."""
    flag = parser.add_argument_group("output").add_argument
    flag(
        "--format",
        choices=list(formats),
        help="by default that of the output's extension, or the first",
    )
    flag("-o", "--output", metavar="FILE", help="write there, whole or not at all")
    parser.set_defaults(formats=list(formats))
