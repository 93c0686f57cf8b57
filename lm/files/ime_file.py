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
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ime.base.arrays import Ints
from ime.base.container import Container, NotContainer, damaged, is_container, read_container
from ime.base.errors import MALFORMED
from ime.base.files import StrPath
from ime.base.outputs import FileKind
from ime.data.lexicon.lexicon import Lexicon
from ime.lm.counts import Counts, CountTrie
from ime.lm.model import BackoffModel
from ime.lm.packing import checks
from ime.lm.packing.layout import PackedModel
from ime.lm.trie import Trie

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
        from ime.lm.files import ime_checks

        full = full_model(container)
        return full if ime_checks.is_sound(full) else None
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
