import phreg_em

import phreg.testing


@phreg.testing.parametrize_with_checks(phreg_em)
def test_conformance(check):
    check()
