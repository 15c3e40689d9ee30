"""A target given as a distribution."""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from phreg._arguments import Floats, positive_number, whole_number
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution
from phreg.distributions._vectorised import evaluate, of_levels, of_points
from phreg.targets._target import COUNTS_RULE, Goal, Kind, Match, default_count
from phreg.targets.laws import _distances
from phreg.targets.laws._below_zero import mass_below_zero
from phreg.targets.laws._black_box import BlackBox, Function
from phreg.targets.laws._goal import finite_part
from phreg.targets.laws._in_steps import InSteps, Rounding
from phreg.targets.laws._law_moments import LawMoments, law_moments, own_moments
from phreg.targets.laws._remarks import not_counts
from phreg.targets.laws._scipy_laws import of_distribution, of_functions
from phreg.targets.laws._survey import Points, Side, Survey
from phreg.targets.moments._moments import MOST_MOMENTS, Moments


class Law:
    """A distribution on [0, inf) to be matched.

    `fit` makes one of any distribution that it is given. Make one yourself to fit a formula, or
    to measure how far a fit is from it. A function may take scalars only, and it is checked
    wherever it is used. A mass below zero of up to 1e-9 is taken off, with a note.

    Args:
        dist: A SciPy distribution of either style, or a phreg distribution.
        cdf: P(X <= x), in place of `dist`.
        sf: P(X > x). Give `cdf`, `sf` or both, since each keeps the digits of one tail.
        pdf: The density, if it is at hand.
        logsf: log P(X > x), for a tail past underflow.
        support: The least and the greatest possible value.

    Raises:
        InvalidInputError: If the law can be negative, or both `dist` and functions are given.
        InvalidTargetError: If a function gives NaN, falls, or is no CDF in another way.

    Examples:
        >>> import numpy as np
        >>> law = Law(sf=lambda x: np.exp(-np.sqrt(x)))
        >>> print(law.moments())
        mean 2, scv 5, skewness 6.61876
    """

    kind: ClassVar[Kind] = "law"

    def __init__(
        self,
        dist: object = None,
        *,
        cdf: Function | None = None,
        sf: Function | None = None,
        pdf: Function | None = None,
        logsf: Function | None = None,
        support: tuple[float, float] | None = None,
    ) -> None:
        given = {"cdf": cdf, "sf": sf, "pdf": pdf, "logsf": logsf}
        functions = {name: function for name, function in given.items() if function is not None}
        if dist is not None and (functions or support is not None):
            raise InvalidInputError("give a Law either a distribution or functions, not both")
        if dist is None and cdf is None and sf is None:
            raise InvalidInputError("a Law needs a distribution, or cdf= or sf=")
        source = of_functions(functions, support) if dist is None else of_distribution(dist)
        self._dist, self._source = dist, source
        self._functions = {name: BlackBox(name, each) for name, each in source.functions.items()}
        self._survey = Survey(source, self._functions, mass_below_zero(source, self._functions))
        self._moments: dict[int, LawMoments] = {}
        self._tail_points: dict[float, Points] = {}
        if dist is None:
            self._survey.landmarks  # noqa: B018 (a faulty function is better refused now than later)

    def __reduce__(self) -> tuple[object, ...]:
        if self._dist is not None:
            return Law, (self._dist,)
        return object.__new__, (Law,), vars(self)

    def __str__(self) -> str:
        return self._source.name

    def __repr__(self) -> str:
        return f"<Law: {self}>"

    @property
    def discrete(self) -> bool:
        """Whether it is known to be a discrete distribution."""
        return self._source.discrete

    @property
    def zero_mass(self) -> float:
        """P(X = 0)."""
        return self._survey.zero_mass

    @property
    def resolution(self) -> tuple[float, float]:
        """The absolute noise in the CDF and in the sf: 1e-15 for one that is 1 less the other."""
        return self._survey.cdf_noise, self._survey.sf_noise

    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value, as far as they are known."""
        least, most = self._source.support
        return max(least, 0.0), most

    def moments(self, count: int = 3) -> Moments | None:
        """The first moments, as far as they are finite.

        Those that the distribution reports are used if its CDF bears them out to 1e-7.
        Otherwise they are summed or integrated.

        Args:
            count: How many are wanted, up to 30.

        Returns:
            Those of them that are finite, or None if the mean is not.
        """
        return self._found_moments(count).moments

    def _found_moments(self, count: int) -> LawMoments:
        if (count := whole_number("the number of moments", count)) > MOST_MOMENTS:
            raise InvalidInputError(f"at most {MOST_MOMENTS} moments are matched, not {count}")
        if isinstance(self._dist, Distribution):
            return LawMoments(own_moments(self._dist, count))
        if count not in self._moments:
            own = self._dist.moments(count) if isinstance(self._dist, InSteps) else None
            self._moments[count] = (
                LawMoments(own) if own else law_moments(self._source, self._survey, count)
            )
        return self._moments[count]

    # Evaluation

    @of_points
    def cdf(self, x: ArrayLike) -> Floats:
        """P(X <= x).

        Args:
            x: A number, or an array of any shape.

        Returns:
            The probability at each `x`.
        """
        return evaluate(x, lambda x: self._survey.tail("cdf", x), 0.0, 1.0)

    @of_points
    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x).

        Args:
            x: A number, or an array of any shape.

        Returns:
            The probability at each `x`.
        """
        return evaluate(x, lambda x: self._survey.tail("sf", x), 1.0, 0.0)

    @of_points
    def logsf(self, x: ArrayLike) -> Floats:
        """log P(X > x), past underflow if the law can give it."""

        def logs(x: Floats) -> Floats:
            known = self._functions["logsf"].probe(x) if "logsf" in self._functions else np.nan
            kept = np.minimum(known - math.log1p(-self._survey.removed), 0.0)
            return np.where(np.isnan(known), np.log(self._survey.tail("sf", x)), kept)

        return evaluate(x, logs, 0.0, -np.inf)

    @of_points
    def pdf(self, x: ArrayLike) -> Floats:
        """The density: the law's own, or else a difference quotient, good to about 1e-6.

        Args:
            x: A number, or an array of any shape.

        Returns:
            The density at each `x`.
        """

        def own(x: Floats) -> Floats:
            return self._functions["pdf"](x, most=np.inf) / (1.0 - self._survey.removed)

        def quotient(x: Floats) -> Floats:
            median = self._survey.quantile("cdf", np.array([(1.0 + self.zero_mass) / 2]))
            step = np.where(x > 0, 1e-5 * x, 1e-7 * median)
            left, right = np.maximum(x - step, 0.0), x + step
            upper = self.sf(left) - self.sf(right)
            mass = np.where(self.cdf(x) < 0.5, self.cdf(right) - self.cdf(left), upper)
            return np.asarray(np.maximum(mass, 0.0) / (right - left))

        return evaluate(x, own if "pdf" in self._functions else quotient, 0.0, 0.0)

    @of_levels
    def ppf(self, q: ArrayLike) -> Floats:
        """The least x with cdf(x) >= q. At 0 and 1, the ends of the support.

        Args:
            q: A level from 0 to 1, or an array of them.

        Returns:
            The quantile at each level, and NaN for a level outside that range.
        """
        return evaluate(q, lambda q: self._quantile("cdf", q), np.nan, np.nan)

    @of_levels
    def isf(self, q: ArrayLike) -> Floats:
        """The least x with sf(x) <= q. At 1 and 0, the ends of the support."""
        return evaluate(q, lambda q: self._quantile("sf", q), np.nan, np.nan)

    def _quantile(self, side: Side, levels: Floats) -> Floats:
        x = self._survey.quantile(side, levels)
        least, most = self.support()
        at_least, at_most = levels == float(side == "sf"), levels == float(side == "cdf")
        if at_least.any():
            is_stated = self._source.support[0] > -math.inf or self._dist is not None
            x[at_least] = least if is_stated else self._survey.first_value
        if most < math.inf or self._dist is not None:
            x[at_most] = most
        return np.where(levels > 1.0, np.nan, x)

    def in_steps(self, step: float = 1, how: Rounding = "nearest") -> "Law":
        """The law of the number of whole steps, such as a delay in days, for a fit of counts.

        Args:
            step: The length of a step.
            how: "nearest", with halves going up; "down"; "up"; or "dates", the difference of two
                calendar dates when the start falls at any time of its day. That keeps the mean.

        Returns:
            A law on 0, 1, 2, ...

        Raises:
            InvalidInputError: If `how` is none of these, or the median is over 1e12 steps.

        Examples:
            >>> import scipy.stats
            >>> days = Law(scipy.stats.gamma(2.5, scale=1.5)).in_steps(how="dates")
            >>> print(round(days.zero_mass, 3), round(days.moments(1).mean, 9))
            0.022 3.75
        """
        return Law(InSteps(self, step, how))

    # Judging a fit

    def cdf_distance(self, dist: Distribution) -> float:
        """The largest distance between this CDF and another law's.

        It is sought on about 1,000 points that show this law, and then around each peak.

        Args:
            dist: The distribution to judge.

        Returns:
            The largest |dist.cdf(x) - cdf(x)|.
        """
        return _distances.cdf_distance(self._survey, dist)

    def tail_error(self, dist: Distribution, tail: float) -> float:
        """The worst relative error of another law's survival function, down to a probability.

        Args:
            dist: The distribution to judge.
            tail: The least survival probability that counts, between 0 and 1.

        Returns:
            The largest |dist.sf(x) / sf(x) - 1| over the x with sf(x) >= tail.

        Raises:
            InvalidInputError: If `tail` is no such probability, or lies where this law's
                survival function has no digits.
        """
        if not (tail := positive_number("tail", tail)) < 1.0:
            raise InvalidInputError(f"tail is a probability, so below 1, not {tail:g}")
        if tail < 1e-10 and tail < (least := 1e3 * self._survey.sf_noise):
            raise InvalidInputError(
                f"tail is {tail:g}, but the survival function of {self} is 1 - cdf, which has "
                f"too few digits below {least:g}: raise tail, or give Law(sf=...)"
            )
        if tail not in self._tail_points:
            self._tail_points[tail] = _distances.tail_points(self._survey, tail)
        return _distances.tail_error(self._survey, self._tail_points[tail], dist, tail)

    def left_tail_error(self, dist: Distribution, left_tail: float) -> float:
        """The worst relative error of another law's CDF, down to a probability.

        Args:
            dist: The distribution to judge.
            left_tail: The least value of the CDF that counts, between 0 and 1.

        Returns:
            The largest |dist.cdf(x) / cdf(x) - 1| over the x with cdf(x) >= left_tail.

        Raises:
            InvalidInputError: If `left_tail` is no such probability, or lies where this law's
                CDF has no digits.
        """
        if not (left_tail := positive_number("left_tail", left_tail)) < 1.0:
            raise InvalidInputError(f"left_tail is a probability, so below 1, not {left_tail:g}")
        return _distances.left_tail_error(self._survey, dist, left_tail)

    # As a target

    def goal(self, match: Match | None, discrete: bool | None) -> Goal:
        """What a fit is to meet: by default moments, or the shape if too few are finite."""
        discrete = self.discrete if discrete is None else discrete
        if discrete and (fraction := self._source.first_fraction()) is not None:
            raise InvalidInputError(
                f"{self} takes fractions, such as {fraction:.12g}, but {COUNTS_RULE}: pass "
                "discrete=False, or fit Law(law).in_steps(how='nearest')"
            )
        found = LawMoments(None)
        if match != "shape":
            count = match or default_count(discrete)
            found = finite_part(str(self), self._found_moments(count), count, bool(match), discrete)
        removed = f"A mass of {self._survey.removed:.2g} below zero was taken off {self}."
        notes = (*found.notes, removed) if self._survey.removed else found.notes
        return Goal(found.moments, discrete, self.zero_mass, notes)

    def errors(self, dist: Distribution, tail: float | None = None) -> dict[str, float]:
        """How far a distribution is from this law: `cdf_error`, and with a tail `tail_error`."""
        errors = {"cdf_error": self.cdf_distance(dist)}
        return errors if tail is None else {**errors, "tail_error": self.tail_error(dist, tail)}

    def remarks(self, dist: Distribution, match: Match) -> tuple[str, ...]:
        """What a user should know about a fit: that it takes durations for counts."""
        remark = not_counts(self, dist)
        return (remark,) if remark else ()
