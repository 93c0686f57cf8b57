"""The changes that a build makes to its segmented text, before it counts n-grams."""

from ime.data.lexicon.word_lists import WordLists
from ime.data.words.model_written import thinned
from ime.data.words.tokens import Words
from ime.lm.counting.new_words import with_new_words
from ime.lm.counting.particles import with_particles_told_apart


def prepared(words: Words, lists: WordLists) -> Words:
    """Invented names are thinned last, since jieba has cut most of them into characters."""
    return thinned(with_new_words(with_particles_told_apart(words), lists))
