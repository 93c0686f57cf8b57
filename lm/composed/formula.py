"""The parts of a composed model, and their notation. See docs/reference/composing.md."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, NoReturn

from ime.base.errors import ImeError
from ime.lm.trie import MAX_ORDER

WORD, CLASS, MEMBER = "a word", "a class", "a word given its class"  # what a part predicts

_TOKEN = re.compile(r"[A-Za-z]\w*|\S")
_BEFORE = re.compile(r"[wW][1-9]\d?")
_MOST_TOKENS, _DEEPEST = 2000, 20


class Before(NamedTuple):
    distance: int  # from 1, so a context never includes the word being predicted
    classed: bool  # whether it is the word's conditional class

    def __str__(self) -> str:
        return f"{'wW'[self.classed]}{self.distance}"


@dataclass(frozen=True)
class Pattern:
    target: str
    context: tuple[Before, ...]  # backing off drops items from the end
    typed: bool = False  # whether each sentence type has counts of its own

    @property
    def reach(self) -> int:
        return max((each.distance for each in self.context), default=0)

    @property
    def needs(self) -> set[str]:
        """The recipe's settings that this pattern needs: its numbers of classes and of types."""
        uses = {"predictive": self.target != WORD, "types": self.typed}
        uses["conditional"] = any(each.classed for each in self.context)
        return {name for name, used in uses.items() if used}

    def __str__(self) -> str:
        given = [*map(str, self.context[::-1])]
        if self.target == MEMBER:
            given.append("W")
        if self.typed:
            given.append("s")
        target = "W" if self.target == CLASS else "w"
        return f"{target} | {' '.join(given)}" if given else target


@dataclass(frozen=True)
class Smoothed:
    pattern: Pattern


@dataclass(frozen=True)
class Cached:
    """Relative frequencies in the document so far. Its weight is 0 for a context not yet seen."""

    pattern: Pattern


@dataclass(frozen=True)
class FirstPass:
    """The back-off model that makes the n-best lists."""


@dataclass(frozen=True)
class Mixture:
    parts: tuple["Part", ...]


@dataclass(frozen=True)
class Product:
    parts: tuple["Part", "Part"]


Part = Smoothed | Cached | FirstPass | Mixture | Product


def walk(part: Part, path: str = "0") -> Iterator[tuple[str, Part]]:
    """Every part, with its path in the formula, which is the key to its parameters."""
    yield path, part
    if isinstance(part, Mixture | Product):
        for place, each in enumerate(part.parts):
            yield from walk(each, f"{path}.{place}")


def patterns(part: Part, *kinds: type[Smoothed] | type[Cached]) -> list[Pattern]:
    """The distinct patterns of a formula's parts of these `kinds`, by default of both kinds."""
    leaves = (each for _, each in walk(part) if isinstance(each, kinds or (Smoothed, Cached)))
    return list(dict.fromkeys(leaf.pattern for leaf in leaves))


@lru_cache
def parse(text: str) -> Part:
    """Parse a formula, and check that its probabilities sum to 1, whatever its weights."""
    parser = _Parser(text)
    part = parser.mixture()
    parser.expect("")
    if (target := _target(part)) != WORD:
        raise ImeError(
            f"the model predicts {target}, not a word; multiply, as in P(W | w1) * P(w | w1 W)"
        )
    _require_a_say(part)
    return part


def _target(part: Part) -> str:
    if isinstance(part, Smoothed | Cached):
        return part.pattern.target
    if isinstance(part, FirstPass):
        return WORD
    targets = sorted(set(map(_target, part.parts)))
    if isinstance(part, Product):
        if targets != [CLASS, MEMBER]:
            raise ImeError("* joins a class and a word given it, as in P(W | w1) * P(w | w1 W)")
        for factor in part.parts:
            _require_a_say(factor)
        return WORD
    if len(targets) > 1:
        raise ImeError(f"+ mixes {targets[0]} with {targets[1]}; check the brackets and each W")
    return targets[0]


def _require_a_say(part: Part) -> None:
    general = any(not pattern.typed for pattern in patterns(part, Smoothed))
    if not general and not any(isinstance(each, FirstPass) for _, each in walk(part)):
        raise ImeError("caches and parts with s cannot stand alone; add a P(…) that has no s")


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(unicodedata.normalize("NFKC", text).replace("×", "*"))
        self._place = self._depth = 0
        if len(self._tokens) > _MOST_TOKENS:
            raise ImeError(f"the model has over {_MOST_TOKENS:,} symbols; use fewer parts")

    def mixture(self) -> Part:
        parts = [self._product()]
        while self._takes("+"):
            parts.append(self._product())
        return Mixture(tuple(parts)) if parts[1:] else parts[0]

    def expect(self, token: str) -> None:
        if not self._takes(token):
            self._fail(repr(token) if token else "+ between parts, or * between two")

    def _product(self) -> Part:
        part = self._factor()
        return Product((part, self._factor())) if self._takes("*") else part

    def _factor(self) -> Part:
        if self._takes("first"):
            return FirstPass()
        if self._takes("P") or self._takes("p"):
            return Smoothed(self._pattern())
        if self._takes("cache"):
            if (pattern := self._pattern()).typed:
                raise ImeError("all sentence types share one cache; drop the s from cache(…)")
            return Cached(pattern)
        if not self._takes("("):
            self._fail("P(…), cache(…), first or a bracket, with no weight")
        self._depth += 1
        if self._depth > _DEEPEST:
            raise ImeError(f"the model has brackets over {_DEEPEST} deep; use fewer")
        part = self.mixture()
        self.expect(")")
        self._depth -= 1
        return part

    def _pattern(self) -> Pattern:
        self.expect("(")
        classed = self._takes("W")
        if not classed and not self._takes("w"):
            self._fail("w or W")
        given: list[str] = []
        if self._takes("|"):
            while not given or self._next != ")":
                given.append(self._given(given, classed))
                self._takes(",")
        self.expect(")")
        context = tuple(Before(int(name[1:]), name[0] == "W") for name in given[::-1] if name[1:])
        return Pattern(
            CLASS if classed else MEMBER if "W" in given else WORD, context, "s" in given
        )

    def _given(self, so_far: list[str], classed: bool) -> str:
        name = self._next
        before = _BEFORE.fullmatch(name) and int(name[1:]) < MAX_ORDER
        if name in so_far or not (before or name == "s" or (name == "W" and not classed)):
            others = "s" if classed else "W or s"
            self._fail(f"w1 to w{MAX_ORDER - 1}, W1 to W{MAX_ORDER - 1}, {others}, once each")
        self._place += 1
        return name

    @property
    def _next(self) -> str:
        return "".join(self._tokens[self._place : self._place + 1])

    def _takes(self, token: str) -> bool:
        found = self._next == token
        self._place += found
        return found

    def _fail(self, wanted: str) -> NoReturn:
        before = " ".join(self._tokens[max(self._place - 6, 0) : self._place])
        found = f"has {self._next!r}" if self._next else "ends"
        where = f"after {before!r}" if before else "at its start"
        raise ImeError(f"the model {found} {where}; write {wanted}")
