import phreg_marie

import phreg.testing


@phreg.testing.parametrize_with_checks(phreg_marie)
def test_conformance(check):
    check()
