"""A model's perplexity."""

from ime.base.errors import log
from ime.base.files import StrPath
from ime.data.text.corpus import CorpusSource, as_corpus
from ime.data.text.corpus_words import words_of
from ime.data.text.tokens import tokenize
from ime.eval.nbest_lists import text_of
from ime.eval.perplexity import Perplexity, measure_perplexity, perplexity_of
from ime.models.model import Model, as_model


def perplexity(text: CorpusSource, model: Model | StrPath | None = None) -> Perplexity:
    """The perplexity of text, in the model's own tokens."""
    corpus, model = as_corpus(text), as_model(model)
    composed = model._composed
    words = words_of(corpus, whole=bool(composed))
    backoff = composed.lister.model if composed else model._scores
    split = not (corpus.segmented and backoff.recipe.get("closed_vocabulary"))
    if composed:
        sentences = text_of(words, backoff.lexicon, split)
        found = perplexity_of(composed.score(sentences), sentences.words)
    else:
        found = measure_perplexity(backoff, tokenize(words, backoff.lexicon, split), model.packed)
    if found.oov > found.tokens:
        log.warning(
            f"most of {corpus} is unknown to the model, and left out; check that they match"
        )
    return found
