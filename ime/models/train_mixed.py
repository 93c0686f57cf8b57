"""Training one model on several corpora, with weights tuned for a domain."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.errors import ImeError
from ime.base.progress import note, stage
from ime.data.lexicon.lexicon import MARKS
from ime.data.lexicon.vocabulary import Vocabulary, closed_lexicon, warn_of_unreadable
from ime.data.text.corpus import Corpus
from ime.data.text.corpus_words import words_of
from ime.data.text.held_out import FEWEST_HELD_OUT, MOST_HELD_OUT, split_off, warn_if_copied
from ime.data.text.subunits import group_documents
from ime.data.text.tokens import Tokens, Words, tokenize
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.model import BackoffModel, Settings
from ime.lm.smoothing.mixture import merged, mixture_weights
from ime.models.train_backoff import Trainer


def mixed(
    corpus: Corpus, recipe: Settings, dev: Words | None, checkpoint: Checkpoint
) -> BackoffModel:
    """Each path is a corpus. With no `dev`, the weights are tuned on some of the last."""
    if len(corpus.paths) < 2:
        raise ImeError("--mix takes two corpora or more; name the general one, and then your own")
    parts = [corpus._only(path) for path in corpus.paths]
    texts = [words_of(part, checkpoint=checkpoint) for part in parts]
    closed = bool(recipe.get("closed_vocabulary"))
    with stage("Building the lexicon"):
        counts, shares = Counter[str](), Counter[str]()
        for words in texts:
            counts.update(own := words.counts())
            # A small corpus has as much say in the vocabulary as a large one.
            shares.update({word: times / len(words.stream) for word, times in own.items()})
        vocabulary = Vocabulary(counts)
        chosen = vocabulary.ranked(shares)[: recipe["vocabulary"]]
        lexicon = closed_lexicon(counts) if closed else vocabulary.lexicon(chosen)
    warn_of_unreadable(lexicon)

    def model(words: Words) -> BackoffModel:
        trainer = Trainer(words, lexicon, recipe | {"subunit": "record"}, dev)
        return trainer.model(recipe["smoothing"], recipe["order"])

    rest, held_out = (None, dev) if dev else split_off(texts[-1], MOST_HELD_OUT)
    stream = tokenize(held_out, lexicon, not closed).stream
    if np.count_nonzero(stream >= len(MARKS)) < FEWEST_HELD_OUT:
        source = "--dev has" if dev else f"{parts[-1]} has"
        raise ImeError(f"{source} too little text to tune weights on; give more, as --dev")
    for words in texts if dev else texts[:-1]:
        warn_if_copied(held_out, words)
    models = [*map(model, texts)]
    weights = mixture_weights([*models[:-1], model(rest)] if rest else models, stream)
    named = [[str(part), round(float(w), 4)] for part, w in zip(parts, weights, strict=True)]
    note("Weights: " + ", ".join(f"{name} {weight:.3f}" for name, weight in named))

    tokens = [tokenize(words, lexicon, not closed) for words in texts]
    lengths = np.concatenate([np.diff(each.document_ends, prepend=0) for each in tokens])
    whole = Tokens(np.concatenate([each.stream for each in tokens]), lengths.cumsum())
    fields = [each for words in texts for each in words.fields]
    whole = group_documents(whole, fields, corpus.subunit, corpus.clusters)
    with stage("Merging the models"):
        found = merged(models, weights, count_ngrams(whole, lexicon, recipe["order"]))
    return replace(found, recipe=recipe | {"mix": named})
