"""The table in a file of any kind, which is told from its content."""

import contextlib
import itertools
from collections import deque
from collections.abc import Iterator

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._hints import Hints
from phreg.reading.formats._json_table import JsonTable, is_json_lines
from phreg.reading.formats._sheet_table import SheetTable
from phreg.reading.formats._source import MOST_BYTES, File, Source, opened
from phreg.reading.formats._text_table import TextTable
from phreg.reading.formats._typed_table import (
    Frame,
    frame_table,
    library_format,
    library_table,
    npy_table,
)
from phreg.reading.layout._grid import count_lines
from phreg.reading.layout._table import MOST_ROWS, Table, require_rows

_QUICK_LINES = 1_000_000


@contextlib.contextmanager
def open_table(file: File | Frame, hints: Hints) -> Iterator[Table]:
    """The table in a file or a data frame. Errors in the block name the file."""
    if isinstance(file, Frame):
        _require_no_sheet(hints)
        yield frame_table(file, hints)
        return
    with opened(file) as source:
        table = _table_in(source, hints)
        advice = table.mixed_rows() if isinstance(table, TextTable) else None
        table.notes += [advice] if advice else []
        try:
            yield table
        except InvalidInputError as error:
            raise InvalidInputError(f"{error}. {advice}" if advice else str(error)) from None


def _table_in(source: Source, hints: Hints) -> Table:
    if source.head.startswith(b"PK\x03\x04"):
        return SheetTable(source, hints)
    _require_no_sheet(hints)
    if source.head.startswith(b"\x93NUMPY"):
        return npy_table(source, hints)
    if name := library_format(source):
        return library_table(source, name, hints)
    chunks = _counted_ahead(source.chunks(hints.encoding))
    firsts = list(itertools.islice(chunks, 2))
    chunks = itertools.chain(firsts, chunks)
    if is_json_lines("".join(firsts)):
        return JsonTable(chunks, hints)
    return TextTable(source, chunks, hints)


def _counted_ahead(chunks: Iterator[str]) -> Iterator[str]:
    """Lines are counted far faster than they are read, so too many are refused before they are.

    What is counted must be held. Lines so long that the limit on bytes comes first are not.
    """
    held: deque[str] = deque()
    lines = size = 0
    for chunk in chunks:
        held.append(chunk)
        lines, size = lines + count_lines(chunk), size + len(chunk)
        require_rows(lines - _QUICK_LINES // 10)  # some may be titles and comments
        while held and (lines < _QUICK_LINES or size * MOST_ROWS > lines * MOST_BYTES):
            yield held.popleft()
    while held:
        yield held.popleft()


def _require_no_sheet(hints: Hints) -> None:
    if hints.sheet is not None:
        raise InvalidInputError(f"sheet is {shown(hints.sheet)}, but this is no workbook")
