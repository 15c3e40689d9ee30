"""Telling plain numbers from times that are packed into them.

From 085950 to 090010 is 4,060, or 20 seconds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phreg._arguments import Flags, Floats
from phreg._errors import InvalidInputError
from phreg.reading.cells._cells import Cells

PLAIN_NUMBERS = "%s"
"""The `date_format` which says that nothing is packed."""


class _Packing(NamedTuple):
    """`allows` takes a number's three pairs of digits.

    So many different `endings`, all allowed, have a chance below 1 in 1,000 among plain numbers.
    """

    date_format: str
    digits: int
    endings: int
    allows: Callable[[Floats, Floats, Floats], Flags]


_PACKINGS = (
    _Packing("%y%m%d", 6, 3, lambda y, m, d: (y < 100) & (m > 0) & (m < 13) & (d > 0) & (d < 32)),
    _Packing("%H%M%S", 6, 7, lambda h, m, s: (h < 24) & (m < 60) & (s < 60)),
    _Packing("%H%M", 4, 14, lambda rest, h, m: (rest == 0) & (h < 24) & (m < 60)),
)


class PackingWatch:
    """Follows a column of numbers for as long as all of them may be packed times."""

    def __init__(self, label: str) -> None:
        self._label, self._possible = label, list(_PACKINGS)
        self._endings: set[float] = set()
        self._padded_lengths: set[int] = set()
        self._least, self._most = np.inf, 0.0

    def see(self, values: Floats, cells: Cells | None = None) -> None:
        """The next values, and their text if they had any."""
        if not self._possible or not (values := values[~np.isnan(values)]).size:
            return
        if not ((values >= 0) & (values < 1e6) & (values == np.floor(values))).all():
            self._possible = []
            return
        pairs = values // 10_000, values // 100 % 100, values % 100
        self._possible = [packing for packing in self._possible if packing.allows(*pairs).all()]
        self._endings.update(np.unique(pairs[2]).tolist())
        self._least, self._most = min(self._least, values.min()), max(self._most, values.max())
        if cells is not None:
            padded = cells.raw[cells.matrix()[:, 0] == ord("0")]
            self._padded_lengths.update(np.unique(np.char.str_len(padded)).tolist())

    def verdict(self) -> list[str]:
        """A note if the numbers may be packed; an error if they probably are."""
        if self._least == np.inf or self._least // 100 == self._most // 100:
            return []  # the differences are the same
        for packing in self._possible:
            advice = f"date_format={packing.date_format!r}"
            is_long = self._most >= 10 ** (packing.digits - 2)
            is_regular = is_long and len(self._endings) >= packing.endings
            if is_regular or packing.digits in self._padded_lengths:
                raise InvalidInputError(
                    f"the numbers in {self._label}, such as {self._most:.0f}, may be packed dates "
                    f"or times: pass {advice}, or date_format={PLAIN_NUMBERS!r} for plain numbers"
                )
            if is_long and packing.digits == 6 and len(self._endings) > 1:
                return [f"Took {self._label} for plain numbers: if it packs times, pass {advice}."]
        return []
