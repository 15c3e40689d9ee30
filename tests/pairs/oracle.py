"""Curves, likelihoods and errors from a fit's matrices alone. Nothing here calls phreg."""

import math
from typing import NamedTuple

import numpy as np
import scipy.linalg


class Matrices(NamedTuple):
    """A small phase-type law. For counts, `T` holds the chances of one step."""

    alpha: np.ndarray
    T: np.ndarray
    discrete: bool = False

    @classmethod
    def of(cls, dist):
        dist = dist.to_phase_type() if dist.discrete else dist
        return cls(np.array(dist.alpha), np.array(dist.T), dist.discrete)

    @property
    def zero_mass(self):
        return 1 - self.alpha.sum()

    @property
    def rates(self):
        return self.discrete * np.eye(len(self.T)) - self.T

    def _state(self, x):
        finite = np.where(np.isfinite(x), x, 0)
        if self.discrete:
            steps = [self.alpha]
            while len(steps) <= finite.max():
                steps.append(steps[-1] @ self.T)
            state = np.array(steps)[np.maximum(finite, 0).astype(int)]
        else:
            points, place = np.unique(finite, return_inverse=True)
            state = (self.alpha @ scipy.linalg.expm(self.T * points[:, None, None]))[place]
        return state * np.isfinite(x)[:, None]

    def sf(self, x):
        return self._state(x).sum(axis=1)

    def density(self, x):
        """Or the probability of a count. At 0, the mass there."""
        positive = self._state(x - self.discrete) @ self.rates.sum(axis=1)
        return np.where(x > 0, positive, self.zero_mass)

    def moments(self, count):
        if self.discrete:
            x = np.arange(3000.0)
            return [self.density(x) @ x**k for k in range(1, count + 1)]
        powers = [np.linalg.matrix_power(self.rates, -k) for k in range(1, count + 1)]
        return [math.factorial(k) * (self.alpha @ p).sum() for k, p in enumerate(powers, 1)]

    def slowed(self, factor):
        """Each phase lasts `factor` times as long, but a step at least."""
        if not self.discrete:
            return self._replace(T=self.T / factor)
        rates = self.rates / np.maximum(factor, self.rates.diagonal())[:, None]
        return self._replace(T=np.eye(len(rates)) - rates)

    def with_mass(self, mass):
        return self._replace(alpha=self.alpha * (1 - mass) / self.alpha.sum())

    def has_form(self, form):
        goes_on = np.diag(self.T, 1) / self.rates.diagonal()[:-1]
        is_a_line = not (self.T - np.diag(self.T.diagonal()) - np.diag(np.diag(self.T, 1), 1)).any()
        entered, same_rate = self.alpha[1:] > 0, np.diff(self.T.diagonal()) == 0
        forms = {
            "coxian": not entered.any(),
            "hypoexponential": not entered.any() and np.allclose(goes_on, 1),
            "hyperexponential": not goes_on.any(),
            "hyper-erlang": (
                (goes_on == 0) | (np.isclose(goes_on, 1) & same_rate & ~entered)
            ).all(),
        }
        return is_a_line and forms[form]


class Rows(NamedTuple):
    """Each value lies in (lower, upper], or at both, and was seen only within (entry, cutoff]."""

    lower: np.ndarray
    upper: np.ndarray
    weights: np.ndarray
    entry: np.ndarray
    cutoff: np.ndarray

    def loglik(self, law):
        between = law.sf(self.lower) - law.sf(np.minimum(self.upper, self.cutoff))
        chance = np.where(self.lower == self.upper, law.density(self.lower), between)
        seen = np.where(self.entry > 0, law.sf(self.entry), 1) - law.sf(self.cutoff)
        return self.weights @ np.log(chance / seen)

    def moments(self, count):
        return [np.average(self.lower**k, weights=self.weights) for k in range(1, count + 1)]

    def cdf_error(self, law):
        """The distance from Kaplan and Meier's estimate, on both sides of each of its steps."""
        ended = self.lower == self.upper
        x = np.unique(self.lower[ended])
        x = np.arange(self.lower.max() + 1) if law.discrete else np.union1d(x, [0])
        ends = self.weights @ (ended[:, None] & (self.lower[:, None] == x))
        after = np.cumprod(1 - ends / (self.weights @ (self.lower[:, None] >= x)))
        error = np.abs(law.sf(x) - after).max()
        return error if law.discrete else max(error, np.abs(law.sf(x[1:]) - after[:-1]).max())


class Curve(NamedTuple):
    """A target's survival function on a fine grid, and its first three moments."""

    x: np.ndarray
    sf: np.ndarray
    raw: list

    def moments(self, count):
        return self.raw[:count]

    def errors(self, law, tail=None, left_tail=None):
        """Under their names in `quality`."""
        gap, cdf = np.abs(law.sf(self.x) - self.sf), 1 - self.sf
        errors = {"cdf_error": gap.max()}
        if tail:
            errors["tail_error"] = (gap / self.sf)[self.sf >= tail].max()
        if left_tail:
            errors["left_tail_error"] = (gap[cdf >= left_tail] / cdf[cdf >= left_tail]).max()
        return errors
