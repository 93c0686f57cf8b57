"""Writing a study's folder: one HTML page and JSON on top, with its tables and plots below."""

import base64
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from importlib.resources import files
from typing import get_origin

from jinja2 import Environment, FunctionLoader, StrictUndefined

from ime.base.outputs import Output
from ime.eval.reports.plots import FORMATS, Plot, figure_of, render
from ime.eval.reports.results import RESULTS_VERSION, Result
from ime.eval.reports.tables import Table, as_csv, as_latex, as_markdown, plain_table

_TABLE_FORMATS = {"md": as_markdown, "tex": as_latex}
_TEMPLATES = Environment(
    loader=FunctionLoader(lambda name: (files("ime.eval.reports") / name).read_text("utf-8")),
    autoescape=True,
    undefined=StrictUndefined,
)


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    tables: Mapping[str, Table] = field(default_factory=dict)  # by file name, as are the plots
    plots: Mapping[str, Plot] = field(default_factory=dict)


@dataclass(frozen=True)
class Page:
    title: str
    answer: str
    subject: str
    sections: Sequence[Section]
    terms: Mapping[str, str]  # what each criterion, method or symbol is

    @property
    def tables(self) -> dict[str, Table]:
        return {n: t for section in self.sections for n, t in section.tables.items() if t[1:]}

    @property
    def plots(self) -> dict[str, Plot]:
        return {name: plot for section in self.sections for name, plot in section.plots.items()}


def report_files(results: type[Result], tables: Iterable[str], plots: Iterable[str]) -> list[str]:
    """Every file that `write_report` may write. `tables` are those that no field is named for."""
    lists = _file_names(each.name for each in fields(results) if get_origin(each.type) is list)
    return [
        "results.json",
        "report.html",
        *map(_csv_path, lists),
        *(f"tables/{name}.{format}" for name in (*lists, *tables) for format in _TABLE_FORMATS),
        *(f"plots/{name}.{format}" for name in plots for format in FORMATS),
    ]


def write_report(result: Result, output: Output) -> None:
    """Each list of records in the result also becomes a CSV file."""
    saved = {"version": RESULTS_VERSION, **asdict(result)}
    output.write(json.dumps(saved, indent=2, allow_nan=False) + "\n", "results.json")
    page = result._page()
    tables = page.tables
    for name, records in zip(_file_names(result._tables), result._tables.values(), strict=True):
        if records:
            output.write(as_csv(records), _csv_path(name))
            tables.setdefault(name, plain_table(records))
    for name, table in tables.items():
        for format, written in _TABLE_FORMATS.items():
            output.write(written(table), f"tables/{name}.{format}")

    images = {}
    for name, plot in page.plots.items():
        figure = figure_of(plot)
        for format in FORMATS:
            output.write(image := render(figure, format), f"plots/{name}.{format}")
            if format == "svg":
                images[name] = base64.b64encode(image).decode()
    template = _TEMPLATES.get_template("report.html")
    output.write(
        template.render(page=page, images=images, provenance=saved["recipe"]), "report.html"
    )


def summary(page: Page) -> str:
    """For a notebook: the finding, the first table and the first plot."""
    name, plot = next(iter(page.plots.items()))
    image = base64.b64encode(render(figure_of(plot), "svg")).decode()
    table = next(iter(page.tables.values()))
    template = _TEMPLATES.get_template("summary.html")
    return template.render(answer=page.answer, rows=table, name=name, image=image)


def _file_names(lists: Iterable[str]) -> list[str]:
    _, *others = lists
    return ["results", *(name.replace("_", "-") for name in others)]


def _csv_path(name: str) -> str:
    return "results.csv" if name == "results" else f"tables/{name}.csv"
