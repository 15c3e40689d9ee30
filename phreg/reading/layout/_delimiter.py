"""Finding the delimiter: the one that explains the header and the rows together."""

import re
from collections import Counter
from collections.abc import Iterator

from phreg._errors import InvalidInputError
from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import DATE_AND_TIME, Cell, as_number, may_be_a_code
from phreg.reading.layout._rows import ALIGNED, ONE_COLUMN, SPACES, end_outside_quotes, split

_LINES = 400
_TITLE_LINES = 4
_UNLIKELY_IN_TEXT = "\t;|"
_QUOTED_CELL = re.compile(r'(?<![^,;|\t \n])"(?:[^"]|"")*+"(?![^,;|\t \n])')
_UNMARKED_LINE = re.compile(r"^(?![#;%]|//).*\n", re.M)


class _Reading:
    """The first lines as one delimiter cuts them.

    The `body` is the rows that hold a value, and the `header` the nearest other row above it. The
    delimiter `explains_header` if it cuts that as it cuts the body, and the header `is_named` if
    it has a column that is asked for.
    """

    def __init__(self, text: str, delimiter: str, hints: Hints, keep_marked: bool) -> None:
        self.delimiter, self._hints = delimiter, hints
        try:
            rows = list(split(text, delimiter))
        except InvalidInputError:  # reported when the rows are read, if this delimiter is chosen
            rows = list(split(text.replace('"', ""), delimiter))
        title_end = max((row.line for row in rows[:_TITLE_LINES] if not row.cells), default=0)
        self.comments = [row for row in rows if row.is_marked and not keep_marked]
        rows = [row for row in rows if row.cells and (keep_marked or not row.is_marked)]
        holds_value = _is_one_value if delimiter == ONE_COLUMN else Hints.is_value
        self.body = [row for row in rows if any(holds_value(hints, cell) for cell in row.cells)]
        if len(self.body) > 2 and [row for row in self.body if row.line < title_end] == rows[:1]:
            del self.body[0], rows[0]  # a title that holds a number, set apart by a blank line
        self.widths = Counter(row.width for row in self.body)
        width = max(self.widths, key=self.widths.__getitem__, default=0)
        top = next((row.line for row in self.body if row.width == width), 0)
        above = [row for row in rows if row.line < top and not row.is_decoration]
        self.header = next((row for row in reversed(above) if row not in self.body), None)
        self.explains_header = (
            self.header is not None
            and width > 1
            and (len(self.header.cells) > 1 or all(len(row.cells) == 1 for row in self.body))
            and width in (self.header.width, len(self.header.cells))
        )
        self.is_named = self.header is not None and hints.names_any(self.header.cells)

    def cells(self) -> Iterator[Cell]:
        return (cell for row in self.body for cell in row.cells if cell != "")

    def cuts(self, lines: int) -> bool:
        """Whether it makes rows of values of most of so many lines, and cuts enough of them."""
        cut = [r for r in self.body if (r.width if self.explains_header else len(r.cells)) > 1]
        if self.delimiter in _UNLIKELY_IN_TEXT:
            return 2 * len(cut) > lines
        return bool(cut) and 2 * len(self.body) > lines

    def share_of_values(self) -> float:
        values = [_is_one_value(self._hints, cell) for cell in self.cells()]
        return sum(values) / max(len(values), 1)

    def has_value_with(self, mark: str) -> bool:
        return any(mark in str(cell) and self._hints.is_value(cell) for cell in self.cells())


def find_delimiter(text: str, hints: Hints) -> str:
    """The delimiter of the table that starts this text."""
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), _first_lines(text))
    unquoted = _QUOTED_CELL.sub("", text)
    marks = [mark for mark in _UNLIKELY_IN_TEXT if mark in unquoted] + [",", SPACES, ONE_COLUMN]
    for keep_marked in False, True:  # where every row starts with #, that is part of its label
        readings = {mark: _Reading(text, mark, hints, keep_marked) for mark in marks}
        if lines := max(len(reading.body) for reading in readings.values()):
            break
    tables = [reading for reading in readings.values() if reading.cuts(lines)]
    if tables and tables[0].delimiter in _UNLIKELY_IN_TEXT:
        return _unless_part_of_cells(tables[0], [t for t in tables[1:] if t.delimiter != SPACES])

    if hints.decimal == "," and '"' not in text:
        tables = [table for table in tables if table.delimiter != ","]
    if not tables:
        return ONE_COLUMN if hints.decimal == "," and '"' not in text else ","
    table = tables[0] if len(tables) == 1 else _comma_or_spaces(*tables)
    if 2 * len(readings[ONE_COLUMN].body) > lines:
        return table.delimiter if _is_table(table, readings[ONE_COLUMN], hints) else ONE_COLUMN
    if table.delimiter == SPACES and not (table.explains_header and len(table.widths) == 1):
        if _is_aligned(_Reading(text, ALIGNED, hints, keep_marked), lines):
            return ALIGNED
        if table.header is not None and len(table.header.cells) == 1:
            return ONE_COLUMN  # under one word, "5 apples" is a bad value, not a number and a label
    return table.delimiter


