"""A typist who writes a document in order, and who sometimes picks wrongly and deletes it."""

import random

import ime
from ime.data.sets.eval_sets import read_set
from ime.eval.typing_styles import in_pieces
from ime.evaluation.typist import Typist

SLIP_RATE = 0.05


def first_candidates(document, in_words, learn=True, slip_rate=SLIP_RATE):
    """The inputs as a test set, and what came first for each before any correction."""
    test = read_set(document)
    test = in_pieces(test, "words") if in_words else test
    session, rng = (
        ime.Session(ime.Engine.load(history=ime.History()), learn=learn),
        random.Random(0),
    )
    typist, firsts = Typist(session, watching=False), []
    for line in test.lines:
        keys = line.pinyin.split()
        session.reset(line.context)
        session.press("".join(keys))
        firsts += session.candidates[:1] or [""]
        wrong = [n for n, text in enumerate(session.candidates) if not line.text.startswith(text)]
        if rng.random() < slip_rate and wrong:
            text = session.pick(rng.choice(wrong)) or session.press(" ") + session.commit()
            session.press("\b" * len(text))
        typist.write(line, keys, [f"{each} " for each in keys])
    return test, firsts
