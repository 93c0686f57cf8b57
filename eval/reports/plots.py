"""Plots. Each is a function that draws on some axes: a report's, or a user's own."""

import io
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from textwrap import fill
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullFormatter

from ime.base.sizes import format_size
from ime.data.lexicon.han import has_han
from ime.eval.reports.styles import (
    ENGINE,
    CurveStyle,
    chinese_font,
    engine_styles,
    overlap_styles,
    styles,
)
from ime.eval.results import Record

Plot = Callable[[Axes], None]

FORMATS = "pdf", "png", "svg"
HEIGHTS = {
    "cer": ("CER (%; lower is better)", 100),
    "perplexity": ("perplexity (lower is better)", 1),
}

_INCHES = 4.8, 3.4  # small, so that its text can be read on a phone, or in one column of a paper
_DOTS_PER_INCH = 300
_LEGEND_WIDTH = 76  # characters
_TICK_WIDTH = 20  # characters
_LONGEST_LABEL = 48  # characters
_MARKER_SIZES = 6.5, 3.0  # points, from the first curve to the last, so that equal points nest
_STAR_SIZE = 12
_BAND_INK = 0.3  # the most that the bands of one plot add up to
_MEASURES = {
    "bytes": "size: the file and all that decoding takes",
    "parameters": "probabilities and back-off weights",
    "order": "order",
    "training_tokens": "tokens of training text",
}


class Point(NamedTuple):
    x: float
    y: float
    low: float | None = None
    high: float | None = None

    @classmethod
    def of(cls, record: Record, x: str, y: str, scale: float = 1) -> "Point":
        """The point at a record's keys `x` and `y`, with the interval of `y` if it has one."""
        ends = (record.get(y + end) for end in ("_low", "_high"))
        return cls(record[x], scale * record[y], *(end and scale * end for end in ends))


Curves = Mapping[str, Sequence[Point]]


def curves_of(
    records: Iterable[Record], name: str, x: str, y: str, scale: float = 1
) -> dict[str, list[Point]]:
    """Group the records into curves by `name`. `name`, `x` and `y` are keys of the records."""
    curves: dict[str, list[Point]] = {}
    for record in records:
        if record[x] is not None and record[y] is not None:
            curves.setdefault(record[name], []).append(Point.of(record, x, y, scale))
    return curves


def curves_against(
    curves: Curves,
    measure: str,
    ylabel: str,
    *,
    order: int = 0,
    budget: int | None = None,
    level: str | None = None,
    looks: Mapping[str, CurveStyle] | None = None,
) -> Plot:
    """Plot curves against `measure`: a key of `_MEASURES`, or `ngrams` with the model's `order`.

    A vertical line marks the `budget`. `level` names the curve that the rest are measured from.
    Those differences each have their interval. Other curves share most of theirs, so only the
    first curve's is drawn.
    """

    def plot(axes: Axes) -> None:
        own = styles([*curves, *filter(None, [level])]) | dict(looks or {})
        if level:
            axes.axhline(0, lw=1, label=_plain(level), **own[level].keywords() | {"marker": ""})
        shown = {name: sorted(p for p in curve if p.x > 0) for name, curve in curves.items()}
        for name, size in zip(shown, np.linspace(*_MARKER_SIZES, len(shown)), strict=True):
            _draw_curve(axes, name, shown[name], own[name], size)
        lines = [name for name, points in shown.items() if points[1:] and points[0].low is not None]
        for name in lines if level else lines[:1]:
            xs, _, lows, highs = np.array(shown[name], float).T
            owner = "each" if level else _plain(name, "")
            label = f"95% interval of {owner}" if name == lines[0] else None
            alpha = min(_BAND_INK / len(lines), 0.1) if level else 0.1
            axes.fill_between(
                xs, lows, highs, color=own[name].colour, alpha=alpha, lw=0, label=label
            )
        if budget:
            axes.axvline(budget, color="0.5", lw=0.8, label=f"budget: {format_size(budget)}")
        axes.set(xlabel=_MEASURES.get(measure) or ngram_name(order), ylabel=_plain(ylabel, ""))
        if measure == "order":
            axes.xaxis.set_major_locator(MultipleLocator(1))
        elif budget or any(shown.values()):
            size_axis(axes, measure)

    return plot


def overlap_plot(records: Sequence[Record], order: int) -> Plot:
    """A curve for each pair of criteria among a sweep's `overlaps`, and one for chance."""
    named = [record | {"name": f"{record['first']}, {record['second']}"} for record in records]
    curves = curves_of(named, "name", "ngrams", "overlap", 100)
    curves["chance"] = [*{Point.of(record, "ngrams", "chance", 100) for record in records}]
    looks = overlap_styles({r["name"]: (r["first"], r["second"]) for r in named})
    label = "overlap of what is pruned\n(%; lower is better for a pair)"
    return curves_against(curves, "ngrams", label, order=order, looks=looks)


def bars(heights: Mapping[str, Mapping[str, float]], label: str) -> Plot:
    """A bar for each system in each group. `heights` is by system, and then by group."""

    def plot(axes: Axes) -> None:
        groups = [*dict.fromkeys(group for own in heights.values() for group in own)]
        looks = engine_styles(heights)
        thickness = 0.8 / len(heights)
        for number, (name, own) in enumerate(heights.items()):
            places = np.arange(len(groups)) - 0.4 + (number + 0.5) * thickness
            lengths = [own.get(group, 0) for group in groups]
            axes.barh(places, lengths, thickness, color=looks[name].colour, label=_plain(name))
        axes.set_yticks(
            range(len(groups)), [fill(_plain(group, ""), _TICK_WIDTH) for group in groups]
        )
        axes.set(xlabel=label, ylim=(len(groups) - 0.5, -0.5), axisbelow=True)
        axes.grid(False, axis="y")

    return plot


