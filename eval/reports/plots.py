"""Plots."""

import io
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MultipleLocator, NullFormatter
from matplotlib.transforms import offset_copy

from ime.base.sizes import format_size
from ime.data.lexicon.han import han_only
from ime.eval.reports.styles import ENGINE, CurveStyle, chinese_font, overlap_styles, styles
from ime.eval.results import Record

FORMATS = "pdf", "png", "svg"
HEIGHTS = {"cer": ("character error rate (%)", 100), "perplexity": ("perplexity", 1)}

_DOTS_PER_INCH = 300
_LEGEND_WIDTH = 90  # characters
_LONGEST_LABEL = 48  # characters
_MARKER_SIZES = 7.5, 3.5  # points, from the first curve to the last, so that equal points nest
_STAR_SIZE = 12
_BAR_SPREAD = 5.0  # points, over which the intervals at one size stand side by side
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
    level: tuple[str, float] | None = None,
    looks: Mapping[str, CurveStyle] | None = None,
) -> Figure:
    """Plot curves against `measure`: a key of `_MEASURES`, or `ngrams` with the model's `order`.

    A vertical line marks the `budget`. `level` is the name and height of a horizontal line, for the
    curve that the rest are measured from.
    """
    figure, axes = _figure()
    looks = styles([*curves, *(level or ())[:1]]) | dict(looks or {})
    if level:
        look = looks[level[0]].keywords() | {"marker": ""}
        axes.axhline(level[1], linewidth=1, label=_plain(level[0]), **look)
    for (name, curve), along in zip(curves.items(), np.linspace(0, 1, len(curves)), strict=True):
        shown = sorted((point for point in curve if point.x > 0), key=lambda point: point.x)
        _draw(axes, name, shown, looks[name], along if len(curves) > 1 else 0.5)
    if budget:
        axes.axvline(budget, color="0.5", linewidth=0.8, label=_plain(format_size(budget)))
    axes.set(xlabel=_MEASURES.get(measure) or ngram_name(order), ylabel=_plain(ylabel, ""))
    if measure == "order":
        axes.xaxis.set_major_locator(MultipleLocator(1))
    elif budget or any(point.x > 0 for curve in curves.values() for point in curve):
        size_axis(axes, measure)
    _legend(figure, axes)
    return figure


def overlap_figure(records: Sequence[Record], order: int) -> Figure:
    """A curve for each pair of criteria among a sweep's `overlaps`, and one for chance."""
    named = [record | {"name": f"{record['first']}, {record['second']}"} for record in records]
    curves = curves_of(named, "name", "ngrams", "overlap", 100)
    curves["chance"] = [*{Point.of(record, "ngrams", "chance", 100) for record in records}]
    looks = overlap_styles({r["name"]: (r["first"], r["second"]) for r in named})
    label = f"overlap of the {'bigrams' if order == 2 else 'n-grams'} pruned (%)"
    return curves_against(curves, "ngrams", label, order=order, looks=looks)


def ngram_name(order: int) -> str:
    """A label for the n-grams above unigrams in a model of this order."""
    names = {1: "n-grams above unigrams", 2: "bigrams", 3: "bigrams and trigrams"}
    return names.get(order, f"n-grams of orders 2 to {order}")


def size_axis(axes: Axes, measure: str, subs: Sequence[int] | None = None) -> None:
    """A log scale, with ticks at `subs` times each power of ten. A wide range has fewer."""
    tick: Callable[[float], str] = format_size if measure == "bytes" else _format_count
    axes.set_xscale("log")
    decades = np.ptp(np.log10(axes.get_xlim()))
    subs = subs or ((1, 2, 5) if decades < 3 else (1, 3) if decades < 4.5 else (1,))
    axes.xaxis.set_major_locator(LogLocator(subs=subs))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size, _: tick(size)))
    axes.xaxis.set_minor_formatter(NullFormatter())


def threshold_pairs(
    names: Sequence[str],
    pairs: Mapping[str, Sequence[Point]],
    of_one_size: Iterable[Sequence[Point]],
    function: Sequence[Point],
) -> Figure:
    """`pairs` has three groups: the clearly worse, those as good as the best, and the best."""
    figure, axes = _figure()
    xs, ys, lows, highs = np.array(function, float).T
    axes.plot(xs, ys, color="#0072b2", label="fitted function")
    axes.fill_between(xs, lows, highs, color="#0072b2", alpha=0.15, lw=0, label="its 95% band")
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
    _legend(figure, axes)
    return figure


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


def _draw(axes: Axes, name: str, points: Sequence[Point], style: CurveStyle, along: float) -> None:
    """Draw one curve with its intervals. `along` is its place among the curves, from 0 to 1."""
    xs, ys, lows, highs = np.array(points, float).reshape(-1, 4).T
    size = float(np.interp(along, (0, 1), _MARKER_SIZES)) if style.marker != ENGINE else _STAR_SIZE
    look = style.keywords() | ({"linestyle": ""} if len(points) == 1 else {})
    layer = 2.1 if style.dashes else 2  # a solid line would hide what lay under it
    axes.plot(xs, ys, zorder=layer, markersize=size, linewidth=1.1, label=_plain(name), **look)
    bars = axes.vlines(xs, lows, highs, color=style.colour, linewidth=0.7, alpha=0.6)
    beside = (along - 0.5) * _BAR_SPREAD
    bars.set_transform(offset_copy(axes.transData, axes.figure.figure, beside, units="points"))


def _legend(figure: Figure, axes: Axes) -> None:
    """Put the legend under the plot, where it hides nothing."""
    if labels := axes.get_legend_handles_labels()[1]:
        columns = max(_LEGEND_WIDTH // (max(map(len, labels)) + 8), 1)
        figure.set_figheight(figure.get_figheight() + 0.2 * -(-len(labels) // columns))
        fallback = chinese_font() if han_only("".join(labels)) else None
        font = {"size": "small", "family": ["sans-serif", *filter(None, [fallback])]}
        figure.legend(
            loc="outside lower center", ncols=columns, prop=font, handlelength=3, frameon=False
        )


def _figure() -> tuple[Figure, Axes]:
    figure = Figure(figsize=(6.4, 4.0), layout="constrained")
    axes = figure.add_subplot()
    axes.grid(alpha=0.3)
    return figure, axes


def _format_count(count: float) -> str:
    return format_size(count).removesuffix("B").replace("K", "k")


def _plain(label: str, lead: str = " ") -> str:
    """Keeps matplotlib from reading a name as mathematics, or hiding one that starts with _."""
    if len(label) > _LONGEST_LABEL and lead:
        label = label[: _LONGEST_LABEL - 1] + "…"
    return lead + label.replace("$", r"\$")
