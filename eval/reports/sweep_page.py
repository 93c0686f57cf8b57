"""The report of a sweep, and what it found in a few sentences."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict

from ime.base.sizes import format_size
from ime.eval.reports import paper_sections as paper
from ime.eval.reports.plots import HEIGHTS, Plot, curves_against, curves_of
from ime.eval.reports.report import Page, Section, report_files
from ime.eval.reports.results import Sweep
from ime.eval.reports.styles import engine_styles
from ime.eval.reports.subjects import (
    caveat,
    criterion_terms,
    curve_criteria,
    listed,
    parts_of,
    source_name,
    subject,
    symbols,
)
from ime.eval.reports.tables import Cell, Table, figure, pivot, threshold_text, with_interval
from ime.eval.results import Record

_MOST_NAMED = 4  # curves, in a sentence
_TABLES = "byte-ratios", "perplexity-ratios", *paper.TABLES
_PLOTS = [f"{name}-{measure}" for name in HEIGHTS for measure in ("bytes", "ngrams")]
FILES = [*report_files(Sweep, _TABLES, [*_PLOTS, "cer-difference", *paper.PLOTS]), "best.ime"]


def sweep_page(sweep: Sweep) -> Page:
    terms = criterion_terms(curve_criteria(sweep))
    terms |= symbols("points", "tie", "passages", "n-grams", "bytes", "perplexity", "θ")
    terms |= symbols("R²") if sweep.functions else {}
    title = f"CER against size: {source_name(sweep.recipe)}"
    return Page(title, answer(sweep), subject(sweep.recipe), [*_sections(sweep)], terms)


def _sections(sweep: Sweep) -> Iterator[Section]:
    yield Section(
        "Curves",
        "CER is from decoding with a real file of each size. Most of a curve's interval is "
        "shared by all the curves, so judge between criteria by their differences. A "
        "criterion leads at a size if no other has a lower CER there.",
        {"overall": _overall(sweep)},
        dict(_curves(sweep, "cer"))
        | paper.difference_plot(sweep, "cer-difference", curve_criteria(sweep)),
    )
    if sweep.best.ngrams < sweep.recipe["unpruned_ngrams"]:
        yield Section(
            f"Within {format_size(sweep.budget)}",
            "Each criterion's best model within the budget. The first is saved as best.ime. The "
            "resamples won are those in which the model has the lowest CER.",
            {"contenders": _contenders(sweep)},
        )
    if sweep.engines:
        yield Section("Other engines", "On the same test text.", {"engines": _engines(sweep)})
    yield from paper.paper_sections(sweep)
    if len(sweep.contenders) > 1:
        yield from _against_baseline(sweep)
    yield Section(
        "Perplexity, and what goes with CER",
        "Perplexity is before any rounding. The table has each measure's correlation with CER over "
        "all the models, by three coefficients. Size drives most of it. The mean log rank is that "
        "of each test token among the model's predictions, and the mean entropy is that of those "
        "predictions. Their logarithms are natural.",
        {"correlations": _correlations(sweep)},
        dict(_curves(sweep, "perplexity")),
    )
    if sweep.domains:
        domains = pivot(
            sweep.domains,
            "domain (characters)",
            lambda r: f"{r['domain'] or 'none'} ({r['characters']:,})",
            lambda r: r["criterion"],
            lambda r: with_interval(r, "cer", ".2f", 100),
        )
        yield Section("By domain", "CER (%) of the models within the budget.", {"domains": domains})
    confusions: Table = [["right", "given", "times", "example", "given"]]
    confusions += [[str(value) for value in record.values()] for record in sweep.confusions]
    yield Section("Commonest confusions", "Those of best.ime.", {"confusions": confusions})
    yield Section("Every model", "These are the rows of results.csv.", {"results": _rows(sweep)})


def _contenders(sweep: Sweep) -> Table:
    table: Table = [["criterion", "CER (%)", "points behind", "resamples won", "n-grams", "bytes"]]
    for r in sweep.contenders:
        figures = with_interval(r, "cer", ".2f", 100), with_interval(r, "behind", "+.2f", 100, 0)
        counts = f"{r['share_best']:.0%}", f"{r['ngrams']:,}", f"{r['bytes']:,}"
        table.append([r["criterion"], *figures, *counts])
    return table


def _overall(sweep: Sweep) -> Table:
    table: Table = [["criterion", "mean CER when pruned (%)", "points behind", "sizes led"]]
    for r in sweep.overall:
        figures = with_interval(r, "cer", ".2f", 100), with_interval(r, "behind", "+.2f", 100, 0)
        table.append([r["criterion"], *figures, f"{r['leads']} of {r['sizes']}"])
    return table


def _engines(sweep: Sweep) -> Table:
    table: Table = [["engine", "bytes", "CER (%)", "points above best.ime"]]
    for r in sweep.engines:
        cers = with_interval(r, "cer", ".2f", 100), with_interval(r, "above_best", "+.2f", 100, 0)
        table.append([r["engine"], figure(r["bytes"]), *cers])
    return table


def _curves(sweep: Sweep, name: str) -> Iterator[tuple[str, Plot]]:
    label, scale = HEIGHTS[name]
    order = sweep.recipe["order"]
    for measure, budget in (("bytes", sweep.budget), ("ngrams", None)):
        curves = curves_of(map(asdict, sweep.rows), "criterion", measure, name, scale)
        scored = sweep.engines if (name, measure) == ("cer", "bytes") else []
        points = curves_of(scored, "engine", measure, name, scale)
        points = {f"{n} (engine)" if n in curves else n: each for n, each in points.items()}
        looks = engine_styles(points)
        plot = curves_against(
            curves | points, measure, label, order=order, budget=budget, looks=looks
        )
        yield f"{name}-{measure}", plot


def _against_baseline(sweep: Sweep) -> Iterator[Section]:
    def criterion(record: Record) -> str:
        return str(record["criterion"])

    def ratios(measure: str, corner: str) -> Table:
        return pivot(
            sweep.size_ratios,
            corner,
            lambda r: f"{r['cer']:.2%} ({r['baseline_ngrams']:,})",
            criterion,
            lambda r: with_interval(r, f"{measure}_ratio", ".0f", 100, 1),
        )

    def differences(corner: str, cell: Callable[[Record], Cell]) -> Table:
        records = [r for r in sweep.differences if r["against"] == sweep.baseline]
        records.sort(key=lambda r: r["ngrams"])
        return pivot(records, corner, lambda r: f"{r['ngrams']:,}", criterion, cell)

    yield Section(
        "Size at equal CER",
        f"The size that each criterion needs for a CER, in percent of what {sweep.baseline} needs "
        "(its n-grams are in brackets). Curves are interpolated, and never extrapolated.",
        {
            "size-ratios": ratios("ngrams", "in n-grams, at CER"),
            "byte-ratios": ratios("bytes", "in bytes, at CER"),
        },
    )
    cers = differences(
        "CER, at n-grams", lambda r: with_interval(r, "cer_difference", "+.2f", 100, 0)
    )
    perplexities = differences(
        "perplexity, at n-grams", lambda r: with_interval(r, "perplexity_ratio", ".1f", 100, 1)
    )
    yield Section(
        "At equal size",
        f"CER minus that of {sweep.baseline}, in points; and perplexity in percent of that of "
        f"{sweep.baseline}. tables/differences.csv has every two criteria.",
        {"differences": cers, "perplexity-ratios": perplexities},
    )


def _correlations(sweep: Sweep) -> Table:
    methods = "pearson", "spearman", "kendall"
    table: Table = [["measure", *map(str.title, methods)]]
    for r in sweep.correlations:
        table.append(
            [r["measure"].replace("_", " "), *(with_interval(r, m, ".3f") for m in methods)]
        )
    return table


def _rows(sweep: Sweep) -> Table:
    measures = "CER (%)", "perplexity", "mean log rank", "mean entropy"
    table: Table = [["criterion", "n-grams", "bytes", *measures, "thresholds"]]
    for row in sweep.rows:
        sizes = f"{row.ngrams:,}", f"{row.bytes:,}"
        cer = with_interval(asdict(row), "cer", ".2f", 100)
        scores = f"{row.perplexity:.1f}", f"{row.mean_log_rank:.3f}", f"{row.mean_entropy:.3f}"
        table.append([row.criterion, *sizes, cer, *scores, threshold_text(row.thresholds)])
    return table


def answer(sweep: Sweep) -> str:
    """Which criterion to use, by the whole curve and then within the budget, and how sure that is.

    One size is a noisy guide, so the budget's winner is advised only where it wins clearly.
    """
    found = _over_the_curve(sweep.overall), _of_pairs(sweep), _within_budget(sweep)
    return "".join(found) + caveat(sweep.recipe)


def _over_the_curve(overall: Sequence[Record]) -> str:
    if len(overall) < 2:
        return ""
    best, *others = overall
    name = best["criterion"]
    sizes = f"mean CER over the {best['sizes']} pruned sizes"
    measure = sizes if best["sizes"] > 1 else "CER at the one pruned size"
    behind = [each["criterion"] for each in others if _is_behind(each)]
    if len(behind) > _MOST_NAMED:
        behind = [f"the other {len(behind)}"]
    if tied := [each["criterion"] for each in others if not _is_behind(each)]:
        names = [name, *tied] if len(tied) <= _MOST_NAMED else [name, f"{len(tied)} others"]
        text = f"The criteria {listed(names)} tie, by their {measure}. "
        if behind:
            text += f"The lowest is that of {name}, which beats {listed(behind)}. "
        return text
    return f"Use {name}: by its {measure}, it beats {listed(behind)}. "


def _of_pairs(sweep: Sweep) -> str:
    criteria = curve_criteria(sweep)
    alone = [r for r in sweep.overall if len(parts_of(criteria[r["criterion"]])) == 1]
    if len(alone) in (0, len(sweep.overall)):
        return ""
    if all(map(_is_behind, alone)):
        return "So a pair does better than any criterion alone. "
    return f"No pair of criteria clearly beats {alone[0]['criterion']} alone. "


def _within_budget(sweep: Sweep) -> str:
    best, *others = sweep.contenders
    budget = format_size(sweep.budget)
    result = f"CER {with_interval(best, 'cer', '.2%')} on {sweep.recipe['test']}"
    if best["ngrams"] == sweep.recipe["unpruned_ngrams"]:
        return f"The whole model fits in {budget}, so it needs no pruning: {result}."
    text = f"Within {budget}, the best model is that of {best['criterion']}: {result}."
    if not others:
        return f"{text} No other criterion was tried."
    advised = sweep.overall[0]["criterion"] if sweep.overall else None
    for rival in (each for each in others if each["criterion"] == advised):
        gap = with_interval(rival, "behind", "+.2f", 100)
        worse = f" That of {advised} is worse, in points, by {gap}"
        if _is_behind(rival):
            text += f"{worse}, so at that size use {best['criterion']}."
        elif rival["behind"]:
            text += f"{worse}, which may be chance."
        else:
            text += f" That of {advised} is just as good."
    return text


def _is_behind(record: Record) -> bool:
    return bool((record["behind_low"] or 0) > 0)
