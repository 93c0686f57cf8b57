"""The report of a comparison of methods."""

from collections.abc import Iterator
from dataclasses import asdict

from matplotlib.figure import Figure

from ime.base.defaults import LIST_SIZE
from ime.base.sizes import format_size
from ime.eval.reports.plots import HEIGHTS, curves_against, curves_of
from ime.eval.reports.report import Page, Section, Table, caveat, pivot, report_files, with_interval
from ime.eval.reports.subjects import method_terms, subject
from ime.eval.results import Comparison, MethodRow, Record

_AXES = "parameters", "bytes", "order", "tokens"
FILES = report_files(Comparison, [f"{name}-{axis}" for name in HEIGHTS for axis in _AXES])


def compare_page(result: Comparison) -> Page:
    title = f"Methods compared: {result.recipe['corpus']}"
    terms = method_terms(row.method for row in result.rows)
    return Page(
        title, subject(result.recipe, compared=True), terms, answer(result), [*_sections(result)]
    )


def answer(result: Comparison) -> str:
    """Which method is best with the most text, and which others may be as good."""
    rows = [row for row in result.rows if row.share == result.rows[-1].share]
    measures = [("perplexity", "perplexity_ratio", ".1f", 1), ("cer", "cer_difference", ".2%", 0)]
    text = f"Within {format_size(result.budget)}: " if result.budget else ""
    for name, gap, form, null in measures[: 1 if rows[0].cer is None else 2]:
        best = min(rows, key=lambda row: getattr(row, name))
        close = [
            other
            for r in result.differences
            if (r["order"], r["share"]) == (best.order, best.share)
            and best.method in (pair := {r["method"], r["against"]})
            and not with_interval(r, gap, "", null=null).strong
            for other in pair - {best.method}
        ]
        text += (
            f"{best.method} at order {best.order} has the lowest {name.replace('cer', 'CER')}, "
            f"{getattr(best, name):{form}}"
            + (
                f"; at that order, this test set cannot tell it from {', '.join(close)}"
                if close
                else ""
            )
            + ". "
        )
    if len({row.order for row in rows}) > 1:
        text += "Orders are not tested against each other."
    return text.strip() + caveat(result.recipe)


def _sections(result: Comparison) -> Iterator[Section]:
    yield Section(
        "Every model",
        "All share one vocabulary. CER is from decoding with a packed model of that size, and "
        "perplexity is before rounding. Parameters are probabilities and back-off weights. Small "
        "figures are 95% paired bootstrap intervals.",
        [_rows(result)],
    )
    yield Section(
        "Curves",
        "Those by order and by size have the most text, and those by text the highest order.",
        figures=dict(_figures(result)),
    )
    first = result.rows[0].method
    if against := [r for r in result.differences if r["against"] == first]:
        yield Section(
            f"Against {first}",
            f"Perplexity as a percentage of that of {first}, and CER less its own. Bold marks an "
            "interval that leaves out “no difference”. differences.csv has every two methods.",
            [
                _by_setting(against, "perplexity", "perplexity_ratio", ".1f", 1),
                _by_setting(
                    [] if result.rows[0].cer is None else against,
                    "CER",
                    "cer_difference",
                    "+.2f",
                    0,
                ),
            ],
        )
    if result.composed:
        yield Section(
            "Composed models",
            f"Each rescores the {LIST_SIZE} best conversions of whole sentences, from a Kneser-Ney "
            "model of the order shown. Its bytes include that model, and its tables are unpacked. "
            "Its CER is with caches of its own output. The oracle picks the best of each list.",
            [_composed(result)],
        )
    if result.tuned:
        table: Table = [[*result.tuned[0]]]
        table += [[str(value or "–") for value in r.values()] for r in result.tuned]
        yield Section("Tuned values", "For the n-grams of each length, or level.", [table])


def _composed(result: Comparison) -> Table:
    rows = {(row.method, row.order, row.share): row for row in result.rows}
    heading = [*result.composed[0], "CER with corrected caches (%)", "oracle CER (%)"]
    table: Table = [[*heading]]
    for r in result.composed:
        row = rows[r["method"], r["order"], r["share"]]
        cers = ("–" if x is None else f"{100 * x:.2f}" for x in (row.corrected_cer, row.oracle_cer))
        table.append([*(str(value or "–") for value in r.values()), *cers])
    return table


def _by_setting(records: list[Record], title: str, name: str, form: str, null: float) -> Table:
    return pivot(
        records,
        title,
        lambda r: r["method"],
        lambda r: (
            f"order {r['order']}" + (f", {r['share']:.1%} of the text" if r["share"] < 1 else "")
        ),
        lambda r: with_interval(r, name, form, 100, null),
    )


def _rows(result: Comparison) -> Table:
    sizes = "order", "training_tokens", "ngrams", "parameters", "bytes"
    names = (name.replace("_", " ").replace("ngrams", "n-grams") for name in sizes)
    table: Table = [["method", *names, "CER (%)", "perplexity"]]
    for r in map(asdict, result.rows):
        counts = ("–" if r[name] is None else f"{r[name]:,}" for name in sizes)
        figures = with_interval(r, "cer", ".2f", 100), with_interval(r, "perplexity", ".1f")
        table.append([r["method"], *counts, *figures])
    return table


def _figures(result: Comparison) -> Iterator[tuple[str, Figure]]:
    last = result.rows[-1]
    most_text = [row for row in result.rows if row.share == last.share]
    highest = [row for row in result.rows if row.order == last.order]
    axes: dict[str, list[MethodRow]] = {"parameters" if last.cer is None else "bytes": most_text}
    for measure, rows in (("order", most_text), ("training_tokens", highest)):
        axes |= {measure: rows} if len({getattr(row, measure) for row in rows}) > 1 else {}
    for name, (label, scale) in HEIGHTS.items():
        for measure, rows in axes.items() if getattr(last, name) is not None else ():
            curves = curves_of(map(asdict, rows), "method", measure, name, scale)
            yield f"{name}-{measure.split('_')[-1]}", curves_against(curves, measure, label)
