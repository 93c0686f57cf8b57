"""Making models: training and pruning."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ime.data.corpus import Corpus, CorpusSource, Document, as_corpus, corpus_recipe, read_documents
from ime.data.errors import ImeError, choose, log, require_range
from ime.data.files import StrPath
from ime.data.lexicon import UNK
from ime.data.progress import stage
from ime.data.segment import segment
from ime.data.subunits import group_documents
from ime.data.tokens import tokenize
from ime.data.vocabulary import build_lexicon, warn_of_unreadable
from ime.decoder.plans import pack_small
from ime.eval.confusion import ready_for
from ime.lm.budget import fit, parse_size
from ime.lm.counts import count_ngrams
from ime.lm.criteria import CriterionSpec, parse_criteria
from ime.lm.model import BackoffModel, Recipe, normalized
from ime.lm.pairs import ThresholdFunction, along_function, read_function
from ime.lm.pruning import above_thresholds, by_quantiles, judge
from ime.lm.smoothing import SMOOTHERS
from ime.lm.trie import MAX_ORDER
from ime.model import Model, as_model

_VOCABULARY = 25_000
_MOST_WORDS = 10_000_000


def train(
    corpus: CorpusSource = None,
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
        lexicon = build_lexicon(words.counts(), recipe["vocabulary"])
        tokens, fields = tokenize(words, lexicon), words.fields
    del words  # counting needs the memory
    warn_of_unreadable(lexicon)
    if unknown := np.count_nonzero(tokens.stream == UNK):
        log.warning(f"{unknown:,} tokens are not Chinese or in the vocabulary, and count as <unk>")
    tokens = group_documents(
        tokens, fields, recipe.get("subunit", "record"), recipe.get("clusters")
    )
    trie, counts = count_ngrams(tokens, len(lexicon), recipe["order"])
    del tokens
    with stage("Smoothing"):
        log_prob = SMOOTHERS[recipe["smoothing"]](trie, counts)
        return normalized(lexicon, trie, log_prob, counts, recipe)


def prune(
    model: Model | StrPath,
    criterion: CriterionSpec | None = None,
    *,
    function: StrPath | None = None,
    threshold: float | Sequence[float] | str | None = None,
    ngrams: int | None = None,
    budget: int | str | None = None,
) -> Model:
    """Prune to a `threshold` for each criterion, to at most `ngrams`, or to a `budget`.

    `criterion` is a name, a pair like `"rank+entropy"`, a function of a `Level`, or a list of two.
    `function` is a file from `thresholds`, along which a pair's thresholds then lie. With a budget,
    the result is packed.
    """
    learnt = None if function is None else read_function(function)
    criteria = parse_criteria(criterion or (learnt.criteria if learnt else "relative-entropy"))
    if learnt and tuple(criteria) != learnt.criteria:
        raise ImeError(f"{function} is for {'+'.join(learnt.criteria)}; drop --criterion")
    if sum(target is not None for target in (threshold, ngrams, budget)) != 1:
        raise ImeError("give exactly one of --threshold, --ngrams and --budget")
    if ngrams is not None:
        require_range("--ngrams", ngrams, 0, 2**63 - 1)
    size = None if budget is None else parse_size(budget)
    limits = None if threshold is None else _thresholds(threshold, len(criteria), learnt)
    source = as_model(model)
    if source.packed:
        raise ImeError("a packed model has rounded values; prune the model from `ime train`")

    full = ready_for(criteria, source._backoff)
    parts = [judge(full, *item) for item in criteria.items()]
    with stage("Ranking n-grams"):
        if limits:
            ranking = above_thresholds(parts, limits)
        else:
            ranking = along_function(parts, learnt) if learnt else by_quantiles(parts)
    if size is None:
        return Model(ranking.keep(len(ranking) if ngrams is None else int(ngrams)))
    return Model(fit(lambda count: pack_small(ranking.keep(count)), len(ranking), size))


def _thresholds(
    given: float | Sequence[float] | str, criteria: int, learnt: ThresholdFunction | None
) -> list[float]:
    try:
        numbers = given.split(",") if isinstance(given, str) else np.ravel(given)
        limits = [float(number) for number in numbers]
    except (TypeError, ValueError):
        limits = []
    if len(limits) != (1 if learnt else criteria) or not all(map(math.isfinite, limits)):
        wanted = "one finite number" + " for each criterion" * (not learnt)
        raise ImeError(f"--threshold takes {wanted}, like 1e-7, not {given!r}")
    return [limits[0], learnt.second(limits[0])] if learnt else limits
