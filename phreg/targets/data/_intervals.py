"""A target given by values that are each known to lie in an interval."""

from functools import cached_property
from typing import ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution, distribution_of
from phreg.distributions._vectorised import evaluate, of_points
from phreg.targets._target import Goal, Kind, Match
from phreg.targets.data import _remarks
from phreg.targets.data._binning import histogram_bins, rounding_bins
from phreg.targets.data._intake import Intake
from phreg.targets.data._interval_rules import check_ends, check_windows, require_information
from phreg.targets.data._rows import Rows, loglik_of_rows, loglik_of_windows
from phreg.targets.data._steps import Steps
from phreg.targets.data._turnbull import firm_turnbull, turnbull
from phreg.targets.data._units import described


@attrs.frozen(init=False, repr=False, eq=False)
class Intervals:
    """Durations that are each known to lie in an interval (lower, upper].

    Equal ends are an exact value. A lower end of 0 is left censoring, and an upper end of inf is
    right censoring. Masked rows and rows of weight 0 are left out, and time spans are taken in
    seconds; `notes` says so.

    Args:
        lower: What each value is known to exceed.
        upper: What each value is known not to exceed.
        weights: How many observations each row stands for.
        entry: Late entry: a value was seen only because it exceeded this. One number, or one for
            each row, with 0 for a unit that was watched from its start.
        cutoff: A value was seen only because it did not exceed this. One number, or one for each
            row, with inf for none.

    Attributes:
        notes: What was converted or left out. The arguments are attributes too, as read-only
            arrays, or None where they were not given.

    Raises:
        InvalidInputError: If an end is missing or negative, a lower end lies above its upper end,
            a value lies before its entry or past its cutoff, or the rows say nothing about how
            long a duration is.

    Examples:
        >>> visits = Intervals([0, 4, 6, 9], [4, 8, 6, float("inf")])
        >>> print(visits)
        4 values: 1 exact, 2 in intervals, 1 censored
        >>> print(visits.cdf(6).round(3))
        0.75
    """

    kind: ClassVar[Kind] = "intervals"

    lower: Floats
    upper: Floats
    weights: Floats | None
    entry: Floats | None
    cutoff: Floats | None
    notes: tuple[str, ...]

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
    ) -> None:
        intake = Intake("lower", lower)
        low = np.where(intake.first == -np.inf, 0.0, intake.first + 0.0)
        high = intake.durations("upper", upper) + 0.0
        start = None if entry is None else intake.durations("entry", entry, one_for_all=True)
        end = None if cutoff is None else intake.durations("cutoff", cutoff, one_for_all=True)
        counts = intake.weights(weights)
        check_ends(intake, low, high)
        check_windows(intake, low, high, start, end)
        self.__attrs_init__(
            intake.kept(low),
            intake.kept(high),
            None if counts is None else intake.kept(counts),
            None if start is None else intake.kept(start),
            None if end is None else intake.kept(end),
            intake.notes,
        )
        require_information(*self._framed(), intake.first_row)

    @staticmethod
    def from_histogram(
        counts: ArrayLike, edges: ArrayLike, cumulative: bool = False
    ) -> "Intervals":
        """Counts in bins, in the order in which `numpy.histogram` returns them.

        Args:
            counts: How many values lie in each bin.
            edges: The rising edges of the bins, one more than there are counts. The last may be
                inf.
            cumulative: Whether the counts are running totals.

        Returns:
            One weighted row for each bin that is not empty.

        Raises:
            InvalidInputError: If the edges do not rise, a count is negative, running totals fall,
                or a single bin holds everything.

        Examples:
            >>> print(Intervals.from_histogram([50, 30, 20], [0, 1, 2, float("inf")]))
            100 values: 80 in intervals, 20 censored
        """
        return Intervals(*histogram_bins(counts, edges, cumulative))

    @staticmethod
    def from_rounded(
        values: ArrayLike,
        step: ArrayLike = 1,
        how: Literal["nearest", "down", "up"] = "nearest",
        weights: ArrayLike | None = None,
    ) -> "Intervals":
        """Values that were rounded to multiples of a step, such as whole days.

        Args:
            values: The rounded values.
            step: What they are multiples of.
            how: "nearest", "down" (as ages are) or "up" (as days begun are).
            weights: How many observations each value stands for.

        Returns:
            For each value, the interval of all that round to it.

        Raises:
            InvalidInputError: If a value is missing or negative, or all are equal.

        Examples:
            >>> days = Intervals.from_rounded([0, 1, 3], how="down")
            >>> days.lower.tolist(), days.upper.tolist()
            ([0.0, 1.0, 3.0], [1.0, 2.0, 4.0])
        """
        return Intervals(*rounding_bins(values, step, how, weights))

    def __len__(self) -> int:
        return len(self.lower)

    def __str__(self) -> str:
        return described(self._outcomes, self._windows)

    def __repr__(self) -> str:
        return f"<Intervals: {self}>"

    @cached_property
    def size(self) -> float:
        """The number of observations: of rows, or the sum of their weights."""
        return len(self) if self.weights is None else float(self.weights.sum())

    @cached_property
    def zero_mass(self) -> float:
        """The share of exact zeros, among the units that were watched from their start."""
        if self.upper.all():
            return 0.0
        outcomes, _ = self._framed()
        watched = outcomes if self.entry is None else outcomes.where(self.entry == 0.0)
        zeros = watched.weights @ (watched.upper == 0.0)
        return float(zeros / (zeros + watched.weights @ (watched.upper > 0.0)))  # never above 1

    def _framed(self) -> tuple[Rows, Rows | None]:
        """Where each value lay, and where it had to lie to be seen if that is not everywhere."""
        weights = np.ones(len(self)) if self.weights is None else self.weights
        if self.entry is None and self.cutoff is None:
            return Rows(self.lower, self.upper, weights), None
        entry = np.zeros(len(self)) if self.entry is None else self.entry
        cutoff = np.full(len(self), np.inf) if self.cutoff is None else self.cutoff
        outcomes = Rows(np.maximum(self.lower, entry), np.minimum(self.upper, cutoff), weights)
        return outcomes, Rows(entry, cutoff, weights)

    @cached_property
    def _outcomes(self) -> Rows:
        return self._framed()[0].merged()

    @cached_property
    def _windows(self) -> Rows | None:
        windows = self._framed()[1]
        return windows and windows.merged()

    def loglik(self, dist: Distribution) -> float:
        """The log-likelihood of a distribution, given all that is known of each value.

        An exact value adds its log density, and an interval the log of its probability. The log
        probability of lying between entry and cutoff is taken off.

        Args:
            dist: A distribution, such as a fit's `dist`.

        Returns:
            The sum over the rows, with their weights; -inf if the law rules one out.

        Examples:
            >>> from phreg import Chain
            >>> late = Intervals([3, 4], [3, float("inf")], entry=1)
            >>> round(late.loglik(Chain.exponential(1)), 9)
            -5.0
        """
        dist = distribution_of(dist)
        loglik = loglik_of_rows(dist, self._outcomes)
        if self._windows is None or loglik == -np.inf:
            return loglik
        return loglik - loglik_of_windows(dist, self._windows)

    # Turnbull's estimate

    @cached_property
    def _steps(self) -> Steps:
        outcomes, windows = self._framed()
        return turnbull(outcomes if windows else self._outcomes, windows)

    @cached_property
    def _firm_steps(self) -> Steps:
        outcomes, windows = self._framed()
        return firm_turnbull(outcomes if windows else self._outcomes, windows)

    @of_points
    def cdf(self, x: ArrayLike) -> Floats:
        """Turnbull's estimate of P(X <= x), given that X lies where some row could see it.

        Inside an interval that the data cannot divide, it follows a straight line.

        Args:
            x: A point, or an array of them.

        Returns:
            A float for each point.
        """
        return evaluate(x, lambda x: self._steps.level_at(self._steps.cdf, x), 0.0, 1.0)

    @of_points
    def sf(self, x: ArrayLike) -> Floats:
        """Turnbull's estimate of P(X > x), which is 1 - `cdf`.

        Args:
            x: A point, or an array of them.

        Returns:
            A float for each point.
        """
        return evaluate(x, lambda x: self._steps.level_at(self._steps.sf, x), 1.0, 0.0)

    @cached_property
    def band(self) -> float:
        """The largest `cdf_distance` that these data do not reject.

        For n values in bins it is 1.36 / sqrt(n), or 0.02 if that is more. It is wider where few
        units are at risk, and where intervals overlap.
        """
        return self._firm_steps.band

    def cdf_distance(self, dist: Distribution) -> float:
        """The largest distance between a CDF and Turnbull's estimate, where that is defined.

        With late entry or a cutoff, both are taken given that X lies where enough units could
        show it: from when 20 have entered, or 1% if that is more, and likewise to the last cutoffs.

        Args:
            dist: A distribution, such as a fit's `dist`.

        Returns:
            The distance, to be set beside `band`.
        """
        return self._firm_steps.distance(distribution_of(dist))

    # As a target

    def goal(self, match: Match | None, discrete: bool | None) -> Goal:
        """What a fit is to meet: always the shape, since the moments are unknown."""
        if match not in (None, "shape"):
            raise InvalidInputError(
                f"intervals do not give moments, so match={match} cannot be met: use match='shape'"
            )
        if discrete:
            raise InvalidInputError(
                "intervals are fitted as durations: for discrete=True, give the counts as Samples"
            )
        # A cutoff hides positive values alone, so the share of zeros then overstates their mass.
        is_biased = self.zero_mass and self.cutoff is not None and (self.cutoff < np.inf).any()
        return Goal(None, False, None if is_biased else self.zero_mass, self.notes)

    def errors(self, dist: Distribution, tail: float | None = None) -> dict[str, float]:
        """How far a distribution is from these data: `cdf_error`."""
        return {"cdf_error": self.cdf_distance(dist)}

    def remarks(self, dist: Distribution, match: Match) -> tuple[str, ...]:
        """What a user should know about a fit: what is extrapolated."""
        return _remarks.said(
            _remarks.extrapolated_mean(self._outcomes, dist),
            _remarks.unseen_share(self._windows, dist),
        )
