"""Dividing errors among groups, as compare-mt does (Neubig et al. 2019).

An error is one edit of an alignment with the fewest edits. It lies at a character of the reference,
and goes to that character's group, so the groups' errors add up to those that CER counts.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np
from rapidfuzz.distance import Levenshtein

from ime.base.arrays import Floats
from ime.data.lexicon.han import han_only, mostly_traditional
from ime.data.lexicon.script import simplified
from ime.data.lexicon.syllables import split_syllables
from ime.data.sets.eval_sets import EvalSet, Line
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.cer import ALIKE
from ime.eval.results import Record

Labels = Sequence[Sequence[str]]  # for each line, a group for each of its characters or errors
_Tagged = Sequence[tuple[str, str]]  # words, with their parts of speech

IN_LEXICON = "word in the lexicon", "word not in the lexicon"
_KINDS = "他她它", "的地得", "numerals", "names", "single characters", "longer words"
_NO_TEXT = "no reference"  # for a line that should have had no Chinese
_NAME_TAGS = "nr", "ns", "nt", "nz"  # people, places, bodies and others
_NUMERALS = "〇零一二两三四五六七八九十百千万亿"
_FREQUENCIES = {1: "once", 9: "2 to 9 times", 99: "10 to 99 times", np.inf: "100 times or more"}
_LENGTHS = {2: "1 or 2", 5: "3 to 5", 10: "6 to 10", 20: "11 to 20", np.inf: "over 20"}
_CONFUSIONS = 20
_EXAMPLES = 10  # for each two systems, each way


def error_places(reference: str, output: str, lenient: bool = False) -> list[int]:
    """For each error, its place in the reference. An extra character goes to the one after it."""
    pair = reference, han_only(output)
    edits = Levenshtein.editops(*(side.translate(ALIKE) if lenient else side for side in pair))
    return [min(edit.src_pos, len(reference) - 1) for edit in edits]


def differing_places(reference: str, output: str) -> tuple[set[int], set[int]]:
    edits = Levenshtein.editops(reference, output)
    return (
        {edit.src_pos for edit in edits if edit.tag != "insert"},
        {edit.dest_pos for edit in edits if edit.tag != "delete"},
    )


def tagged_words(test: EvalSet, guess: bool = False) -> list[_Tagged]:
    """Each line's words. With `guess`, jieba's HMM finds names, but joins other characters too."""
    import rjieba  # loads its dictionary, which is in simplified script

    texts = test.text
    if mostly_traditional("".join(texts)):
        texts = [found if len(found := simplified(text)) == len(text) else text for text in texts]
    return [rjieba.tag(text, guess) for text in texts]


def by_lexicon(tagged: Sequence[_Tagged], lexicon: Container[str]) -> Labels:
    """For each character, whether a model has its word."""
    return [[IN_LEXICON[w not in lexicon] for w, _ in words for _ in w] for words in tagged]


def groupings(test: EvalSet, tagged: Sequence[_Tagged]) -> dict[str, tuple[Sequence[str], Labels]]:
    """For each way to divide the text: its groups in order, and each character's group."""
    guessed = tagged_words(test, guess=True)
    counts = Counter(word for words in tagged for word, _ in words)
    by_count = partial(_bucket, _FREQUENCIES)
    frequencies = [[by_count(counts[word]) for word, _ in words for _ in word] for words in tagged]
    lengths = [[_bucket(_LENGTHS, len(text))] * len(text) for text in test.text]
    return {
        "kind": (
            _KINDS,
            [[*_kinds(*each)] for each in zip(test.lines, tagged, guessed, strict=True)],
        ),
        "frequency": ([*_FREQUENCIES.values()], frequencies),
        "length": ([*_LENGTHS.values()], lengths),
    }


def _bucket(names: Mapping[float, str], number: int) -> str:
    return [*names.values()][bisect_left([*names], number)]


