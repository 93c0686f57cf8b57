"""Conversion from true readings, on sets laid out as CPP (Park and Lee 2020)."""

from pathlib import Path

from ime.data.files.lines import read_lines
from ime.data.lexicon.han import clauses
from ime.data.lexicon.readings import annotate
from ime.data.lexicon.syllables import toneless
from ime.decoder.lines import convert

MARK = "▁"


def read_polyphones(stem):
    """For each marked character: its clause, its place there, and the clause's pinyin.

    That character has its labelled reading, and the others have pypinyin's.
    """
    sentences, labels = (read_lines(Path(f"{stem}.{suffix}")) for suffix in ("sent", "lb"))
    for sentence, label in zip(sentences, labels, strict=True):
        before, character, after = sentence.split(MARK)
        place = len(clauses(before + character)[-1]) - 1
        clause = clauses(before + character)[-1][:-1] + clauses(character + after)[0]
        reading = list(annotate(clause))
        guessed, reading[place] = reading[place], toneless(label[:-1])
        if all(reading):
            yield clause, place, " ".join(reading), guessed != reading[place]


def polyphone_errors(decoder, cases):
    """The share of marked characters converted wrongly: of all, and of those pypinyin misreads."""
    wrong = [
        (convert(decoder, pinyin)[0][0][place : place + 1] != clause[place], misread)
        for clause, place, pinyin, misread in cases
    ]
    hard = [miss for miss, misread in wrong if misread]
    return sum(miss for miss, _ in wrong) / len(wrong), sum(hard) / len(hard)
