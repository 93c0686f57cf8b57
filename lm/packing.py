"""Packing a back-off model into columns."""

from collections.abc import Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ime.data.arrays import Floats, Ints
from ime.data.lexicon import BOS, Lexicon, reading_order
from ime.lm.columns import Writer
from ime.lm.container import Container
from ime.lm.model import BackoffModel
from ime.lm.packed import PackedModel, Search
from ime.lm.quantize import codebook


class Precision(NamedTuple):
    """Bits for each kind of value. Tuned by `benchmarks/tune.py bits`."""

    unigram: int = 8  # probabilities and back-off weights alike
    prob: int = 4
    backoff: int = 4
    emission: int = 4


# Every model pruned from one parent shares its lexicon, which is slow to pack.
_lexicons: WeakKeyDictionary[Lexicon, dict[int | None, tuple[Writer, str]]] = WeakKeyDictionary()


def pack(model: BackoffModel, search: Search, precision: Precision | None) -> PackedModel:
    """With no `precision`, values are kept as float32."""
    emission_bits = precision and precision.emission
    packed_before = _lexicons.setdefault(model.lexicon, {})
    if emission_bits not in packed_before:
        packed_before[emission_bits] = _pack_lexicon(model.lexicon, emission_bits)
    lexicon, syllables = packed_before[emission_bits]
    writer = lexicon.copy()
    _pack_ngrams(writer, model, precision)
    words, columns = writer.finish()
    header = {
        "kind": "packed",
        "recipe": model.recipe | {"bits": precision and precision._asdict()},
        "search": search._asdict(),
        "syllables": syllables,
    }
    return PackedModel(Container(header, {"columns": columns, "words": words}))


def _pack_ngrams(writer: Writer, model: BackoffModel, precision: Precision | None) -> None:
    trie, vocabulary = model.trie, len(model.lexicon)
    unigram_bits, prob_bits, backoff_bits = precision[:3] if precision else (None,) * 3

    log_prob = model.log_prob[trie.nodes(1)].copy()
    log_prob[BOS] = log_prob[BOS + 1 :].min()  # never read, and no level is wasted on it
    writer.nothing()
    _write_values(writer, log_prob, unigram_bits)
    writer.nothing()
    _write_values(writer, model.log_backoff[trie.nodes(1)], unigram_bits)

    is_context = np.ones(vocabulary, np.bool_)
    for order in range(2, trie.order + 1):
        nodes = trie.nodes(order)
        number = np.cumsum(is_context) - 1
        keys = number[trie.context[nodes] - trie.bounds[order - 1]] * vocabulary + trie.word[nodes]
        writer.keys(keys, int(is_context.sum()) * vocabulary)
        weights = np.sqrt(np.exp(model.log_history[trie.context[nodes]] + model.log_prob[nodes]))
        _write_values(writer, model.log_prob[nodes], prob_bits, weights)
        if order == trie.order:
            writer.nothing()
            writer.nothing()
        else:
            is_context = trie.has_successors(order)
            writer.flags(is_context)
            log_backoff = model.log_backoff[nodes][is_context]
            _write_values(writer, log_backoff, backoff_bits, weights[is_context])


def _pack_lexicon(lexicon: Lexicon, bits: int | None) -> tuple[Writer, str]:
    vocabulary, writer = len(lexicon), Writer()
    readings = {reading for emissions in lexicon.emissions for reading in emissions}
    prefixes = {reading[:length] for reading in readings for length in range(len(reading) + 1)}
    node = {reading: i for i, reading in enumerate(sorted(prefixes, key=reading_order))}
    syllable = {name: i for i, name in enumerate(sorted({s for r in readings for s in r}))}
    writer.keys(
        _ints(node[r[:-1]] * len(syllable) + syllable[r[-1]] for r in node if r),
        len(node) * len(syllable),
    )

    main = [next(iter(emissions.items())) for emissions in lexicon.emissions]
    writer.keys(_ints(node[reading] for reading, _ in main), len(node))
    _write_values(writer, np.array([emission for _, emission in main]), bits)
    others = sorted(
        (node[reading] * vocabulary + word, emission)
        for word, emissions in enumerate(lexicon.emissions)
        for reading, emission in list(emissions.items())[1:]
    )
    writer.keys(_ints(key for key, _ in others), len(node) * vocabulary)
    _write_values(writer, np.array([emission for _, emission in others]), bits)

    writer.keys(np.repeat(np.arange(vocabulary), _ints(map(len, lexicon.words))), vocabulary)
    alphabet, text = np.unique(_ints(map(ord, "".join(lexicon.words))), return_inverse=True)
    writer.integers(text)
    writer.integers(alphabet)
    return writer, " ".join(syllable)


def _write_values(
    writer: Writer, values: Floats, bits: int | None, weights: Floats | None = None
) -> None:
    if weights is None:
        weights = np.ones(len(values))
    writer.values(values, None if bits is None else codebook(values, weights, bits))


def _ints(items: Iterable[int]) -> Ints:
    return np.fromiter(items, np.int64)