def threshold_pairs(
    names: Sequence[str],
    pairs: Mapping[str, Sequence[Point]],
    of_one_size: Iterable[Sequence[Point]],
    function: Sequence[Point],
) -> Plot:
    """`pairs` has three groups: the clearly worse, those as good as the best, and the best."""
    return partial(_draw_pairs, names, pairs, [*of_one_size], function)


def _draw_pairs(
    names: Sequence[str],
    pairs: Mapping[str, Sequence[Point]],
    of_one_size: Sequence[Sequence[Point]],
    function: Sequence[Point],
    axes: Axes,
) -> None:
    xs, ys, lows, highs = np.array(function, float).reshape(-1, 4).T
    axes.plot(xs, ys, color="#0072b2", label="fitted function")
    axes.fill_between(xs, lows, highs, color="#0072b2", alpha=0.15, lw=0, label="its 95% interval")
    for number, line in enumerate(of_one_size):
        label = None if number else "pairs of one size"
        axes.plot([p.x for p in line], [p.y for p in line], color="0.75", lw=0.7, label=label)
    looks: list[dict[str, Any]] = [
        {"marker": "x", "markersize": 4, "color": "0.6"},
        {"marker": "o", "markersize": 5, "color": "#d55e00", "fillstyle": "none"},
        {"marker": "o", "markersize": 6, "color": "#d55e00"},
    ]
    for (label, points), look in zip(pairs.items(), looks, strict=True):
        axes.plot([p.x for p in points], [p.y for p in points], linestyle="", label=label, **look)
    xlabel, ylabel = (f"log10 of the threshold for{_plain(name)}" for name in names)
    axes.set(xlabel=xlabel, ylabel=ylabel)


def ngram_name(order: int) -> str:
    """A label for the n-grams above unigrams in a model of this order."""
    names = {1: "n-grams above unigrams", 2: "bigrams", 3: "bigrams and trigrams"}
    return names.get(order, f"n-grams of orders 2 to {order}")


def size_axis(axes: Axes, measure: str, subs: Sequence[int] | None = None) -> None:
    """A log scale, with ticks at `subs` times each power of ten. A wide range has fewer."""
    tick: Callable[[float], str] = format_size if measure == "bytes" else _format_count
    axes.set_xscale("log")
    decades = np.ptp(np.log10(axes.get_xlim()))
    subs = subs or ((1, 2, 5) if decades < 2.4 else (1, 3) if decades < 3.6 else (1,))
    axes.xaxis.set_major_locator(LogLocator(subs=subs))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: tick(size)))
    axes.xaxis.set_minor_formatter(NullFormatter())


def figure_of(plot: Plot) -> Figure:
    """With the legend under the plot, where it hides nothing."""
    figure = Figure(figsize=_INCHES, layout="constrained")
    axes = figure.add_subplot()
    axes.grid(alpha=0.3)
    plot(axes)
    if labels := axes.get_legend_handles_labels()[1]:
        columns = max(_LEGEND_WIDTH // (max(map(len, labels)) + 5), 1)
        figure.set_figheight(figure.get_figheight() + 0.19 * -(-len(labels) // columns))
        figure.legend(loc="outside lower center", ncols=columns, **_legend_look(axes))
    return figure


def draw(plot: Plot, axes: Axes | None) -> Axes:
    """On a user's axes, or on a new figure that pyplot knows of and so can show."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(layout="constrained")[1]
    plot(axes)
    axes.legend(**_legend_look(axes))
    return axes


def render(figure: Figure, format: str) -> bytes:
    image = io.BytesIO()
    # With one salt and no date, equal rows give equal files. Publishers refuse Type 3 fonts.
    settings = rc_context({"svg.hashsalt": "ime", "pdf.fonttype": 42})
    metadata = {"CreationDate" if format == "pdf" else "Date": None}
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name with no font still shows in the tables
        figure.savefig(image, format=format, dpi=_DOTS_PER_INCH, metadata=metadata)
    figure.set_layout_engine("none")  # keep this layout, since it takes half of a render's time
    return image.getvalue()


def _draw_curve(
    axes: Axes, name: str, points: Sequence[Point], style: CurveStyle, marker_size: float
) -> None:
    """A lone point has a bar for its interval, since it can have no band."""
    xs, ys, lows, highs = np.array(points, float).reshape(-1, 4).T
    look = style.keywords() | {"markersize": _STAR_SIZE if style.marker == ENGINE else marker_size}
    if len(points) == 1:
        look["linestyle"] = ""
        axes.vlines(xs, lows, highs, color=style.colour, lw=0.7, alpha=0.6, zorder=1)
    layer = 2.1 if style.dashes else 2  # a solid line would hide what lay under it
    axes.plot(xs, ys, zorder=layer, linewidth=1.1, label=_plain(name), **look)


def _legend_look(axes: Axes) -> dict[str, Any]:
    fallback = chinese_font() if any(map(has_han, axes.get_legend_handles_labels()[1])) else None
    font = {"size": "small", "family": ["sans-serif", *filter(None, [fallback])]}
    return {"prop": font, "handlelength": 2.6, "columnspacing": 1, "frameon": False}


def _format_count(count: float) -> str:
    return format_size(count).removesuffix("B").replace("K", "k")


def _plain(label: str, lead: str = " ") -> str:
    """Keeps matplotlib from reading a name as mathematics, or hiding one that starts with _."""
    if len(label) > _LONGEST_LABEL and lead:
        label = label[: _LONGEST_LABEL - 1] + "…"
    return lead + label.replace("$", r"\$")
