"""Fitting the resamples of one fit's data, by any method and through public keywords alone.

Refits at the order that the data chose would measure the noise of that fit and not its bias: the
fewest phases that are nearly as likely as the best can be far off in a low percentile. So richer
fits of the data are made once, and the resamples start from each of them in turn.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from phreg._arguments import Floats, shown
from phreg._errors import InvalidInputError, NoFitError, PhregError, PluginError
from phreg._wording import counted, phases
from phreg.contract._request import Progress
from phreg.distributions._base import Distribution
from phreg.fitting._front import fit
from phreg.fitting._many import fit_many
from phreg.results._fit import Fit, keywords_of
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._remarks import correlated
from phreg.targets.data._resampling import Population
from phreg.targets.data._samples import Samples
from phreg.targets.moments._moments import Moments

Refit: TypeAlias = Distribution | PhregError

_MOST_PHASES = 1000  # of a richer fit, which bounds the cost of its search
_SEARCH_SHARE = 0.1  # of the progress, for the richer fits or the batch
_SMALL_SAMPLE = 100
_LARGEST_SIZE = 2.0**53


class _Start(NamedTuple):
    """The keywords of a refit, and the fit of all the data from which it starts."""

    keywords: dict[str, Any]
    guess: Distribution | None


class Refitter:
    """The refits of one fit, and `notes` on what their intervals leave out."""

    def __init__(self, original: object) -> None:
        if not isinstance(original, Fit):
            raise InvalidInputError(
                f"bootstrap takes fits, such as phreg.fit(data), not {shown(original)}"
            )
        self._fit, self._data = original, _sample_of(original)
        if (keywords := keywords_of(original)) is None:
            raise InvalidInputError(
                "this fit was saved without its requirements or its registry, so resamples cannot "
                "be fitted in the same way: fit its target again"
            )
        self._keywords = dict(keywords)
        self.notes = _notes_on(self._data)

    def refits(self, seeds: Sequence[int], report: Progress) -> list[Refit]:
        """For each seed, the fit of its resample, or why there is none."""
        report(0.0, "resampling")
        whole = Population.of(self._data)
        rows = whole.merged(self._fit.dist.discrete)
        known: list[Distribution | None] = [None] * len(seeds)
        if self._fit.moments is None:
            # A resample that no pinned order serves, such as counts that are all 0, starts afresh.
            starts, afresh = self._starts(report), [_Start(self._keywords, None)]
            if rows is not whole and _ignores_weights(rows, starts[0]):
                rows = whole
        else:
            matched = counted(self._fit.moments.count, "moment")
            self.notes.append(
                f"The intervals cover only the noise in the {matched} that the fit matches. For a "
                "percentile, or any other answer that depends on the shape, use match='shape'."
            )
            starts, afresh = [_Start(self._keywords, None)], []
            known = self._in_one_batch(rows, seeds, report)
        refits: list[Refit] = []
        for turn, (seed, dist) in enumerate(zip(seeds, known, strict=True)):
            from_here = starts[turn % len(starts) :] + afresh
            refits.append(_refit(rows.resample(seed), *from_here) if dist is None else dist)
            done = _SEARCH_SHARE + (1.0 - _SEARCH_SHARE) * len(refits) / len(seeds)
            report(min(done, 1.0), f"resample {len(refits):,} of {len(seeds):,}")
        return refits

    def _in_one_batch(
        self, rows: Population, seeds: Sequence[int], report: Progress
    ) -> list[Distribution | None]:
        """The fits of moments that `fit_many` can give. It has no form, nor a preferred mass."""
        keywords, count = self._keywords, self._keywords["match"]
        prefers_mass = (
            self._data.zero_mass and not keywords["discrete"] and "zero_mass" not in keywords
        )
        if "form" in keywords or prefers_mass:
            return [None] * len(seeds)
        # The variance of narrow data would lose its digits in a raw moment.
        names = ("mean", "var", "skewness")[:count] if count <= 3 else ("raw",)
        table: list[Moments] = []
        for seed in seeds:
            report(_SEARCH_SHARE * len(table) / len(seeds) / 2.0, "resampling")
            table.append(cast(Samples, rows.resample(seed).data()).moments(count))
        given: dict[str, Any] = {
            "moments" if n == "raw" else n: [getattr(m, n) for m in table] for n in names
        }

        def fitting(fraction: float, message: str) -> None:
            report(_SEARCH_SHARE * (1.0 + fraction) / 2.0, message)

        return fit_many(progress=fitting, **(given | keywords)).dists()

    def _starts(self, report: Progress) -> list[_Start]:
        """The fit itself, and richer ones as far as the caller and the method allow."""
        dist, order = self._fit.dist, self._fit.order
        as_asked = {**self._keywords, "method": self._fit.method}
        # Once there is an order, `tol` has done its work; the ties of a resample could defeat it.
        pinned = {name: value for name, value in as_asked.items() if name != "tol"}
        most = min(pinned.get("order") or pinned.get("max_order") or _MOST_PHASES, _MOST_PHASES)
        own = _Start({**pinned, "order": order}, dist)
        starts = [own]
        has_cancelled = False

        def searching(_: float, message: str) -> None:
            nonlocal has_cancelled
            has_cancelled = True
            report(0.0, message)
            has_cancelled = False

        try:
            for richer in sorted({min(k, most) for k in _richer_orders(order)}):
                keywords = {**pinned, "order": max(richer, order)}
                found = fit(self._data, progress=searching, guess=starts[-1].guess, **keywords)
                starts.append(_Start(keywords, found.dist))
        except (NoFitError, PluginError, InvalidInputError):
            if has_cancelled:
                raise
            if len(starts) == 1:  # the method takes no order, so each resample chooses its own
                return [_Start(as_asked, dist)]
        if most <= order:
            self.notes.append(
                f"Every resample was fitted with {phases(order)}, so the intervals show the noise "
                "of such a fit, and not how far it is from the true shape."
                + (" Leave out order= and max_order= to cover both." * (most < _MOST_PHASES))
            )
        return starts


def _richer_orders(order: int) -> tuple[int, ...]:
    return 2 * order + 4, 3 * order + 12


def _refit(rows: Population, start: _Start, *richer: _Start) -> Refit:
    """A resample may need more phases than the data did, as for the moments that it is to keep."""
    try:
        found: Fit = fit(rows.data(), guess=start.guess, **start.keywords)
    except PhregError as error:
        return _refit(rows, *richer) if richer else error
    return found.dist


def _ignores_weights(rows: Population, start: _Start) -> bool:
    """Whether a method that served plain rows would be misled by merged ones."""
    counts = cast(Floats, rows.counts)
    tilted = rows._replace(counts=np.ceil(counts * np.linspace(1.0, 1.02, rows.rows)))
    found = _refit(rows, start)
    return isinstance(found, PhregError) or found == _refit(tilted, start)


def _sample_of(original: Fit) -> Samples | Intervals:
    """The data of a fit, or an error that says why it has none to draw from."""
    data = original.target
    if isinstance(data, str):
        raise InvalidInputError(
            f"a saved fit keeps only the description of its target ({data}), so there is nothing "
            "to resample: fit the data again"
        )
    if not isinstance(data, Samples | Intervals):
        what = {"law": "a law", "quantiles": "quantiles"}.get(data.kind, "moments alone")
        raise InvalidInputError(
            f"a confidence interval needs a sample to draw from, but this is a fit of {what} "
            f"({data}): fit the measurements themselves"
        )
    if data.weights is not None and (fractions := data.weights[data.weights % 1.0 > 0.0]).size:
        raise InvalidInputError(
            f"a weight is {fractions[0]:.12g}, but a confidence interval needs weights that count "
            "observations: shares do not say how large the sample is"
        )
    if not 2 <= data.size <= _LARGEST_SIZE:
        raise InvalidInputError(
            f"a confidence interval needs from 2 to {_LARGEST_SIZE:.0e} values, not {data.size:g}"
        )
    return data


def _notes_on(data: Samples | Intervals) -> list[str]:
    notes = []
    if data.size < _SMALL_SAMPLE:
        notes.append(
            f"With only {data.size:.0f} values, an interval holds the truth less often than its "
            "confidence says: a resample has nothing that the data lack."
        )
    if isinstance(data, Samples) and data.weights is None and correlated(data.values):
        notes.append(
            "Successive values are correlated, but the resamples take them as independent. If "
            "their order is that of time, the intervals may be much too narrow."
        )
    return notes
