"""A report's tables, and writing them as CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, groupby

from ime.eval.results import Record, flat

NONE = "–"  # in place of a figure that is not defined

_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}  # after \\, these would be its arguments
    | {"–": "--", "θ": r"$\theta$", "²": "$^2$", "·": r"$\cdot$", "−": "$-$", "\n": " "}
)
_MINUS = re.compile(r"(?<![\w-])-(?=\d)")
_MARKDOWN = re.compile(r"[\\|*_`<>\[\]&~$]")


@dataclass(frozen=True)
class Cell:
    text: str
    interval: str = ""
    strong: bool = False
    marked: Collection[int] | None = None  # places, in a text that is compared with another

    def __str__(self) -> str:
        return f"{self.text} ({self.interval})" if self.interval else self.text

    @property
    def runs(self) -> list[tuple[str, bool]]:
        """The text in parts, with whether each is marked."""
        groups = groupby(enumerate(self.text), lambda each: each[0] in (self.marked or ()))
        return [("".join(sign for _, sign in run), is_marked) for is_marked, run in groups]


Table = list[list[Cell | str]]  # its first row is the heading


def with_interval(
    record: Record, name: str, form: str, scale: float = 1, null: float | None = None
) -> Cell:
    """A figure and its interval, in bold if the interval leaves out `null`."""
    value, low, high = (record.get(name + end) for end in ("", "_low", "_high"))
    if value is None:
        return Cell(NONE)
    if low == value == high:  # as for a model against itself
        return Cell(format(value * scale, form))
    bounds = ("?" if bound is None else format(bound * scale, form) for bound in (low, high))
    clear = null is not None and (
        (low is not None and low > null) or (high is not None and high < null)
    )
    return Cell(format(value * scale, form), " to ".join(bounds), clear)


def figure(value: float | None, form: str = ",") -> str:
    return NONE if value is None else format(value, form)


def threshold_text(thresholds: Iterable[float]) -> str:
    """Each is just above the greatest loss pruned, so one just above 0 is shown as 0."""
    return ", ".join(f"{round(each, 300):.3g}" for each in thresholds) or NONE


def pivot(
    records: Iterable[Record],
    corner: str,
    row: Callable[[Record], str],
    column: Callable[[Record], str],
    cell: Callable[[Record], Cell | str],
) -> Table:
    cells = {(row(record), column(record)): cell(record) for record in records}
    rows, columns = (dict.fromkeys(key[axis] for key in cells) for axis in (0, 1))
    body: Table = [[name, *(cells.get((name, other), NONE) for other in columns)] for name in rows]
    return [[corner, *columns], *body]


def plain_table(records: Iterable[Record]) -> Table:
    """With a column for each key."""

    def text(value: object) -> str:
        return figure(value, ".4g") if isinstance(value, float | None) else str(value)

    return [[*map(text, row)] for row in _rows(records)]


def as_csv(records: Iterable[Record]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in _rows(records))
    # Excel reads Chinese as UTF-8 only after a byte-order mark.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return _MARKDOWN.sub(r"\\\g<0>", " ".join(text.splitlines()))

    heading, *body = _written(table, escaped, "**{}**")
    rule = ["---", *["--:"] * (len(heading) - 1)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, rule, *body))


def as_latex(table: Table) -> str:
    def escaped(text: str) -> str:
        return _MINUS.sub("−", text).translate(_LATEX)

    heading, *body = (
        " & ".join(row) + r" \\" for row in _written(table, escaped, r"\textbf{{{}}}")
    )
    columns = "l" + "r" * (len(table[0]) - 1)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", heading, r"\midrule", *body]
    text = "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
    needs = "booktabs" if text.isascii() else "booktabs, and ctex or xeCJK"
    return f"% This table needs {needs}.\n{text}"


def _written(table: Table, escaped: Callable[[str], str], bold: str) -> list[list[str]]:
    def written(cell: Cell | str) -> str:
        if isinstance(cell, str):
            return escaped(cell)
        runs = ((escaped(run), is_marked or cell.strong) for run, is_marked in cell.runs)
        text = "".join(bold.format(run) if is_bold else run for run, is_bold in runs)
        return f"{text} ({escaped(cell.interval)})" if cell.interval else text

    return [[*map(written, row)] for row in table]


def _rows(records: Iterable[Record]) -> list[Sequence[object]]:
    rows = [*map(flat, records)]
    names = [*dict.fromkeys(chain(*rows))]
    return [names, *([*map(row.get, names)] for row in rows)]


def _inert(cell: object) -> object:
    """Keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell
