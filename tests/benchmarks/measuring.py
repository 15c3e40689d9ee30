"""Timing, peak memory, and Markdown tables."""

import subprocess
import sys
import time


def seconds(*works, rounds=5):
    """The best time of each piece of work. They take turns, so that noise falls on all alike."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for i, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def cpu_timed(function, *arguments, **keywords):
    """The result of one call, and its CPU time."""
    start = time.process_time()
    return function(*arguments, **keywords), time.process_time() - start


def peak_megabytes(code):
    """The peak resident memory of a fresh interpreter that runs this code, on Linux."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(subprocess.check_output([sys.executable, "-c", code + report])) / 1000


def times(ratio):
    return (
        f"{float(f'{ratio:.3g}'):,.0f}x"
        if ratio >= 100
        else f"{ratio:.2g}x"
        if ratio < 10
        else f"{ratio:.0f}x"
    )


def goal(name, ratio, *, least=None, most=None, unit=None):
    """A row with a figure, its goal, and whether that is met."""
    spell = times if unit is None else lambda value: f"{value:,.0f} {unit}"
    wanted = f"at least {spell(least)}" if most is None else f"at most {spell(most)}"
    met = ratio >= least if most is None else ratio <= most
    return [name, spell(ratio), wanted, "yes" if met else "**no**"]


def margin(name, figure, most):
    """The same for a shortfall in log-likelihood."""
    return [name, f"{max(figure, 0):.2f}", f"at most {most}", "yes" if figure <= most else "**no**"]


def show(title, rows, header=("Measure", "Figure", "Goal", "Met")):
    print(f"### {title}\n")
    for row in header, ["---"] * len(header), *rows:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
