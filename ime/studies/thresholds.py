"""The `thresholds` study. `threshold_search.py` has the search itself."""

from dataclasses import asdict

from ime.base.errors import ImeError
from ime.base.fingerprints import function_fingerprint
from ime.base.flags import takes
from ime.base.parallel import scheduled
from ime.eval.reports.report import write_report
from ime.eval.reports.thresholds_page import FILES, thresholds_page
from ime.eval.results import Thresholds
from ime.lm.pruning.criteria import Criterion
from ime.lm.pruning.criterion_names import parse_criteria
from ime.options.studies import ThresholdsOptions
from ime.studies.bench import benches, losses_by, train_model, tune_criteria
from ime.studies.study import Study, check_sizes, wanted_sizes
from ime.studies.texts import read_texts
from ime.studies.threshold_results import results_of
from ime.studies.threshold_search import search


@scheduled
@takes(ThresholdsOptions)
def thresholds(options: ThresholdsOptions) -> Thresholds:
    """For pruning by two criteria, learn a function that maps one threshold to the other.

    `criteria` is a pair, as `prune` takes it. The report goes to the folder `output`. The result's
    attributes are the keys of results.json, which docs/reference/studies.md lists.
    """
    study = Study(options, ngrams=options)
    pair, settings = _parsed(options)
    with study.open(FILES, settings) as folder:
        texts = read_texts(study, study.plan.smoother.tuned, tunes=True)
        model, provenance = train_model(study, texts)
        test, dev = benches(study, model, texts)
        sizes = _sizes(options, model.trie.prunable_count)
        tuned = tune_criteria(dev, pair, sizes)
        losses = [*losses_by(dev, pair, tuned).values()]
        found = search(dev, losses, sizes, options.grid)

        own = {"criteria": "+".join(pair), "grid": options.grid, "sizes": sizes}
        provenance = {"command": study.command_line("thresholds", **own)} | provenance | tuned
        result = results_of(found, dev, test, losses, sizes, options.grid, provenance)
        write_report(asdict(result), thresholds_page(result), folder)
    return result


def _parsed(options: ThresholdsOptions) -> tuple[dict[str, Criterion], object]:
    """The two criteria, and the settings that tell this study from another."""
    check_sizes(options)
    own: dict[str, Criterion] = {}
    pair = parse_criteria(options.criteria, own)
    if len(pair) != 2:
        raise ImeError("--criteria takes a pair here, like rank+entropy")
    code = [*map(function_fingerprint, own.values())]
    return pair, ("thresholds", [*pair], code, options.grid, options.points, options.sizes)


def _sizes(options: ThresholdsOptions, total: int) -> list[int]:
    if sizes := sorted({n for n in wanted_sizes(options, total, 0.03, 0.6) if 0 < n < total}):
        return sizes
    raise ImeError(f"the model has {total:,} n-grams to prune; give more text, or smaller --sizes")
