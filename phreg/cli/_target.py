"""The target that the flags describe."""

import argparse

from phreg._errors import InvalidInputError
from phreg.cli._dist_text import parse_dist
from phreg.cli._keywords import COLUMNS, DIALECT, given
from phreg.cli._output import tell
from phreg.cli._parsing import number_or_duration
from phreg.fitting._front import MOMENT_KEYWORDS, target_of
from phreg.reading._reading import read_samples
from phreg.reading.cells._spellings import is_duration
from phreg.targets._target import Target
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._quantiles import Quantiles
from phreg.targets.data._samples import Samples
from phreg.targets.laws._law import Law

_ROUNDING = ("rounded", "step")


def required_target(args: argparse.Namespace) -> Target:
    """The target, of which there must be one."""
    if (target := optional_target(args)) is None:
        raise InvalidInputError(
            "nothing to match: give a file, --mean, --moments, --quantiles or --dist"
        )
    return target


def optional_target(args: argparse.Namespace) -> Target | None:
    """The target, if the flags give one."""
    if not _has_source(args):
        return None
    if args.file is not None:
        data: Samples | Intervals = read_samples(args.file, **given(args, COLUMNS + DIALECT))
        return data
    if args.quantiles is not None or args.median is not None:
        return _quantiles(args)
    law = None if args.dist is None else parse_dist(args.dist)
    if law is not None and given(args, _ROUNDING):
        step = 1 if args.step is None else args.step
        return Law(law).in_steps(step=step, how=args.rounded or "nearest")
    return target_of(law, *(getattr(args, name) for name in MOMENT_KEYWORDS))


def grouped_targets(args: argparse.Namespace) -> dict[str, Samples | Intervals]:
    """The data of each group that --by names."""
    _has_source(args)
    return dict(read_samples(args.file, **given(args, COLUMNS + DIALECT)))


def _has_source(args: argparse.Namespace) -> bool:
    """Whether there is one source of a target. Two are refused."""
    levels = [f"--{name}" for name in given(args, ["quantiles", "median"])]
    moments = [f"--{name}" for name in given(args, MOMENT_KEYWORDS) if not levels or name != "mean"]
    sources = ["a file"] * (args.file is not None) + ["--dist"] * (args.dist is not None)
    sources += levels[:1] + moments[:1]
    if len(sources) > 1:
        raise InvalidInputError(f"give either {sources[0]} or {sources[1]}, not both")
    reading = [k for k in given(args, COLUMNS + DIALECT) if args.dist is None or k not in _ROUNDING]
    if args.file is None and reading:
        raise InvalidInputError(f"{reading[0]}= is about a file, but none is given")
    return bool(sources)


def _quantiles(args: argparse.Namespace) -> Quantiles:
    texts: dict[float, str] = dict(args.quantiles or {})
    if args.median is not None:
        if 0.5 in texts:
            raise InvalidInputError("the median is given twice, by --median and in --quantiles")
        texts[0.5] = args.median
    try:
        values = {level: number_or_duration(text) for level, text in texts.items()}
    except argparse.ArgumentTypeError as error:
        raise InvalidInputError(f"the quantile {error}") from None
    if len(have_units := set(map(is_duration, texts.values()))) > 1:
        raise InvalidInputError("some quantiles have a unit and some have none: give all alike")
    if True in have_units:
        tell([f"Durations are in seconds{', and so must --mean be' * (args.mean is not None)}."])
    return Quantiles(values, args.mean)
