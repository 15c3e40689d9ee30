"""Fits in words and tables."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from phreg._wording import phases, text_table
from phreg.distributions._forms import in_form
from phreg.distributions.continuous._chain import Chain
from phreg.results._candidate import Behind, Candidate
from phreg.targets.moments._moments import Moments

if TYPE_CHECKING:
    from phreg.results._fit import Fit

_REGIONS = {
    "U": "the third moment is above that of a gamma law with this mean and scv",
    "M": "the third moment is that of a gamma law with this mean and scv",
    "L": "the third moment is below that of a gamma law with this mean and scv",
}
_BLOCKS_SHOWN = 24
_COLUMNS = {
    None: {"phases": "length", "rate": "rate", "P(start)": "start", "P(go on)": "proceed"},
    "coxian": {"phases": "length", "rate": "rate", "P(go on)": "proceed"},
    "hyperexponential": {"weight": "start", "rate": "rate"},
    "hypoexponential": {"phases": "length", "rate": "rate"},
    "hyper-erlang": {"weight": "start", "phases": "length", "rate": "rate"},
}
"""For each form, the headings of its table and the fields of a block that stand under them."""

_COUNT_COLUMNS = {"phases": "lengths", "P(leave)": "chances", "P(start)": "starts"}
_COUNT_PROCEED = {"P(go on)": "proceed"}  # which a line has unless it always goes on


def facts(fit: "Fit") -> list[tuple[str, str]]:
    """The headline facts of a fit, by label."""
    rows = [("Target", _target(fit))]
    if region := _region(fit):
        rows.append(("Region", region))
    rows += [("Method", f"{fit.method}, {_size(fit)}"), ("Why", _why(fit))]
    quality = ", ".join(f"{name} {figure(name, value)}" for name, value in fit.quality.items())
    kind = "" if fit.moments is None else "exact; " if fit.exact else "NOT exact; "
    if fit.exact and "cdf_error" in fit.quality:
        kind = "exact in the moments; "
    return [*rows, ("Quality", kind + quality), *(("Note", note) for note in fit.notes)]


def summary(fit: "Fit") -> str:
    """The facts, the fit beside its target, and the distribution."""
    table = fit._details.table
    beside = [textwrap.indent(text_table(table.cells()), "  ")] if table.rows else []
    return "\n\n".join([_labelled(facts(fit)), *beside, _distribution(fit)])


def explanation(fit: "Fit") -> str:
    """The summary, the method's parameters, and what became of the other methods."""
    parts = [summary(fit)]
    if params := [f"{k}={_value(v)}" for k, v in fit.params.items() if v is not None]:
        parts.append(_labelled([("Params", ", ".join(params))]))
    others = [c for c in fit.candidates if c.status != "chosen"]
    others.sort(key=lambda c: (c.status != "offered", c.order is None, c.order or 0))
    if others:
        width = max(len(c.method) for c in others)
        lines = [f"  {c.method:<{width}}  {_verdict(c)}" for c in others]
        parts.append("\n".join(["Other methods:", *lines]))
    return "\n\n".join(parts)


def notebook_view(fit: "Fit") -> str:
    """The summary as HTML."""
    rows = _block_rows(fit)
    blocks = html_table(rows or [[repr(fit.dist)]], header=True)
    table = fit._details.table
    beside = html_table(table.cells(), header=True) if table.rows else ""
    return html_table(facts(fit), header=False) + beside + blocks


def figure(name: str, value: object) -> str:
    """A quality figure: an error needs few digits, and a likelihood its decimals."""
    if not isinstance(value, float):
        return str(value)
    return f"{value:.3g}" if name.endswith("error") or abs(value) < 1 else f"{value:.2f}"


def html_table(rows: Sequence[Sequence[str]], header: bool) -> str:
    """A table for a notebook, with all text escaped. The first row or column is the header."""
    lines = []
    for i, row in enumerate(rows):
        tags = ["th" if (i if header else j) == 0 else "td" for j in range(len(row))]
        cells = [
            f'<{tag} style="text-align: left">{html.escape(cell)}</{tag}>'
            for tag, cell in zip(tags, row, strict=True)
        ]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return f"<table>{''.join(lines)}</table>"


def _labelled(rows: Sequence[tuple[str, str]]) -> str:
    wrap = textwrap.TextWrapper(100, subsequent_indent=" " * 9, break_on_hyphens=False)
    return "\n".join(wrap.fill(f"{label + ':':<9}{text}") for label, text in rows)


def _target(fit: "Fit") -> str:
    if fit.moments is None:
        return f"the shape of {fit.target}"
    moments = str(fit.moments)
    if fit.dist.discrete and fit.moments.count == 2:
        moments = f"mean {fit.moments.mean:.6g}, variance {fit.moments.var:.6g}"
    if fit.target is None or isinstance(fit.target, Moments):
        return moments
    return f"{fit.target}; {moments}"


