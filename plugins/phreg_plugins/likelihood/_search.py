"""The likeliest durations: the objective of each order, and its lines as distributions."""

import functools
import math
from collections.abc import Iterator
from typing import cast

import numpy as np

from phreg import Chain, Distribution, Intervals, Request, Samples, Solution
from phreg_plugins._lines.driver import Choice, zero_mass_of
from phreg_plugins._lines.growth import Effort
from phreg_plugins._lines.likeliest import Likeliest
from phreg_plugins._lines.line import Line
from phreg_plugins._lines.orders import Rung
from phreg_plugins.likelihood._objective import Likelihood, TableLikelihood
from phreg_plugins.likelihood._observations import Observations
from phreg_plugins.likelihood._table import bin_width

_FINER = 4.0  # orders are compared in bins this much narrower, which err 256 times less
_MOST_WORK = 3e6  # of a table at an order, which then takes some hundreds of megabytes


def has_open_mass(request: Request, data: Samples | Intervals) -> bool:
    """Whether the mass at zero depends on the line: a cutoff hides positive values, but no zero."""
    is_cut = isinstance(data, Intervals) and data.cutoff is not None
    return is_cut and data.zero_mass > 0.0 and not request.zero_mass_required


class Durations(Likeliest):
    """With `unround`, tied values are spread over the width to which they were rounded."""

    name = "likelihood"
    effort = Effort(steps=50)

    def __init__(self, request: Request, data: Samples | Intervals, unround: bool = False) -> None:
        self.observed = observed = Observations(data, unround)
        super().__init__(request, data, observed.size, observed.unit)
        mass = None if has_open_mass(request, data) else zero_mass_of(request)
        self._table = functools.lru_cache(4)(functools.partial(TableLikelihood, observed, mass))

    def likelihood(self, order: int) -> Likelihood:
        """In bins that resolve a line of this order."""
        return Likelihood(self.observed, self._table(bin_width(order)), self.limits, order)

    def drafts(self, most: int) -> Iterator[Rung]:
        """As far as memory allows."""
        for rung in super().drafts(most):
            yield rung
            if not self._affords(bin_width(rung.order), rung.order):
                return

    def _affords(self, width: float, order: int) -> bool:
        """A table holds a weight for each of its rows and each point of the contour."""
        rows = len(self._table(width).weights)
        return rows * math.sqrt(order) * (self.observed.log_span + 3.0) <= _MOST_WORK

    def judged(self, rung: Rung) -> Rung:
        """In finer bins, and without the penalties."""
        width = bin_width(rung.order)
        finer = width / _FINER if self._affords(width / _FINER, rung.order) else width
        with np.errstate(all="ignore"):
            loglik = self._table(finer)(rung.line).loglik
            if math.isnan(loglik):  # a row at the edge of what has digits
                loglik = self._table(width)(rung.line).loglik
        return rung._replace(loss=-loglik * self.size)

    def shortest_time(self) -> float:
        """The least value."""
        return self.observed.quantile(0.0)

    def default(self) -> Choice | None:
        """With a note on any rounding that was undone."""
        choice, note = super().default(), self.observed.rounding_note
        return choice and Choice(choice.rung, [*choice.notes, *filter(None, [note])])

    def distribution(self, line: Line) -> Chain:
        """In the unit of the data."""
        return line.chain(self.unit, self._table(bin_width(line.order)).zero_mass(line))

    def params(self, line: Line, dist: Distribution) -> dict[str, object]:
        """An entry for each phase."""
        rates = np.repeat(line.rates / self.unit, line.lengths.round().astype(int))
        return {"alpha": cast(Chain, dist).alpha.tolist(), "rates": rates.tolist()}

    def solution(self, rung: Rung, line: Line, notes: list[str]) -> Solution:
        """With the distance between the log-likelihood of the data and that of the table."""
        found = super().solution(rung, line, notes)
        in_table = -rung.loss - self.observed.exact_size * math.log(self.unit)
        error = abs(found.quality["loglik"] - in_table)
        return found._replace(quality={**found.quality, "binning_error": error})
