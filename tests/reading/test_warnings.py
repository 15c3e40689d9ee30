"""Columns that belong together, rows that do not, and the limits."""

import gzip
import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import phreg
from phreg import read_samples

REAL = Path(__file__).parents[3] / "shared" / "data"


def read(text, *arguments, **keywords):
    return read_samples(io.StringIO(text), *arguments, **keywords)


def said(data, words):
    return next((note for note in data.notes if words in note), "")


def in_both_forms(text):
    return io.StringIO(text), pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        "low,high,unit\n1,2,h\n30,45,min",
        "unit,low,high\nh,1,2\nmin,30,45",
        "low,u,high\n1,hour,2\n30,minute,45",
        "low,low unit,high,high unit\n60,min,2,h\n30,min,0.75,h",
        "low,low unit,high,high unit\n1,h,2,h\n30,min,0.75,h",
        "low,high,unit\n1:00:00,2,h\n0:30:00,0.75,h",
    ],
)
def test_units_reach_both_ends(text):
    for table in in_both_forms(text):
        data = read_samples(table, lower="low", upper="high")
        assert (data.lower.tolist(), data.upper.tolist()) == ([3600, 1800], [7200, 2700])


def test_a_column_of_units_with_an_unknown_word_is_not_passed_over():
    for table in in_both_forms("unit,low,high\nh,1,2\nmin,30,45\nStd,2,3"):
        assert said(read_samples(table, lower="low", upper="high"), "Ignored column 'unit'")


def test_units_reach_entries_cutoffs_starts_and_edges():
    for table in in_both_forms("entry,cutoff,age,unit\n2,6,5,min\n30,,45,s"):
        data = read_samples(table, "age", entry="entry", cutoff="cutoff")
        found = [column.tolist() for column in (data.entry, data.lower, data.cutoff)]
        assert found == [[120, 30], [300, 45], [360, np.inf]]
    text = "a,b,unit\n1,3,min\n5,9,s"
    assert read(text, start="a", end="b").values.tolist() == [120, 4]
    assert read(text, upper="b", weight="a").upper.tolist() == [9, 180]
    with pytest.raises(phreg.InvalidInputError, match="the units in column 'unit' differ"):
        read(text, start="a", end="b", until=10)
    assert read("a,b,unit\n1,3,h\n5,9,h", lower="a", upper="b").upper.tolist() == [3, 9]
    data = read("entry_days,age_weeks\n1,3\n5,9", "age_weeks", entry="entry_days")
    assert said(data, "not all units agree")


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        *((name, 5400) for name in ("hours", "Hours worked", "time_h", "Wait (hrs)", "t [h:mm]")),
        *((name, 90) for name in ("minutes", "peak hour delay", "idle per hour", "t (h:mm:ss)")),
    ],
)
def test_a_unit_in_the_header_settles_a_short_clock(name, seconds):
    assert read(f"task,{name}\na,1:30").values.tolist() == [seconds]


def test_a_unit_in_the_header_settles_short_readings_of_a_clock():
    assert read("hour\n8:05\n8:10", diff=True).values.tolist() == [300]
    assert read("at (min)\n8:05\n8:10", diff=True).values.tolist() == [5]


def test_an_end_may_have_its_own_date():
    text = "d,a,e,b\n2026-03-02,8:00,2026-03-04,7:00\n2026-03-05,22:00,,1:00\n2026-03-06,9:00,,"
    keywords = {"start": "a", "end": "b", "date": "d"}
    for table in in_both_forms(text):
        data = read_samples(table, end_date="e", until="2026-03-07 09:00", **keywords)
        assert (data.values / 3600).tolist() == [47, 3, 24]
        assert not said(data, "Ignored")
    assert "end_date=" in said(read(text, **keywords), "Ignored column 'e'")
    packed = text.replace("2026-03-", "2603")
    assert said(read(packed, date_format="%y%m%d %H:%M", **keywords), "Ignored column 'e'")
    with pytest.raises(phreg.InvalidInputError, match="line 2: the end lies 90000 seconds before"):
        read(text.replace("03-04", "03-01"), end_date="e", **keywords)
    with pytest.raises(phreg.InvalidInputError, match="end_date= needs date="):
        read(text, start="a", end="b", end_date="e")


@pytest.mark.parametrize(
    ("rows", "factor"), [([70], 1e4), (range(0, 2000, 100), 1000), (range(0, 2000, 3), 1e9)]
)
def test_far_values_are_named_by_their_lines(rows, factor):
    values = np.random.default_rng(0).gamma(2, size=2000)
    assert read_samples(pd.DataFrame({"x": values})).notes == ()
    values[rows] *= factor
    note = said(read_samples(pd.DataFrame({"x": values})), "far above the rest")
    assert note.startswith(f"Kept {len(rows)} value")
    assert f" {values.argmax() + 1}{':' if len(rows) == 1 else ','}" in note
    assert f"from {np.delete(values, rows).mean():.4g} to {values.mean():.4g}" in note


