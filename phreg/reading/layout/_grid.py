"""Cutting a long stretch of text into cells with NumPy, without a Python object for each."""

import re
from collections.abc import Sequence

import numpy as np

from phreg._arguments import Flags, Indices
from phreg.reading.cells._cells import ELSEWHERE, WIDEST, Bytes, Cells, Lines
from phreg.reading.layout._rows import ALIGNED, LONGEST_LINE, ONE_COLUMN, SPACES

_LINE_END, _QUOTE, _SPACE, _TAB = b'\n" \t'
_ALL = slice(None)
_MASKS = np.tri(WIDEST + 1, WIDEST, -1, np.uint8)


def _among(values: Bytes, members: bytes) -> Flags:
    table = np.zeros(256, bool)
    table[list(members)] = True
    return table.take(values)


class Grid:
    """Where each cell of a text starts and ends. Use `grid_of` to make one.

    It knows nothing of comments or missing values. `lines` has the line of each row.
    """

    def __init__(self, text: bytes, delimiter: str, quotes: Indices, first_line: int) -> None:
        self._text, self._delimiter, self._has_quotes = text, delimiter, bool(quotes.size)
        self._bytes = data = np.frombuffer(text + bytes(WIDEST), np.uint8)
        ends_cell = data == _LINE_END
        if delimiter != ONE_COLUMN:
            ends_cell |= data == ord(delimiter)
        if delimiter == SPACES:
            ends_cell |= data == _TAB
        ends = np.flatnonzero(ends_cell)
        if quotes.size:
            ends = ends[quotes.searchsorted(ends) % 2 == 0]
        starts = np.append(0, ends[:-1] + 1)
        lasts = np.flatnonzero(data[ends] == _LINE_END)
        self._row_ends = ends[lasts] + 1
        self._row_starts = np.append(0, self._row_ends[:-1])
        cells_so_far: Indices = lasts + 1
        if delimiter == SPACES:
            words = np.flatnonzero(ends > starts)
            cells_so_far = words.searchsorted(lasts, "right")
            starts, ends = np.append(starts[words], 0), np.append(ends[words], 0)  # never empty
        self._starts, self._ends = starts, ends
        self._firsts = np.append(0, cells_so_far[:-1])
        self._widths = cells_so_far - self._firsts
        lines_above = np.arange(len(lasts))
        if quotes.size:
            lines_above = np.flatnonzero(data == _LINE_END).searchsorted(self._row_starts)
        self.lines: Lines = (first_line + lines_above).astype(np.uint32)

    def row_text(self, row: int) -> str:
        """One row as it is in the file."""
        return self._text[self._row_starts[row] : self._row_ends[row]].decode()

    def blank_rows(self) -> Flags:
        """The rows that hold nothing but delimiters."""
        if self._delimiter == SPACES:
            return np.asarray(self._widths == 0)
        return np.asarray(self._row_ends - self._row_starts == self._widths)

    def irregular_rows(self, width: int, named: int) -> Flags:
        """The rows that may be more than `width` cells, of which `named` have a name.

        They have another width, or a cell under no name, or start like a comment or a rule.
        """
        odd: Flags = self._widths != width
        for index in range(named, width):
            starts, ends = self._bounds(index)
            odd |= ends > starts
        starts, _ = self._bounds(0)
        marked = np.flatnonzero(_among(self._bytes[starts], b"#%/;-=_+:|*`([") & ~odd)
        first, second = self._bytes[starts[marked]], self._bytes[starts[marked] + 1]
        is_label = _among(second, b"0123456789") | ((first == ord("/")) & (second != first))
        odd[marked[~is_label]] = True
        if self._delimiter == ONE_COLUMN:
            odd |= _among(self._bytes[self._row_ends - 2], b",;\t")
        return odd

    def rows_with(self, words: Sequence[bytes]) -> Indices:
        """The rows that have one of these lower-case words, in any case."""
        text = self._text.lower()
        places = [m.start() for w in words if w in text for m in re.finditer(re.escape(w), text)]
        return self._row_ends.searchsorted(places, "right")

    def column(self, index: int, rows: Indices | slice = _ALL) -> Cells:
        """The cells of a column. In a row that is too short for it, they are empty."""
        lines, (starts, ends) = self.lines[rows], self._bounds(index, rows)
        lengths = ends - starts
        long = np.flatnonzero(lengths > WIDEST)
        lengths[long] = 0
        width = max(int(lengths.max(initial=0)), 1)
        # Every run of so many bytes, as one array that shares the text's memory.
        windows = np.ndarray(len(self._text), f"S{width}", self._bytes, strides=(1,))
        raw = windows[starts]
        matrix = raw.view(np.uint8).reshape(-1, width)
        matrix *= _MASKS[:, :width].take(lengths, axis=0)
        raw[long] = ELSEWHERE
        others = {
            int(lines[row]): self._text[starts[row] : ends[row]].decode().replace('""', '"')
            for row in long.tolist()
        }
        return Cells(lines, raw, {line: text.strip() for line, text in others.items()})

    def _bounds(self, index: int, rows: Indices | slice = _ALL) -> tuple[Indices, Indices]:
        """Of a column's cells, without their quotes and the spaces around them."""
        places, is_there = self._firsts[rows] + index, index < self._widths[rows]
        starts = self._starts.take(places, mode="clip")
        ends = np.where(is_there, self._ends.take(places, mode="clip"), starts)
        starts, ends = self._unpadded(starts, ends)
        if not self._has_quotes:
            return starts, ends
        is_quoted = (self._bytes[starts] == _QUOTE) & (ends > starts)
        return self._unpadded(starts + is_quoted, ends - is_quoted)

    def _unpadded(self, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
        for _ in range(WIDEST if b" " in self._text else 0):
            left = (self._bytes[starts] == _SPACE) & (starts < ends)
            right = (self._bytes[ends - 1] == _SPACE) & (starts + left < ends)
            if not (left.any() or right.any()):
                break
            starts, ends = starts + left, ends - right
        return starts, ends


def count_lines(text: str) -> int:
    """Several times faster than `str.count`."""
    data = np.frombuffer(text.encode(errors="replace"), np.uint8)
    return int(np.count_nonzero(data == _LINE_END))


def grid_of(text: str, delimiter: str, first_line: int) -> Grid | None:
    """The grid, unless the text needs reading cell by cell, as where a quote is inside one."""
    if delimiter == ALIGNED or not delimiter.isascii():
        return None
    raw = text.encode(errors="replace")
    data = np.frombuffer(raw, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE) if b'"' in raw else np.empty(0, np.intp)
    # A quote opens at the start of a cell and closes at its end, or else it is doubled.
    by_lines = delimiter in (SPACES, ONE_COLUMN)
    borders = delimiter.encode() + (b"\n" if by_lines else b'\n"')
    before = quotes[::2] - 1
    if not by_lines:
        before -= data[before] == _SPACE
    beside = np.append(data[before], data[quotes[1::2] + 1])
    if len(quotes) % 2 or not _among(beside, borders).all():
        return None
    if (quotes[1::2] - quotes[::2]).max(initial=0) > LONGEST_LINE:
        return None
    grid = Grid(raw, delimiter, quotes, first_line)
    return None if by_lines and quotes.size and len(grid.lines) != raw.count(b"\n") else grid
