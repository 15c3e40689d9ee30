"""The seeded requests that a plugin is checked on."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from phreg.targets.data._intervals import Intervals
from phreg.targets.data._samples import Samples

_LIMITS: list[dict[str, Any]] = [
    {"zero_mass": "free"},
    {"zero_mass": 0.0},
    {"zero_mass": 0.1},
    {"max_order": 3},
    {"order": 4},
    {"max_stiffness": 30.0},
    {"max_order": 3, "relax": True},
]


class Case(NamedTuple):
    """The keywords of a call of `fit`, and its target if it has one.

    That is `data`; or intervals from `data` to `upper`; or the gamma law with this shape and unit.
    """

    keywords: dict[str, Any]
    data: tuple[float, ...] = ()
    upper: tuple[float, ...] = ()
    gamma: float | None = None
    unit: float = 1.0

    def stretched(self, factor: float) -> "Case":
        """The same request in another unit of time."""
        keywords = dict(self.keywords)
        if "mean" in keywords:
            keywords["mean"] *= factor
        if "moments" in keywords:
            keywords["moments"] = [m * factor**k for k, m in enumerate(keywords["moments"], 1)]
        if "quantiles" in keywords:
            keywords["quantiles"] = {q: x * factor for q, x in keywords["quantiles"].items()}
        data, upper = (tuple(x * factor for x in column) for column in (self.data, self.upper))
        return Case(keywords, data, upper, self.gamma, self.unit * factor)

    def beside_another(self) -> "Case":
        """As the second row of a table, since an array hook may go wrong only where rows differ."""
        other = {"mean": 2.0, "scv": 0.7, "var": 3.0, "skewness": 2.5}
        return Case({k: [other[k], v] if k in other else v for k, v in self.keywords.items()})

    def target(self) -> object:
        """The first argument of `fit`."""
        if self.upper:
            return Intervals(self.data, self.upper)
        if self.gamma is None:
            return Samples(self.data) if self.data else None
        import scipy.stats  # slow to import

        return scipy.stats.gamma(self.gamma, scale=self.unit)

    def call(self, method: str, function: str = "fit") -> str:
        """As Python source."""
        arguments = [
            f"{key}={value!r}" for key, value in {**self.keywords, "method": method}.items()
        ]
        law = [f"scipy.stats.gamma({self.gamma}, scale={self.unit})"] if self.gamma else []
        data = [repr(list(self.data))] if self.data else []
        if self.upper:
            data = [f"phreg.Intervals({data[0]}, {list(self.upper)})".replace("inf", "1e999")]
        function = "fit_many" if isinstance(self.keywords.get("mean"), list) else function
        return f"phreg.{function}({', '.join([*law, *data, *arguments])})"


def cases(seed: int) -> Iterator[Case]:
    """Moments, counts, data and laws."""
    rng = np.random.default_rng(seed)
    for i, row in enumerate(moment_rows(rng)):
        for count in (3, 2, 1) if i % 10 == 0 else (3, 2):
            keywords = dict(list(row.items())[:count])
            yield Case(keywords)
            yield Case({**keywords, **_LIMITS[i % len(_LIMITS)]})
    for count in range(4, 9):
        sigma = float(rng.uniform(0.3, 1.0))
        yield Case({"moments": [math.exp((k * sigma) ** 2 / 2) for k in range(1, count + 1)]})
    yield from (Case({**row, "discrete": True}) for row in count_rows(rng))
    data = tuple(rng.gamma(2.0, size=30).round(3).tolist())
    for values in data, (0.0, 0.0, *data):
        yield from (Case({"match": match}, values) for match in (2, 3, 5))
        yield Case({"match": "shape", "order": 3}, values)
    yield Case({"match": "shape", "max_order": 4}, data)
    yield Case({"match": 3}, gamma=2.5)
    yield Case({"match": "shape", "order": 4}, gamma=2.5)
    yield Case({"tol": 0.05}, gamma=1.5)
    yield Case({"left_tail": 1e-3, "order": 3}, gamma=1.5)
    yield Case({"keep": 2, "order": 3}, gamma=1.5)
    yield Case({"keep": 2, "order": 4}, data)
    yield from (Case({"bound": side, "order": 4}, gamma=2.0) for side in ("larger", "smaller"))


def cases_for_a_scope(seed: int) -> Iterator[Case]:
    """Forms, far tails, intervals, quantiles and more counts: for a plugin with a scope."""
    rng = np.random.default_rng(seed)
    data = tuple(rng.gamma(2.0, size=30).round(3).tolist())
    for form, scv, skewness in [
        ("coxian", 0.4, 2.0),
        ("hyperexponential", 3.0, 6.0),
        ("hypoexponential", 0.4, 1.4),
        ("hyper-erlang", 0.4, 1.4),
    ]:
        yield Case({"mean": 1.0, "scv": scv, "form": form})
        yield Case({"mean": 1.0, "scv": scv, "skewness": skewness, "form": form})
        yield Case({"match": "shape", "max_order": 2, "form": form}, data)
        yield Case({"match": "shape", "max_order": 2, "form": form}, gamma=1.5)
    yield Case({"tail": 1e-4, "order": 3}, gamma=0.7)
    yield Case({"quantiles": {0.5: 10.0, 0.9: 25.0}, "max_order": 4})
    yield Case({"quantiles": {0.25: 1.0, 0.5: 2.5, 0.99: 30.0}, "mean": 5.0, "max_order": 4})
    lower = tuple(float(math.floor(x)) for x in data)
    upper = tuple(math.inf if i % 7 == 0 else x + 1.0 for i, x in enumerate(lower))
    yield Case({"order": 2}, lower, upper)
    yield Case({"match": "shape", "max_order": 3, "discrete": True}, lower)
    yield Case({"keep": 2, "max_order": 4, "discrete": True}, lower)
    for mean, var, mass in (2.0, 6.0, 0.4), (3.0, 2.0, 0.0), (40.0, 4000.0, 0.6), (2.0, 1.0, 0.9):
        yield Case({"mean": mean, "var": var, "discrete": True, "zero_mass": mass})


def moment_rows(rng: np.random.Generator) -> Iterator[dict[str, float]]:
    """A mean, an scv and a skewness: first on and beside the borders, then anywhere."""
    points = [(0.0, 0.0), (1.0, 0.0)]
    for k in (1, 2, 3, 10):
        for scv in (1 / k, (1 + 1e-9) / k, (1 - 1e-9) / k):
            points += [(scv, share * 2.0 * math.sqrt(scv)) for share in (1.0, 0.5, 2.0)]
    for low, high in [(-1.5, 1.5)] * 40 + [(-4.0, 6.0)] * 12:
        scv, gap = (10.0 ** rng.uniform([low, -1.5], [high, 1.5])).tolist()
        points.append((scv, ((1 + scv) ** 2 * (1 + gap * min(scv, 1.0)) - 1 - 3 * scv) / scv**1.5))
    for i, (scv, skewness) in enumerate(points):
        mean = 10.0 ** float(rng.uniform(-30, 30)) if i % 3 == 2 else 1.0
        yield {"mean": mean, "scv": scv, "skewness": skewness}


def count_rows(rng: np.random.Generator) -> Iterator[dict[str, float]]:
    """A mean and a variance of a count."""
    pairs = [(0.0, 0.0), (3.0, 0.0), (0.25, 0.1875), (2.5, 0.25), (4.0, 4.0), (2.0, 6.0)]
    pairs += [(m, m * d + 0.25) for m, d in (10.0 ** rng.uniform(-1, 2, (24, 2))).tolist()]
    return ({"mean": mean, "var": var} for mean, var in pairs)
