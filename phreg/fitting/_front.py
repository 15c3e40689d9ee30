"""`fit`, `compare` and `frontier`."""

from collections.abc import Mapping
from typing import Any, Literal, Unpack, overload

import attrs
from numpy.typing import ArrayLike

from phreg._errors import InvalidInputError
from phreg.contract._registry import Registry
from phreg.contract._request import Bound, Form, Progress, Request
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._continuous import Continuous
from phreg.distributions.counts._discrete import Discrete
from phreg.fitting._frontier import trace_frontier
from phreg.fitting._keywords import Keywords, make_request
from phreg.fitting._selection import observed, select, select_all
from phreg.results._comparison import Comparison
from phreg.results._fit import Fit
from phreg.targets._coercion import as_target
from phreg.targets._target import Match, Target
from phreg.targets.data._quantiles import Quantiles
from phreg.targets.moments._moments import Moments

MOMENT_KEYWORDS = ("moments", "mean", "var", "std", "cv", "scv", "skewness")


@overload
def fit(
    target: object = None, *, discrete: Literal[False] | None = None, **keywords: Unpack[Keywords]
) -> Fit[Continuous]: ...
@overload
def fit(
    target: object = None, *, discrete: Literal[True], **keywords: Unpack[Keywords]
) -> Fit[Discrete]: ...
@overload
def fit(target: object = None, *, discrete: bool | None, **keywords: Unpack[Keywords]) -> Fit: ...
def fit(
    target: object = None,
    *,
    moments: ArrayLike | None = None,
    mean: float | None = None,
    var: float | None = None,
    std: float | None = None,
    cv: float | None = None,
    scv: float | None = None,
    skewness: float | None = None,
    match: Match | None = None,
    discrete: bool | None = None,
    method: str | None = None,
    options: Mapping[str, object] | None = None,
    max_order: int | None = None,
    order: int | None = None,
    zero_mass: float | Literal["free"] | None = None,
    max_stiffness: float | None = None,
    tol: float | None = None,
    bound: Bound | None = None,
    relax: bool = False,
    registry: Registry | None = None,
    progress: Progress | None = None,
    quantiles: Mapping[float, float] | None = None,
    form: Form | None = None,
    tail: float | None = None,
    left_tail: float | None = None,
    keep: int | None = None,
    guess: Fit | Distribution | None = None,
) -> Fit:
    """The smallest phase-type or count distribution that matches a target.

    Args:
        target: Data, a distribution, SciPy's `CensoredData`, or a `Moments`, `Samples`,
            `Summary`, `Intervals`, `Quantiles` or `Law`.
        moments: In place of a target, the raw moments E X, E X^2, ...
        mean: In place of a target, the mean. It may also go with `quantiles`.
        var: With `mean`, the variance. Give at most one of this, `std`, `cv` and `scv`.
        std: With `mean`, the standard deviation.
        cv: With `mean`, the standard deviation over the mean.
        scv: With `mean`, the variance over the squared mean.
        skewness: With `mean` and a measure of spread, the skewness.
        match: A number of moments, or "shape". By default all that are given; three of data or
            a law, two if discrete. `tol`, `bound`, `tail`, `left_tail`, `keep`, censored data,
            intervals and quantiles imply "shape".
        discrete: Fit on 0, 1, 2, ... By default only for a discrete law.
        method: Use this method alone.
        options: The method's own options.
        max_order: At most this many phases; 1,000,000 by default. A search has a lower default.
        order: Exactly this many phases.
        zero_mass: Require this P(X = 0), or take "free" for whatever saves phases. By default
            the target's own is preferred.
        max_stiffness: The largest allowed ratio of fastest to slowest rate.
        tol: The largest allowed distance between the two CDFs; with `tail` or `left_tail`, the
            largest relative error in each tail that is given.
        bound: Be stochastically "larger" or "smaller" than the target.
        relax: If nothing matches within the limits, allow the nearest fit, marked as inexact.
        registry: The methods to choose from; by default all that are installed.
        progress: Called with (fraction, message) during long work. Raise in it to cancel.
        quantiles: In place of a target, levels and their values, such as {0.5: 10, 0.9: 25}.
        form: Require a "coxian", "hyperexponential", "hypoexponential" or "hyper-erlang" law.
            `params` then holds the parameters of that form.
        tail: Judge the fit of a law by the relative error of the survival function, down to
            this probability.
        left_tail: Likewise for the CDF, where the early failures are. It may go with `tail`.
        keep: Fit the shape among the laws that have the first 1, 2 or 3 moments exactly.
        guess: A fit or a distribution for a search to start from. A method may ignore it.

    Returns:
        The verified fit. Its `dist` is the distribution; print it for a report.

    Raises:
        InvalidInputError: No such distribution can exist, or the call is wrong.
        NoFitError: No method can meet the request. The message says what would work.
        PluginError: The method that was asked for by name is at fault.

    Examples:
        >>> fit(moments=[1, 3, 20]).order
        2
        >>> params = fit(mean=1, scv=4, form="hyperexponential").params
        >>> [round(weight, 3) for weight in params["weights"]]
        [0.887, 0.113]
    """
    request = make_request(
        target_of(target, moments, mean, var, std, cv, scv, skewness, quantiles),
        match=match,
        discrete=discrete,
        method=method,
        options=options,
        max_order=max_order,
        order=order,
        zero_mass=zero_mass,
        max_stiffness=max_stiffness,
        tol=tol,
        bound=bound,
        relax=relax,
        registry=registry,
        progress=progress,
        form=form,
        tail=tail,
        left_tail=left_tail,
        keep=keep,
        guess=guess,
    )
    return select(request)


