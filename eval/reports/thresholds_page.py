"""The report of a search for a threshold-pair function."""

import math
from collections.abc import Iterable, Sequence

from ime.eval.reports.plots import HEIGHTS, Point, curves_against, curves_of, threshold_pairs
from ime.eval.reports.report import (
    Cell,
    Page,
    Section,
    Table,
    caveat,
    pivot,
    report_files,
    with_interval,
)
from ime.eval.reports.subjects import criterion_terms, subject
from ime.eval.results import Record, Thresholds
from ime.lm.pruning.threshold_pairs import has_logs

FILES = report_files(Thresholds, ["thresholds", "cer-ngrams", "cer-difference"])


def thresholds_page(result: Thresholds) -> Page:
    sections = [_samples(result), _tests(result)]
    title = f"Threshold pairs for {'+'.join(result.criteria)}: {result.recipe['corpus']}"
    terms = criterion_terms({name: name for name in result.criteria})
    return Page(title, subject(result.recipe), terms, answer(result), sections)


def answer(result: Thresholds) -> str:
    first, second = result.criteria
    fit = "undefined" if result.r_squared is None else f"{result.r_squared:.2f}"
    fitted = sum(sample["fitted"] for sample in result.samples)
    sign = "−+"[result.intercept >= 0]
    slope, intercept = (with_interval(vars(result), name, ".2f") for name in ("slope", "intercept"))
    text = (
        f"log10 θ({second}) = {result.slope:.3f} · log10 θ({first}) {sign} "
        f"{abs(result.intercept):.3f}, with R² {fit} over {fitted} pairs. "
        f"The 95% interval of the slope is {slope.interval}, and of the intercept "
        f"{intercept.interval}. "
        f"The function was then scored on {result.recipe['test']}. Averaged over the sizes, "
        "its CER minus that of "
    )
    means = {
        r["method"]: r for r in result.tests if r["ngrams"] is None and r["method"] != "function"
    }
    gaps = {name: with_interval(r, "function_above", "+.2f", 100) for name, r in means.items()}
    told = (f"{name} is {gap.text} points ({gap.interval})" for name, gap in gaps.items())
    text += "; minus that of ".join(told) + "."
    if result.alone:
        text += f" At most sizes, {result.alone} alone was the best on the dev set."
    text += "".join(f" The pair {_verdict(means[name])} {name} alone." for name in result.criteria)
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
        "clearly worse": logs(r for r in result.trials if not r["as_good"]),
        "as good as the best": logs(r for r in result.trials if r["as_good"]),
        "best at its size": logs(result.samples),
    }
    sizes = (r["ngrams"] for r in result.samples if result.search == "lines")
    groups = (logs(r for r in result.trials if r["ngrams"] == size) for size in sizes)
    of_one_size = [sorted(group, key=lambda point: point.x - point.y) for group in groups]
    line = [Point.of(r, "log_first", "log_second") for r in result.band]
    ranges: Table = [["n-grams", "pairs as good", *(f"their θ({n})" for n in result.criteria)]]
    for r in result.samples:
        ends = zip(r["thresholds_low"], r["thresholds_high"], strict=True)
        ranges.append(
            [f"{r['ngrams']:,}", str(r["as_good"]), *(f"{a:.1e} to {b:.1e}" for a, b in ends)]
        )
    return Section(
        "The best pair at each size",
        f"Of {len(result.trials)} models, decoded on {result.recipe['dev']}. Each best pair's CER "
        "is the lowest of several, so it is optimistic. A "
        "pair is as good as the best if the 95% interval of their difference includes 0. The band "
        "comes from choosing the pairs and fitting the line again on each resample of that text.",
        [[[*row] for row in sample_rows(result)], ranges],
        {"thresholds": threshold_pairs(result.criteria, pairs, of_one_size, line)},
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

    order, label = result.recipe["order"], "the function's CER less a rival's (points)"
    rivals = [r for r in result.tests if r["method"] != "function"]
    cers = curves_of(result.tests, "method", "ngrams", "cer", 100)
    gaps = curves_of(rivals, "method", "ngrams", "function_above", 100)
    return Section(
        "On the test set",
        "CER in percent, then the function's CER less each rival's, in points. Small figures are "
        "95% paired bootstrap intervals, and bold marks one that leaves out 0.",
        [
            table("CER, at n-grams", result.tests, "cer", ".2f", None),
            table("function less rival", rivals, "function_above", "+.2f", 0),
        ],
        {
            "cer-ngrams": curves_against(cers, "ngrams", HEIGHTS["cer"][0], order=order),
            "cer-difference": curves_against(
                gaps, "ngrams", label, order=order, level=("function", 0)
            ),
        },
    )
