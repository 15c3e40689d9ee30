"""The likelihood of a line of durations, as an objective for the search."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phreg_plugins._lines.descent import Assessment, Constraint, Limits
from phreg_plugins._lines.inversion import Inversion, Values
from phreg_plugins._lines.likeliest import scored
from phreg_plugins._lines.line import Floats, Line
from phreg_plugins.likelihood._observations import Observations
from phreg_plugins.likelihood._seeds import seeds_for
from phreg_plugins.likelihood._table import tabulate

_FRAME_WEIGHT = 0.1
_WIDEST_LOG_ODDS = 100.0


class Scores(NamedTuple):
    """The mean log-likelihood, and the derivatives of each row's own."""

    loglik: float
    slopes: Floats


def _scores(found: Values, weights: Floats) -> Scores:
    if not found.trusted.all():
        return Scores(math.nan, found.slopes)
    logs = np.log(found.values) + found.log_scale
    return Scores(float(weights @ logs), found.slopes / found.values[:, None])


class TableLikelihood:
    """The likelihood of the observations in bins of one width, with a mass at zero.

    Without a given `mass`, each line gets its likeliest. `frame` holds the span of all the
    windows, unless that is everywhere.
    """

    def __init__(self, observed: Observations, mass: float | None, width: float) -> None:
        self._observed, self._mass = observed, mass
        seen, cut = observed.windows, observed.truncated
        outcomes = tabulate(observed.condensed if seen is None else observed.outcomes, width)
        self.weights = self._weights = outcomes.rows.weights
        self._outcomes, self.frame = Inversion(*outcomes.rows[:2]), None
        if seen is None:
            return
        first, last = seen.lower.min(keepdims=True), seen.upper.max(keepdims=True)
        if cut.all() and (first > 0.0 or last < np.inf):
            self.frame = Inversion(first, last)
        windows = tabulate(seen, width)
        self._seen, self._windows = windows.rows, Inversion(*windows.rows[:2])
        # The zeros that had a cutoff are one more row, in a bin of their own.
        bin_of_row, bin_of_datum = outcomes.bin_of_row, outcomes.bin_of_datum[cut]
        if zeros := len(seen.weights) - len(bin_of_datum):
            self.weights = np.append(self.weights, seen.weights[-zeros:].sum())
            bin_of_row = np.append(bin_of_row, bin_of_row.max() + 1)
            bin_of_datum = np.append(bin_of_datum, np.full(zeros, bin_of_row[-1]))
        # The share of each row of outcomes that was seen through each row of windows.
        joint = np.zeros((bin_of_row.max() + 1, windows.bin_of_row.max() + 1))
        np.add.at(joint, (bin_of_datum, windows.bin_of_datum), seen.weights)
        joint /= np.bincount(bin_of_row, self.weights)[:, None] * joint.sum(axis=0)
        self._pairing = joint[bin_of_row][:, windows.bin_of_row] * windows.rows.weights

    def __call__(self, line: Line) -> Scores:
        """A value that had to lie in a window counts with its chance given that window.

        All chances are taken over that of a positive value, so that of 0 is the odds of a zero.
        """
        observed = self._observed
        loglik, slopes = _scores(self._outcomes(line), self._weights)
        chances = None if observed.windows is None else self._windows(line)
        if odds := self._odds(chances):
            loglik += observed.zeros * math.log(odds) - observed.watched * math.log1p(odds)
        if chances is None:
            return Scores(loglik, slopes)
        chances = chances._replace(values=chances.values + odds * (self._seen.lower == 0.0))
        windows, given = (
            _scores(chances, self._seen.weights),
            np.zeros((len(self.weights), slopes.shape[1])),
        )
        given[: len(slopes)] = slopes
        return Scores(loglik - windows.loglik, given - self._pairing @ windows.slopes)

    def zero_mass(self, line: Line) -> float:
        """That which goes with a line."""
        if self._mass is not None:
            return self._mass
        odds = self._odds(None if self._observed.windows is None else self._windows(line))
        return odds / (1.0 + odds)

    def _odds(self, chances: Values | None) -> float:
        """The given odds of a zero, or those at which the windows show as many as were seen."""
        from scipy.optimize import brentq  # slow to import

        if self._mass is not None:
            return self._mass / (1.0 - self._mass)
        weights, positive = np.array([self._observed.watched]), np.ones(1)
        if chances is not None:
            from_zero = self._seen.lower == 0.0
            weights = np.append(weights, self._seen.weights[from_zero])
            positive = np.append(positive, np.nan_to_num(chances.values[from_zero]).clip(0.0))

        def surplus(log_odds: float) -> float:
            return float(
                weights @ (1.0 / (1.0 + positive / math.exp(log_odds))) - self._observed.zeros
            )

        if not surplus(-_WIDEST_LOG_ODDS) < 0.0 < surplus(_WIDEST_LOG_ODDS):
            return math.nan
        return math.exp(brentq(surplus, -_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS))


