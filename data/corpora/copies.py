"""Finding copies of test text among the paragraphs of a corpus.

Texts are compared by their shingles (Broder 1997): each run of ten Chinese characters, read across
punctuation and line ends. So a copy is found however it is wrapped, labelled or punctuated.
"""

import re
from collections.abc import Iterable
from itertools import compress, islice
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Mask
from ime.data.lexicon.han import han_only

SHORTEST_COPY = 10  # characters. Shorter text, like 谢谢, recurs by nature

# A sentence is a copy if test text is over this share of it, or so many characters in a row.
_COPIED_SHARE, _COPIED_CHARACTERS = 2 / 3, 20
_SENTENCE = re.compile("[^。！？!?]*[。！？!?]|.+", re.DOTALL)
_WEIGHTS = np.cumprod(np.full(SHORTEST_COPY, 0x9E3779B97F4A7C15, np.uint64))  # of a hash


def compared_text(lines: Iterable[str], segmented: bool) -> str:
    """The lines' Chinese. In a segmented line of another script, a character stands for a token."""
    if not segmented:
        return han_only("\n".join(lines))
    return "".join(han_only(line) or "".join(map(_character_for, line.split())) for line in lines)


def _character_for(token: str) -> str:
    return chr(0x10000 + crc32(token.encode()) % 0x100000)


class Copies:
    """Removes the sentences that repeat a test set, given as its `compared_text`.

    A phrase that recurs inside another sentence, as a law's title does, is no copy.
    """

    def __init__(self, tested: str, segmented: bool) -> None:
        self._hashes = np.union1d(_varied_hashes(tested), np.zeros(1, np.uint64))  # never empty
        self._segmented = segmented
        self.paragraphs = 0  # how many have lost a copy so far

    def removed_from(self, paragraphs: list[str]) -> list[str]:
        """A document without its copies."""
        text = compared_text(paragraphs, self._segmented)
        if len(text) < SHORTEST_COPY or not (starts := self._are_tested(text)).any():
            return paragraphs
        is_covered = iter(np.convolve(starts, np.ones(SHORTEST_COPY, np.bool_)).tolist())

        def is_kept(sentence: str) -> bool:
            flags = bytes(islice(is_covered, len(compared_text([sentence], self._segmented))))
            is_mostly_copied = sum(flags) > _COPIED_SHARE * len(flags)
            return not is_mostly_copied and b"\1" * _COPIED_CHARACTERS not in flags

        kept = []
        for paragraph in paragraphs:
            sentences = [paragraph] if self._segmented else _SENTENCE.findall(paragraph)
            kept.append("".join(compress(sentences, map(is_kept, sentences))))
            self.paragraphs += kept[-1] != paragraph
        return [*filter(str.strip, kept)]

    def _are_tested(self, text: str) -> Mask:
        """For each shingle of a text, whether the set has it."""
        hashes = np.correlate(_codes(text), _WEIGHTS)
        found: Mask = self._hashes[self._hashes.searchsorted(hashes, "right") - 1] == hashes
        return found


def _codes(text: str) -> NDArray[np.uint64]:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32).astype(np.uint64)


def _varied_hashes(text: str) -> NDArray[np.uint64]:
    """Those of the shingles that are more than a short line repeated."""
    if len(codes := _codes(text)) < SHORTEST_COPY:
        return codes[:0]
    hashes = np.asarray(np.correlate(codes, _WEIGHTS), np.uint64)
    varied = np.ones(len(hashes), np.bool_)
    for period in range(1, SHORTEST_COPY // 2 + 1):
        differs = codes[period:] != codes[:-period]
        varied &= np.correlate(differs, np.ones(SHORTEST_COPY - period, np.bool_))
    return hashes[varied]
