"""Write the texts that benchmarks.cli.speed and benchmarks.models.scale work on.

usage: python -m benchmarks.support.texts segmented CORPUS OUTPUT
       python -m benchmarks.support.texts sampled MODEL OUTPUT CHARACTERS [spaced]
"""

import sys
from itertools import count
from pathlib import Path

import numpy as np

import ime
from ime.base.parallel import in_order
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.lexicon import BOS, EOS, UNK
from ime.data.words.segmentation import segment
from ime.lm.statistics.sampling import sample_text
from ime.models.model import as_model

TOKENS = 2_000_000  # at a time


def segmented(corpus, output):
    words = segment(read_documents(ime.Corpus(corpus)), False)
    types = np.array(words.types, object)
    with Path(output).open("w", encoding="utf-8") as file:
        for document in np.split(words.stream, words.document_ends[:-1]):
            file.write(" ".join(types[document]).replace(" \n ", "\n").replace(" \n", "\n"))


def sampled(model, output, characters, spaced=""):
    """Words with spaces between and a clause to a line, or else plain text with eight to a line."""
    model, left = as_model(ime.Model.load(model))._backoff, int(characters)
    words = np.array([f"{word} " if spaced else word for word in model.lexicon.words], object)
    lengths = np.array([len(word) for word in model.lexicon.words])
    words[[BOS, UNK]], words[EOS], lengths[[BOS, EOS, UNK]] = "", "\n" if spaced else "，", 0
    _ = model.trie.suffix
    with Path(output).open("w", encoding="utf-8") as file:
        for stream in in_order(lambda seed: sample_text(model, TOKENS, seed), count(), ahead=0):
            stream = stream[: lengths[stream].cumsum().searchsorted(left) + 1]
            stream = stream[(stream != EOS) | (np.roll(stream, 1) != BOS)]  # no empty clause
            text = words[stream]
            text[np.flatnonzero(stream == EOS)[7::8]] = "\n" if spaced else "。\n"
            file.write("".join(text).rstrip("\n") + "\n")
            if (left := left - lengths[stream].sum()) <= 0:
                break


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    {"segmented": segmented, "sampled": sampled}[sys.argv[1]](*sys.argv[2:])