def _kinds(line: Line, words: _Tagged, guessed: _Tagged) -> Iterator[str]:
    syllables = split_syllables(line.pinyin)
    readings = iter(syllables if len(syllables) == len(line.text) else ())
    in_names = (tag.startswith(_NAME_TAGS) for word, tag in guessed for _ in word)
    for word, tag in words:
        for character in word:
            is_particle = next(readings, "") == "de" or len(word) == 1
            fits = (
                character in "他她它",
                character in "的地得" and is_particle,
                character in _NUMERALS and tag.startswith("m"),
                next(in_names),
                len(word) == 1,
                True,
            )
            yield _KINDS[fits.index(True)]


def labels_at(labels: Labels, places: Sequence[Sequence[int]]) -> Labels:
    """The group of each error."""
    pairs = zip(labels, places, strict=True)
    return [[line[place] if line else _NO_TEXT for place in own] for line, own in pairs]


def breakdown(
    bootstrap: Bootstrap,
    test: EvalSet,
    groups: Sequence[str],
    errors: Mapping[str, Labels],
    characters: Labels = (),
) -> Iterator[Record]:
    """Each system's `errors` in each group, and their share of CER minus the first system's."""
    sizes = Counter(group for line in characters for group in line)
    found = {group for labels in errors.values() for line in labels for group in line}
    lengths = np.array([*map(len, test.text)], np.float64)
    shown = [group for group in groups if sizes[group] or not characters]
    shown += sorted(found - {*groups})
    by_line = [
        np.array([line.count(group) for line in own], np.float64)
        for group in shown
        for own in errors.values()
    ]
    measured = zip(by_line, bootstrap.rates(by_line, lengths), strict=True)
    for group in shown:
        counts, shares = zip(*islice(measured, len(errors)), strict=True)
        for name, count, share in zip(errors, counts, shares, strict=True):
            record: Record = {"group": group, "characters": sizes[group] or None, "system": name}
            record |= {"errors": int(count.sum()), "cer_share": float(share[0])}
            yield record | estimate("difference", share - shares[0])


def example_lines(right: Floats, wrong: Floats) -> list[int]:
    """Given two systems' errors, some lines that only the first gets right, evenly spread."""
    lines = np.flatnonzero((right == 0) & (wrong > 0))
    chosen = np.linspace(0, len(lines) - 1, min(len(lines), _EXAMPLES)).round().astype(int)
    return [*map(int, lines[chosen])]


def confusions(references: Sequence[str], outputs: Sequence[str]) -> list[Record]:
    """The commonest substitutions, each with an example."""
    return [
        {key: value for key, value in record.items() if key != "system"}
        for record in shared_confusions(references, {"": outputs})
    ]


def shared_confusions(
    references: Sequence[str], outputs: Mapping[str, Sequence[str]], lenient: bool = False
) -> list[Record]:
    """The commonest substitutions of all the systems, with each system's count of them."""
    found: dict[tuple[str, str], list[tuple[str, str, str]]] = {}
    for name, texts in outputs.items():
        for reference, output in zip(references, map(han_only, texts), strict=True):
            sides = (side.translate(ALIKE) if lenient else side for side in (reference, output))
            for edit in Levenshtein.editops(*sides):
                if edit.tag == "replace":
                    pair = reference[edit.src_pos], output[edit.dest_pos]
                    found.setdefault(pair, []).append((reference, output, name))
    records = []
    commonest = sorted(found.items(), key=lambda item: -len(item[1]))
    for (right, wrong), cases in commonest[:_CONFUSIONS]:
        # Prefer an example of about 7 characters: a lone word does not show why the context failed.
        reference, output, _ = min(cases, key=lambda case: abs(len(case[0]) - 7))
        counts = Counter(name for *_, name in cases)
        records += [
            {"reference": right, "output": wrong, "system": name, "count": counts[name]}
            | {"example": reference, "example_output": output}
            for name in outputs
        ]
    return records
