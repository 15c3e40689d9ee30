"""Points in time: starts and ends, dates beside times, and gaps."""

import datetime
import io

import numpy as np
import pytest

import phreg
from phreg import read_samples

TICKETS = """opened,closed,desk
2026-03-02 08:00,2026-03-02 08:10,a
2026-03-02 11:30,,b
2026-03-02 09:00,2026-03-02 09:01,b
"""


def read(text, *arguments, **keywords):
    return read_samples(io.StringIO(text), *arguments, **keywords)


@pytest.mark.parametrize(
    "spell",
    [
        datetime.datetime.isoformat,
        lambda t: f"{t.month}/{t.day}/{t.year} {t.hour % 12 or 12}:{t:%M:%S.%f %p}",
        lambda t: f"{t:%d/%m/%Y %H:%M:%S.%f}",
        lambda t: f"{t:%d.%m.%Y, %H:%M:%S,%f}",
        lambda t: f"{t:%Y%m%dT%H%M%S.%fZ}",
        lambda t: str(t.replace(tzinfo=datetime.UTC).astimezone(_zone(t))),
    ],
)
def test_differences_are_those_of_datetime(spell):
    rng = np.random.default_rng(0)
    microseconds = (
        rng.integers(0, 9 * 10**15, 300) // (unit := 10 ** rng.choice([0, 6], 300)) * unit
    )
    starts = [
        datetime.datetime(1850, 1, 1) + datetime.timedelta(0, 0, int(n)) for n in microseconds
    ]
    spans = [datetime.timedelta(0, 0, int(n)) for n in 10 ** rng.uniform(0, 12.5, 300)]
    rows = [
        f"{spell(start)};{spell(start + span)}" for start, span in zip(starts, spans, strict=True)
    ]
    found = read("\n".join(["s;e", *rows]), start="s", end="e").values
    assert found.tolist() == [span.total_seconds() for span in spans]


def _zone(time):
    return datetime.timezone(datetime.timedelta(minutes=30 * (time.day - 15)))


def test_open_rows_are_skipped_or_censored():
    data = read(TICKETS, start="opened", end="closed")
    assert (data.values.tolist(), data.censored) == ([600, 60], None)
    assert (
        "Skipped 1 open row, in line 3. To count such rows as censored, pass until=." in data.notes
    )
    noon = datetime.datetime(2026, 3, 2, 12)
    for until in "2026-03-02 12:00", noon, np.datetime64(noon):
        data = read(TICKETS, start="opened", end="closed", until=until, by="desk")["b"]
        assert (data.values.tolist(), data.censored.tolist()) == ([1800, 60], [True, False])
    data = read("s,e,ok\n1,4,0\n2,-1,\n3,5,1", start=1, end=2, event=3, until=10, missing=-1)
    assert (data.values.tolist(), data.censored.tolist()) == ([3, 8, 2], [True, True, False])


def test_gaps_between_arrivals_in_any_order():
    assert read(TICKETS, start="opened", diff=True, sort=True).values.tolist() == [3600, 9000]
    assert read(TICKETS, start=1, diff=True, sort=True, by="desk")["b"].values.tolist() == [9000]
    ticks = "\n".join(str(1767225600000000000 + n) for n in (7, 0, 3, 300))
    assert read(ticks, diff=True, sort=True).values.tolist() == [3, 4, 293]


@pytest.mark.parametrize(
    ("text", "date_format"),
    [
        ("d,s,e\n2026-03-02,23:50,0:10\n2026-03-03,9:00,9:01", None),
        ("d,s,e\n3/22/2026,11:50 PM,12:10 AM\n3/23/2026,9:00 AM,9:01 AM", None),
        ("d,s,e\n02/03/2026,23:50,0:10\n03/03/2026,9:00,9:01", "%d/%m/%Y"),
        ("d,s,e\n990131,235000,1000\n990201,90000,90100", "%y%m%d %H%M%S"),
    ],
)
def test_a_date_and_its_times_in_separate_columns(text, date_format):
    keywords = {"date": "d", "start": "s", "date_format": date_format}
    assert read(text, end="e", **keywords).values.tolist() == [1200, 60]
    assert read(text, diff=True, **keywords).values.tolist() == [33_000]


def test_a_space_within_a_timestamp_parts_no_cells():
    log = "2026-03-02 11:59:00 PM GET 200\n2026-03-03 12:01:00 AM PUT 404"
    assert read(log, 1, diff=True).values.tolist() == [120]
    table = "when size\n2026-03-02 23:59:00 5\n2026-03-03 00:01:00 7"
    assert (read(table, "when", diff=True).values[0], read(table, "size").values[1]) == (120, 7)


def test_plain_numbers_are_not_taken_for_packed_times():
    for numbers in [100000, 120000, 150000], [0, 15, 130, 245], [100010, 100020, 100045]:
        data = read("\n".join(map(str, ["t", *numbers])), diff=True)
        assert (data.values.tolist(), len(data.notes)) == (np.diff(numbers).tolist(), 1)
        assert data.notes[0].startswith("Gaps are in the unit of column 't'")
    assert "date_format='%H%M%S'" in read("t\n115950\n120010", diff=True).notes[0]
    busy = [f"9{minute}{second}" for minute in (20, 21) for second in range(10, 60)]
    with pytest.raises(phreg.InvalidInputError, match="date_format='%H%M%S'"):
        read("\n".join(sorted(busy * 20)), diff=True)


def test_durations_beside_a_start_and_an_end_are_read():
    data = read("s,e,minutes\n2026-03-02 08:00,2026-03-02 08:10,10")
    assert (data.values.tolist(), "start= and end=" in data.notes[0]) == ([10], True)


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("s,e\n2026-03-02,2026-03-01", {}, "line 2: the end lies 86400 seconds before the start"),
        ("s,e\n23:50:00,0:10:00", {}, "line 2: .* date="),
        ("s,e\n2026-03-02,5", {}, "'s' holds dates but column 'e' holds plain numbers"),
        ("s,e\n2026-03-02 08:00Z,2026-03-02 09:00", {}, "line 2: .* has no time zone"),
        ("s,e\n2026-02-28,2026-03-01\n2026-02-29,2026-03-01", {}, "line 3: '2026-02-29'"),
        ("s,e\n2026-03-01,2026-03-02\n2026-03-01,open", {}, "line 3: 'open' .* missing="),
        ("s,e\n13/02/2026,02/14/2026", {}, "line 2: '02/14/2026'"),
        (TICKETS, {"until": "2026-03-02 11:00"}, "line 3: until= lies 1800 seconds before"),
        (TICKETS, {"until": 5}, "until= is '5', but must be written like the starts"),
        (TICKETS, {"until": "2026-03-03 00:00Z"}, "without a time zone"),
        ("s,e,d\n900,930,2026-03-02", {"date": "d"}, "must hold times of day"),
    ],
)
def test_what_cannot_be_subtracted(text, keywords, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        read(text, start=1, end=2, **keywords)
