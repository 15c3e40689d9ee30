"""The figures of a queue command, with their intervals."""

from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg._wording import phases, text_table
from phreg.cli._confidence import draws_of
from phreg.cli._output import tell
from phreg.cli._parsing import Numbers, Parser, Shares
from phreg.cli._progress import progress_bar
from phreg.distributions._base import Distribution
from phreg.results._fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Report: TypeAlias = dict[str, str | float | dict[str, float]]
_Flat: TypeAlias = dict[tuple[str, str], str | float]

_SHARES = ("delay_probability", "blocked", "abandoned", "lost", "wait_sf", "length_sf")


class Answer(NamedTuple):
    """A result in each format that its command has: text, JSON, CSV and a picture."""

    text: str
    content: Mapping[str, object]
    rows: Sequence[Mapping[str, object]] = ()
    draw: "Callable[[Axes], object] | None" = None


def add_curves(parser: Parser, points: list[float]) -> None:
    """Where the laws of the result are shown."""
    levels = [0.5, 0.9, 0.95, 0.99]
    parser.add_argument("--ppf", action=Shares, default=levels, metavar="LEVEL", help="percentiles")
    parser.add_argument(
        "--sf", action=Numbers, default=points, metavar="X", help="points of the tail"
    )


def described(found: Fit | None) -> Report:
    """The line of the report on a fit, if one had to be made. Its notes are told."""
    if found is None:
        return {}
    tell(found.notes)
    size = repr(found.dist) if found.dist.discrete else phases(found.order)
    return {"service": f"{found.method}, {size}"}


def curves(args: Namespace, name: str, law: Distribution) -> Report:
    """The tail and the percentiles that are asked for."""
    return {
        f"{name}_sf": by_point(args.sf, law.sf(args.sf)),
        f"{name}_ppf": by_point(args.ppf, law.ppf(args.ppf)),
    }


def by_point(points: list[float], values: ArrayLike) -> dict[str, float]:
    """A function's values under its arguments."""
    return {f"{x:.12g}": y for x, y in zip(points, np.ravel(values).tolist(), strict=True)}


def ends(
    args: Namespace, fits: list[Fit | None], statistic: Callable[..., list[float]]
) -> tuple[Floats, Floats]:
    """The interval of --confidence for each figure of a statistic of the fits' distributions."""
    if None in fits:
        raise InvalidInputError("--confidence needs the data, which a saved fit does not hold")
    draws = draws_of(args, *filter(None, fits))
    assert draws is not None
    with progress_bar() as progress:
        solved = 0

        def reported(*dists: Distribution) -> list[float]:
            nonlocal solved
            solved += 1
            if progress:
                progress(min(solved / len(draws.dists), 1.0), "solving for each resample")
            return statistic(*dists)

        low, high = draws.interval(reported, args.confidence)
    # Only Poisson gaps are fitted by a moment, and --match would not change their fit.
    notes = [x for x in draws.notes if not x.startswith("Fit 2: The intervals cover only")]
    notes = [x.partition(" If this is a service level")[0] for x in notes]  # that is seen to
    tell(x.replace("Fit 1:", "Services:").replace("Fit 2:", "Gaps:") for x in notes)
    return low, high


def intervals(
    args: Namespace, fits: list[Fit | None], report: Report, figures: Callable[..., Report]
) -> dict[str, Report]:
    """The columns of --confidence for a report, which `figures` makes anew from the fits' laws."""
    if args.confidence is None:
        return {}
    keys = [key for key in _flat(report) if key[0] != "load"]
    # An overloaded resample counts as inf throughout, so each figure must rise with the load.
    signs = [-1.0 if name == "service_level" else 1.0 for name, _ in keys]

    def statistic(*dists: Distribution) -> list[float]:
        found = _flat(figures(*dists))
        return [sign * float(found[key]) for sign, key in zip(signs, keys, strict=True)]

    low, high = np.sort(np.array(ends(args, fits, statistic)) * signs, axis=0).tolist()
    columns: dict[str, Report] = {"low": {}, "high": {}}
    for column, values in zip(columns.values(), (low, high), strict=True):
        for (name, at), value in zip(keys, values, strict=True):
            end = max(0.0, min(value, 1.0) if name in _SHARES else value)
            earlier = column.get(name)
            column[name] = (
                {**(earlier if isinstance(earlier, dict) else {}), at: end} if at else end
            )
    return columns


def answer_of(report: Report, columns: Mapping[str, Report] = {}) -> Answer:
    """The figures, and beside them any further columns under their names."""
    return Answer(report_text(report, columns), {**report, **columns})


def report_text(report: Report, columns: Mapping[str, Report]) -> str:
    """A line for each figure. Words stand above, if the figures are in columns."""
    own, others = _flat(report), [_flat(column) for column in columns.values()]
    digits = 4 if columns else 8  # what is compared with data has no more

    def row(key: tuple[str, str], *parts: _Flat) -> list[str]:
        values = [part.get(key, "") for part in parts]
        cells = [x if isinstance(x, str) else f"{float(f'{x:.{digits}g}'):.8g}" for x in values]
        return [f"{key[0]}({key[1]})" if key[1] else key[0], *cells]

    if not columns:
        return text_table([row(key, own) for key in own])
    words = [row(key, own) for key in own if isinstance(own[key], str)]
    figures = [row(key, own, *others) for key in own if not isinstance(own[key], str)]
    tables = [words] * bool(words) + [[["", "model", *columns], *figures]]
    return "\n\n".join(map(text_table, tables))


def _flat(report: Report) -> _Flat:
    return {
        (name, at): value
        for name, entry in report.items()
        for at, value in (entry if isinstance(entry, dict) else {"": entry}).items()
    }
