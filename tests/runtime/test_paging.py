"""Paging reaches every candidate once, in Python and in C."""

import random
from collections import defaultdict

import pytest

import ime
from c_runtime import Script, answers
from ime.input.menu import MOST_LISTED

pytestmark = pytest.mark.slow

CONTEXTS = "", "张", "王", "我们", "他说：", "3", "app", "欧阳"
KEYBOARDS = [
    {},
    {"initials": False},
    {"fuzzy": "all"},
    {"slips": True},
    *({"keyboard": name} for name in ("nine-keys", "ziranma", "microsoft", "xiaohe")),
]


@pytest.fixture(scope="module")
def characters(toy):
    """By syllable, from the lexicon and not from a search."""
    lexicon, found = toy._backoff.lexicon, defaultdict(set)
    for word, readings in zip(lexicon.words, lexicon.emissions, strict=True):
        for reading in (reading for reading in readings if len(reading) == 1):
            found[reading[0]].add(word)
    return found


def every_page(script, context, keys):
    script.act("r", context)
    script.press(keys)
    listed = script.session.candidates
    while script.session.has_next_page:
        script.act("t", 1)
        listed += script.session.candidates
    return listed


@pytest.mark.parametrize("options", KEYBOARDS, ids=str)
def test_every_character_of_a_syllable_comes_once(toy, driver, characters, options):
    rng = random.Random(str(options))
    for size in (1, 2, 5, 9):
        script = Script(toy, page_size=size, **options)
        for syllable in ["wei"] * (size > 2) + rng.sample(sorted(characters), size):
            listed = every_page(script, rng.choice(CONTEXTS), script.keyboard.keys_for(syllable))
            assert len(listed) == len(set(listed)) < MOST_LISTED
            assert characters[syllable] - set(listed) == set()
        assert script.differences(answers(driver, script.commands))[:1] == []


@pytest.mark.parametrize("keys", ["wei", "yi", "xian", "z", "women "])
def test_the_list_is_the_same_at_any_page_size(toy, keys):
    lists = [every_page(Script(toy, page_size=size), "张", keys) for size in (4, 7, 9)]
    chinese = [[text for text in each if not text.isascii()] for each in lists]
    assert chinese[0] == chinese[1] == chinese[2]
    assert len(set(lists[0])) == len(lists[0]) > 40


def test_a_name_can_be_typed_a_character_at_a_time(toy):
    session, written = ime.Session(toy), ""
    session.press("zhangwei")
    for character in "张伟":
        while character not in session.candidates:
            assert session.turn_page()
        written += session.pick(session.candidates.index(character))
    assert written == "张伟"
