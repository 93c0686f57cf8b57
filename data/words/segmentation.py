"""Cutting text into words."""

import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from itertools import compress
from typing import NamedTuple, cast

import numpy as np

from ime.base.errors import ImeError
from ime.base.limits import MOST_WORDS
from ime.base.parallel import anywhere, in_order, places
from ime.base.spill import Spool, room
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.context_marks import gap_tokens
from ime.data.lexicon.han import clauses, gaps, joins
from ime.data.lexicon.lexicon import BOS, EOS, MARKS
from ime.data.words.interning import intern
from ime.data.words.numerals import with_numbers_spelt, with_numerals_apart
from ime.data.words.tokens import CLAUSE, SENTENCE, TEXT, Words

_END = "\n"  # of a sentence; no word holds it
_TOKEN = re.compile(r"\S+", re.ASCII)
_MARK = re.compile(rf"(?<!\S)(?:{MARKS[BOS]}|{MARKS[EOS]})(?!\S)", re.ASCII)
# jieba takes much memory for each character. It gets whole clauses, unless one is endless.
_STRETCH = re.compile(".{1,100000}\n|.{1,100000}", re.DOTALL)
_BATCH = 2_000_000  # characters
_CHARACTER_BYTES = 40  # while they are being cut
# The share of gaps between clauses that become context marks. The rest still end a sentence, so
# that <s> and </s> stand for a gap of any kind. Tuned by `benchmarks.models.tune_build marks`.
MARKED_SHARE = 0.25
# Of gaps with letters. Each Latin word is rare, and needs more marks to learn what stands by it.
_LATIN_SHARE = 0.7
_LETTER = re.compile("[A-Za-z]")


class Cutting(NamedTuple):
    """Options for cutting raw text. The defaults give jieba's words, and no context marks."""

    added: tuple[str, ...] = ()  # words for jieba's dictionary
    marked: float = 0  # the share of the gaps between clauses that become context marks
    spelt: float = 0  # the share of the paragraphs whose numbers are spelt out in characters


PLAIN_CLAUSES = Cutting()


def segment(
    documents: Iterable[Document],
    segmented: bool,
    whole: bool = False,
    how: Cutting = PLAIN_CLAUSES,
) -> Words:
    """Cut clauses into words with jieba's dictionary, or take segmented lines as they stand.

    `whole` also records which clauses end a sentence or a text. Do not use it with context marks.
    """

    def cut(batch: list[Document]) -> tuple[bytes, Words]:
        return anywhere(_segment, batch, segmented, whole, how)

    known = {_END: 0}
    stream = Spool(np.int32)
    ends = Spool(np.int64)
    breaks = Spool(np.uint8)
    fields: list[Mapping[str, str]] = []
    alike: dict[object, Mapping[str, str]] = {}  # millions of documents share a few of these
    workers = room(_BATCH * _CHARACTER_BYTES / 10, places())
    for own, words in in_order(cut, _batches(documents, workers), workers):
        ids = [0, *(known.setdefault(word, len(known)) for word in own.decode().split(" ")[:-1])]
        if len(known) - 1 > MOST_WORDS:
            raise ImeError(
                f"the text has over {MOST_WORDS:,} distinct words; check that it is text, and "
                "give less with --share"
            )
        ends.append(len(stream) + words.document_ends)
        stream.append(np.array(ids, np.int32).take(words.stream))
        fields += (alike.setdefault((*each.items(),), each) for each in words.fields)
        breaks.append(words.breaks)
    return Words([*known], stream.array(), ends.array(), fields, breaks.array() if whole else None)


def _batches(documents: Iterable[Document], workers: int) -> Iterator[list[Document]]:
    batch = []
    size = 0
    most = room(_CHARACTER_BYTES * (workers + 2), _BATCH)
    for document in documents:
        batch.append(document)
        size += sum(map(len, document.paragraphs))
        if size >= most:
            yield batch
            batch, size = [], 0
    yield batch


def _segment(
    documents: list[Document], segmented: bool, whole: bool, how: Cutting
) -> tuple[bytes, Words]:
    """Segment one batch. Its word types are returned separately, as the bytes from `intern`."""
    spaced: Callable[[list[str]], str] = _given_words
    if not segmented:
        spaced = partial(_jieba_words, cut=jieba_cutter(how.added), how=how)
    texts = (each.paragraphs for each in documents)
    if how.spelt and not segmented:
        texts = ([with_numbers_spelt(each, how.spelt) for each in text] for text in texts)
    types, stream, ends = intern([spaced(text).encode() for text in texts])
    has_words = np.diff(ends, prepend=0) > 0
    documents = list(compress(documents, has_words))
    breaks = [kind for each in documents if whole for kind in _breaks(each, segmented)]
    fields = [each.fields for each in documents]
    return types, Words([], stream, ends[has_words], fields, np.array(breaks, np.uint8))


def _breaks(document: Document, segmented: bool) -> Iterator[int]:
    texts = [[each] for each in document.paragraphs] if document.bundle else [document.paragraphs]
    for text in texts:
        if segmented:
            goes_on = [False for line in _given_words(text).split(_END) if _TOKEN.search(line)]
        else:
            goes_on = joins(_END.join(text))
        yield from (CLAUSE if joined else SENTENCE for joined in goes_on[:-1])
        if goes_on:
            yield TEXT


@lru_cache(1)
def jieba_cutter(added: tuple[str, ...] = ()) -> Callable[[str, bool], list[str]]:
    import rjieba  # loads its dictionary

    cutter = rjieba.Jieba() if added else rjieba
    for word in added:
        if not cutter.has_word(word):
            cutter.add_word(word, cutter.suggest_freq(word), None)
    return cast(Callable[[str, bool], list[str]], cutter.cut)


def _jieba_words(paragraphs: list[str], cut: Callable[[str, bool], list[str]], how: Cutting) -> str:
    # Without the HMM, which guesses at unknown words: too few of its guesses recur to be kept.
    text = _END.join(paragraphs)
    stretches = _STRETCH.findall(_END.join([*clauses(text), ""]))
    spaced = " ".join(" ".join(cut(stretch, False)) for stretch in stretches)
    if how.spelt:
        spaced = with_numerals_apart(spaced)
    return "".join(_with_marks(spaced, text, how.marked)) if how.marked and spaced else spaced


def _with_marks(spaced: str, text: str, share: float) -> Iterator[str]:
    """A text's clauses, with context marks in a `share` of the gaps, chosen by the text's hash."""
    draw = zlib.crc32(spaced.encode())
    for gap, clause in zip(gaps(_END + text + _END), spaced.split(_END), strict=True):
        draw = (draw + 0x9E3779B9) % 2**32  # by the golden ratio, so evenly spread
        chance = max(share, _LATIN_SHARE) if _LETTER.search(gap) else share
        yield f" {' '.join(gap_tokens(gap))} " if draw < chance * 2**32 else _END
        yield clause


def _given_words(lines: list[str]) -> str:
    """Tokens lie between ASCII blanks, as in ARPA. A line with none splits at full-width spaces."""
    text = _END.join(lines)
    if "\u3000" in text:
        text = _END.join(n if _TOKEN.findall(n)[1:] else n.replace("\u3000", " ") for n in lines)
    return _MARK.sub("", text) if "s>" in text else text
