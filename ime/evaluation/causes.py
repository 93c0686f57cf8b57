"""Why one of our models converted a line wrongly: its lexicon, its search, or its scores."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from ime.data.lexicon.han import clauses, han_only
from ime.data.sets.eval_sets import Line
from ime.decoder.stretches import Doubts, Stretch, clean_keys, stretches
from ime.input.engine import Engine
from ime.input.text_paths import Path, TextPaths, total

_UNTYPABLE, _SEARCH, _OTHER = "cannot be typed", "search missed it", "other"
_ROUNDING = 1e-3  # the decoder adds its scores in single precision


def has_causes(engine: Engine) -> bool:
    """Whether an n-gram model alone decides its output."""
    return not engine.history and not engine._rescorer


def cause_names(order: int) -> list[str]:
    return [_UNTYPABLE, _SEARCH, *map(_preferred, range(1, order + 1))]


def _preferred(length: int) -> str:
    return f"model preferred another, at order {length}"


class Causes:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._paths = TextPaths(engine._decoder, engine._model._typable)

    def of(self, line: Line, keys: str, output: str, places: Sequence[int]) -> list[str]:
        """The cause of the error at each of some `places` in a line's text."""
        if not places:
            return []
        text, output = map(self._engine._simplified, (line.text, output))
        if not text or len(text) != len(line.text) or text == han_only(output):
            return [_OTHER] * len(places)  # such as the choice of a traditional form
        causes = [*self._by_character(keys, text, output, line.context)]
        return [causes[place] for place in places]

    def _by_character(self, line: str, text: str, output: str, context: str) -> Iterator[str]:
        """Each clause is judged by itself, after the output that comes before it."""
        decoder = self._engine._decoder
        line = line.strip()
        if keys := clean_keys(decoder, line):  # which is much quicker
            found = [Stretch(0, len(line), keys)]
        else:
            found = [*stretches(decoder, decoder.keyboard.read(line), Doubts())]
        written = clauses(output)
        if not found or len(found) != len(written):
            yield from [_OTHER if found else _UNTYPABLE] * len(text)
            return
        bounds = pairwise([0, *accumulate(map(len, written[:-1])), len(text)])
        gap_ends = [*(stretch.start for stretch in found[1:]), len(line)]
        before = self._engine._simplified(context)
        done = 0
        for (start, end, keys), given, ends, gap_end in zip(
            found, written, bounds, gap_ends, strict=True
        ):
            before += line[done:start]
            right = text[slice(*ends)]
            around = decoder.surroundings(before, line[end:gap_end])
            yield from _judged(right, *self._paths.best(keys, around, right, given))
            before += given
            done = end


def _judged(text: str, right: Path, given: Path) -> list[str]:
    if not right:
        return [_UNTYPABLE] * len(text)
    if not given:
        return [_OTHER] * len(text)
    if total(right) > total(given) + _ROUNDING:
        return [_SEARCH] * len(text)
    return [_preferred(len(step.ngram)) for step in right[:-1] for _ in step.word]
