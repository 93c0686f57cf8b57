"""Every kind of model, to and from `.ime` files.

In a file of kind `full`, each n-gram is a node. Node 0 is the empty context, and nodes are sorted
by (context, word). These are its arrays:

    lexicon                    JSON: each word in id order, with its readings' log probabilities
    bounds                     the first node of each order from 0, and then the number of nodes
    context, word, log_prob    by node
    log_backoff                by node, below the top order
    occurrences, subunits      by node, unless the model came from ARPA. The header then has
                               `subunit_total`
    unselected_NAME            in an unpruned model with selection, the trie and counts of all the
                               text's n-grams
"""

import json
import re
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Floats, Ints
from ime.base.container import Container, NotContainer, damaged, is_container, read_container
from ime.base.errors import MALFORMED
from ime.base.files import StrPath
from ime.base.outputs import FileKind
from ime.base.spill import each_part, parts, read
from ime.data.lexicon.lexicon import MARKS, Lexicon, are_words, reading_order
from ime.lm.counts import Counts, CountTrie
from ime.lm.model import BackoffModel
from ime.lm.packing import checks
from ime.lm.packing.checks import MOST_LOG, SYLLABLE
from ime.lm.packing.layout import PackedModel
from ime.lm.smoothing.estimation import SmoothingParameters
from ime.lm.trie import MAX_ORDER, ROOT, Trie, are_in_node_order

if TYPE_CHECKING:
    from ime.lm.composed.model import ComposedModel

AnyModel = BackoffModel | PackedModel

IME_FILE = FileKind("a model", is_container)

_UNSELECTED = "unselected_"


def to_container(model: AnyModel) -> Container:
    if isinstance(model, PackedModel):
        return model.container
    header: dict[str, Any] = {"kind": "full", "recipe": model.provenance}
    arrays: dict[str, NDArray[Any]] = {
        "lexicon": np.frombuffer(_dump_lexicon(model.lexicon), np.uint8),
        **_trie_arrays(model.trie),
        "log_prob": model.log_prob,
        "log_backoff": model.log_backoff,
    }
    if model.counts:
        arrays |= _count_arrays(model.counts)
        header["subunit_total"] = model.counts.subunit_total
    if count_trie := model.unselected:
        unselected = _trie_arrays(count_trie.trie) | _count_arrays(count_trie.counts)
        arrays |= {_UNSELECTED + name: array for name, array in unselected.items()}
    return Container(header, arrays)


def read_model(path: StrPath, encoding: str | None = None) -> "AnyModel | ComposedModel":
    """From an `.ime` file or an ARPA one."""
    try:
        container = read_container(path)
    except NotContainer:
        from ime.lm.files.arpa_reader import read_arpa  # seldom needed

        return read_arpa(path, encoding)
    try:
        if model := _checked(container):
            return model
    except MALFORMED:
        pass
    raise damaged(path, "its parts do not fit together")


def _checked(container: Container) -> "AnyModel | ComposedModel | None":
    kind = container.header["kind"]
    if kind == "packed":
        packed = PackedModel(container)
        return packed if checks.is_sound(packed) else None
    if kind == "full":
        full = full_model(container)
        return full if is_sound(full) else None
    from ime.lm.files.ime_composed import composed_model

    return composed_model(container) if kind == "composed" else None


def full_model(container: Container) -> BackoffModel:
    header, arrays = container.header, container.arrays
    lexicon = _load_lexicon(arrays["lexicon"].tobytes())

    unselected = None
    if _UNSELECTED + "word" in arrays:
        unselected = CountTrie(
            lexicon, _trie(container, _UNSELECTED), _counts(container, _UNSELECTED)
        )
    return BackoffModel(
        lexicon,
        _trie(container),
        arrays["log_prob"],
        arrays["log_backoff"],
        _counts(container) if "occurrences" in arrays else None,
        header["recipe"],
        unselected=unselected,
    )


def counts_container(count_trie: CountTrie) -> Container:
    """Counts for a checkpoint. Unlike a model's file, this includes the trie's suffix links."""
    arrays = (
        _trie_arrays(count_trie.trie)
        | _count_arrays(count_trie.counts)
        | {"suffix": count_trie.trie.suffix}
    )
    return Container({"subunit_total": count_trie.counts.subunit_total}, arrays)


def read_counts(container: Container, lexicon: Lexicon) -> CountTrie:
    trie = replace(_trie(container), known_suffix=container.arrays["suffix"])
    return CountTrie(lexicon, trie, _counts(container))


def _trie(container: Container, of: str = "") -> Trie:
    return Trie(*(container.arrays[of + name] for name in ("context", "word", "bounds")))


