"""The dev-set trials behind the defaults. Each changes one setting of a 2MB word trigram.

usage: tune.py {readings,vocabulary,bits,search} DATA

DATA is laid out as docs/results.md describes. Only its dev sets are read.
"""

import sys
from dataclasses import replace
from pathlib import Path

from polyphones import polyphone_errors, read_polyphones

from ime.data.corpus import Corpus, read_documents
from ime.data.segment import segment
from ime.data.sets import read_set
from ime.data.tokens import tokenize
from ime.data.vocabulary import ReadingPrior, build_lexicon
from ime.decoder.decoder import Decoder
from ime.decoder.plans import pack_small
from ime.decoder.workspace import plan_search
from ime.eval.metrics import convert_set, score
from ime.lm.budget import fit
from ime.lm.counts import count_ngrams
from ime.lm.criteria import relative_entropy
from ime.lm.model import normalized
from ime.lm.packing import Precision, pack
from ime.lm.pruning import by_quantiles, judge
from ime.lm.smoothing import SMOOTHERS

BUDGET = 2_000_000


class Trials:
    def __init__(self, data):
        self.data = data
        self.words = segment(read_documents(Corpus(data / "corpus/train")), segmented=False)
        self.dev = read_set(data / "testsets/balanced-dev.tsv")

    def readings(self):
        cases = list(read_polyphones(self.data / "testsets/cpp-dev"))
        changes = {"floor": (0.001, 0.01, 0.03, 0.1), "usual": (0.3, 0.9), "pseudo_count": (0.1,)}
        for name, values in changes.items():
            for value in values:
                prior = replace(ReadingPrior(), **{name: value})
                decoder = Decoder(self._fit(self._ranking(prior=prior)))
                errors = polyphone_errors(decoder, cases)
                self._show(prior, decoder, "CPP {:.2%}, misread by pypinyin {:.1%}".format(*errors))

    def vocabulary(self):
        for size in (10_000, 15_000, 20_000, 25_000, 35_000, 50_000):
            self._show(size, Decoder(self._fit(self._ranking(size))))

    def bits(self):
        ranking = self._ranking()
        changes = {"unigram": (6, 8, 10), "prob": (3, 5, 6), "backoff": (3, 5), "emission": (3, 5)}
        search = pack_small(ranking.keep(0)).search
        for name, values in changes.items():
            for value in values:
                bits = Precision()._replace(**{name: value})
                packed = self._fit(ranking, lambda model, bits=bits: pack(model, search, bits))
                self._show(bits, Decoder(packed))

    def search(self):
        ranking = self._ranking()
        for beam, states in ((5, 16), (6, 16), (7, 8), (7, 16), (7, 24), (8, 16), (10, 32)):
            plan = plan_search(3, beam, states)
            packed = self._fit(ranking, lambda model, plan=plan: pack(model, plan, Precision()))
            self._show(plan, Decoder(packed))
        self._show("exact", Decoder(self._fit(ranking), exact=True))

    def _ranking(self, size=25_000, prior=ReadingPrior()):
        lexicon = build_lexicon(self.words.counts(), size, prior)
        trie, counts = count_ngrams(tokenize(self.words, lexicon), len(lexicon), 3)
        model = normalized(lexicon, trie, SMOOTHERS["absolute"](trie, counts), counts, {})
        return by_quantiles([judge(model, "relative-entropy", relative_entropy)])

    def _fit(self, ranking, packer=pack_small):
        return fit(lambda size: packer(ranking.keep(size)), len(ranking), BUDGET)

    def _show(self, setting, decoder, more=""):
        cer = score(self.dev.text, convert_set(decoder, self.dev)).cer
        print(f"{setting}: CER {cer:.2%} {more}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    getattr(Trials(Path(sys.argv[2])), sys.argv[1])()
