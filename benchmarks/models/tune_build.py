"""The dev-set trials behind the defaults. Each line is a 2MB model.

usage: python -m benchmarks.models.tune_build TRIAL DATA [NAME]

TRIAL is ideas, smoothers, scores, readings, vocabulary, bits, search, weights, marks, lists,
numbers, preparing, carried or refinements. The last two take the NAME of a shipped model, by
default 2MB. DATA is laid out as benchmarks/README.md describes. No test set is read.
"""

import sys
from dataclasses import fields, replace
from itertools import product
from pathlib import Path

import numpy as np

import ime
from benchmarks.models.polyphones import (
    particle_errors,
    particle_set,
    polyphone_errors,
    read_polyphones,
)
from benchmarks.models.ship import (
    dev_files,
    everyday_sets,
    held_out_sets,
    licensed_corpus,
    tuning_files,
    word_lists,
)
from benchmarks.support.sampled_cer import sampled_cer
from ime.base.sizes import parse_size
from ime.building import estimator
from ime.building.model_builder import BuildSettings, ModelBuilder
from ime.building.preparing import prepared
from ime.building.settings_search import first_settings
from ime.data.corpora.corpus import Corpus
from ime.data.corpora.documents import read_documents
from ime.data.dictionaries.terms import read_word_lists
from ime.data.lexicon.vocabulary import ReadingPrior, Vocabulary
from ime.data.lexicon.word_lists import WordLists
from ime.data.sets.eval_sets import EvalSet, annotated_set, read_set
from ime.data.words.corpus_words import clause_words
from ime.data.words.model_written import thinned
from ime.data.words.numerals import SPELT_SHARE, with_numbers_spelt
from ime.data.words.segmentation import MARKED_SHARE, PLAIN_CLAUSES, Cutting, segment
from ime.decoder.decoder import Decoder
from ime.decoder.lines import convert
from ime.decoder.search.workspace import plan_search
from ime.eval.bootstrap import Bootstrap, estimate
from ime.eval.cer import line_errors
from ime.eval.scoring import convert_set
from ime.eval.typing_styles import in_pieces
from ime.lm.counting import sources
from ime.lm.counting.new_words import with_new_words
from ime.lm.counting.particles import with_particles_told_apart
from ime.lm.model import shrunk
from ime.lm.packing.pack import Precision, pack
from ime.lm.packing.unpack import unpack
from ime.models.budget import Budget

BUDGET = 2_000_000
# Much as `train` and `prune` make it.
PLAIN = BuildSettings(25_000, 0, 3, "absolute", priced=False, shrink=1.0)
CLASSED = BuildSettings(51_300, 512)
AS_BUILT = Cutting((), MARKED_SHARE, SPELT_SHARE)
SMOOTHERS = "absolute-backoff", "katz", "kneser-ney", "ordinary", "ordinary-ney"


