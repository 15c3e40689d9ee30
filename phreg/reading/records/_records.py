"""The columns that were read, by role, with the line of each row."""

from collections.abc import Iterable, Mapping

import numpy as np

from phreg._arguments import Flags, Floats, Indices
from phreg._errors import InvalidInputError
from phreg._wording import skipped
from phreg.reading.cells._cells import Lines
from phreg.reading.records._roles import Role


class Records:
    """They are worked on in place, so that ten million rows are not held twice.

    `labels` has what messages call each column.
    """

    def __init__(
        self,
        lines: Lines,
        arrays: dict[Role, Floats],
        labels: Mapping[Role, str],
        notes: Iterable[str],
    ) -> None:
        self.lines, self.arrays = lines, arrays
        self.labels, self.notes = dict(labels), list(notes)

    def __len__(self) -> int:
        return len(self.lines)

    def part(self, rows: Indices) -> "Records":
        """A copy of some rows."""
        arrays = {role: array.take(rows, axis=0) for role, array in self.arrays.items()}
        return Records(self.lines[rows], arrays, self.labels, self.notes)

    def keep(self, rows: Indices | Flags | slice) -> None:
        """Drop all other rows."""
        self.lines = self.lines[rows]
        for role in self.arrays:
            self.arrays[role] = self.arrays[role][rows]

    def missing(self, *roles: Role) -> Flags:
        """The rows that lack any of these columns' values."""
        missing = np.zeros(len(self), bool)
        for role in self.arrays.keys() & roles:
            array = self.arrays[role]
            missing |= np.isnan(array if array.ndim == 1 else array[:, 0])
        return missing

    def skip(self, rows: Flags, what: str, advice: str = "") -> None:
        """Drop these rows, with a note."""
        if rows.any():
            self.notes.append(skipped(int(rows.sum()), what, self.first_line(rows)) + advice)
            self.keep(~rows)

    def first_line(self, rows: Flags) -> int:
        """The line of the first of some rows."""
        return int(self.lines[rows.argmax()])

    def require(self, role: Role, holds: Flags, rule: str) -> None:
        """Raise for the first value that breaks a rule."""
        if not holds.all():
            row = holds.argmin()
            value = self.arrays[role][row].flat[0]
            raise InvalidInputError(
                f"line {self.lines[row]}: {value:.12g} in {self.labels[role]} {rule}"
            )
