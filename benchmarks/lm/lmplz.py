"""Our modified Kneser-Ney beside KenLM's `lmplz`, at orders 2 to 5.

usage: python -m benchmarks.lm.lmplz TRIAL LMPLZ …

  corpus LMPLZ DATA [SHARE]    compare on that share of the corpus (0.1)
  samples LMPLZ                write the files that the tests compare with

DATA is laid out as benchmarks/README.md describes.
"""

import lzma
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ime
from ime.data.corpora.documents import read_documents
from ime.data.words.segmentation import segment
from ime.models.model import as_model

TESTS = Path(__file__).parents[2] / "tests"
ORDERS = range(2, 6)


def lmplz(program, text, order, output):
    """Gives the discounts that it used, as `--discounts` takes them."""
    options = f"-o {order} -S 1G --discount_fallback".split()
    files = ["-T", text.parent, "--text", text, "--arpa", output]
    said = subprocess.run([program, *options, *files], capture_output=True, text=True, check=True)
    lines = (line.split()[2:] for line in said.stderr.splitlines() if " D1=" in line[:16])
    return "/".join(",".join(field.split("=")[1] for field in line) for line in lines)


def corpus(folder, program, data, share=0.1):
    words = segment(
        read_documents(ime.Corpus(Path(data, "corpus/train"), share=float(share))), False
    )
    text = folder / "text"
    text.write_text(" ".join(np.array(words.types, object)[words.stream]).replace(" \n ", "\n"))
    for order in ORDERS:
        lmplz(program, text, order, folder / "theirs.arpa")
        ours = ime.train(ime.Corpus(text, segmented=True), order=order, smoothing="kneser-ney")
        models = as_model(ours)._backoff, as_model(ime.Model.load(folder / "theirs.arpa"))._backoff
        same, gaps = differences(*models)
        print(
            f"order {order}: {sum(ours.ngrams):,} n-grams, the same: {same}; log10 probabilities "
            f"differ by {gaps[0]:.1e} at most, and back-off weights by {gaps[1]:.1e}",
            flush=True,
        )


def differences(ours, theirs):
    if ours.trie.sizes != theirs.trie.sizes:
        return False, (np.inf, np.inf)
    ids = np.array([theirs.lexicon.ids[word] for word in ours.lexicon.words])
    node = np.zeros(len(ours.trie), np.int32)  # theirs, for each of ours
    for order in range(1, ours.trie.order + 1):
        nodes = ours.trie.nodes(order)
        node[nodes] = theirs.trie.find(node[ours.trie.context[nodes]], ids[ours.trie.word[nodes]])
        if node.min() < 0:
            return False, (np.inf, np.inf)
    pairs = (ours.log_prob, theirs.log_prob), (ours.log_backoff, theirs.log_backoff)
    return True, [np.abs(a - b[node[: len(a)]]).max() / np.log(10) for a, b in pairs]


def samples(folder, program):
    sys.path.append(str(TESTS / "support"))
    from toy import markov_text

    kept, text = TESTS / "samples/lmplz", folder / "text"
    kept.mkdir(exist_ok=True)
    text.write_text(markov_text("lmplz", 120))
    (kept / "text.txt").write_text(text.read_text())
    for order in ORDERS:
        discounts = lmplz(program, text, order, folder / "arpa")
        preamble = f"# {discounts}\n".encode()
        (kept / f"{order}.arpa.xz").write_bytes(
            lzma.compress(preamble + (folder / "arpa").read_bytes())
        )


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    with TemporaryDirectory() as scratch:
        {"corpus": corpus, "samples": samples}[sys.argv[1]](Path(scratch), *sys.argv[2:])
