"""Writing a study's results: JSON, CSV, plots and one HTML page."""

import base64
import csv
import io
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from importlib.resources import files
from typing import Any, get_origin

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from ime.base.outputs import Output
from ime.data.sets.eval_sets import ENOUGH_PASSAGES
from ime.eval.reports.plots import FORMATS, render
from ime.eval.results import Record
from ime.lm.pruning.threshold_pairs import RESULTS_VERSION


@dataclass(frozen=True)
class Cell:
    text: str
    interval: str = ""
    strong: bool = False


Table = list[list[Cell | str]]  # its first row is the heading


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    tables: Sequence[Table] = ()
    figures: Mapping[str, Figure] = field(default_factory=dict)  # by file name


@dataclass(frozen=True)
class Page:
    title: str
    subject: str
    terms: Mapping[str, str]  # what each criterion or method does
    answer: str
    sections: Sequence[Section]


def report_files(results: type[Any], figures: Iterable[str]) -> list[str]:
    """Every file that `write_report` may write, for a class of results and its page's figures."""
    tables = (each.name for each in fields(results) if get_origin(each.type) is list)
    plots = (f"{name}.{format}" for name in figures for format in FORMATS)
    return ["results.json", "report.html", *_csv_names(tables), *plots]


def _csv_names(tables: Iterable[str]) -> list[str]:
    _, *others = tables
    return ["results.csv", *(f"{name.replace('_', '-')}.csv" for name in others)]


def write_report(results: Mapping[str, Any], page: Page, output: Output) -> None:
    """Each list of records in `results` also becomes a CSV file, and the first is results.csv."""
    versioned = {"version": RESULTS_VERSION, **results}
    output.write(json.dumps(versioned, indent=2, allow_nan=False) + "\n", "results.json")
    tables = {name: value for name, value in results.items() if isinstance(value, list)}
    for name, records in zip(_csv_names(tables), tables.values(), strict=True):
        if records:
            output.write(_csv(records), name)

    plots = {}
    for name, figure in (item for section in page.sections for item in section.figures.items()):
        for format in FORMATS:
            output.write(image := render(figure, format), f"{name}.{format}")
            if format == "svg":
                plots[name] = base64.b64encode(image).decode()
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    template = environment.from_string(
        (files("ime.eval.reports") / "report.html").read_text("utf-8")
    )
    html = template.render(page=page, plots=plots, provenance=results["recipe"])
    output.write(html, "report.html")


def with_interval(
    record: Record, name: str, form: str, scale: float = 1, null: float | None = None
) -> Cell:
    """A figure and its interval, in bold if the interval leaves out `null`."""
    value, low, high = (record[name + end] for end in ("", "_low", "_high"))
    if value is None:
        return Cell("–")
    bounds = ("?" if bound is None else format(bound * scale, form) for bound in (low, high))
    clear = null is not None and (
        (low is not None and low > null) or (high is not None and high < null)
    )
    return Cell(format(value * scale, form), " to ".join(bounds), clear)


def caveat(provenance: Record) -> str:
    if provenance["test_passages"] >= ENOUGH_PASSAGES:
        return ""
    return " The test set has too few lines for these intervals to be trusted."


def pivot(
    records: Iterable[Record],
    corner: str,
    row: Callable[[Record], str],
    column: Callable[[Record], str],
    cell: Callable[[Record], Cell | str],
) -> Table:
    cells = {(row(record), column(record)): cell(record) for record in records}
    rows, columns = (dict.fromkeys(key[axis] for key in cells) for axis in (0, 1))
    body: Table = [[name, *(cells.get((name, other), "") for other in columns)] for name in rows]
    return [[corner, *columns], *body]


def _csv(records: Sequence[Record]) -> str:
    rows = [dict(_flat(record)) for record in records]
    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(map(_inert, row.values()) for row in rows)])
    # Excel reads Chinese as UTF-8 only after a byte-order mark.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def _flat(record: Record) -> Iterable[tuple[str, object]]:
    for name, value in record.items():
        if isinstance(value, list):
            yield from ((f"{name}_{number}", each) for number, each in enumerate(value, 1))
        else:
            yield name, value


def _inert(cell: object) -> object:
    """Keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
