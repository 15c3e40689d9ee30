"""JSON Lines: one object a line, whose keys are the columns."""

import itertools
import json
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from phreg._arguments import Indices
from phreg._errors import InvalidInputError
from phreg.reading.cells._cells import Cells
from phreg.reading.cells._columns import Column
from phreg.reading.cells._hints import Hints
from phreg.reading.cells._spellings import Cell, cell_of
from phreg.reading.layout._row_table import read_cells
from phreg.reading.layout._table import SAMPLE_ROWS, Stretch, Table
from phreg.reading.layout._totals import Totals

_MOST_KEYS = 10_000
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
"""It leaves numbers as text, so that long clock ticks keep their digits."""


def is_json_lines(text: str) -> bool:
    """Whether a text starts with a whole object in one line, and another follows."""
    return bool(re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text))


class JsonTable(Table):
    """The keys of the first lines are the names. A nested one is named as in timing.total."""

    def __init__(self, chunks: Iterator[str], hints: Hints) -> None:
        text = next(chunks)
        self._chunks = itertools.chain([text], chunks)
        by_line = _records(text, 1)
        records = list(by_line.values())
        keys = dict.fromkeys(key for record in records for key in record)
        names = list(itertools.islice(keys, _MOST_KEYS))
        first_cells = [[r.get(name, "") for r in records[:SAMPLE_ROWS]] for name in names]
        super().__init__(names, first_cells, list(by_line)[:SAMPLE_ROWS], hints)
        self.decimal_by_delimiter = "."

    def _stretches(self, columns: Sequence[Column], totals: Totals) -> Iterator[Stretch]:
        line = 1
        for chunk in self._chunks:
            yield self._stretch_of(_records(chunk, line), columns)
            line += chunk.count("\n")

    def _stretch_of(
        self, records: dict[int, dict[str, Cell]], columns: Sequence[Column]
    ) -> Stretch:
        lines = np.array(list(records), np.uint32)

        def cells(index: int, wanted: Indices | slice) -> Cells:
            rows = lines[wanted].tolist()
            return Cells.of([records[line].get(self.names[index], "") for line in rows], rows)

        return read_cells(columns, lines, cells)


def _records(text: str, first_line: int) -> dict[int, dict[str, Cell]]:
    """The cells of each line that is not blank."""
    records = {}
    for line, own in enumerate(text.split("\n"), first_line):
        if not own.strip():
            continue
        try:
            if not isinstance(record := _DECODER.decode(own), dict):
                raise ValueError("it holds something else")
            records[line] = dict(_flattened(record, ""))
        except (ValueError, RecursionError) as error:
            reason = getattr(error, "msg", error)
            raise InvalidInputError(f"line {line} is no JSON object: {reason}") from None
    return records


def _flattened(record: Mapping[str, object], prefix: str) -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, cell_of(value)
