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
        [17],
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
    monkeypatch.setattr("phreg.io._table.MOST_ROWS", 2)
    with pytest.raises(phreg.InvalidInputError, match="too many rows"):
        read(CLEAN)
