"""The long search, under caps on CPU time and memory. It prints each fault and how to repeat it."""

import argparse
import collections
import itertools
import resource
import signal
import time
import traceback

import tests.conftest  # noqa: F401
from tests.robustness.trials import TRIALS, run
from tests.support import ROOT

OUTCOMES = "results", "refusals", "faults", "too slow"
SHOWN = 2  # faults of one topic at one place


class TooSlow(BaseException):
    pass


def give_up(*_):
    raise TooSlow


def arguments():
    parser = argparse.ArgumentParser("python -m tests.robustness", description=__doc__)
    parser.add_argument("topics", nargs="*", default=list(TRIALS), help=", ".join(TRIALS))
    parser.add_argument("--minutes", type=float, default=30, help="of CPU time, for all topics")
    parser.add_argument("--seed", type=int, default=1000, help="of each topic's first trial")
    parser.add_argument("--cap", type=float, default=60, help="CPU seconds for one trial")
    parser.add_argument("--once", action="store_true", help="one trial, with its traceback")
    args = parser.parse_args()
    if unknown := set(args.topics) - set(TRIALS):
        parser.error(f"unknown topics: {', '.join(sorted(unknown))}")
    return args


def capped(topic, seed, seconds):
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        return run(topic, seed)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def place_of(error):
    frames = traceback.extract_tb(error.__traceback__)
    own = [f for f in frames if "site-packages" not in f.filename and f.name != "give_up"]
    return f"{own[-1].filename.removeprefix(f'{ROOT}/')}:{own[-1].lineno}"


def search(topic, first_seed, seconds, cap):
    """The count of each outcome, and the time and the seed of the slowest trial."""
    counts, places = collections.Counter(), collections.Counter()
    end, slowest = time.process_time() + seconds, (0.0, first_seed)
    for seed in itertools.count(first_seed):
        start = time.process_time()
        try:
            counts[capped(topic, seed, cap)] += 1
        except (Exception, TooSlow) as error:
            counts["too slow" if isinstance(error, TooSlow) else "faults"] += 1
            places[place := place_of(error)] += 1
            if places[place] <= SHOWN:
                again = f"python -m tests.robustness {topic} --seed {seed} --once"
                notes = getattr(error, "__notes__", [])
                print(f"FAULT at {place}: {error!r:.400}", *notes, again, sep="\n  ", flush=True)
        slowest = max(slowest, (time.process_time() - start, seed))
        if time.process_time() > end:
            break
    return counts, slowest


def row(name, *cells):
    print(f"{name:16}", *(f"{cell:>9}" for cell in cells), flush=True)


def main():
    args = arguments()
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    signal.signal(signal.SIGPROF, give_up)
    if args.once:
        print(*(capped(topic, args.seed, args.cap) for topic in args.topics))
        return 0
    end, total, slowest = time.process_time() + 60 * args.minutes, collections.Counter(), 0.0
    row("topic", *OUTCOMES, "slowest/s", "its seed")
    for done, topic in enumerate(args.topics):
        share = (end - time.process_time()) / (len(args.topics) - done)
        counts, (seconds, seed) = search(topic, args.seed, share, args.cap)
        row(topic, *(counts[outcome] for outcome in OUTCOMES), f"{seconds:.1f}", seed)
        total, slowest = total + counts, max(slowest, seconds)
    row("all", *(total[outcome] for outcome in OUTCOMES), f"{slowest:.1f}")
    return int(bool(total["faults"] or total["too slow"]))


raise SystemExit(main())
