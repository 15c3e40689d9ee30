import datetime
import gzip
import io

import numpy as np
import openpyxl
import pytest

import phreg
from phreg import read_samples

VALUES = [1234.5, 0.25, 17.0]
CLEAN = "name,wait\nMüller,1234.5\nJosé,0.25\nSmith,17\n"


def read(content, *arguments, **keywords):
    data = content.encode() if isinstance(content, str) else content
    return read_samples(io.BytesIO(data), *arguments, **keywords)


FILES = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman")
    },
    "gzip": gzip.compress(CLEAN.encode("utf-16"), mtime=0),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,\n\n"),
    "title": "Waiting times, 2024\nExported 2024-03-01\n\n" + CLEAN,
    "comments": "# a comment\n" + CLEAN + "# 3 rows\n",
    "total": CLEAN + "Total,1251.75\n",
    "repeated header": CLEAN.replace("Smith", "name,wait\nSmith"),
    "units": "name,wait\n,(s)\na,1234.5\nb,0.25\nc,17\n",
    "padding": " Name , WAIT \n a , 1234.5 \n b ,\u00a00.25\n c , 17\n",
    "quotes": '"name","wait"\n"a, ""b""\nc","1,234.5"\n"d","0.25"\n"e","17"\n',
    "semicolons": "name;wait\na;1.234,5\nb;0,25\nc;17\n",
    "declared": "sep=|\nname|wait\na|1234.5\nb|.25\nc|1.7E+01\n",
    "tabs": "name\twait\t\na b\t1 234,5\t\nc\t0,25\t\nd\t17\t\n",
    "spaces": "name   wait\na    1234.5\nb      0.25\nc     17\n",
    "one column of commas": "wait\n1234,5\n0,25\n17\n",
    "Swiss money": "wait\n€1'234.50\n€0.25\n€17.00\n",
    "durations": "wait\n0:20:34.5\n00:00:00.25\n0:00:17\n",
    "spelled durations": "wait\nPT20M34.5S\n0.25s\n0 days 00:00:17\n",
    "pandas": ",wait\n0,1234.5\n1,0.25\n2,17.0\n",
    "R": '"name" "wait"\n"1" "a b" 1234.5\n"2" "c" 0.25\n"3" "d" 17\n',
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_as_people_save_it(name):
    assert read(FILES[name], "Wait").values.tolist() == VALUES
    assert read(FILES[name]).values.tolist() == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "1234.5\n0.25\n17",
        "1234,5\n0,25\n17",
        "a,1234.5\nb,.25\nc,17",
        "My data\na;1234,5\nb;0,25\nc;17",
    ],
)
def test_no_header(text):
    assert read(text).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "keywords", "message", "settled", "values"),
    [
        ("a,b\n1,2\n3,4", {}, "1 'a', 2 'b'; choose one with column=", {"column": 2}, [2, 4]),
        ("1,5\n2,5", {}, "decimal=','", {"decimal": ","}, [1.5, 2.5]),
        ("x\n1,234\n5,678", {}, "line 2: 1,234 .* decimal=", {"decimal": "."}, [1234, 5678]),
        ("n;x\na;1.234\nb;987", {}, "line 2: 1.234 .* decimal=", {"decimal": ","}, [1234, 987]),
        ("t\n2024-01-01 10:00\n2024-01-01 10:01", {}, "diff=True", {"diff": True}, [60]),
        (
            "t\n01/02/2024\n02/02/2024",
            {"diff": True},
            "date_format=",
            {"date_format": "%d/%m/%Y"},
            [86400],
        ),
    ],
)
def test_what_is_ambiguous_names_its_keyword(text, keywords, message, settled, values):
    with pytest.raises(phreg.InvalidInputError, match=message):
        read(text, **keywords)
    assert read(text, **keywords, **settled).values.tolist() == values


