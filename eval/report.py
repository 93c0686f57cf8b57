"""Writing a sweep's results: JSON, CSV, plots and one HTML page."""

import base64
import csv
import io
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ime.data.files import replacing, write_text
from ime.eval.plot import cer_against_bytes, render
from ime.eval.sweep import Row
from ime.lm.budget import format_size
from ime.lm.model import Recipe

RESULTS_VERSION = 1


@dataclass(frozen=True)
class Sweep:
    """`best` is the row with the lowest CER within `budget` bytes."""

    rows: list[Row]
    best: Row
    budget: int
    recipe: Recipe


def write_report(sweep: Sweep, folder: Path) -> None:
    results = {"version": RESULTS_VERSION, **asdict(sweep)}
    write_text(folder / "results.json", json.dumps(results, indent=2) + "\n")
    table = _csv([field.name for field in fields(Row)], map(astuple, sweep.rows))
    write_text(folder / "results.csv", table)
    figure = cer_against_bytes(sweep.rows, sweep.budget)
    images = {format: render(figure, format) for format in ("png", "svg")}
    for format, image in images.items():
        with replacing(folder / f"cer-bytes.{format}") as file:
            file.write(image)
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.filters["size"] = format_size
    template = environment.from_string((files("ime.eval") / "report.html").read_text("utf-8"))
    page = template.render(sweep=sweep, plot=base64.b64encode(images["svg"]).decode())
    write_text(folder / "report.html", page)


def _csv(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([heading, *(map(_inert, row) for row in rows)])
    return text.getvalue()


def _inert(cell: object) -> object:
    """Keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
