"""The results of the studies, as Python gives them and as results.json holds them.

Their fields are the keys of that file, and the key `recipe` holds a study's provenance. Pages and
plots are imported only when they are drawn, since matplotlib is slow to load.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, Self

from ime.base.errors import MALFORMED, ImeError, choose
from ime.base.files import StrPath
from ime.base.sizes import format_size
from ime.data.files.lines import read_lines
from ime.eval.results import Evaluation, MethodRow, Record, Row, flat

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ime.eval.reports.report import Page
    from ime.lm.pruning.criteria import Criterion

RESULTS_VERSION = 1


@dataclass(frozen=True, repr=False)
class Result(ABC):
    """Iterating gives the rows of results.csv, so `pandas.DataFrame` takes it."""

    @property
    def plots(self) -> list[str]:
        return [*self._page().plots]

    def plot(self, name: str | None = None, ax: "Axes | None" = None) -> "Axes":
        from ime.eval.reports.plots import draw

        plots = self._page().plots
        return draw(choose("plot", name or next(iter(plots)), plots), ax)

    def __iter__(self) -> Iterator[Record]:
        return map(flat, next(iter(self._tables.values())))

    def _repr_html_(self) -> str:
        from ime.eval.reports.report import summary

        return summary(self._page())

    @property
    def _tables(self) -> dict[str, list[Record]]:
        return {name: value for name, value in asdict(self).items() if isinstance(value, list)}

    @abstractmethod
    def _page(self) -> "Page": ...


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    rows: list[Row]
    best: Row
    budget: int
    baseline: str
    recipe: Record
    contenders: list[Record]
    differences: list[Record]
    size_ratios: list[Record]
    overlaps: list[Record]
    correlations: list[Record]
    domains: list[Record]
    confusions: list[Record]
    overall: list[Record] = field(default_factory=list)
    engines: list[Record] = field(default_factory=list)
    sizes_at_cer: list[Record] = field(default_factory=list)
    functions: list[Record] = field(default_factory=list)
    best_pairs: list[Record] = field(default_factory=list)

    def __repr__(self) -> str:
        best = (
            f"CER {self.best.cer:.2%} within {format_size(self.budget)}, by {self.best.criterion}"
        )
        return f"<Sweep of {len(self.rows)} models: {best}>"

    def _page(self) -> "Page":
        from ime.eval.reports.sweep_page import sweep_page

        return sweep_page(self)


@dataclass(frozen=True, repr=False)
class Thresholds(Result):
    criteria: tuple[str, str]
    slope: float
    intercept: float
    r_squared: float | None
    search: str
    alone: str | None
    samples: list[Record]
    tests: list[Record]
    trials: list[Record]
    recipe: Record
    slope_low: float | None = None
    slope_high: float | None = None
    intercept_low: float | None = None
    intercept_high: float | None = None
    band: list[Record] = field(default_factory=list)
    level: float | None = None
    doubts: tuple[str, ...] = ()

    if TYPE_CHECKING:  # and not fields, since they are not stored
        _file: Path = field(init=False)
        _own: Mapping[str, Criterion] = field(init=False)

    def _from(self, file: Path, own: Mapping[str, "Criterion"]) -> Self:
        """Note its file, and any criteria of the user's, for its use as a function."""
        vars(self).update(_file=file, _own=own)
        return self

    def __repr__(self) -> str:
        mean = fmean(r["cer"] for r in self.tests if r["method"] == "function" and r["ngrams"])
        line = f"slope {self.slope:.3f}, intercept {self.intercept:.3f}"
        return f"<Thresholds for {'+'.join(self.criteria)}: {line}, mean CER {mean:.2%}>"

    def _page(self) -> "Page":
        from ime.eval.reports.thresholds_page import thresholds_page

        return thresholds_page(self)


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    rows: list[MethodRow]
    differences: list[Record]
    tuned: list[Record]
    budget: int | None
    recipe: Record
    composed: list[Record] = field(default_factory=list)

    def __repr__(self) -> str:
        best = min(self.rows, key=lambda row: (row.cer or 0, row.perplexity))
        figure = f"perplexity {best.perplexity:.1f}" if best.cer is None else f"CER {best.cer:.2%}"
        return f"<Comparison of {len(self.rows)} models: {figure}, by {best.method}>"

    def _page(self) -> "Page":
        from ime.eval.reports.compare_page import compare_page

        return compare_page(self)


@dataclass(frozen=True, repr=False)
class Evaluations(Result):
    rows: list[Evaluation]
    differences: list[Record]
    recipe: Record
    breakdown: list[Record] = field(default_factory=list)
    examples: list[Record] = field(default_factory=list)
    confusions: list[Record] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Evaluations: CER {', '.join(f'{r.cer:.2%} for {r.system}' for r in self.rows)}>"

    def _page(self) -> "Page":
        from ime.eval.reports.systems_page import systems_page

        return systems_page(self)


def load_study(path: StrPath) -> Any:
    """The result of a finished `sweep`, `thresholds`, `compare` or `evaluate` with an `output`.

    `path` is its folder, or the results.json there. The result is described in
    docs/reference/results.md.
    """
    cure = "give the folder that a study wrote"
    saved = read_results(path, cure)
    try:
        if "criteria" in saved:
            pair = {name: tuple(saved.get(name, ())) for name in ("criteria", "doubts")}
            return _made(Thresholds, saved | pair)._from(results_file(path), {})
        if "best" in saved:
            return _made(Sweep, _with_rows(Row, saved) | {"best": _made(Row, saved["best"])})
        if "tuned" in saved:
            return _made(Comparison, _with_rows(MethodRow, saved))
        return _made(Evaluations, _with_rows(Evaluation, saved))
    except MALFORMED:
        raise ImeError(f"{results_file(path)} holds no results of a study; {cure}") from None


def _with_rows(kind: type, saved: Record) -> Record:
    return saved | {"rows": [_made(kind, each) for each in saved["rows"]]}


def _made(kind: Any, saved: Record) -> Any:
    """A later release may add keys to the same version."""
    return kind(**{each.name: saved[each.name] for each in fields(kind) if each.name in saved})


def results_file(path: StrPath) -> Path:
    return Path(path, "results.json") if Path(path).is_dir() else Path(path)


def read_results(path: StrPath, cure: str) -> Record:
    file = results_file(path)
    text = "\n".join(read_lines(file))
    try:
        saved: Record = json.loads(text)
        is_later = saved["version"] > RESULTS_VERSION
    except json.JSONDecodeError as error:
        raise ImeError(f"{file}, line {error.lineno}: not JSON ({error.msg}); {cure}") from None
    except MALFORMED:
        raise ImeError(f"{file} holds no results of a study; {cure}") from None
    if is_later:
        raise ImeError(f"{file} is from a later release; upgrade pinyin-ime-lab")
    return saved
