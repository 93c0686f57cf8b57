"""How pictures look. A curve's name has the same colour and marker in every plot."""

import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import cycle
from typing import Any, NamedTuple

from matplotlib import font_manager

from ime.lm.pruning.criterion_names import CRITERIA
from ime.lm.smoothing.methods import SMOOTHERS

ENGINE = "*"  # the marker of an engine that is one point among curves

# Okabe and Ito's colours, which people with colour blindness can tell apart, less their yellow.
_COLOURS = "#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
_MARKERS = "os^vDX<>Pph"
_DASHES = (), (5, 1.5), (1, 1.2), (5, 1.5, 1, 1.5), (3, 3), (7, 4)
# The lengths have no common factor, so neighbouring places differ in colour, marker and dashes.
_PLACES = len(_COLOURS) * len(_MARKERS)
_MIXTURES = [f"distribution:{k}" for k in (2, 3, 4)]
_FIXED = {
    name: place
    for names in ([*CRITERIA, *_MIXTURES], SMOOTHERS)
    for place, name in enumerate(names)
}
_FIRST_FREE = 1 + max(_FIXED.values())


class CurveStyle(NamedTuple):
    colour: str
    marker: str
    dashes: tuple[float, ...]

    def keywords(self) -> dict[str, Any]:
        """Hollow markers and gaps in the line leave in view what lies under a curve."""
        line = (0, self.dashes) if self.dashes else "-"
        return {"color": self.colour, "marker": self.marker, "fillstyle": "none", "linestyle": line}


def styles(names: Iterable[str]) -> dict[str, CurveStyle]:
    """A style for each name: fixed for criteria and smoothers, and chosen by hash for the rest.

    A name moves to the next style only if another name in the plot has that colour and marker.
    """
    found: dict[str, CurveStyle] = {}
    for name in sorted(names, key=lambda name: (name not in _FIXED, name)):
        hashed = zlib.crc32(name.encode(errors="replace")) % (_PLACES - _FIRST_FREE)
        start = _FIXED.get(name, _FIRST_FREE + hashed)
        options = [_style(place) for place in range(start, start + _PLACES)]
        taken = {style[:2] for style in found.values()}
        found[name] = next((each for each in options if each[:2] not in taken), options[0])
    return found


def engine_styles(names: Iterable[str]) -> dict[str, CurveStyle]:
    return {name: CurveStyle(colour, ENGINE, ()) for name, colour in zip(names, cycle(_COLOURS))}


def overlap_styles(pairs: Mapping[str, tuple[str, str]]) -> dict[str, CurveStyle]:
    """A pair of criteria has the colour and marker of its second, and the dashes of its first."""
    own = styles({name for pair in pairs.values() for name in pair})
    found = {name: own[b]._replace(dashes=own[a].dashes) for name, (a, b) in pairs.items()}
    return found | {"chance": CurveStyle("0.6", "", ())}


def _style(place: int) -> CurveStyle:
    return CurveStyle(
        _COLOURS[place % len(_COLOURS)],
        _MARKERS[place % len(_MARKERS)],
        _DASHES[place % len(_DASHES)],
    )


def chinese_font() -> str | None:
    """The name of a system font with Chinese. matplotlib's list misses newly installed fonts."""
    for file in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):  # a broken font
            if (font := font_manager.get_font(file)).get_char_index(ord("们")):
                font_manager.fontManager.addfont(file)
                return font.family_name
    return None