@pytest.mark.parametrize(
    ("content", "keywords", "message"),
    [
        ("x\n1\n\n-2\n", {}, "line 4: -2 in column 'x' is negative"),
        ("x\n1\nabc\n2\n", {}, "line 3: 'abc'"),
        ("x\nabc\n1\n2\n", {}, "line 2: 'abc'"),
        ("12x\n1\n2\n", {}, "line 1: '12x'"),
        ("x\n1\n1_000\n", {}, "line 3: '1_000'"),
        ("x\n1\n10³\n", {}, "line 3"),
        ("x\n1\ninf\n", {}, "line 3: inf"),
        ("x\n1.5\n2,5\n3.5", {}, "line 3"),
        ("x\n0:03:25\n17\n", {}, "line 3: '17' .* not a duration"),
        ("x\n5 min\n30 apples\n", {}, "line 3"),
        ("n,x\na,1\nb,2\nc,1,234\n", {}, "line 4 has 3 cells"),
        ('n,x\na,1\n"b,2\nc,3\n', {}, "line 3: a quote is never closed"),
        ("x,e\n1,1\n2,2\n", {"event": "e"}, "line 3: '2' in column 'e'"),
        ("x,w\n1,1\n2,-1\n", {"weight": "w"}, "line 3: -1 in column 'w'"),
        ("t\n1\n5\n3\n", {"diff": True}, "line 4: the gap .* is -2"),
        ("x\n1\n", {"column": "y"}, "no column 'y'; the columns are 1 'x'"),
        ("x\n1\n", {"column": 0}, "no column 0"),
        ("x\n", {}, "no rows"),
        ("", {}, "no rows"),
        ("[1, 2]", {}, "JSON"),
        (b"\xd0\xcf\x11\xe0....", {}, "old Excel"),
        (b"PK\x03\x04....", {}, "no sound .xlsx"),
        (gzip.compress(b"1\n2\n", mtime=0)[:-6], {}, "cannot be read"),
        ("1" * (2 << 20), {}, "a line has over"),
        ('n,x\n"urgent,10\nok,20\n7" disk,30\nok,40', {}, "line 2: a quote opens here"),
        ("n,x,\na,1,\nb,1,234,\n", {}, "line 3 has 3 cells"),
        ("id,wait\n1,\n2,\n", {}, "only column 'id' .* column="),
        ("case,distance\n1,12 km\n2,7 km\n", {}, "only column 'case' .* column="),
        ("2026-03-29 01:59:00,123 INFO a\n", {"diff": True}, "milliseconds"),
        ("n\tx\n" + "a\t9\n" * 90_000 + "a\t1.230\n" + "a\t9\n" * 90_000, {}, "decimal="),
        ("t\n08:05\n08:10\n", {"diff": True}, "line 2: .* date_format='%H:%M'"),
        ("t\n26/01/13\n26/01/14\n", {"diff": True}, "line 2: .* the year: pass date_format="),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_fault_is_reported_with_its_line(content, keywords, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        read(content, **keywords)


def test_missing_values_are_counted_aloud():
    data = read("n,x\na,NA\nb,1\nc,\nd,#N/A\ne\nf,2\n")
    assert data.values.tolist() == [1, 2]
    assert "Skipped 4 missing values, the first in line 2." in phreg.fit(data).notes


def test_weights_censoring_and_groups():
    text = "g,x,w,dead\na,1,2,yes\nb,2,1,TRUE\na,3,0.5,0\nc,,1,1\n"
    groups = read(text, weight="w", event="dead", by="g")
    assert (list(groups), groups["b"].censored) == (["a", "b"], None)
    assert [
        a.tolist() for a in (groups["a"].values, groups["a"].weights, groups["a"].censored)
    ] == [[1, 3], [2, 0.5], [False, True]]
    assert "Skipped groups without values: 'c'." in groups["a"].notes
    assert read(text, "x", censored=4).censored.tolist() == [True, True, False]


@pytest.mark.parametrize(
    "stamps",
    [
        ["2024-03-31T00:59:30Z", "2024-03-31T03:00:00+02:00", "2024-03-31 01:00:00.25 UTC"],
        ["3/31/2024 11:59:30 AM", "3/31/2024 12:00 PM", "3/31/2024 12:00:00.25 PM"],
        ["31.03.24 10:00:30.25", "31.03.24 10:00:30", "31.03.24 10:00"],
        ["9:59:30", "10:00:00", "10:00:00.25"],
        ["100", "130", "130.25"],
    ],
)
def test_gaps(stamps):
    assert read("\n".join(["time", *stamps]), diff=True).values.tolist() == [30, 0.25]


@pytest.mark.parametrize(
    "line",
    ["{x!r}", "{c}", "a;{c}", '"a,b",{x!r}', "a {x!r}", "a\t{x!r}\t"],
)
def test_a_long_file_reads_as_a_short_one(line):
    values = np.random.default_rng(0).exponential(size=60_000).tolist()
    lines = [line.format(x=x, c=repr(x).replace(".", ",")) for x in values]
    header = line.replace("!r", "").format(x="x", c="x")
    assert read("\n".join([header, *lines]), "x").values.tolist() == values
    for bad in "-1", "x1":
        lines[40_000] = line.replace("!r", "").format(x=bad, c=bad)
        with pytest.raises(phreg.InvalidInputError, match="line 40002: "):
            read("\n".join([header, *lines]), "x")


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ["Calls"],
        [],
        ["wait", "talk"],
        [1234.5, datetime.time(0, 3, 25)],
        ["0,25", datetime.timedelta(days=1)],
        [17, None, "a remark"],
    ]
    for row in rows:
        book.active.append(row)
    book.create_sheet("Notes").append(["nothing here"])
    book.save(tmp_path / "a.xlsx")
    assert read_samples(tmp_path / "a.xlsx", "wait").values.tolist() == VALUES
    assert read_samples(tmp_path / "a.xlsx", 2).values.tolist() == [205, 86400]
    book["Notes"].append([5])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(phreg.InvalidInputError, match="choose one with sheet="):
        read_samples(tmp_path / "a.xlsx")
    assert read_samples(tmp_path / "a.xlsx", sheet="notes").values.tolist() == [5]


def test_numpy_files(tmp_path):
    def saved(array):
        np.save(tmp_path / "a.npy", array)
        return tmp_path / "a.npy"

    assert read_samples(saved(VALUES)).values.tolist() == VALUES
    assert read_samples(saved(np.c_[[1, 2, 3], VALUES]), 2).values.tolist() == VALUES
    assert read_samples(saved(np.rec.fromarrays([list("aab"), VALUES], names="g,x")), by="g")[
        "b"
    ].values == [17]
    assert read_samples(
        saved(np.array(["2024-01-01", "2024-01-02"], "M8[s]")), diff=True
    ).values == [86400]
    with pytest.raises(phreg.InvalidInputError, match=r"no sound \.npy"):
        read_samples(saved(np.array([{}], object)))


def test_limits_of_size(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2_000_000_001)
    with pytest.raises(phreg.InvalidInputError, match="limit is 2,000 MB"):
        read_samples(tmp_path / "huge.csv")
    monkeypatch.setattr("phreg.reading.layout._table.MOST_ROWS", 2)
    with pytest.raises(phreg.InvalidInputError, match="too many rows"):
        read(CLEAN)


@pytest.mark.parametrize(
    "ending",
    [
        *(f"{label},42" for label in ("Report Total", "Totals for March 2026", "Gesamtergebnis")),
        *(f"{label},42" for label in ("Totaal", "Overall", "All", "")),
        "Total,42\n\nGenerated by Reporter",
        "Total,42\nAvg,10.5\nMax,20",
        "Subtotal,42\nTotal,42",
        "Total wait,42\nAverage wait,10.5",
        "Mean (s),10\nVariance,33\n90th percentile,17",
        "Median,8.5",
    ],
)
def test_a_footer_is_no_data(ending):
    data = read(f"id,secs\n1,10\n2,20\n3,5\n4,7\n{ending}", "secs")
    assert data.values.tolist() == [10, 20, 5, 7]
    assert "total" in data.notes[0]


def test_subtotals_are_told_by_their_sums():
    text = "x,team\n1,A\n2,A\n3,A Total\n4,B\n5,Total SA\n9,B Total\n12,Report total\n"
    data = read(text)
    assert data.values.tolist() == [1, 2, 4, 5]
    assert data.notes[1:] == (
        "Skipped 3 totals, the first in line 4.",
        "Kept 'Total SA' in line 6: by its value it is no total or average.",
    )
    assert list(read(text, by="team")) == ["A", "B", "Total SA"]
    long = "team,x\n" + ("A,1\n" * 70_000 + "Sum,70000\n") * 3
    assert read(long).values.tolist() == [1] * 210_000


def test_a_row_that_only_resembles_a_total_is_kept():
    for label in "Mean Well PSU", "Count-down timer", "Total care kit", "Max", "Average", "count":
        assert read(f"item,x\na,1\nb,2\n{label},7\n").values.tolist() == [1, 2, 7]
    assert read("t,cpu\n1766000000,total\n1766000010,total", diff=True).values.tolist() == [10]
    rng = np.random.default_rng(0)
    for size in [3, 5, 10, 100] * 25:
        days = 1 + rng.poisson(2, size)
        rows = [f"Total {rng.choice(['hip', 'knee'])} replacement,{n}" for n in days]
        assert read("\n".join(["procedure,days", *rows])).values.tolist() == days.tolist()
    assert read("x,rating\n1,Good\n7,Average").values.tolist() == [1, 7]
    data = read("x\n1\n2\n3\n4\n10")
    assert (len(data), data.notes[0].startswith("Kept line 6, though it is the sum")) == (5, True)


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("state,hold\ntalk,1\nhold,7\nhold,\ntalk,2", {"column": "hold"}),
        ("x,n,failed\n1,2,Y\n7,5,N\n2,1,Y", {"weight": "n", "event": "failed"}),
        ("Wait\n\nagent,wait\na,1\nb,7\nc,2", {"column": "wait"}),
        ("agent,secs,\na,1,\nb,7,check\nc,2,", {"column": "secs"}),
        ("t x\n1 1\n# run 2\n3 7\n# 4 999\n5 2", {"column": "x"}),
        ("ward,days\n3A,1\n4B,7\n4B,2", {}),
        (",0\n0,1\n1,7\n2,2", {}),
        ("desk,2024,2025\na,9,1\nb,9,7\nc,9,2", {"column": "2025"}),
        ('"x"\n"4" 1\n"2" 7\n"9" 2', {}),
        ('"x"\t"n"\n"4"\t1\t5\n"2"\t7\t5\n"9"\t2\t5', {"column": "x"}),
        ("1.0e+00 1.000e+00\n7.0e+00 0.000e+00\n2.0e+00 1.000e+00", {"event": 2}),
        ("id,latency\n1,1000ms\n2,7 sec\n3,0 min 2 seconds", {"column": 2}),
    ],
)
def test_cells_that_could_mislead(text, keywords):
    assert read(text, **keywords).values.tolist() == [1, 7, 2]


