"""`python -m phreg`."""

import sys

from phreg.cli import main

sys.exit(main())
