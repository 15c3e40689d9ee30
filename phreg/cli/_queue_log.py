"""What the flags say of the customers: their service, and with `--arrived` their gaps and waits."""

import io
import math
import os
from argparse import Namespace
from typing import Any, NamedTuple, cast

import numpy as np

from phreg._arguments import Indices
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.cli._keywords import DIALECT, given
from phreg.cli._queue_report import Report, by_point
from phreg.cli._saved import load
from phreg.cli._target import grouped_targets, optional_target, required_target
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._chain import Chain
from phreg.queues._ggc._steadiness import pauses, unsteadiness
from phreg.reading._reading import read_samples
from phreg.reading.formats._source import opened
from phreg.targets._target import Target
from phreg.targets.data._samples import Samples

_Service = Target | Distribution | list[float]


class Log(NamedTuple):
    """The waits are those of the served, and are known only if the services have a start.

    `durations` are the services as they were written down, whatever is said of their rounding.
    """

    service: _Service
    gaps: Samples | None = None
    waits: Samples | None = None
    durations: _Service | None = None

    def figures(self, args: Namespace) -> Report:
        """Those of the model's report that the log shows too."""
        if self.waits is None or self.gaps is None:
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
        if self.waits is None or self.gaps is None or not isinstance(self.durations, Samples):
            return None
        # The first arrival has no gap, and is the one line that the gaps lack.
        arrived = np.zeros(max(_lines(self.waits).max(), _lines(self.gaps).max()) + 1)
        arrived[_lines(self.gaps)] = np.cumsum(self.gaps.values)
        lines, waited, served = np.intersect1d(
            _lines(self.waits), _lines(self.durations), return_indices=True
        )
        starts = arrived[lines] + self.waits.values[waited]
        ends = starts + self.durations.values[served] - 1e-10 * arrived.max()  # less than rounding
        ended = np.searchsorted(np.sort(ends), np.sort(starts), "right")
        return int(np.max(np.arange(1, len(starts) + 1) - ended, initial=0)) or None

    def while_open(self, mean_service: float) -> tuple[Samples, tuple[str, ...]]:
        """The gaps without the nights, which no steady stream has, and what is unsteady then."""
        gaps, notes = cast(Samples, self.gaps), []
        is_pause = pauses(gaps.values, mean_service)
        if is_pause.any() and gaps.values[~is_pause].any():
            notes.append(
                f"The arrivals stop {counted(int(is_pause.sum()), 'time')}, for up to "
                f"{gaps.values.max():.6g}. The answer is for the time in between."
            )
            gaps = Samples(gaps.values[~is_pause])
        for note in unsteadiness(gaps.values, mean_service):
            notes.append(note.replace(" instead.", " in place of --arrived."))
        return gaps, tuple(notes)

    def on_the_arrivals(self, args: Namespace) -> tuple[str, ...]:
        """What the reading of their column found, as far as it bears on their rate."""
        notes = []
        for note in self.gaps.notes if self.gaps is not None else ():
            if note.startswith("Skipped") and "missing value" in note:
                notes.append(f"Arrivals: {note} The rate leaves them out, so it may be too low.")
            elif note.startswith("Gaps are in") and args.start is None:
                notes.append(f"{note} The service times must be in that unit too.")
        return tuple(notes)

    def on_the_unserved(self) -> tuple[str, ...]:
        """A note for a model that serves everyone, if the log did not."""
        if self.waits is None or self.gaps is None or len(self.waits) > len(self.gaps):
            return ()
        arrivals = len(self.gaps) + 1
        unserved = arrivals - len(self.waits)
        # The share who give up is the mean wait over the mean patience.
        patience = float(f"{self.waits.values.mean() * arrivals / unserved:.2g}")
        return (
            f"The log has {counted(unserved, 'arrival')} without a service, but in the model "
            "everyone waits until served. If they gave up, pass --patience"
            + (f": the log suggests about {patience:g}." if patience else "."),
        )


def look_poisson(gaps: Samples) -> bool:
    """Whether chance explains how far the gaps are from exponential, in their scv and their CDF.

    A fit of their shape would take the ties of rounded timestamps for arrivals in batches.
    """
    mean, standard_error = float(gaps.values.mean()), 2.0 / math.sqrt(len(gaps))
    return bool(
        mean > 0.0
        and abs(np.var(gaps.values / mean) - 1.0) <= 2.5 * standard_error
        and gaps.cdf_distance(Chain.exponential(1.0 / mean)) <= gaps.band
    )


def read_logs(args: Namespace) -> dict[str, Log]:
    """That of each group, or the only one under an empty label."""
    if getattr(args, "arrived", None) is None:
        return {label: Log(service) for label, service in _services(args).items()}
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

    def since_arrival(**more: Any) -> dict[str, Samples]:
        keywords = given(args, (*DIALECT, "by", "missing", "date_format", "date"))
        found = read_samples(file(), start=args.arrived, **keywords, **more)
        return {"": found} if args.by is None else dict(found)

    def read_services(**changed: Any) -> dict[str, _Service]:
        return _services(Namespace(**{**vars(args), "file": file(), **changed}))

    services = read_services()
    plain = read_services(rounded=None, step=None) if args.rounded and args.start else services
    gaps = since_arrival(diff=True, sort=True)
    waits = {} if args.start in (None, args.arrived) else since_arrival(end=args.start)
    return {
        label: Log(service, gaps.get(label), waits.get(label), plain.get(label))
        for label, service in services.items()
    }


def _services(args: Namespace) -> dict[str, _Service]:
    """From whichever flag gives them."""
    found: list[_Service] = [load(args.fit)] if args.fit else []
    found += filter(None, [getattr(args, "pmf", None)])
    if args.by is not None and not found:
        return dict(grouped_targets(args))
    target = optional_target(args) if found else required_target(args)
    service, *others = (each for each in (target, *found) if each is not None)
    if others:
        raise InvalidInputError("the service time is given twice")
    return {"": service}


def _lines(data: Samples) -> Indices:
    return np.asarray(data._lines, np.intp)
