"""The reader's rules: nothing is lost in silence, and what is ambiguous is refused."""

import io

import numpy as np
import pytest

import phreg
from phreg import read_samples

DAY = 86_400


def read(text, *arguments, **keywords):
    return read_samples(io.StringIO(text), *arguments, **keywords)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x,y\n1,a\n# later\n7,b\n2,c", "Skipped 1 comment, in line 3."),
        ("x,y\n1,a\n#,b\n7,b\n// 9,b\n2,c", "Skipped 2 comments, the first in line 3."),
        ("x,y\n1,a\nx,y\n7,b\n2,c", "Skipped 1 repeated header, in line 3."),
        ("x,y\n---,---\n1,a\n7,b\n2,c", "Skipped 1 rule, in line 2."),
        ("x\n1\n\n7\n2\n\n", "Skipped 1 empty line, in line 3."),
        ("x,y\nms,\n1,a\n7,b\n2,c", "Took line 2 for units."),
        ("x,y\n[min],[-]\n1,a\n7,b\n2,c", "Took line 2 for units."),
    ],
)
def test_a_row_that_is_dropped_gets_a_note(text, note):
    for column in None, "x":
        data = read(text, column)
        assert (data.values.tolist(), note in data.notes) == ([1, 7, 2], True)


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("ticket,x\n#A,1\n#B,7\n#C,2", {}),
        ("ticket,x\n101,1\n#A102,7\n103,2", {"column": "x"}),
        ("# seed 4\na 1\nb 7\nc 2", {}),
        ("path,x\n/a,1\n//b,7\n; c,2", {}),
        ("route,x\n1|4,1\n2|5,7\n3|6,2", {}),
        ('a,"1;5;9",1\nb,"2;6;9",7\nc,"3;7;9",2', {}),
        ("sex x\nf 1,0\nm 7,0\nm 2,0", {}),
        ("g,x\n" + "a,NA\n" * 500 + "a,1\nb,7\nc,2", {}),
        ("1, m\n7, m\n2, f", {}),
        ("My data\n1.000, 4.4\n7.000, 7.2\n2.000, 1.5", {"column": 1}),
        ("x;\n1;\n7;\n2;", {}),
        ("Report, 2024\n\nid,x\n1,1\n2,7\n3,2", {"column": 2}),
        ('"a"\t"1"\n"b"\t"7"\n"c"\t"2"', {}),
        ('id,text,x\na,"1 b\n2 c\n3 d\n4 e\n5 f",\nb,,1\nc,,7\nd,,2', {}),
        ("a 1000 ms\nb 7 s\nc 2 s", {}),
        ("job took cpus\na 1000 ms 4\nb 7 s 2\nc 2 s 1", {"column": "took"}),
        ("x,unit\n1000,ms\n7,s\n2,s", {}),
        ("x,unit\n1,day\n7,days\n2,days", {}),
        ("age sex\n1 m\n7 m\n2 m", {}),
        ("time status\n1 D\n7 S\n2 S", {"column": "time"}),
        ("x\n1\n-1.0\n7\n***\n2", {"missing": [-1, "***"]}),
        ("x\n0:00:01\n-1\n0:00:07\n0:00:02", {"missing": -1}),
        (f'note,x\n{"a" * 200_000},1\n"{"b" * 200_000}",7\nc,2', {}),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_the_values_are_found(text, keywords):
    assert read(text, **keywords).values.tolist() == [1, 7, 2]


@pytest.mark.parametrize(
    ("text", "message", "settled", "values"),
    [
        ("Waits, all\na;1,5\nb;2,5", "delimiter=", {"delimiter": ";"}, [1.5, 2.5]),
        ("a,1;4;7,12.5\nb,2;5;8,3.5", "delimiter=", {"delimiter": ","}, [12.5, 3.5]),
        ("f 1,5\nm 2,5", "delimiter=", {"delimiter": "space"}, [1.5, 2.5]),
        ("5 D\n7 S", "delimiter='space'", {"delimiter": "space"}, [5, 7]),
        ("x\n1,500 ms\n20 ms", "decimal=", {"decimal": "."}, [1.5, 0.02]),
        ("id,x\n1,about 5\n2,7", "line 2: 'about 5'", {"column": 2, "missing": "about 5"}, [7]),
    ],
)
def test_two_readings_are_refused(text, message, settled, values):
    with pytest.raises(phreg.InvalidInputError, match=message):
        read(text, settled.get("column"))
    assert read(text, **settled).values.tolist() == values


