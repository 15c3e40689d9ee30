"""Signs that not all of a column's rows are observations of one thing, whatever wrote the file."""

import numpy as np

from phreg._arguments import Flags, Floats, Indices, shown
from phreg._wording import counted
from phreg.reading.cells._cells import Lines
from phreg.reading.cells._columns import Glimpses
from phreg.reading.cells._spellings import Cell, as_number, spelt
from phreg.reading.layout._table import Table
from phreg.reading.layout._totals import agrees

_ABSURD = 1000.0  # a value over the next one, as no law has it; it may part up to half of them
_FEW = 0.02
_TAILS = 0.4, 1.0  # 1 / alpha: ties must not make a small step look rare, and past 1 is no mean
_CHANCE = 1e-3
_ROUNDED = 0.02  # of a mean that a report prints with two digits
_MOST_LABELS, _MOST_CODES, _MOST_GLIMPSED = 30, 6, 8
_PLAIN_SHARE, _PLAIN_RATIO = 0.3, 1.5  # exponential groups reach that share with means of 1 and 5


@np.errstate(all="ignore")
def far_values(values: Floats, weights: Floats | None, lines: Lines) -> list[str]:
    """A note if a few values make most of the variance, and stand far above the others."""
    if not (count := _count_of_far(ordered := np.sort(values[values > 0.0]))):
        return []
    is_far = values > (others := ordered[-count - 1])
    shares = np.full(len(values), 1.0 / len(values)) if weights is None else weights / weights.sum()
    squares = shares * ((values - shares @ values) / ordered[-1]) ** 2
    if not shares[is_far].sum() <= 0.5 < squares[is_far].sum() / squares.sum():
        return []
    far = lines[is_far][np.argsort(-values[is_far], kind="stable")]
    listed = "s" * (len(far) > 1) + f" {', '.join(map(str, far[:5]))}" + ", ..." * (len(far) > 5)
    return [
        f"Kept {counted(len(far), 'value')} far above the rest, in line{listed}: up to "
        f"{ordered[-1]:.6g}, where the others end at {others:.6g}. They move the mean from "
        f"{np.average(values, weights=shares * ~is_far):.4g} to {shares @ values:.4g}: look for a "
        "wrong unit, or a placeholder for missing=."
    ]


