"""What `--arrived` finds in a log: the gaps, the waits, and the servers that were at work."""

import io
import os
from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np

from phreg._arguments import Indices
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.cli._keywords import DIALECT, given
from phreg.cli._output import tell
from phreg.cli._queue_report import Report, by_point, service_of
from phreg.reading._reading import read_samples
from phreg.reading.formats._source import opened
from phreg.targets.data._samples import Samples


class Log(NamedTuple):
    """The waits are those of the served, and are known only if the services have a start."""

    service: object
    gaps: Samples
    waits: Samples | None

    def figures(self, args: Namespace) -> Report:
        """Those of the model's report that the log shows too."""
        if self.waits is None:
            return {}
        waits, arrivals = self.waits.values, len(self.gaps) + 1
        found: Report = {
            "delay_probability": 1.0 - np.count_nonzero(waits == 0.0) / arrivals,
            "mean_wait": float(waits.mean()),
            "lost": 1.0 - len(waits) / arrivals,
            "wait_sf": by_point(args.sf, self.waits.sf(args.sf)),
            "wait_ppf": by_point(args.ppf, self.waits.ppf(args.ppf)),
        }
        if args.within is not None:
            share = np.count_nonzero(waits <= args.within) / arrivals
            found["service_level"] = by_point([args.within], share)
        return found

    def servers(self) -> int | None:
        """The most services that ran at once."""
        if self.waits is None or not isinstance(self.service, Samples):
            return None
        # The first arrival has no gap, and is the one line that the gaps lack.
        arrived = np.zeros(max(_lines(self.waits).max(), _lines(self.gaps).max()) + 1)
        arrived[_lines(self.gaps)] = np.cumsum(self.gaps.values)
        lines, waited, served = np.intersect1d(
            _lines(self.waits), _lines(self.service), return_indices=True
        )
        starts = arrived[lines] + self.waits.values[waited]
        ends = starts + self.service.values[served] - 1e-10 * arrived.max()  # less than rounding
        ended = np.searchsorted(np.sort(ends), np.sort(starts), "right")
        return int(np.max(np.arange(1, len(starts) + 1) - ended, initial=0)) or None


def read_log(args: Namespace) -> Log:
    """The file is read once for each of the three."""
    if args.file is None:
        raise InvalidInputError("--arrived names a column, but no file is given")
    if args.weight is not None or args.diff:
        raise InvalidInputError("--arrived needs one row for each customer: no --weight or --diff")
    content = None
    if not os.path.isfile(args.file):  # a pipe can be read only once
        with opened(args.file) as source:
            content = source.read_all()

    def file() -> Any:
        return args.file if content is None else io.BytesIO(content)

    service = service_of(Namespace(**{**vars(args), "file": file()}))
    keywords = given(args, (*DIALECT, "missing", "date_format", "date"))
    gaps: Samples = read_samples(file(), start=args.arrived, diff=True, sort=True, **keywords)
    waits: Samples | None = None
    if args.start not in (None, args.arrived):
        waits = read_samples(file(), start=args.arrived, end=args.start, **keywords)
    unserved = len(gaps) + 1 - len(waits) if waits else 0
    if unserved and args.patience is None and args.room is None:
        tell(
            [
                f"The log has {counted(unserved, 'arrival')} without a service, but in the model "
                "everyone waits until served. If they gave up, pass --patience."
            ]
        )
    return Log(service, gaps, waits)


def _lines(data: Samples) -> Indices:
    return np.asarray(data._lines, np.intp)