@pytest.mark.parametrize("delimiter", ["\t", ";", "|"])
def test_a_list_in_another_column_does_not_make_thousands(delimiter):
    with pytest.raises(phreg.InvalidInputError, match="decimal="):
        read("cpus x\n0,1 1.250\n2,3 3.104".replace(" ", delimiter), "x")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("850\u00b5s", 0.00085),
        ("850 \u03bcs", 0.00085),
        ("12ns", 1.2e-8),
        ("1.1 ms", 0.0011),
        ("1,5 h", 5400),
        ("2 weeks", 14 * DAY),
        ("1 day, 2 hours", DAY + 7200),
        ("2 days 03:25", 2 * DAY + 12_300),
        ("12-23:59:59", 13 * DAY - 1),
        ("1.00:00:00.5000000", DAY + 0.5),
        ("P1W", 7 * DAY),
        ("PT0,5S", 0.5),
        ("P0Y0M0DT0H1M30S", 90),
        ("P1DT12H", 1.5 * DAY),
    ],
)
def test_spellings_of_durations(text, seconds):
    assert read(f"Run time\n{text}\n{text}").values.tolist() == [seconds] * 2


@pytest.mark.parametrize("text", ["P1M", "P1Y2D", "PT", "5 months", "1-24:00:00"])
def test_what_has_no_fixed_length_is_no_duration(text):
    with pytest.raises(phreg.InvalidInputError, match="line 3"):
        read(f"x\nPT5S\n{text}\nPT7S")


def test_a_header_may_say_that_hours_come_first():
    assert read("Flight (hh:mm)\n3:25\n0:50").values.tolist() == [12_300, 3000]
    assert read("n,took\n,hh:mm\na,3:25").values.tolist() == [12_300]


def test_status_codes():
    data = read("x,s\n1,dead\n2,lost\n3,Died\n4,alive", event="s", event_value=["dead", "died"])
    assert data.censored.tolist() == [False, True, False, True]
    assert "Took 'lost', 'alive' in column 's' for censored." in data.notes
    assert read("x,s\n1,F\n2,", censored="s", censored_value="").censored.tolist() == [False, True]
    assert read("x,s\n1,T\n2,F", event="s").censored.tolist() == [False, True]
    assert read("x,s\n1,2.0\n2,1\n3,9", event="s", event_value=2, missing=9).size == 2
    for keywords, message in ({}, "F .* may mean false or failed"), ({"event_value": 1}, "never"):
        with pytest.raises(phreg.InvalidInputError, match=message):
            read("x,s\n1,F\n2,F", event="s", **keywords)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"start": 1}, "start= needs end= or diff=True"),
        ({"until": 5}, "until= needs end="),
        ({"sort": True}, "sort=True needs diff=True"),
        ({"event_value": 0}, "event_value= needs event="),
        ({"upper": 1}, "upper= needs lower= or weight="),
        ({"column": 1, "start": 1, "end": 2}, "do not go together"),
        ({"start": 1, "end": 1}, "two roles"),
        ({"column": [1, 2]}, "takes one column"),
        ({"rounded": "even"}, "'nearest', 'down' or 'up'"),
        ({"missing": [None]}, "missing= takes"),
    ],
)
def test_keywords_that_do_not_go_together(keywords, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        read("a,b\n1,2", **keywords)


def test_too_many_groups_are_refused_as_soon_as_they_are_seen(monkeypatch):
    monkeypatch.setattr("phreg.reading.records._gathering.MOST_GROUPS", 10)
    file = io.StringIO("g,x\n" + "".join(f"{i}a,1\n" for i in range(1000)) * 1000)
    with pytest.raises(phreg.InvalidInputError, match=r"line 12: .* too many groups"):
        read_samples(file, by="g")
    assert len(file.read()) > file.tell() / 2


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
def test_a_long_messy_file_gives_what_was_written(delimiter, monkeypatch):
    """Small chunks put their borders in every kind of row."""
    monkeypatch.setattr("phreg.reading.formats._source._CHUNK", 1500)
    monkeypatch.setattr("phreg.reading.formats._text_table._SHORT_CHUNK", 1000)
    rng = np.random.default_rng(0)
    labels = {"a": "a", "#B": "#B", "é" * 50: "é" * 50, '"c d"': "c d"}
    if delimiter != " ":
        labels |= {'"e\n""f"", g;"': 'e\n"f", g;', " h ": "h", ' " i "': "i"}
    lines, written = [f"g{delimiter}x"], {}
    for _ in range(1500):
        label, value = rng.choice(list(labels)), round(rng.exponential(), 4)
        if rng.random() < 0.05:
            lines.append(rng.choice(["", "# remark", lines[0], "-----", f"a{delimiter}NA"]))
        lines.append(f"{label}{delimiter}{value}")
        written.setdefault(labels[label], []).append(value)
    text = "\n".join(lines)
    assert {g: data.values.tolist() for g, data in read(text, "x", by="g").items()} == written
    with pytest.raises(phreg.InvalidInputError, match=f"line {text.count(chr(10)) + 2}: "):
        read(f"{text}\na{delimiter}1-2\n" + f"a{delimiter}1\n" * 500, "x")


def test_damaged_files_give_a_result_or_an_error():
    rng, results = np.random.default_rng(0), 0
    text = 's,e,w\n2026-03-02 08:00,2026-03-02 09:00,"1,5"\n2026-03-03 08:00,,2 ms\n'
    for _ in range(150):
        place, junk = rng.integers(len(text)), rng.choice([*',;"\n #:-9', "", "1e999", "\u0663"])
        keywords = rng.choice([{"start": 1, "end": 2}, {"column": 1, "diff": True}, {"column": 3}])
        try:
            data = read(text[:place] + junk + text[place + 1 :], **keywords)
        except phreg.InvalidInputError:
            continue
        results += 1
        assert np.isfinite(data.values).all()
    assert results > 20


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("took,unit\n5,h\n2,d", [18_000, 172_800]),
        ("unit,took\nms,5\ns,2", [0.005, 2]),
        ("took,host,unit\n5,a,s\n2,b,ms", [5, 0.002]),
        ("took,u\n" + "5,ms\n" * 500 + "2,s", [0.005] * 500 + [2]),
        ("took,unit\n5,years\n2,year", [5, 2]),
        ("took,unit\n5,S\n2,D", [5, 2]),
    ],
    ids=["letters", "before", "apart", "late", "one unit", "wards"],
)
def test_units_that_differ_are_applied_wherever_they_stand(text, values):
    assert read_samples(io.StringIO(text)).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("5 Tage\n2 Std", {}),
        ("2026-03-08 01:30:00 EST\n2026-03-08 03:10:00 EDT", {"diff": True}),
    ],
)
def test_unknown_units_and_zones_are_not_cut_off_in_silence(text, keywords):
    assert "units or time zones" in " ".join(read_samples(io.StringIO(text), **keywords).notes)


