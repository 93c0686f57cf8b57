"""Plots of a sweep."""

import io
from collections.abc import Sequence
from itertools import cycle

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ime.eval.sweep import Row
from ime.lm.budget import format_size


def cer_against_bytes(rows: Sequence[Row], budget: int) -> Figure:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.subplots()
    for criterion, marker in zip(dict.fromkeys(row.criterion for row in rows), cycle("os^vDPX")):
        curve = [(row.bytes, 100 * row.cer) for row in rows if row.criterion == criterion]
        axes.plot(*zip(*curve, strict=True), marker=marker, markersize=4, label=_plain(criterion))
    axes.axvline(budget, color="black", linestyle="--", linewidth=1, label=format_size(budget))
    axes.set(xscale="log", xlabel="file plus workspace", ylabel="character error rate (%)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: format_size(size)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _plain(label: str) -> str:
    """Keeps matplotlib from reading a name as mathematics, or hiding one that starts with _."""
    return " " + label.replace("$", r"\$")


def render(figure: Figure, format: str) -> bytes:
    image = io.BytesIO()
    with rc_context(
        {"svg.hashsalt": "ime"}
    ):  # with no date either, the same rows give the same file
        figure.savefig(image, format=format, dpi=150, metadata={"Date": None})
    return image.getvalue()
