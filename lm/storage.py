"""Both kinds of model, to and from `.ime` files."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ime.data.arrays import Ints
from ime.data.files import StrPath
from ime.data.lexicon import Lexicon
from ime.lm.container import Container, NotContainer, damaged, read_container
from ime.lm.counts import Counts, Tally
from ime.lm.model import BackoffModel
from ime.lm.packed import PackedModel
from ime.lm.trie import Trie

if TYPE_CHECKING:
    from ime.lm.composed.model import ComposedModel

AnyModel = BackoffModel | PackedModel

_UNSELECTED = "unselected_"


def to_container(model: AnyModel) -> Container:
    if isinstance(model, PackedModel):
        return model.container
    header: dict[str, Any] = {"kind": "full", "recipe": model.recipe}
    arrays: dict[str, NDArray[Any]] = {
        "lexicon": np.frombuffer(_dump_lexicon(model.lexicon), np.uint8),
        **_trie_arrays(model.trie),
        "log_prob": model.log_prob,
        "log_backoff": model.log_backoff,
    }
    if model.counts:
        arrays |= _count_arrays(model.counts)
        header["subunit_total"] = model.counts.subunit_total
    if tally := model.unselected:
        unselected = _trie_arrays(tally.trie) | _count_arrays(tally.counts)
        arrays |= {_UNSELECTED + name: array for name, array in unselected.items()}
    return Container(header, arrays)


def read_model(path: StrPath) -> "AnyModel | ComposedModel":
    """From an `.ime` file or an ARPA one."""
    try:
        container = read_container(path)
    except NotContainer:
        from ime.lm.arpa_reading import read_arpa  # seldom needed

        return read_arpa(path)
    try:
        if container.header["kind"] == "composed":
            from ime.lm.composed.storage import from_container

            return from_container(container)
        if container.header["kind"] != "packed":
            return full_model(container)
        packed = PackedModel(container)
        _ = packed.recipe, packed.search, packed.tables
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise damaged(path, "its parts do not fit together") from error
    return packed


def full_model(container: Container) -> BackoffModel:
    header, arrays = container.header, container.arrays
    lexicon = _load_lexicon(arrays["lexicon"].tobytes())

    def trie(of: str = "") -> Trie:
        return Trie(arrays[of + "context"], arrays[of + "word"], arrays[of + "bounds"])

    def counts(of: str = "") -> Counts:
        return Counts(arrays[of + "occurrences"], arrays[of + "subunits"], header["subunit_total"])

    selected = _UNSELECTED + "word" in arrays
    return BackoffModel(
        lexicon,
        trie(),
        arrays["log_prob"],
        arrays["log_backoff"],
        counts() if "occurrences" in arrays else None,
        header["recipe"],
        unselected=Tally(lexicon, trie(_UNSELECTED), counts(_UNSELECTED)) if selected else None,
    )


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
