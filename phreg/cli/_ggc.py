"""`phreg queue ggc` and `phreg queue staffing`."""

import math
from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any, get_args

import attrs
import numpy as np

from phreg._arguments import positive_number
from phreg._errors import InvalidInputError, OverloadError
from phreg._wording import counted, phases, text_table
from phreg.cli import _confidence, _flags
from phreg.cli._fit import fit_with_flags
from phreg.cli._keywords import given
from phreg.cli._output import tell
from phreg.cli._parsing import Commands, Once, Parser, Rates, number, number_or_duration, share
from phreg.cli._progress import progress_bar
from phreg.cli._queue_groups import answer_each, queue_command
from phreg.cli._queue_log import Log, look_poisson
from phreg.cli._queue_report import (
    Answer,
    Report,
    add_curves,
    answer_of,
    by_point,
    curves,
    described,
    ends,
    intervals,
    report_text,
)
from phreg.cli._saved import load
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._continuous import Continuous
from phreg.fitting._front import fit
from phreg.plot._canvas import COLOURS
from phreg.queues._ggc._goals import Goals, checked_goals, checked_within
from phreg.queues._ggc._model import POISSON, Method, Model
from phreg.queues._ggc._pictures import draw_servers
from phreg.queues._ggc._plan import Row, Staffing, cells, heading, queue_at, rows
from phreg.queues._ggc._queue import checked_limits, checked_servers
from phreg.queues._ggc._result import GGc
from phreg.queues._ggc._staffing import checked_rates, plan
from phreg.queues._service import Duration, as_shaped_duration, moments_to_keep, require_mean
from phreg.results._fit import Fit
from phreg.targets.data._samples import Samples

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def add_commands(kinds: Commands) -> None:
    """Declare them."""
    parser = queue_command(kinds, "ggc", _ggc)
    _add_model(parser, "one")
    parser.add_argument("--servers", type=number, default=1, metavar="N", help="1 by default")
    add_curves(parser, [])
    parser._option_string_actions["--method"].help = "exact or approximate; or that of the fit"

    parser = queue_command(kinds, "staffing", _staffing, "csv")
    _add_model(parser, "one, or one for each period")
    flag = parser.add_argument
    flag("--share", type=share, help="goal: the least share that is served --within that time")
    flag("--mean-wait", type=number_or_duration, metavar="TIME", help="goal: the longest mean wait")
    flag("--lost", type=share, metavar="SHARE", help="goal: the most who are blocked or give up")
    parser.set_defaults(sf=[], ppf=[0.9])


def _add_model(parser: Parser, rates: str) -> None:
    flag = parser.add_mutually_exclusive_group(required=True).add_argument
    flag(
        "--arrival-rate",
        action=Rates,
        metavar="RATE",
        help=f"of Poisson arrivals: {rates}. For times in seconds, also as in 300/h",
    )
    flag("--arrivals", metavar="FIT.json", help="a saved fit of the gaps between arrivals")
    flag("--arrived", action=Once, metavar="COLUMN", help="the arrival times, in the same file")
    flag = parser.add_argument
    flag("--room", type=number, metavar="N", help="the waiting places; by default no limit")
    flag("--patience", type=number_or_duration, metavar="TIME", help="the mean time to give up")
    flag("--within", type=number_or_duration, metavar="TIME", help="the time of the service level")
    flag("--plot", metavar="FILE", help="draw the service level against the servers")
    _confidence.add_flags(parser)
    _flags.add_limits(parser)


def _model(args: Namespace, log: Log, method: Method = "auto") -> tuple[Model, Report]:
    """With the lines of the report on the fits."""
    if args.arrived is not None and log.gaps is None:
        raise InvalidInputError("there is no gap between arrivals: that takes two rows at least")
    gaps = as_shaped_duration("--arrivals", load(args.arrivals), None) if args.arrivals else POISSON
    service = _fitted_service(args, log.service)
    model = Model(service, gaps, *checked_limits(args.room, args.patience), method)
    report = described(service.fit)
    if log.gaps is None:
        return model, report
    flowing, on_the_flow = log.while_open(service.law.mean())
    gaps, report["arrivals"] = _fitted_gaps(flowing)
    notes = log.on_the_arrivals(args) + on_the_flow
    notes += log.on_the_unserved() if model.serves_all else ()
    return attrs.evolve(model, gaps=gaps, notes=notes), report


