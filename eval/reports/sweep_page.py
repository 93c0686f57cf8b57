"""The report of a sweep, and what it found in a few sentences."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict

from matplotlib.figure import Figure

from ime.base.sizes import format_size
from ime.eval.reports.plots import HEIGHTS, curves_against, curves_of, overlap_figure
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
from ime.eval.reports.styles import engine_styles
from ime.eval.reports.subjects import criterion_terms, subject
from ime.eval.results import Record, Sweep

_PLOTS = [f"{name}-{measure}" for name in HEIGHTS for measure in ("bytes", "ngrams")]
FILES = [*report_files(Sweep, [*_PLOTS, "cer-difference", "overlap"]), "best.ime"]

_MOST_OVERLAPS = 6  # curves. With more pairs than that, only the baseline's are drawn


def sweep_page(sweep: Sweep) -> Page:
    names = (row.criterion for row in sweep.rows)
    criteria = sweep.recipe.get("curves", {})
    terms = criterion_terms({name: criteria.get(name, name) for name in names})
    title = f"CER against size: {sweep.recipe['corpus']}"
    return Page(title, subject(sweep.recipe), terms, answer(sweep), [*_sections(sweep)])


def _sections(sweep: Sweep) -> Iterator[Section]:
    yield Section(
        "Curves",
        "CER is from decoding with a packed model of each size. Perplexity is before rounding. "
        "Bars and small figures are 95% paired bootstrap intervals, and bold marks one that leaves "
        "out “no difference”. They are not corrected for the number of comparisons. Most of each "
        "bar is shared by all the curves, so judge between criteria by their differences.",
        [_overall(sweep)],
        dict(_figures(sweep)),
    )
    yield Section(
        f"Within {format_size(sweep.budget)}",
        "Each criterion's best model within the budget. The first is saved as best.ime.",
        [_contenders(sweep)],
    )
    if sweep.engines:
        yield Section("Other engines", "On the same test text.", [_engines(sweep)])
    if len(sweep.contenders) > 1:
        yield from _against_baseline(sweep)
        yield Section(
            "Overlap",
            "The share of the n-grams pruned by one criterion that the other prunes too, by the "
            "number kept. Two random choices would overlap as in the row for chance.",
            [_overlaps(sweep)],
            _overlap_figures(sweep),
        )
    if sweep.correlations:
        yield Section(
            "What goes with CER",
            "Correlation with CER over all the models. Size drives most of it.",
            [_correlations(sweep)],
        )
    yield Section(
        "By domain",
        "CER (%) of the models within the budget."
        if sweep.domains
        else "The test set has one domain. For more, give JSON Lines with a domain field, "
        "a third column, or several files.",
        [
            pivot(
                sweep.domains,
                "domain (characters)",
                lambda r: f"{r['domain'] or 'none'} ({r['characters']:,})",
                lambda r: r["criterion"],
                lambda r: with_interval(r, "cer", ".2f", 100),
            )
        ],
    )
    confusions: Table = [["right", "given", "times", "example", "given"]]
    confusions += [[str(value) for value in record.values()] for record in sweep.confusions]
    yield Section("Commonest confusions", "Those of best.ime.", [confusions])
    yield Section("Every model", "Logarithms are natural.", [_rows(sweep)])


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
        table.append([r["engine"], "–" if r["bytes"] is None else f"{r['bytes']:,}", *cers])
    return table


def _figures(sweep: Sweep) -> Iterator[tuple[str, Figure]]:
    rows = [asdict(row) for row in sweep.rows]
    order = sweep.recipe["order"]
    for name, (label, scale) in HEIGHTS.items():
        for measure, budget in (("bytes", sweep.budget), ("ngrams", None)):
            curves = curves_of(rows, "criterion", measure, name, scale)
            scored = sweep.engines if (name, measure) == ("cer", "bytes") else []
            points = curves_of(scored, "engine", measure, name, scale)
            points = {f"{n} (engine)" if n in curves else n: each for n, each in points.items()}
            looks = engine_styles(points)
            figure = curves_against(
                curves | points, measure, label, order=order, budget=budget, looks=looks
            )
            yield f"{name}-{measure}", figure
    if gaps := [r for r in sweep.differences if r["against"] == sweep.baseline]:
        curves = curves_of(gaps, "criterion", "ngrams", "cer_difference", 100)
        label = "CER less the baseline's (points)"
        level = (sweep.baseline, 0)
        yield "cer-difference", curves_against(curves, "ngrams", label, order=order, level=level)


def _overlap_figures(sweep: Sweep) -> dict[str, Figure]:
    records = sweep.overlaps
    if len({(r["first"], r["second"]) for r in records}) > _MOST_OVERLAPS:
        records = [r for r in records if r["first"] == records[0]["first"]]
    return {"overlap": overlap_figure(records, sweep.recipe["order"])} if records else {}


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
        "(its n-grams are in brackets). Curves are interpolated and never extrapolated: – and ? "
        "lie beyond the sizes measured.",
        [ratios("ngrams", "in n-grams, at CER"), ratios("bytes", "in bytes, at CER")],
    )
    yield Section(
        "At equal size",
        f"Against {sweep.baseline}: the difference in points of CER, and perplexity in percent of "
        "its. differences.csv has every two criteria.",
        [
            differences(
                "CER, at n-grams", lambda r: with_interval(r, "cer_difference", "+.2f", 100, 0)
            ),
            differences(
                "perplexity, at n-grams",
                lambda r: with_interval(r, "perplexity_ratio", ".1f", 100, 1),
            ),
        ],
    )


def _overlaps(sweep: Sweep) -> Table:
    named = [r | {"name": f"{r['first']}, {r['second']}"} for r in sweep.overlaps]
    chance = [r | {"name": "chance", "overlap": r["chance"]} for r in sweep.overlaps]
    return pivot(
        chance + named,
        "criteria",
        lambda r: r["name"],
        lambda r: f"{r['ngrams']:,}",
        lambda r: f"{r['overlap']:.1%}",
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
    table: Table = [
        ["criterion", "n-grams", "bytes", "CER (%)", "perplexity", "mean log rank", "mean entropy"]
    ]
    for row in sweep.rows:
        sizes = f"{row.ngrams:,}", f"{row.bytes:,}"
        cer = with_interval(asdict(row), "cer", ".2f", 100)
        scores = f"{row.perplexity:.1f}", f"{row.mean_log_rank:.3f}", f"{row.mean_entropy:.3f}"
        table.append([row.criterion, *sizes, cer, *scores])
    return table


def answer(sweep: Sweep) -> str:
    """Which criterion to use, by the whole curve and then within the budget, and how sure that is.

    One size is a noisy guide, so the budget's winner is advised only where it wins clearly.
    """
    return f"{_over_the_curve(sweep.overall)}{_within_budget(sweep)}{caveat(sweep.recipe)}"


def _over_the_curve(overall: Sequence[Record]) -> str:
    if len(overall) < 2:
        return ""
    best, *others = overall
    name = best["criterion"]
    sizes = f"mean CER over the {best['sizes']} pruned sizes"
    measure = sizes if best["sizes"] > 1 else "CER at the one pruned size"
    behind = [each["criterion"] for each in others if _is_behind(each)]
    if tied := [each["criterion"] for each in others if not _is_behind(each)]:
        text = f"The criteria {_listed([name, *tied])} tie, by their {measure}. "
        if behind:
            text += f"The lowest is that of {name}, which beats {_listed(behind)}. "
        return text
    return f"Use {name}: by its {measure}, it beats {_listed(behind)}. "


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _within_budget(sweep: Sweep) -> str:
    best, *others = sweep.contenders
    budget = format_size(sweep.budget)
    cer = with_interval(best, "cer", ".2%")
    result = f"CER {cer.text} (95% interval {cer.interval}) on {sweep.recipe['test']}"
    if best["ngrams"] == sweep.recipe["unpruned_ngrams"]:
        return f"The whole model fits in {budget}, so it needs no pruning: {result}."
    text = f"Within {budget}, the best model is that of {best['criterion']}: {result}."
    if not others:
        return f"{text} No other criterion was tried."
    advised = sweep.overall[0]["criterion"] if sweep.overall else None
    for rival in (each for each in others if each["criterion"] == advised):
        gap = with_interval(rival, "behind", "+.2f", 100)
        worse = f" That of {advised} is worse by {gap.text} points ({gap.interval})"
        if _is_behind(rival):
            text += f"{worse}, so at that size use {best['criterion']}."
        elif rival["behind"]:
            text += f"{worse}, which may be chance."
        else:
            text += f" That of {advised} is just as good."
    return text


def _is_behind(record: Record) -> bool:
    return bool((record["behind_low"] or 0) > 0)
