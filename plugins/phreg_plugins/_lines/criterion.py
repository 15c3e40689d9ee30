"""The default order for data: the fewest phases that are nearly as likely as the best.

The yardstick is the best fit of any order by an information criterion. A few more phases cost the
user little, so the margin below it is small at low orders. Hundreds cost much, so they must buy a
difference that one can see.
"""

import math
import numbers
from collections.abc import Iterable
from typing import NamedTuple

import phreg
from phreg_plugins._lines.orders import Rung, has_stalled

OPTIONS = {
    "criterion": "'bic' (the default) or 'aic', which admits more parameters",
    "margin": "the log-likelihood for each value that the default may give up to save phases",
}

_LEAST_MARGIN = 2.0  # in log-likelihood: what chance gives one parameter in 5% of samples
_MARGIN_A_PHASE, _MOST_MARGIN = 0.0004, 0.02  # for each value
_SETTLED = 0.5  # the share of the margin that more phases must gain, for the search to go on


def criteria(loglik: float, parameters: int, size: float) -> dict[str, float]:
    """The log-likelihood of `size` observations, with Akaike's and the Bayesian criterion."""
    return {
        "loglik": loglik,
        "aic": 2.0 * parameters - 2.0 * loglik,
        "bic": parameters * math.log(max(size, 2.0)) - 2.0 * loglik,
    }


class Rule(NamedTuple):
    """The choice among rungs whose loss is minus the log-likelihood of `size` observations."""

    criterion: str
    margin: float | None
    size: float

    @staticmethod
    def of(request: phreg.Request, size: float) -> "Rule":
        """The rule that a request's options set."""
        criterion, margin = request.options.get("criterion", "bic"), request.options.get("margin")
        if not isinstance(criterion, str) or criterion not in ("aic", "bic"):
            raise phreg.InvalidInputError(f"criterion is {criterion!r}, but must be 'aic' or 'bic'")
        if margin is None:
            return Rule(criterion, None, size)
        is_number = isinstance(margin, numbers.Real) and not isinstance(margin, bool)
        if not (is_number and 0.0 <= margin < math.inf and int(margin) < 1e300):
            raise phreg.InvalidInputError(f"margin is {margin!r}, but must be a number from 0 up")
        return Rule(criterion, float(margin), size)

    def allowance(self, phases: int) -> float:
        """The log-likelihood that a fit with so many phases may give up."""
        if self.margin is not None:
            return self.size * self.margin
        margin = max(_LEAST_MARGIN, self.size * _MARGIN_A_PHASE * phases)
        # Of a few values, the least margin would be all that they say about the shape.
        return min(margin, self.size * _MOST_MARGIN)

    def cost(self, rung: Rung) -> float:
        """The criterion, in units of log-likelihood."""
        return criteria(-rung.loss, rung.line.free_parameters, self.size)[self.criterion] / 2.0

    def yardstick(self, rungs: Iterable[Rung]) -> Rung | None:
        """The best by the criterion. No more rungs are read once it has settled.

        It has when a doubling of the order gained little, and the last step promises no more.
        """
        best = last = None
        reached, progress_at = math.inf, 0
        for rung in rungs:
            best = min(best or rung, rung, key=self.cost)
            margin = max(self.allowance(rung.order), _LEAST_MARGIN)
            if self.cost(best) < reached - _SETTLED * margin:
                reached, progress_at = self.cost(best), rung.order
            elif last and has_stalled(rung.order, progress_at):
                doublings = math.log2(rung.order / last.order)
                if self.cost(last) - self.cost(rung) < margin * doublings:
                    break
            last = rung
        return best

    def accepts(self, rung: Rung, yardstick: Rung) -> bool:
        """Whether a rung is within the margin of the yardstick."""
        return rung.loss <= yardstick.loss + self.allowance(rung.line.order)
