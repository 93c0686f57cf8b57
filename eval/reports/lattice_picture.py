"""A picture of a word lattice."""

import warnings
from collections.abc import Mapping
from itertools import islice, pairwise
from pathlib import Path

import networkx as nx
from matplotlib import rc_context
from matplotlib.figure import Figure

from ime.base.errors import ImeError, choose
from ime.base.files import StrPath
from ime.base.outputs import FileKind, open_output
from ime.eval.reports.styles import chinese_font

EdgeWords = Mapping[tuple[int, int], str]  # by edge

_FORMATS = ("svg", "png", "pdf")
_SHOWN = 3  # words on an edge
_BEND = "arc3,rad=-0.45"
_MAKER = "ime explain, of pinyin-ime-lab"  # in a picture's metadata
_PICTURE = FileKind("a lattice picture", lambda path: _MAKER.encode() in path.read_bytes())


def draw_lattice(
    lattice: "nx.DiGraph[int]",
    keys: str,
    best: EdgeWords,
    other: EdgeWords,
    *,
    path: StrPath,
    force: bool,
) -> None:
    """Draw the `best` path in red and the `other` in blue. Their words come first on each edge."""
    format = choose("picture type", Path(path).suffix.lower(), {f".{n}": n for n in _FORMATS})
    font = chinese_font()
    if not font and format != "svg":
        raise ImeError(f"no font for Chinese is installed, which {path} needs; write a .svg")
    places = {place: (float(x), 0.0) for x, place in enumerate(lattice)}
    tallest = max(places[end][0] - places[start][0] for start, end in lattice.edges)
    figure = Figure(figsize=(1.5 * len(places), 1.5 * (0.25 * tallest + 0.6)))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(-0.5, len(places) - 0.5), ylim=(-0.3, 0.25 * tallest + 0.3))
    axes.set_axis_off()

    nx.draw_networkx_nodes(lattice, places, ax=axes, node_size=30, node_color="black")
    for start, end in pairwise(lattice):
        axes.text(places[start][0] + 0.5, -0.15, keys[start:end], ha="center", family="monospace")
    for edge, words in nx.get_edge_attributes(lattice, "words").items():
        colour = "C3" if edge in best else "C0" if edge in other else "0.55"
        chosen = [each[edge] for each in (best, other) if edge in each]
        label = " ".join(islice(dict.fromkeys([*chosen, *words]), _SHOWN))
        common = {"ax": axes, "connectionstyle": _BEND, "node_size": 30}
        nx.draw_networkx_edges(lattice, places, [edge], edge_color=colour, **common)
        style = {"font_color": colour, "font_family": font or "sans-serif", "font_size": 9}
        nx.draw_networkx_edge_labels(
            lattice, places, {edge: label}, rotate=False, **common, **style
        )
    # In SVG the text stays text, for the viewer's fonts to draw.
    with (
        open_output(path, _PICTURE, force=force) as output,
        output.open() as file,
        rc_context({"svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(file, format=format, dpi=150, metadata={"Creator": _MAKER})
