"""Small seeded lexicons and models."""

import math
import random
from dataclasses import replace
from pathlib import Path

import numpy as np

import ime
from ime.building.model_builder import BuildSettings, ModelBuilder
from ime.data.corpora.corpus_formats import Document
from ime.data.lexicon.lexicon import BOS, EOS, MARKS, Lexicon, reading_order
from ime.data.words.segmentation import Cutting, segment
from ime.data.words.tokens import Tokens
from ime.lm.clustering.exchange import bigrams_of, class_model
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.packing.pack import Precision
from ime.lm.pruning.pruner import Ranking
from ime.lm.smoothing.estimation import smooth
from ime.lm.smoothing.methods import SMOOTHERS, parse_smoother
from ime.models.budget import Budget

SENTENCES = Path(__file__).with_name("sentences.txt")
TYPING = Path(__file__).with_name("typing.txt")
SAMPLES = Path(__file__).parents[1] / "samples"
SMOOTHINGS = [name + ending for name in SMOOTHERS for ending in ("", "+selection")]

# These run together in many ways: xian is also xi'an, and fangan is fan'gan or fang'an.
CHARACTERS = {"xi": "西希", "an": "安按", "xian": "先现", "fan": "反", "fang": "方", "gan": "感"}


def typing_model():
    """A packed model with all that a shipped one has, but of a text that fits on a page."""
    rows = [f"1 {line}" for line in SENTENCES.read_text("utf-8").splitlines()]
    rows += TYPING.read_text("utf-8").splitlines()[1:]
    # Each line is a document of its repeats, so that half of its gaps are marked, whatever the
    # other lines are. With fine rounding too, a new line seldom moves another's answer.
    documents = [Document([line] * 6 * int(times)) for times, line in map(str.split, rows)]
    words = segment(documents, False, how=Cutting(marked=0.5))
    settings = BuildSettings(2000, 8, smoothing="absolute", shrink=1.0, bits=Precision(8, 6, 4))
    return ime.Model(ModelBuilder(words, Budget(1_000_000), {}).make(settings, {}))


def random_lexicon(seed):
    """Characters and words with homophones, some with a second reading."""
    rng = random.Random(seed)
    syllable = {c: name for name, characters in CHARACTERS.items() for c in characters}
    longer = ("".join(rng.choices(list(syllable), k=rng.choice((2, 2, 3)))) for _ in range(8))
    entries = {}
    for word in (*syllable, *longer):
        main = tuple(syllable[c] for c in word)
        other = tuple(rng.choices(list(CHARACTERS), k=len(word)))
        two = other != main and rng.random() < 0.3
        entries[word] = {main: math.log(0.8), other: math.log(0.2)} if two else {main: 0.0}
    words = sorted(entries, key=lambda word: reading_order(next(iter(entries[word]))))
    return Lexicon([*MARKS, *words], [{(): 0.0}] * len(MARKS) + [entries[w] for w in words])


def random_documents(seed, vocabulary):
    """Documents of sentences of word ids, skewed so that n-grams recur."""
    rng = random.Random(seed)
    ids = range(len(MARKS), vocabulary)
    weights = [rng.random() ** 3 for _ in ids]
    return [
        [rng.choices(ids, weights, k=rng.randint(1, 6)) for _ in range(rng.randint(1, 8))]
        for _ in range(rng.randint(1, 8))
    ]


def markov_text(seed, lines, words=None):
    """Segmented text in which each word has its own favourite successors, with a long tail."""
    rng, words, text = random.Random(seed), words or [f"w{i}" for i in range(400)], []
    for _ in range(lines):
        line = [0]
        for _ in range(rng.randint(1, 12)):
            rank = int(rng.paretovariate(0.5))
            line.append((rank + 7 * line[-1] * (rng.random() < 0.5)) % len(words))
        text.append(" ".join(words[word] for word in line[1:]) + "\n")
    return "".join(text)


def as_tokens(documents):
    streams = [
        [t for sentence in document for t in (BOS, *sentence, EOS)] for document in documents
    ]
    return Tokens(np.concatenate(streams).astype(np.int32), np.cumsum([len(s) for s in streams]))


def random_model(seed, order, smoothing="absolute", kept=1.0, classes=None):
    """With `kept` under 1, a random share of the n-grams stays, so that some lack a suffix."""
    lexicon = random_lexicon(seed)
    tokens = as_tokens(random_documents(seed, len(lexicon)))
    count_trie, smoother = count_ngrams(tokens, lexicon, order), parse_smoother(smoothing)
    classed = classes and order > 1 and not smoother.selection
    model = smooth(
        count_trie, smoother, base=class_model(bigrams_of(count_trie), classes) if classed else None
    )
    model = replace(model, provenance={"smoothing": smoothing})
    if kept == 1:
        return model
    total = model.trie.prunable_count
    shuffled = np.random.default_rng(seed).permutation(total).astype(np.int32)
    return Ranking(model, shuffled).keep(int(kept * total))
