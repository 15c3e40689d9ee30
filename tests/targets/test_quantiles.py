from datetime import timedelta

import numpy as np
import pytest

import phreg
from phreg import Chain, Quantiles
from tests.support import close
from tests.verdicts import fit_as


@pytest.mark.parametrize(
    ("quantiles", "mean", "message"),
    [
        ({}, None, "one or more levels"),
        ([1, 2], None, "must map"),
        ({0: 1}, None, "strictly between 0 and 1"),
        ({1.0: 1}, None, "no least or greatest value"),
        ({99.9: 1}, None, "write 0.999"),
        ({"p50": 1}, None, "a level must be one number, not 'p50'"),
        ({np.nan: 1}, None, "a level must be finite"),
        ({0.5: 0}, None, "level 0.5 is 0, .* positive"),
        ({0.5: np.inf}, None, "level 0.5 is inf"),
        ({0.5: [1, 2]}, None, "level 0.5 must be one number"),
        ({0.9: 5, 0.5: 5}, None, "level 0.9 is 5, but values must rise"),
        ({0.5: 10, 0.9: 25}, 6.5, "rule that out: .* above 6.5"),
        ({0.5: 10}, -1, "mean must be positive"),
        ({0.5: timedelta(1)}, 3, "time spans"),
    ],
)
def test_a_refusal_gives_the_reason(quantiles, mean, message):
    with pytest.raises(phreg.InvalidInputError, match=message):
        Quantiles(quantiles, mean)


def test_any_order_and_any_mean_that_is_possible():
    target = Quantiles({0.9: 25, 0.5: 10}, mean=6.51)
    assert (target.levels.tolist(), target.points.tolist()) == ([0.5, 0.9], [10, 25])
    assert Quantiles({0.5: 10}, mean=1e9).mean == 1e9


def test_time_spans():
    target = Quantiles({0.5: timedelta(milliseconds=20), 0.9: np.timedelta64(1, "m")}, timedelta(1))
    assert (target.points.tolist(), target.mean) == ([0.02, 60], 86_400)
    assert target.notes == ("Time spans were taken in seconds.",)


def test_the_errors_of_an_exponential():
    target, dist = Quantiles({0.5: 1, 0.9: 2}), Chain.exponential(1)
    assert target.quantile_error(dist) == close(1 - np.log(2), 1e-12)
    assert target.cdf_distance(dist) == close(0.5 - np.exp(-1), 1e-12)


def test_the_remarks_say_what_is_missed_and_what_is_assumed():
    dist = Chain.exponential(1)
    miss, tail = fit_as(Quantiles({0.5: 1, 0.99: 4.6}), dist).notes
    assert "p50 is 0.6931, for the given 1" in miss
    assert "Past p99 = 4.6" in tail
    assert f"p99.9 = {np.log(1000):.3g}" in tail
    assert len(fit_as(Quantiles({0.5: 0.693}), dist).notes) == 1
