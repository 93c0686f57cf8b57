"""What a user's word lists say: more words, their readings, and how common they are."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ime.data.lexicon.han import han_only, is_han
from ime.data.lexicon.syllables import Reading

USUAL_TERM = 1e-6  # the probability of a listed word, where nothing else is known of it

_MOST_UNSEEN = 0.01  # the most total probability for a list whose words are not in the text
_SHORT_LIST = 2000  # words
_COMPLETE = 0.99  # lists count as complete if they give readings for this share of the characters


class Term(NamedTuple):
    """A row of a list."""

    text: str
    reading: Reading = ()  # if the list gives one
    offset: float | None = None  # log10 of how much likelier it is than a usual word of the list
    keys: str = ""  # what is typed for a shortcut, which has no reading


@dataclass(frozen=True)
class WordLists:
    lists: Sequence[Sequence[Term]] = ()

    @cached_property
    def words(self) -> dict[str, None]:
        return dict.fromkeys(term.text for terms in self.lists for term in terms)

    @cached_property
    def added(self) -> tuple[str, ...]:
        """Words to add to the segmenter's dictionary. Long lists would do more harm than good."""
        return tuple(sorted(word for word in self.wanted if len(word) > 1))

    @cached_property
    def wanted(self) -> set[str]:
        """The words of short lists, which a user chose one by one, and which are always kept."""
        return {term.text for terms in self.lists if len(terms) <= _SHORT_LIST for term in terms}

    @cached_property
    def readings(self) -> dict[str, dict[Reading, float]]:
        """By word, the share of each reading. It is 0 where no list gives a frequency."""
        found: defaultdict[str, dict[Reading, float]] = defaultdict(dict)
        for terms in self.lists:
            totals = _frequencies([term for term in terms if term.reading])
            for text, reading, offset, _ in terms:
                if reading:
                    share = 0 if offset is None else 10**offset / totals[text]
                    found[text][reading] = found[text].get(reading, 0) + share
        return {
            word: {
                reading: share / (sum(shares.values()) or 1) for reading, share in shares.items()
            }
            for word, shares in found.items()
        }

    def expected_counts(self, counts: Mapping[str, int]) -> dict[str, float]:
        """How often the lists expect each of their words, in a text that has these counts.

        A list's frequencies have no unit, so they are scaled to its words' total count in the text.
        """
        tokens = sum(counts.values())
        found = defaultdict(list)
        for terms in self.lists:
            plain = dict.fromkeys((term.text for term in terms if len(term.text) > 1), 1.0)
            frequencies = _frequencies(terms)
            seen = sum(counts.get(word, 0) for word in frequencies)
            least = tokens * min(USUAL_TERM * len(frequencies or plain), _MOST_UNSEEN)
            scale = max(seen, least) / (sum((frequencies or plain).values()) or 1)
            for word, frequency in (frequencies or plain).items():
                if frequencies or word not in counts:
                    found[word].append(scale * frequency)
        return {word: sum(each) / len(each) for word, each in found.items()}

    def unusual_characters(self, counts: Mapping[str, float]) -> set[str]:
        """The text's characters with no listed reading, if the lists cover nearly all the text."""
        alone = {word: count for word, count in counts.items() if len(word) == 1 and is_han(word)}
        unlisted = alone.keys() - self.readings
        is_complete = sum(map(alone.__getitem__, unlisted)) < (1 - _COMPLETE) * sum(alone.values())
        return {*han_only("".join(counts))} - self.readings.keys() if is_complete else set()


def _frequencies(terms: Sequence[Term]) -> dict[str, float]:
    totals: defaultdict[str, float] = defaultdict(float)
    for term in terms:
        if term.offset is not None:
            totals[term.text] += 10**term.offset
    return totals