@pytest.mark.parametrize("text", ["5 months\n2 years", "took,u\n5,days\n2,years"])
def test_months_and_years_are_not_mixed_with_other_units(text):
    with pytest.raises(phreg.InvalidInputError, match=r"units in .* differ.*by="):
        read_samples(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "keywords", "value", "note"),
    [
        ("wait,plan\n5,month\n2,year", {}, 5, "Ignored column 'plan'"),
        ("d,t\n2026-01-01,9:00:00\n2026-01-02,9:00:05", {"column": "t", "diff": True}, 5, "date="),
        ("s,e\n9999-12-30,9999-12-31", {"start": "s", "end": "e"}, 86_400, "missing="),
        ("took\n1 min\n2 min", {}, 60, "Durations are in seconds"),
    ],
)
def test_a_note_names_what_would_change_the_values(text, keywords, value, note):
    data = read_samples(io.StringIO(text), **keywords)
    assert data.values[0] == value
    assert any(note in each for each in data.notes)
    assert not any("total" in each for each in data.notes)


def test_an_offset_after_a_space_belongs_to_its_time():
    text = "a 2026-03-29 01:30 +0100\nb 2026-03-29 03:30 +0200"
    assert read_samples(io.StringIO(text), 2, diff=True).values.tolist() == [3600]


def test_only_the_day_counts_in_a_column_of_dates():
    text = "d,t\n2026-01-01 05:00,10:00:00\n2026-01-02 07:00,10:00:05"
    data = read_samples(io.StringIO(text), "t", date="d", diff=True)
    assert data.values.tolist() == [86_405]


@pytest.mark.parametrize("cell", ["300+", ">300", "<= 5"])
def test_a_bound_is_not_offered_as_a_missing_value(cell):
    with pytest.raises(phreg.InvalidInputError, match=r"is a bound.*censored="):
        read_samples(io.StringIO(f"hours\n120\n{cell}\n410"))


def test_a_date_may_be_a_missing_code_in_a_typed_column(tmp_path):
    rows = [("2026-01-01", "2026-01-02"), ("2026-01-01", "9999-12-31")]
    np.save(tmp_path / "jobs.npy", np.array(rows, [("s", "M8[D]"), ("e", "M8[us]")]))
    data = read_samples(tmp_path / "jobs.npy", start="s", end="e", missing="9999-12-31")
    assert data.values.tolist() == [DAY]
