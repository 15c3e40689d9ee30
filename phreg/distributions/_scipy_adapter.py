"""A phreg distribution dressed as a SciPy one."""

import functools
from typing import Any

import numpy as np

_SHARED = ("cdf", "sf", "logcdf", "logsf", "ppf", "isf")


def as_scipy(dist: Any) -> Any:
    """A frozen `rv_continuous` or `rv_discrete` that passes each call on."""
    least, most = dist.support()
    if not dist.discrete and dist.zero_mass:
        least = -5e-324  # SciPy takes the CDF at the lower end to be 0
    own_state = np.random.default_rng()  # else SciPy would draw from NumPy's global one
    return _family(dist.discrete)(dist, a=least, b=most, name="phreg", seed=own_state)()


@functools.cache
def _family(discrete: bool) -> Any:
    import scipy.stats  # slow to import

    base: Any = scipy.stats.rv_discrete if discrete else scipy.stats.rv_continuous

    class Adapter(base):  # type: ignore[misc]
        def __new__(cls, *args: Any, **keywords: Any) -> "Adapter":
            return object.__new__(cls)

        def __init__(self, source: Any, **keywords: Any) -> None:
            self.source = source
            super().__init__(**keywords)

        def __reduce__(self) -> tuple[Any, ...]:
            return _unfrozen, (self.source,)

        def _updated_ctor_param(self) -> dict[str, Any]:
            return {**super()._updated_ctor_param(), "source": self.source}

        def _stats(self) -> Any:
            return self.source.stats("mvsk")

        def _munp(self, n: Any) -> Any:
            return self.source.moment(np.asarray(n).item())

        def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
            return self.source.rvs(size, random_state)

    def expect(
        self: Any,
        func: Any = None,
        args: Any = (),
        loc: float = 0,
        scale: float = 1,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **keywords: Any,
    ) -> Any:
        """SciPy integrates the density, which leaves out a mass at zero."""
        lb, ub = -np.inf if lb is None else lb, np.inf if ub is None else ub
        ends = np.maximum([lb, ub], loc)
        total = base.expect(self, func, args, loc, scale, *ends, **keywords)
        mass = self.source.zero_mass * (lb <= loc <= ub)
        total += mass and mass * (func(loc) if func else loc)
        return total / (mass - np.diff(self.sf(ends, loc, scale))[0]) if conditional else total

    if not discrete:
        Adapter.expect = expect

    def passed_on(name: str) -> Any:
        return lambda self, x: getattr(self.source, name)(x)

    for name in _SHARED + (("pmf", "logpmf") if discrete else ("pdf", "logpdf")):
        setattr(Adapter, f"_{name}", passed_on(name))
    return Adapter


def _unfrozen(source: Any) -> Any:
    return as_scipy(source).dist
