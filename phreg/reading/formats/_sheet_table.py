"""Tables in .xlsx workbooks."""

import datetime
import itertools
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, BinaryIO

from phreg._arguments import shown
from phreg._errors import InvalidInputError, import_extra
from phreg._wording import counted
from phreg.reading.cells._columns import Column
from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import UNCALCULATED, Cell, cell_of, folded
from phreg.reading.formats._source import Source, damage_reported, require_size
from phreg.reading.layout._row_table import RowTable
from phreg.reading.layout._rows import Row, trimmed
from phreg.reading.layout._table import Stretch
from phreg.reading.layout._totals import Totals

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

_MOST_WORKBOOK_BYTES = 500_000_000
_SHEET_ROWS = 1 << 20
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')
_WORDS_OF_A_FORMAT = re.compile(r'"[^"]*"|\\.|\[[^]]*]')
_LONGEST_SPAN = datetime.timedelta(days=3653)
_FALSE_LEAP_DAY = datetime.date(1900, 2, 28)
"""Days 59 and 60 of a workbook both come out as this, since it takes 1900 for a leap year."""


class SheetTable(RowTable):
    """One sheet of a workbook: the one that is named, or else the only visible one with numbers."""

    def __init__(self, source: Source, hints: Hints) -> None:
        stream = source.whole(_MOST_WORKBOOK_BYTES)
        with damage_reported("this is no sound .xlsx workbook"):
            self._rows, self._hidden = _Workbook(stream).rows(hints)
        super().__init__(self._rows, hints)

    def _stretches(self, columns: Sequence[Column], totals: Totals) -> Iterator[Stretch]:
        rows = self._data_among((r for r in self._rows if r.line >= self.first_line), totals, True)
        self._note_skipped(rows[-1].line if rows else 0)
        if hidden := [row.line for row in rows if row.line in self._hidden]:
            self.notes.append(
                f"Read {counted(len(hidden), 'hidden row')} too, from line {hidden[0]}: to leave "
                "out what a filter hides, copy the visible rows to a new sheet."
            )
        yield self._stretch_of(rows, columns)


class _Workbook:
    """A formula and its result are apart in openpyxl, so a workbook with any is opened twice."""

    def __init__(self, stream: BinaryIO) -> None:
        openpyxl = import_extra("openpyxl", "a workbook", "'phreg[xlsx]' (or openpyxl)")
        self._archive = archive = zipfile.ZipFile(stream)
        require_size(sum(entry.file_size for entry in archive.infolist()), _MOST_WORKBOOK_BYTES)

        def has(pattern: re.Pattern[bytes], part: str) -> bool:
            return any(pattern.search(archive.read(n)) for n in archive.namelist() if part in n)

        has_formulas = has(_FORMULA, "worksheets/")
        self._is_to_be_calculated = has(_TO_BE_CALCULATED, "workbook")
        self._results = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        self._formulas = openpyxl.load_workbook(stream, read_only=True) if has_formulas else {}

    def rows(self, hints: Hints) -> tuple[list[Row], set[int]]:
        """The rows, and the lines of the hidden ones, which openpyxl does not tell here."""
        sheet = self._chosen(hints)
        hidden = _HIDDEN_ROW.findall(self._archive.read(sheet._worksheet_path))
        return list(self._rows_of(sheet, _SHEET_ROWS)), set(map(int, hidden))

    def _chosen(self, hints: Hints) -> "Sheet":
        sheets, wanted = self._results.worksheets, hints.sheet
        if wanted is None:
            visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
            found = [sheet for sheet in visible if self._has_values(sheet, hints)]
            if len(found) <= 1:
                return (found or visible)[0]
            titles = ", ".join(shown(sheet.title) for sheet in found)
            raise InvalidInputError(f"several sheets hold values: {titles}; choose one with sheet=")
        named = [sheet for sheet in sheets if folded(sheet.title) == folded(wanted)]
        if found := named or [
            s for number, s in enumerate(sheets, 1) if str(number) == str(wanted)
        ]:
            return found[0]
        titles = ", ".join(shown(sheet.title) for sheet in sheets)
        raise InvalidInputError(f"there is no sheet {shown(wanted)}; the sheets are {titles}")

    def _has_values(self, sheet: "Sheet", hints: Hints) -> bool:
        return any(any(map(hints.is_value, row.cells)) for row in self._rows_of(sheet, 200))

    def _rows_of(self, sheet: "Sheet", most: int) -> Iterator[Row]:
        uncalculated = self._uncalculated(sheet, most) if self._formulas else set()
        for line, row in _numbered(sheet, most):
            cells = [self._cell(cell) for cell in row]
            if uncalculated:
                cells = [
                    UNCALCULATED if (line, j) in uncalculated else c for j, c in enumerate(cells)
                ]
            yield trimmed(line, cells)

    def _uncalculated(self, sheet: "Sheet", most: int) -> set[tuple[int, int]]:
        """Programs that write formulas but cannot calculate them store nothing, or 0 in all."""
        rows = zip(
            _numbered(sheet, most), _numbered(self._formulas[sheet.title], most), strict=True
        )
        results = {
            (line, j): result
            for (line, row), (_, formulas) in rows
            for j, (result, formula) in enumerate(zip(row, formulas, strict=True))
            if formula.data_type == "f"
        }
        if self._is_to_be_calculated and not any(cell.value for cell in results.values()):
            return set(results)
        return {at for at, cell in results.items() if cell.value is None and cell.data_type == "n"}

    def _cell(self, cell: "ReadOnlyCell") -> Cell:
        value = cell.value
        if isinstance(value, datetime.time):
            value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
        elif isinstance(value, datetime.datetime) and "y" not in _WORDS_OF_A_FORMAT.sub(
            "", cell.number_format.lower()
        ):
            # 30 hours in a cell that is formatted as a time come out as a date.
            span = value - self._results.epoch
            if span < _LONGEST_SPAN and value.date() != _FALSE_LEAP_DAY:
                value = span - datetime.timedelta(days=value.date() < _FALSE_LEAP_DAY)
        return float(value) if type(value) is int else cell_of(value)


def _numbered(sheet: "Sheet", most: int) -> Iterator[tuple[int, Sequence["ReadOnlyCell"]]]:
    sheet.reset_dimensions()  # some writers state a wrong size
    return enumerate(itertools.islice(sheet.iter_rows(), most), 1)
