"""A target given by a few quantiles."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import ClassVar

import attrs
import numpy as np

from phreg._arguments import Floats, finite_number, positive_number, read_only, shown
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution, distribution_of
from phreg.targets._target import Goal, Kind, Match
from phreg.targets.data._intake import Intake


@attrs.frozen(init=False, repr=False, eq=False)
class Quantiles:
    """Levels and their values: a report's p50, p90 and p99, or a paper's median and quartiles.

    `levels` and `points`, the value at each, are rising arrays. Time spans are taken in seconds;
    `notes` says so.

    Args:
        quantiles: The value at each level, in any order. A level lies between 0 and 1.
        mean: The mean, if it is known.

    Raises:
        InvalidInputError: If a level lies outside (0, 1), the values do not rise with their
            levels, or no distribution with these quantiles has this mean.

    Examples:
        >>> print(Quantiles({0.5: 10, 0.9: 25, 0.999: 80}, mean=13))
        p50 = 10, p90 = 25, p99.9 = 80, mean 13
    """

    kind: ClassVar[Kind] = "quantiles"

    levels: Floats
    points: Floats  # not `values`, which a method written for `Samples` would take for data
    mean: float | None
    notes: tuple[str, ...]

    def __init__(self, quantiles: Mapping[float, float], mean: float | None = None) -> None:
        if not hasattr(quantiles, "items") or not len(quantiles):
            raise InvalidInputError(
                "quantiles must map one or more levels to their values, as {0.5: 10, 0.9: 25} "
                f"does, not {shown(quantiles)}"
            )
        keys, given = zip(*quantiles.items(), strict=True)
        levels = np.array([_level(key) for key in keys])
        for level, value in zip(levels, given, strict=True):
            if isinstance(value, str | bool | Collection):
                raise InvalidInputError(
                    f"the value at level {level:.12g} must be one number, not {shown(value)}"
                )
        intake = Intake("quantiles", list(given))
        if mean is not None:
            mean = positive_number("mean", intake.duration("mean", mean))
        order = np.argsort(levels, kind="stable")
        levels, values = read_only(levels[order]), read_only(intake.first[order])
        _require_rising(levels, values)
        if mean is not None:
            _require_possible(levels, values, mean)
        self.__attrs_init__(levels, values, mean, intake.notes)

    def __len__(self) -> int:
        return len(self.levels)

    def __str__(self) -> str:
        parts = [
            f"{level_name(p)} = {x:.6g}" for p, x in zip(self.levels, self.points, strict=True)
        ]
        if len(parts) > 6:
            parts = [f"{len(parts):,} quantiles from {parts[0]} to {parts[-1]}"]
        return ", ".join(parts if self.mean is None else [*parts, f"mean {self.mean:.6g}"])

    def __repr__(self) -> str:
        return f"<Quantiles: {self}>"

    def quantile_error(self, dist: Distribution) -> float:
        """The worst relative error of a distribution's quantiles at these levels.

        Args:
            dist: A distribution, such as a fit's `dist`.

        Returns:
            The largest of |fitted quantile / value - 1|.

        Examples:
            >>> from phreg import Chain
            >>> round(Quantiles({0.5: 1.0}).quantile_error(Chain.exponential(1)), 4)
            0.3069
        """
        return float(np.abs(distribution_of(dist).ppf(self.levels) / self.points - 1.0).max())

    def cdf_distance(self, dist: Distribution) -> float:
        """The largest distance between a distribution's CDF at these values and their levels.

        Args:
            dist: A distribution, such as a fit's `dist`.

        Returns:
            The distance, which `tol` bounds.
        """
        return float(np.abs(distribution_of(dist).cdf(self.points) - self.levels).max())

    # As a target

    def goal(self, match: Match | None, discrete: bool | None) -> Goal:
        """What a fit is to meet: always the shape, since the moments are unknown."""
        if match not in (None, "shape"):
            raise InvalidInputError(
                f"quantiles do not give moments, so match={match} cannot be met: use match='shape'"
            )
        if discrete:
            raise InvalidInputError(
                "quantiles are fitted as durations: for discrete=True, give the counts themselves, "
                "or their mean and variance"
            )
        return Goal(None, False, 0.0, self.notes)

    def errors(self, dist: Distribution, tail: float | None = None) -> dict[str, float]:
        """How far a distribution is from these: `cdf_error` and `quantile_error`."""
        return {"cdf_error": self.cdf_distance(dist), "quantile_error": self.quantile_error(dist)}

    def remarks(self, dist: Distribution, match: Match) -> tuple[str, ...]:
        """What the fit assumes past the last level."""
        level, value = float(self.levels[-1]), float(self.points[-1])
        rarer = (1.0 - level) / 10.0
        known = "nothing" if self.mean is None else "only what the mean leaves"
        tail = (
            f"Past {level_name(level)} = {value:.6g} the quantiles say {known}, so the tail is an "
            f"assumption: the fit has an exponential one, with {level_name(1.0 - rarer)} = "
            f"{dist.isf(rarer):.3g}. The true tail may be far from it."
        )
        return (tail,)


def level_name(level: float) -> str:
    """A level as a percentile, such as p99.9."""
    return f"p{100.0 * level:.12g}"


def _level(key: object) -> float:
    level = finite_number("a level", key)
    if not 0.0 < level < 1.0:
        advice = f": for {level:g}%, write {level / 100:.12g}" if 1.0 < level < 100.0 else ""
        if level in (0.0, 1.0, 100.0):
            advice = ": a phase-type law has no least or greatest value"
        raise InvalidInputError(f"the level {level:.12g} must lie strictly between 0 and 1{advice}")
    return level


def _require_rising(levels: Floats, values: Floats) -> None:
    pairs = list(zip(levels.tolist(), values.tolist(), strict=True))
    for level, value in pairs:
        if not 0.0 < value < np.inf:
            advice = "; state a share of zeros with zero_mass=" if value == 0.0 else ""
            raise InvalidInputError(
                f"the value at level {level:.12g} is {value:.12g}, but a quantile must be "
                f"positive and finite{advice}"
            )
    for (level, value), (next_level, next_value) in pairwise(pairs):
        if next_level == level:
            raise InvalidInputError(f"the level {level:.12g} is given twice")
        if next_value <= value:
            raise InvalidInputError(
                f"the value at level {next_level:.12g} is {next_value:.12g}, but values must rise "
                f"with their levels, and that at {level:.12g} is {value:.12g}"
            )


def _require_possible(levels: Floats, values: Floats, mean: float) -> None:
    """The mean is least if all between two quantiles lies at the lower. It has no greatest."""
    least = float(values @ np.diff(levels, append=1.0))
    if mean <= least * (1.0 + 1e-12):
        raise InvalidInputError(
            f"the mean is {mean:.12g}, but these quantiles rule that out: every distribution that "
            f"has them has a mean above {least:.12g}"
        )
