"""The ways to type a syllable: aliases, fuzzy sounds, double pinyin and nine keys, as data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from ime.base.errors import ImeError, choose

_FUZZY_INITIALS = ("z/zh", "c/ch", "s/sh", "n/l", "f/h")
FUZZY_FINALS = ("an/ang", "en/eng", "in/ing")
FUZZY_PAIRS = (*_FUZZY_INITIALS, *FUZZY_FINALS)
FUZZY_PENALTY = -2

# Spellings with no vowel. Like initials, they are read only where whole syllables will not do.
IRREGULAR = {"er": {"r": 0}, "en": {"n": -2, "ng": 0}}

ING = "ŋ"  # stands for a semicolon that is a letter, as in Microsoft's double pinyin
_SHARED_KEYS = "a:a e:e i:i u:u o:o,uo q:iu r:uan,er t:ue,ve s:ong,iong f:en g:eng h:ang j:an m:ian"
_ZIRANMA_KEYS = f"{_SHARED_KEYS} w:ia,ua p:un d:iang,uang k:ao l:ai z:ei x:ie c:iao b:ou n:in"
DOUBLE_SCHEMES = {  # each key, with its finals
    "ziranma": f"{_ZIRANMA_KEYS} y:uai,ing v:ui,v",
    "microsoft": f"{_ZIRANMA_KEYS} y:uai,v v:ui,ve {ING}:ing",
    "xiaohe": f"{_SHARED_KEYS} w:ei y:un p:ie d:ai k:ing,uai l:iang,uang z:ou x:ia,ua c:ao v:ui,v "
    "b:in n:iao",
}
DOUBLE_INITIALS = {"zh": "v", "ch": "i", "sh": "u"}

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
        if self.double != "microsoft":
            return typed
        return _PAIRS_OF_KEYS.sub(lambda pairs: pairs[0].replace(";", ING), typed)

    def _sounds(self, syllable: str) -> Iterator[tuple[str, int]]:
        """A syllable, and those that it may be mistaken for."""
        initial, final = split_syllable(syllable)
        initials, finals = [initial], [final]
        for pair in FUZZY_PAIRS if "all" in self.fuzzy else self.fuzzy:
            for one, other in (pair.split("/"), pair.split("/")[::-1]):
                if pair in _FUZZY_INITIALS and initial == one:
                    initials.append(other)
                if pair in FUZZY_FINALS and final.endswith(one):
                    finals.append(final.removesuffix(one) + other)
        for first, last in product(initials, finals):
            yield first + last, FUZZY_PENALTY * ((first != initial) + (last != final))

    def _two_keys(self, syllable: str) -> list[str]:
        initial, final = split_syllable(syllable)
        layout = (entry.split(":") for entry in DOUBLE_SCHEMES[str(self.double)].split())
        keys = [key for key, finals in layout if final in finals.split(",")]
        if initial:
            return [DOUBLE_INITIALS.get(initial, initial) + key for key in keys]
        # The schemes differ on syllables with no initial. No forms clash, so all are accepted,
        # with this scheme's own form first.
        after_o = ["o" + key for key in keys]
        others = ([final] if len(final) == 2 else []) + [final[0] + key for key in keys]
        return after_o + others if self.double == "microsoft" else others + after_o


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
