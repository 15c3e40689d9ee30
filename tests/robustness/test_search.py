"""The quick, seeded part of the search. `python -m tests.robustness` runs the long one."""

import pytest

from tests.robustness import searches
from tests.robustness.trials import TRIALS, name_of, run

SEEDS = {"data": 60, "laws": 16, "distributions": 25, "queues": 60, "dist-text": 50}
SEEDS |= {"moments": 150, "commands": 100, "batches": 300, "files": 300, "saved": 300, "stays": 30}
SEARCH_SEEDS = {name_of(trial): 3 for trial in searches.TRIALS}
SEARCH_SEEDS |= {"many-moments": 25, "quantiles": 6, "intervals": 6, "long-lines": 1, "sums": 5}
SEARCH_SEEDS |= {"small-queues": 15, "fewest-stages": 15, "one-server": 10, "random-durations": 30}


@pytest.mark.parametrize("topic", SEEDS)
def test_every_outcome_is_a_sound_result_or_a_phreg_error(topic):
    assert {run(topic, seed) for seed in range(SEEDS[topic])} == {"results", "refusals"}


@pytest.mark.parametrize("topic", SEARCH_SEEDS)
def test_a_few_trials_of_each_search(topic):
    assert "results" in {run(topic, seed) for seed in range(SEARCH_SEEDS[topic])}


@pytest.mark.parametrize("topic", [t for t in TRIALS if t not in SEEDS | SEARCH_SEEDS])
def test_the_first_result_of_each_other_topic(topic):
    assert "results" in (run(topic, seed) for seed in range(10))


@pytest.mark.parametrize(("topic", "seed"), [("intervals", 1012), ("laws", 1332), ("units", 1125)])
def test_trials_that_have_found_a_fault(topic, seed):
    assert run(topic, seed) == ("refusals" if topic == "intervals" else "results")
