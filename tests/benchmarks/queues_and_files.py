"""The D/G/1 queue in heavy traffic, and the file reader beside NumPy and pandas."""

import contextlib
import gzip
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import scipy.stats
from pyarrow import feather, parquet

import phreg
from tests.benchmarks.measuring import goal, peak_megabytes, seconds, show


def main():
    rows = []
    for method in "exact", "moment-iteration", "fredericks":
        services = [scipy.stats.poisson(10 * load).pmf(np.arange(90)) for load in (0.999, 0.5)]
        heavy, light = seconds(
            *(lambda s=s, m=method: phreg.queues.dg1(10, s, m) for s in services)
        )
        rows.append(
            goal(
                f"D/G/1, {method}: load 0.999 ({heavy * 1e3:.2g} ms) over 0.5",
                heavy / light,
                most=20,
            )
        )
    for millions in 1, 10:
        with tempfile.TemporaryDirectory() as folder:
            rows += numbers(Path(folder), millions) + timestamps(Path(folder), millions)
    with tempfile.TemporaryDirectory() as folder:
        rows += wide_tables(Path(folder)) + too_many_rows(Path(folder))
    show("Queues and files", rows)


def numbers(folder, millions):
    """Synthetic values beside numpy.loadtxt, and with one cell in a thousand left empty."""
    values, rows = np.random.default_rng(0).exponential(size=10**5).tolist(), []
    for name, header, spell, line in (
        ("one column", "x", "{:.6g}", "{}\n"),
        ("three columns", "id,x,y", "{!r}", "17,{},2.5\n"),
    ):
        cells = list(map(spell.format, values))
        full, holed = folder / "full.csv", folder / "holed.csv"
        full.write_text(f"{header}\n" + "".join(map(line.format, cells)) * 10 * millions)
        cells[500::1000] = [""] * 100
        holed.write_text(f"{header}\n" + "".join(map(line.format, cells)) * 10 * millions)
        column = header.split(",").index("x")
        own, with_holes, theirs = seconds(
            partial(phreg.read_samples, full, "x"),
            partial(phreg.read_samples, holed, "x"),
            partial(np.loadtxt, full, delimiter=",", skiprows=1, usecols=column),
            rounds=_rounds(millions),
        )
        title = f"{millions * 10**6:,} rows, {name} ({own:.2g} s): time over `loadtxt`"
        rows.append(goal(title, own / theirs, most=2))
        rows.append(goal("With one cell in 1,000 empty, over that", with_holes / own, most=1.5))
        if millions == 10:
            memory = peak_megabytes(f"import phreg; phreg.fit(phreg.read_samples('{full}', 'x'))")
            rows.append(
                goal("With a fit, peak memory of the process", memory, most=1000, unit="MB")
            )
    return rows


def timestamps(folder, millions):
    """Synthetic ISO timestamps beside pandas, which must give the same seconds."""
    path, rows = folder / "jobs.csv", []
    _write_jobs(path, millions)

    def by_pandas(start, end=None, by=None, diff=False):
        dates = [start, end] if end else [start]
        frame = pd.read_csv(path, usecols=[*dates, by] if by else dates, parse_dates=dates)
        if diff:
            spans = (frame.groupby(by) if by else frame)[start].diff()
        else:
            spans = frame[end] - frame[start]
        spans = spans.dt.total_seconds()
        parts = spans.groupby(frame[by]) if by else [("", spans)]
        return {label: part.dropna().to_numpy() for label, part in parts}

    def by_phreg(**keywords):
        found = phreg.read_samples(path, **keywords)
        return {k: data.values for k, data in (found if "by" in keywords else {"": found}).items()}

    for flags, keywords in {
        "`--diff`": {"diff": True},
        "`--diff --by`": {"diff": True, "by": "desk"},
        "`--start --end`": {"end": "end"},
        "`--start --end --by`": {"end": "end", "by": "desk"},
    }.items():
        keywords["start"], results = "start", {}
        own, theirs = seconds(
            *(
                lambda read=read, k=keywords, r=results: r.update({read: read(**k)})
                for read in (by_phreg, by_pandas)
            ),
            rounds=_rounds(millions),
        )
        for label, values in results[by_pandas].items():
            np.testing.assert_allclose(results[by_phreg][label], values, rtol=1e-15)
        title = f"{millions * 10**6:,} timestamps, {flags} ({own:.2g} s): time over pandas"
        rows.append(goal(title, own / theirs, most=2))
    if millions == 10:
        memory = peak_megabytes(f"import phreg; phreg.read_samples('{path}', **{keywords})")
        rows.append(goal("The last, peak memory of the process", memory, most=1500, unit="MB"))
    return rows


def wide_tables(folder):
    """One synthetic column of 501, with a million rows, in memory beside pandas."""
    rng, rows = np.random.default_rng(0), []
    other = pyarrow.array(np.zeros(10**6))
    columns = {"x": rng.exponential(size=10**6), **{f"c{k}": other for k in range(500)}}
    for name, write in ("parquet", parquet.write_table), ("feather", feather.write_feather):
        write(pyarrow.table(columns), path := folder / f"wide.{name}")
        own = peak_megabytes(f"import phreg; phreg.read_samples('{path}', 'x')")
        theirs = peak_megabytes(f"import pandas; pandas.read_{name}('{path}', columns=['x'])")
        title = f"One column of 501 in {name.title()} ({own:.0f} MB): memory over pandas"
        rows.append(goal(title, own / theirs, most=2))
    return rows


def too_many_rows(folder):
    """A packed file past the limit, beside unpacking it and counting its lines."""
    block = "".join(f"{x:.3f}\n" for x in np.random.default_rng(0).exponential(size=10**6))
    (path := folder / "long.gz").write_bytes(gzip.compress(block.encode(), 1) * 51)

    def refuse():
        with contextlib.suppress(phreg.InvalidInputError):
            raise AssertionError(f"{phreg.read_samples(path)} were accepted")

    def count():
        with gzip.open(path) as file:
            return sum(piece.count(b"\n") for piece in iter(partial(file.read, 1 << 20), b""))

    own, theirs = seconds(refuse, count, rounds=1)
    title = f"Refusing 51,000,000 rows in gzip ({own:.2g} s): time over counting them"
    return [goal(title, own / theirs, most=2)]


def _write_jobs(path, millions):
    rng, size, now = np.random.default_rng(0), 10**6, np.datetime64("2026-01-01", "ms")
    with path.open("w") as file:
        file.write("desk,start,end\n")
        for _ in range(millions):
            starts = now + np.cumsum(rng.integers(1, 9000, size))
            ends, now = starts + rng.integers(1, 10**6, size), starts[-1]
            columns = rng.integers(0, 50, size), starts.astype(str), ends.astype(str)
            file.writelines(map("desk {},{},{}\n".format, *(c.tolist() for c in columns)))


def _rounds(millions):
    return 3 if millions == 1 else 1
