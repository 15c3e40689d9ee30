"""What the caller wants of each column, and whether those wishes go together."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

import attrs

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._hints import ColumnName

Role: TypeAlias = Literal[
    "column",
    "start",
    "end",
    "date",
    "end_date",
    "lower",
    "upper",
    "entry",
    "cutoff",
    "weight",
    "censored",
    "event",
    "by",
]
"""Each is the keyword that names such a column."""

Rounding: TypeAlias = Literal["nearest", "down", "up"]

_NEEDS = {
    "end": ("start",),
    "start": ("end", "diff"),
    "until": ("end",),
    "date": ("diff", "start"),
    "end_date": ("date",),
    "date_format": ("diff", "start"),
    "sort": ("diff",),
    "event_value": ("event",),
    "censored_value": ("censored",),
    "lower": ("upper",),
    "upper": ("lower", "weight"),
    "cumulative": ("weight",),
}
_EXCLUDES = {
    "censored": ("event",),
    "start": ("column",),
    "upper": ("column", "start", "diff", "censored", "event", "rounded", "step"),
    "diff": ("until", "cumulative", "end_date"),
}
_SWITCHES = ("diff", "sort", "cumulative")


@attrs.frozen(kw_only=True)
class Roles:
    """The `columns` by their role, and the keywords that say what to make of them."""

    columns: dict[Role, ColumnName]
    diff: bool
    sort: bool
    cumulative: bool
    until: object
    event_value: frozenset[str]
    censored_value: frozenset[str]
    rounded: Rounding | None
    step: float | None
    date_format: str | None

    def __attrs_post_init__(self) -> None:
        for role, name in self.columns.items():
            if isinstance(name, list | tuple):
                raise InvalidInputError(
                    f"{role}= takes one column, not {shown(name)}; for the time from one to "
                    "another, pass start= and end="
                )
        if self.rounded is not None and str(self.rounded) not in ("nearest", "down", "up"):
            raise InvalidInputError(
                f"rounded= must be 'nearest', 'down' or 'up', not {shown(self.rounded)}"
            )
        given = {*self.columns, *self._keywords()}
        for keyword, others in _EXCLUDES.items():
            for other in others if keyword in given else ():
                if other in given:
                    both = f"{_written(keyword)} and {_written(other)}"
                    raise InvalidInputError(f"{both} do not go together: give only one of them")
        for keyword, needed in _NEEDS.items():
            if keyword in given and given.isdisjoint(needed):
                either = " or ".join(map(_written, needed))
                raise InvalidInputError(f"{_written(keyword)} needs {either}")

    def _keywords(self) -> Iterator[str]:
        for name, value in attrs.asdict(self, recurse=False).items():
            if bool(value) if isinstance(value, bool | frozenset) else value is not None:
                yield name

    @property
    def gives_intervals(self) -> bool:
        """Whether the result is `Intervals`."""
        is_rounded = self.rounded is not None or self.step is not None
        return is_rounded or not self.columns.keys().isdisjoint(("upper", "entry", "cutoff"))


def _written(keyword: str) -> str:
    return f"{keyword}=True" if keyword in _SWITCHES else f"{keyword}="
