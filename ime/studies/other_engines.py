"""The engines that a sweep scores beside its own models."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from ime.base.fingerprints import function_fingerprint
from ime.data.sets.eval_sets import EvalSet
from ime.eval.black_box import BlackBox
from ime.eval.curve_statistics import EngineRun
from ime.evaluation.evaluate import conversions
from ime.evaluation.systems import AnyEngine, System, as_system
from ime.input.engine import Engine
from ime.lm.model import Provenance
from ime.models.model import files_of


class OtherEngines:
    """If one `Engine` among them converts whole clauses, then every system of the study does."""

    def __init__(
        self, given: Iterable[AnyEngine] | Mapping[str, AnyEngine], whole_clauses: bool
    ) -> None:
        if isinstance(given, str) or not isinstance(given, Iterable):
            given = [given]
        sources = [*given.values()] if isinstance(given, Mapping) else [*given]
        systems = [*map(as_system, sources)]
        names = map(str, given) if isinstance(given, Mapping) else _names(sources, systems)
        self.files = files_of(*sources)
        self.whole_clauses = whole_clauses or any(
            isinstance(each, Engine) and not each._takes_context for each in systems
        )
        self._systems = dict(zip(names, map(self._on_protocol, systems), strict=True))

    def run(self, test: EvalSet) -> list[EngineRun]:
        return [
            EngineRun(name, _size(system), conversions(system, test))
            for name, system in self._systems.items()
        ]

    @property
    def settings(self) -> object:
        """All that is known of each, to tell whether a study is being repeated."""
        return {
            name: (each._signature(), _size(each), each._takes_context, _code(each))
            for name, each in self._systems.items()
        }

    @property
    def provenance(self) -> Provenance:
        return {f"engine {n}": "|".join(each._signature()) for n, each in self._systems.items()}

    def _on_protocol(self, system: System) -> System:
        if self.whole_clauses and isinstance(system, Engine):
            return system._with(whole_clauses=True)
        return system


def _names(sources: Iterable[AnyEngine], systems: Iterable[System]) -> list[str]:
    names: list[str] = []
    for number, (source, system) in enumerate(zip(sources, systems, strict=True), 1):
        if isinstance(system, BlackBox):
            name = system.name
        elif isinstance(source, str | PathLike):
            name = Path(source).name
        else:
            name = f"model {number}" if source else "shipped model"
        names.append(f"{name} ({number})" if name in names else name)
    return names


def _size(system: System) -> int | None:
    return system.bytes if isinstance(system, BlackBox) else system._model.total_bytes


def _code(system: System) -> str | None:
    return function_fingerprint(system) if isinstance(system, BlackBox) else None
