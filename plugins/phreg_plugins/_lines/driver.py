"""The one loop of every search for a shape.

`Search` owns `order`, `max_order`, `tol`, stalling, padding, the frontier and the mass at zero. A
method supplies its objective: the lines of growing orders, their error, and its default.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import phreg
from phreg import Refusal, Request, Solution
from phreg_plugins._lines import known
from phreg_plugins._lines.descent import Limits
from phreg_plugins._lines.line import Line
from phreg_plugins._lines.orders import MOST_PHASES, Rung, has_stalled

_FRONTIER_RATIO = 1.11  # every order up to 10, and then about six for each doubling
_IDLE_SHARE = 1e-3  # of the mean, in phases that count as instant


class Choice(NamedTuple):
    """A chosen rung, and what the user should know of the choice."""

    rung: Rung
    notes: Sequence[str] = ()


def zero_mass_of(request: Request) -> float:
    """The mass at zero that a fit is to have: the one asked for, or else the target's own."""
    if request.zero_mass is not None:
        return request.zero_mass
    return float(getattr(request.target, "zero_mass", 0.0))


class Search(ABC):
    """The fits of one request. A line is the law beside the mass at zero."""

    name: ClassVar[str]
    """For reports of progress."""

    most_phases: ClassVar[int] = MOST_PHASES

    unit: float
    """A time of 1 on a line, in the caller's unit."""

    tie: float
    """Losses this near are equal, and the shorter line wins."""

    gain: float
    """A fall of the loss that counts as progress."""

    def __init__(self, request: Request) -> None:
        self.request, self.mass = request, zero_mass_of(request)
        self.limits = Limits.of(request)
        self.passed: list[Rung] = []
        self._finished: dict[int, Rung | None] = {}

    # What a method supplies

    @abstractmethod
    def drafts(self, most: int) -> Iterator[Rung]:
        """Lines of growing orders, the last at `most` itself unless more phases are of no use.

        Nothing else may depend on `most`. A draft's loss is the least that `finish` can reach.
        """

    def finish(self, draft: Rung) -> Rung | None:
        """The work on a draft that is worth doing only if it may be chosen. None if it fails."""
        return draft

    @abstractmethod
    def improve(self, line: Line) -> Rung | None:
        """The finished local minimum next to this line, with as many phases."""

    @abstractmethod
    def error(self, rung: Rung) -> float:
        """What `tol` bounds, for a finished rung."""

    def least_error(self, draft: Rung) -> float:
        """A quick lower bound on the error of this draft, once it is finished."""
        return 0.0

    @abstractmethod
    def usual_most(self) -> int:
        """How far to go without `order` or `max_order`."""

    @abstractmethod
    def default(self) -> Choice | None:
        """The fit without `order` or `tol`, from `climb`, `best` or `first_within`."""

    @abstractmethod
    def solution(self, rung: Rung, line: Line, notes: list[str]) -> Solution:
        """The result for a rung. `line` is its own, or that one padded."""

    def shortest_time(self) -> float:
        """The least time that matters to the objective, beside which a phase counts as instant."""
        return math.inf

    def quick_start(self) -> Rung | None:
        """A fit of the order asked for that needs no search, as from a guess."""
        return None

    # What it gets

    def chosen(self) -> Solution | Refusal:
        """The fit of the given order, the first within `tol`, or the method's default."""
        request = self.request
        if request.order or request.tol:
            rung = (self.quick_start() or self.best()) if request.order else None
            # The least loss need not be the least error, so a lower order may meet what it misses.
            if request.tol and (rung is None or self.error(rung) > request.tol):
                rung = self.first_within(request.tol)
            choice = rung and Choice(rung)
        else:
            choice = self.default()
        request.report(1.0, f"{self.name}: done")
        if choice is None:
            reached = self.passed[-1].order if self.passed else self.most
            return self._nothing_found(f"up to order {reached:,}")
        return self._padded(choice.rung, request.order or 0, list(choice.notes))

    def frontier(self, also: Rung | None = None) -> Iterator[Solution]:
        """Fits of growing orders: each better one, later ever fewer, the best, and `also`."""
        tol, shown = self.request.tol, list[Rung]()
        for draft in self._until_stalled() if tol else self.climb():
            last = shown[-1] if shown else None
            if last and draft.loss >= last.loss - self.tie:
                continue
            is_due = not last or draft.line.order >= _FRONTIER_RATIO * last.line.order
            may_meet = tol and self.least_error(draft) <= tol
            if (is_due or may_meet) and (rung := self.finished(draft)):
                meets = bool(tol and may_meet and self.error(rung) <= tol)
                if meets or (is_due and (not last or rung.loss < last.loss - self.tie)):
                    shown.append(rung)
                if meets:
                    break
        else:
            shown += filter(None, [self._best_of(self.passed)])
        by_order = {rung.line.order: rung for rung in [*shown, *filter(None, [also])]}
        for order, rung in sorted(by_order.items()):
            if also is None or order >= also.line.order or rung.loss > also.loss:
                yield self.solution(rung, rung.line, [])
        self.request.report(1.0, f"{self.name}: done")

    @cached_property
    def most(self) -> int:
        """The last order of the search."""
        return self.last_order(self.usual_most())

    def last_order(self, usual: int) -> int:
        """The caller's limit; or else the usual one, unless the kept moments need more."""
        given = self.request.order or self.request.max_order
        needed = self.keeper.order if self.keeper else 0
        return min(given or max(usual, needed), self.most_phases)

    @cached_property
    def keeper(self) -> Line | None:
        """The shortest line that has the moments to keep, if one is known."""
        request = self.request
        most = int(min(request.order_limit, self.most_phases))
        kept = request.kept
        return known.of_moments(request, kept, self.mass, most, self.unit) if kept else None

    def climb(self) -> Iterator[Rung]:
        """The drafts from the first on. Each is made once, when it is first asked for."""
        place = 0
        while place < len(self.passed) or self._step():
            yield self.passed[place]
            place += 1

    def finished(self, draft: Rung) -> Rung | None:
        """`finish`, done once for each draft."""
        if draft.order not in self._finished:
            self._finished[draft.order] = self.finish(draft)
        return self._finished[draft.order]

    def best(self) -> Rung | None:
        """The best of all orders, so that more phases never fit worse."""
        return self._best_of(list(self.climb()))

    def first_within(self, goal: float) -> Rung | None:
        """The first line with an error within the goal; else the nearest, once it stalls."""
        tried: dict[int, tuple[float, Rung]] = {}
        for draft in self._until_stalled():
            if self.least_error(draft) <= goal and (rung := self.finished(draft)):
                if id(rung.line) not in tried:
                    tried[id(rung.line)] = self.error(rung), rung
                if tried[id(rung.line)][0] <= goal:
                    return rung
        if best := self._best_of(self.passed):
            tried.setdefault(id(best.line), (self.error(best), best))
        return min(tried.values(), key=lambda pair: pair[0])[1] if tried else None

    def may_stall(self, order: int) -> bool:
        """Whether a lack of progress at this order tells anything about higher ones."""
        return True

    def _until_stalled(self) -> Iterator[Rung]:
        """Progress is that of the loss, which falls long before a narrow target's error does."""
        reached, progress_at = math.inf, 0
        for draft in self.climb():
            if draft.loss < reached - self.gain:
                reached, progress_at = draft.loss, draft.order
            elif self.may_stall(draft.order) and has_stalled(draft.order, progress_at):
                return
            yield draft

    @cached_property
    def _drafts(self) -> Iterator[Rung]:
        self.request.report(0.0, f"{self.name}: order 1")
        return self.drafts(self.most)

    def _step(self) -> bool:
        if (draft := next(self._drafts, None)) is None:
            return False
        self.passed.append(draft)
        done = math.log(draft.order) / math.log(self.most + 1)
        self.request.report(done**2, f"{self.name}: order {draft.order:,}")
        return True

    def _best_of(self, drafts: list[Rung]) -> Rung | None:
        """Only the drafts that could win are finished."""
        found: list[Rung] = []
        least = math.inf
        for draft in sorted(drafts, key=lambda draft: draft.loss):
            if draft.loss > least + self.tie:
                break
            if rung := self.finished(draft):
                found.append(rung)
                least = min(least, rung.loss)
        equals = (rung for rung in found if rung.loss <= least + self.tie)
        return min(equals, key=lambda rung: (rung.line.order, rung.loss), default=None)

    def _nothing_found(self, where: str) -> Refusal:
        names = "keep", "form", "max_stiffness", "bound"
        given = [f"{name}={value!r}" for name in names if (value := getattr(self.request, name))]
        within = f" with {' and '.join(given)}" if given else ""
        return Refusal(f"found no fit{within}, {where}")

    def _padded(self, rung: Rung, order: int, notes: list[str]) -> Solution | Refusal:
        """Filled up to an order. Where the spare phases change the law, it is optimised again."""
        used, line = rung.line.order, rung.line
        if (spare := order - used) > 0:
            line = self.limits.filled(line, order, self.shortest_time())
            state = "never entered"
            if self.limits.form == "hypoexponential":
                request = self.request
                if self.limits.stiffness < math.inf or request.keep or request.bound == "smaller":
                    if (improved := self.improve(line)) is None:
                        return self._nothing_found(f"of order {order:,}; order={used:,} has one")
                    rung, line = improved, improved.line
                is_idle = spare / line.rates.max() < _IDLE_SHARE * line.mean
                state = "all but instant" if is_idle else "passed only because the form demands it"
            notes.append(
                f"The best fit found has order {used:,}, so {spare:,} of these phases "
                f"{'is' if spare == 1 else 'are'} {state}."
            )
        if not rung.converged:
            notes.append("The search stopped at its limit of steps before it had converged.")
        return self.solution(rung, line, notes)


def refusal_of(request: Request, most_phases: int) -> Refusal | None:
    """The refusal of an order beyond a method's limit, or of moments that need such an order."""
    least = request.kept and known.least_order(request, request.kept, zero_mass_of(request))
    if least and least > min(request.order_limit, most_phases):
        needs = f"keep={request.keep} needs {least:,} phases or more"
        if least > most_phases:
            return Refusal(f"fits at most {most_phases:,} phases, and {needs}; lower keep")
        return Refusal(f"{needs}; raise {'order' if request.order else 'max_order'} or lower keep")
    if (request.order or 0) <= most_phases:
        return None
    has_rival = isinstance(request.target, phreg.Law | phreg.Samples) and not request.discrete
    further = "; method='bernstein' goes further" if has_rival else ""
    return Refusal(f"fits at most {most_phases:,} phases{further}")