def _region(fit: "Fit") -> str | None:
    point = fit.moments.point if fit.moments else None
    if not point or fit.dist.discrete:
        return None
    without, least = point.least_order(), point.least_order(zero_mass=True)
    saving = f", or {least:,} with a mass at zero" if least < without else ""
    if (mass := fit.dist.zero_mass) and point.allows_zero_mass(mass):
        saving = f", or {point.given_positive(mass).least_order():,} with this mass at zero"
    need = f"three moments here need {phases(without)}{saving}"
    return f"{point.region} ({_REGIONS[point.region]}); {need}"


def _size(fit: "Fit") -> str:
    mass = f" and mass {fit.dist.zero_mass:.6g} at zero" if fit.dist.zero_mass else ""
    if fit.dist.discrete:
        name = fit.params.get("form")
        form = f" in {name} form" if isinstance(name, str) and name in _COLUMNS else ""
        size = f" with {phases(fit.order)}{form}{mass}" if _is_line(fit) else ""
        return f"a law for counts{size}"
    form = f" in {name} form" if (name := _form(fit)) else ""
    return phases(fit.order) + form + mass


def _why(fit: "Fit") -> str:
    if len(fit.candidates) <= 1:
        return "it is the only method that was asked"
    rivals = {c.method: c.reason for c in fit.candidates if c.status == "offered"}
    if Behind.AHEAD in rivals.values():
        return "it was built for comparison; selection prefers another"
    if not rivals:
        return "no other method meets the request"
    if fit.moments is None and (why := _why_this_shape(rivals)):
        return why
    tied = [name for name, reason in rivals.items() if reason in (Behind.PRIORITY, Behind.NAME)]
    field = "no exact method" if Behind.RELAXED in rivals.values() else "no method"
    if Behind.MASS in rivals.values():
        field += " with this mass at zero" if fit.dist.zero_mass else " without a mass at zero"
    if not tied:
        return f"{field} needs as few phases"
    rule = "priority, then name," if Behind.NAME in rivals.values() else "priority"
    return f"{field} needs fewer phases, and {rule} puts it before {', '.join(tied)}"


def _why_this_shape(rivals: Mapping[str, str]) -> str | None:
    verdicts = {
        Behind.ERROR: "its error is smaller than that of {}",
        Behind.PHASES: "{} would need more phases",
        Behind.NAME: "it fits as well as {}, and comes first in the alphabet",
        Behind.UNTRIED: "a frontier comes from one search",
    }
    said = [
        verdict.format(", ".join(names))
        for why, verdict in verdicts.items()
        if (names := [name for name, reason in rivals.items() if reason == why])
    ]
    if not said and Behind.PRIORITY in rivals.values():
        return "it has the highest priority among the methods that fit this shape"
    return "; ".join(said) or None


def _verdict(candidate: Candidate) -> str:
    if candidate.status != "offered":
        return candidate.reason
    size = "offers a fit" if not candidate.order else phases(candidate.order)
    mass = f", mass {candidate.zero_mass:.3g} at zero" if candidate.zero_mass else ""
    return f"{size}{mass} ({candidate.reason})"


def _distribution(fit: "Fit") -> str:
    rows = _block_rows(fit)
    return repr(fit.dist) if rows is None else textwrap.indent(text_table(rows), "  ")


def _block_rows(fit: "Fit") -> list[list[str]] | None:
    """A line by its blocks, in the terms of its form. Of a long one, the two ends."""
    if _is_line(fit):
        names = _COUNT_COLUMNS | (_COUNT_PROCEED if "proceed" in fit.params else {})
        blocks_of_counts = zip(*(fit.params[name] for name in names.values()), strict=True)
        return [list(names), *(list(map(_cell, block)) for block in blocks_of_counts)]
    if not isinstance(fit.dist, Chain):
        return None
    columns, blocks = _COLUMNS[_form(fit)], fit.dist.blocks
    spare, half = len(blocks) - _BLOCKS_SHOWN, _BLOCKS_SHOWN // 2
    shown = blocks if spare <= 1 else (*blocks[:half], *blocks[-half:])
    rows = [[_cell(getattr(block, field)) for field in columns.values()] for block in shown]
    if spare > 1:
        rows.insert(half, ["...", f"{spare:,} more blocks", *[""] * (len(columns) - 2)])
    return [list(columns), *rows]


def _is_line(fit: "Fit") -> bool:
    """Whether the parameters describe a line of geometric phases."""
    return fit.dist.discrete and all(name in fit.params for name in _COUNT_COLUMNS.values())


def _cell(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.10g}"


def _form(fit: "Fit") -> str | None:
    """The form that the parameters name, if the distribution is written in it."""
    form = fit.params.get("form")
    is_named = isinstance(form, str) and form in _COLUMNS and "rates" in fit.params
    return form if is_named and form and in_form(fit.dist, form) == fit.dist else None


def _value(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value[:8]))}{', ...' if len(value) > 8 else ''}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
