"""Typed columns keep their meaning: a table reads alike in every form, on any machine."""

import datetime
import io
import json
import re
import time
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import phreg
from phreg import read_samples

BERLIN = ZoneInfo("Europe/Berlin")
SECONDS = {"min": 60, "hour": 3600, "days": 86_400}
POOLS = []  # a memory pool must outlive what was allocated from it
SPRING = datetime.datetime(2026, 3, 28, 20)  # the clocks go forward six hours later


@pytest.fixture(params=["UTC", "Europe/Berlin", "America/St_Johns"])
def machine_zone(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        (reset := getattr(time, "tzset", lambda: None))()
        yield request.param
    reset()


def saved(write, *arguments, **keywords):
    write(*arguments, stream := io.BytesIO(), **keywords)
    return stream.getvalue()


def read(table, *arguments, **keywords):
    file = io.BytesIO(table) if isinstance(table, bytes) else table
    return read_samples(file, *arguments, **keywords)


def workbook(rows, number_format=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for (cell,) in book.active["A2:A99"] if number_format else ():
        cell.number_format = number_format
    return book


def random_table(rng, size=14):
    def column(values, kind=None):
        holes = rng.choice(size, 2, replace=False)
        return pa.array([None if k in holes else x for k, x in enumerate(values)], kind)

    def among(*choices):
        return [choices[k] for k in rng.permutation(size) % len(choices)]

    def times(minutes, zone=None):
        return [SPRING.replace(tzinfo=zone) + datetime.timedelta(minutes=int(m)) for m in minutes]

    starts, ticks = np.cumsum(rng.integers(1, 90, size)), 2**60 + rng.integers(0, 999, size)
    ends, low = starts + rng.integers(1, 500, size), rng.integers(1, 9, size)
    zoned = pa.timestamp("us", "Europe/Berlin")
    columns = {
        "ward": column(among("a", "b", "c")).dictionary_encode(),
        "ticket": column(among(2**60 + 1, 2**60 + 2)),
        "x": column(rng.exponential(size=size).round(3)),
        "small": column(among(0.5, 2.25, 99.9), pa.float32()),
        "status": column(among("dead", "alive")).dictionary_encode(),
        "done": column(among(True, False)),
        "tick": column(ticks.tolist()),
        "tock": column((ticks + low).tolist()),
        "start": column(times(starts)),
        "stop": column(times(ends)),
        "zstart": column(times(starts, datetime.UTC), zoned),
        "zstop": column(times(ends, datetime.UTC), zoned),
        "low": column(low.tolist()),
        "high": pa.array((low + 2).tolist()),
        "unit": pa.array(among(*SECONDS)),
    }
    return pa.table(columns)


def forms_of(table):
    """Where a format has no type for a value, it gets text."""

    def cell(value, has_dates=False):
        is_date = isinstance(value, datetime.datetime) and (value.tzinfo or not has_dates)
        return str(value) if is_date or (isinstance(value, int) and value > 2**53) else value

    rows = [row | {"small": row["small"] and round(row["small"], 2)} for row in table.to_pylist()]
    lines = [table.column_names, *([cell(x) for x in row.values()] for row in rows)]
    sheet = [table.column_names, *([cell(x, True) for x in row.values()] for row in rows)]
    nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
    frame = table.to_pandas(types_mapper=nullable.get)
    texts = ["ward", "status", "ticket", "tick", "tock", "zstart", "zstop"]
    stata = frame.assign(**{k: [str(row[k] or "") for row in rows] for k in texts})
    csv = "\n".join(",".join("" if x is None else str(x) for x in line) for line in lines)
    return {
        "CSV": csv.encode(),
        "JSON Lines": "\n".join(json.dumps(row, default=str) for row in rows).encode(),
        "xlsx": saved(workbook(sheet).save),
        "Parquet": saved(parquet.write_table, table, row_group_size=5),
        "Feather": saved(feather.write_feather, table, chunksize=5),
        "Feather of polars": saved(polars.from_arrow(table).write_ipc),
        "Stata": saved(stata.astype({"done": float, "low": float}).to_stata, write_index=False),
        "pandas": frame,
        "pandas on Arrow": table.to_pandas(types_mapper=pd.ArrowDtype),
        "polars": polars.from_arrow(table),
        "pyarrow": table,
    }


def right_readings(rows):
    """Keywords, and what they must give by plain Python."""

    def whole(*names):
        return [[row[n] for n in names] for row in rows if None not in [row[n] for n in names]]

    def grouped(name):
        found = {}
        for row in rows:
            if row["x"] is not None:
                found.setdefault(str(row[name] or ""), []).append((row["x"], False))
        return found

    def exact(values):
        return [(value, False) for value in values]

    def seconds(first, last):
        spans = (
            b.timestamp() - a.timestamp() if a.tzinfo else (b - a).total_seconds()
            for a, b in whole(first, last)
        )
        return exact(spans)

    dead = [(x, status != "dead") for x, status in whole("x", "status")]
    ends = [((r["low"] or 0) * SECONDS[r["unit"]], r["high"] * SECONDS[r["unit"]]) for r in rows]
    return [
        ({"column": "x", "by": "ward"}, grouped("ward")),
        ({"column": "x", "by": "ticket"}, grouped("ticket")),
        ({"column": "x", "event": "status", "event_value": "dead"}, dead),
        ({"column": "x", "censored": "done"}, [tuple(pair) for pair in whole("x", "done")]),
        ({"column": "small", "missing": 99.9}, exact(x for (x,) in whole("small") if x < 99)),
        ({"start": "tick", "end": "tock"}, exact(b - a for a, b in whole("tick", "tock"))),
        ({"start": "start", "end": "stop"}, seconds("start", "stop")),
        ({"start": "zstart", "end": "zstop"}, seconds("zstart", "zstop")),
        ({"lower": "low", "upper": "high"}, ends),
        ({"start": "zstart", "end": "stop"}, "has no time zone"),
        ({"start": "start", "end": "zstop"}, "has a time zone"),
        ({"start": "start", "end": "stop", "until": "2026-04-01 00:00Z"}, "without a time zone"),
        ({"column": "x", "event": "status"}, "event_value="),
    ]


def pairs(data):
    if isinstance(data, dict):
        return {label: pairs(own) for label, own in data.items()}
    if isinstance(data, phreg.Intervals):
        return list(zip(data.lower.tolist(), data.upper.tolist(), strict=True))
    censored = [False] * len(data) if data.censored is None else data.censored.tolist()
    return list(zip(data.values.tolist(), censored, strict=True))


def test_a_table_reads_alike_in_every_form(machine_zone):
    table = random_table(np.random.default_rng([*machine_zone.encode()]))
    readings = right_readings(table.to_pylist())
    for name, form in forms_of(table).items():
        for keywords, right in readings:
            if isinstance(right, str):
                with pytest.raises(phreg.InvalidInputError, match=right):
                    read(form, **keywords)
            else:
                assert pairs(read(form, **keywords)) == right, (name, keywords)


def test_the_name_of_a_zone_means_the_same_on_every_machine(machine_zone):
    keywords = {"start": 1, "end": 2, "date_format": "%Y-%m-%d %H:%M %Z"}
    text = b"a,b\n2026-03-29 01:30 CET,2026-03-29 03:30 CEST"
    with pytest.raises(phreg.InvalidInputError, match=r"line 2: .* is not in CET"):
        read(text, **keywords)
    for names in (b"UTC", b"GMT"), (b"EST", b"EST"):
        own = text.replace(b"CET", names[0]).replace(b"CEST", names[1])
        assert read(own, **keywords).values.tolist() == [7200]
    text = text.replace(b"CET", b"CET +0100").replace(b"CEST", b"CEST +0200")
    keywords["date_format"] += " %z"
    assert read(text, **keywords).values.tolist() == [3600]


def test_times_of_day_follow_the_clocks_of_their_dates_zone():
    days = [datetime.datetime(2026, 3, day, tzinfo=BERLIN) for day in (28, 29, 30, 31)]
    table = pa.table({"d": days, "t": ["12:00:00"] * 4})
    for form in table, table.to_pandas(), polars.from_arrow(table):
        data = read(form, "t", date="d", diff=True)
        assert (data.values / 3600).tolist() == [23, 24, 24]
        assert data.notes == ("Gaps are in seconds.",)
    offsets = table.to_pandas().to_csv(index=False).encode()
    assert "when the clocks change" in read(offsets, "t", date="d", diff=True).notes[0]


def test_a_null_is_never_a_value_of_samples_or_intervals():
    codes = pa.chunked_array([pa.array([1.0, None, 3.0]).dictionary_encode()])
    arrow = pd.Series(pd.arrays.ArrowExtensionArray(codes))
    columns = [codes, codes.chunk(0), pa.table({"x": codes}), arrow, arrow.to_frame()]
    columns += [pd.Categorical([1, None, 3]), pd.array([1, None, 3]), polars.Series([1, None, 3])]
    for column in columns:
        with pytest.raises(phreg.InvalidInputError, match=r"values\[1\] is nan"):
            phreg.Samples(column)
        with pytest.raises(phreg.InvalidInputError, match=r"upper\[1\] is nan"):
            phreg.Intervals([0, 0.5, 1], column)
        assert phreg.Samples(column[:1]).values.tolist() == [1]
    with pytest.raises(phreg.InvalidInputError, match=r"censored\[1\] is nan"):
        phreg.Samples([1, 2], censored=pd.array([True, None]))


def test_old_parquet_timestamps_keep_far_years_and_nanoseconds():
    def spark(**columns):
        table = pa.table({k: np.array(v, "M8") for k, v in columns.items()})
        return saved(
            parquet.write_table, table, use_deprecated_int96_timestamps=True, store_schema=False
        )

    far = spark(a=["2026-01-01T00:00:00"] * 2, b=["2026-01-01T01:00:00", "9999-12-31T23:59:59"])
    assert read(far, start="a", end="b", missing="9999-12-31").values.tolist() == [3600]
    fine = spark(t=["2026-01-01T00:00:00.000000001", "NaT", "2026-01-01T00:00:00.000000501"])
    assert read(fine, diff=True).values.tolist() == [5e-7]


def test_a_missing_date_stands_for_its_day_in_any_spelling():
    text = b"a,b\n13.01.2026 08:00,13.01.2026 09:00\n13.01.2026 08:00,31.12.9999 23:59"
    for form in None, "%d.%m.%Y %H:%M":
        data = read(text, start=1, end=2, missing="9999-12-31", date_format=form)
        assert data.values.tolist() == [3600]


def test_a_date_format_is_for_the_text_cells_of_a_workbook():
    day, at = datetime.datetime(2026, 3, 2), datetime.time
    rows = [
        ["a", "b"],
        [day, day.replace(hour=1, second=5)],
        ["03/03/2026 08:00", "03/03/2026 09:00"],
    ]
    keywords = {"start": "a", "end": "b", "date_format": "%d/%m/%Y %H:%M"}
    assert read(saved(workbook(rows).save), **keywords).values.tolist() == [3605, 3600]
    rows = [["a", "b", "d"], [at(8), "9:30", day], ["8:00", at(8, 0, 5), "03/03/2026"]]
    assert read(saved(workbook(rows).save), date="d", **keywords).values.tolist() == [5400, 5]


@pytest.mark.parametrize("style", ['d "days" h:mm', r"d\ \d\a\y\s\ h:mm", "[Yellow]h:mm"])
def test_words_in_a_number_format_make_no_date(style):
    data = read(saved(workbook([["t"], [0.5], [1.25], [70.25]], style).save))
    assert (data.values / 86_400).tolist() == [0.5, 1.25, 70.25]


def test_hidden_rows_are_read_with_a_note():
    book = workbook([["t"], [1], [20], [3]])
    assert read(saved(book.save)).notes == ()
    book.active.row_dimensions[3].hidden = True
    data = read(saved(book.save))
    assert (len(data), data.notes[0][:34]) == (3, "Read 1 hidden row too, from line 3")


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather])
def test_only_the_wanted_columns_are_unpacked(write):
    column = np.arange(200_000.0) % 7
    data = saved(write, pa.table({f"c{k}": column for k in range(30)}))
    usual = pa.default_memory_pool()
    pa.set_memory_pool(watched := pa.proxy_memory_pool(usual))
    try:
        assert np.array_equal(read(data, "c9").values, column)
    finally:
        pa.set_memory_pool(usual)
    POOLS.append(watched)
    assert watched.max_memory() < 5 * column.nbytes