def test_gaps_keep_their_digits():
    def gaps(stamps):
        return read("\n".join(["t", *map(str, stamps)]), diff=True).values

    def gaps_of_npy(stamps):
        np.save(file := io.BytesIO(), stamps)
        return read(file.getvalue(), diff=True).values

    ticks = 1767225600000000100 + np.array([0, 200, 650, 700])
    dates, seconds = ticks.astype("M8[ns]"), [f"{t // 10**9}.{t % 10**9:09}" for t in ticks]
    assert gaps(ticks).tolist() == gaps_of_npy(ticks).tolist() == [200, 450, 50]
    for found in gaps(dates), gaps(seconds), gaps_of_npy(dates):
        assert found == pytest.approx([2e-7, 4.5e-7, 5e-8], rel=1e-12, abs=0)
    assert gaps([20260302085950, 20260302090010]).tolist() == [20]
    assert gaps([20260302235959123, 20260303000001623]).tolist() == [2.5]
    assert gaps([20260228, 20260301]).tolist() == [86400]


def test_a_group_without_data_spoils_only_itself():
    text = "g,x,w\na,1,1\nb,3,0\na,5,3\n"
    assert list(read(text, weight="w", by="g")) == list(read(text, "x", diff=True, by="g")) == ["a"]


def test_what_is_left_unused_is_said():
    for text in "0\n1.5\n2.5", "desk,2025\na,2\nb,3":
        assert read(text).notes[0] == "Read line 1 as data: delete it if it is a header."
    assert "name it with event=" in read("days,Event\n5,1\n7,0", "days").notes[0]
    assert "first in line 3, are one group" in read("g,x\na,1\n,2\n", by="g")["a"].notes[0]


def test_a_fraction_among_counts_is_reported_with_its_line():
    with pytest.raises(phreg.InvalidInputError, match=r"line 5: the value is 1\.5"):
        phreg.fit(read("x,w\n0.5,0\n\n2,1\n1.5,1", weight="w"), discrete=True)
