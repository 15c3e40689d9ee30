"""Rows of cells, and cutting text into them."""

import functools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phreg._errors import InvalidInputError
from phreg.reading.cells._spellings import Cell, tidy

LONGEST_LINE = 1 << 20

ONE_COLUMN = "\n"
"""The delimiter of a file whose lines are single cells."""

SPACES = " "
"""Any run of spaces and tabs."""

ALIGNED = "  "
"""Two spaces or more, so that a cell may hold one."""

_WORDS = {
    SPACES: re.compile(r'"[^"]*"|[^ \t]+'),
    ALIGNED: re.compile(r"[^ \t]+(?: [^ \t]+)*"),
}
_MARK = re.compile(r"#(?![A-Z/0]+[!?]|\d|N/A$)|//|%(?= )|;(?!\d)")
_RULE_OR_UNIT = re.compile(r"[-=_+:|* ]{3,}|```\w*|[(\[][^\d]*[)\]]|")


class Row(NamedTuple):
    """The cells of one row, without the empty ones at its end, which `width` still counts.

    It starts in `line`, and takes `height` lines.
    """

    line: int
    cells: Sequence[Cell]
    width: int
    height: int = 1

    def cell(self, index: int) -> Cell:
        """The cell in a column, which is empty past the end of the row."""
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def is_marked(self) -> bool:
        """Whether it starts as comments do, and not as #N/A or #12."""
        first = self.cell(0)
        return isinstance(first, str) and bool(_MARK.match(first))

    @property
    def is_decoration(self) -> bool:
        """Whether it is a rule under the header, or holds units in brackets."""
        return all(isinstance(cell, str) and _RULE_OR_UNIT.fullmatch(cell) for cell in self.cells)


def trimmed(line: int, cells: list[Cell], height: int = 1) -> Row:
    """The row of these cells."""
    width = len(cells)
    while cells and cells[-1] == "":
        cells.pop()
    return Row(line, cells, width, height)


def split(text: str, delimiter: str, line: int = 1) -> Iterator[Row]:
    """The rows of a text that ends with a line end and starts in this line, blank ones too."""
    place = 0
    while place < len(text):
        end = text.index("\n", place)
        own = text[place:end]
        if delimiter == ONE_COLUMN:
            cells = [own.rstrip(",;\t ")]
        elif delimiter in _WORDS:
            cells = _WORDS[delimiter].findall(own)
            if len(cells) > 1 and cells[0] in ("#", "%"):  # the mark of a comment is no cell
                cells[:2] = [f"{cells[0]} {cells[1]}"]
        elif '"' not in own:
            cells = own.split(delimiter)
        else:
            cells, end = _quoted_cells(text, place, delimiter, line)
        height = 1 + text.count("\n", place, end)
        yield trimmed(line, [tidy(cell) for cell in cells], height)
        place, line = end + 1, line + height


@functools.cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    return re.compile(
        r' *+(?:"(?P<quoted>(?:[^"]++|"")*+)(?P<closed>")?)?'
        rf"(?P<bare>[^{re.escape(delimiter)}\n]*)"
    )


def _quoted_cells(text: str, place: int, delimiter: str, line: int) -> tuple[list[str], int]:
    """The cells of the row that starts at this place, and where it ends.

    The csv module would do, but for its limit on a cell's length, which is the whole process's.
    """
    cells = []
    while cell := _cell_pattern(delimiter).match(text, place):
        quoted, bare, place = cell["quoted"] or "", cell["bare"], cell.end()
        if cell["quoted"] is not None and not cell["closed"]:
            raise InvalidInputError(f"line {line}: a quote is never closed")
        if len(quoted) > LONGEST_LINE:
            raise InvalidInputError(f"line {line}: a cell has over {LONGEST_LINE:,} characters")
        if "\n" in quoted and bare.strip():  # two stray quotes would swallow the rows between them
            raise InvalidInputError(
                f"line {line}: a quote opens here, and closes inside a cell of a later line"
            )
        cells.append(quoted.replace('""', '"') + bare)
        if text[place] == "\n":
            break
        place += 1
    return cells, place


def end_outside_quotes(text: str, limit: int) -> int:
    """Where the last line before the limit ends that leaves no quote open; 0 if there is none."""
    end = text.rfind("\n", 0, limit) + 1
    quotes = text.count('"', 0, end) if '"' in text else 0
    while quotes % 2:
        earlier = text.rfind("\n", 0, text.rfind('"', 0, end)) + 1
        quotes, end = quotes - text.count('"', earlier, end), earlier
    return end
