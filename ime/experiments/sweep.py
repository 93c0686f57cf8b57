"""Experiments over many models."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from ime.base.errors import ImeError, require_range
from ime.base.files import StrPath, check_writable
from ime.base.parallel import run_all, scheduled
from ime.base.sizes import parse_size
from ime.data.text.corpus import CorpusSource, as_corpus
from ime.data.text.eval_sets import SetSource
from ime.eval.bench import spaced_sizes
from ime.eval.ngram_errors import ready_for
from ime.eval.reports.report import write_report
from ime.eval.reports.sweep_page import sweep_page
from ime.eval.reports.thresholds_page import thresholds_page
from ime.eval.size_curves import Sweep, run_sweep, tune_idf
from ime.eval.threshold_search import Thresholds, learn_function
from ime.experiments.study import Setup, Study, command_line, given_paths, prepare
from ime.lm.pruning.criteria import (
    IN_SEARCH,
    USUAL_CRITERIA,
    Criterion,
    CriterionSpec,
    idf,
    parse_criteria,
)
from ime.lm.pruning.modified_difference import Reselection
from ime.lm.pruning.pruner import Judged, Pruner, by_quantiles, judge
from ime.lm.pruning.threshold_pairs import ThresholdFunction, along_function, read_function
from ime.models.train import training_recipe


@scheduled
def sweep(
    corpus: CorpusSource = None,
    *,
    output: StrPath,
    test: SetSource | None = None,
    dev: SetSource | None = None,
    hold_out: str | None = None,
    criteria: Sequence[CriterionSpec] | None = None,
    functions: StrPath | Iterable[StrPath] | None = None,
    baseline: str | None = None,
    budget: int | str = "2MB",
    points: int = 8,
    sizes: Sequence[int] | None = None,
    unit: str = "word",
    order: int = 3,
    smoothing: str = "absolute",
    discounts: str | float | Sequence[float] | None = None,
    vocabulary: int | None = None,
    lossless: bool = False,
    workers: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
) -> Sweep:
    """Measure CER against size for each criterion, and write the results to the folder `output`.

    With no `test`, some paragraphs of the corpus are held out. `functions` are files from
    `thresholds`, each of which adds a curve.
    """
    corpus, folder, limit = as_corpus(corpus), Path(output), parse_size(budget)
    specs = criteria.split(",") if isinstance(criteria, str) else criteria or USUAL_CRITERIA
    functions = given_paths(functions)
    check_writable(folder / "results.json", inputs=functions)
    learnt = _read_functions(functions)
    curves = {"+".join(parts): parts for parts in map(parse_criteria, specs)}
    curves |= {function.name: parse_criteria(function.criteria) for function in learnt}
    if len(curves) < len(specs) + len(learnt):
        raise ImeError("two of the curves have the same name; give each criterion or function once")
    baseline = baseline or ("probability" if "probability" in curves else next(iter(curves)))
    if baseline not in curves:
        raise ImeError(f"--baseline must be one of the curves: {', '.join(curves)}")
    _check_sizes(points, sizes)

    singles = {name: criterion for parts in curves.values() for name, criterion in parts.items()}
    training = training_recipe(corpus, unit, order, smoothing, vocabulary, discounts)
    sets = given_paths(test), given_paths(dev)
    setup = Setup(corpus, training, folder, *sets, hold_out, lossless, workers, seed)
    study = prepare(setup, "idf" in singles, [function.dev_hash for function in learnt])
    total = study.lab.model.trie.prunable_count
    sizes = sorted({min(size, total) for size in sizes or spaced_sizes(total, points, 0.01, 1)})
    judged = _judge_all(study, {n: c for n, c in singles.items() if n not in IN_SEARCH}, sizes)

    def rank(name: str) -> Pruner:
        if name in IN_SEARCH:
            return Reselection(study.lab.model, name)
        parts = [judged[part] for part in curves[name]]
        function = next((function for function in learnt if function.name == name), None)
        return along_function(parts, function) if function else by_quantiles(parts)

    names = sorted(curves, key=lambda name: name != baseline)
    rankings = dict(zip(names, run_all(rank, names, "Ranking n-grams", workers), strict=True))
    judged.clear()  # the losses are large, and no longer needed
    named = list(curves)[: len(specs)]
    own = {"criteria": named, "function": functions, "baseline": baseline, "budget": limit}
    recipe = {"command": command_line("sweep", setup, **own, sizes=sizes)} | study.recipe
    recipe |= {f.name: f"slope {f.slope!r}, intercept {f.intercept!r}" for f in learnt}
    result, best = run_sweep(study.test, rankings, sizes, limit, recipe)
    best.container.save(folder / "best.ime")
    write_report(asdict(result), sweep_page(result), folder)
    study.lab.checkpoint.clear()
    return result


@scheduled
def thresholds(
    corpus: CorpusSource = None,
    *,
    output: StrPath,
    criteria: CriterionSpec = "rank+entropy",
    test: SetSource | None = None,
    dev: SetSource | None = None,
    hold_out: str | None = None,
    grid: bool = False,
    points: int = 8,
    sizes: Sequence[int] | None = None,
    unit: str = "word",
    order: int = 3,
    smoothing: str = "absolute",
    discounts: str | float | Sequence[float] | None = None,
    vocabulary: int | None = None,
    lossless: bool = False,
    workers: int | None = None,
    seed: int = 0,
    scheduler: str | None = None,
) -> Thresholds:
    """Learn the function from one criterion's threshold to another's, and write it to `output`.

    Pairs are searched on `dev`, or on a fifth of the test set, which the final score leaves out.
    """
    corpus, folder, pair = as_corpus(corpus), Path(output), parse_criteria(criteria)
    if len(pair) != 2:
        raise ImeError("--criteria takes a pair here, like rank+entropy")
    _check_sizes(points, sizes)
    training = training_recipe(corpus, unit, order, smoothing, vocabulary, discounts)
    sets = given_paths(test), given_paths(dev)
    setup = Setup(corpus, training, folder, *sets, hold_out, lossless, workers, seed)
    study = prepare(setup, tunes=True)
    total = study.lab.model.trie.prunable_count
    sizes = sorted({n for n in sizes or spaced_sizes(total, points, 0.03, 0.6) if 0 < n < total})
    if not sizes:
        raise ImeError(
            f"the model has {total:,} n-grams to prune; give more text, or smaller --sizes"
        )

    parts = list(_judge_all(study, pair, sizes).values())
    command = command_line("thresholds", setup, criteria="+".join(pair), grid=grid, sizes=sizes)
    recipe = {"command": command} | study.recipe
    result = learn_function(study.dev, study.test, parts, sizes, grid, recipe)
    write_report(asdict(result), thresholds_page(result), folder)
    study.lab.checkpoint.clear()
    return result


def _read_functions(paths: Sequence[Path]) -> list[ThresholdFunction]:
    """Those that would share a name are told apart by their paths."""
    found = [read_function(path) for path in paths]
    names = [function.name for function in found]
    return [
        replace(function, search=str(path)) if names.count(function.name) > 1 else function
        for function, path in zip(found, paths, strict=True)
    ]


def _check_sizes(points: int, sizes: Sequence[int] | None) -> None:
    require_range("--points", points, 1, 1000)
    for size in sizes or ():
        require_range("each of --sizes", size, 0, 2**31)


def _judge_all(
    study: Study, criteria: Mapping[str, Criterion], sizes: Sequence[int]
) -> dict[str, Judged]:
    """Each criterion's losses, once. A bare `idf` is tuned first, and takes its exponent's name."""
    named = {name: (name, criterion) for name, criterion in criteria.items()}
    if "idf" in criteria:
        exponent = study.recipe["idf_exponent"] = tune_idf(study.dev, sizes)
        named["idf"] = f"idf:{exponent:g}", partial(idf, exponent=exponent)

    model = ready_for(criteria, study.lab.model)

    def sorted_losses(name: str) -> Judged:
        judged = judge(model, *named[name])
        _ = judged.order
        return judged

    found = run_all(sorted_losses, named, "Computing losses", study.lab.workers)
    return dict(zip(named, found, strict=True))
