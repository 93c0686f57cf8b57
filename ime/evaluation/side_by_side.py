"""Setting systems side by side: their differences, and where their errors lie."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from ime.base.fingerprints import versions
from ime.base.progress import stage, track
from ime.data.lexicon.han import han_only
from ime.eval import error_analysis as analysis
from ime.eval.bootstrap import holm
from ime.eval.error_analysis import Labels
from ime.eval.reports.results import Evaluations
from ime.eval.results import Record
from ime.eval.scoring import describe_set
from ime.evaluation.causes import Causes, cause_names, has_causes
from ime.evaluation.evaluator import Evaluator, Scored
from ime.input.engine import Engine


class SideBySide:
    """The first of the `systems` is the one that the others are measured from."""

    def __init__(self, evaluator: Evaluator, systems: Mapping[str, Scored]) -> None:
        self._evaluator = evaluator
        self._test = evaluator.test
        self._systems = systems
        lenient = evaluator.options.lenient
        self._places = {
            name: [
                analysis.error_places(*pair, lenient)
                for pair in zip(self._test.text, each.outputs, strict=True)
            ]
            for name, each in systems.items()
        }
        self._errors = {name: np.array([*map(len, own)]) for name, own in self._places.items()}

    def results(self, analyse: bool) -> Evaluations:
        options = self._evaluator.options
        rows = [each.evaluation for each in self._systems.values()]
        provenance = describe_set("test", self._test)
        provenance |= {"style": options.style, "lenient": options.lenient, "seed": options.seed}
        provenance |= {"signatures": {row.system: row.signature for row in rows}} | versions()
        if not analyse:
            return Evaluations(rows, self._differences(), provenance)
        outputs = {name: each.outputs for name, each in self._systems.items()}
        confusions = analysis.shared_confusions(self._test.text, outputs, options.lenient)
        found = [*self._breakdown()], [*self._examples()], confusions
        return Evaluations(rows, self._differences(), provenance, *found)

    def lines(self) -> Iterator[Record]:
        for number, line in enumerate(self._test.lines):
            for name, each in self._systems.items():
                yield {
                    "line": number + 1,
                    "system": name,
                    "pinyin": each.keys[number],
                    "reference": line.text,
                    "output": each.outputs[number],
                    "errors": int(self._errors[name][number]),
                    "cause": "; ".join(self._causes_in(name, number)),
                    "context": line.context,
                    "domain": line.domain,
                }

    def _differences(self) -> list[Record]:
        records = []
        pairs = [*combinations(self._systems, 2)]
        with stage("Testing the differences", len(pairs)) as advance:
            for against, name in pairs:
                ours, theirs = self._errors[name], self._errors[against]
                record: Record = {"system": name, "against": against}
                record |= self._evaluator.difference(ours, theirs)
                record["lines_won"] = int(np.sum((ours == 0) & (theirs > 0)))
                record["lines_lost"] = int(np.sum((ours > 0) & (theirs == 0)))
                records.append(record)
                advance(1)
        corrected = holm([record["p_value"] for record in records])
        return [record | {"p_corrected": p} for record, p in zip(records, corrected, strict=True)]

    def _breakdown(self) -> Iterator[Record]:
        bootstrap = self._evaluator.bootstrap
        words = analysis.tagged_words(self._test)
        if self._causes:
            causes = cause_names(max(each._decoder.order for each in self._analysed.values()))
            found = analysis.breakdown(bootstrap, self._test, causes, self._causes)
            yield from ({"by": "cause"} | record for record in found)
            errors = {
                name: analysis.labels_at(
                    analysis.by_lexicon(words, each._model), self._places[name]
                )
                for name, each in self._analysed.items()
            }
            found = analysis.breakdown(bootstrap, self._test, analysis.IN_LEXICON, errors)
            yield from ({"by": "lexicon"} | record for record in found)
        for by, (groups, labels) in analysis.groupings(self._test, words).items():
            errors = {n: analysis.labels_at(labels, places) for n, places in self._places.items()}
            found = analysis.breakdown(bootstrap, self._test, groups, errors, labels)
            yield from ({"by": by} | record for record in found)

    def _examples(self) -> Iterator[Record]:
        first, *others = self._systems
        for other in others:
            for right, wrong in ((other, first), (first, other)):
                for number in analysis.example_lines(self._errors[right], self._errors[wrong]):
                    yield {
                        "right": right,
                        "wrong": wrong,
                        "line": number + 1,
                        "reference": self._test.lines[number].text,
                        "output": han_only(self._systems[wrong].outputs[number]),
                        "cause": "; ".join(dict.fromkeys(self._causes_in(wrong, number))),
                    }

    def _causes_in(self, name: str, line: int) -> Sequence[str]:
        return self._causes[name][line] if name in self._causes else ()

    @property
    def _analysed(self) -> dict[str, Engine]:
        """An engine that learns changes from line to line."""
        systems = {} if self._evaluator.options.learn else self._systems
        engines = {n: each.system for n, each in systems.items() if isinstance(each.system, Engine)}
        return {name: engine for name, engine in engines.items() if has_causes(engine)}

    @cached_property
    def _causes(self) -> dict[str, Labels]:
        found: dict[str, Labels] = {}
        for name, engine in self._analysed.items():
            scored, lines = self._systems[name], self._test.lines
            each = map(Causes(engine).of, lines, scored.keys, scored.outputs, self._places[name])
            found[name] = track(each, f"Finding why {name} erred", len(lines))
        return found
