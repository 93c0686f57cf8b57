"""Conversion from true readings, on sets laid out as CPP (Park and Lee 2020), and for `de`."""

from collections import Counter
from pathlib import Path

from ime.data.corpora.corpus import Corpus
from ime.data.corpora.documents import read_documents
from ime.data.files.lines import read_lines
from ime.data.lexicon.han import clauses
from ime.data.lexicon.readings import annotate
from ime.data.lexicon.syllables import toneless
from ime.data.sets.eval_sets import EvalSet, annotated_set
from ime.data.words.segmentation import jieba_cutter
from ime.decoder.lines import convert
from ime.eval.scoring import convert_set
from ime.lm.counting.particles import PARTICLES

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


def particle_set(data):
    """Clauses of language exams, which are edited, and which no shipped model is trained on.

    pypinyin reads a lone 地 as di. Here it is de, which is right for all but a few.
    """
    lines = []
    for line in annotated_set(
        "", read_documents(Corpus(data / "corpus/train/exam.jsonl.xz"))
    ).lines:
        is_lone = [word == "地" for word in jieba_cutter()(line.text, False) for _ in word]
        syllables = zip(line.pinyin.split(), is_lone, strict=True)
        lines.append(line._replace(pinyin=" ".join("de" if lone else s for s, lone in syllables)))
    return EvalSet("particles", [line for line in lines if "de" in line.pinyin.split()])


def particle_errors(decoder, test):
    """For each particle, how often it came out as another, and how often it was typed."""
    typed, wrong = Counter(), Counter()
    for line, output in zip(test.lines, convert_set(decoder, test), strict=True):
        for meant, found, syllable in zip(line.text, output, line.pinyin.split(), strict=False):
            typed[meant] += syllable == "de"
            wrong[meant] += syllable == "de" and found != meant and found in PARTICLES
    return {each: (wrong[each], typed[each]) for each in PARTICLES}
