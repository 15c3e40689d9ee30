import numpy as np
import pytest

import phreg
from tests.pairs.cases import FACTORS, REFUSED, case_of, check, covering

CASES = [
    pytest.param(kind, factors, seed, id=f"{kind}: {' '.join(factors)}")
    for kind in FACTORS
    for seed, factors in enumerate(covering(kind, np.random.default_rng(0)))
]


@pytest.mark.parametrize(("kind", "factors", "seed"), CASES)
def test_each_pair_of_options_is_met(kind, factors, seed):
    check(case_of(kind, factors, np.random.default_rng(seed)))


@pytest.mark.parametrize(
    ("kind", "pair"), [(k, sorted(p)) for k in FACTORS for p in REFUSED if p <= set(FACTORS[k])]
)
def test_a_pair_that_cannot_be_met_is_refused_by_name(kind, pair):
    with pytest.raises(phreg.PhregError, match="keep"):
        check(case_of(kind, pair, np.random.default_rng(0)))
