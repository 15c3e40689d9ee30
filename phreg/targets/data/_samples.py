"""A target given by measurements."""

from functools import cached_property
from typing import ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from phreg._arguments import Flags, Floats, read_only, whole_number
from phreg._errors import InvalidInputError
from phreg._wording import counted
from phreg.distributions._base import Distribution, distribution_of
from phreg.distributions._vectorised import evaluate, of_levels, of_points
from phreg.targets._target import COUNTS_RULE, Goal, Kind, Match, default_count
from phreg.targets.data import _remarks
from phreg.targets.data._intake import Intake, require_rows
from phreg.targets.data._rows import Rows, loglik_of_rows
from phreg.targets.data._steps import Steps, complete, product_limit
from phreg.targets.data._summary import Summary, summarise
from phreg.targets.data._units import amount
from phreg.targets.moments._moments import MOST_MOMENTS, Moments


class _Tally(NamedTuple):
    """The distinct values, with the weight that ended at each and that which was censored."""

    points: Floats
    ended: Floats
    censored: Floats


@attrs.frozen(init=False, repr=False, eq=False)
class Samples:
    """Measured durations or counts.

    Masked values and values of weight 0 are left out, and time spans are taken in seconds; `notes`
    says so.

    Args:
        values: Numbers or time spans: a list, an array, a generator, or one column of pandas,
            polars or Arrow.
        weights: How many observations each value stands for.
        censored: True for a value that is only known to be exceeded.

    Raises:
        InvalidInputError: If a value is missing, infinite or negative, or none is left.

    Examples:
        >>> lives = Samples([2, 5, 8], weights=[3, 1, 6], censored=[False, False, True])
        >>> print(lives)
        10 values in 3 rows, 6 censored
        >>> print(lives.sf(5).round(3))
        0.6
    """

    kind: ClassVar[Kind] = "samples"

    values: Floats
    weights: Floats | None
    censored: Flags | None
    notes: tuple[str, ...]
    _lines: NDArray[np.integer] | None

    def __init__(
        self, values: ArrayLike, weights: ArrayLike | None = None, censored: ArrayLike | None = None
    ) -> None:
        intake = Intake("values", values)
        marks = None if censored is None else intake.numbers("censored", censored)
        counts = intake.weights(weights)
        intake.require_durations("values", intake.first)
        flags = None
        if marks is not None:
            is_flag = (marks == 0) | (marks == 1)
            intake.require("censored", marks, is_flag, "it must be True or False, or 1 or 0")
            flags = intake.kept(marks == 1)
        self.__attrs_init__(
            read_only(intake.kept(intake.first) + 0.0),  # which turns -0.0 into 0.0
            None if counts is None else intake.kept(counts),
            flags if flags is not None and flags.any() else None,
            intake.notes,
            None if intake.lines is None else intake.kept(intake.lines),
        )

    def __len__(self) -> int:
        return len(self.values)

    def __str__(self) -> str:
        text, weights = counted(len(self), "value"), np.ones(len(self))
        if self.weights is not None and (self.weights % 1.0).any():  # shares, which count nothing
            text = counted(len(self), "weighted value")
        elif self.weights is not None:
            weights = self.weights
            text = (
                f"{amount(self.size)} value{'s' * (self.size > 1)} in {counted(len(self), 'row')}"
            )
        if self.censored is None:
            return text
        return f"{text}, {amount(weights[self.censored].sum())} censored"

    def __repr__(self) -> str:
        return f"<Samples: {self}>"

    @cached_property
    def size(self) -> float:
        """The number of observations: of values, or the sum of their weights."""
        return len(self) if self.weights is None else float(self.weights.sum())

    def summary(self, count: int = 3) -> Summary:
        """The size, the zeros and the first `count` moments, in a form that merges.

        Args:
            count: How many moments it keeps.

        Returns:
            A summary, which `fit` takes in place of the data.

        Raises:
            InvalidInputError: If values are censored.
        """
        if whole_number("the number of moments", count) > MOST_MOMENTS:
            raise InvalidInputError(f"at most {MOST_MOMENTS} moments are matched, not {count}")
        if self.censored is not None:
            raise InvalidInputError(
                f"{amount(self._tally.censored.sum())} values are censored, so the moments are "
                "unknown: use match='shape'"
            )
        return summarise(self.values, self.weights, int(count))

    def moments(self, count: int = 3) -> Moments:
        """The first moments of the empirical distribution.

        Args:
            count: How many.

        Returns:
            The moments, with the variance divided by n and not by n - 1.

        Raises:
            InvalidInputError: If values are censored.
        """
        return self.summary(count).moments(count)

    def goal(self, match: Match | None, discrete: bool | None) -> Goal:
        """What a fit is to meet: by default moments, or the shape if values are censored."""
        if discrete:
            whole = self.values == np.floor(self.values)
            require_rows("values", self.values, whole, COUNTS_RULE, self._lines)
        if match == "shape" or (match is None and self.censored is not None):
            moments = None
        else:
            moments = self.moments(match or default_count(discrete))
        return Goal(moments, bool(discrete), self.zero_mass, self.notes)

    def errors(self, dist: Distribution, tail: float | None = None) -> dict[str, float]:
        """How far a distribution is from these data: `cdf_error`."""
        return {"cdf_error": self.cdf_distance(dist)}

    def remarks(self, dist: Distribution, match: Match) -> tuple[str, ...]:
        """What a user should know about a fit of these data.

        That is: whether the values look rounded or are correlated, and whether the fit misses the
        share of zeros or extrapolates its mean.
        """
        coarse = None if dist.discrete else _remarks.coarse_values(self._steps, self.size)
        is_trace = self.weights is None and self.censored is None
        return _remarks.said(
            coarse,
            _remarks.missed_zeros(dist, match, self.zero_mass, self.size),
            None if self.censored is None else _remarks.extrapolated_mean(self._rows(), dist),
            _remarks.correlated(self.values) if is_trace else None,
        )

    # The empirical distribution: Kaplan and Meier's, where values are censored

    @cached_property
    def zero_mass(self) -> float:
        """The share of exact zeros."""
        zero = self.values == 0
        if not zero.any():
            return 0.0
        weights = np.ones(len(self)) if self.weights is None else self.weights
        observed = zero if self.censored is None else zero & ~self.censored
        return float(weights[observed].sum() / weights.sum())

    @cached_property
    def _tally(self) -> _Tally:
        if self.weights is None and self.censored is None:
            points, counts = np.unique(self.values, return_counts=True)
            return _Tally(points, counts.astype(float), np.zeros(len(points)))
        points, place = np.unique(self.values, return_inverse=True)
        weights = np.ones(len(self)) if self.weights is None else self.weights
        lost = np.zeros(len(self)) if self.censored is None else weights * self.censored
        totals = [np.bincount(place, part).astype(float) for part in (weights - lost, lost)]
        return _Tally(points, *totals)

    def _rows(self) -> Rows:
        """The distinct exact values, and then the distinct censored ones."""
        points, ended, censored = self._tally
        if self.censored is None:
            return Rows(points, points, ended)
        upper = np.append(points, np.full(len(points), np.inf))
        weights = np.append(ended, censored)
        return Rows(np.tile(points, 2), upper, weights).where(weights > 0.0)

    @cached_property
    def _steps(self) -> Steps:
        points, ended, censored = self._tally
        if self.censored is None:
            return complete(points, points, ended)
        return product_limit(points, points, ended, np.cumsum((ended + censored)[::-1])[::-1])

    @of_points
    def cdf(self, x: ArrayLike) -> Floats:
        """The empirical P(X <= x); with censoring, Kaplan and Meier's estimate.

        Args:
            x: A point, or an array of them.

        Returns:
            A float for each point.
        """
        return evaluate(x, lambda x: self._steps.level_at(self._steps.cdf, x), 0.0, 1.0)

    @of_points
    def sf(self, x: ArrayLike) -> Floats:
        """The empirical P(X > x).

        Args:
            x: A point, or an array of them.

        Returns:
            A float for each point.
        """
        return evaluate(x, lambda x: self._steps.level_at(self._steps.sf, x), 1.0, 0.0)

    @of_levels
    def ppf(self, q: ArrayLike) -> Floats:
        """The least value at which the empirical CDF reaches q; else the largest value.

        Args:
            q: A level, or an array of them.

        Returns:
            A float for each level: NaN if it lies outside [0, 1].
        """

        return evaluate(
            q, lambda q: np.where(q <= 1.0, self._steps.quantile(q), np.nan), np.nan, np.nan
        )

    @cached_property
    def band(self) -> float:
        """The largest `cdf_distance` of a fit of durations that these data do not reject.

        For n values it is 1.36 / sqrt(n), or 0.02 if that is more, plus half the largest share
        of equal values above 0. With censoring it is wider where few are still at risk.
        """
        return self._steps.band

    def cdf_distance(self, dist: Distribution) -> float:
        """The largest distance between the empirical CDF and a law's, over the data's range.

        Args:
            dist: A distribution, such as a fit's `dist`.

        Returns:
            Kolmogorov's distance, to be set beside `band`.
        """
        return self._steps.distance(distribution_of(dist))

    def loglik(self, dist: Distribution) -> float:
        """The log-likelihood of a distribution.

        A value adds its log density, a zero or a count its log probability, and a censored value
        the log probability of exceeding it.

        Args:
            dist: A distribution, such as a fit's `dist`.

        Returns:
            The sum over the values, with their weights; -inf if the law rules one out.

        Examples:
            >>> from phreg import Chain
            >>> round(Samples([1, 2, 4], censored=[0, 0, 1]).loglik(Chain.exponential(1)), 9)
            -7.0
        """
        return loglik_of_rows(distribution_of(dist), self._rows())