@overload
def compare(
    target: object = None, *, discrete: Literal[False] | None = None, **keywords: Unpack[Keywords]
) -> Comparison[Continuous]: ...
@overload
def compare(
    target: object = None, *, discrete: bool | None, **keywords: Unpack[Keywords]
) -> Comparison: ...
def compare(target: object = None, **keywords: Any) -> Comparison:
    """A fit by every method that can meet a request, best first.

    Args:
        target: As for `fit`.
        **keywords: Those of `fit`.

    Returns:
        The fits, by place or by the name of their method. It prints as a table.

    Raises:
        InvalidInputError: No such distribution can exist, or the call is wrong.
        NoFitError: No method can meet the request.

    Examples:
        >>> [(fit.method, fit.order) for fit in compare(moments=[1, 2, 5.5])][:3]
        [('ec-positive', 3), ('aph-minimal', 3), ('mixed-erlang', 4)]
    """
    return Comparison(tuple(select_all(request_of(target, **keywords))))


@overload
def frontier(
    target: object = None, *, discrete: Literal[False] | None = None, **keywords: Unpack[Keywords]
) -> Comparison[Continuous]: ...
@overload
def frontier(
    target: object = None, *, discrete: bool | None, **keywords: Unpack[Keywords]
) -> Comparison: ...
def frontier(target: object = None, **keywords: Any) -> Comparison:
    """What each further phase buys: fits of a shape with growing orders, from one search.

    Each fit is better than the last: more likely for data, and otherwise of less error.

    Args:
        target: Data, intervals, quantiles or a law, as for `fit`.
        **keywords: Those of `fit`. The frontier ends at `max_order` or `order`, or with the first
            fit that meets `tol`.

    Returns:
        The fits, smallest first. It prints as a table, and plots as error against phases.

    Raises:
        InvalidInputError: The target has no shape, or the call is wrong.
        NoFitError: No method can fit this shape.

    Examples:
        >>> fits = frontier([0.8, 1.1, 1.4, 1.9, 2.0, 2.6, 3.3, 4.7], max_order=3)
        >>> [fit.order for fit in fits]
        [1, 2, 3]
    """
    if (match := keywords.pop("match", None)) is not None and not (
        isinstance(match, str) and match == "shape"
    ):
        raise InvalidInputError(f"a frontier fits the shape, so it cannot go with match={match}")
    if target is None and keywords.get("quantiles") is None:
        raise InvalidInputError("a frontier needs data or a law: moments do not fix a shape")
    request = request_of(target, match="shape", **keywords)
    request = attrs.evolve(request, order=None, max_order=request.order or request.max_order)
    return Comparison(tuple(observed(request, lambda: trace_frontier(request))), is_frontier=True)


def request_of(target: object, **keywords: Any) -> Request:
    """The request that `fit` makes of these arguments."""
    known = {name: keywords.pop(name, None) for name in (*MOMENT_KEYWORDS, "quantiles")}
    return make_request(target_of(target, **known), **keywords)


def target_of(
    target: object,
    moments: ArrayLike | None,
    mean: float | None,
    var: float | None,
    std: float | None,
    cv: float | None,
    scv: float | None,
    skewness: float | None,
    quantiles: Mapping[float, float] | None = None,
) -> Target:
    """The target of a call, from its first argument or the keywords that stand in for it."""
    if target is None and quantiles is None:
        if mean is var is std is cv is scv is skewness is None:
            return Moments(moments)
        return Moments(moments, mean=mean, var=var, std=std, cv=cv, scv=scv, skewness=skewness)
    values = moments, mean, var, std, cv, scv, skewness, quantiles
    named = zip((*MOMENT_KEYWORDS, "quantiles"), values, strict=True)
    given = [name for name, value in named if value is not None]
    if target is None and quantiles is not None:
        if others := [name for name in given if name not in ("mean", "quantiles")]:
            raise InvalidInputError(
                f"of the moments only mean= goes with quantiles, not {others[0]}="
            )
        return Quantiles(quantiles, mean)
    if given:
        raise InvalidInputError(f"give either a target or {given[0]}=, not both")
    return as_target(target)
