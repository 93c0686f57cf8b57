"""Why one conversion beat another."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, pairwise

import networkx as nx

from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.data.lexicon.han import han_only
from ime.decoder.decoder import Decoder
from ime.decoder.keys.keyboard import ING
from ime.decoder.keys.spelling_graph import encode
from ime.decoder.search.surroundings import UNKNOWN
from ime.decoder.stretches import clean_keys
from ime.input.engine import Engine, as_engine
from ime.input.text_paths import Step, TextPaths, total
from ime.lm.model import BackoffModel
from ime.models.model import Model

_MOST_KEYS = 200
_SHOWN_GAP = 0.005  # a smaller difference in scores would be shown as 0.00


@dataclass(frozen=True)
class Explanation:
    """`other` is the expected text's path, or the runner-up's. It is empty if there is none."""

    keys: str
    best: tuple[Step, ...]
    other: tuple[Step, ...]
    verdict: str
    lattice: "nx.DiGraph[int]"

    def draw(self, path: StrPath, *, force: bool = False) -> None:
        """The lattice as a picture: .svg, .png or .pdf. `force` replaces a user's own file."""
        from ime.eval.reports.lattice_picture import draw_lattice  # loads matplotlib

        paths = (
            {(s.start, s.end): s.word for s in steps[:-1]} for steps in (self.best, self.other)
        )
        draw_lattice(self.lattice, self.keys, *paths, path=path, force=force)


def explain(
    pinyin: str, engine: Engine | Model | StrPath | None = None, *, expect: str | None = None
) -> Explanation:
    """Score two conversions of one clause word by word, to show why the best one won.

    The best conversion is compared with the text `expect`, or with the runner-up. The result has
    `keys` (the typed pinyin), a one-line `verdict`, and the two conversions, `best` and `other`.
    Each conversion is a sequence of steps. A step has a `word`, its `pinyin`, its `start` and `end`
    offsets in the typed pinyin, the `ngram` used, and a `score`. That score is the sum of
    `log_prob`, `backoff`, `affinity`, `reading`, `spelling` and `cut`, which
    docs/reference/methods.md describes.

    The result's `draw(path)` writes a picture of its `lattice`. The lattice is a networkx `DiGraph`
    whose nodes are offsets in the typed pinyin. An edge's `words` maps each word that spans the
    edge to its `pinyin`, `reading` and `spelling`, as in a step.
    """
    engine = as_engine(engine)
    decoder, model = engine._decoder, engine._model._typable
    keys = clean_keys(decoder, pinyin)
    if not keys or len(keys) > _MOST_KEYS:
        raise ImeError(
            f"{pinyin[:60]!r} is not one short clause of pinyin; give up to {_MOST_KEYS} keys, "
            "like nihao"
        )
    if expect is not None and not han_only(expect):
        raise ImeError(f"--expect takes Chinese text, not {expect!r}")
    lattice = _lattice(decoder, model, keys)
    [(text, _)] = decoder.decode(encode(keys))
    rival = han_only(expect or "")
    if rival in ("", text):
        rival = next((each for each, _ in decoder.decode(encode(keys), 2) if each != text), "")
    best, other = TextPaths(decoder, model).best(keys, UNKNOWN, text, rival)
    verdict = _verdict(model, keys, text, rival, best, other)
    return Explanation(keys.replace(ING, ";"), best, other, verdict, lattice)


def _lattice(decoder: Decoder, model: BackoffModel, keys: str) -> "nx.DiGraph[int]":
    """Each edge's `words` maps a word to its pinyin, its reading score and its spelling score."""
    by_pinyin = defaultdict(list)
    for word, emissions in enumerate(model.lexicon.emissions):
        for reading, share in emissions.items():
            by_pinyin[" ".join(reading)].append((word, share))
    graph: nx.DiGraph[int] = nx.DiGraph()
    with decoder.search(encode(keys)) as result:
        graph.add_nodes_from([0, *result.vertices])
        for start, end in combinations(graph, 2):
            ranked = sorted(
                (-model.log_prob[1 + word] - share - penalty, word, pinyin, share, penalty)
                for pinyin, penalty in result.readings(start, end)
                for word, share in by_pinyin[pinyin]
            )
            words: dict[str, tuple[str, float, float]] = {}
            for _, word, pinyin, share, penalty in ranked:
                words.setdefault(model.lexicon.words[word], (pinyin, share, penalty))
            if words:
                graph.add_edge(start, end, words=words)
    return graph


def _verdict(
    model: BackoffModel,
    keys: str,
    text: str,
    rival: str,
    best: tuple[Step, ...],
    other: tuple[Step, ...],
) -> str:
    if not rival:
        return f"{text} has no rival."
    if not other:
        lacking = [character for character in rival if character not in model.lexicon.ids]
        cause = f"the model lacks {lacking[0]}" if lacking else "none of its readings is these keys"
        cause += ", as their spaces divide them" if " " in keys and not lacking else ""
        return f"{rival} is not in the lattice: {cause}."
    margin = total(best) - total(other)
    if abs(margin) < _SHOWN_GAP:
        return f"{text} and {rival} tie: the model gives them the same score."
    if margin < 0:
        return f"{rival} scores {-margin:.2f} higher, but fell out of the search; try --exact."
    cuts = sorted({step.start for step in best} & {step.start for step in other})
    stretches = (
        [tuple(step for step in path if start <= step.start < end) for path in (best, other)]
        for start, end in pairwise([*cuts, math.inf])
    )
    widest = max(stretches, key=lambda pair: total(pair[0]) - total(pair[1]))
    won, lost = (f"{' '.join(s.word for s in steps)} ({total(steps):.2f})" for steps in widest)
    if widest[0][0].start:
        ours, theirs = (
            path[path.index(s[0]) - 1].word for path, s in zip((best, other), widest, strict=True)
        )
        won, lost = f"{won} after {ours}", f"{lost} after {theirs}"
    return f"{text} beats {rival} by {margin:.2f}. The widest gap is {won} against {lost}."