def _fitted_service(args: Namespace, service: object) -> Duration:
    found: Fit[Any] | None = None
    if not isinstance(service, Distribution):
        require_mean(service)
        flags = Namespace(**vars(args))
        if not given(args, ["match", "keep", "method", "bound"]):
            flags.keep = moments_to_keep(service)
        found = fit_with_flags(flags, service, discrete=False)
    return Duration(as_shaped_duration("service", found or service, None).law, found)


def _fitted_gaps(gaps: Samples) -> tuple[Duration, str]:
    """With their line of the report."""
    if look_poisson(gaps):
        found = fit(gaps, match=1, zero_mass=0.0, discrete=False)
        fitted, kind = Duration(found.dist, found), "Poisson"
    else:
        with progress_bar() as progress:
            fitted = as_shaped_duration("interarrival", gaps, progress)
        kind = f"gaps of {phases(fitted.law.order)}"
    return fitted, f"{kind}, at a rate of {1.0 / fitted.law.mean():.4g}"


def _fits(model: Model) -> list[Fit | None]:
    """Those whose data are resampled. A rate or a saved law of the gaps is taken as known."""
    return [model.service.fit, *filter(None, [model.gaps.fit])]


def _figures(args: Namespace, model: Model, queue: GGc) -> Report:
    names = "load", "delay_probability", "mean_wait", "mean_response", "mean_length"
    report: Report = {name: getattr(queue, name) for name in names}
    if not model.serves_all:
        report["lost"] = queue.blocked + queue.abandoned
    if max(model.room, model.patience) < math.inf:
        report |= {"blocked": queue.blocked, "abandoned": queue.abandoned}
    if args.within is not None:
        report["service_level"] = by_point([args.within], queue.service_level(args.within))
    return report | curves(args, "wait", queue.wait)


def _ggc(args: Namespace) -> int:
    """Any arrivals, many servers, a finite room and impatient customers."""
    servers = checked_servers(args.servers)
    checked_within(args.within)
    checked_limits(args.room, args.patience)
    _confidence.check_flags(args)
    if len(args.arrival_rate or ()) > 1:
        raise InvalidInputError("ggc takes one --arrival-rate; phreg queue staffing takes several")
    rate = args.arrival_rate and positive_number("arrival_rate", args.arrival_rate[0])
    method: Method = "auto"
    if args.method in get_args(Method):
        method, args.method = args.method, None
    return answer_each(args, partial(_solve, args, servers, rate, method))


def _solve(args: Namespace, servers: int, rate: float | None, method: Method, log: Log) -> Answer:
    model, report = _model(args, log, method)
    goals = Goals(args.within)
    with progress_bar() as progress:
        queue = model.solve(servers, rate or model.rate, progress)
    tell(queue.notes)
    report["method"] = "exact" if queue.exact else "approximate"
    report |= {} if queue.exact else {"error": queue.error}
    figures = _figures(args, model, queue)

    def of_resample(*laws: Continuous) -> Report:
        other = model.resampled(*laws)
        return _figures(args, other, other.solve(servers, rate or other.rate))

    columns = intervals(args, _fits(model), figures, of_resample)
    shown = log.figures(args)
    if (at_work := log.servers()) not in (None, servers):
        tell([f"The log's figures are those of up to {at_work} at work at once, not of {servers}."])

    def draw(ax: "Axes") -> None:
        draw_servers(model, queue, goals, ax)
        if columns:
            span = [columns[end][goals.leading] for end in ("low", "high")]
            values = [next(iter(x.values())) if isinstance(x, dict) else x for x in span]
            ax.vlines(servers, values[0], values[1], lw=8, alpha=0.25, color=COLOURS[0])

    answer = answer_of(report | figures, columns | ({"log": shown} if shown else {}))
    return Answer(answer.text, {**answer.content, "notes": queue.notes}, draw=draw)


