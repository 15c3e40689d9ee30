"""Prints the tables of docs/performance.md; name some of them to run those alone."""

import importlib
import os
import sys
import warnings

os.environ["OPENBLAS_NUM_THREADS"] = "1"
warnings.simplefilter("ignore")  # the peers' own

TOPICS = ("moments", "evaluation", "shapes", "queues_and_files")

for topic in sys.argv[1:] or TOPICS:
    if topic not in TOPICS:
        sys.exit(f"the topics are {', '.join(TOPICS)}")
    importlib.import_module(f"tests.benchmarks.{topic}").main()
