"""The named forms of a phase-type law, and rewriting a law in one of them.

A mass at zero stays as it is, beside any form.
"""

import math
from collections.abc import Callable
from typing import Literal, TypeAlias, cast

import numpy as np

from phreg._arguments import shown
from phreg._errors import InvalidInputError
from phreg.distributions._base import Distribution
from phreg.distributions._blocks import Block, count_paths, paths, phases_of, visits
from phreg.distributions._count_twins import count_with, twin_of
from phreg.distributions._internals import as_line
from phreg.distributions.checks._matrices import DENSE_LIMIT
from phreg.distributions.continuous._chain import Chain
from phreg.distributions.continuous._line_algebra import (
    Layout,
    canonical,
    canonical_weights,
    run_backward,
)
from phreg.distributions.continuous._phase_type import PhaseType
from phreg.numerics._canonical import erlangs_in_line

FormParams: TypeAlias = dict[str, float | list[float] | list[int]]
_Branches: TypeAlias = dict[tuple[float, int], float]
"""The weight of each Erlang branch, by its rate and length."""

_ROUNDING = 1e-11  # the relative change of the law that a rewriting may bring
_LONGEST_UNMIXED = 200  # phases: in a longer line, branches are not looked for behind its paths
_LONGEST_LISTED = 100  # phases: the parameters of a longer line go by the block


def in_form(dist: Distribution, form: str) -> Distribution | None:
    """The same law written in that form, or None where it has none.

    The order stays, except that branches cannot share phases, which may raise it, and that
    redundant phases may go. Phases that are never entered are kept where the form can hold them.
    """
    if form not in _REWRITERS:
        raise InvalidInputError(f"form is {shown(form)}, not one of {', '.join(_REWRITERS)}")
    if (twin := twin_of(dist)) is not None:
        rewritten = _REWRITERS[form](twin)
        if rewritten is twin or rewritten is None:
            return rewritten and dist
        return count_with(rewritten) if rewritten.order <= DENSE_LIMIT else None
    line = _acyclic(dist)
    return None if line is None else _REWRITERS[form](line)


def form_params(law: Distribution, form: str) -> FormParams:
    """The arguments of the form's constructor in `Chain`, for a law that `in_form` gave.

    A line of over 100 phases is listed by the block, with its `lengths`. A mass at zero comes as
    `zero_mass`, and weights then add up to the rest. A count is always listed by the block.
    """
    dist = cast(Chain, twin_of(law) or law)
    at_zero: FormParams = {"zero_mass": dist.zero_mass} if dist.zero_mass else {}
    if law.discrete:
        lengths, chances, starts, proceed, _ = map(list, zip(*dist.blocks, strict=True))
        line: FormParams = {"lengths": lengths, "chances": chances, "starts": starts, **at_zero}
        return line if form == "hypoexponential" else {**line, "proceed": proceed}
    params: FormParams = {}
    is_mixture = form in ("hyperexponential", "hyper-erlang")
    by_block = is_mixture or dist.order > _LONGEST_LISTED
    steps = Block(*np.array(dist.blocks).T) if by_block else phases_of(dist.blocks)
    if is_mixture:
        params["weights"] = steps.start.tolist()
    if by_block and form != "hyperexponential":
        params["lengths"] = [block.length for block in dist.blocks]
    params["rates"] = steps.rate.tolist()
    if form == "coxian":
        params["proceed"] = steps.proceed[:-1].tolist()
    return params | at_zero


def _acyclic(dist: Distribution) -> Chain | None:
    line = as_line(dist)
    if line is None and isinstance(dist, PhaseType):
        try:
            return dist.to_canonical()
        except InvalidInputError:  # it has a cycle
            return None
    return line


def _coxian(dist: Chain) -> Chain | None:
    line = Layout(dist.blocks, dist.zero_mass)
    if line.has_one_entry:
        return dist
    if line.has_one_exit:
        return Chain(*run_backward(line))
    return Chain(*run_backward(canonical(line))) if dist.order <= DENSE_LIMIT else None


def _hypoexponential(dist: Chain) -> Chain | None:
    if count_paths(dist.blocks) == 1 and all(visits(dist.blocks)):
        return dist
    single = _likeliest_path(dist)
    if single is None and dist.order <= _LONGEST_UNMIXED:  # several paths may be one in disguise
        branches = _hyper_erlang(dist)
        single = _likeliest_path(branches or dist.to_canonical())
    return single


