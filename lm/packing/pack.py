"""Packing a back-off model into columns, and what each n-gram then costs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ime.base.arrays import Floats, Ints, Mask
from ime.base.container import Container
from ime.data.lexicon.lexicon import BOS, UNK
from ime.data.lexicon.reading_trie import reading_trie
from ime.lm.model import BackoffModel
from ime.lm.packing.columns import FLOAT_BITS, LABEL_WIDTHS, ColumnWriter
from ime.lm.packing.layout import PackedModel, SearchLimits
from ime.lm.packing.lexicon_columns import write_lexicon
from ime.lm.trie import Trie

_FREE_START_BITS = 5
_TIER_OVERHEAD = 1600  # bits, for the records and codebooks of one more tier

_KEY_OVERHEAD = 2.2  # bits beside the low ones, in the coding of Elias and Fano
_CONTEXT_BITS = 7.0  # to mark an n-gram as a context, and to label it


class Precision(NamedTuple):
    """Bits for each kind of value. Tuned by `benchmarks.models.tune_build bits`."""

    unigram: int = 6
    lift: int = 3
    backoff: int = 2
    affinity: int = 4
    emission: int = 4


def pack(
    model: BackoffModel, search_limits: SearchLimits, precision: Precision | None
) -> PackedModel:
    """With no `precision`, values are kept as float32."""
    packer = _Packer(model, precision)
    arrays = {"lexicon": packer.write_words()}
    orders = [packer.write_order(order) for order in range(2, model.trie.order + 1)]
    for part, name in enumerate(("orders", "tiers")):
        arrays[name] = np.concatenate([np.zeros(0, np.int32), *(each[part] for each in orders)])
    header = {
        "kind": "packed",
        "recipe": model.provenance | {"bits": precision and precision._asdict()},
        "search": search_limits._asdict(),
        "syllables": " ".join(reading_trie(model.lexicon)[1]),
    }
    return PackedModel(Container(header, arrays | {"words": packer.writer.buffer()}))


class _Packer:
    """Writes a model from unigrams up.

    Each lift is measured from the lower orders as they were rounded, so errors do not add up.
    """

    def __init__(self, model: BackoffModel, precision: Precision | None) -> None:
        self.model = model
        self.writer = ColumnWriter()
        self.bits = precision._asdict() if precision else dict.fromkeys(Precision._fields)
        self.rounded = replace(
            model, log_prob=model.log_prob.copy(), log_backoff=np.zeros_like(model.log_backoff)
        )
        self.ids: Ints = np.zeros(0, np.int64)  # each word's packed id
        self.written: Ints = np.zeros(0, np.int64)  # the last order's nodes, as they were packed
        self.tiers = 0

    def write_words(self) -> Ints:
        model = self.model
        writer = self.writer
        unigrams = self.model.trie.nodes(1)
        readings, syllables = reading_trie(model.lexicon)
        log_prob = model.log_prob[unigrams].copy()
        log_prob[BOS] = log_prob[BOS + 1 :].min()  # never read; this value wastes no codebook level

        # The search stops at the first homophone that is too unlikely, so sort the likeliest first.
        node = readings.entry_node[readings.main_entry]
        typed = log_prob + readings.entry_emission[readings.main_entry]
        words = np.lexsort((-typed * (node > 0), node))
        self.ids = np.argsort(words)
        self.written = 1 + words

        emission = write_lexicon(writer, readings, len(syllables), words, self.bits["emission"])
        typed = (log_prob + emission)[words]
        rounded = writer.values(typed, self.bits["unigram"], _weights(typed))
        self.rounded.log_prob[unigrams] = rounded[self.ids] - emission
        self._write_classes(words)
        return writer.records()

    def _write_classes(self, words: Ints) -> None:
        before, after, log_affinity = self.model.word_classes
        self.writer.integers(before[words])
        self.writer.integers(after[words])
        table = np.zeros((before.max() + 1, 1 << int(after.max()).bit_length()))
        used = log_affinity[: len(table), : table.shape[1]]
        table[:, : used.shape[1]] = used
        prob = _weights(self.rounded.log_prob[self.model.trie.nodes(1)])
        by_chance = np.outer(np.bincount(before, prob), np.bincount(after, prob, table.shape[1]))
        weights: Floats = np.exp(table) * by_chance
        rounded = self.writer.values(table.ravel(), self.bits["affinity"], weights.ravel())
        classes = self.model.word_classes._replace(log_affinity=rounded.reshape(table.shape))
        self.rounded = replace(self.rounded, classes=classes)

    def write_order(self, order: int) -> tuple[Ints, Ints]:
        """Returns the records of the order's own columns, and those of its tiers."""
        model, rounded, writer, trie = self.model, self.rounded, self.writer, self.model.trie
        successors = np.diff(trie.first)[self.written]
        is_context = (successors >= (order > 2)) | (model.log_backoff[self.written] != 0)
        writer.keys(np.flatnonzero(is_context & (order > 2)), len(successors))
        contexts = self.written[is_context]
        successors = successors[is_context]
        is_free_start = (contexts == 1 + UNK) & (successors > 0)
        labels, width = _tiers(successors, is_free_start, self.bits["backoff"] or FLOAT_BITS)
        writer.labels(labels, width, self.tiers)
        self.tiers += 1 << width
        own = writer.records()

        nodes = trie.nodes(order)
        vocabulary = len(self.ids)
        lower = rounded.log_lower(order)
        written: list[Ints] = []
        for label in range(1 << width):
            rows = contexts[labels == label]
            members, row = trie.successors(rows)
            keys = row * vocabulary + self.ids[trie.word[members]]
            members = members[np.argsort(keys)]
            writer.keys(np.sort(keys), len(rows) * vocabulary, sum(map(len, written)))

            history = model.log_history[rows]
            log_backoff = writer.values(
                model.log_backoff[rows], self.bits["backoff"], _weights(history)
            )
            backed_off = log_backoff[row] + lower[members - nodes.start]
            weights = _weights(history[row] + model.log_prob[members])
            bits = self.bits["lift"]
            if bits and rows.tolist() == [1 + UNK]:  # the free start alone ranks a lone typed word
                bits = max(bits, _FREE_START_BITS)
                weights = np.sqrt(weights)
            lifts = writer.values(model.log_prob[members] - backed_off, bits, weights)
            rounded.log_backoff[rows], rounded.log_prob[members] = log_backoff, backed_off + lifts
            written.append(members)
        self.written = np.concatenate(written)
        return own, writer.records()


