"""`phreg queue`, with its commands `mg1` and `dg1`."""

from argparse import SUPPRESS, Namespace
from functools import partial

from phreg._errors import InvalidInputError
from phreg.cli import _confidence, _flags, _ggc
from phreg.cli._fit import fit_with_flags
from phreg.cli._keywords import LIMITS, SHAPE, given
from phreg.cli._output import tell
from phreg.cli._parsing import Commands, Numbers, number, rate
from phreg.cli._progress import progress_bar
from phreg.cli._queue_groups import answer_each, queue_command
from phreg.cli._queue_log import Log
from phreg.cli._queue_report import (
    Answer,
    Report,
    add_curves,
    answer_of,
    by_point,
    curves,
    described,
    intervals,
)
from phreg.distributions._base import Distribution
from phreg.queues import dg1, mg1, mg1_bounds
from phreg.queues._dg1._queue import METHODS
from phreg.queues._service import require_mean
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._quantiles import Quantiles
from phreg.targets.laws._law import Law

_LARGEST_WAIT_ORDER = 500  # the percentiles of a longer wait would take minutes


def add_commands(commands: Commands) -> None:
    """Declare them."""
    about = "Solve a queue whose service time is the target."
    queues = commands.add_parser("queue", help=about, description=about)
    kinds = queues.add_subparsers(required=True, metavar="KIND")
    _ggc.add_commands(kinds)

    parser = queue_command(kinds, "mg1", _mg1)
    add_curves(parser, [1, 2, 5, 10])
    flag = parser.add_argument
    flag(
        "--arrival-rate",
        type=rate,
        required=True,
        metavar="RATE",
        help="for times in seconds, also as in 300/h",
    )
    flag("--bracket", action="store_true", help="bound the tail from both sides; needs --dist")
    flag("--servers", type=number, default=1, help=SUPPRESS)
    _confidence.add_flags(parser)
    _flags.add_limits(parser)

    parser = queue_command(kinds, "dg1", _dg1)
    add_curves(parser, [1, 2, 5, 10])
    flag = parser.add_argument
    flag("--interarrival", type=number, required=True, metavar="STEPS", help="between arrivals")
    flag("--pmf", action=Numbers, metavar="P", help="of 0, 1, 2, ... steps of service")
    flag("--method", dest="solver", choices=METHODS, default=METHODS[0], help="of the solution")
    flag("--no-discrete", action="store_true", help="iterate with the continuous fit")
    flag("--stop", nargs=2, type=number, metavar="CHANGE", help="the paper's stopping rule")


def _mg1(args: Namespace) -> int:
    """Poisson arrivals and one server."""
    if args.servers != 1:
        raise InvalidInputError(
            f"mg1 has one server: use phreg queue ggc --servers {args.servers:g} instead"
        )
    _confidence.check_flags(args)
    return answer_each(args, partial(_bracket if args.bracket else _solve_mg1, args))


def _solve_mg1(args: Namespace, log: Log) -> Answer:
    service, found = log.service, None
    if not isinstance(service, Distribution):
        require_mean(service)
        found = fit_with_flags(args, service, discrete=False)
        service = found.dist
    heading, has_wait = described(found), service.order <= _LARGEST_WAIT_ORDER

    def figures(law: Distribution) -> Report:
        queue = mg1(args.arrival_rate, law)
        report = {name: getattr(queue, name) for name in ("load", "mean_wait", "mean_response")}
        report |= {"mean_length": queue.length.mean(), **curves(args, "length", queue.length)}
        return report | (curves(args, "wait", queue.wait) if has_wait else {})

    report = figures(service)
    tell([f"The law of the wait is left out above {_LARGEST_WAIT_ORDER} phases."] * (not has_wait))
    return answer_of(heading | report, intervals(args, [found], report, figures))


def _bracket(args: Namespace, log: Log) -> Answer:
    service, requirements = log.service, given(args, [*LIMITS, *SHAPE, "confidence"])
    if not isinstance(service, Law) or requirements.keys() - {"tol"}:
        raise InvalidInputError("--bracket takes a law by --dist, and no requirement but --tol")
    with progress_bar() as progress:
        bounds = mg1_bounds(args.arrival_rate, service, **given(args, ["tol"]), progress=progress)
    tell(bounds.notes)
    low, high = bounds.sf(args.sf)
    sides = {"length_sf_at_least": low, "length_sf_at_most": high}
    return answer_of({name: by_point(args.sf, values) for name, values in sides.items()})


def _dg1(args: Namespace) -> int:
    """An arrival every so many steps, and a service of whole steps."""
    return answer_each(args, partial(_solve_dg1, args))


def _solve_dg1(args: Namespace, log: Log) -> Answer:
    service = log.service
    if isinstance(service, Intervals | Quantiles):
        raise InvalidInputError(
            f"dg1 needs a service of whole steps, but {service.kind} are fitted as durations: give "
            "counts, moments, --pmf or a discrete law"
        )
    queue = dg1(
        args.interarrival, service, args.solver, discrete=not args.no_discrete, stop=args.stop
    )
    if queue.fit is None:
        tell(getattr(service, "notes", ()))
    report = described(queue.fit)
    names = "method", "load", "delay_probability", "mean_wait", "second_moment"
    report |= {name: getattr(queue, name) for name in names}
    return answer_of(report | curves(args, "wait", queue.wait))
