"""What a number of servers must achieve."""

from typing import NamedTuple

from phreg._arguments import finite_number, positive_number
from phreg._errors import InvalidInputError
from phreg.queues._ggc._result import GGc


class Goals(NamedTuple):
    """As the keywords of `staffing`."""

    within: float | None = None
    share: float | None = None
    mean_wait: float | None = None
    lost: float | None = None

    def met_by(self, queue: GGc, doubt: float = 0.0) -> bool:
        """Whether all are met, if the queue is worse by `doubt` times its estimated error."""
        factor = (1.0 + queue.error) ** doubt
        limits = {"mean_wait": self.mean_wait, "lost": self.lost}
        return all(
            limit is None or factor * self.figure(name, queue) <= limit
            for name, limit in limits.items()
        ) and (
            self.share is None
            or factor * (1.0 - self.figure("service_level", queue)) <= 1.0 - self.share
        )

    @property
    def leading(self) -> str:
        """The figure by which neighbours are compared."""
        if self.share is None and self.mean_wait is not None:
            return "mean_wait"
        if self.share is None and self.lost is not None:
            return "lost"
        return "mean_wait" if self.within is None else "service_level"

    def figures(self, serves_all: bool, queue: GGc | None) -> dict[str, float | None]:
        """Those of a queue that bear on them. All are None if there is no steady state."""
        names = ["load", *["service_level"] * (self.within is not None), "mean_wait"]
        names += ["lost"] * (not serves_all)
        return {name: None if queue is None else self.figure(name, queue) for name in names}

    def figure(self, name: str, queue: GGc) -> float:
        """One of them."""
        if name == "service_level":
            return float(queue.service_level(self.within or 0.0))
        return queue.blocked + queue.abandoned if name == "lost" else float(getattr(queue, name))

    def __str__(self) -> str:
        parts = []
        if self.share is not None:
            parts.append(f"{100 * self.share:.10g}% served within {self.within:g}")
        if self.mean_wait is not None:
            parts.append(f"a mean wait of at most {self.mean_wait:g}")
        if self.lost is not None:
            parts.append(f"at most {100 * self.lost:.10g}% lost")
        return " and ".join(parts)


def checked_goals(given: Goals, can_lose: bool) -> Goals:
    """Goals that some number of servers meets."""
    within, share, mean_wait, lost = (
        None if value is None else finite_number(name, value)
        for name, value in given._asdict().items()
    )
    if share is None and mean_wait is None and lost is None:
        raise InvalidInputError("give a goal: within= with share=, or mean_wait=, or lost=")
    if share is not None and within is None:
        raise InvalidInputError("share= needs within=, the time in which that share is served")
    if share == 1.0 or 0.0 in (mean_wait, lost):
        goal = "share=1" if share == 1.0 else "mean_wait=0" if mean_wait == 0.0 else "lost=0"
        raise InvalidInputError(f"no number of servers meets {goal}: by chance all can be busy")
    for name, value in ("share", share), ("lost", lost):
        if value is not None and not 0.0 < value < 1.0:
            hint = f"; for {value:g}%, pass {value / 100:g}" * (1.0 < value < 100.0)
            raise InvalidInputError(f"{name} must lie between 0 and 1, not {value:g}{hint}")
    if lost is not None and not can_lose:
        raise InvalidInputError("lost= needs room= or patience=: without them nobody is lost")
    if mean_wait is not None:
        positive_number("mean_wait", mean_wait)
    return Goals(checked_within(within), share, mean_wait, lost)


def checked_within(within: float | None) -> float | None:
    """The time of a service level."""
    if within is not None and finite_number("within", within) < 0.0:
        raise InvalidInputError(f"within must be 0 or more, not {within:g}")
    return within
