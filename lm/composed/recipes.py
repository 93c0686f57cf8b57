"""Describing a composed model: in Python, in a TOML file, or by the name of a preset."""

import json
import re
import tomllib
from dataclasses import KW_ONLY, asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from ime.base.errors import ImeError, choose, require_range
from ime.base.files import StrPath
from ime.base.outputs import FileKind, open_output
from ime.data.files.lines import read_lines
from ime.lm.composed.formula import Cached, parse, patterns
from ime.lm.composed.presets import FORMULAS
from ime.lm.composed.smoothing import TABLE_SMOOTHERS

VERSION = 1
MOST = {"predictive": 4096, "conditional": 4096, "types": 128, "cache": 1_000_000}
_USERS = {"predictive": "W", "conditional": "W1 to W9", "types": "s", "cache": "cache(…)"}


@dataclass(frozen=True)
class Recipe:
    """The description of a composed model, for `train` or `compare`.

    A composed model mixes several language models, and reranks the candidates of an ordinary n-gram
    model. `model` is the mixture's formula, in the notation of docs/reference/composing.md.
    `predictive` is the number of word classes for the predicted word, and `conditional` the number
    for context words. Both are tuned unless given.

    `types` is the number of clusters that training sentences are grouped into, by default 4.
    `cache` is how many recent words a cache model holds, by default 5,000. `ngrams` limits the
    n-grams in each model of the mixture, not counting unigrams. Each option can be read back as an
    attribute.
    """

    model: str
    _: KW_ONLY
    smoothing: str = "kneser-ney"
    predictive: int | None = None
    conditional: int | None = None
    types: int | None = None
    cache: int | None = None
    ngrams: int | None = None

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            _check(name, value)
        for name in MOST.keys() - needed_numbers(self):
            if getattr(self, name) is not None:
                raise _Fault(name, f"the model has no {_USERS[name]}; drop {name}")
        if self.ngrams is not None and TABLE_SMOOTHERS[self.smoothing].backs_off:
            raise _Fault("ngrams", "ngrams needs an interpolated smoother; use absolute")

    @classmethod
    def load(cls, source: "StrPath | Recipe") -> "Recipe":
        """Read a `.toml` file, or a built-in recipe such as `sentences`.

        Settings may follow the name, as in `sentences+types=8`.
        """
        if isinstance(source, Recipe):
            return source
        name, settings = _name_and_settings(source)
        if name.lower().endswith(".toml"):
            recipe = _read(name)
        else:
            recipe = cls(choose("recipe", name.lower(), FORMULAS))
        for setting in settings:
            key, _, value = setting.lower().rpartition("=")
            choose("setting", key or "smoothing", dict.fromkeys(_KEYS[1:]))
            change: dict[str, Any] = {
                key or "smoothing": int(value) if value.isdecimal() else value
            }
            recipe = replace(recipe, **change)
        return recipe

    def save(self, path: StrPath, *, force: bool = False) -> None:
        """Write a `.toml` file. One that was written or edited by hand is replaced by `force`."""
        with open_output(path, FileKind("a recipe", _is_saved), force=force) as output:
            output.write(_as_toml(self))

    def __str__(self) -> str:
        settings = (
            f", {field.name}={getattr(self, field.name)}"
            for field in fields(self)[1:]
            if getattr(self, field.name) != field.default
        )
        return " ".join(self.model.split()) + "".join(settings)


_KEYS = [field.name for field in fields(Recipe)]


def given_settings(recipe: Recipe) -> dict[str, Any]:
    """The recipe's formula and every setting that has a value, to be written to a file."""
    given = {name: value for name, value in asdict(recipe).items() if value is not None}
    return {name: v if isinstance(v, str) else int(v) for name, v in given.items()}


def _as_toml(recipe: Recipe) -> bytes:
    settings = {"version": VERSION} | given_settings(recipe)
    lines = (f"{key} = {json.dumps(each, ensure_ascii=False)}\n" for key, each in settings.items())
    return "".join(lines).encode()


def _is_saved(path: Path) -> bool:
    """Whether a file is just as `save` writes one."""
    try:
        return path.read_bytes() == _as_toml(_read(str(path)))
    except ImeError:
        return False


def needed_numbers(recipe: Recipe) -> set[str]:
    """Which of `predictive`, `conditional`, `types` and `cache` its formula uses."""
    formula = parse(recipe.model)
    needs = {name for pattern in patterns(formula) for name in pattern.needs}
    return needs | {"cache"} if patterns(formula, Cached) else needs


def names_a_recipe(source: object) -> bool:
    name = _name_and_settings(source)[0].lower()
    return isinstance(source, Recipe) or name.endswith(".toml") or name in FORMULAS


def _name_and_settings(source: object) -> tuple[str, list[str]]:
    """Split `name+setting+…` into its name and settings. A `.toml` file's name may contain a +."""
    text = str(source).strip()
    name = (re.findall(r"(?i)^.*\.toml(?=\s*\+|$)", text) or text.split("+"))[0]
    return name.strip(), [setting.strip() for setting in text[len(name) :].split("+")[1:]]


class _Fault(ImeError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _check(key: str, value: Any) -> None:
    try:
        if key in ("model", "smoothing") and not isinstance(value, str):
            raise ImeError(f"{key} takes text in quotes, not {value!r}")
        if key == "model" and value.strip().lower() in FORMULAS:
            raise ImeError(f"model takes a formula; give the preset {value} in place of a recipe")
        if key == "model":
            parse(value)
        elif key == "smoothing":
            choose("smoother of a composed model", value, TABLE_SMOOTHERS)
        elif isinstance(value, bool):
            raise ImeError(f"{key} takes a number, not true or false")
        elif value is not None:
            require_range(key, value, 1, MOST.get(key, 2**30))
    except ImeError as error:
        raise _Fault(key, str(error)) from None


def _read(path: str) -> Recipe:
    lines = list(read_lines(path))
    example = 'model = "P(w | w2 w1) + cache(w)"'
    try:
        found = tomllib.loads("\n".join([*lines, ""]))
    except (ValueError, RecursionError) as error:
        raise ImeError(f"{path} is not TOML: {error}; write lines like {example}") from None
    try:
        _check("version", version := found.pop("version", VERSION))
        if version > VERSION:
            raise _Fault("version", f"this release reads version {VERSION}; upgrade pinyin-ime-lab")
        for key in found:
            if key not in _KEYS:
                raise _Fault(key, f"unknown key {key!r}; choose from {', '.join(_KEYS)}")
        if "model" not in found:
            raise ImeError(f"{path} has no model; add a line like {example}")
        return Recipe(**found)
    except _Fault as fault:
        start = re.compile(rf"""[\s"'\[]*{re.escape(fault.key)}\b""")
        number = next((number for number, line in enumerate(lines, 1) if start.match(line)), 1)
        raise ImeError(f"{path}, line {number}: {fault}") from None
