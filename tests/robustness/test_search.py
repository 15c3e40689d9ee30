"""The quick, seeded part of the search. `python -m tests.robustness` runs the long one."""

import pytest

from tests.robustness.trials import TRIALS, run

SEEDS = {"data": 60, "laws": 25, "distributions": 50, "queues": 60, "dist-text": 100}


@pytest.mark.parametrize("topic", TRIALS)
def test_every_outcome_is_a_sound_result_or_a_phreg_error(topic):
    assert {run(topic, seed) for seed in range(SEEDS.get(topic, 300))} == {"results", "refusals"}
