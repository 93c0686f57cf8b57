"""Both kinds of model, to and from `.ime` files."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ime.data.files import StrPath
from ime.data.lexicon import Lexicon
from ime.lm.container import Container, damaged, read_container
from ime.lm.counts import Counts
from ime.lm.model import BackoffModel
from ime.lm.packed import PackedModel
from ime.lm.trie import Trie

AnyModel = BackoffModel | PackedModel


def to_container(model: AnyModel) -> Container:
    if isinstance(model, PackedModel):
        return model.container
    header = {"kind": "full", "recipe": model.recipe}
    arrays: dict[str, NDArray[Any]] = {
        "lexicon": np.frombuffer(_dump_lexicon(model.lexicon), np.uint8),
        "bounds": model.trie.bounds,
        "context": model.trie.context,
        "word": model.trie.word,
        "log_prob": model.log_prob,
        "log_backoff": model.log_backoff,
    }
    if model.counts:
        arrays |= {"occurrences": model.counts.occurrences, "subunits": model.counts.subunits}
        return Container(header | {"subunit_total": model.counts.subunit_total}, arrays)
    return Container(header, arrays)


def read_model(path: StrPath) -> AnyModel:
    container = read_container(path)
    try:
        if container.header["kind"] != "packed":
            return full_model(container)
        packed = PackedModel(container)
        _ = packed.recipe, packed.search, packed.tables
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise damaged(path, "its parts do not fit together") from error
    return packed


def full_model(container: Container) -> BackoffModel:
    # Copies, since kernels compiled for mapped, read-only arrays would be a second set.
    header, arrays = container.header, {k: v.copy() for k, v in container.arrays.items()}
    counts = None
    if "occurrences" in arrays:
        counts = Counts(arrays["occurrences"], arrays["subunits"], header["subunit_total"])
    return BackoffModel(
        _load_lexicon(arrays["lexicon"].tobytes()),
        Trie(arrays["context"], arrays["word"], arrays["bounds"]),
        arrays["log_prob"],
        arrays["log_backoff"],
        counts,
        header["recipe"],
    )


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
