"""What all pictures share."""

from typing import Any

from phreg._errors import import_extra

INK = "#222222"
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#7F3C8D", "#8C6D31", "#B2B200", "#444444"),
)
"""Okabe and Ito's colours first, which most colour-blind readers can tell apart."""


def matplotlib(module: str) -> Any:
    """One of its modules."""
    return import_extra(f"matplotlib.{module}", "plotting", "'phreg[plot]' (or matplotlib)")


def new_axes(width: float, height: float, count: int = 1) -> Any:
    """Axes in a new pyplot figure of this size in inches."""
    return matplotlib("pyplot").subplots(1, count, figsize=(width, height), layout="constrained")[1]


def literal(text: str) -> str:
    """Text that matplotlib shows as it is."""
    return text.replace("$", r"\$")