class _Penalty(NamedTuple):
    """An addition to the loss and to its model."""

    loss: float
    rows: Floats
    targets: Floats


class Likelihood:
    """The objective at one order."""

    def __init__(
        self, observed: Observations, table: TableLikelihood, limits: Limits, order: int
    ) -> None:
        self._observed, self._table, self._limits = observed, table, limits
        # Censored data can level off, and a still slower phase would only inflate the mean.
        self._slowest = 0.01 * observed.ended / observed.quantile(1.0)
        self._fastest = 4.0 * order / observed.shortest

    def assess(self, line: Line) -> Assessment:
        """The line within the time scales of the data."""
        line = line._replace(rates=line.rates.clip(self._slowest, self._fastest))
        found = scored(line, *self._table(line), self._table.weights, self._observed.size)
        for loss, rows, targets in filter(None, [self._narrowness(line), self._unseen(line)]):
            found = found._replace(
                loss=found.loss + loss,
                rows=np.vstack([found.rows, rows]),
                targets=np.append(found.targets, targets),
            )
        return found._replace(constraints=self._held(line))

    def _held(self, line: Line) -> tuple[Constraint, ...]:
        """A rate that has reached its bound goes no further."""
        rates, held = line.rates, []
        if rates.min() <= self._slowest:
            held.append(-np.eye(1, 3 * len(rates), int(rates.argmin()))[0])
        if rates.max() >= self._fastest:
            last_fastest = len(rates) - 1 - int(rates[::-1].argmax())
            held.append(np.eye(1, 3 * len(rates), last_fastest)[0])
        return tuple(Constraint(slopes, 0.0, equality=False) for slopes in held)

    def _unseen(self, line: Line) -> _Penalty | None:
        """What a line pays for mass outside every window, of which the data say nothing.

        It is the likelihood of a tenth of an observation that lay inside.
        """
        if self._table.frame is None:
            return None
        loglik, slopes = _scores(self._table.frame(line), np.ones(1))
        slopes[:, 2 * len(line.rates) :] -= 1.0
        weight = _FRAME_WEIGHT / max(self._observed.size, 10.0)
        return _Penalty(-weight * loglik, slopes * math.sqrt(weight), np.sqrt([weight]))

    def _narrowness(self, line: Line) -> _Penalty | None:
        """What a line pays for humps that are too narrow: more than narrowing them can gain.

        A path with start a, whose deviation is exp(-v) of the least, gains at most a v and pays
        2 a v^2 / (v + 0.1).
        """
        if (widths := self._observed.widths) is None:
            return None
        paths, times = line.paths, line.lengths / line.rates
        parts = paths * (times / line.rates)
        variances = parts.sum(axis=1)
        least = np.interp(paths @ times, widths.places, widths.least)
        short = np.maximum(np.log(least) - np.log(variances) / 2.0, 0.0)
        if not short.any():
            return None
        costs = 2.0 * short**2 / (short + 0.1)
        stiffness = line.starts * (short > 0.0) * 2.0 * (short + 0.2) / (short + 0.1) ** 2
        shares = parts / variances[:, None]
        by_step = np.hstack([shares, -shares / 2.0, 0.0 * shares]) * np.sqrt(stiffness)[:, None]
        by_start = np.append(np.zeros(2 * len(costs)), -costs)
        rows, targets = np.vstack([by_step, by_start]), np.append(-short * np.sqrt(stiffness), 1.0)
        return _Penalty(float(line.starts @ costs), rows, targets)

    def seeds(self, order: int) -> Iterator[Line]:
        """Lines that are laid over the data."""
        return seeds_for(self._observed, order, self._limits)
