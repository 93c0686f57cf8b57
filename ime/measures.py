"""Measuring one model."""

from dataclasses import replace
from importlib.metadata import version

from ime.data.corpus import CorpusSource, as_corpus, read_documents
from ime.data.errors import ImeError
from ime.data.files import StrPath
from ime.data.segment import segment
from ime.data.sets import SetSource, read_set
from ime.data.tokens import tokenize
from ime.engine import Engine
from ime.eval.metrics import Score, convert_set, digest, score
from ime.eval.perplexity import Perplexity, measure_perplexity
from ime.model import Model, as_model


def evaluate(
    test: SetSource, engine: Engine | Model | StrPath | None = None, *, encoding: str | None = None
) -> Score:
    """Convert a test set and score the result."""
    lines = read_set(test, encoding)
    engine = engine if isinstance(engine, Engine) else Engine(as_model(engine))
    decoder = engine._decoder
    result = score(lines.text, convert_set(decoder, lines))
    search = f"beam={decoder.beam:g},states={decoder.states}" if decoder.states else "exact"
    parts = (
        result.signature,
        f"input:{digest(lines.pinyin)}",
        f"model:{engine._packed.container.checksum:08x}",
        f"search:{search}",
        f"ime:{version('pinyin-ime-lab')}",
    )
    return replace(result, signature="|".join(parts))


def perplexity(text: CorpusSource, model: Model | StrPath | None = None) -> Perplexity:
    """The perplexity of text, in the model's own tokens."""
    corpus, model = as_corpus(text), as_model(model)
    words = segment(read_documents(corpus), corpus.segmented)
    if not len(words.stream):
        raise ImeError(f"{corpus} has no Chinese text; for other tokens, give --segmented")
    return measure_perplexity(model._backoff, tokenize(words, model._backoff.lexicon), model.packed)
