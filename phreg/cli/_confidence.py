"""`--confidence` and `--seed`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from functools import partial
from typing import cast

import attrs

from phreg._arguments import whole_number
from phreg._errors import InvalidInputError, NoFitError
from phreg.cli._output import tell
from phreg.cli._progress import progress_bar
from phreg.fitting._bootstrap import bootstrap
from phreg.results._bootstrap import Bootstrap, checked_confidence
from phreg.results._fit import Fit, Settled, with_intervals

_USUAL_RESAMPLES, _MOST_CONFIDENCE = 200, 0.999
_OUTSIDE = 10  # resamples, so that neither end of an interval rests on one or two


def add_flags(parser: ArgumentParser) -> None:
    """Declare them."""
    parser.add_argument(
        "--confidence", type=float, metavar="0.95", help="put an interval beside each figure"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="for other resamples; 0 by default")


def check_flags(args: Namespace, has_table: bool = True) -> None:
    """Refuse before any long work. `has_table` says whether the output can hold intervals."""
    if args.confidence is None:
        if args.seed is not None:
            raise InvalidInputError("--seed goes with --confidence: a fit itself is never random")
        return
    if checked_confidence(args.confidence) > _MOST_CONFIDENCE:
        raise InvalidInputError(
            f"--confidence is {args.confidence}, but at most {_MOST_CONFIDENCE}"
        )
    whole_number("--seed", args.seed or 0, least=0)
    if not has_table and not getattr(args, "plot", None):
        raise InvalidInputError("--confidence shows in text, json and --plot, not in this format")


def draws_of(args: Namespace, *fits: Fit) -> Bootstrap | None:
    """The resamples that the flags ask for, if any. A higher confidence gets more."""
    check_flags(args)
    if args.confidence is None:
        return None
    count = max(_USUAL_RESAMPLES, round(_OUTSIDE / (1.0 - args.confidence)))
    with progress_bar() as progress:
        return bootstrap(*fits, n_resamples=count, random_state=args.seed or 0, progress=progress)


def draws_of_groups(args: Namespace, fits: Mapping[str, Fit]) -> dict[str, Bootstrap]:
    """Those of each group. Of several, one that can have none spoils only itself."""
    found = {}
    for label, fit in fits.items():
        try:
            if draws := draws_of(args, fit):
                found[label] = draws
        except (InvalidInputError, NoFitError) as error:
            if len(fits) == 1:
                raise
            tell([f"no intervals for the group {label!r}: {error}"])
    return found


def with_table(draws: Bootstrap, confidence: float) -> Fit:
    """The fit, with an interval beside each figure of its table, and the notes on them."""
    fit = with_intervals(draws.fits[0], partial(draws.interval, confidence=confidence), confidence)
    details = cast(Settled, fit._details)._replace(notes=(*fit.notes, *draws.notes))
    return attrs.evolve(fit, details=details)
