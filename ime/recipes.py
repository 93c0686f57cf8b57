"""Making models: training and pruning."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real

from ime.data.corpus import Corpus, Document, as_corpus, corpus_recipe, read_documents
from ime.data.errors import ImeError, choose, log, require_range
from ime.data.files import StrPath
from ime.data.han import is_han
from ime.data.lexicon import Lexicon
from ime.data.progress import stage
from ime.data.segment import segment
from ime.data.tokens import tokenize
from ime.data.vocabulary import build_lexicon
from ime.decoder.plans import pack_small
from ime.lm.budget import fit, parse_size
from ime.lm.counts import count_ngrams
from ime.lm.model import BackoffModel, Recipe, normalized
from ime.lm.pruning import (
    CriterionSpec,
    above_thresholds,
    compute_losses,
    keep,
    parse_criteria,
    rank_ngrams,
)
from ime.lm.smoothing import SMOOTHERS
from ime.lm.trie import MAX_ORDER
from ime.model import Model, as_model

_VOCABULARY = 25_000
_MOST_WORDS = 10_000_000


def train(
    corpus: Corpus | StrPath | None = None,
    *,
    unit: str = "word",
    order: int = 3,
    smoothing: str = "absolute",
    vocabulary: int | None = None,
) -> Model:
    """An unpruned model of a corpus, or of the built-in one.

    `vocabulary` is the most words to keep beside single characters: by default 25,000, or all
    the tokens of segmented text.
    """
    corpus = as_corpus(corpus)
    recipe = training_recipe(corpus, unit, order, smoothing, vocabulary)
    return Model(estimate(read_documents(corpus), recipe))


def training_recipe(
    corpus: Corpus, unit: str, order: int, smoothing: str, vocabulary: int | None
) -> Recipe:
    """The options of training, checked and with their defaults filled in."""
    choose("smoother", smoothing, SMOOTHERS)
    require_range("--order", order, 1, MAX_ORDER)
    usual = choose("unit", unit, {"word": None if corpus.segmented else _VOCABULARY, "char": 0})
    if vocabulary is not None:
        if unit == "char":
            raise ImeError("--vocabulary counts words; drop it, or use --unit word")
        require_range("--vocabulary", vocabulary, 0, _MOST_WORDS)
    return corpus_recipe(corpus) | {
        "unit": unit,
        "order": int(order),
        "smoothing": smoothing,
        "vocabulary": usual if vocabulary is None else int(vocabulary),
    }


def estimate(documents: Iterable[Document], recipe: Recipe) -> BackoffModel:
    words = segment(documents, recipe.get("segmented", False))
    if not len(words.stream):
        raise ImeError(
            f"{recipe['corpus']} has no Chinese text; check the path and --encoding, "
            "or give --segmented to train on other tokens"
        )
    with stage("Building the lexicon"):
        frequencies = words.counts()
        lexicon = build_lexicon(frequencies, recipe["vocabulary"])
        tokens = tokenize(words, lexicon)
    del words  # counting needs the memory
    _warn_of_unreadable(lexicon)
    trie, counts = count_ngrams(tokens, len(lexicon), recipe["order"])
    del tokens
    with stage("Smoothing"):
        log_prob = SMOOTHERS[recipe["smoothing"]](trie, counts)
        return normalized(lexicon, trie, log_prob, counts, recipe)


def _warn_of_unreadable(lexicon: Lexicon) -> None:
    entries = zip(lexicon.words, lexicon.emissions, strict=True)
    mute = [
        word for word, readings in entries if () in readings and len(word) == 1 and is_han(word)
    ]
    if mute:
        log.warning(
            f"characters with no known reading, which cannot be typed: {len(mute):,} "
            f"({' '.join(mute[:5])}{' ...' * (len(mute) > 5)})"
        )


def prune(
    model: Model | StrPath,
    criterion: CriterionSpec = "relative-entropy",
    *,
    threshold: float | Sequence[float] | None = None,
    ngrams: int | None = None,
    budget: int | str | None = None,
) -> Model:
    """Prune to a `threshold` for each criterion, to at most `ngrams`, or to a `budget`.

    `criterion` is a name, a pair like `"rank+entropy"`, a function of a `Level`, or a list of
    two. With a budget, the result is packed.
    """
    criteria = parse_criteria(criterion)
    if [threshold, ngrams, budget].count(None) != 2:
        raise ImeError("give exactly one of --threshold, --ngrams and --budget")
    if ngrams is not None and ngrams < 0:
        raise ImeError(f"--ngrams must be 0 or more, not {ngrams:,}")
    size = None if budget is None else parse_size(budget)
    source = as_model(model)
    if source.packed:
        raise ImeError("a packed model has rounded values; prune the model from `ime train`")
    whole = source._backoff

    if threshold is not None:
        limits = _thresholds(threshold, len(criteria))
        losses = [compute_losses(whole, *item) for item in criteria.items()]
        nodes = above_thresholds(whole, losses, limits)
        return Model(keep(whole, nodes, criterion="+".join(criteria), thresholds=limits))
    ranking = rank_ngrams(whole, criteria)
    if size is None:
        return Model(ranking.keep(int(ngrams or 0)))
    return Model(fit(lambda count: pack_small(ranking.keep(count)), len(ranking), size))


def _thresholds(given: float | Sequence[float], criteria: int) -> list[float]:
    limits = [
        float(limit) for limit in ([given] if isinstance(given, Real | float | int) else given)
    ]
    if len(limits) != criteria or not all(map(math.isfinite, limits)):
        raise ImeError("--threshold takes one finite number for each criterion, like 1e-7,1e-8")
    return limits