def _is_one_value(hints: Hints, cell: Cell) -> bool:
    """Text that starts with a date looks like a timestamp, whatever follows."""
    start = DATE_AND_TIME.match(text := str(cell))
    return hints.has_format(text) or (start.end() == len(text) if start else hints.is_value(text))


def _first_lines(text: str) -> str:
    for count, line in enumerate(_UNMARKED_LINE.finditer(text), 1):
        if count == _LINES:
            whole = end_outside_quotes(text, line.end())
            return text[: whole if 2 * whole > line.end() else line.end()]
    return text


def _unless_part_of_cells(table: _Reading, rivals: list[_Reading]) -> str:
    """A tab, a semicolon or a bar that cuts the rows but not the header may be part of a cell."""
    if table.header is not None and table.header.width > 1:
        return table.delimiter
    for rival in rivals:
        cuts_values = table.has_value_with(rival.delimiter)
        may_be_title = table.header is not None and ", " in str(table.header.cells[0])
        if rival.explains_header and (rival.is_named or not (cuts_values and may_be_title)):
            return rival.delimiter
        is_as_good = table.header is None and len(rival.widths) == 1 and not cuts_values
        if rival.explains_header or (is_as_good and table.delimiter != "\t"):
            raise _either(table, rival)
    return table.delimiter


def _comma_or_spaces(comma: _Reading, spaces: _Reading) -> _Reading:
    with_commas = [str(cell) for cell in spaces.cells() if "," in str(cell)]
    if comma.explains_header or all(cell.endswith(",") for cell in with_commas):
        return comma
    by_spaces, by_commas = spaces.share_of_values(), comma.share_of_values()
    if spaces.explains_header and (spaces.is_named or by_spaces >= by_commas):
        return spaces
    if by_spaces == 1.0 > by_commas:
        return spaces
    if by_commas < 1.0 and len(spaces.widths) == 1 and None not in map(as_number, with_commas):
        raise _either(comma, spaces)  # as in "room 5,3"
    return comma


def _either(one: _Reading, other: _Reading) -> InvalidInputError:
    return InvalidInputError(
        f"the cells may be parted by {one.delimiter!r} or by {other.delimiter!r}: pass delimiter="
    )


def _is_table(table: _Reading, whole: _Reading, hints: Hints) -> bool:
    """Each line is one value, such as 1,5 or 1 234 or 2 days, and also several.

    The header decides. A leading zero, as in 1,05, or rows of several widths speak for one value.
    """
    if table.delimiter == SPACES and all(as_number(cell) is None for cell in whole.cells()):
        return _has_separate_words(table, whole, hints)
    widths = {row.width if table.explains_header else len(row.cells) for row in table.body}
    padded = any(re.match(r"0\d", str(cell)) for row in table.body for cell in row.cells[1:])
    above = [row for row in table.comments if row.line < table.body[0].line]
    header = table.header or (above[-1] if above and not hints.counts_columns else None)
    if header is None:
        has_only_values = table.share_of_values() == 1.0 or hints.counts_columns
        return len(widths) == 1 and not padded and has_only_values
    if not table.explains_header and len(header.cells) != max(widths):
        return False
    if table.delimiter == ",":  # a name with a comma in it is rare, and one with a space is not
        return len(widths) == 1 or not padded
    return len(widths) == 1 and not padded


def _has_separate_words(table: _Reading, whole: _Reading, hints: Hints) -> bool:
    """A number and its unit, or a date and its time, are one cell unless the caller parts them."""
    is_asked_for = (table.is_named and table.explains_header) or hints.counts_columns
    if is_asked_for or len(whole.body) < len(table.body):
        return True
    last_words = {str(row.cells[-1]) for row in table.body}
    if whole.is_named or not all(map(may_be_a_code, last_words)):
        return False
    if len(last_words) > 1:
        raise InvalidInputError(
            f"{' and '.join(sorted(last_words))} after the numbers may be units or codes: spell "
            "the units out, or pass delimiter='space' if they are codes"
        )
    return True


def _is_aligned(aligned: _Reading, lines: int) -> bool:
    joins_numbers = any(re.fullmatch(r"[\d.]+ [\d.]+", str(cell)) for cell in aligned.cells())
    return aligned.explains_header and aligned.cuts(lines) and not joins_numbers