def test_too_little_memory_is_no_fault_of_the_file(monkeypatch):
    def fail(*arguments, **keywords):
        raise pa.ArrowMemoryError("malloc failed")

    data = saved(parquet.write_table, pa.table({"x": [1.0]}))
    monkeypatch.setattr(parquet.ParquetFile, "iter_batches", fail)
    with pytest.raises(MemoryError):
        read(data)


def test_columns_of_one_name_or_of_odd_types():
    columns = [[1, 2], [3, 4], [{"b": 9}, None], [5, 6], [None, None], [[1], []]]
    table = pa.table(list(map(pa.array, columns)), names=["x", "x", "a", "a.b", "none", "list"])
    for write in parquet.write_table, feather.write_feather:
        data = saved(write, table)
        assert [read(data, j).values.tolist() for j in (1, 2, 4)] == [[1, 2], [3, 4], [5, 6]]
        with pytest.raises(phreg.InvalidInputError, match="no rows"):
            read(saved(write, table[:0]))


@pytest.mark.parametrize(
    ("head", "advice"),
    [(b"$FL2@(#) SPSS\0", "SPSS file: save"), (b"HEADER RECORD*******LIBV8   ", "version 8: save")],
)
def test_a_format_that_is_not_read_is_named(head, advice):
    with pytest.raises(phreg.InvalidInputError, match=re.escape(advice)):
        read(head)
