"""The report that sets systems side by side: which is better, and where its lead comes from."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

from ime.eval.error_analysis import differing_places
from ime.eval.reports.plots import HEIGHTS, Plot, bars, curves_against, curves_of
from ime.eval.reports.report import Page, Section, report_files
from ime.eval.reports.results import Evaluations
from ime.eval.reports.styles import engine_styles
from ime.eval.reports.subjects import caveat, listed, symbols, texts
from ime.eval.reports.tables import NONE, Cell, Table, figure, pivot, with_interval
from ime.eval.results import Evaluation, Record

_SIGNIFICANT = 0.05
_BREAKDOWNS = {
    "cause": (
        "By cause",
        "Only our own n-gram models are analysed. A clause cannot be typed if no words of the "
        "lexicon spell it with its pinyin, as when the pinyin has a slip. The search missed a "
        "clause if the model scores the right text above the output. Every error of such a clause "
        "is counted there. Otherwise the model preferred another text, and each error goes to the "
        "order of the stored n-gram that scored the right word. At order 1, the model had backed "
        "off to the word alone, and any word classes. At its highest order, it had not backed off.",
    ),
    "lexicon": (
        "By the lexicon",
        "Whether the model has the right word, as jieba cuts the text. A model spells a word that "
        "it lacks from characters and shorter words, which takes n-grams and often fails.",
    ),
    "kind": (
        "By kind",
        "Each error goes to the right character at its place, and that to the first kind that "
        "fits it. Words, names and numerals are as jieba's tagger finds them, and it often errs.",
    ),
    "frequency": ("By the word's frequency", "How often the right word occurs in the test set."),
    "length": ("By the line's length", "In characters."),
}
_IN_PLOTS = {"他她它": "ta (he, she, it)", "的地得": "de (particles)"}  # which may have no font

_NAMES = [f"by-{by}" for by in _BREAKDOWNS]
FILES = [*report_files(Evaluations, _NAMES, ["cer", *_NAMES]), "lines.csv"]


def systems_page(result: Evaluations) -> Page:
    terms = symbols(
        "p",
        "passages",
        "points",
        "bytes",
        bold="marks an interval that leaves out 0, and a p under 0.05. Only p is corrected",
    )
    title = f"Systems compared: {result.recipe['test']}"
    return Page(title, answer(result), texts(result.recipe), [*_sections(result)], terms)


def answer(result: Evaluations) -> str:
    best, *others = sorted(result.rows, key=lambda row: row.cer)
    if not others:
        return f"{best.system} gets {best.cer:.2%} of the characters wrong.{_commonest(result)}"
    ends = [{r["system"], r["against"]} for r in result.differences if _is_clear(r)]
    beaten = [row for row in others if {best.system, row.system} in ends]
    text = f"{best.system} makes the fewest errors: it gets {best.cer:.2%} of the characters wrong."
    if best.errors == others[0].errors:
        text = f"No system makes fewer errors than {best.system} ({best.cer:.2%} of characters)."
    if beaten:
        text += f" It beats {_with_cers(beaten)}."
    if tied := [row for row in others if row not in beaten]:
        text += f" This test set cannot tell it from {_with_cers(tied)}."
    first = result.rows[0]
    if (rival := others[0] if first is best else first) in beaten:
        text += _source_of_lead(result.breakdown, str(best.system), str(rival.system))
    return text + caveat(result.recipe)


def _with_cers(rows: Sequence[Evaluation]) -> str:
    return listed([f"{row.system} ({row.cer:.2%})" for row in rows])


def _is_clear(difference: Record) -> bool:
    return bool(difference["p_corrected"] < _SIGNIFICANT)


def _commonest(result: Evaluations) -> str:
    causes = [r for r in result.breakdown if r["by"] == "cause" and r["errors"]]
    if not causes:
        return ""
    most = max(causes, key=lambda r: r["errors"])
    return f" The commonest cause is “{most['group']}”, with {most['errors']:,} errors."


def _source_of_lead(breakdown: Sequence[Record], best: str, rival: str) -> str:
    text = ""
    for by, way in (("cause", "cause"), ("lexicon", "the lexicon"), ("kind", "kind")):
        ours, theirs = (
            {r["group"]: r["errors"] for r in breakdown if (r["by"], r["system"]) == (by, name)}
            for name in (best, rival)
        )
        if ours and theirs:
            gaps = {group: theirs[group] - ours[group] for group in ours}
            most, least = max(gaps, key=gaps.__getitem__), min(gaps, key=gaps.__getitem__)
            text = text or f" {rival} makes {sum(gaps.values()):,} more errors than {best}."
            text += f" By {way}, it makes {gaps[most]:,} more in “{most}”"
            if gaps[most] > sum(gaps.values()):
                text += f", but {-gaps[least]:,} fewer in “{least}”"
            text += "."
    return text


def _sections(result: Evaluations) -> Iterator[Section]:
    yield Section(
        "Error rates",
        "In the second table, the first of two systems wins the lines that only it gets right, and "
        "loses those that only the other gets right. Every line of every system is in lines.csv.",
        {"results": system_table(result), "differences": difference_table(result)},
        {"cer": _overall_plot(result)},
    )
    for by, (title, text) in _BREAKDOWNS.items():
        if records := [r for r in result.breakdown if r["by"] == by]:
            yield Section(
                title,
                f"{text} A system's errors add up to its total."
                + (" Under them is the group's own CER." if records[0]["characters"] else ""),
                {f"by-{by}": _breakdown(records)},
                {f"by-{by}": _breakdown_plot(records)},
            )
    if result.examples:
        yield Section(
            "Lines that only one gets right",
            "Some of those for the first system and each other, spread evenly over the set. The "
            "differences are marked.",
            {"examples": _examples(result.examples)},
        )
    if result.confusions:
        yield Section(
            "Commonest confusions",
            "How many times each system wrote one character for another.",
            {"confusions": _confusions(result.confusions)},
        )


def system_table(result: Evaluations) -> Table:
    measures = {
        "sentence_accuracy": ("lines right", ".2%"),
        "oracle_cer": ("oracle CER", ".2%"),
        "top_k_accuracy": (f"lines right in the top {result.rows[0].top_k}", ".2%"),
        "top_k_cer": (f"CER of the best in the top {result.rows[0].top_k}", ".2%"),
        "keystrokes_per_character": ("keystrokes per character", ".2f"),
        "latency_median_ms": ("median latency (ms)", ".2f"),
    }
    rows = [*map(asdict, result.rows)]
    shown = {key: each for key, each in measures.items() if any(r[key] is not None for r in rows)}
    table: Table = [["system", "CER (%)", "errors", "bytes", *(name for name, _ in shown.values())]]
    for r in rows:
        cer = (
            with_interval(r, "cer", ".2f", 100)
            if r["cer_low"] is not None
            else f"{100 * r['cer']:.2f}"
        )
        more = (figure(r[key], form) for key, (_, form) in shown.items())
        table.append([r["system"], cer, figure(r["errors"]), figure(r["bytes"]), *more])
    return table


def difference_table(result: Evaluations) -> Table:
    table: Table = [["two systems", "CER (points)", "p", "lines won", "lines lost"]]
    for r in result.differences:
        gap = with_interval(r, "difference", "+.2f", 100, 0)
        p = Cell(f"{r['p_corrected']:.2g}", strong=_is_clear(r))
        lines = figure(r["lines_won"]), figure(r["lines_lost"])
        table.append([f"{r['system']} minus {r['against']}", gap, p, *lines])
    return table


def _overall_plot(result: Evaluations) -> Plot:
    """Against size, if every system's is known."""
    label, scale = HEIGHTS["cer"]
    points = curves_of(map(asdict, result.rows), "system", "bytes", "cer", scale)
    if len(points) == len(result.rows) > 1:
        return curves_against(points, "bytes", label, looks=engine_styles(points))
    return bars({str(row.system): {"": scale * row.cer} for row in result.rows}, label)


