"""Plots."""

import io
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import cycle

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullFormatter

from ime.base.sizes import format_size

Curve = Sequence[tuple[float, float]]

HEIGHTS = {"cer": ("character error rate (%)", 100), "perplexity": ("perplexity", 1)}

_MOST_INSIDE = 8  # names in a legend that leaves the curves in view
_MEASURES = {
    "bytes": "file plus workspace",
    "ngrams": "n-grams above unigrams",
    "parameters": "probabilities and back-off weights",
    "order": "order",
    "training_tokens": "tokens of training text",
}


def rows_against(
    rows: Iterable[object], name: str, measure: str, height: str, budget: int | None = None
) -> Figure:
    """A curve for each `name` among the rows. The three strings are attributes of a row."""
    label, scale = HEIGHTS[height]
    curves: dict[str, list[tuple[float, float]]] = {}
    for row in rows:
        point = getattr(row, measure), scale * getattr(row, height)
        curves.setdefault(getattr(row, name), []).append(point)
    return curves_against(curves, measure, label, budget)


def curves_against(
    curves: Mapping[str, Curve], measure: str, ylabel: str, budget: int | None = None
) -> Figure:
    """`measure` is a key of `_MEASURES`. A line marks the `budget`."""
    figure, axes = _figure()
    for (name, curve), marker in zip(curves.items(), cycle("os^vDPX")):
        shown = [point for point in curve if point[0] > 0]
        xs, ys = [x for x, _ in shown], [y for _, y in shown]
        axes.plot(xs, ys, marker=marker, markersize=4, linewidth=1.3, label=_plain(name))
    if budget:
        axes.axvline(
            budget, color="black", linestyle="--", linewidth=1, label=_plain(format_size(budget))
        )
    axes.set(xlabel=_MEASURES[measure], ylabel=ylabel)
    if measure == "order":
        axes.xaxis.set_major_locator(MultipleLocator(1))
    elif budget or any(x > 0 for curve in curves.values() for x, _ in curve):
        size_axis(axes, measure)
    if len(curves) > _MOST_INSIDE:
        figure.set_figheight(figure.get_figheight() + 0.1 * len(curves))
        figure.legend(loc="outside lower center", ncols=2, fontsize="small")
    else:
        axes.legend()
    return figure


def size_axis(axes: Axes, measure: str, subs: Sequence[int] = (1, 2, 5)) -> None:
    """A log scale, with ticks at `subs` times each power of ten."""
    tick: Callable[[float], str] = format_size if measure == "bytes" else _format_count
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=subs))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: tick(size)))
    axes.xaxis.set_minor_formatter(NullFormatter())


def threshold_pairs(names: Sequence[str], tried: Curve, best: Curve, function: Curve) -> Figure:
    figure, axes = _figure()
    for points, style, label in (
        (tried, {"marker": ".", "linestyle": "", "color": "0.65"}, "pairs tried"),
        (best, {"marker": "o", "linestyle": "", "color": "C3"}, "best at its size"),
        (function, {"color": "C0"}, "fitted function"),
    ):
        axes.plot([x for x, _ in points], [y for _, y in points], label=label)[0].set(**style)
    xlabel, ylabel = (f"log10 of the threshold for{_plain(name)}" for name in names)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.legend()
    return figure


def render(figure: Figure, format: str) -> bytes:
    image = io.BytesIO()
    # With one salt and no date, equal rows give equal files.
    with rc_context({"svg.hashsalt": "ime"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a Chinese name shows in the tables
        figure.savefig(image, format=format, dpi=150, metadata={"Date": None})
    return image.getvalue()


def _figure() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot()
    axes.grid(alpha=0.3)
    return figure, axes


def _format_count(count: float) -> str:
    return format_size(count).removesuffix("B").replace("K", "k")


def _plain(label: str) -> str:
    """Keeps matplotlib from reading a name as mathematics, or hiding one that starts with _."""
    return " " + label.replace("$", r"\$")
