"""Training one model on several corpora, with weights tuned for a domain."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ime.base.checkpoint import Checkpoint
from ime.base.errors import ImeError
from ime.base.progress import note, stage
from ime.data.corpora.corpus import corpus_like, corpus_part
from ime.data.held_out.tuning_split import as_documents, is_copied
from ime.data.lexicon.lexicon import Lexicon
from ime.data.words.corpus_words import words_of
from ime.data.words.subunits import group_documents
from ime.data.words.tokens import Tokens, Words, tokenize
from ime.lm.counting.ngrams import count_ngrams
from ime.lm.model import BackoffModel
from ime.lm.smoothing.mixture import merged, mixture_weights
from ime.training.plan import TrainingPlan
from ime.training.train_backoff import BackoffTrainer, lexicon_of


def train_mixed(plan: TrainingPlan, checkpoint: Checkpoint) -> BackoffModel:
    """Each path is a corpus. With no dev text, the weights are tuned on part of the last corpus."""
    corpus = plan.corpus
    if len(corpus.paths) < 2:
        raise ImeError("--mix takes two corpora or more; name the general one, and then your own")
    dev = plan.dev_words()
    parts = [corpus_part(plan.training_text, path) for path in corpus.paths]
    texts = [words_of(part, checkpoint=checkpoint, how=plan.cutting) for part in parts]
    lexicon = _shared_lexicon(texts, plan)
    tokens = [tokenize(words, lexicon, not plan.closed_vocabulary) for words in texts]
    ungrouped = replace(plan, corpus=corpus_like(corpus, corpus.paths))  # subunits come last

    def trainer(words: Words, tokens: Tokens | None = None) -> BackoffTrainer:
        return BackoffTrainer(words, lexicon, ungrouped, dev, tokens=tokens)

    tuning = trainer(texts[-1]).tuning_text
    if not tuning.is_enough:
        source = "--dev has" if dev else f"{parts[-1]} has"
        raise ImeError(f"{source} too little text to tune weights on; give more, as --dev")
    tuned_on = [line for each in as_documents(tuning.words) for line in each.paragraphs]
    for part, words in () if dev else zip(parts[:-1], texts, strict=False):
        if is_copied(tuned_on, words):
            raise ImeError(
                f"{part} also holds the text of {parts[-1]}, on which the weights are tuned; "
                "give text to tune on as --dev, which is kept out of both"
            )
    models = [each.model() for each in map(trainer, texts, tokens)]
    # The weights are tuned on models that have not seen the tuning text.
    blind = [*models[:-1], trainer(tuning.rest).model()] if tuning.rest else models
    weights = mixture_weights(blind, tuning.stream)
    del blind  # so that its last model is freed
    named = [[str(part), round(float(w), 4)] for part, w in zip(parts, weights, strict=True)]
    note("Weights: " + ", ".join(f"{name} {weight:.3f}" for name, weight in named))

    fields = [each for words in texts for each in words.fields]
    whole = group_documents(_joined(tokens), fields, corpus.subunit, corpus.clusters)
    with stage("Merging the models"):
        model = merged(models, weights, count_ngrams(whole, lexicon, plan.order))
    return replace(model, provenance=plan.provenance | {"mix": named})


def _shared_lexicon(texts: list[Words], plan: TrainingPlan) -> Lexicon:
    """A small corpus has as much say in the vocabulary as a large one."""
    counts, shares = Counter[str](), Counter[str]()
    for words in texts:
        counts.update(words.counts)
        shares.update({word: times / len(words.stream) for word, times in words.counts.items()})
    return lexicon_of(counts, plan, worth=shares)


def _joined(texts: list[Tokens]) -> Tokens:
    lengths = np.concatenate([np.diff(each.document_ends, prepend=0) for each in texts])
    return Tokens(np.concatenate([each.stream for each in texts]), lengths.cumsum())