def _counts(container: Container, of: str = "") -> Counts:
    arrays, total = container.arrays, container.header["subunit_total"]
    return Counts(arrays[of + "occurrences"], arrays[of + "subunits"], total)


def _trie_arrays(trie: Trie) -> dict[str, Ints]:
    return {"bounds": trie.bounds, "context": trie.context, "word": trie.word}


def _count_arrays(counts: Counts) -> dict[str, Ints]:
    return {"occurrences": counts.occurrences, "subunits": counts.subunits}


def _dump_lexicon(lexicon: Lexicon) -> bytes:
    entries = {
        word: {" ".join(reading): emission for reading, emission in emissions.items()}
        for word, emissions in zip(lexicon.words, lexicon.emissions, strict=True)
    }
    return json.dumps(entries, ensure_ascii=False, separators=(",", ":")).encode()


def _load_lexicon(dump: bytes) -> Lexicon:
    entries = json.loads(dump)
    emissions = [{tuple(r.split()): e for r, e in entry.items()} for entry in entries.values()]
    return Lexicon(list(entries), emissions)


def is_sound(model: BackoffModel) -> bool:
    """Whether the model is valid. May raise one of `MALFORMED` instead of returning False."""
    trie = model.trie
    count_trie = model.unselected
    size = len(model.lexicon)
    return (
        isinstance(model.provenance, dict)
        and isinstance(model.provenance.get("pruning", []), list)
        and _has_readings(model.lexicon)
        and _is_trie(trie, model.counts, size)
        and _has_parameters(model.provenance.get("parameters"), trie.order)
        and (not count_trie or _is_trie(count_trie.trie, count_trie.counts, size))
        and _are(model.log_prob, np.float64, len(trie), -MOST_LOG, 1)
        and _are(model.log_backoff, np.float64, trie.context_count, -MOST_LOG, MOST_LOG)
    )


def _has_readings(lexicon: Lexicon) -> bool:
    """Whether each word has only the empty reading, or readings of a syllable per character."""
    if not are_words(lexicon.words) or not all(lexicon.emissions):
        return False
    for word, emissions in zip(lexicon.words, lexicon.emissions, strict=True):
        for reading, emission in emissions.items():
            typed = len(reading) == len(word) <= Lexicon.LONGEST_WORD
            fits = typed if reading else len(emissions) == 1
            if not (fits and -MOST_LOG <= emission <= 1):
                return False
    syllables = {s for emissions in lexicon.emissions for reading in emissions for s in reading}
    mains = [next(iter(emissions)) for emissions in lexicon.emissions]
    return (
        all(re.fullmatch(SYLLABLE, syllable) for syllable in syllables)
        and not any(mains[: len(MARKS)])
        and all(a <= b for a, b in pairwise(map(reading_order, mains)))
    )


def _has_parameters(given: Any, order: int) -> bool:
    """Whether the stored smoothing parameters, if any, are valid. Pruning may smooth with them."""
    if not given:
        return True
    discounts, weights = SmoothingParameters(**given)
    return len(discounts) == len(weights) == order and all(
        len(each) and 0 <= weight <= MOST_LOG and all(0 <= d <= r for r, d in enumerate(each, 1))
        for each, weight in zip(discounts, weights, strict=True)
    )


def _is_trie(trie: Trie, counts: Counts | None, vocabulary: int) -> bool:
    bounds = trie.bounds.tolist()
    if not (
        trie.bounds.dtype == np.int64
        and 1 <= trie.order <= MAX_ORDER
        and bounds == sorted(bounds)
        and [*bounds[:3], bounds[-1]] == [0, 1, 1 + vocabulary, len(trie)]
        and len(trie.context) == len(trie)
        and _are(trie.word, np.int32, len(trie), 0, vocabulary - 1)
        and trie.context[ROOT] == ROOT
    ):
        return False
    for order in range(1, trie.order + 1):
        context, word = trie.context[trie.nodes(order)], trie.word[trie.nodes(order)]
        if not _are(context, np.int32, len(context), bounds[order - 1], bounds[order] - 1):
            return False
        for part in parts(len(context)):
            own = slice(part.start, part.stop + 1)
            if not are_in_node_order(read(context, own), read(word, own)):
                return False
    return not counts or (
        type(counts.subunit_total) is int
        and 0 < counts.subunit_total < 2**31
        and _are(counts.occurrences, np.int32, len(trie), 0, np.inf)
        and _are(counts.subunits, np.int32, len(trie), 0, counts.subunit_total)
    )


def _are(array: Ints | Floats, dtype: type, length: int, least: float, most: float) -> bool:
    within = (least <= part.min() and part.max() <= most for part in each_part(array))
    return array.dtype == dtype and len(array) == length and all(within)
