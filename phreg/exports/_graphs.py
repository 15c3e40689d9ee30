"""The formats that list a law's states and moves: PRISM and Graphviz."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from phreg._arguments import Floats
from phreg.distributions._base import Distribution
from phreg.distributions.continuous._chain import Chain
from phreg.exports._matrix_form import MatrixForm, matrix_form, title, without_specks


class Move(NamedTuple):
    """A rate or a chance of going to a state. States count from 1, and the end comes last."""

    to: int
    weight: float


def _moves_by_state(form: MatrixForm) -> list[list[Move]]:
    sparse = form.moves()
    moves = list(map(Move, (sparse.indices + 1).tolist(), sparse.data.tolist()))
    return [moves[first:last] for first, last in itertools.pairwise(sparse.indptr)]


def _moves_of(weights: Floats) -> list[Move]:
    return [Move(int(j) + 1, float(weights[j])) for j in np.flatnonzero(weights)]


def prism(law: Distribution) -> Iterator[str]:
    """A PRISM model that reaches the label "done" after this duration, or this many steps."""
    form = matrix_form(law).without_zero_mass("PRISM")
    entries, end = np.flatnonzero(form.alpha), form.order + 1
    rows = _moves_by_state(form)

    def command(guard: str, moves: Iterable[Move]) -> str:
        return f"  [] {guard} -> " + " + ".join(f"{m.weight!r}:(s'={m.to})" for m in moves) + ";"

    def rate_onward(state: int) -> float | None:
        first, *others = rows[state - 1]
        return first.weight if first.to == state + 1 and not others else None

    yield f'// {title(form)}. Its CDF is P=? [ F<=t "done" ].'
    if law.zero_mass:
        yield f"// A mass of {law.zero_mass:.2g} at zero is left out."
    yield "dtmc" if form.discrete else "ctmc"
    yield "module duration"
    yield f"  s : [0..{end}] init {entries[0] + 1 if len(entries) == 1 else 0};"
    if len(entries) > 1:
        yield command("s=0", _first_moves(form))
    for rate, group in itertools.groupby(range(1, end), rate_onward):
        states = list(group)
        if rate and len(states) > 1:  # an Erlang block takes one line
            yield f"  [] s>={states[0]} & s<={states[-1]} -> {rate!r}:(s'=s+1);"
        else:
            yield from (command(f"s={state}", rows[state - 1]) for state in states)
    # A checker's work grows with the fastest rate, so the idle loop is as slow as any phase.
    yield command(f"s={end}", [Move(end, 1 if form.discrete else -float(form.T.diagonal().max()))])
    yield "endmodule"
    yield f'label "done" = s={end};'


def _first_moves(form: MatrixForm) -> list[Move]:
    """The moves from state 0, since a model has one initial state.

    It stands for alpha until the first event of the uniformised chain, which keeps the law exact.
    """
    first = form.alpha @ form.moves()
    if not form.discrete:
        rates = -form.T.diagonal()
        first[:-1] += form.alpha * np.maximum(rates[form.alpha > 0.0].max() - rates, 0.0)
    return _moves_of(without_specks(first))


def graphviz(law: Distribution) -> Iterator[str]:
    """A `Chain` has a node for each block and chances on its edges; other laws show T."""
    if isinstance(law, Chain):
        heading, blocks = title(law), law.blocks
        labels = [f"{block.length} x rate {block.rate:.6g}" for block in blocks]
        starts = np.array([*(block.start for block in blocks), law.zero_mass])
        rows = [
            [Move(state + 1, block.proceed), Move(len(blocks) + 1, block.exit)]
            for state, block in enumerate(blocks, 1)
        ]
    else:
        form = matrix_form(law)
        heading, labels = title(form), [str(phase + 1) for phase in range(form.order)]
        starts, rows = np.append(form.alpha, form.zero_mass), _moves_by_state(form)
    nodes = [f"n{i + 1}" for i in range(len(labels))]
    names = ["start", *nodes, "end"]
    yield f"// {heading}"
    yield "digraph phreg {"
    yield "  rankdir=LR; node [shape=box, style=rounded];"
    yield "  start [shape=plaintext]; end [shape=doublecircle];"
    yield from (f'  {node} [label="{label}"];' for node, label in zip(nodes, labels, strict=True))
    for name, row in zip(names[:-1], [_moves_of(starts), *rows], strict=True):
        yield from (f'  {name} -> {names[m.to]} [label="{m.weight:.6g}"];' for m in row if m.weight)
    yield "}"