def _likeliest_path(dist: Chain) -> Chain | None:
    """One path, if the others are mere rounding: in their weight, and in the moments too."""
    if count_paths(dist.blocks) > _LONGEST_UNMIXED:
        return None
    ways, started = paths(dist.blocks), math.fsum(block.start for block in dist.blocks)
    best = ways.log_weights.argmax()
    if ways.log_weights[best] - math.log(started) < -_ROUNDING:
        return None
    steps = enumerate(zip(ways.lengths[best], ways.rates[best], strict=True))
    single = Chain([(n, rate, started * (i == 0), 1.0) for i, (n, rate) in steps], dist.zero_mass)
    unit = dist.mean()
    same = np.allclose(single._moments(4, unit), dist._moments(4, unit), rtol=_ROUNDING, atol=0.0)
    return single if same else None


def _hyper_erlang(dist: Chain, longest: Literal[1] | None = None) -> Chain | None:
    if all(not b.proceed and b.length <= (longest or b.length) for b in dist.blocks):
        return dist
    branches = _paths_as_branches(dist)
    if branches is None and dist.order <= _LONGEST_UNMIXED:
        branches = _unmixed(dist, longest)
    if branches is None or (longest and any(length > longest for _, length in branches)):
        return None
    blocks = [(n, rate, weight, 0.0) for (rate, n), weight in sorted(branches.items())]
    unvisited = zip(dist.blocks, visits(dist.blocks), strict=True)
    spare = sum(block.length for block, chance in unvisited if not chance)
    spare = min(spare, dist.order - sum(length for _, length in branches))
    idle_lengths = [1] * spare if longest else [spare] * (spare > 0)
    blocks += [(length, blocks[0][1], 0.0, 0.0) for length in idle_lengths]
    return Chain(blocks, dist.zero_mass)


def _paths_as_branches(dist: Chain) -> _Branches | None:
    """If each path has one rate."""
    steps = zip(dist.blocks, dist.blocks[1:], visits(dist.blocks), strict=False)
    if any(chance and block.proceed and block.rate != after.rate for block, after, chance in steps):
        return None
    ways = paths(dist.blocks)
    branches: _Branches = {}
    for weight, (rate,), (length,) in zip(np.exp(ways.log_weights), *ways[1:], strict=True):
        key = float(rate), int(length)
        branches[key] = branches.get(key, 0.0) + float(weight)
    return branches


def _unmixed(dist: Chain, longest: int | None) -> _Branches | None:
    """Erlang branches of the line's own rates that mix to the same canonical weights.

    Partial fractions would give them too, but cancel where rates are close. Here each canonical
    weight is met to `_ROUNDING` of itself, which bounds the relative error of every curve.
    """
    import scipy.optimize  # slow to import

    rates, weights = canonical_weights(dist.blocks)
    keys, columns = [], []
    for rate, count in zip(*np.unique(rates, return_counts=True), strict=True):
        most = longest or int(count)
        keys += [(float(rate), length + 1) for length in range(most)]
        columns.append(erlangs_in_line(rates, rate, most))
    erlangs, entered = np.hstack(columns), weights > 1e-290
    usable = np.flatnonzero((erlangs[~entered] < 1e-290).all(axis=0))
    shares = erlangs[entered][:, usable] / weights[entered, None]
    sizes = shares.max(axis=0, initial=1e-300)
    if not usable.size:
        return None
    try:
        parts = scipy.optimize.nnls(shares / sizes, np.ones(len(shares)), maxiter=50 * len(keys))[0]
    except RuntimeError:  # it did not converge
        return None
    parts[parts < _ROUNDING / 100] = 0.0
    if np.abs(shares / sizes @ parts - 1.0).max() > _ROUNDING:
        return None
    found = parts / sizes
    found *= weights.sum() / found.sum()
    return {keys[i]: weight for i, weight in zip(usable, found.tolist(), strict=True) if weight}


_REWRITERS: dict[str, Callable[[Chain], Chain | None]] = {
    "coxian": _coxian,
    "hyperexponential": lambda dist: _hyper_erlang(dist, longest=1),
    "hypoexponential": _hypoexponential,
    "hyper-erlang": _hyper_erlang,
}
