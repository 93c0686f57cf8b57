"""The command that a study records, which repeats it beside the same files."""

import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ime.base.files import shareable
from ime.data.corpora.corpus import Corpus
from ime.lm.pruning.criterion_names import OwnCriteria
from ime.lm.pruning.own_criteria import FileCriterion, Source
from ime.lm.pruning.threshold_pairs import ThresholdFunction


class RecordedCommand:
    """A criterion that was given as a Python function is written into the study's `folder`."""

    def __init__(self, own: OwnCriteria, folder: Path) -> None:
        self.sources = {name: Source(criterion, name) for name, criterion in own.items()}
        self.files: dict[str, str] = {}  # to write
        self._specs: dict[str, str] = {}
        self._obstacles: list[str] = []
        for number, (name, criterion) in enumerate(own.items(), 1):
            if isinstance(criterion, FileCriterion):
                self._specs[name] = f"{shareable(criterion.path)}:{criterion.name}"
            elif self.sources[name].is_whole:
                self.files[file := f"criteria/{number}.py"] = self.sources[name].text
                self._specs[name] = f"{shareable(folder / file)}:{name}"
            if name not in self._specs or re.search("[+,]", self._specs[name]):
                self.rule_out(f"the criterion {name} cannot be named as FILE.py:NAME")

    def rule_out(self, reason: str) -> None:
        self._obstacles.append(reason)

    def criteria(self, names: Iterable[str]) -> str:
        return "+".join(self._specs.get(name, name) for name in names)

    def function(self, function: ThresholdFunction) -> str:
        pair = self.criteria(function.criteria)
        if not function.file:
            return f"{pair}={function.slope!r},{function.intercept!r}"
        file = shareable(function.file)
        return f"{pair}={file}" if self._specs.keys() & function.criteria else file

    def paths(self, text: Corpus | None) -> tuple[str, ...]:
        if text and text._data_folder:
            self.rule_out("some text was given as Python data")
        return tuple(map(shareable, text.paths)) if text else ()

    def line(self, name: str, arguments: Iterable[str], options: Mapping[str, Any]) -> str:
        """A list is one value with commas, and a tuple repeats its option."""
        if self._obstacles:
            return f"# No command repeats this study, since {self._obstacles[0]}."
        words = ["ime", name, *arguments]
        for key, given in options.items():
            flag = f"--{key.replace('_', '-')}"
            if given is True:
                words.append(flag)
            elif isinstance(given, tuple):
                words += (word for value in given for word in (flag, str(value)))
            elif given:
                words += flag, ",".join(map(str, given)) if isinstance(given, list) else str(given)
        return " ".join(map(_quoted, [*words, "-o", "DIR"]))


def _quoted(word: str) -> str:
    """A shell reads ~ as the home folder only outside quotes."""
    return "~/" + shlex.quote(word[2:]) if word.startswith("~/") else shlex.quote(word)
