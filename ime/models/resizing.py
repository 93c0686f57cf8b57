"""Fitting a finished model into a budget: its words, then its n-grams, and packing it again."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ime.base.arrays import Mask
from ime.base.container import Container
from ime.base.errors import ImeError, log
from ime.base.progress import stage
from ime.data.lexicon.characters import Characters
from ime.data.lexicon.context_marks import CONTEXT_MARKS
from ime.data.lexicon.han import gb2312
from ime.data.lexicon.lexicon import MARKS
from ime.decoder.packing_presets import small_search, wide_search
from ime.decoder.training.ngram_errors import errors_saved
from ime.lm.editing import renormalized, with_only
from ime.lm.free_start import free_start_size, with_free_start, without_free_start
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel, SearchLimits
from ime.lm.packing.pack import Precision, bits_by_ngram, pack
from ime.lm.pruning.criteria import confusion
from ime.lm.pruning.pruner import Ranking, compute_losses, top_ranking
from ime.lm.repair import with_characters
from ime.models.budget import Budget, fit_budget
from ime.models.model import Model
from ime.runtime.device_memory import with_limits

# A function that prunes a model to any size, and the most n-grams that it chooses from.
Keeper = tuple[Callable[[int], BackoffModel], int]

# Both were tuned by `benchmarks.models.adapting tune`.
WORDS_FACTOR = 240  # words get this times the square root of the bytes that the characters leave
_UNIGRAM_BITS = 6  # more do not pay, once the values have been rounded
_MOST_WORDS = 0.75  # of the bytes that the characters leave
_FEW_NGRAMS = 1_000_000


@dataclass(frozen=True, eq=False)
class Packing:
    """How an edited model is packed. It keeps what was chosen for its packed `source`."""

    search: SearchLimits
    bits: Precision | None = Precision()
    starts: Mapping[str, float] = field(default_factory=dict)  # for the free start, by word
    source: PackedModel | None = None
    whole: int = 0  # the nodes of the source, in the form that is edited

    def __call__(self, model: BackoffModel) -> PackedModel:
        is_whole = self.bits and len(model.trie) == self.whole
        if self.source and is_whole and model.provenance == self.source.provenance:
            return self.source  # nothing was changed, so nothing need be rounded again
        model = with_characters(model)
        if self.starts:
            frequency = np.array([self.starts[word] for word in model.lexicon.words])
            size = free_start_size(model.trie.prunable_count)
            model = with_free_start(model, frequency / frequency.sum(), size)
        packed = pack(model, self.search, self.bits)
        limits = self.source and self.source.device_limits
        return with_limits(packed, limits) if limits else packed


def editable(given: Model, lossless: bool = False) -> tuple[BackoffModel, Packing]:
    """A model in the form that is pruned or adapted, and how to pack what comes of that."""
    given._require_typable()
    model = given._backoff
    if not isinstance(source := given._given, PackedModel):
        return model, Packing(small_search(model.trie.order))
    provenance = source.provenance | ({"licence": given._licence} if given._licence else {})
    header = source.container.header | {"recipe": provenance}
    source = PackedModel(Container(header, source.container.arrays))
    model, starts = renormalized(replace(model, provenance=provenance)), {}
    if provenance.get("free_start"):
        model, frequency = without_free_start(model)
        starts = dict(zip(model.lexicon.words, frequency.tolist(), strict=True))
    if lossless:
        return model, Packing(wide_search(model.trie.order), None, starts, source)
    bits = Precision(**provenance.get("bits") or {})
    bits = bits._replace(unigram=min(bits.unigram, _UNIGRAM_BITS))
    return model, Packing(source.search_limits, bits, starts, source, len(model.trie))


def resized(
    model: BackoffModel,
    packing: Packing,
    budget: Budget,
    keeper: Callable[[BackoffModel], Keeper],
    characters: Characters = Characters(),
) -> PackedModel:
    """The largest part of a model that fits. The terms that were listed for it stay."""
    terms = terms_of(model.provenance)
    wanted = drawable(terms, characters)
    if len(wanted) < len(terms):
        model = replace(model, provenance=model.provenance | {"terms": " ".join(wanted)})
    if packing.source:
        packing = replace(packing, search=small_search(model.trie.order, budget.size))
    most = most_ngrams(budget)
    whole = keeper(model) if model.trie.prunable_count > most else None
    roomy = with_characters(whole[0](most) if whole else model)
    words = _words_within(roomy, packing, budget, characters, wanted)
    if words.all():
        keep, available = whole or keeper(model)
    else:
        keep, available = keeper(_with_words(roomy, words, characters))
    return fit_budget(lambda size: packing(keep(size)), min(available, most), budget)


def terms_of(provenance: Provenance) -> list[str]:
    """The words of `--words` that a model records, so that no later resizing drops them."""
    return str(provenance.get("terms", "")).split()


def drawable(terms: Collection[str], characters: Characters) -> list[str]:
    """The terms that a font can draw, with a warning of what it lacks for the others."""
    if lost := sorted(term for term in terms if not characters.can_draw(term)):
        lacking = "".join(sorted({c for c in "".join(lost) if not characters.can_draw(c)}))
        log.warning(
            f"listed terms that are left out: {len(lost):,}, such as {' '.join(lost[:5])}; "
            f"to keep them, add {lacking} to the font and to --characters"
        )
    return sorted(filter(characters.can_draw, terms))


def most_ngrams(budget: Budget) -> int:
    """More than can fit, since each takes over a byte. A larger model is first cut to so many."""
    return max(budget.size, _FEW_NGRAMS)


def by_errors_saved(model: BackoffModel, bits: Precision | None) -> Keeper:
    """`confusion` for each bit, as `build` prunes. The errors are measured with no text."""
    rates = np.r_[np.zeros(model.trie.prunable.start), errors_saved(model)]
    worth = compute_losses(replace(model, error_rates=rates), "confusion", confusion).losses
    worth /= bits_by_ngram(model.trie, np.arange(len(model.trie)), bits or Precision())
    best = top_ranking(model, worth, len(worth)).nodes - model.trie.prunable.start
    return Ranking(model, best, criterion="confusion").keep, len(best)


def _words_within(
    model: BackoffModel,
    packing: Packing,
    budget: Budget,
    characters: Characters,
    wanted: Collection[str],
) -> Mask:
    """The commonest words, up to their share of the budget, or up to what the n-grams leave."""
    words = model.lexicon.words
    is_drawn = np.array([*map(characters.can_draw, words)])
    if characters.allowed and not model.lexicon.lengths[is_drawn].any():
        raise ImeError(f"the model has none of the characters of {characters.name}; give others")
    basic = {*MARKS, *CONTEXT_MARKS, *wanted, *(characters.allowed or gb2312())}
    is_basic: Mask = is_drawn & np.array([word in basic for word in words])
    others = np.flatnonzero(is_drawn & ~is_basic)
    with stage("Choosing the words"):
        unigrams = model.select(np.arange(model.trie.prunable.start))
        least, lexicon = (
            budget.taken_by(packing(_with_words(unigrams, each, characters)))
            for each in (is_basic, is_drawn)
        )
        spare = max(budget.size - least, 0)
        room = min(WORDS_FACTOR * math.sqrt(spare), _MOST_WORDS * spare)
        if least + room < lexicon:
            ngrams = budget.taken_by(packing(model)) - lexicon
            room = max(room, spare - ngrams)
    count = max(int(len(others) * room / max(lexicon - least, 1)), 0)
    is_basic[others[np.argsort(-model.word_shares[others], kind="stable")[:count]]] = True
    return is_basic


def _with_words(model: BackoffModel, words: Mask, characters: Characters) -> BackoffModel:
    """The vocabulary is no longer closed, so no character is added to it again."""
    provenance = model.provenance | characters.provenance | {"words_kept": int(words.sum())}
    provenance.pop("closed_vocabulary", None)
    return replace(with_only(model, words), provenance=provenance)
