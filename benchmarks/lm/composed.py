"""Smaller measures of composed and mixed models.

usage: python -m benchmarks.lm.composed TRIAL DATA …

  budget DATA MODEL SMALLER    what each technique adds to a build, on dev text
  clusters DATA                the time to put 30,000 words in 256 classes
  mix DATA [DOMAIN]            adapting to a little text of one domain, by default legal

DATA is laid out as benchmarks/README.md describes. MODEL and SMALLER are from `ime build` on
DATA/corpus/train, with budgets of 2MB and 1,071,858 bytes.
"""

import json
import lzma
import math
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import ime
from ime.data.corpora.documents import read_documents
from ime.data.lexicon.vocabulary import build_lexicon
from ime.data.sets.eval_sets import read_set
from ime.data.words.corpus_words import whole_words
from ime.data.words.segmentation import segment
from ime.data.words.tokens import tokenize
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.scoring import SetScorer
from ime.lm.clustering.top_down import ItemFeatures, TopDownClustering
from ime.models.budget import total_bytes
from ime.models.model import as_model
from ime.studies.composed_trials import ComposedTrials
from ime.training.train_composed import split_for_tuning

CLASSES = {"predictive": 512, "conditional": 512}
# With the bits for each word: 9 for a class, and 6 for a unigram that is not the build's own.
ADDITIONS = {
    "a 5-gram": ("P(w | w4 w3 w2 w1)", {}, 0),
    "skipping": ("P(w | w2) + P(w | w3)", {}, 0),
    "a class trigram": ("P(W | W2 W1) * P(w | W)", CLASSES, 2 * 9 + 6),
    "4 sentence types": ("P(w | w1 s)", {}, 4 * 6),
}
CACHES = "first + cache(w) + (cache(w | w2 w1) + cache(w | w1))"
CACHE_BYTES = 6 * 8  # for each word, in flat hash tables of its three n-grams and their contexts


def training_words(data):
    return segment(read_documents(ime.Corpus(data / "corpus/train")), False, whole=True)


def budget(data, *builds):
    """Parts are priced as if they packed as well as the build does, and needed no lists."""
    (model, smaller), dev = map(ime.Model.load, builds), read_set(data / "corpus/dev.jsonl.xz")
    packed, scorer = (
        as_model(model)._decodable,
        SetScorer(as_model(model)._backoff.lexicon, dev, whole_clauses=True),
    )
    texts = split_for_tuning(training_words(data), whole_words(dev))
    composer, bootstrap = (
        ComposedTrials(lambda: packed, *texts, scorer, True, None),
        Bootstrap(dev, 0),
    )

    def cer(errors):
        return 100 * bootstrap.rates([errors], scorer.characters)[0]

    rise = cer(scorer.errors(as_model(smaller)._decodable))[0] - cer(scorer.errors(packed))[0]
    slope = rise / math.log(total_bytes(packed) / total_bytes(as_model(smaller)._decodable))
    alone = composer.measure(ime.Recipe("first"))
    print(f"alone: CER {cer(alone.arrays['errors'])[0]:.2f}")
    plain = {"smoothing": "absolute"}
    recipes = {
        f"{name}, {size:,}": (ime.Recipe(f"first + {part}", ngrams=size, **plain, **more), bits)
        for name, (part, more, bits) in ADDITIONS.items()
        for size in (20_000, 100_000)
    }
    recipes |= {f"caches of {size:,}": (ime.Recipe(CACHES, cache=size), 0) for size in (200, 5000)}
    for name, (recipe, word_bits) in recipes.items():
        found = composer.measure(recipe)
        added = found.header["row"]["ngrams"] - alone.header["row"]["ngrams"]
        size = added * packed.bits_per_ngram / 8 + (recipe.cache or 0) * CACHE_BYTES
        size += word_bits * packed.sizes[0] / 8
        cost = -slope * math.log(1 - size / total_bytes(packed))
        for kind in sorted({"errors", "corrected"} & found.arrays.keys()):
            change = estimate("", cer(found.arrays[kind]) - cer(alone.arrays["errors"])).values()
            print(f"{name} ({kind}):", "{:+.2f} ({:+.2f} to {:+.2f})".format(*change), end="")
            print(f"; {size:,.0f} bytes, which cost the build {cost:+.2f}", flush=True)


def clusters(data):
    words = training_words(data)
    stream = tokenize(words, lexicon := build_lexicon(words.counts, 25_000)).stream
    start = time.perf_counter()
    TopDownClustering(ItemFeatures.of(stream[:-1], stream[1:])).clusters(256)
    print(f"{len(lexicon):,} words: {time.perf_counter() - start:.0f} s on one core")


def mix(data, domain="legal"):
    """A tenth of one domain is the user's own text, and the others are the general corpus."""
    wanted = data / f"corpus/train/{domain}.jsonl.xz"
    if not wanted.exists():
        domains = sorted(file.name.split(".")[0] for file in wanted.parent.glob("*.jsonl.xz"))
        sys.exit(f"{data} has no domain {domain}; name one of its domains: {', '.join(domains)}")
    with TemporaryDirectory() as name:
        folder = Path(name)
        general, own, test = folder / "general", folder / "own.jsonl", folder / "test.jsonl"
        general.mkdir()
        for file in set(wanted.parent.iterdir()) - {wanted}:
            (general / file.name).symlink_to(file.resolve())
        with lzma.open(wanted) as lines, lzma.open(data / "corpus/test.jsonl.xz") as tests:
            own.write_bytes(b"".join(list(lines)[::10]))
            test.write_bytes(b"".join(t for t in tests if json.loads(t)["domain"] == str(domain)))
        for title, mixed in (("joined", False), ("mixed", True)):
            model = ime.prune(ime.train([general, own], mix=mixed), budget="2MB")
            cer = f"{ime.evaluate(test, model).cer:.2%}"
            print(title, cer, model.recipe.get("mix", ""), flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in ("budget", "clusters", "mix"):
        sys.exit(__doc__)
    globals()[sys.argv[1]](*map(Path, sys.argv[2:]))
