"""What a picture holds: the fits, what they are drawn against, and where to look."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypedDict, cast

import numpy as np

from phreg._arguments import Floats
from phreg._wording import phases
from phreg.distributions._base import Distribution, distribution_of
from phreg.distributions._internals import natural_unit, scaled_moments
from phreg.plot._canvas import COLOURS, literal
from phreg.targets._coercion import as_target
from phreg.targets.data._estimate import estimate_of
from phreg.targets.data._intervals import Intervals
from phreg.targets.data._quantiles import Quantiles
from phreg.targets.data._rows import log_chance
from phreg.targets.data._samples import Samples
from phreg.targets.laws._law import Law
from phreg.targets.laws._record import as_fitted

_DASHES = ("--", "-.", ":", (0, (8, 3)), (0, (3, 1, 1, 1, 1, 1)))
_CURVE_POINTS = 600
_LONG_TAIL = {0.5: 25.0, 0.9: 4.5}  # p99.5 over these quantiles; an exponential has 7.6 and 2.3
_NARROW = 0.3  # the 1st percentile over the 99th, from which on 0 is left out of the picture


class Style(TypedDict):
    """How the line of one fit is drawn."""

    color: str
    ls: str | tuple[int, tuple[int, ...]]


class Curve(NamedTuple):
    """A fitted law, with its entry in the legend and its style."""

    dist: Distribution
    label: str
    style: Style


class Scene:
    """The fitted laws, and the data, law or quantiles that they are drawn against, if any.

    Truncated data show a part of the range alone, so the fits are then drawn given that part.
    """

    def __init__(self, subject: object, target: object) -> None:
        fits = list(subject) if isinstance(subject, Sequence) and len(subject) else [subject]
        self.dists = [distribution_of(fit) for fit in fits]
        self._methods = [getattr(fit, "method", "") for fit in fits]
        asked = getattr(getattr(fits[0], "_details", None), "keywords", None) or {}
        self.tail: float | None = asked.get("tail")
        self.left_tail: float | None = asked.get("left_tail")
        self.discrete = self.dists[0].discrete
        target = getattr(fits[0], "target", None) if target is None else as_target(target)
        self.data = target if isinstance(target, Samples | Intervals) else None
        self.steps = None if self.data is None else estimate_of(self.data)
        self.law = cast(Law, as_fitted(target)) if isinstance(target, Law) else None
        self.quantiles = target if isinstance(target, Quantiles) else None
        self.label = _label(target)

    @property
    def is_partial(self) -> bool:
        """Whether the target is data of which some are not known exactly."""
        data = self.data
        return isinstance(data, Intervals) or (data is not None and data.censored is not None)

    def curves(self) -> Iterator[Curve]:
        """Each distinct law. Methods often reach one law by other roads."""
        alike: dict[tuple[str, ...], list[tuple[str, Distribution]]] = {}
        for method, dist in zip(self._methods, self.dists, strict=True):
            figures = dist.order, dist.mean(), *scaled_moments(dist, 8, natural_unit(dist))
            alike.setdefault(tuple(f"{x:.8g}" for x in figures), []).append((method, dist))
        repeated = len(set(self._methods)) < len(self._methods)
        for i, ((method, dist), *others) in enumerate(alike.values()):
            name = f"{method or 'fit'} and {len(others)} more" if others else method or "fit"
            label = name if dist.discrete and not repeated else f"{name}, {phases(dist.order)}"
            dashes = _DASHES[(i - 1) % len(_DASHES)] if i else "-"  # so that none hides the first
            yield Curve(dist, literal(label), Style(color=COLOURS[i % len(COLOURS)], ls=dashes))

    # The fits, given what the data could show

    def visible(self, dist: Distribution) -> float:
        """The probability of the range that the data could show."""
        return self.steps.visible(dist) if self.steps else 1.0

    def sf(self, dist: Distribution, x: Floats) -> Floats:
        """P(X > x), given that range."""
        if not (self.steps and self.steps.is_truncated):
            return dist.sf(x)
        inside = np.clip(x, self.steps.start, np.nextafter(self.steps.end, 0.0))
        chances = np.exp(log_chance(dist, inside, np.full(x.shape, self.steps.end)))
        return chances / self.visible(dist)

    def ppf(self, dist: Distribution, levels: Floats) -> Floats:
        """The quantiles, given that range."""
        return self.steps.ppf_of(dist, levels) if self.steps else dist.ppf(levels)

    @property
    def condition(self) -> str:
        """That range, as it follows the bar of a conditional probability; empty if it is all."""
        if not (self.steps and self.steps.is_truncated):
            return ""
        return " | " + self.steps.window("\u2264")

    # Where to look

    def quantile(self, level: float) -> float:
        """Of the positive values that the target shows, or else of the first fit's."""
        if self.steps:
            zeros = self.steps.level_at(self.steps.cdf, np.zeros(1))
            x = self.steps.quantile(zeros + (self.steps.reach - zeros) * level)[0]
        else:
            law = self.law or self.dists[0]
            x = law.ppf(law.zero_mass + (1.0 - law.zero_mass) * level)
        return float(x) if 0.0 < x < np.inf else 1.0

    @cached_property
    def in_logs(self) -> bool:
        """Whether the body would be squeezed against 0 on a linear axis."""
        far = self.quantile(0.995)
        long = any(far > ratio * self.quantile(level) for level, ratio in _LONG_TAIL.items())
        return long and not self.discrete

    @cached_property
    def start(self) -> float:
        """Where a linear axis begins: at 0, unless the values are narrow and far from it."""
        low, high = self.quantile(0.002), self.quantile(0.99)
        earliest = self.steps.start if self.steps else 0.0
        zeros = self.discrete and (self.data or self.law or self.dists[0]).zero_mass > 0.01
        if zeros or low == high or self.quantile(0.01) < _NARROW * high:
            return earliest
        return max(low - 0.2 * (high - low), earliest)

    def end(self, level: float) -> float:
        """A little past this quantile; for censored data, past all that was watched."""
        x = self.quantile(level)
        if self.steps and self.steps.reach < 0.98:
            x = self.steps.last or x
        elif self.quantiles:
            x = max(x, self.quantiles.points[self.quantiles.levels <= level].max(initial=0.0))
        room = 0.05 * x if self.in_logs else 0.1 * (x - self.start)
        return min(x + room, self.steps.end if self.steps else np.inf)

    def grid(self, end: float, in_logs: bool, least: float = 0.01) -> Floats:
        """The points at which the curves are drawn. In logs they begin before this quantile."""
        if in_logs:
            x = np.geomspace(min(self.quantile(least) / 1.5, end / 10.0), end, _CURVE_POINTS)
        else:
            x = np.linspace(self.start, end, _CURVE_POINTS)
        return np.unique(np.maximum(x, in_logs).round()) if self.discrete else x


def _label(target: object) -> str:
    text = str(target)
    if len(text) > 36:
        text = text.split(":")[0].split(";")[0] if isinstance(target, Intervals) else text
    if len(text) > 36:
        text = "data" if isinstance(target, Samples | Intervals) else "target"
    return literal(text)