def test_far_values_with_other_keywords():
    text = "g,x,y,w\na,1,2,1\na,2,3,1\na,3,4294967295,1\nb,5,6,1\nb,4294967295,,9\nb,4,5,1"
    assert said(read(text, "y"), "in line 4:")
    assert said(read(text, "y", rounded="up"), "in line 4:")
    assert said(read(text, lower="x", upper="y"), "Kept 2 values far")
    assert [bool(said(data, "far")) for data in read(text, "x", by="g").values()] == [False, True]
    assert not said(read(text, "x", weight="w"), "far")  # most observations are there
    assert said(read("t\n0\n1772438400\n1772438410\n1772438425", diff=True), "in line 3:")


def test_heavy_tails_seldom_get_a_warning():
    rng = np.random.default_rng(0)
    draws = [
        lambda n: rng.pareto(1.2, n),
        lambda n: rng.lognormal(0, 2, n),
        lambda n: rng.negative_binomial(0.2, 0.1, n),
    ]
    tables = [pd.DataFrame({"x": draw(n)}) for draw in draws for n in (30, 300, 3000) * 20]
    assert sum(bool(read_samples(table).notes) for table in tables) <= 4


@pytest.mark.skipif(not REAL.exists(), reason="needs the real data sets")
def test_of_the_real_data_only_plain_outliers_get_a_warning():
    notes = {p.stem: read_samples(p, 1, missing="inf").notes for p in REAL.glob("*.csv")}
    warned = [name for name, own in notes.items() if any("Kept" in note for note in own)]
    assert warned == ["lab_turnaround"]


@pytest.mark.parametrize("order", ["sorted", "in turn"])
def test_labels_that_split_the_values_are_named(order):
    rng, size = np.random.default_rng(0), 30_000
    kinds = np.arange(size) % 3 if order == "in turn" else np.arange(size) * 3 // size
    values = (rng.exponential(size=size) * np.array([1, 1, 30])[kinds]).round(4)
    hosts, names = rng.choice(["p", "q"], size), np.array(["get", "put", "scan"])[kinds]
    frame = pd.DataFrame({"host": hosts, "call": names, "x": values})
    for table in frame, io.StringIO(frame.to_csv(index=False)):
        note = said(read_samples(table, "x"), "differ by")
        assert all(word in note for word in ("column 'call'", "for 'scan': ", "by="))
    assert not said(read_samples(frame.drop(columns="call"), "x"), "differ by")
    assert not said(read_samples(frame, "x", by="call")["scan"], "differ by")


def test_groups_in_a_short_table():
    text = "code,a,b\n200,0,5\n500,0,900\n200,1,7\n500,1,801\n200,2,7\n500,3,903"
    for table in in_both_forms(text):
        assert said(read_samples(table, start="a", end="b"), "differ by column 'code'")
    assert not said(read("g,x\na,1\nb,9\na,3\nb,4"), "differ by")


@pytest.mark.parametrize(
    ("text", "line", "rest"),
    [
        ("n,w,x\na,10,20\nb,10,40\nc,20,300\nAlle,40,165", 5, "3 values, with mean 120"),
        ("n,w,x\na,10,20\nq,41,168\nb,10,40\nc,21,300", 3, "3 values, with mean 120"),
        ("n,w,v,x\na,10,1,20\nb,10,2,40\nc,20,4,30\nd,40,7,40", 5, "3 values, with mean 30"),
        ("n,x\nWorld,20\na,2\nb,3\nc,6\nd,9", 2, "4 values, with mean 5"),
        ("n,x\na,2\nb,3\nc,6\nd,9\nMittel,5", 6, "4 values, with mean 5"),
        ("n,x\n" + "a,2\n" * 999 + "z,1998", 1001, "999 values, with mean 2"),
    ],
    ids=["weighted mean", "rounded", "other sums", "first", "mean", "long"],
)
def test_a_row_that_sums_up_the_others_is_named(text, line, rest):
    assert rest in said(read(text, "x"), f"Kept line {line},")
    assert rest in said(read_samples(in_both_forms(text)[1], "x"), f"Kept line {line - 1},")


@pytest.mark.parametrize(
    "text", ["x\n1\n2\n3\n6", "x\n" + "4\n" * 9, "x,ms\n1,10\n9,90\n2,20\n3,30\n3,30"]
)
def test_a_sum_by_chance_is_not_named(text):
    assert read(text, "x").notes == ()


def test_a_log_with_several_kinds_of_line_is_explained():
    text = "RUN\tshop\n" + "USER\tbuy\t100\nREQUEST\t\thome\t110\t150\tOK\n" * 3
    with pytest.raises(phreg.InvalidInputError, match=r"differ in length.* start with 'REQUEST'"):
        read(text, start=4, end=5)


def test_the_longest_line_and_cell():
    most = 1 << 20
    for above in 500, 50_000:
        text = "n,x\n" + "a,1\n" * above + "{},2\nb,3\n"
        assert len(read(text.format("a" * (most - 2)), "x")) == above + 2
        with pytest.raises(phreg.InvalidInputError, match="a line has over"):
            read(text.format("a" * (most - 1)), "x")
    with pytest.raises(phreg.InvalidInputError, match="a cell has over"):
        read(text.format('"' + ("a" * 9999 + "\n") * 105 + '"'), "x")


def test_too_many_rows_are_refused_before_they_are_read():
    """The bad cell is never reached."""
    part = gzip.compress(b"1\n" * 3_000_000, 1)
    with pytest.raises(phreg.InvalidInputError, match="too many rows"):
        read_samples(io.BytesIO(part + gzip.compress(b"oops\n") + part * 16))
