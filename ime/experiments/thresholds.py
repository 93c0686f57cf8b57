"""The `thresholds` study. `eval/threshold_search.py` has the search itself."""

from collections.abc import Sequence
from dataclasses import asdict

from ime.base import defaults
from ime.base.errors import ImeError
from ime.base.files import StrPath
from ime.base.fingerprints import function_fingerprint
from ime.base.parallel import scheduled
from ime.data.text.corpus import CorpusSource, as_corpus
from ime.data.text.eval_sets import SetSource
from ime.eval.reports.report import write_report
from ime.eval.reports.thresholds_page import FILES, thresholds_page
from ime.eval.threshold_results import Thresholds, learn_function
from ime.experiments.study import prepare_study, study_losses
from ime.experiments.study_options import SizeOptions, StudyOptions
from ime.lm.pruning.criteria import Criterion, CriterionSpec, parse_criteria
from ime.models.training_options import Discounts, TrainingOptions


@scheduled
def thresholds(
    corpus: CorpusSource = None,
    *,
    output: StrPath,
    criteria: CriterionSpec = defaults.PAIR,
    test: SetSource | None = None,
    dev: SetSource | None = None,
    hold_out: str | None = None,
    grid: bool = False,
    points: int = defaults.POINTS,
    sizes: Sequence[int] | None = None,
    unit: str = defaults.UNIT,
    order: int = defaults.ORDER,
    smoothing: str = defaults.SMOOTHING,
    discounts: Discounts | None = None,
    vocabulary: int | None = None,
    lossless: bool = False,
    workers: int | None = None,
    seed: int = defaults.SEED,
    scheduler: str | None = None,
    whole_clauses: bool = False,
    force: bool = False,
) -> Thresholds:
    """For pruning by two criteria, learn a function that maps one threshold to the other.

    The report goes to the folder `output`. The function is learnt on `dev`, or else on text
    that is held out of the corpus. The result's attributes are the keys of results.json,
    which docs/reference/studies.md lists.
    """
    training = TrainingOptions(
        as_corpus(corpus), unit, order, smoothing, discounts, vocabulary, hold_out=hold_out
    )
    options = StudyOptions(
        training,
        output=output,
        test=test,
        dev=dev,
        lossless=lossless,
        workers=workers,
        seed=seed,
        whole_clauses=whole_clauses,
        force=force,
    )
    own: dict[str, Criterion] = {}
    wanted = SizeOptions(points, sizes)
    pair = parse_criteria(criteria, own)
    if len(pair) != 2:
        raise ImeError("--criteria takes a pair here, like rank+entropy")
    settings = "thresholds", [*pair], [*map(function_fingerprint, own.values())], grid, wanted
    with options.open(FILES, settings) as folder:
        result = _learn(options, pair, wanted, grid)
        write_report(asdict(result), thresholds_page(result), folder)
    return result


def _learn(
    options: StudyOptions, pair: dict[str, Criterion], wanted: SizeOptions, grid: bool
) -> Thresholds:
    study = prepare_study(options, tunes=True)
    total = study.setup.model.trie.prunable_count
    sizes = sorted({n for n in wanted.counts(total, 0.03, 0.6) if 0 < n < total})
    if not sizes:
        raise ImeError(
            f"the model has {total:,} n-grams to prune; give more text, or smaller --sizes"
        )

    parts = list(study_losses(study, pair, sizes).values())
    command = options.command_line("thresholds", criteria="+".join(pair), grid=grid, sizes=sizes)
    provenance = {"command": command} | study.provenance
    return learn_function(study.dev, study.test, parts, sizes, grid, provenance)
