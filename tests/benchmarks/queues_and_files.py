"""The D/G/1 queue in heavy traffic, and the file reader beside numpy.loadtxt."""

import tempfile
from pathlib import Path

import numpy as np
import scipy.stats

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
    with tempfile.TemporaryDirectory() as folder:
        values = np.random.default_rng(0).exponential(size=10**5).tolist()
        for name, header, line in (
            ("one column", "x", "{:.6g}\n"),
            ("three columns", "id,x,y", "17,{!r},2.5\n"),
        ):
            path, column = Path(folder, "data.csv"), header.split(",").index("x")
            path.write_text(f"{header}\n" + "".join(map(line.format, values)) * 100)
            own, theirs = seconds(
                lambda path=path: phreg.read_samples(path, "x"),
                lambda path=path, j=column: np.loadtxt(path, delimiter=",", skiprows=1, usecols=j),
                rounds=2,
            )
            memory = peak_megabytes(
                f"import phreg; phreg.fit(phreg.read_samples({str(path)!r}, 'x'))"
            )
            rows.append(
                goal(f"1e7 rows, {name} ({own:.1f} s): time over `loadtxt`", own / theirs, most=2)
            )
            rows.append(
                goal(
                    "The same with a fit, peak memory of the process", memory, most=1000, unit="MB"
                )
            )
    show("Queues and files", rows)