def _weights(log_prob: Floats) -> Floats:
    """Weights for quantisation: a rounding error matters as often as its value is used."""
    return np.exp(np.maximum(log_prob, -100))


def _tiers(successors: Ints, apart: Mask, backoff_bits: int) -> tuple[Ints, int]:
    """Each context's tier, by the log of its number of successors, and the cheapest label width.

    Where there are tiers to spare, the contexts that are `apart` have the last to themselves.
    """
    magnitude = np.frexp(successors)[1].astype(np.int64)
    magnitude -= magnitude.min(initial=1)
    options = []
    for width in LABEL_WIDTHS:
        top = (1 << width) - 1
        labels = -(-magnitude * top // max(int(magnitude.max(initial=1)), top))
        if apart.any() and width > 1:
            labels = np.where(apart, top, np.minimum(labels, top - 1))
        rows, keys = np.bincount(labels), np.bincount(labels, successors)
        low_bits = keys * np.log2(np.maximum(rows, 1) / np.maximum(keys, 1))
        cost = (low_bits + backoff_bits * rows * (keys > 0)).sum()
        cost += len(labels) * (width + top / 8) + _TIER_OVERHEAD * top
        options.append((float(cost), width, labels))
    _, width, labels = min(options, key=lambda option: option[:2])
    return labels, width


def bits_by_ngram(trie: Trie, kept: Ints, precision: Precision) -> Floats:
    """The estimated bits of each n-gram above unigrams, if about the nodes `kept` are packed.

    In a context with many n-grams, each key is cheaper, and the context's own cost is shared.
    """
    siblings = np.bincount(trie.context[kept], minlength=trie.context_count) + 1
    bits = _KEY_OVERHEAD + precision.lift + np.log2(trie.sizes[0] / siblings).clip(0)
    longer = slice(trie.prunable.start, None)
    bits[longer] += (_CONTEXT_BITS + precision.backoff) / siblings[longer]
    return np.asarray(bits[trie.context[trie.prunable]])
