"""Requests beside those of the manual, where a new or a better method could take over."""

import itertools

_MOMENTS = ["mean=2", "mean=2, scv=0.3", "mean=2, scv=4", "moments=[1, 2, 5.5]"]
_MOMENTS += ["moments=[1, 3, 20]", "moments=[1, 3, 20, 230]"]
_MOMENTS += [f"mean=4, var={var}, discrete=True" for var in (0.5, 3, 4, 4.5, 10, 60)]
_LIMITS = ["", "order=3", "max_order=2", "max_order=6", "max_order=2, relax=True"]
_LIMITS += ["zero_mass=0.2", "zero_mass='free'", "form='coxian'", "max_stiffness=5"]

_SHAPES = ["gamma(2.5), match=5", "lognorm(0.5), match=4", "gamma(2.5), tol=0.01"]
_SHAPES += ["weibull_min(0.7), match='shape', order=3", "lomax(3), tail=1e-3, order=3"]
_SHAPES += ["uniform(), match='shape', order=4", "gamma(2), bound='larger', order=3"]
_SHAPES += ["nbinom(3, 0.4), match='shape', order=2", "poisson(3)", "lomax(1.5), max_order=3"]

REQUESTS = [
    "import phreg, scipy.stats",
    *(
        f"phreg.fit({m}, {limit})".replace(", )", ")")
        for m, limit in itertools.product(_MOMENTS, _LIMITS)
    ),
    *(f"phreg.fit(scipy.stats.{shape})" for shape in _SHAPES),
]