class Trials:
    def __init__(self, data):
        self.data = data
        self.dev = read_set(data / "corpus/dev.jsonl.xz")
        with tuning_files(data) as paths:
            self.tuning = read_set(paths)  # as for the shipped models
        self.lengths = np.array([len(text) for text in self.dev.text])
        self.bootstrap = Bootstrap(self.dev, seed=0)
        self.last = None

    def ideas(self):
        """Each line adds one idea to the line before."""
        builder, settings = self._builder(), PLAIN
        self._show("plain", builder.make(settings, {}))
        changes = [("smoothing", "ordinary"), ("vocabulary", 51_300), ("classes", 512)]
        changes += [("rounds", 1), ("rounds", 2)]
        for name, value in [*changes, ("priced", True), ("shrink", 0.9), ("shrink", 0.8)]:
            settings = settings.having(name, value)
            self._show(f"{name} {value}", packed := builder.make(settings, {}))
        # At 20 bits each, the same bytes would hold fewer n-grams.
        size, ranking = sum(packed.sizes[1:]), builder.ranking(settings)
        fewer = ranking.keep(int(size * packed.bits_per_ngram / 20))
        self._show(
            "20 bits", pack(shrunk(fewer, settings.shrink), packed.search_limits, settings.bits)
        )

    def smoothers(self):
        """With classes and pruning, as in a build. Each is against `absolute`."""
        builder = self._builder()
        self._show("absolute", builder.make(CLASSED.having("smoothing", "absolute"), {}))
        absolute = self.last
        for name in SMOOTHERS:
            self._show(name, builder.make(CLASSED.having("smoothing", name), {}))
            self.last = absolute

    def scores(self):
        """A word penalty, and a weight on the readings' log probabilities."""
        packed = self._builder().make(CLASSED, {})
        model = unpack(packed)
        self._show("neither", pack(model, packed.search_limits, None), cpp=True)
        for penalty in (-0.3, 0.3):
            changed = replace(model, log_prob=model.log_prob - penalty)
            self._show(f"penalty {penalty}", pack(changed, packed.search_limits, None), cpp=True)
        for weight in (0.7, 1.3):
            emissions = [{r: weight * p for r, p in e.items()} for e in model.lexicon.emissions]
            changed = replace(model, lexicon=replace(model.lexicon, emissions=emissions))
            self._show(
                f"emission weight {weight}", pack(changed, packed.search_limits, None), cpp=True
            )

    def readings(self):
        words = self._words()
        for change in ({}, {"usual": 0.3}, {"usual": 0.8}, {"floor": 0.001}, {"floor": 0.03}):
            builder = ModelBuilder(words, Budget(BUDGET), {})
            builder.estimator.vocabulary = Vocabulary(
                words.counts, prior=replace(ReadingPrior(), **change)
            )
            self._show(change, builder.make(PLAIN, {}), cpp=True)

    def vocabulary(self):
        builder = self._builder()
        for size in (15_000, 25_000, 35_000, 50_000):
            self._show(size, builder.make(PLAIN.having("vocabulary", size), {}))

    def bits(self):
        builder = self._builder()
        for name, usual in CLASSED.bits._asdict().items():
            for bits in (usual - 1, usual, usual + 1):
                self._show(f"{name} {bits}", builder.make(CLASSED.having(name, bits), {}))

    def search(self):
        packed = self._builder().make(CLASSED, {})
        model = unpack(packed)
        for beam, states in ((5, 16), (6, 8), (6, 16), (6, 24), (7, 16), (10, 64)):
            self._show((beam, states), pack(model, plan_search(3, beam, states), None))

    def weights(self):
        """The power on the sources' weights, in the shipped models' text."""
        with licensed_corpus(self.data) as corpus:
            words = self._words(corpus)
        for power in (0, 0.5, 0.75, 1):
            sources.WEIGHT_POWER = power
            self._show(f"power {power}", self._shipping(words).make(CLASSED, {}))

    def carried(self, name="2MB"):
        """Each line adds one idea to a shipped model, and shows what carries to other sources."""
        held_out = held_out_sets(self.data)
        with licensed_corpus(self.data) as corpus:
            words = self._words(corpus, Cutting(marked=MARKED_SHARE))
        lists = read_word_lists(word_lists(self.data))
        budget = parse_size(name)

        def show(name, builder, settings):
            self._show(name, packed := builder.make(settings, {}))
            for test in held_out:
                errors = line_errors(test.text, convert_set(Decoder(packed), test))
                print(
                    f"  held-out sources: {sum(errors) / sum(map(len, test.text)):.2%}", flush=True
                )

        builder = ModelBuilder(words, Budget(budget), {}, lists)
        settings = replace(first_settings(builder), rounds=1)
        show("every source alike", builder, settings)
        show("weights by source", builder := self._shipping(words, lists, budget), settings)
        show("new words", builder := self._shipping(with_new_words(words), lists, budget), settings)

    def refinements(self, name="2MB"):
        """Calibration and training to convert, with a shipped model's text and other settings.

        Calibration and the sources' weights are fitted on half of the dev sets' passages. Each
        model is scored on the other half, and on the sources that are held out.
        """
        numbers = {passage: n for n, passage in enumerate(dict.fromkeys(self.tuning.passages))}
        halves = [], []
        for line, passage in zip(self.tuning.lines, self.tuning.passages, strict=True):
            halves[numbers[passage] % 2].append(line)
        self.tuning = EvalSet("half of dev", halves[0])
        sets = [EvalSet("the other half", halves[1]), *held_out_sets(self.data)]

        lists = read_word_lists(word_lists(self.data))
        with licensed_corpus(self.data) as corpus:
            words = prepared(self._words(corpus, AS_BUILT), lists)
        builder = self._shipping(words, lists, parse_size(name))
        shipped = ime.Model.load(name).recipe
        settings = BuildSettings(
            **{each.name: shipped[each.name] for each in fields(BuildSettings)}
        )
        plain = replace(settings, bits=Precision(**shipped["bits"]), trained=False, calibration=())
        neither = {}
        for trained, calibrated in product((False, True), repeat=2):
            settings = replace(plain, trained=trained)
            if calibrated:
                fitted = builder.calibration(settings, clause_words(self.tuning))
                settings = replace(settings, calibration=fitted)
            decoder = Decoder(builder.make(settings, {}))
            for test in sets:
                cer = sampled_cer(test, convert_set(decoder, test))
                change = estimate("", cer - neither.setdefault(test.name, cer)).values()
                figures = "CER {:.2f}, {:+.2f} ({:+.2f} to {:+.2f})".format(cer[0], *change)
                print(f"{trained=}, {calibrated=}, {test.name}: {figures}", flush=True)

    def marks(self):
        """The share of the gaps between clauses that are marked, in the shipped model's text."""
        for share in (0, 0.1, MARKED_SHARE, 0.5):
            with licensed_corpus(self.data) as corpus:
                builder = self._shipping(self._words(corpus, Cutting(marked=share)))
            self._show_pieces(f"{share} marked", builder.make(CLASSED, {}))

    def lists(self):
        """What the shipped model takes from its word lists, and what it does not."""
        lists = read_word_lists(word_lists(self.data))
        added = tuple(word for word in lists.words if len(word) > 1)
        with licensed_corpus(self.data) as corpus:
            words, joined = (self._words(corpus, Cutting(a, MARKED_SHARE)) for a in ((), added))
        for name, text, given in (("none", words, []), ("cut by them too", joined, [lists])):
            self._show_pieces(name, self._shipping(text, *given).make(CLASSED, {}))
        for trust, power in ((0, 0.5), (0.5, 0.5), (0.9, 0.5), (0.5, 0), (0.5, 1)):
            builder, estimator.LISTED_POWER = self._shipping(words, lists), power
            builder.estimator.vocabulary.prior = ReadingPrior(listed=trust)
            self._show_pieces(f"readings at {trust}, power {power}", builder.make(CLASSED, {}))

    def numbers(self):
        """Spelling out numbers in the shipped model's text, scored on dev text spelt so too."""
        lists = read_word_lists(word_lists(self.data))
        documents = [*read_documents(Corpus(*dev_files(self.data)))]
        spelt = (
            replace(each, paragraphs=[with_numbers_spelt(p, 1) for p in each.paragraphs])
            for each in documents
        )
        unchanged = set(annotated_set("dev", documents).text)
        lines = [line for line in annotated_set("", [*spelt]).lines if line.text not in unchanged]
        numbers = EvalSet("numbers", lines)
        for share in (0, SPELT_SHARE):
            with licensed_corpus(self.data) as corpus:
                words = with_new_words(self._words(corpus, Cutting((), MARKED_SHARE, share)))
            self._show(f"{share} spelt", packed := self._shipping(words, lists).make(CLASSED, {}))
            errors = line_errors(numbers.text, convert_set(Decoder(packed), numbers))
            print(f"  numbers spelt out: {sum(errors) / len(''.join(numbers.text)):.2%}")

    def preparing(self):
        """Mending 的, and thinning model-written text. Everyday dev text is only that of people."""
        lists = read_word_lists(word_lists(self.data))
        with licensed_corpus(self.data) as corpus:
            words = self._words(corpus, AS_BUILT)
        [everyday] = everyday_sets(self.data)
        particles = particle_set(self.data)

        def show(name, words):
            self._show(name, packed := self._shipping(words, lists).make(CLASSED, {}))
            errors = line_errors(everyday.text, convert_set(Decoder(packed), everyday))
            print(f"  everyday: {sum(errors) / len(''.join(everyday.text)):.2%}")
            print("  particles wrong:", particle_errors(Decoder(packed), particles), flush=True)

        show("neither", with_new_words(words, lists))
        show("particles", words := with_new_words(with_particles_told_apart(words), lists))
        show("thinned too", thinned(words))

    def _show_pieces(self, setting, packed):
        self._show(setting, packed, cpp=True)
        decoder, lengths = Decoder(packed, fragments=True), self.lengths.sum()
        for with_context in (False, True):
            lines = in_pieces(self.dev, "words" if with_context else "words-alone").lines
            found = [convert(decoder, line.pinyin, context=line.context)[0][0] for line in lines]
            cer = sum(line_errors([line.text for line in lines], found)) / lengths
            print(f"  in pieces, {'with' if with_context else 'without'} context: {cer:.2%}")

    def _words(self, corpus=None, how=PLAIN_CLAUSES):
        documents = read_documents(Corpus(corpus or self.data / "corpus/train"))
        return segment(documents, False, how=how)

    def _shipping(self, words, lists=WordLists(), budget=BUDGET):
        learnt = sources.source_weights(words, sources.Sources.of(words), clause_words(self.tuning))
        return ModelBuilder(words, Budget(budget), {}, lists, learnt)

    def _builder(self):
        return ModelBuilder(self._words(), Budget(BUDGET), {})

    def _show(self, setting, packed, cpp=False):
        """Prints the CER, and its change from the line before with an interval, in points."""
        decoder = Decoder(packed)
        errors = np.array(line_errors(self.dev.text, convert_set(decoder, self.dev)))
        [cer] = 100 * self.bootstrap.rates([errors], self.lengths)
        change = estimate("", cer - (cer if self.last is None else self.last)).values()
        line = f"{setting}: CER {cer[0]:.2f}, " + "{:+.2f} ({:+.2f} to {:+.2f})".format(*change)
        line += f", {sum(packed.sizes[1:]):,} n-grams of {packed.bits_per_ngram:.1f} bits"
        if cpp and (self.data / "testsets/cpp-dev.sent").exists():
            wrong = polyphone_errors(decoder, read_polyphones(self.data / "testsets/cpp-dev"))
            line += ", CPP {:.2%}, misread by pypinyin {:.1%}".format(*wrong)
        print(line, flush=True)
        self.last = cer
        return errors


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    getattr(Trials(Path(sys.argv[2])), sys.argv[1])(*sys.argv[3:])
