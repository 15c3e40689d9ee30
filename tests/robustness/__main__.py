"""The long search, under caps on time and memory. It prints each fault with its seed."""

import argparse
import collections
import itertools
import resource
import signal
import time
import traceback

import tests.conftest  # noqa: F401
from tests.robustness.trials import TRIALS, run


class Hang(BaseException):
    pass


def hang(*_):
    raise Hang


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("topics", nargs="*", default=list(TRIALS), help=", ".join(TRIALS))
parser.add_argument("--minutes", type=float, default=2, help="for each topic")
parser.add_argument("--first-seed", type=int, default=1000)
parser.add_argument("--cap", type=int, default=60, help="seconds for one trial")
args = parser.parse_args()

resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
signal.signal(signal.SIGALRM, hang)
faults = collections.Counter()
for topic in args.topics:
    end, outcomes = time.monotonic() + 60 * args.minutes, collections.Counter()
    for seed in itertools.count(args.first_seed):
        if time.monotonic() > end:
            break
        signal.alarm(args.cap)
        try:
            outcomes[run(topic, seed)] += 1
        except (Exception, Hang) as error:
            signal.alarm(0)
            frames = traceback.extract_tb(error.__traceback__)
            own = [frame for frame in frames if "site-packages" not in frame.filename]
            place = f"{own[-1].filename}:{own[-1].lineno}"
            outcomes["faults"] += 1
            faults[place] += 1
            if faults[place] <= 2:
                print(f"{topic} {seed} at {place}: {error!r:.300}", *error.__notes__, sep="\n  ")
    signal.alarm(0)
    print(topic, dict(outcomes), flush=True)
raise SystemExit(bool(faults))
