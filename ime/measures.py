"""A model's perplexity."""

from ime.data.corpus import CorpusSource, as_corpus, read_documents
from ime.data.errors import ImeError, log
from ime.data.files import StrPath
from ime.data.segment import segment
from ime.data.tokens import tokenize
from ime.eval.perplexity import Perplexity, measure_perplexity, perplexity_of
from ime.eval.rescoring import text_of
from ime.model import Model, as_model


def perplexity(text: CorpusSource, model: Model | StrPath | None = None) -> Perplexity:
    """The perplexity of text, in the model's own tokens."""
    corpus, model = as_corpus(text), as_model(model)
    words = segment(read_documents(corpus), corpus.segmented, whole=bool(model._composed))
    if not len(words.stream):
        raise ImeError(f"{corpus} has no Chinese text; for other tokens, give --segmented")
    composed = model._composed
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
