"""A model's perplexity."""

from ime.base.errors import log
from ime.base.files import StrPath
from ime.data.corpora.corpus import CorpusSource, as_corpus
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.han import require_one_script
from ime.data.words.corpus_words import words_of
from ime.data.words.tokens import tokenize
from ime.eval.perplexity import Perplexity, measure_perplexity, perplexity_of
from ime.lm.composed.text import text_of
from ime.models.model import Model, as_model, typical_text


def perplexity(text: CorpusSource, model: Model | StrPath | None = None) -> Perplexity:
    """Measure a model's perplexity on some text.

    The result has `perplexity`, `tokens` (the number scored) and `oov` (the number of unknown
    tokens, which are not scored).
    """
    corpus = as_corpus(text)
    forms = as_model(model, corpus.encoding)
    composed = forms._composed
    words = words_of(corpus, bool(composed), read_documents(corpus, any_script=True))
    backoff = forms._ngrams
    require_one_script(
        {
            str(corpus): typical_text(words.counts, [*words.counts.values()]),
            "the model": forms._typical_text,
        },
        "give --simplify for a simplified model, or text in its script",
    )
    split = not (corpus.segmented and backoff.closed_vocabulary)
    if composed:
        sentences = text_of(words, backoff.lexicon, split)
        found = perplexity_of(composed.score(sentences), sentences.words)
    else:
        found = measure_perplexity(backoff, tokenize(words, backoff.lexicon, split), forms.packed)
    if found.oov > found.tokens:
        log.warning(
            f"most of {corpus} is unknown to the model, and left out; check that they match"
        )
    return found
