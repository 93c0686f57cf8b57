"""The report of a search for a threshold-pair function."""

import math
from collections.abc import Iterable, Sequence

from ime.eval.reports.plots import HEIGHTS, Point, curves_against, curves_of, threshold_pairs
from ime.eval.reports.report import Page, Section, report_files
from ime.eval.reports.results import Thresholds
from ime.eval.reports.subjects import (
    caveat,
    criterion_terms,
    function_text,
    source_name,
    subject,
    symbols,
)
from ime.eval.reports.tables import Cell, Table, figure, pivot, with_interval
from ime.eval.results import Record
from ime.lm.pruning.threshold_pairs import has_logs

FILES = report_files(
    Thresholds, ["as-good", "differences"], ["thresholds", "cer-ngrams", "cer-difference"]
)


def thresholds_page(result: Thresholds) -> Page:
    title = f"Threshold pairs for {'+'.join(result.criteria)}: {source_name(result.recipe)}"
    terms = criterion_terms({name: name for name in result.criteria}) | {
        "function": "prunes by both criteria, with thresholds along the fitted line",
        "best pair": "prunes by the two thresholds that were best on the dev set at that size",
        "best alone": "names a criterion that gives the best pair's model by itself",
    }
    terms |= symbols("points", "tie", "passages", "n-grams", "θ", "R²")
    return Page(
        title, answer(result), subject(result.recipe), [_samples(result), _tests(result)], terms
    )


def answer(result: Thresholds) -> str:
    means = {r["method"]: r for r in result.tests if r["ngrams"] is None}
    verdicts = (f"{_verdict(means[name])} {name} alone" for name in result.criteria)
    text = f"Pruning by both criteria {', and '.join(verdicts)}. "
    gaps = {n: with_interval(means[n], "function_above", "+.2f", 100) for n in result.criteria}
    told = (f"that of {name} is {gap}" for name, gap in gaps.items())
    text += f"Averaged over the sizes and in points, its CER minus {', and minus '.join(told)}. "
    if result.alone:
        text += f"At most sizes, {result.alone} alone was the best on the dev set. "
    text += f"The thresholds θ follow the line {function_text(result.criteria, vars(result))}."
    text += "".join(f" {doubt[0].upper()}{doubt[1:]}." for doubt in result.doubts)
    return text + caveat(result.recipe)


def _verdict(mean: Record) -> str:
    if (mean["function_above_high"] or 0) < 0:
        return "beats"
    return "is worse than" if (mean["function_above_low"] or 0) > 0 else "ties with"


def sample_rows(result: Thresholds) -> list[list[str]]:
    """The best pair at each size as text, after a heading. An empty last column is left out."""
    thresholds = (f"θ({name})" for name in result.criteria)
    rows = [["n-grams", *thresholds, "best pair's dev CER", "function's dev CER", "best alone"]]
    for r in result.samples:
        cers = f"{r['cer']:.2%}", f"{r['function_cer']:.2%}"
        rows.append(
            [f"{r['ngrams']:,}", *(f"{t:.2e}" for t in r["thresholds"]), *cers, r["alone"] or ""]
        )
    return rows if any(r["alone"] for r in result.samples) else [row[:-1] for row in rows]


def _samples(result: Thresholds) -> Section:
    def logs(records: Iterable[Record]) -> list[Point]:
        pairs = filter(has_logs, (r["thresholds"] for r in records))
        return [Point(math.log10(x), math.log10(y)) for x, y in pairs]

    pairs = {
        "clearly worse": logs(r for r in result.trials if r.get("as_good") is False),
        "as good as the best": logs(r for r in result.trials if r.get("as_good")),
        "best at its size": logs(result.samples),
    }
    sizes = (r["ngrams"] for r in result.samples if result.search == "lines")
    groups = (logs(r for r in result.trials if r["ngrams"] == size) for size in sizes)
    of_one_size = [sorted(group, key=lambda point: point.x - point.y) for group in groups]
    line = [Point.of(r, "log_first", "log_second") for r in result.band]
    ranges: Table = [["n-grams", "pairs as good", *(f"their θ({n})" for n in result.criteria)]]
    for r in result.samples if result.band else ():  # the earliest results have no intervals
        ends = zip(r["thresholds_low"], r["thresholds_high"], strict=True)
        ranges.append(
            [f"{r['ngrams']:,}", str(r["as_good"]), *(f"{a:.1e} to {b:.1e}" for a, b in ends)]
        )
    return Section(
        "The best pair at each size",
        f"{fit_text(result)} {len(result.trials)} models were decoded on {result.recipe['dev']}. "
        "Each best pair's CER is the lowest of several, so it is optimistic. A pair is as good as "
        "the best if the interval of their difference includes 0. The line's interval comes from "
        "choosing the pairs and fitting the line again on each resample of that text.",
        {"results": [[*row] for row in sample_rows(result)], "as-good": ranges},
        {"thresholds": threshold_pairs(result.criteria, pairs, of_one_size, line)},
    )


def fit_text(result: Thresholds) -> str:
    slope, intercept = (with_interval(vars(result), name, ".2f") for name in ("slope", "intercept"))
    return (
        f"With their 95% intervals, the slope is {slope} and the intercept {intercept}. "
        f"R² is {figure(result.r_squared, '.2f')}."
    )


def _tests(result: Thresholds) -> Section:
    def table(
        corner: str, records: Sequence[Record], name: str, form: str, null: int | None
    ) -> Table:
        def cell(record: Record) -> Cell:
            return with_interval(record, name, form, 100, null)

        def size(record: Record) -> str:
            return "mean" if record["ngrams"] is None else f"{record['ngrams']:,}"

        return pivot(records, corner, size, lambda r: r["method"], cell)

    order = result.recipe["order"]
    rivals = [r | _above_function(r) for r in result.tests if r["method"] != "function"]
    cers = curves_of(result.tests, "method", "ngrams", "cer", 100)
    gaps = curves_of(rivals, "method", "ngrams", "above", 100)
    label = "CER minus that of the function\n(points; lower is better)"
    return Section(
        "On the test set",
        "CER in percent, and then each rival's CER minus the function's, in points.",
        {
            "tests": table("CER, at n-grams", result.tests, "cer", ".2f", None),
            "differences": table("minus the function, at n-grams", rivals, "above", "+.2f", 0),
        },
        {
            "cer-ngrams": curves_against(cers, "ngrams", HEIGHTS["cer"][0], order=order),
            "cer-difference": curves_against(gaps, "ngrams", label, order=order, level="function"),
        },
    )


def _above_function(rival: Record) -> Record:
    """The stored difference is the other way round."""
    opposite = {"": "", "_low": "_high", "_high": "_low"}
    found = {f"above{end}": rival[f"function_above{other}"] for end, other in opposite.items()}
    return {name: value and -value for name, value in found.items()}
