"""The `compare` study: smoothers and composed models, by order and by amount of text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from numbers import Real
from typing import NamedTuple

import numpy as np

from ime.base import defaults
from ime.base.container import Container
from ime.base.errors import ImeError, log, require_range
from ime.base.files import StrPath, shareable
from ime.base.fingerprints import fingerprint, function_fingerprint
from ime.base.parallel import anywhere, places, run_all, scheduled
from ime.base.progress import note
from ime.base.sizes import parse_size
from ime.data.text.corpus import CorpusSource, as_corpus
from ime.data.text.corpus_words import words_of
from ime.data.text.eval_sets import SetSource
from ime.data.text.tokens import Words
from ime.data.text.tuning_split import split
from ime.decoder.budget import fit_budget
from ime.eval.method_comparison import Comparison, MethodSetting, compare_methods, measure_method
from ime.eval.pruning_bench import SetScorer
from ime.eval.reports.compare_page import FILES, compare_page
from ime.eval.reports.report import write_report
from ime.experiments.composed_trials import ComposedTrials
from ime.experiments.study import read_texts
from ime.experiments.study_options import StudyOptions
from ime.lm.composed.presets import FORMULAS
from ime.lm.composed.recipes import Recipe, names_a_recipe
from ime.lm.model import Provenance
from ime.lm.packing.layout import PackedModel
from ime.lm.pruning.criteria import Criterion, parse_criteria
from ime.lm.smoothing.methods import SMOOTHERS, Smoother, parse_smoother
from ime.lm.trie import MAX_ORDER
from ime.models.model import files_of
from ime.models.prune import pruner_for
from ime.models.train_backoff import BackoffTrainer, lexicon_of
from ime.models.train_composed import split_for_tuning
from ime.models.training_options import TrainingOptions

USUAL_METHODS = ("absolute", "katz", "kneser-ney", "ordinary", "ordinary+selection")
_FIRST_PASS = "kneser-ney"

Method = Recipe | StrPath


@scheduled
def compare(
    corpus: CorpusSource = None,
    *,
    output: StrPath,
    methods: Sequence[Method] | Method | None = None,
    orders: Sequence[int] = (defaults.ORDER,),
    shares: Sequence[float] = (1,),
    budget: int | str | None = None,
    criterion: str | None = None,
    perplexity_only: bool = False,
    test: SetSource | None = None,
    dev: SetSource | None = None,
    hold_out: str | None = None,
    unit: str = defaults.UNIT,
    vocabulary: int | None = None,
    lossless: bool = False,
    workers: int | None = None,
    seed: int = defaults.SEED,
    scheduler: str | None = None,
    whole_clauses: bool = False,
    force: bool = False,
) -> Comparison:
    """Compare smoothing methods and composed models, by n-gram order and amount of text.

    `shares` are the fractions of the corpus to train on. The report goes to the folder `output`.
    With a `budget`, each model is first pruned to that size by the `criterion`. The result's
    attributes are the keys of results.json, which docs/reference/studies.md lists.
    """
    chosen = _parsed(given := _listed(methods or USUAL_METHODS))
    recipes = {name: m for name, m in chosen.items() if isinstance(m, Recipe)}
    orders, shares = _checked(np.ravel(orders).tolist(), np.ravel(shares).tolist())
    if criterion and budget is None:
        raise ImeError("--criterion prunes to a size; give --budget too")
    if recipes and budget is not None:
        raise ImeError(f"composed models are not pruned; drop --budget, or {', '.join(recipes)}")
    limit = None if budget is None else parse_size(budget)
    own: dict[str, Criterion] = {}
    criteria = parse_criteria(criterion or defaults.CRITERION, own)
    corpus = as_corpus(corpus)
    training = TrainingOptions(
        corpus, unit, orders[-1], _FIRST_PASS, vocabulary=vocabulary, hold_out=hold_out
    )
    options = StudyOptions(
        training,
        output=output,
        test=test,
        dev=dev,
        lossless=lossless,
        workers=workers,
        seed=seed,
        whole_clauses=whole_clauses or bool(recipes),  # a composed model converts no other way
        force=force,
    )
    plan = _Plan(chosen, orders, shares, limit, criteria, perplexity_only)
    pruning = [*criteria], [*map(function_fingerprint, own.values())]
    settings = "compare", [*chosen], recipes, orders, shares, limit, pruning, perplexity_only
    with options.open(FILES, settings, files_of(*given)) as folder:
        result = _measure(options, plan, fingerprint(pruning))
        write_report(asdict(result), compare_page(result), folder)
    return result


class _Plan(NamedTuple):
    methods: dict[str, Smoother | Recipe]
    orders: list[int]
    shares: list[float]
    budget: int | None
    criteria: dict[str, Criterion]
    perplexity_only: bool


def _measure(options: StudyOptions, plan: _Plan, pruning: str) -> Comparison:
    """`pruning` is a hash of the plan's criteria."""
    chosen, orders, shares, limit, criteria, perplexity_only = plan
    names = [*chosen]
    recipes = {name: m for name, m in chosen.items() if isinstance(m, Recipe)}
    training, workers = options.training, options.workers
    tunes = any(isinstance(method, Recipe) or method.tuned for method in chosen.values())
    if options.dev_paths and not tunes:
        log.warning("none of the methods is tuned, so --dev tunes nothing; add +tuned to one")
    texts = read_texts(options, tunes)
    words = words_of(options.corpus, True, texts.documents)
    lexicon = lexicon_of(words.counts, training)
    scorer = SetScorer(lexicon, texts.test, options.whole_clauses)
    protocol = fingerprint(texts.test.lines, options.lossless, options.whole_clauses)

    def trial(trainer: BackoffTrainer, setting: MethodSetting) -> Container:
        model = trainer.model(setting.method, setting.order)
        packed = None
        if limit is not None:
            pruner = pruner_for(model, criteria)
            packed = fit_budget(lambda size: options.pack(pruner.keep(size)), len(pruner), limit)
            model = pruner.keep(sum(packed.sizes[1:]))
        packing = None if perplexity_only else packed or options.pack
        return anywhere(measure_method, scorer, replace(model, unselected=None), packing)

    def saved(measured: Callable[[MethodSetting], Container], setting: MethodSetting) -> Container:
        given = limit, pruning, perplexity_only, recipes.get(setting.method)
        key = fingerprint(texts.key, setting, *given, protocol)
        return options.checkpoint.step(key, partial(measured, setting))

    def smoothed(part: Words, share: float) -> dict[MethodSetting, Container]:
        clauses = replace(part, breaks=None)  # to hold out the same text as `train` would
        trainer = BackoffTrainer(clauses, lexicon, training, texts.tuning_words)
        settings = [
            MethodSetting(m, order, share) for order in orders for m in names if m not in recipes
        ]
        job = partial(saved, partial(trial, trainer))
        title = f"Training on {share:.0%} of the text"
        return dict(zip(settings, run_all(job, settings, title, workers or places()), strict=True))

    def composed(
        part: Words, held_out: Words, share: float, order: int
    ) -> Iterator[tuple[MethodSetting, Container]]:
        """Measure the composed models one at a time, since each is large and they share tables."""

        def first_pass() -> PackedModel:
            up_to = replace(training, order=order)
            return options.pack(BackoffTrainer(part, lexicon, up_to, None).model())

        trials = ComposedTrials(first_pass, part, held_out, scorer, not perplexity_only, workers)
        for name in recipes:
            note(f"Composing {name} on {share:.0%} of the text")
            setting = MethodSetting(name, order, share)
            yield setting, saved(lambda each: trials.measure(recipes[each.method]), setting)

    found: dict[MethodSetting, Container] = {}
    for share in shares:
        part = _share_of(words, share)
        found |= smoothed(part, share)
        if recipes:
            rest, held_out = split_for_tuning(part, texts.tuning_words)
            for order in orders:
                found |= composed(rest, held_out, share, order)
    trials = dict(sorted(found.items(), key=lambda trial: names.index(trial[0].method)))

    own = {"methods": names, "orders": orders, "shares": shares, "budget": limit}
    own |= {"criterion": limit and "+".join(criteria), "perplexity_only": perplexity_only}
    replaced = {"order": None, "smoothing": None}
    provenance: Provenance = {"command": options.command_line("compare", **own, **replaced)}
    provenance |= {key: value for key, value in texts.provenance.items() if key not in replaced}
    provenance |= texts.kept_out | {"unigrams": len(lexicon)}
    return compare_methods(scorer, trials, limit, options.seed, provenance)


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
