"""Measuring one engine on a test set, or several side by side."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ime.base import defaults
from ime.base.errors import ImeError, require_range
from ime.base.fingerprints import file_fingerprint, fingerprint
from ime.base.flags import declared, takes
from ime.base.limits import LONGEST_INPUT, MOST_CANDIDATES
from ime.base.outputs import FolderKind, Output, open_output
from ime.data.corpora.corpus import Corpus, as_corpus, corpus_provenance
from ime.data.corpora.corpus_files import corpus_files
from ime.eval.bootstrap import check_seed
from ime.eval.reports.results import Evaluations
from ime.eval.typing_styles import IN_WORDS
from ime.evaluation.evaluator import Evaluator
from ime.evaluation.side_by_side import SideBySide
from ime.evaluation.systems import System, files_behind, named_systems, settings_of
from ime.options.engines import EvaluateOptions


@takes(EvaluateOptions)
def evaluate(options: EvaluateOptions) -> Any:
    """Convert a test set's pinyin, and score the output against the correct text.

    `engine` may be an `Engine`, a model, an `OutsideEngine`, a function from pinyin to Chinese, or
    an object with such a `convert` method. `against` is a second system to compare with it. The
    result has the same attributes as the result of `score`, plus the measures listed in
    docs/reference/evaluation.md. A measure that was not asked for is None.

    `engine` may also be a list of systems, or a dictionary of them by name. The result then has one
    such score for each in its `rows`, and is described in docs/reference/results.md.
    """
    _check(options)
    test = _test_of(options)
    has_rival = options.against is not None
    given = options.engine if _are_several(options) else [options.engine]
    systems = named_systems([options.against, options.engine] if has_rival else given)
    with _report_folder(options, test, systems) as folder:
        evaluator = Evaluator.of(test, options)
        scored = evaluator.score_all(systems, has_rival)
        reported = folder and _report(SideBySide(evaluator, scored), folder)
    if _are_several(options):
        return reported or SideBySide(evaluator, scored).results(analyse=False)
    *rival, ours = scored.values()
    return replace(ours.evaluation, **evaluator.against(ours, *rival)) if rival else ours.evaluation


def _report(compared: SideBySide, folder: Output) -> Evaluations:
    from ime.eval.reports.report import write_report  # loads matplotlib
    from ime.eval.reports.tables import as_csv

    results = compared.results(analyse=True)
    folder.write(as_csv(compared.lines()), "lines.csv")
    write_report(results, folder)
    return results


def _are_several(options: EvaluateOptions) -> bool:
    given = options.engine
    return isinstance(given, list | tuple | Mapping) and not hasattr(given, "convert")


def _check(options: EvaluateOptions) -> None:
    if options.most_words is not None:
        require_range("--most-words", options.most_words, 1, LONGEST_INPUT)
        if options.style not in IN_WORDS:
            raise ImeError("--most-words is for a --style of words or words-alone; give one")
    check_seed(options.seed)
    if options.top is not None:
        require_range("--top", options.top, 1, MOST_CANDIDATES)
    if _are_several(options) and not options.engine:
        raise ImeError("the list of engines is empty; give one or more")
    if _are_several(options) and options.against is not None:
        raise ImeError("--against is for one system; among several, give that system first")


def _test_of(options: EvaluateOptions) -> Corpus:
    if options.test is None:
        raise ImeError("give a test set: its path, (pinyin, text) pairs, or a DataFrame")
    is_default = (options.encoding, options.document) == (None, defaults.DOCUMENT)
    if isinstance(options.test, Corpus) and not is_default:
        raise ImeError("a Corpus has its own encoding and document; give them to it")
    return as_corpus(options.test, encoding=options.encoding, document=options.document)


@contextmanager
def _report_folder(
    options: EvaluateOptions, test: Corpus, systems: Mapping[str, System]
) -> Iterator[Output | None]:
    if options.output is None:
        yield None
        return
    from ime.eval.reports.systems_page import FILES

    files = corpus_files(test)
    names = (each.name for each in declared(EvaluateOptions))
    measures = [getattr(options, name) for name in names if name not in ("output", "force")]
    each = {name: settings_of(system) for name, system in systems.items()}
    settings = fingerprint("eval", file_fingerprint(files), corpus_provenance(test), measures, each)
    inputs = [*files, *files_behind(systems.values())]
    kind = FolderKind("study", FILES, settings)
    with open_output(options.output, kind, inputs, options.force) as folder:
        yield folder
