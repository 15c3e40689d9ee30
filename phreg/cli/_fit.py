"""`phreg fit`, `phreg compare`, `phreg frontier` and `phreg map`."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from phreg import plot, region_map
from phreg._errors import InvalidInputError, NoFitError
from phreg.cli import _confidence, _flags
from phreg.cli._keywords import LIMITS, SHAPE, given, in_flags
from phreg.cli._output import as_text, csv_text, format_of, picture_writer, tell, write
from phreg.cli._parsing import Commands, command
from phreg.cli._progress import progress_bar
from phreg.cli._target import grouped_targets, optional_target, required_target
from phreg.exports._exports import FORMATS, export
from phreg.fitting._front import compare, fit, frontier
from phreg.results._comparison import Comparison, rows_of
from phreg.results._fit import Fit, reworded
from phreg.results._saving import several_to_json
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_GROUPS_DRAWN = 24
_Groups = dict[str, Samples | Intervals]


def add_commands(commands: Commands) -> None:
    """Declare them."""
    parser = command(commands, "fit", _fit)
    _flags.add_target(parser, by=True)
    _flags.add_limits(parser)
    _flags.add_output(parser, ["text", "json", *FORMATS])
    parser.add_argument("--explain", action="store_true", help="say what became of every method")
    parser.add_argument("--plot", metavar="FILE", help="draw the fit beside its target")
    parser.add_argument("--diagram", metavar="FILE", help="draw the chain of phases")
    _confidence.add_flags(parser)

    parser = command(commands, "compare", _compare)
    _flags.add_target(parser)
    _flags.add_limits(parser)
    _flags.add_output(parser, ["text", "json", "csv"])
    parser.add_argument("--plot", metavar="FILE", help="draw the fits together")

    parser = command(commands, "frontier", _frontier)
    _flags.add_target(parser)
    _flags.add_limits(parser)
    _flags.add_output(parser, ["text", "json", "csv"])
    parser.add_argument("--plot", metavar="FILE", help="draw the error against the phases")

    parser = command(commands, "map", _map)
    parser.add_argument("plot", metavar="PICTURE", help="the .png, .pdf or .svg file to write")
    _flags.add_target(parser)
    _flags.add_limits(parser, shape=False)


def _fit(args: Namespace) -> int:
    """Fit moments, data, quantiles or a law."""
    form = format_of(args)
    if args.by is not None and (args.diagram or form not in ("text", "json", "csv")):
        raise InvalidInputError(
            "--by gives several fits, so it goes with text, json, csv and --plot"
        )
    _confidence.check_flags(args, has_table=form in ("text", "json"))
    pictures = [name and picture_writer(name) for name in (args.plot, args.diagram)]
    groups = {} if args.by is None else grouped_targets(args)
    fits = (
        _fit_groups(args, groups) if groups else {"": fit_with_flags(args, required_target(args))}
    )
    draws = _confidence.draws_of_groups(args, fits)
    fits |= {label: _confidence.with_table(d, args.confidence) for label, d in draws.items()}
    first = next(iter(fits.values()))

    if form == "text":
        texts = {label: _in_words(found, args.explain) for label, found in fits.items()}
        grouped = (f"{args.by}: {label or '(empty)'}\n{text}" for label, text in texts.items())
        write(args, texts[""] if args.by is None else "\n\n".join(grouped))
    else:
        if args.by is None:
            write(args, first.to_json() if form == "json" else export(first, form))
        else:
            write(
                args,
                several_to_json(fits) if form == "json" else _group_table(args.by, fits, groups),
            )
        notes = dict.fromkeys(note for found in fits.values() for note in found.notes)
        tell([f"\n{found.explain()}" for found in fits.values()] if args.explain else notes)
    if pictures[0]:
        drawn = dict(list(fits.items())[:_MOST_GROUPS_DRAWN])
        tell([f"Drew the first {len(drawn)} groups."] * (len(drawn) < len(fits)))
        plots = {
            label: partial(draws[label].plot, confidence=args.confidence)
            if label in draws
            else f.plot
            for label, f in drawn.items()
        }
        pictures[0]((11.5, 3.5 * len(drawn)), lambda figure: _draw_groups(figure, plots))
    if pictures[1]:
        blocks = min(len(getattr(first.dist, "blocks", ())), 12)
        pictures[1](
            (1.5 * blocks + 2.0, 2.1), lambda figure: plot.diagram(first, figure.subplots())
        )
    return int(len(fits) < len(groups) or (args.confidence is not None and len(draws) < len(fits)))


def fit_with_flags(args: Namespace, target: object, discrete: bool | None = None) -> Fit:
    """The fit that the requirement flags ask for."""
    keywords = {"discrete": discrete, **given(args, LIMITS + SHAPE)}
    with progress_bar() as progress:
        found: Fit = fit(target, progress=progress, **keywords)
    return found


def _fit_groups(args: Namespace, groups: _Groups) -> dict[str, Fit]:
    """A group without a fit spoils only itself."""
    keywords = given(args, LIMITS + SHAPE)
    if any(isinstance(data, Samples) and data.censored is not None for data in groups.values()):
        keywords.setdefault("match", "shape")  # for all, so that their fits can be compared
    fits, faults = {}, []
    with progress_bar() as progress:
        for done, (label, samples) in enumerate(groups.items()):

            def report(fraction: float, message: str, done: int = done) -> None:
                if progress:
                    progress((done + fraction) / len(groups), f"group {done + 1}: {message}")

            try:
                report(0.0, "")
                fits[label] = fit(samples, progress=report, **keywords)
            except NoFitError as error:
                faults.append(f"no fit for the group {label!r}: {error}")
    tell(faults)
    if not fits:
        raise NoFitError("no group has a fit")
    return fits


def _in_words(found: Fit, explain: bool) -> str:
    found = reworded(found, in_flags)
    return found.explain() if explain else str(found)


def _group_table(name: str, fits: dict[str, Fit], groups: _Groups) -> str:
    rows = [
        [
            as_text(label),
            len(groups[label]),
            f.method,
            f.order,
            f.dist.mean(),
            f.dist.var(),
            f.dist.to_json(),
        ]
        for label, f in fits.items()
    ]
    return csv_text([[as_text(name), "size", "method", "order", "mean", "var", "dist"], *rows])


def _draw_groups(figure: "Figure", plots: Mapping[str, Callable[..., "list[Axes]"]]) -> None:
    rows = figure.subplots(len(plots), 3, squeeze=False)
    for (label, draw), axes in zip(plots.items(), rows, strict=True):
        draw(axes)[0].set_title(label, loc="left", parse_math=False)


def _compare(args: Namespace) -> None:
    """Fit by every method that can, best first."""
    _several(args, compare, lambda found: found.method)


def _frontier(args: Namespace) -> None:
    """Fit the shape at growing orders: what each further phase buys."""
    _several(args, frontier, lambda found: str(found.order))


def _several(args: Namespace, find: Callable[..., Comparison], label: Callable[[Fit], str]) -> None:
    """Write a comparison. In JSON each fit has a label, by which --group finds it."""
    picture, target = args.plot and picture_writer(args.plot), required_target(args)
    with progress_bar() as progress:
        fits = find(target, progress=progress, **given(args, LIMITS + SHAPE))
    form = format_of(args)
    if form == "json":
        write(args, several_to_json({label(found): found for found in fits}))
    else:
        write(args, repr(fits) if form == "text" else csv_text(rows_of(fits)))
    tell(getattr(target, "notes", ()))
    if picture:
        picture((11.5, 3.5), lambda figure: fits.plot(figure.subplots(1, 3)))


def _map(args: Namespace) -> None:
    """Draw which method is chosen where, and mark a target if one is given."""
    picture, target = picture_writer(args.plot), optional_target(args)
    tell(getattr(target, "notes", ()))
    with progress_bar() as progress:
        keywords = {"progress": progress, **given(args, LIMITS)}
        picture((8.2, 5.6), lambda figure: region_map.draw(target, figure.subplots(), **keywords))
