"""The result of `bootstrap`."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, finite_number, float_array, shown
from phreg._errors import InvalidInputError, OverloadError, PhregError
from phreg._wording import counted
from phreg.distributions._base import Distribution
from phreg.results._fit import Fit
from phreg.results._thin_tails import thin_tail_notes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(repr=False, eq=False)
class Bootstrap:
    """Fits of resamples, from which any answer gets a confidence interval.

    Attributes:
        fits: The fits whose data were drawn again.
        n_resamples: How many resamples were drawn.

    Examples:
        >>> import phreg
        >>> calls = phreg.Chain.exponential(1 / 4).rvs(500, random_state=1)
        >>> draws = phreg.bootstrap(phreg.fit(calls), random_state=1)
        >>> draws
        <Bootstrap of 200 resamples>
        >>> low, high = draws.interval(lambda dist: phreg.queues.mg1(0.2, dist).mean_wait)
    """

    fits: tuple[Fit, ...]
    n_resamples: int
    _rows: tuple[tuple[Distribution, ...], ...]
    _notes: dict[str, None]

    @property
    def dists(self) -> list[Any]:
        """For each resample that could be fitted, its distribution; with several fits, a tuple."""
        return [row[0] if len(row) == 1 else row for row in self._rows]

    @property
    def failed(self) -> int:
        """How many resamples could not be fitted. The notes give the first reason."""
        return self.n_resamples - len(self._rows)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the intervals leave out. Read them last, since `interval` adds what it finds."""
        return tuple(self._notes)

    def interval(
        self, statistic: Callable[..., ArrayLike], confidence: float = 0.95
    ) -> tuple[Any, Any]:
        """The range of the middle share of a statistic's values over the resamples.

        Each end is the value of some resample, so whole numbers stay whole. A resample in which a
        queue is overloaded counts as infinite, so ask for a figure that rises with the load. One
        that gives NaN, or another error of phreg, is left out. `notes` counts both.

        Args:
            statistic: A function of one distribution for each fit. It returns a number, or an
                array whose entries each get an interval of their own.
            confidence: That share, between 0 and 1.

        Returns:
            The low and the high end, each in the shape of the statistic.

        Raises:
            InvalidInputError: The confidence is no such share, or the statistic gives no numbers.
        """
        tail = (1.0 - checked_confidence(confidence)) / 2.0
        values = self._values(statistic)
        counts = np.count_nonzero(~np.isnan(values), axis=0)
        # Of n values and one more like them, each is as likely as any other to be the least.
        outside = np.maximum(np.floor((counts + 1) * tail + 1e-9).astype(int) - 1, 0)
        ordered = np.sort(values, axis=0)  # NaN last
        low, high = (
            np.take_along_axis(ordered, np.asarray(rank)[None], 0)[0]
            for rank in (outside, counts - 1 - outside)
        )
        if len(values) < (needed := int(np.ceil(1.0 / tail - 1e-9)) - 1):
            self._note(
                f"A {100.0 * confidence:.10g}% interval needs {needed:,} resamples. This is the "
                f"range of all {len(values):,}, which is too narrow: raise n_resamples."
            )
        for place, fit in enumerate(self.fits):
            for note in thin_tail_notes(fit, [row[place] for row in self._rows], values):
                self._note(note)
        return (low, high) if low.ndim else (float(low), float(high))

    def _values(self, statistic: Callable[..., ArrayLike]) -> Floats:
        """A row for each resample."""
        if not callable(statistic):
            raise InvalidInputError(
                f"statistic must be a function, such as lambda dist: dist.mean(), not "
                f"{shown(statistic)}"
            )
        found = list(_outcomes(statistic, self._rows))
        errors = [each for each in found if isinstance(each, PhregError)]
        faults = [error for error in errors if not isinstance(error, OverloadError)]
        if len(faults) == len(found):
            raise faults[0]
        shapes = {each.shape for each in found if isinstance(each, np.ndarray)}
        if len(shapes) > 1:
            first, other, *_ = sorted(shapes)
            raise InvalidInputError(f"the statistic must keep one shape, not {first} and {other}")
        values = np.empty((len(found), *next(iter(shapes), ())))
        for place, each in enumerate(found):
            stand_in = np.inf if isinstance(each, OverloadError) else np.nan
            values[place] = stand_in if isinstance(each, PhregError) else each
        of_all = f"of {len(found):,} resamples"
        if overloads := len(errors) - len(faults):
            self._note(
                f"The queue is overloaded in {overloads:,} {of_all}, which count as infinite waits."
                + " If this is a service level, ask for 1 minus it." * _may_be_shares(values)
            )
        if gaps := np.count_nonzero(np.isnan(values).reshape(len(found), -1).any(axis=1)):
            self._note(
                f"The statistic has no value in {gaps:,} {of_all}, which are left out of its "
                + (f"interval. The first: {faults[0]}" if faults else "interval.")
            )
        return values

    def _note(self, note: str) -> None:
        self._notes[note] = None

    def plot(self, axes: "list[Axes] | None" = None, confidence: float = 0.95) -> "list[Axes]":
        """Draw each fit beside its data, with a band that holds the interval at each point.

        Args:
            axes: Three matplotlib axes for each fit; by default those of a new figure.
            confidence: That of the band.

        Returns:
            The axes: the density, the survival function and a Q-Q plot of each fit in turn.

        Raises:
            InvalidInputError: If there are not so many axes.
        """
        from phreg.plot._band import banded_panels

        quiet = attrs.evolve(self, notes={})  # the curves are no answers that the user asked for
        return banded_panels(self.fits, quiet.interval, checked_confidence(confidence), axes)

    def __str__(self) -> str:
        targets = " and of ".join(str(fit.target) for fit in self.fits)
        notes = (f"Note: {note}" for note in self.notes)
        return "\n".join([f"{counted(self.n_resamples, 'resample')} of {targets}", *notes])

    def __repr__(self) -> str:
        failed = f", {self.failed:,} not fitted" if self.failed else ""
        return f"<Bootstrap of {counted(self.n_resamples, 'resample')}{failed}>"


def checked_confidence(confidence: object) -> float:
    """A share between 0 and 1."""
    if not 0.0 < (share := finite_number("confidence", confidence)) < 1.0:
        raise InvalidInputError(f"confidence lies between 0 and 1, such as 0.95, not {share:g}")
    return share


def _may_be_shares(values: Floats) -> bool:
    """Whether an entry never exceeds 1 but by an overload, which is right only if it rises."""
    return bool(((values <= 1.0) | ~np.isfinite(values)).all(axis=0).any())


def _outcomes(
    statistic: Callable[..., ArrayLike], rows: Sequence[Sequence[Distribution]]
) -> Iterator[Floats | PhregError]:
    for row in rows:
        try:
            value = statistic(*row)
        except PhregError as error:
            yield error
        else:
            yield float_array("the statistic", value).copy()  # it may fill one array again
