"""The table in a file of any kind, which is told from its content."""

import contextlib
import itertools
from collections.abc import Iterator

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg.reading.cells._hints import Hints
from phreg.reading.formats._json_table import JsonTable, is_json_lines
from phreg.reading.formats._sheet_table import SheetTable
from phreg.reading.formats._source import File, Source, opened
from phreg.reading.formats._text_table import TextTable
from phreg.reading.formats._typed_table import (
    Frame,
    frame_table,
    library_format,
    library_table,
    npy_table,
)
from phreg.reading.layout._table import Table


@contextlib.contextmanager
def open_table(file: File | Frame, hints: Hints) -> Iterator[Table]:
    """The table in a file or a data frame. Errors in the block name the file."""
    if isinstance(file, Frame):
        _require_no_sheet(hints)
        yield frame_table(file, hints)
        return
    with opened(file) as source:
        yield _table_in(source, hints)


def _table_in(source: Source, hints: Hints) -> Table:
    if source.head.startswith(b"PK\x03\x04"):
        return SheetTable(source, hints)
    _require_no_sheet(hints)
    if source.head.startswith(b"\x93NUMPY"):
        return npy_table(source, hints)
    if name := library_format(source):
        return library_table(source, name, hints)
    chunks = source.chunks(hints.encoding)
    firsts = list(itertools.islice(chunks, 2))
    chunks = itertools.chain(firsts, chunks)
    if is_json_lines("".join(firsts)):
        return JsonTable(chunks, hints)
    return TextTable(source, chunks, hints)


def _require_no_sheet(hints: Hints) -> None:
    if hints.sheet is not None:
        raise InvalidInputError(f"sheet is {shown(hints.sheet)}, but this is no workbook")
