"""The one model of `sweep` or `thresholds`: making it, its losses, and measuring it pruned."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ime.base.arrays import Floats
from ime.base.container import Container
from ime.base.fingerprints import fingerprint
from ime.base.parallel import anywhere, places, run_all
from ime.data.lexicon.han import is_han, require_one_script
from ime.data.sets.eval_sets import EvalSet
from ime.data.words.corpus_words import words_of
from ime.decoder.training.ngram_errors import with_error_rates
from ime.eval.bootstrap import Bootstrap
from ime.eval.scoring import Measurement, SetScorer
from ime.lm.files.ime_file import full_model, to_container
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criteria import Criterion, idf
from ime.lm.pruning.criterion_names import IN_SEARCH
from ime.lm.pruning.pruner import NgramLosses, Pruner, Ranking, by_quantiles, compute_losses
from ime.models.budget import total_bytes
from ime.models.model import Model
from ime.models.resizing import editable
from ime.studies.study import Study
from ime.studies.texts import StudyTexts
from ime.training.train_backoff import BackoffTrainer, lexicon_of

_Point = tuple[Pruner, int]  # a pruner, and the number of n-grams that it is to keep

_IDF_EXPONENTS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)


def whole_model(study: Study, texts: StudyTexts) -> tuple[BackoffModel, Provenance]:
    """The unpruned model, and the study's provenance so far. A resumed study has it saved."""
    if study.given:
        return _given(study.given, texts)
    model = study.checkpoint.step(texts.key, partial(_trained, study, texts))
    full = full_model(model)
    return full, texts.provenance | model.header["kept_out"] | _describe(full)


def _given(given: Model, texts: StudyTexts) -> tuple[BackoffModel, Provenance]:
    model = editable(given)[0]
    scripts = {texts.test.name: "".join(texts.test.text), "the model": given._typical_text}
    require_one_script(scripts, "give --simplify for a simplified model, or a set in its script")
    has_words = any(len(word) > 1 and is_han(word) for word in model.lexicon.words)
    provenance = {
        "model": Path(given._path).name if given._path else "the model given",
        "model_hash": f"{given._container.checksum:08x}",
        "unit": "word" if has_words else "char",
        "order": model.trie.order,
    }
    return model, provenance | texts.provenance | _describe(model)


def _trained(study: Study, texts: StudyTexts) -> Container:
    words = words_of(study.corpus, documents=texts.documents)
    lexicon = lexicon_of(words.counts, study.plan)
    model = to_container(BackoffTrainer(words, lexicon, study.plan, texts.tuning_words).model())
    return Container(model.header | {"kept_out": texts.kept_out}, model.arrays)


def _describe(model: BackoffModel) -> Provenance:
    sizes = {"unigrams": len(model.lexicon), "unpruned_ngrams": model.trie.prunable_count}
    if not (counts := model.counts):
        return sizes
    return {"training_tokens": counts.tokens(model.trie), "subunits": counts.subunit_total} | sizes


class Bench:
    """Measures pruned forms of a model on one set."""

    def __init__(self, study: Study, model: BackoffModel, lines: EvalSet) -> None:
        self.study = study
        self.model = model
        self.workers = study.options.workers
        self.scorer = SetScorer(model.lexicon, lines, study.options.whole_clauses)
        protocol = study.options.lossless, study.options.whole_clauses
        self._key = fingerprint(to_container(model).checksum, lines.lines, *protocol)

    def run(
        self, points: Sequence[_Point], title: str, cer_only: bool = False
    ) -> list[Measurement]:
        """Measure each point's model. Equal models are measured once, and give the same object."""
        keys = [self._point_key(*point, cer_only) for point in points]
        distinct = dict(zip(keys, points, strict=True))

        def trial(key: str) -> Measurement:
            saved = self.study.checkpoint.step(key, lambda: self._measure(distinct[key], cer_only))
            return Measurement(
                **saved.header, totals={k: v.copy() for k, v in saved.arrays.items()}
            )

        found = run_all(trial, distinct, title, self.workers or places())
        trials = dict(zip(distinct, found, strict=True))
        return [trials[key] for key in keys]

    def cer(self, trial: Measurement) -> float:
        return float(trial.totals["errors"].sum() / self.scorer.characters.sum())

    def sampled_cers(self, errors: Sequence[Floats]) -> Floats:
        """For each list of errors by line, the CER on the set and on each resample."""
        bootstrap = Bootstrap(self.scorer.test, self.study.options.seed)
        return bootstrap.rates(errors, self.scorer.characters)

    def _point_key(self, pruner: Pruner, size: int, cer_only: bool) -> str:
        if min(size, len(pruner)) == self.model.trie.prunable_count:
            return fingerprint(self._key, cer_only)
        kept = np.sort(pruner.nodes[:size]).tobytes() if isinstance(pruner, Ranking) else size
        return fingerprint(self._key, cer_only, pruner.step, kept)

    def _measure(self, point: _Point, cer_only: bool) -> Container:
        pruner, size = point
        return anywhere(_measured, self.scorer, pruner.keep(size), self.study.pack, cer_only)


def benches(study: Study, model: BackoffModel, texts: StudyTexts) -> tuple[Bench, Bench]:
    """For the test set and the dev set. A study with no dev set tunes nothing on the second."""
    test = Bench(study, model, texts.test)
    return test, Bench(study, model, texts.dev) if texts.dev else test


def _measured(
    scorer: SetScorer,
    model: BackoffModel,
    pack: Callable[[BackoffModel], PackedModel],
    cer_only: bool,
) -> Container:
    packed = pack(model)
    totals = {"errors": scorer.errors(packed)} | ({} if cer_only else scorer.likelihoods(model))
    return Container({"ngrams": model.trie.prunable_count, "bytes": total_bytes(packed)}, totals)


def tune_criteria(dev: Bench, names: Collection[str], sizes: Sequence[int]) -> Provenance:
    """For `idf` with no exponent, the one that gives the lowest perplexity over all the sizes."""
    if "idf" not in names:
        return {}

    def log_prob(exponent: float) -> float:
        ranking = by_quantiles([compute_losses(dev.model, "idf", partial(idf, exponent=exponent))])
        return sum(float(ranking.keep(size).score(dev.scorer.stream)[0].sum()) for size in sizes)

    found = run_all(log_prob, _IDF_EXPONENTS, "Tuning the IDF exponent", dev.workers)
    return {"idf_exponent": _IDF_EXPONENTS[found.index(max(found))]}


def losses_by(
    bench: Bench, criteria: Mapping[str, Criterion], tuned: Provenance
) -> dict[str, NgramLosses]:
    """Each criterion's losses, with the values from `tune_criteria`."""
    named = {name: (name, each) for name, each in criteria.items() if name not in IN_SEARCH}
    if exponent := tuned.get("idf_exponent"):
        named["idf"] = f"idf:{exponent:g}", partial(idf, exponent=exponent)
    model = with_error_rates(criteria, bench.model)

    def sorted_losses(name: str) -> NgramLosses:
        losses = compute_losses(model, *named[name])
        _ = losses.order
        return losses

    found = run_all(sorted_losses, named, "Computing losses", bench.workers)
    return dict(zip(named, found, strict=True))
