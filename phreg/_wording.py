"""Small pieces of text that messages and reports share."""

from collections.abc import Sequence


def phases(order: float) -> str:
    """An order in words."""
    if order == 1:
        return "1 phase"
    return f"{order:,.0f} phases" if order < 1e15 else f"{order:.3g} phases"


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(lines)


def counted(count: int, noun: str) -> str:
    """A number with its noun, which takes an s in the plural."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def skipped(count: int, noun: str, first_line: int) -> str:
    """The note on rows of a file that were left out."""
    where = "in" if count == 1 else "the first in"
    return f"Skipped {counted(count, noun)}, {where} line {first_line}."
