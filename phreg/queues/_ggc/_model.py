"""What is known of a queue but its servers and its arrival rate, and the choice of a method."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Literal, NamedTuple, TypeAlias

import attrs

from phreg._errors import InvalidInputError, OverloadError
from phreg._wording import counted
from phreg.contract._request import Progress
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._continuous import Continuous
from phreg.queues._count_law import CountLaw
from phreg.queues._ggc._delays import MatrixDelay
from phreg.queues._ggc._exact import by_levels
from phreg.queues._ggc._length import finite_length, unlimited_length
from phreg.queues._ggc._markov import Markov, longest_line
from phreg.queues._ggc._one_server import one_server
from phreg.queues._ggc._result import GGc
from phreg.queues._ggc._servers import states
from phreg.queues._ggc._system import Phases, Report, Solution, System, UnsolvedError, matrices_of
from phreg.queues._ggc._twins import Twins, from_logs
from phreg.queues._service import Duration
from phreg.queues._stability import is_stable

Method: TypeAlias = Literal["auto", "exact", "approximate"]

MOST_SERVERS = 10_000
POISSON = Duration(Chain.exponential(1.0))

_LEAST_OFFERED = 1e-12
_MOST_IMPATIENCE = 1e300  # a rate, whose multiples must not overflow
_MOST_STIFFNESS = 1e15  # beyond it, the slow rates are lost in rounding the fast ones
_LEAST_ERROR = 1e-3  # that of the table in which an approximate wait is held
_LARGE_ERROR = 0.1  # from here on, the estimate was at times far too small
_WORST_ERROR = 1 / 3  # an answer with a larger estimate is refused, unless hardly anyone waits
_HARDLY_ANYONE = 0.01
_MOST_SKIPPED = 0.2  # the share of services of length 0 up to which a room is approximated
_LEVEL_OVERHEAD = 1e6  # what a level costs however small it is, in the units of `Effort.work`


class Effort(NamedTuple):
    """What one solve may cost.

    Attributes:
        states: The most states at a level of an exact solution.
        work: The most levels times the cube of their states; 1e10 takes about 2 seconds.
        shared: Whether so many queues are solved that they should share their twins.
    """

    states: int = 720
    work: float = 3e10
    shared: bool = False


_ON_REQUEST = Effort(2_000, 1e12)
_WORK_OF_A_SEARCH, _LEAST_WORK = 1e10, 6e7


@attrs.frozen(eq=False)
class Model:
    """The gaps give only their shape. A room or a patience without limit is inf.

    That of a resample has an `original`, whose large twins it borrows.
    """

    service: Duration
    gaps: Duration = POISSON
    room: float = math.inf
    patience: float = math.inf
    method: Method = "auto"
    notes: tuple[str, ...] = ()
    effort: Effort = Effort()  # noqa: RUF009
    original: "Model | None" = None

    def __attrs_post_init__(self) -> None:
        stiffness = max(self.service.law.stiffness, self.gaps.law.stiffness)
        if stiffness > _MOST_STIFFNESS:
            raise UnsolvedError(
                f"the rates of a law's phases are {stiffness:.3g} times apart, and the limit is "
                f"{_MOST_STIFFNESS:g}: fit it with max_stiffness="
            )

    @property
    def serves_all(self) -> bool:
        """Whether nobody is ever lost."""
        return self.room == self.patience == math.inf

    @property
    def rate(self) -> float:
        """That of the gaps as they are."""
        return 1.0 / self.gaps.law.mean()

    def without_losses(self) -> "Model":
        """With unlimited room and patience."""
        return attrs.evolve(self, room=math.inf, patience=math.inf)

    def for_periods(self, count: int) -> "Model":
        """For a search in each of so many periods, which leaves less time for each solve."""
        work = min(self.effort.work, max(_WORK_OF_A_SEARCH / count**2, _LEAST_WORK))
        return attrs.evolve(self, effort=self.effort._replace(work=work, shared=count > 2))

    def resampled(self, service: Continuous, gaps: Continuous | None = None) -> "Model":
        """With the laws of a resample, of which hundreds must be solved."""
        return attrs.evolve(
            self,
            service=Duration(service),
            gaps=Duration(gaps or self.gaps.law),
            method="auto",
            effort=Effort(work=_LEAST_WORK),
            original=self._sharing,
        )

    def fewest_servers(self, rate: float) -> int:
        """Those that give a steady state."""
        offered = rate * self._mean
        if not self.serves_all:
            return 1
        fewest = math.floor(min(offered, 1e15)) + 1
        return fewest if is_stable(offered / fewest) else fewest + 1

    def solve(self, servers: int, rate: float, progress: Progress | None = None) -> GGc:
        """By an exact method if that is quick or asked for, and else by twins."""
        system = self._system(servers, rate)
        obstacle = "it was asked for" if self.method == "approximate" else self._obstacle(system)
        report = _reporter(progress, f"solving for {counted(servers, 'server')}")
        if obstacle is None:
            try:
                return self._result(rate, system, self._exactly(system, report))
            except UnsolvedError as error:
                obstacle = str(error)
        if self.method == "exact":
            raise UnsolvedError(f"there is no exact solution, since {obstacle}: try method='auto'")
        solution = self._approximately(system, report)
        note = f"Approximate, since {obstacle}. The estimated error is {solution.error:.1%}."
        if (solution.error or 0.0) > _LARGE_ERROR:
            note += " So large an estimate is itself rough: check the answer by simulation."
        return self._result(rate, system, solution, note)

    def solve_as_markov(self, servers: int, rate: float) -> GGc:
        """At once, as if arrivals were Poisson and services exponential."""
        system = self._system(servers, rate)
        return self._result(rate, system, Solution(*from_logs(Markov(system).logs()), error=1.0))

    def unit_advice(self, rate: float, servers: int) -> str:
        """The mix-up of units that would explain a load far from 1, if it is one."""
        load = rate * self._mean / servers
        if 1e-3 < load < 20.0:
            return ""
        pairs = {
            60: ("minute", "second") if self._mean > 30.0 else ("hour", "minute"),
            3_600: ("hour", "second"),
            86_400: ("day", "second"),
        }
        factor = min(pairs, key=lambda factor: abs(abs(math.log(load / 0.7)) - math.log(factor)))
        per, unit = pairs[factor] if load > 1.0 else pairs[factor][::-1]
        verb = "divide" if load > 1.0 else "multiply"
        return (
            f"Rates take the unit of the service times, whose mean is {self._mean:.6g}: if those "
            f"are in {unit}s and the rate is per {per}, {verb} it by {factor}."
        )

    @cached_property
    def _mean(self) -> float:
        return self.service.law.mean()

    @property
    def _unit(self) -> float:
        return self._mean / (1.0 - self.service.law.zero_mass)

    @cached_property
    def _sharing(self) -> "Model":
        return attrs.evolve(self, effort=Effort(shared=True))

    @cached_property
    def _twins(self) -> Twins:
        return Twins(self.gaps.law, self._service, self.effort.shared)

    @cached_property
    def _service(self) -> Continuous:
        """Where nobody waits and arrivals are Poisson, only the mean matters."""
        is_poisson = self.gaps.law.order == 1 and not self.gaps.law.zero_mass
        return POISSON.law * self._unit if is_poisson and not self.room else self.service.law

    def _system(self, servers: int, rate: float) -> System:
        """That of the customers who bring work. The others wait as they do, and delay nobody."""
        offered = rate * self._mean
        if servers < (fewest := self.fewest_servers(rate)):
            raise OverloadError(
                f"the load is {offered / servers:.6g}, but without a room or patience a queue is "
                f"stable only below 1: that takes {counted(fewest, 'server')} at least. "
                f"{self.unit_advice(rate, servers)}".rstrip(". ")
            )
        if not _LEAST_OFFERED <= offered <= 1.0 / _LEAST_OFFERED:
            raise InvalidInputError(
                f"the rate times the mean service is {offered:.6g}, but it must lie from "
                f"{_LEAST_OFFERED:g} to {1.0 / _LEAST_OFFERED:g}"
            )
        return self._in_own_unit(servers, offered)

    def _in_own_unit(self, servers: int, offered: float) -> System:
        room = self.room * (1.0 - self.service.law.zero_mass)  # they take their share of it
        return System(servers, offered, room, min(self._unit / self.patience, _MOST_IMPATIENCE))

    @property
    def _skipped_in_room(self) -> float:
        """The share of customers who take a waiting place, but then no time of a server."""
        return self.service.law.zero_mass if 0 < self.room < math.inf else 0.0

    def _obstacle(self, system: System) -> str | None:
        """Why it is not solved exactly."""
        limit, gaps = _ON_REQUEST if self.method == "exact" else self.effort, self.gaps.law
        if self._skipped_in_room:
            return "services of length 0 take places in a finite room"
        if system.servers == 1 and system.serves_all:
            both = gaps.order + self._service.order
            if both <= 2 * limit.states:
                return None
            return f"the two laws have {both:,} phases, and the limit is {2 * limit.states:,}"
        size = (gaps.order + bool(gaps.zero_mass)) * states(self._service.order, system.servers)
        if size > limit.states:
            count = f"{size:,}" if size < 1e9 else f"about 1e{math.log10(size):.0f}"
            return f"each queue length would take {count} states, and the limit is {limit.states:,}"
        above = 30 if system.serves_all else longest_line(system, 1e-20)  # 30 steps' worth
        work = (system.servers / 4 + above) * size**3 + (system.servers + above) * _LEVEL_OVERHEAD
        return "an exact solution would take too long" if work > limit.work else None

    def _exactly(self, system: System, report: Report) -> Solution:
        service = matrices_of(self._service, self._unit).with_zero_mass(0.0)
        gaps = self._gaps_with_mean(1.0).geometric_sum(self.service.law.zero_mass)
        if system.servers == 1 and system.serves_all:
            return one_server(gaps.with_mean(1.0 / system.offered), service, system.offered, report)
        return by_levels(gaps, service, system, report)

    def _gaps_with_mean(self, mean: float) -> Phases:
        return matrices_of(self.gaps.law, self.gaps.law.mean() / mean)

    def _approximately(self, system: System, report: Report) -> Solution:
        if self._skipped_in_room > _MOST_SKIPPED:
            raise UnsolvedError(
                f"{self._skipped_in_room:.0%} of the services have length 0, and with a finite "
                f"room the limit is {_MOST_SKIPPED:.0%}: leave those customers out"
            )
        if self.original:
            like = self.original._in_own_unit(system.servers, math.nan)
            solution = self._twins.solve_like(system, self.original._twins, like)
        else:
            solution = self._twins.solve(system, report)
        error = max(solution.error or 0.0, _LEAST_ERROR) + self._skipped_in_room / 2.0
        if error > _WORST_ERROR and 1.0 - solution.shares.prompt > _HARDLY_ANYONE:
            raise UnsolvedError(
                f"the approximate method is unsure of this queue by {error:.0%}, and its limit is "
                f"{_WORST_ERROR:.0%}: fit fewer phases and pass method='exact', or simulate it"
            )
        return solution._replace(error=error)

    def _result(self, rate: float, system: System, solution: Solution, *notes: str) -> GGc:
        prompt, late, abandoned, blocked = (max(share, 0.0) for share in solution.shares)
        waits = late * solution.delay.mean * self._unit
        mean_wait = waits / (prompt + late)
        queued = abandoned * self.patience if system.impatience else waits
        advice = self.unit_advice(rate, system.servers)
        load = system.offered / system.servers
        return GGc(
            servers=system.servers,
            arrival_rate=rate,
            load=load,
            delay_probability=late + abandoned,
            mean_wait=mean_wait,
            mean_response=mean_wait + self._mean,
            blocked=blocked,
            abandoned=abandoned,
            mean_length=rate * queued + system.offered * (prompt + late),
            exact=solution.error is None,
            error=solution.error or 0.0,
            notes=(*self.notes, *notes, *[f"The load is {load:.3g}. {advice}"] * bool(advice)),
            fit=self.service.fit,
            arrival_fit=self.gaps.fit,
            solution=solution,
            unit=self._unit,
            length=self._length(rate, solution),
        )

    def _length(self, rate: float, solution: Solution) -> Callable[[], CountLaw] | None:
        if solution.present is None:
            return None
        if isinstance(solution.delay, MatrixDelay):
            gaps, late = self._gaps_with_mean(1.0 / (rate * self._unit)), solution.shares.late
            return partial(unlimited_length, solution.present, gaps, late, solution.delay.law)
        # The chain leaves out those who wait for a service of length 0.
        is_whole = not (self.service.law.zero_mass and self.room)
        return partial(finite_length, solution.present) if is_whole else None


def _reporter(progress: Progress | None, message: str) -> Report:
    """It never goes back, though a solve may have to begin again."""
    furthest = 0.0

    def report(done: float) -> None:
        nonlocal furthest
        if progress:
            furthest = min(max(furthest, done), 1.0)
            progress(furthest, message)

    return report