def _staffing(args: Namespace) -> int:
    """The fewest servers that meet a goal, for one rate or for each period of a day."""
    can_lose = min(checked_limits(args.room, args.patience)) < math.inf
    goals = checked_goals(Goals(args.within, args.share, args.mean_wait, args.lost), can_lose)
    given_rates = args.arrival_rate
    rates = checked_rates(given_rates[0] if len(given_rates or ()) == 1 else given_rates)
    _confidence.check_flags(args)
    return answer_each(args, partial(_staff, args, rates, goals))


def _staff(args: Namespace, rates: float | list[float] | None, goals: Goals, log: Log) -> Answer:
    model, report = _model(args, log)
    with progress_bar() as progress:
        found = plan(model, rates or model.rate, goals, progress)
    tell(found.notes)
    table, title = rows(found), heading(found)
    content: dict[str, object] = {**report, "servers": found.servers, "rows": table}
    if args.confidence is not None:
        low, high = _add_intervals(args, model, rates, goals, found, table)
        content |= {"low": low, "high": high}
        if not isinstance(rates, list):
            span = low if low == high else f"{low} to {high}"
            title += f"\nWith {100 * args.confidence:g}% confidence, it takes {span}."
    parts = [report_text(report, {})] * bool(report) + [f"{title}\n{text_table(cells(table))}"]
    if checked := _beside_the_log(args, model, log):
        content["check"] = {**checked[0], "log": checked[1]}
        parts.append(report_text(checked[0], {"log": checked[1]}))

    def draw(ax: "Axes") -> None:
        found.plot(ax)
        if args.confidence is not None:
            across, *_, low, high = np.array([list(row.values()) for row in table], float).T
            if isinstance(rates, list):  # each period is a step
                across = np.add.outer(across, [-0.5, 0.5]).ravel()
                low, high = low.repeat(2), high.repeat(2)
            label = f"{100 * args.confidence:g}% confidence"
            ax.fill_between(across, low, high, lw=0, alpha=0.2, color=COLOURS[0], label=label)
            ax.legend(frameon=False, fontsize="small")

    return Answer("\n\n".join(parts), content | {"notes": found.notes}, table, draw)


def _add_intervals(
    args: Namespace,
    model: Model,
    rates: float | list[float] | None,
    goals: Goals,
    found: Staffing,
    table: list[Row],
) -> tuple[object, object]:
    """The ends of the servers. Each row gets those of its servers, or of its leading figure."""
    neighbours = [] if isinstance(rates, list) else [int(row["servers"] or 0) for row in table]
    overloaded = 0.0 if goals.leading == "service_level" else math.inf

    def statistic(*laws: Continuous) -> list[float]:
        other = model.resampled(*laws)
        again = plan(other, rates or other.rate, goals)
        queues = [queue_at(again, servers) for servers in neighbours]
        figures = [goals.figure(goals.leading, q) if q else overloaded for q in queues]
        return [*np.atleast_1d(again.servers), *figures]

    periods = np.size(found.servers)
    columns = [end.tolist() for end in ends(args, _fits(model), statistic)]
    low, high = ([int(x) if x < math.inf else x for x in end[:periods]] for end in columns)
    name = goals.leading if neighbours else "servers"
    by_row = (end[periods:] for end in columns) if neighbours else (low, high)
    for row, least, most in zip(table, *by_row, strict=True):
        row |= {f"{name}_low": least, f"{name}_high": most}
    return (low[0], high[0]) if neighbours else (low, high)


def _beside_the_log(args: Namespace, model: Model, log: Log) -> tuple[Report, Report] | None:
    """The model's figures with as many servers as the log had at work, and the log's own."""
    servers, shown = log.servers(), log.figures(args)
    if servers is None:
        return None
    try:
        figures = _figures(args, model, model.solve(servers, model.rate))
    except InvalidInputError as error:
        tell([f"With the log's {counted(servers, 'server')}, the model has no answer: {error}."])
        figures = {"mean_wait": math.inf if isinstance(error, OverloadError) else math.nan}
    shown["servers"] = servers
    return {"servers": servers} | {name: x for name, x in figures.items() if name in shown}, shown
