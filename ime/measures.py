"""A model's perplexity."""

from ime.data.corpus import CorpusSource, as_corpus
from ime.data.errors import log
from ime.data.files import StrPath
from ime.data.tokens import tokenize
from ime.eval.perplexity import Perplexity, measure_perplexity, perplexity_of
from ime.eval.rescoring import text_of
from ime.model import Model, as_model
from ime.reading import words_of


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
