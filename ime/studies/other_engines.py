"""The engines that a sweep scores beside its own models."""

from collections.abc import Iterable, Mapping
from typing import Any

from ime.data.sets.eval_sets import EvalSet
from ime.eval.curve_statistics import EngineRun
from ime.eval.outside_engine import OutsideEngine
from ime.evaluation.evaluator import conversions
from ime.evaluation.systems import (
    AnyEngine,
    System,
    files_behind,
    named_systems,
    settings_of,
    size_of,
)
from ime.input.engine import Engine
from ime.lm.model import Provenance
from ime.studies.command import RecordedCommand


class OtherEngines:
    """If one `Engine` among them converts whole clauses, then every system of the study does."""

    def __init__(
        self, given: Iterable[AnyEngine] | Mapping[str, AnyEngine], whole_clauses: bool
    ) -> None:
        systems = named_systems(given)
        self.files = files_behind(systems.values())
        self.whole_clauses = whole_clauses or any(
            isinstance(each, Engine) and not each._takes_context for each in systems.values()
        )
        self._systems = {name: self._on_protocol(each) for name, each in systems.items()}

    def run(self, test: EvalSet) -> list[EngineRun]:
        return [
            EngineRun(name, size_of(system), conversions(system, test))
            for name, system in self._systems.items()
        ]

    @property
    def settings(self) -> object:
        """All that is known of each, to tell whether a study is being repeated."""
        return {name: settings_of(each) for name, each in self._systems.items()}

    @property
    def provenance(self) -> Provenance:
        return {f"engine {n}": "|".join(each._signature()) for n, each in self._systems.items()}

    def options(self, command: RecordedCommand) -> dict[str, Any]:
        """Those that give the outside programs on the command line, which takes no other engine."""
        programs = {n: each for n, each in self._systems.items() if isinstance(each, OutsideEngine)}
        sizes = tuple(each.bytes for each in programs.values())
        contexts = {each._takes_context for each in programs.values()}
        if len(contexts) > 1:
            command.rule_out("only some of its engines take a context")
        return {
            "engine": tuple(each._shareable for each in programs.values()),
            "engine_name": tuple(programs),
            "engine_bytes": () if None in sizes else sizes,
            "context": any(contexts),
        }

    def _on_protocol(self, system: System) -> System:
        if self.whole_clauses and isinstance(system, Engine):
            return system._with(whole_clauses=True)
        return system
