"""The sections of a sweep's report that repeat Gao and Zhang's (2002) figures and tables."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import asdict

from ime.eval.reports.plots import HEIGHTS, Plot, curves_against, curves_of, overlap_plot
from ime.eval.reports.report import Section
from ime.eval.reports.results import Sweep
from ime.eval.reports.subjects import curve_criteria, function_text, parts_of
from ime.eval.reports.tables import NONE, Table, figure, pivot, threshold_text, with_interval
from ime.eval.results import Record

TABLES = "sizes-alone", "sizes-in-pairs"
PLOTS = "cer-alone", "cer-pairs", "cer-pairs-difference", "overlap"

_MOST_OVERLAPS = 6  # curves. With more than that, only the baseline's and the pairs' are drawn


def paper_sections(sweep: Sweep) -> Iterator[Section]:
    parts = {name: parts_of(criteria) for name, criteria in curve_criteria(sweep).items()}
    pairs = {name: own for name, own in parts.items() if len(own) == 2}
    alone = [name for name in parts if name not in pairs]
    if alone:
        yield Section(
            "Each criterion alone",
            f"As in Gao and Zhang's figure 2 and table 1.{_at_cer(sweep)}",
            {"sizes-alone": _sizes(sweep, {sweep.baseline, *alone})},
            {"cer-alone": _curves(sweep, alone)} if pairs else {},
        )
    if sweep.overlaps:
        yield _overlap(sweep, alone, [{*own} for own in pairs.values()])
    if sweep.functions:
        yield _functions(sweep, parts)
    if pairs:
        paired = {part for own in pairs.values() for part in own}
        shown = [n for n in parts if n in pairs or n == sweep.baseline or paired & {*parts[n]}]
        yield Section(
            "Pairs of criteria",
            f"As in Gao and Zhang's figure 5 and table 5.{_at_cer(sweep)}",
            {"sizes-in-pairs": _sizes(sweep, shown)},
            {"cer-pairs": _curves(sweep, shown)}
            | difference_plot(sweep, "cer-pairs-difference", shown),
        )


def _curves(sweep: Sweep, names: Collection[str]) -> Plot:
    label, scale = HEIGHTS["cer"]
    rows = (asdict(row) for row in sweep.rows if row.criterion in names)
    curves = curves_of(rows, "criterion", "ngrams", "cer", scale)
    return curves_against(curves, "ngrams", label, order=sweep.recipe["order"])


def difference_plot(sweep: Sweep, name: str, curves: Collection[str]) -> dict[str, Plot]:
    """Curves that lie on each other come apart when the baseline is taken from them."""
    gaps = [r for r in sweep.differences if r["against"] == sweep.baseline]
    found = curves_of(
        (r for r in gaps if r["criterion"] in curves), "criterion", "ngrams", "cer_difference", 100
    )
    label = f"CER minus that of {sweep.baseline}\n(points; lower is better)"
    order = sweep.recipe["order"]
    return (
        {name: curves_against(found, "ngrams", label, order=order, level=sweep.baseline)}
        if found
        else {}
    )


def _at_cer(sweep: Sweep) -> str:
    if not sweep.sizes_at_cer:
        return ""
    return (
        f" The table gives the size at which each curve comes down to a CER of "
        f"{sweep.sizes_at_cer[0]['cer']:.2%}, which --cer sets. Smaller is better. Judge between "
        "curves by the percentages, whose intervals are paired. A curve that does not cross that "
        "CER between its smallest model and its largest has no figures."
    )


def _sizes(sweep: Sweep, names: Collection[str]) -> Table:
    records = [r for r in sweep.sizes_at_cer if r["criterion"] in names]
    corner = f"at CER {records[0]['cer']:.2%}" if records else ""
    relative = (f"{measure}, % of {sweep.baseline}" for measure in ("n-grams", "bytes"))
    table: Table = [[corner, *relative, "n-grams", "bytes", "thresholds"]]
    for r in records:
        ratios = (with_interval(r, f"{m}_ratio", ".0f", 100, 1) for m in ("ngrams", "bytes"))
        sizes = (with_interval(r, measure, ",") for measure in ("ngrams", "bytes"))
        table.append([r["criterion"], *ratios, *sizes, threshold_text(r["thresholds"])])
    return table


def _overlap(sweep: Sweep, alone: Collection[str], pairs: Collection[set[str]]) -> Section:
    def ends(record: Record) -> set[str]:
        return {record["first"], record["second"]}

    records = [r for r in sweep.overlaps if ends(r) <= {*alone}] or sweep.overlaps
    drawn = records
    if len({(r["first"], r["second"]) for r in records}) > _MOST_OVERLAPS:
        drawn = [r for r in records if r["first"] == records[0]["first"] or ends(r) in pairs]
    named = [r | {"name": f"{r['first']}, {r['second']}"} for r in records]
    chance = [r | {"name": "chance", "overlap": r["chance"]} for r in records]
    table = pivot(
        chance + named,
        "overlap, at n-grams kept",
        lambda r: r["name"],
        lambda r: f"{r['ngrams']:,}",
        lambda r: f"{r['overlap']:.1%}",
    )
    return Section(
        "Overlap",
        "As in Gao and Zhang's figure 3: the share of the n-grams pruned by one criterion that the "
        "other prunes too. The less two criteria overlap, the more they may gain as a pair. Two "
        "random choices would overlap as in the row for chance."
        + (" The plot has only some of the table's rows." if len(drawn) < len(records) else ""),
        {"overlaps": table},
        {"overlap": overlap_plot(drawn, sweep.recipe["order"])},
    )


def _functions(sweep: Sweep, parts: dict[str, list[str]]) -> Section:
    functions: Table = [["curve", "function", "slope", "intercept", "R²"]]
    for r in sweep.functions:
        line = (with_interval(r, name, ".2f") for name in ("slope", "intercept"))
        text = function_text(parts[r["criterion"]], r)
        functions.append([r["criterion"], text, *line, figure(r["r_squared"], ".2f")])
    doubts = (f" For {r['criterion']}, {r['doubts']}." for r in sweep.functions if r["doubts"])
    return Section(
        "Threshold functions",
        "As in Gao and Zhang's tables 3 and 4: the pair of thresholds with the fewest errors at "
        f"each size, on {sweep.recipe['dev']}; and the line that is fitted to those pairs. "
        "The last column names any criterion that gives the same model by itself."
        + "".join(doubts),
        {"best-pairs": _best_pairs(sweep.best_pairs), "functions": functions},
    )


def _best_pairs(records: Iterable[Record]) -> Table:
    table: Table = [["curve", "n-grams", "first θ", "second θ", "dev CER (%)", "same as alone"]]
    for r in records:
        thresholds = (threshold_text([each]) for each in r["thresholds"])
        cer = f"{100 * r['cer']:.2f}"
        table.append([r["criterion"], f"{r['ngrams']:,}", *thresholds, cer, r["alone"] or NONE])
    return table
