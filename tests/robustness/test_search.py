"""The quick, seeded part of the search. `python -m tests.robustness` runs the long one."""

import pytest

from tests.robustness import counting, options, queueing, resampling, searches
from tests.robustness.trials import TRIALS, name_of, run

SEEDS = {"data": 60, "laws": 16, "distributions": 25, "queues": 60, "dist-text": 50}
SEEDS |= {"moments": 150, "commands": 100}
SEARCH_SEEDS = {"many-moments": 25, "quantiles": 6, "intervals": 6, "long-lines": 1, "sums": 5}
SEARCH_SEEDS |= {"small-queues": 15, "fewest-stages": 15, "one-server": 10, "random-durations": 30}
_COSTLY = searches, options, counting, queueing, resampling
SEARCHES = [name_of(trial) for module in _COSTLY for trial in module.TRIALS]


@pytest.mark.parametrize("topic", [topic for topic in TRIALS if topic not in SEARCHES])
def test_every_outcome_is_a_sound_result_or_a_phreg_error(topic):
    assert {run(topic, seed) for seed in range(SEEDS.get(topic, 300))} == {"results", "refusals"}


@pytest.mark.parametrize("topic", SEARCHES)
def test_a_few_trials_of_each_search(topic):
    assert "results" in {run(topic, seed) for seed in range(SEARCH_SEEDS.get(topic, 3))}


@pytest.mark.parametrize(("topic", "seed"), [("intervals", 1012), ("laws", 1332), ("units", 1125)])
def test_trials_that_have_found_a_fault(topic, seed):
    assert run(topic, seed) == ("refusals" if topic == "intervals" else "results")