def _count_of_far(ordered: Floats) -> int:
    """Those above an absurd gap, or else beyond a Pareto tail that is fitted below the top few.

    The largest value exceeds the one of rank k + 1 by (k / p)^(1 / alpha) with a chance of about
    p, and j values do with p^j. Hill's estimate of 1 / alpha is the mean step down in logarithms,
    each times its rank.
    """
    top, half = ordered[::-1], max(len(ordered) - 1, 0) // 2
    if (gaps := np.flatnonzero(top[:half] / _ABSURD >= top[1 : half + 1])).size:
        return int(gaps[-1]) + 1
    rank = min(half, max(3, int(_FEW * len(top))))
    while rank:
        logs = np.log(top[rank : rank + 2 + len(top) // 4][: 50 + rank])
        tail = np.clip(np.mean(-np.diff(logs) * (rank + np.arange(1, len(logs)))), *_TAILS)
        chances = _CHANCE ** (1.0 / np.arange(1, rank + 1).clip(max=3))
        if (far := np.flatnonzero(top[:rank] / (rank / chances) ** tail > top[rank])).size:
            return int(far[-1]) + 1
        rank //= 3
    return 0


def label_columns(table: Table, others: list[int]) -> list[Glimpses]:
    """Readers for the columns that start with few labels. One alone may head a sorted table."""

    def has_labels(cells: set[Cell]) -> bool:
        if all(spelt(cell).isdigit() for cell in cells):
            return 1 < len(cells) <= _MOST_CODES
        return len(cells) <= _MOST_LABELS and not all(map(table.hints.is_value, cells))

    found = [j for j in others if has_labels({*table.first_cells[j]} - {""})]
    return [Glimpses(table.place(j), table.hints) for j in found[:_MOST_GLIMPSED]]


@np.errstate(all="ignore")
def differing_groups(values: Floats, lines: Lines, columns: list[Glimpses]) -> list[str]:
    """A note on the column whose labels explain most of the variance of the values' logarithms."""
    seen = np.array(list(columns[0].texts), np.uint32)  # the same rows in every column
    rows = np.unique(lines.searchsorted(seen).clip(max=len(lines) - 1))
    rows = rows[np.isin(lines[rows], seen) & (values[rows] >= 0.0) & (values[rows] < np.inf)]
    values, notes = values[rows], {}
    for column in columns:
        texts = np.array([column.texts[line] for line in lines[rows].tolist()], object)
        labels, groups = np.unique(texts, return_inverse=True)
        if 1 < len(labels) <= min(_MOST_LABELS, len(rows) / 2):
            means = np.bincount(groups, values) / np.bincount(groups)
            low, high = (f"{means[k]:.4g} for {shown(labels[k])}" for k in means.argsort()[[0, -1]])
            if means.max() > _PLAIN_RATIO * means.min() and (share := _explained(values, groups)):
                notes[share] = f"{column.place.label}, with means from about {low} to {high}"
    advice = "to read each group on its own, name it with by="
    return [f"The values differ by {notes[max(notes)]}: {advice}."] if notes else []


def _explained(values: Floats, groups: Indices) -> float:
    """The share of a one-way analysis of variance, or 0 if it is small or chance explains it."""
    logs = np.log(np.maximum(values, values[values > 0.0].min() / 2.0))
    means = np.bincount(groups, logs) / np.bincount(groups)
    if not (share := min(means[groups].var() / logs.var(), 1.0)) >= _PLAIN_SHARE:
        return 0.0
    from scipy.special import betainc

    chance = betainc((len(logs) - len(means)) / 2, (len(means) - 1) / 2, 1.0 - share)
    return float(share) if chance < _CHANCE else 0.0


@np.errstate(all="ignore")
def summing_row(table: Table, values: Floats, lines: Lines) -> list[str]:
    """A note on a row that is the sum or the mean of the others.

    One such figure may be chance. It takes two, or else one in the first or the last of five rows.
    Other columns and means count only where the table is short enough to be seen whole.
    """
    if np.isnan(values).any():
        lines, values = lines[~np.isnan(values)], values[~np.isnan(values)]
    if len(values) < 4:
        return []
    figures = _is_sum(values).astype(np.int16)
    if lines[-1] <= table.first_lines[-1]:
        rows = np.searchsorted(table.first_lines, lines).tolist()
        is_mean = _is_mean(values, np.ones(len(values)), 0.0)
        for cells in table.first_cells:
            other = np.array([as_number(cells[row]) or 0.0 for row in rows])
            is_sum = _is_sum(other)
            if is_sum.any() and not np.allclose(other / other.sum(), values / values.sum()):
                figures += is_sum
                is_mean |= is_sum & _is_mean(values, other, _ROUNDED)
        figures += is_mean
    figures[[0, -1]] += len(values) > 4
    if figures[row := len(values) - 1 - figures[::-1].argmax()] < 2:
        return []
    return [
        f"Kept line {lines[row]}, though it is the sum or the mean of the other rows: delete it if "
        f"it is a total. Without it there are {len(values) - 1:,} values, with mean "
        f"{np.delete(values, row).mean():.6g}."
    ]


def _is_sum(values: Floats) -> Flags:
    """A sum of the others is half of the whole, and above each of them."""
    half, found = values.sum() / 2.0, np.zeros(len(values), bool)
    found[values.argmax()] = agrees(values.max(), half) and (values == values.max()).sum() == 1
    return found


def _is_mean(values: Floats, weights: Floats, slack: float) -> Flags:
    """The values that occur once, and are the weighted mean of the others to within a share."""
    means = (weights @ values - weights * values) / (weights.sum() - weights)
    is_alone = (values[:, None] == values).sum(axis=1) == 1
    return np.asarray(is_alone & (np.abs(values - means) <= slack * means + 1e-3 * values.std()))
