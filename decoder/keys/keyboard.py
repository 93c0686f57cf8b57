"""The ways to type a syllable: aliases, fuzzy sounds, double pinyin and nine keys, as data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from ime.base.errors import ImeError, choose

FUZZY_PAIRS = (  # in the order of their flags in ime.h
    *("z/zh", "c/ch", "s/sh", "n/l", "f/h", "an/ang", "en/eng", "in/ing"),
    *("l/r", "ian/iang", "uan/uang"),
)
FUZZY_FINALS = [pair for pair in FUZZY_PAIRS if pair.endswith("ng")]
FUZZY_PENALTY = -2

# Spellings with no vowel. Like initials, they are read only where whole syllables will not do.
IRREGULAR = {"er": {"r": 0}, "en": {"n": -2, "ng": 0}}
SUFFIX = "儿"  # what a lone r most likely is, after a whole syllable

ING = "ŋ"  # stands for a semicolon that is a letter, as in some double pinyin


class Scheme(NamedTuple):
    """A layout of double pinyin."""

    initials: str  # the keys for zh, ch and sh
    finals: str  # each key, with its finals
    starts_with_o: bool = False  # whether o stands for no initial. If not, the first letter does

    @property
    def keys(self) -> dict[str, str]:
        """By final."""
        return _keys_by_final(f"a:a e:e i:i u:u o:o,uo {self.finals}")


@cache
def _keys_by_final(layout: str) -> dict[str, str]:
    keys: dict[str, str] = {}
    for entry in layout.split():
        for final in entry[2:].split(","):
            keys[final] = keys.get(final, "") + entry[0]
    return keys


_USUAL = "q:iu r:uan,er t:ue,ve s:ong,iong f:en g:eng h:ang j:an m:ian"
_ZIRANMA = f"{_USUAL} w:ia,ua p:un d:iang,uang k:ao l:ai z:ei x:ie c:iao b:ou n:in"
DOUBLE_SCHEMES = {
    "ziranma": Scheme("viu", f"{_ZIRANMA} y:uai,ing v:ui,v"),
    "microsoft": Scheme("viu", f"{_ZIRANMA} y:uai,v v:ui,ve {ING}:ing", True),
    "xiaohe": Scheme(
        "viu",
        f"{_USUAL} w:ei y:un p:ie d:ai k:ing,uai l:iang,uang z:ou x:ia,ua c:ao v:ui,v b:in n:iao",
    ),
    "sogou": Scheme("viu", f"{_ZIRANMA} y:uai,v v:ui {ING}:ing", True),
    "abc": Scheme(
        "aev",
        "q:ei w:ian r:iu,er t:iang,uang y:ing p:uan s:ong,iong d:ia,ua f:en g:eng h:ang j:an k:ao "
        "l:ai z:iao x:ie c:in,uai v:v b:ou n:un m:ue,ve,ui",
        True,
    ),
    "ziguang": Scheme(
        "uai",
        "q:ao w:en r:an t:eng y:in,uai p:ai s:ang d:ie f:ian g:iang,uang h:ong,iong j:iu,er k:ei "
        f"l:uan {ING}:ing z:ou x:ia,ua v:v b:iao n:ue,ve,ui m:un",
        True,
    ),
    "jiajia": Scheme(
        "vui",
        "q:ing,er w:ei r:en t:eng y:ong,iong p:ou s:ai d:ao f:an g:ang h:iang,uang j:ian k:iao "
        "l:in z:un x:uai,ue,ve c:uan v:ui,v b:ia,ua n:iu m:ie",
    ),
}
_TWO_LETTERS = "zh", "ch", "sh"

DIGITS = "23456789"  # of a phone. Its 1 is the apostrophe
LETTERS_ON = dict(
    zip(DIGITS, ["abc", "def", "ghi", "jkl", "mno", "pqrs", "tuv", "wxyz"], strict=True)
)
_ON_DIGITS = {ord(letter): digit for digit, letters in LETTERS_ON.items() for letter in letters}

ROWS = ("qwertyuiop", "asdfghjkl", "zxcvbnm")  # each is half a key further right

_INITIAL = re.compile("[zcs]h|[^aeo]|")
_PHONE_SEPARATOR = re.compile(f"(?<=[a-z{DIGITS}])1")
_PAIRS_OF_KEYS = re.compile("(?:[a-z][a-z;])+")


@dataclass(frozen=True)
class Keyboard:
    """How someone types. `initials` also lets a last syllable be unfinished."""

    initials: bool = True
    fuzzy: tuple[str, ...] = ()
    slips: bool = False
    double: str | None = None
    nine_keys: bool = False

    def __post_init__(self) -> None:
        for pair in self.fuzzy:
            choose("fuzzy pair", pair, dict.fromkeys((*FUZZY_PAIRS, "all")))
        if self.double is not None:
            choose("double pinyin", self.double, DOUBLE_SCHEMES)
        if self.nine_keys and (self.double or self.slips):
            raise ImeError("--double and --slips are for a full keyboard; drop them or --nine-keys")

    def spellings(self, syllable: str) -> Iterator[tuple[str, int, bool]]:
        """Yield (keys, log probability, whether they are a whole syllable), usual keys first."""
        found: dict[str, int] = {}
        for sound, penalty in self._sounds(syllable):
            for alias in _aliases(sound):
                for keys in self._two_keys(alias) if self.double else [alias]:
                    found[keys] = max(penalty, found.get(keys, penalty))
        if self.nine_keys:
            # Letters spell too, for the syllables that the user has picked.
            found = {digits(keys): penalty for keys, penalty in found.items()} | found
        yield from ((keys, penalty, True) for keys, penalty in found.items())
        if not (self.double or self.nine_keys):
            yield from ((*each, False) for each in IRREGULAR.get(syllable, {}).items())

    def keys_for(self, syllable: str) -> str:
        return next(self.spellings(syllable), (syllable,))[0].replace(ING, ";")

    def read(self, typed: str) -> str:
        """Put `ING` for a semicolon that ends a syllable, and an apostrophe for a phone's 1."""
        if self.nine_keys:
            return _PHONE_SEPARATOR.sub("'", typed)
        if not self.double or ING not in DOUBLE_SCHEMES[self.double].finals:
            return typed
        return _PAIRS_OF_KEYS.sub(lambda pairs: pairs[0].replace(";", ING), typed)

    def _sounds(self, syllable: str) -> Iterator[tuple[str, int]]:
        """A syllable, and those that it may be mistaken for."""
        initial, final = split_syllable(syllable)
        initials, finals = [initial], [final]
        for pair in FUZZY_PAIRS if "all" in self.fuzzy else self.fuzzy:
            for one, other in (pair.split("/"), pair.split("/")[::-1]):
                if pair not in FUZZY_FINALS and initial == one:
                    initials.append(other)
                if pair in FUZZY_FINALS and final.endswith(one):
                    finals.append(final.removesuffix(one) + other)
        for first, last in product(initials, finals):
            yield first + last, FUZZY_PENALTY * ((first != initial) + (last != final))

    def _two_keys(self, syllable: str) -> list[str]:
        initial, final = split_syllable(syllable)
        scheme = DOUBLE_SCHEMES[str(self.double)]
        keys = scheme.keys.get(final, "")
        if initial:
            first = scheme.initials[_TWO_LETTERS.index(initial)] if initial[1:] else initial
            return [first + key for key in keys]
        # Programs differ on syllables with no initial, so each form is accepted that means nothing
        # else, with this scheme's own form first.
        after_o = ["o" + key for key in keys]
        others = [final[0] + key for key in keys if final[0] not in scheme.initials]
        taken = (own for other, own in scheme.keys.items() if other[0] == final[0])
        if others and len(final) == 2 and final[1] not in "".join(taken):
            others.insert(0, final)
        return after_o + others if scheme.starts_with_o else others + after_o


