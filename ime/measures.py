"""A model's perplexity."""

from ime.data.corpus import CorpusSource, as_corpus, read_documents
from ime.data.errors import ImeError, log
from ime.data.files import StrPath
from ime.data.segment import segment
from ime.data.tokens import tokenize
from ime.eval.perplexity import Perplexity, measure_perplexity
from ime.model import Model, as_model


def perplexity(text: CorpusSource, model: Model | StrPath | None = None) -> Perplexity:
    """The perplexity of text, in the model's own tokens."""
    corpus, model = as_corpus(text), as_model(model)
    words = segment(read_documents(corpus), corpus.segmented)
    if not len(words.stream):
        raise ImeError(f"{corpus} has no Chinese text; for other tokens, give --segmented")
    as_they_stand = corpus.segmented and model.recipe.get("closed_vocabulary", False)
    tokens = tokenize(words, model._backoff.lexicon, split=not as_they_stand)
    found = measure_perplexity(model._backoff, tokens, model.packed)
    if found.oov > found.tokens:
        log.warning(
            f"most of {corpus} is unknown to the model, and left out; check that they match"
        )
    return found
