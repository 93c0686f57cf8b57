"""Experiments over many models."""

from collections.abc import Sequence
from pathlib import Path

from ime.data.corpus import Corpus, as_corpus, read_documents
from ime.data.errors import ImeError, require_range
from ime.data.files import StrPath, check_writable
from ime.data.heldout import hold_out, without
from ime.data.sets import SetSource, annotated_set, read_set
from ime.eval.report import Sweep, write_report
from ime.eval.sweep import Row, best_row, measure_curve, spaced_sizes
from ime.lm.budget import parse_size
from ime.lm.criteria import CRITERIA
from ime.lm.pruning import CriterionSpec, parse_criteria, rank_ngrams
from ime.recipes import estimate, training_recipe


def sweep(
    corpus: Corpus | StrPath | None = None,
    *,
    output: StrPath,
    test: SetSource | None = None,
    unit: str = "word",
    order: int = 3,
    smoothing: str = "absolute",
    vocabulary: int | None = None,
    criteria: Sequence[CriterionSpec] | None = None,
    budget: int | str = "2MB",
    points: int = 8,
) -> Sweep:
    """Measure CER against size for each criterion, and write the results to the folder `output`.

    With no `test`, some paragraphs of the corpus are held out.
    """
    corpus, folder, size = as_corpus(corpus), Path(output), parse_size(budget)
    recipe = training_recipe(corpus, unit, order, smoothing, vocabulary)
    specs = criteria.split(",") if isinstance(criteria, str) else criteria or list(CRITERIA)
    curves = {"+".join(parts): parts for parts in map(parse_criteria, specs)}
    if len(curves) < len(specs):
        raise ImeError("two of the criteria have the same name; give each once")
    require_range("--points", points, 1, 1000)
    check_writable(folder / "results.json")

    documents = read_documents(corpus)
    if test is None:
        held_out = hold_out(corpus)
        lines = annotated_set(
            "held out", ("".join(p.split()) if corpus.segmented else p for p in held_out)
        )
        documents = without(documents, held_out)
    else:
        lines = read_set(test, corpus.encoding)
    model = estimate(documents, recipe)

    sizes = spaced_sizes(sum(model.trie.sizes[1:]), points)
    rows: list[Row] = []
    winners = {}
    for name, parts in curves.items():
        curve, winners[name] = measure_curve(rank_ngrams(model, parts), sizes, size, lines)
        rows += curve
    best = best_row(rows, size)
    winners[best.criterion].container.save(folder / "best.ime")
    result = Sweep(rows, best, size, recipe | {"test": lines.name})
    write_report(result, folder)
    return result
