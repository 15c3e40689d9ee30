"""Which flags stand for which keywords of the library, and its messages in terms of flags."""

import argparse
import re
from collections.abc import Iterable
from typing import Any

from phreg.fitting._front import MOMENT_KEYWORDS

COLUMNS = (
    *("column", "weight", "cumulative", "by", "missing"),
    *("censored", "censored_value", "event", "event_value"),
    *("start", "end", "until", "date", "end_date", "diff", "sort", "date_format"),
    *("lower", "upper", "entry", "cutoff", "rounded", "step"),
)
DIALECT = ("delimiter", "decimal", "encoding", "sheet")
LIMITS = (
    *("match", "discrete", "method", "options", "relax"),
    *("max_order", "order", "zero_mass", "max_stiffness", "form"),
)
SHAPE = ("tol", "bound", "tail", "left_tail", "keep")
QUEUE = ("room", "patience", "within", "share", "mean_wait", "lost")

_NAMES = "|".join([*COLUMNS, *DIALECT, *LIMITS, *SHAPE, *QUEUE, *MOMENT_KEYWORDS, "quantiles"])
_KEYWORD = re.compile(
    rf"(?<![\w-])(?<!\w\()(?P<name>{_NAMES})="
    r"""(?:(?P<switch>True|False)\b|['"](?P<word>[\w-]+)['"]|(?=(?P<value>[^\s,;:).]|\.\d))|)"""
    r"|(?<![\w'-])(?P<bare>max_order|max_stiffness|zero_mass|left_tail|arrival_rate"
    r"|(?<=and )order(?= is \d)|(?<=raise )(?:order|tol)|(?<=lower )keep|(?<=without )keep)\b"
)
_CALLS = {
    r"(?:phreg\.)?Intervals\.from_rounded\(values, ([^()]+)\)": r"--rounded nearest --step \1",
    r"(?:phreg\.)?Intervals\.from_rounded(?:\(values\))?": "--rounded nearest",
    r"Law\(law\)\.in_steps\(how='(\w+)'\)": r"it with --rounded \1",
    r"(?<=with )phreg\.fit(?= and)": "phreg fit",
    r"phreg\.frontier(?:\([^()]*\))?": "phreg frontier",
}


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The keywords for those of the flags that were used."""
    values = {name: getattr(args, name, None) for name in names}
    return {
        k: v for k, v in values.items() if v is not None and (v is not False or k == "discrete")
    }


def in_flags(message: str) -> str:
    """A message of the library, with its keywords spelt as flags."""

    def flag(match: re.Match[str]) -> str:
        name = (match["name"] or match["bare"]).replace("_", "-")
        if match["switch"] == "False":
            return f"--no-{name}" if name == "discrete" else f"no --{name}"
        return (
            f"--{name} {match['word']}"
            if match["word"]
            else f"--{name}{' ' * bool(match['value'])}"
        )

    for call, command in _CALLS.items():
        message = re.sub(call, command, message)
    return _KEYWORD.sub(flag, message)
