"""The command line. Results go to standard output, and everything else to standard error."""

import argparse
import os
import sys
from collections.abc import Sequence

import phreg
from phreg._errors import InvalidInputError, MissingExtraError, PhregError
from phreg.cli import _batch, _fit, _methods, _queue, _saved
from phreg.cli._examples import open_with_examples
from phreg.cli._keywords import in_flags
from phreg.cli._output import check_outputs
from phreg.cli._parsing import Parser

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, as the program `phreg` does.

    Args:
        arguments: The words after `phreg`; by default those of the process.

    Returns:
        The exit status: 0, or 1 for no fit, 2 for bad input, and 3 for too little memory.

    Examples:
        >>> main(["fit", "--mean", "2", "--format", "r"])  # doctest: +ELLIPSIS
        # A phase-type law with 1 phase...
        0
    """
    parser = _parser()
    try:
        args = parser.parse_args(arguments)
    except SystemExit as done:
        return int(done.code or 0)
    try:
        check_outputs(args)
        status: int = args.run(args) or 0
        sys.stdout.flush()
    except PhregError as error:
        print(f"phreg: error: {in_flags(str(error))}", file=sys.stderr)
        if isinstance(error.__cause__, MemoryError):
            return 3
        return 2 if isinstance(error, InvalidInputError | MissingExtraError) else 1
    except MemoryError:
        print("phreg: error: this needs more memory than there is", file=sys.stderr)
        return 3
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader has seen enough; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="phreg",
        description="The smallest phase-type distribution that matches moments, data or a law.",
    )
    parser.add_argument("--version", action="version", version=f"phreg {phreg.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (_fit, _batch, _saved, _queue, _methods):
        module.add_commands(commands)
    open_with_examples(parser)
    return parser
