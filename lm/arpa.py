"""The ARPA text format."""

import math

import numpy as np

from ime.data.files import StrPath, replacing
from ime.data.progress import stage
from ime.lm.model import BackoffModel

_NEVER = -99.0
_BATCH = 200_000


def write_arpa(model: BackoffModel, path: StrPath) -> None:
    """A model with no classes."""
    trie, words = model.trie, np.array(model.lexicon.words, object)
    with replacing(path) as file, stage(f"Writing {path}", len(trie) - 1) as advance:
        counts = (f"ngram {order}={size}\n" for order, size in enumerate(trie.sizes, 1))
        file.write(f"\\data\\\n{''.join(counts)}".encode())
        for order in range(1, trie.order + 1):
            file.write(f"\n\\{order}-grams:\n".encode())
            for start in range(trie.bounds[order], trie.bounds[order + 1], _BATCH):
                nodes = np.arange(start, min(start + _BATCH, trie.bounds[order + 1]))
                columns = [(model.log_prob[nodes] / math.log(10)).clip(_NEVER, 0).tolist()]
                ngram = nodes
                for _ in range(order):
                    columns.insert(1, words[trie.word[ngram]].tolist())
                    ngram = trie.context[ngram]
                form = "%.7g\t" + " ".join(["%s"] * order)
                if order < trie.order:
                    columns.append((model.log_backoff[nodes] / math.log(10)).tolist())
                    form += "\t%.7g"
                file.write("".join(map(f"{form}\n".__mod__, zip(*columns, strict=True))).encode())
                advance(len(nodes))
        file.write(b"\n\\end\\\n")
