"""Tables in text files. Regular rows are read by the column, and the others one by one."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from phreg._arguments import Indices, shown
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.reading.cells._cells import Cells
from phreg.reading.cells._columns import Column, Labels
from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import spelt
from phreg.reading.formats._source import Source
from phreg.reading.layout._delimiter import find_delimiter
from phreg.reading.layout._grid import Grid, count_lines, grid_of
from phreg.reading.layout._row_table import RowTable, read_cells
from phreg.reading.layout._rows import ALIGNED, SPACES, Row, split
from phreg.reading.layout._table import Stretch
from phreg.reading.layout._totals import LAST_ROWS, SUM_STEMS, Totals

_DECLARED = re.compile(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', re.I)
_R_TABLE = re.compile(r'("[^"\n]+")(?:[ \t]"[^"\n]*")*\n"[^"\n]*"([ \t])[^\s,;]')
_COUNTED_ROWS = re.compile(r'^ *"?1"?[ \t].*\n *"?2"?[ \t].*\n *"?3"?[ \t]', re.M)
_LOG_LINE = re.compile(r"[\d-]{10} \d\d:\d\d:\d\d,\d{3} +\D")
_SHORT_CHUNK = 100_000


class TextTable(RowTable):
    """CSV, TSV or plain text, which comes in `chunks` from a `source`."""

    def __init__(self, source: Source, chunks: Iterator[str], hints: Hints) -> None:
        self._source, self._chunks = source, _merged(chunks)
        text, delimiter = next(self._chunks, ""), hints.delimiter
        if declared := _DECLARED.match(text):
            text, delimiter = text[declared.end() :], delimiter or declared[1]
        if re.match(r'\s*(<[?!a-z]|\{\s*"|\[\s*[\[{]|\[\s*[-\d][-\d.eE]*\s*[,\]])', text):
            raise InvalidInputError("this is JSON, XML or HTML, not a table: save it as CSV")
        if delimiter is None and _LOG_LINE.match(text):
            raise InvalidInputError(
                "line 1: the comma after the time may start its milliseconds: write them with a "
                "point, or pass delimiter=',' if it ends the cell"
            )
        if from_r := _written_by_r(text):
            delimiter = delimiter or from_r[2]
            hints = attrs.evolve(hints, columns=(*hints.columns, from_r[1]))
        self._text, self._delimiter = text, delimiter or find_delimiter(text, hints)
        super().__init__(
            split(text, self._delimiter),
            hints,
            is_spaced=self._delimiter == SPACES,
            has_row_names=self._delimiter in " \t" and bool(from_r or _COUNTED_ROWS.search(text)),
        )
        if self._delimiter != "," or len(self.names) > 1:
            self.decimal_by_delimiter = {";": "?", ",": "."}.get(self._delimiter)
        self._usual_width = Counter(row.width for row in self.sample_rows).most_common(1)[0][0]

    def mixed_rows(self) -> str | None:
        """Advice for a log with several kinds of line, each named by its first cell."""
        kinds = Counter((spelt(row.cell(0)), row.width) for row in self.sample_rows)
        usual = {kind: width for (kind, width), count in kinds.items() if count > 1}
        is_by_kind = len(kinds) == len({kind for kind, _ in kinds})
        if not is_by_kind or len(set(usual.values())) < 2 or any(map(self.hints.is_value, usual)):
            return None
        short, *_, long = sorted(usual, key=usual.__getitem__)
        return (
            f"The rows differ in length, from {usual[short]} cells for {shown(short)} to "
            f"{usual[long]} for {shown(long)}: before reading, keep only the lines of one kind, "
            f"such as those that start with {shown(long)}."
        )

    def _stretches(self, columns: Sequence[Column], totals: Totals) -> Iterator[Stretch]:
        body = self._text.split("\n", self.first_line - 1)[-1]
        line, last_line = self.first_line, 0
        for chunk, following in itertools.pairwise(itertools.chain([body], self._chunks, [None])):
            assert chunk is not None
            is_last = following is None
            if grid := grid_of(chunk, self._delimiter, line):
                stretch = self._by_column(grid, columns, totals, is_last)
            else:
                rows = self._data_among(split(chunk, self._delimiter, line), totals, is_last)
                stretch = self._stretch_of(rows, columns)
            line += count_lines(chunk)
            last_line = int(stretch.lines.max(initial=last_line))
            yield stretch
        self._note_skipped(last_line)
        texts = [*self.names, *(t for c in columns if isinstance(c, Labels) for t in c.labels)]
        if self._source.guessed_encoding and not "".join(texts).isascii():
            self.notes.append(
                "Names were read as Windows-1252; if they look wrong, pass encoding=."
            )

    def _by_column(
        self, grid: Grid, columns: Sequence[Column], totals: Totals, is_last: bool
    ) -> Stretch:
        first = columns[0].place.first
        first_cells, blank = grid.column(first), grid.blank_rows()
        odd = grid.irregular_rows(self._usual_width, len(self.names))
        odd |= self._delimiter == SPACES and self._usual_width < len(self.names)
        if name := spelt(self._header.cell(first)):
            odd |= first_cells.raw == name.encode(errors="replace")
        if totals.summed and len(self.names) > 1:
            odd[grid.rows_with(SUM_STEMS)] = True
        if is_last:
            odd[np.flatnonzero(~blank)[-LAST_ROWS:]] = True
        odd &= ~blank
        self._skip_empty(grid.lines[blank])

        rows = self._data_among(
            (
                next(split(grid.row_text(row), self._delimiter, int(grid.lines[row])))
                for row in np.flatnonzero(odd).tolist()
            ),
            totals,
            is_last,
        )
        places = grid.lines.searchsorted(np.array([row.line for row in rows], np.uint32))
        kept = ~(odd | blank)
        kept[places] = True
        has_all = kept.all()

        def cells(index: int, wanted: Indices | slice) -> Cells:
            if not isinstance(wanted, slice):
                return grid.column(index, np.flatnonzero(kept)[wanted])
            own = first_cells if index == first else grid.column(index)
            if rows:
                own = own.replaced(places, [row.cell(index) for row in rows])
            return own if has_all else own.take(kept)

        return read_cells(columns, grid.lines[kept], cells)

    def _check_shape(self, row: Row) -> None:
        if fault := self._fault_of(row):
            raise InvalidInputError(f"line {row.line} has {fault}")
        super()._check_shape(row)

    def _fault_of(self, row: Row) -> str | None:
        """A cell under no name is a remark, unless a delimiter within a cell may have made it."""
        size, width = len(row.cells), len(self.names)
        if size < width and self._delimiter in (SPACES, ALIGNED):
            return (
                f"{size} of {width} cells, and spaces do not show which is missing: write NA "
                "there, or pass delimiter="
            )
        if size > width and row.width != self._header.width:
            return (
                f"{size} cells, but the table has {counted(width, 'column')}: quote the cell with "
                "the delimiter in it, or pass delimiter= or decimal="
            )
        return None


def _written_by_r(text: str) -> re.Match[str] | None:
    """R quotes the names of columns and of rows, and writes no name over the latter."""
    if not (start := _R_TABLE.match(text)):
        return None
    names, first = itertools.islice(split(text, start[2]), 2)
    return start if first.width == names.width + 1 else None


def _merged(chunks: Iterator[str]) -> Iterator[str]:
    """With a short chunk joined to its neighbour, so that a header or a footer is seen whole."""
    whole = ""
    for chunk in chunks:
        if min(len(whole), len(chunk)) >= _SHORT_CHUNK:
            yield whole
            whole = ""
        whole += chunk
    if whole:
        yield whole