def _breakdown(records: Sequence[Record]) -> Table:
    first = records[0]["system"]

    def errors(r: Record) -> Cell:
        share = f"{r['errors'] / r['characters']:.1%}" if r["characters"] else ""
        return Cell(f"{r['errors']:,}", share)

    sized = (r for r in records if r["characters"])
    cells = [r | {"column": "characters", "cell": figure(r["characters"])} for r in sized]
    cells += [r | {"column": f"errors of {r['system']}", "cell": errors(r)} for r in records]
    for r in (r for r in records if r["system"] != first):
        gap = with_interval(r, "difference", "+.2f", 100, 0)
        cells.append(r | {"column": f"{r['system']} minus {first} (points)", "cell": gap})
    return pivot(
        cells, records[0]["by"], lambda r: r["group"], lambda r: r["column"], lambda r: r["cell"]
    )


def _breakdown_plot(records: Sequence[Record]) -> Plot:
    heights: dict[str, dict[str, float]] = {}
    for r in records:
        share = r["errors"] / r["characters"] if r["characters"] else r["cer_share"]
        group: str = r["group"]
        heights.setdefault(r["system"], {})[_IN_PLOTS.get(group, group)] = 100 * share
    measure = "CER in the group, %" if records[0]["characters"] else "points of CER"
    return bars(heights, f"{measure} (lower is better)")


def _examples(records: Sequence[Record]) -> Table:
    table: Table = [["right in", "text", "wrong output", "wrong in", "cause"]]
    for r in records:
        pair = _marked(r["reference"], r["output"])
        table.append([r["right"], *pair, r["wrong"], r["cause"] or NONE])
    return table


def _confusions(records: Sequence[Record]) -> Table:
    def pair(r: Record) -> str:
        return f"{r['reference']} as {r['output']}"

    cells = [r | {"column": r["system"], "cell": figure(r["count"])} for r in records]
    for r in records:
        example = _marked(r["example"], r["example_output"])
        for column, cell in zip(("example", "its output"), example, strict=True):
            cells.append(r | {"column": f" {column}", "cell": cell})
    return pivot(cells, "written", pair, lambda r: r["column"], lambda r: r["cell"])


def _marked(reference: str, output: str) -> tuple[Cell, Cell]:
    ours, theirs = differing_places(reference, output)
    return Cell(reference, marked=ours), Cell(output, marked=theirs)
