"""The report of a sweep."""

from collections.abc import Callable, Iterator
from dataclasses import asdict

from matplotlib.figure import Figure

from ime.base.sizes import format_size
from ime.eval.bootstrap import RESAMPLES
from ime.eval.curve_statistics import Record
from ime.eval.reports.plots import HEIGHTS, rows_against
from ime.eval.reports.report import Cell, Page, Section, Table, caveat, pivot, with_interval
from ime.eval.size_curves import Sweep


def sweep_page(sweep: Sweep) -> Page:
    return Page(f"CER against size: {sweep.recipe['corpus']}", answer(sweep), [*_sections(sweep)])


def answer(sweep: Sweep) -> str:
    """Which criterion to use for the budget, and how sure that is."""
    return _verdict(sweep) + caveat(sweep.recipe)


def _verdict(sweep: Sweep) -> str:
    best, *others = sweep.contenders
    budget, cer = format_size(sweep.budget), with_interval(best, "cer", ".2%")
    result = f"CER {cer.text} (95% interval {cer.interval}) on {sweep.recipe['test']}"
    if best["ngrams"] == sweep.recipe["unpruned_ngrams"]:
        advice = " To choose a criterion, give a smaller --budget." * bool(others)
        return f"The whole model fits in {budget}, so it needs no pruning: {result}.{advice}"
    text = f"For {budget}, use {best['criterion']}: {result}."
    if not others:
        return f"{text} No other criterion was tried."
    text += f" It was the best in {best['share_best']:.0%} of {RESAMPLES:,} resamples."
    close = [each["criterion"] for each in others if not (each["behind_low"] or 0) > 0]
    behind = [each["criterion"] for each in others if each["criterion"] not in close]
    if close:
        text += f" This test set cannot tell it from {', '.join(close)}."
    return (
        f"{text} Its lead over {', '.join(behind)} is beyond the 95% interval." if behind else text
    )


def _sections(sweep: Sweep) -> Iterator[Section]:
    yield Section(
        f"Within {format_size(sweep.budget)}",
        "Each criterion's best model within the budget; the first is saved as best.ime. Small "
        "figures are 95% paired bootstrap intervals, and bold marks one that leaves out “no "
        "difference”. They are not corrected for the number of comparisons.",
        [_contenders(sweep)],
    )
    yield Section(
        "Curves",
        "CER is from decoding with a packed model of each size. Perplexity is before rounding.",
        figures=dict(_figures(sweep)),
    )
    if len(sweep.contenders) > 1:
        yield from _against_baseline(sweep)
        yield Section(
            "Overlap",
            "The share of the n-grams pruned by one criterion that the other prunes too, by the "
            "number kept. Two random choices would overlap as in the row for chance.",
            [_overlaps(sweep)],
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
    table: Table = [["criterion", "CER (%)", "points behind", "best in", "n-grams", "bytes"]]
    for r in sweep.contenders:
        figures = with_interval(r, "cer", ".2f", 100), with_interval(r, "behind", "+.2f", 100, 0)
        counts = f"{r['share_best']:.0%}", f"{r['ngrams']:,}", f"{r['bytes']:,}"
        table.append([r["criterion"], *figures, *counts])
    return table


def _figures(sweep: Sweep) -> Iterator[tuple[str, Figure]]:
    for name in HEIGHTS:
        for measure, budget in (("bytes", sweep.budget), ("ngrams", None)):
            yield f"{name}-{measure}", rows_against(sweep.rows, "criterion", measure, name, budget)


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
