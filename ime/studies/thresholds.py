"""The `thresholds` study. `threshold_search.py` has the search itself."""

from ime.base.flags import takes
from ime.base.parallel import scheduled
from ime.eval.reports.report import write_report
from ime.eval.reports.results import Thresholds, results_file
from ime.eval.reports.thresholds_page import FILES
from ime.lm.pruning.criterion_names import OwnCriteria, parse_pair, require_counts
from ime.options.studies import ThresholdsOptions
from ime.studies.bench import benches, losses_by, tune_criteria, whole_model
from ime.studies.study import Study, check_sizes, pruned_sizes, wanted_sizes
from ime.studies.texts import read_texts
from ime.studies.threshold_results import learnt_from, results_of
from ime.studies.threshold_search import search


@scheduled
@takes(ThresholdsOptions)
def thresholds(options: ThresholdsOptions) -> Thresholds:
    """For pruning by two criteria, learn a function that maps one threshold to the other.

    `criteria` is a pair, as `prune` takes it. The report goes to the folder `output`. The result is
    described in docs/reference/results.md, and `prune` and `sweep` take it as a function.
    """
    check_sizes(options)
    own = OwnCriteria()
    pair = parse_pair("--criteria", options.criteria, own)
    study = Study(options, own, options, options.model)
    settings = "thresholds", [*pair], options.grid, options.points, options.sizes
    with study.open(FILES, settings) as folder:
        texts = read_texts(study, study.plan.smoother.tuned, tunes=True)
        model, figures = whole_model(study, texts)
        require_counts(model, pair)
        test, dev = benches(study, model, texts)
        sizes = pruned_sizes(wanted_sizes(options, model.trie.prunable_count, 0.03, 0.6), model)
        tuned = tune_criteria(dev, pair, sizes)
        losses = [*losses_by(dev, pair, tuned).values()]
        learnt = learnt_from(search(dev, losses, sizes, options.grid), dev, losses, sizes)

        given = {"criteria": study.command.criteria(pair), "grid": options.grid, "sizes": sizes}
        provenance = study.provenance("thresholds", figures | tuned, **given)
        result = results_of(learnt, dev, test, losses, options.grid, provenance)
        write_report(result, folder)
    return result._from(results_file(options.output), own)
