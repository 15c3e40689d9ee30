"""The result of `staffing`, as a table and as a picture."""

from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import attrs

from phreg._wording import counted, text_table
from phreg.queues._ggc._goals import Goals
from phreg.queues._ggc._model import Model
from phreg.queues._ggc._pictures import draw_periods, draw_servers
from phreg.queues._ggc._result import GGc

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row: TypeAlias = dict[str, float | None]

_MANY_SERVERS = 1_000  # more suggest a mix-up of units
_MANY_LOST = 0.05


class Period(NamedTuple):
    """Its servers, their queue and its stable neighbours, and the servers by Erlang C."""

    rate: float
    servers: int
    queues: dict[int, GGc]
    erlang_c: int | None


@attrs.frozen(eq=False, repr=False)
class Staffing:
    """The fewest servers that meet some goals. For a sequence of rates, it has tuples.

    Examples:
        >>> import phreg
        >>> talk = phreg.fit(mean=240, scv=0.25)
        >>> print(phreg.queues.staffing(talk, arrival_rate=0.02, mean_wait=30))
        7 servers for a mean wait of at most 30. Erlang C gives 8.
        servers  load    mean_wait  erlang_c_mean_wait
        6        0.8000  67.14      103.6
        7        0.6857  20.39      30.36
        8        0.6000  7.291      10.47
    """

    _model: Model
    _goals: Goals
    _periods: tuple[Period, ...]
    _is_sequence: bool

    @property
    def servers(self) -> Any:
        """Their number; or a tuple with one for each period, which is 0 without arrivals."""
        found = tuple(period.servers for period in self._periods)
        return found if self._is_sequence else found[0]

    @property
    def queue(self) -> Any:
        """The `GGc` of those servers; or a tuple of them, with None for no arrivals."""
        found = tuple(period.queues.get(period.servers) for period in self._periods)
        return found if self._is_sequence else found[0]

    @property
    def notes(self) -> tuple[str, ...]:
        """How exact it is, and where a goal lies within the estimated error."""
        notes: list[str] = []
        queues = [each.queues[each.servers] for each in self._periods if each.servers]
        if len(queues) == 1:
            # Here a high load comes of the goal, and is no sign of a mix-up of units.
            is_busy = queues[0].load > 1.0
            notes += [x for x in queues[0].notes if not (is_busy and x.startswith("The load is"))]
        elif error := max((queue.error for queue in queues), default=0.0):
            notes.append(f"Approximate. The estimated error is {error:.1%} at most.")
        lost = max((self._goals.figure("lost", queue) for queue in queues), default=0.0)
        if self._goals.leading == "mean_wait" and self._goals.lost is None and lost > _MANY_LOST:
            notes.append(
                f"The mean wait is that of those who are served, and {'up to ' * self._is_sequence}"
                f"{lost:.0%} are lost: limit them with lost=."
            )
        for doubt, change in (1, "more may be needed"), (-1, "fewer may do"):
            if found := [str(i) for i, p in enumerate(self._periods, 1) if self._turns(p, doubt)]:
                where = f" in period{'s' * (len(found) > 1)} {', '.join(found)}" * self._is_sequence
                notes.append(f"The goal lies within the estimated error{where}: one {change}.")
        busiest = max(self._periods, key=lambda period: period.servers)
        if busiest.servers > _MANY_SERVERS:
            notes.append(f"That is many servers. {self._model.unit_advice(busiest.rate, 20)}")
        return tuple(notes)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the service level against the servers, or the servers of each period.

        Args:
            ax: Where to draw; by default in a new figure.

        Returns:
            The axes.
        """
        if self._is_sequence:
            return draw_periods(self.servers, [period.erlang_c for period in self._periods], ax)
        return draw_servers(self._model, self.queue, self._goals, ax)

    def __repr__(self) -> str:
        return "\n".join([heading(self), text_table(cells(rows(self))), *self.notes])

    def _turns(self, period: Period, doubt: int) -> bool:
        """Whether the answer changes if the queues are worse (1) or better (-1) by their error."""
        queue = period.queues.get(period.servers - (doubt < 0))
        return queue is not None and self._goals.met_by(queue, doubt) != self._goals.met_by(queue)


def heading(plan: Staffing) -> str:
    """The answer in a sentence."""
    total = sum(period.servers for period in plan._periods)
    textbook = [period.erlang_c for period in plan._periods]
    text = (
        f"{counted(total, 'server-period' if plan._is_sequence else 'server')} for {plan._goals}."
    )
    if None in textbook:
        return text
    return f"{text} Erlang C gives {sum(filter(None, textbook)):,}."


def rows(plan: Staffing) -> list[Row]:
    """The figures of each period, or of the one period's neighbours. None is for no value."""
    model, goals = plan._model, plan._goals
    lead = goals.leading
    found: list[Row] = []
    if plan._is_sequence:
        for number, (rate, servers, queues, erlang_c) in enumerate(plan._periods, 1):
            fewer, own, more = (
                goals.figures(model.serves_all, queues.get(servers + i)) for i in (-1, 0, 1)
            )
            row = {"period": number, "rate": rate, "servers": servers, **own}
            found.append(row | {"one_fewer": fewer[lead], "one_more": more[lead]})
            found[-1] |= {"erlang_c_servers": erlang_c} if lead != "lost" else {}
        return found
    rate, servers, queues, _ = plan._periods[0]
    textbook = model.without_losses()
    for count in range(max(servers - 1, 1), max(queues) + 1):
        found.append({"servers": count, **goals.figures(model.serves_all, queues.get(count))})
        if lead != "lost":
            is_stable = count >= textbook.fewest_servers(rate)
            queue = textbook.solve_as_markov(count, rate) if is_stable else None
            found[-1][f"erlang_c_{lead}"] = goals.figures(True, queue)[lead]
    return found


def cells(table: list[Row]) -> list[list[str]]:
    """Rows as text, under their names."""
    return [list(table[0]), *([_cell(value) for value in row.values()] for row in table)]


def queue_at(plan: Staffing, servers: int) -> GGc | None:
    """The queue of its one period with so many servers, if that is stable."""
    rate, _, queues, _ = plan._periods[0]
    if servers < plan._model.fewest_servers(rate):
        return None
    return queues.get(servers) or plan._model.solve(servers, rate)


def _cell(value: float | None) -> str:
    if value is None or isinstance(value, int):
        return "-" if value is None else str(value)
    return f"{value:.0f}" if 1e3 <= value < 1e9 else f"{value:#.4g}"
