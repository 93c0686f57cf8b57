"""The report of a comparison of methods."""

from collections.abc import Iterator
from dataclasses import asdict

from ime.base.defaults import LIST_SIZE
from ime.base.sizes import format_size
from ime.eval.reports.plots import HEIGHTS, Plot, curves_against, curves_of
from ime.eval.reports.report import Page, Section, report_files
from ime.eval.reports.results import Comparison
from ime.eval.reports.subjects import caveat, method_terms, source_name, subject, symbols
from ime.eval.reports.tables import Table, figure, pivot, plain_table, with_interval
from ime.eval.results import MethodRow, Record

_AXES = "parameters", "bytes", "order", "tokens"
_PLOTS = [f"{name}-{axis}" for name in HEIGHTS for axis in _AXES]
FILES = report_files(Comparison, ["perplexity-ratios"], _PLOTS)


def compare_page(result: Comparison) -> Page:
    title = f"Methods compared: {source_name(result.recipe)}"
    terms = method_terms(row.method for row in result.rows)
    terms |= symbols("points", "passages", "n-grams", "bytes", "perplexity")
    about = subject(result.recipe, compared=True)
    return Page(title, answer(result), about, [*_sections(result)], terms)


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
        beats = ", and beats the other methods at that order" if result.differences else ""
        text += (
            f"{best.method} at order {best.order} has the lowest {name.replace('cer', 'CER')}, "
            f"{getattr(best, name):{form}}"
            + (
                f"; at that order, this test set cannot tell it from {', '.join(close)}"
                if close
                else beats
            )
            + ". "
        )
    if len({row.order for row in rows}) > 1:
        text += "Orders are not tested against each other."
    return text.strip() + caveat(result.recipe)


def _sections(result: Comparison) -> Iterator[Section]:
    yield Section(
        "Every model",
        "All share one vocabulary. CER is from decoding with a real file of that size, and "
        "perplexity is before any rounding. Parameters are probabilities and back-off weights.",
        {"results": _rows(result)},
    )
    yield Section(
        "Curves",
        "The plots against order and size are of the models with the most training text. The plots "
        "against the amount of text are of those with the highest order.",
        plots=dict(_plots(result)),
    )
    first = result.rows[0].method
    if against := [r for r in result.differences if r["against"] == first]:
        cers = [r for r in against if r["cer_difference"] is not None]
        yield Section(
            f"Against {first}",
            f"Perplexity in percent of that of {first}; and CER minus that of {first}, in points. "
            "tables/differences.csv has every two methods.",
            {
                "perplexity-ratios": _by_setting(
                    against, "perplexity", "perplexity_ratio", ".1f", 1
                ),
                "differences": _by_setting(cers, "CER", "cer_difference", "+.2f", 0),
            },
        )
    if result.composed:
        yield Section(
            "Composed models",
            f"Each rescores the {LIST_SIZE} best conversions of whole sentences, from a Kneser-Ney "
            "model of the order shown. Its bytes include that model, and its tables are unpacked. "
            "Its CER is with caches of its own output. The oracle picks the best of each list.",
            {"composed": _composed(result)},
        )
    if result.tuned:
        text = "For the n-grams of each length, or level."
        yield Section("Tuned values", text, {"tuned": plain_table(result.tuned)})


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
    table: Table = [["method", "CER (%)", "perplexity", *names]]
    for r in map(asdict, result.rows):
        counts = (figure(r[name]) for name in sizes)
        figures = with_interval(r, "cer", ".2f", 100), with_interval(r, "perplexity", ".1f")
        table.append([r["method"], *figures, *counts])
    return table


def _plots(result: Comparison) -> Iterator[tuple[str, Plot]]:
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
