"""The cells of one column in a stretch of rows, in a form that NumPy can work on at once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from phreg._arguments import Flags, Floats, Indices
from phreg.reading.cells._spellings import Cell, spelt, tidy

Lines: TypeAlias = NDArray[np.uint32]
Bytes: TypeAlias = NDArray[np.uint8]

WIDEST = 64
"""The bytes of the longest cell that is kept in an array."""

ELSEWHERE = b"\xff"
"""Stands in the array for a cell that is not in it. No UTF-8 text has this byte."""


def byte_class(members: bytes) -> bytes:
    """A table for `bytes.translate` that gives 1 for these bytes and 0 for the rest."""
    return bytes(byte in members for byte in range(256))


_IN_A_NUMBER = {mark: byte_class(b"0123456789+-eE\0" + mark.encode()) for mark in ".,"}


class Located(NamedTuple):
    """A cell and its line."""

    cell: Cell
    line: int


@attrs.frozen
class Cells:
    """`raw` has the UTF-8 text of each cell, with any quote doubled, as in a CSV file.

    Where it says `ELSEWHERE`, `others` has the cell by its line: long text, or a typed value.
    """

    lines: Lines
    raw: NDArray[np.bytes_]
    others: Mapping[int, Cell]

    @classmethod
    def of(cls, cells: Sequence[Cell], lines: Sequence[int] | Lines) -> "Cells":
        """From a list."""
        numbers = np.asarray(lines, np.uint32)
        raw = [_packed(cell) for cell in cells]
        places = zip(numbers.tolist(), cells, raw, strict=True)
        others = {line: cell for line, cell, own in places if own == ELSEWHERE}
        return cls(numbers, np.array(raw, "S"), others)

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, row: int) -> Cell:
        raw = bytes(self.raw[row])
        return self.others[int(self.lines[row])] if raw == ELSEWHERE else _unpacked(raw)

    def filled(self) -> Iterator[Located]:
        """The cells that are not empty, one by one."""
        for row in np.flatnonzero(self.raw != b""):
            yield Located(self[int(row)], int(self.lines[row]))

    def take(self, rows: Indices | Flags | slice) -> "Cells":
        """Some of the cells."""
        return Cells(self.lines[rows], self.raw[rows], self.others)

    def replaced(self, rows: Indices, cells: Sequence[Cell]) -> "Cells":
        """With other cells in some rows."""
        own = Cells.of(cells, self.lines[rows])
        raw = self.raw.astype(np.promote_types(self.raw.dtype, own.raw.dtype))
        raw[rows] = own.raw
        return Cells(self.lines, raw, {**self.others, **own.others})

    def matrix(self) -> Bytes:
        """The bytes, one row a cell, padded with zeros."""
        return np.ascontiguousarray(self.raw).view(np.uint8).reshape(len(self), self.raw.itemsize)

    def has_any(self, characters: str) -> bool:
        """Whether some cell of text has one of these ASCII characters."""
        texts = [cell for cell in self.others.values() if isinstance(cell, str)]
        whole = self.raw.tobytes() + "".join(texts).encode(errors="replace")
        return any(character.encode() in whole for character in characters)

    def distinct(self) -> tuple[list[Cell], Indices]:
        """The different cells in the order of their first rows, and which of them each row has."""
        keys: list[bytes | Cell] = self.raw.tolist()
        if self.others:
            for row in np.flatnonzero(self.raw == ELSEWHERE).tolist():
                keys[row] = self[row]
        places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
        found = [_unpacked(key) if isinstance(key, bytes) else key for key in places]
        return found, np.fromiter(map(places.__getitem__, keys), np.intp, len(keys))

    def as_text(self) -> "Cells":
        """With every cell as tidy text, as far as possible in ASCII."""
        if not self.others and self.raw.tobytes().isascii() and not self.has_any("='\"\t"):
            return self
        found, places = self.distinct()
        texts = [" ".join(spelt(cell).split()) for cell in found]
        return Cells.of([texts[place] for place in places.tolist()], self.lines)

    def followed_by(self, rest: "Cells") -> "Cells":
        """Each cell that has a digit, then a space and its neighbour."""
        matrix = self.matrix()
        has_digit = ((matrix >= ord("0")) & (matrix <= ord("9"))).any(axis=1)
        raw = np.char.add(np.char.add(self.raw, b" "), rest.raw)
        whole = Cells(self.lines, np.where(has_digit & (rest.raw != b""), raw, self.raw), {})
        rows = np.flatnonzero((self.raw == ELSEWHERE) | (has_digit & (rest.raw == ELSEWHERE)))
        texts = [f"{spelt(self[row])} {spelt(rest[row])}".strip() for row in rows.tolist()]
        return whole.replaced(rows, texts)

    def plain_numbers(self, decimal: str) -> tuple[Floats, Indices]:
        """The cells that are bare numbers, and the rows of all the others, which get NaN."""
        text, width = self.raw.tobytes(), self.raw.itemsize
        strange = ~np.frombuffer(text.translate(_IN_A_NUMBER[decimal]), bool)
        # Signs, marks and padding come before the digits in ASCII: this finds "", "-" and ".".
        start = self.matrix()[:, :2]
        left = (start[:, 0] < ord("0")) & (start[:, -1] < ord("0"))
        left[np.flatnonzero(strange) // width] = True
        rows = np.flatnonzero(left)
        raw = np.frombuffer(bytearray(text.replace(b",", b".")), self.raw.dtype)
        raw[rows] = b"0"
        try:
            with np.errstate(over="ignore", under="ignore"):
                values = raw.astype(float)
        except ValueError:  # such as 1-2
            return np.full(len(self), np.nan), np.arange(len(self))
        values[rows] = np.nan
        return values, rows


def _packed(cell: Cell) -> bytes:
    if type(cell) is not str or '"' in cell or "\0" in cell:
        return ELSEWHERE
    raw = cell.encode(errors="replace")
    return raw if len(raw) <= WIDEST else ELSEWHERE


def _unpacked(raw: bytes) -> str:
    return tidy(raw.decode().replace('""', '"'))
