"""A queue command, run for the one service time or for each group of a file."""

import json
from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from phreg import _json
from phreg._errors import InvalidInputError, NoFitError
from phreg.cli import _flags
from phreg.cli._output import as_text, csv_text, format_of, picture_writer, tell, write
from phreg.cli._parsing import Commands, Parser, Run, command
from phreg.cli._queue_log import Log, read_logs
from phreg.cli._queue_report import Answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Solver: TypeAlias = Callable[[Log], Answer]

_MOST_GROUPS_DRAWN = 24


def queue_command(kinds: Commands, name: str, run: Run, *formats: str) -> Parser:
    """A command whose target is the service time."""
    parser = command(kinds, name, run)
    parser.add_argument("--fit", metavar="FIT.json", help="a saved fit, in place of a target")
    _flags.add_target(parser, by=True)
    _flags.add_output(parser, ["text", "json", *formats])
    return parser


def answer_each(args: Namespace, solve: Solver) -> int:
    """Write the answers, and give the exit status. A group without one spoils only itself."""
    picture = getattr(args, "plot", None) and picture_writer(args.plot)
    logs, answers = read_logs(args), {}
    for label, log in logs.items():
        tell([f"{args.by}: {label or '(empty)'}"] * (args.by is not None))
        try:
            answers[label] = solve(log)
        except (InvalidInputError, NoFitError) as error:
            if len(logs) == 1:
                raise
            tell([f"no answer for the group {label!r}: {error}"])
    if not answers:
        raise InvalidInputError("no group has an answer")
    write(args, _in_format(args, answers))
    if picture:
        drawn = dict(list(answers.items())[:_MOST_GROUPS_DRAWN])
        tell([f"Drew the first {len(drawn)} groups."] * (len(drawn) < len(answers)))
        picture((6.0, 3.8 * len(drawn)), lambda figure: _draw(figure, drawn))
    return int(len(answers) < len(logs))


def _in_format(args: Namespace, answers: Mapping[str, Answer]) -> str:
    first, form, is_grouped = next(iter(answers.values())), format_of(args), args.by is not None
    if form == "json":
        contents = {label: answer.content for label, answer in answers.items()}
        return json.dumps(_json.plain(contents if is_grouped else first.content), indent=2)
    if form == "csv":
        rows = [(label, row.values()) for label, x in answers.items() for row in x.rows]
        lines = [(args.by or "", first.rows[0]), *rows]
        return csv_text([*[as_text(label)] * is_grouped, *cells] for label, cells in lines)
    texts = (f"{args.by}: {label or '(empty)'}\n{x.text}" for label, x in answers.items())
    return "\n\n".join(texts) if is_grouped else first.text


def _draw(figure: "Figure", answers: Mapping[str, Answer]) -> None:
    axes = figure.subplots(len(answers), squeeze=False)
    for (label, answer), (ax,) in zip(answers.items(), axes, strict=True):
        if answer.draw:
            answer.draw(ax)
        ax.set_title(label, loc="left", parse_math=False)