def digits(letters: str) -> str:
    """The phone digits that these letters are on."""
    return letters.translate(_ON_DIGITS)


def split_syllable(syllable: str) -> tuple[str, str]:
    """Its initial, which may be empty, and its final."""
    initial = _INITIAL.findall(syllable)[0]
    return initial, syllable[len(initial) :]


def neighbours(key: str) -> str:
    """The letters whose keys touch this one's."""
    places = {k: (y, 2 * x + y) for y, row in enumerate(ROWS) for x, k in enumerate(row)}
    y, x = places.get(key, (-9, -9))
    return "".join(k for k, (v, u) in places.items() if abs(v - y) < 2 == abs(v - y) + abs(u - x))


def fuzzy_pairs(pairs: object) -> tuple[str, ...]:
    """From a list, or a string like `z/zh,n/l`. A pair may be written either way round."""
    listed = pairs.split(",") if isinstance(pairs, str) else pairs
    if not isinstance(listed, list | tuple | set | frozenset):
        raise ImeError(f"--fuzzy takes pairs like z/zh,n/l, or all, not {pairs!r}")
    names = {str(pair).strip() for pair in listed} - {""}
    turned = {"/".join(pair.split("/")[::-1]): pair for pair in FUZZY_PAIRS}
    return tuple(sorted({turned.get(name, name) for name in names}))


def _aliases(syllable: str) -> Iterator[str]:
    yield syllable
    if syllable in ("lve", "nve"):
        yield syllable.replace("v", "u")
    if syllable[:2] in ("ju", "qu", "xu", "yu"):
        yield syllable.replace("u", "v")
