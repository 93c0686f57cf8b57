"""The `compare` study: smoothers and composed models, by order and by amount of text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real

import numpy as np

from ime.base import defaults
from ime.base.container import Container
from ime.base.errors import ImeError, log, require_range
from ime.base.files import StrPath, shareable
from ime.base.fingerprints import fingerprint, function_fingerprint
from ime.base.flags import takes, values_of
from ime.base.parallel import anywhere, places, run_all, scheduled
from ime.base.progress import note
from ime.base.sizes import parse_size
from ime.data.held_out.tuning_split import split
from ime.data.words.corpus_words import words_of
from ime.data.words.tokens import Words
from ime.eval.reports.compare_page import FILES
from ime.eval.reports.report import write_report
from ime.eval.reports.results import Comparison
from ime.eval.scoring import SetScorer
from ime.lm.composed.presets import FORMULAS
from ime.lm.composed.recipes import Recipe, names_a_recipe
from ime.lm.model import BackoffModel, Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criterion_names import OwnCriteria, parse_criteria
from ime.lm.smoothing.methods import SMOOTHERS, Smoother, parse_smoother
from ime.lm.trie import MAX_ORDER
from ime.models.budget import Budget, fit_budget, total_bytes
from ime.models.model import files_of
from ime.models.prune import pruner_for
from ime.options.models import NgramOptions, UnitOptions
from ime.options.studies import USUAL_METHODS, CompareOptions
from ime.studies.composed_trials import ComposedTrials
from ime.studies.method_results import MethodSetting, compare_methods
from ime.studies.study import Study
from ime.studies.texts import StudyTexts, read_texts
from ime.training.train_backoff import BackoffTrainer, lexicon_of
from ime.training.train_composed import split_for_tuning

_FIRST_PASS = "kneser-ney"

Method = Recipe | StrPath


@scheduled
@takes(CompareOptions)
def compare(options: CompareOptions) -> Comparison:
    """Compare smoothing methods and composed models, by n-gram order and amount of text.

    `methods` may hold a `Recipe`. The report goes to the folder `output`. The result is described
    in docs/reference/results.md.
    """
    grid = _Grid(options)
    ngrams = NgramOptions(
        order=grid.orders[-1], smoothing=_FIRST_PASS, **values_of(UnitOptions, options)
    )
    whole_clauses = options.whole_clauses or bool(grid.recipes)  # they convert no other way
    study = Study(replace(options, whole_clauses=whole_clauses), grid.own, ngrams)
    with study.open(FILES, grid.settings, grid.files) as folder:
        if study.dev and not grid.tunes:
            log.warning("none of the methods is tuned, so --dev tunes nothing; add +tuned to one")
        trials = _Trials(study, grid, read_texts(study, grid.tunes))
        measured = trials.measure()
        result = compare_methods(
            trials.scorer, measured, grid.budget, options.seed, trials.provenance
        )
        write_report(result, folder)
    return result


class _Grid:
    """What is compared: each method, at each order and share of the text."""

    def __init__(self, options: CompareOptions) -> None:
        given = _listed(options.methods or USUAL_METHODS)
        self.files = files_of(*given)
        self.methods = _parsed(given)
        self.recipes = {name: m for name, m in self.methods.items() if isinstance(m, Recipe)}
        self.tunes = any(isinstance(m, Recipe) or m.tuned for m in self.methods.values())
        self.orders, self.shares = _checked(
            np.ravel(options.orders).tolist(), np.ravel(options.shares).tolist()
        )
        if options.criterion and options.budget is None:
            raise ImeError("--criterion prunes to a size; give --budget too")
        if self.recipes and options.budget is not None:
            names = ", ".join(self.recipes)
            raise ImeError(f"composed models are not pruned; drop --budget, or {names}")
        self.budget = None if options.budget is None else parse_size(options.budget)
        self.perplexity_only = options.perplexity_only
        self.own = OwnCriteria()
        self.criteria = parse_criteria(options.criterion or defaults.CRITERION, self.own)
        code = [*map(function_fingerprint, self.own.values())]
        self.measures = self.budget, [*self.criteria], code, self.perplexity_only

    @property
    def settings(self) -> object:
        return "compare", [*self.methods], self.recipes, self.orders, self.shares, self.measures


class _Trials:
    """Trains and measures the models of a grid."""

    def __init__(self, study: Study, grid: _Grid, texts: StudyTexts) -> None:
        self._study, self._grid, self._texts = study, grid, texts
        self._words = words_of(study.corpus, True, texts.documents)
        self._lexicon = lexicon_of(self._words.counts, study.plan)
        self.scorer = SetScorer(self._lexicon, texts.test, study.options.whole_clauses)
        protocol = texts.test.lines, study.options.lossless, study.options.whole_clauses
        self._key = fingerprint(texts.key, grid.measures, *protocol)

    def measure(self) -> dict[MethodSetting, Container]:
        found: dict[MethodSetting, Container] = {}
        for share in self._grid.shares:
            part = _share_of(self._words, share)
            found |= self._smoothed(part, share)
            if self._grid.recipes:
                rest, held_out = split_for_tuning(part, self._texts.tuning_words)
                for order in self._grid.orders:
                    found |= self._composed(rest, held_out, share, order)
        names = [*self._grid.methods]
        return dict(sorted(found.items(), key=lambda trial: names.index(trial[0].method)))

    @property
    def provenance(self) -> Provenance:
        grid = self._grid
        varied = {"order": None, "smoothing": None}
        fixed = {key: value for key, value in self._texts.provenance.items() if key not in varied}
        return self._study.provenance(
            "compare",
            fixed | self._texts.kept_out | {"unigrams": len(self._lexicon)},
            methods=[*grid.methods],
            orders=grid.orders,
            shares=grid.shares,
            budget=grid.budget,
            criterion=grid.budget and self._study.command.criteria(grid.criteria),
            perplexity_only=grid.perplexity_only,
            **varied,
        )

    def _smoothed(self, part: Words, share: float) -> dict[MethodSetting, Container]:
        study, grid = self._study, self._grid
        clauses = replace(part, breaks=None)  # to hold out the same text as `train` would
        trainer = BackoffTrainer(clauses, self._lexicon, study.plan, self._texts.tuning_words)
        smoothers = [name for name in grid.methods if name not in grid.recipes]
        settings = [MethodSetting(name, n, share) for n in grid.orders for name in smoothers]

        def trial(setting: MethodSetting) -> Container:
            return self._saved(setting, partial(self._measure_smoother, trainer, setting))

        title = f"Training on {share:.0%} of the text"
        found = run_all(trial, settings, title, study.options.workers or places())
        return dict(zip(settings, found, strict=True))

    def _measure_smoother(self, trainer: BackoffTrainer, setting: MethodSetting) -> Container:
        grid, pack = self._grid, self._study.pack
        model = trainer.model(setting.method, setting.order)
        packed = None
        if grid.budget is not None:
            pruner = pruner_for(model, grid.criteria)
            budget = Budget(grid.budget)
            packed = fit_budget(lambda size: pack(pruner.keep(size)), len(pruner), budget)
            model = pruner.keep(sum(packed.sizes[1:]))
        packing = None if grid.perplexity_only else packed or pack
        return anywhere(measure_method, self.scorer, replace(model, unselected=None), packing)

    def _composed(
        self, part: Words, held_out: Words, share: float, order: int
    ) -> Iterator[tuple[MethodSetting, Container]]:
        """Measure the composed models one at a time, since each is large and they share tables."""
        study = self._study

        def first_pass() -> PackedModel:
            plan = replace(study.plan, order=order)
            return study.pack(BackoffTrainer(part, self._lexicon, plan, None).model())

        converts = not self._grid.perplexity_only
        workers = study.options.workers
        trials = ComposedTrials(first_pass, part, held_out, self.scorer, converts, workers)
        for name, recipe in self._grid.recipes.items():
            note(f"Composing {name} on {share:.0%} of the text")
            setting = MethodSetting(name, order, share)
            yield setting, self._saved(setting, partial(trials.measure, recipe))

    def _saved(self, setting: MethodSetting, measure: Callable[[], Container]) -> Container:
        key = self._key, setting, self._grid.recipes.get(setting.method)
        return self._study.checkpoint.step(key, measure)


def measure_method(
    scorer: SetScorer,
    model: BackoffModel,
    packing: PackedModel | Callable[[BackoffModel], PackedModel] | None,
) -> Container:
    """Measure one model. `packing` is its packed form, or a function that packs it.

    If `packing` is None, neither bytes nor CER is measured.
    """
    assert model.counts
    trie = model.trie
    packed = packing(model) if callable(packing) else packing
    header = {
        "training_tokens": model.counts.tokens(trie),
        "ngrams": trie.prunable_count,
        "parameters": sum(trie.sizes) + trie.contexts_used,
        "bytes": packed and total_bytes(packed),
    }
    errors = scorer.errors(packed) if packed else np.full(len(scorer.characters), np.nan)
    totals = {"errors": errors, "log_prob": scorer.by_line(model.score(scorer.stream)[0])}
    return Container({"row": header, "tuned": model.provenance.get("parameters")}, totals)


def _listed(methods: Sequence[Method] | Method) -> Sequence[Method]:
    methods = methods.split(",") if isinstance(methods, str) else methods
    return methods if isinstance(methods, Sequence) else [methods]


def _parsed(methods: Sequence[Method]) -> dict[str, Smoother | Recipe]:
    """The methods by name. A `Recipe` object is named by its model and settings."""
    found: dict[str, Smoother | Recipe] = {}
    for method in methods:
        name = str(method).strip()
        if names_a_recipe(method):
            if not isinstance(method, Recipe):
                name = shareable(name) if ".toml" in name.lower() else name.lower()
            found[name] = Recipe.load(method)
        elif name.partition("+")[0].strip().lower() in SMOOTHERS:
            found[name.lower()] = parse_smoother(name)
        else:
            raise ImeError(
                f"unknown method {name!r}; give a smoother ({', '.join(SMOOTHERS)}), "
                f"a composed model ({', '.join(FORMULAS)}) or a .toml recipe"
            )
    return found


def _checked(orders: list[int], shares: list[float]) -> tuple[list[int], list[float]]:
    for order in orders or [0]:
        require_range("each of --orders", order, 1, MAX_ORDER)
    if not shares or not all(isinstance(share, Real) and 0 < share <= 1 for share in shares):
        raise ImeError(f"each of --shares must be above 0 and at most 1, not {shares}")
    return sorted(set(orders)), sorted(set(map(float, shares)))


def _share_of(words: Words, share: float) -> Words:
    part = words if share == 1 else split(words, share * len(words.stream))[1]
    if not len(part.stream):
        raise ImeError(f"{share:g} of the corpus is too little to train on; raise --shares")
    return part
