"""The keyboards, penalties and limits of the input method, as the C runtime takes them.

`make tables` writes them to runtime/src/tables.h, and a test checks that the file is up to date.
"""

import math
import re
from collections.abc import Iterable, Mapping
from string import ascii_lowercase
from textwrap import fill

import numpy as np

from ime.base import container, defaults, limits
from ime.data.lexicon import context_marks, han, lexicon, punctuation
from ime.decoder import latin_words, stretches
from ime.decoder.keys import keyboard, spelling_graph
from ime.decoder.search import (
    predictions,
    search_result,
    surroundings,
    transitions,
    workspace,
)
from ime.input import learning, menu, picked_forms, session
from ime.lm import trie
from ime.lm.packing import checks, columns, layout

_HEAD = """\
/* Written by ime/input/runtime_tables.py. To change a value, change it in Python and run
 * `make tables`. The Python that each value comes from explains it. */
#ifndef IME_TABLES_H
#define IME_TABLES_H

#include "../ime.h"
"""
_SAME_NAMES = {
    layout: "READING_TRIE MAIN_NODES OTHER_READINGS OTHER_EMISSIONS MUTE_TEXT LENGTHS LETTERS "
    "SYLLABLE_STARTS ALPHABET UNIGRAMS CLASS_BEFORE CLASS_AFTER AFFINITIES WORD_COLUMNS CONTEXTS "
    "TIERS ORDER_COLUMNS LOG_BACKOFF LIFTS TIER_COLUMNS",
    columns: "NEAR_KEYS SAMPLE_BUCKETS SAMPLE_LABELS",
    checks: "MOST_LOG MOST_SYLLABLES MOST_STATES MOST_WORKSPACE",
    trie: "MAX_ORDER",
    lexicon: "BOS EOS UNK",
    context_marks: "LONGEST_LATIN_WORD",
    keyboard: "FUZZY_PENALTY",
    predictions: "SHORTEST_STEM",
    picked_forms: "OUTWEIGHING",
    spelling_graph: "LONGEST_SYLLABLE LONGEST_ARC NOWHERE AT_CHUNK_ENDS ANYWHERE COMPLETION "
    "PARTIAL_AMONG_SLIPS",
    workspace: "KEYS STEPS FEWEST_HYPOTHESES USUAL_SPELLINGS HELD MOST_READINGS SPARE_PLACES",
    transitions: "USUAL_LIFT",
    search_result: "BATCH",
    surroundings: "NEAR LONGEST_CONTEXT_WORD",
    latin_words: "ODD_CASE KNOWN_MARGIN",
    stretches: "CODE_SIGNS",
    learning: "LONGEST_PAIR CHOSEN_WORTH MOST_REPEATS FAVOUR_ALONE FAVOUR_IN_CONTEXT",
    menu: "MOST_LISTED MOST_PREDICTIONS OWN_PREDICTIONS ADDRESS_KEYS LONGEST_UNIT",
    limits: "REMEMBERED FEWEST_KEYS",
    defaults: "PAGE_SIZE",
}


class _Code(str):
    """C that is written as it stands."""


def header() -> str:
    numbers = _numbers()
    whole = ", ".join(f"{name}={n}" for name, n in numbers.items() if isinstance(n, int))
    others = (f"#define {k} {_in_c(v)}" for k, v in numbers.items() if not isinstance(v, int))
    tables = (f"static const {name} = {_in_c([*rows])};" for name, rows in _tables().items())
    wrapped = (
        fill(each, 100, subsequent_indent="    ") for each in (f"enum {{ {whole} }};", *tables)
    )
    return "\n".join([_HEAD, *others, "", *wrapped, "", "#endif\n"])


def _numbers() -> dict[str, object]:
    rules = spelling_graph.SpellingRules(None, 0, False)
    marks = {name: getattr(context_marks, name) for name in ("NUMBER", "LATIN", "COMMA", "STOP")}
    return {
        **{n: getattr(module, n) for module, names in _SAME_NAMES.items() for n in names.split()},
        **{name: context_marks.CONTEXT_MARKS.index(mark) for name, mark in marks.items()},
        "LARGEST_FILE": limits.LARGEST_DEVICE_MODEL,
        "FORMAT_VERSION": container.VERSION,
        "NGRAMS": layout.KEYS,
        "LONGEST_WORD": lexicon.Lexicon.LONGEST_WORD,
        "SPELLING_BYTES": spelling_graph.SPELLING.itemsize,
        "VOWELS": spelling_graph.VOWELS & (1 << len(ascii_lowercase)) - 1,
        "DIGIT_OF": keyboard.digits(ascii_lowercase),
        "SLIP_PENALTY": rules.slip_penalty,
        "PARTIAL_PENALTY": rules.partial_penalty,
        "COMPLETION_PENALTY": rules.completion_penalty,
        "ERHUA_PENALTY": rules.erhua_penalty,
        "SUFFIX": ord(keyboard.SUFFIX),
        "LATIN_KEYS": latin_words.MOST_KEYS,
        "LATIN_LETTERS": latin_words.MOST_LETTERS,
        "LATIN_BEFORE_CAPITAL": latin_words.BEFORE_CAPITAL,
        "LATIN_BEFORE_FAULT": latin_words.BEFORE_FAULT,
        "LATIN_LETTER": latin_words.LETTER,
        "FIRST_LATIN_WORD": latin_words.FIRST_WORD,
        "ONE_WORD_LEAST": latin_words.ONE_WORD[0],
        "ONE_WORD_MOST": latin_words.ONE_WORD[-1],
        "HISTORY_WEIGHT": learning.WEIGHT,
        "HISTORY_DISCOUNT": learning.DISCOUNT,
        "HISTORY_DELAY": learning.DELAY,
    }


def _tables() -> Mapping[str, Iterable[object]]:
    """The rows of each table, keyed by its C declaration."""
    sizes = (workspace.bytes_by_hypothesis(order) for order in range(1, trie.MAX_ORDER + 1))
    schemes = [*keyboard.DOUBLE_SCHEMES.values()]  # in the order of ime_keyboard
    return {
        "uint8_t MAGIC[]": container.MAGIC,
        "uint32_t PLACE_VALUES[]": spelling_graph.PLACE_VALUES.tolist(),
        "char NEIGHBOURS[][7]": map(keyboard.neighbours, ascii_lowercase),
        "float CUT_CHANCES[][6]": surroundings.CUTS.tolist(),
        "float NO_CUT_CHANCES[][6]": (
            [math.log1p(-math.exp(cut)) for cut in side] for side in surroundings.CUTS
        ),
        "uint32_t HAN[][2]": ([ord(r[0]), ord(r[-1])] for r in re.findall(".-.|.", han.HAN)),
        "uint16_t CONTEXT_MARKS[][8]": ([*map(ord, each)] for each in context_marks.CONTEXT_MARKS),
        "struct { int fixed, each; } WORKSPACE_BYTES[]": sizes,
        "struct { uint16_t flag; bool is_final; char pair[2][5]; } FUZZY_SOUNDS[]": (
            (
                _Code("IME_FUZZY_" + pair.upper().replace("/", "_")),
                pair in keyboard.FUZZY_FINALS,
                pair.split("/"),
            )
            for pair in keyboard.FUZZY_PAIRS
        ),
        "struct { char syllable[3], keys[3]; int8_t penalty; } IRREGULAR[]": (
            (name, *each) for name, ways in keyboard.IRREGULAR.items() for each in ways.items()
        ),
        "struct { char initials[4]; bool has_semicolon; } SCHEMES[]": (
            (scheme.initials, keyboard.ING in scheme.finals) for scheme in schemes
        ),
        f"struct {{ char final[5], keys[{len(schemes)}][2]; }} DOUBLE_FINALS[]": (
            (final, [[*map(_key, scheme.keys[final])] for scheme in schemes])
            for final in sorted(schemes[0].keys)
        ),
        "float WORTHS[]": predictions.WORTHS,
        "char FOR_A_MARK[]": [*session.FOR_A_MARK.encode(), 0],
        "char ADDRESS_STARTS[][7]": session.ADDRESS_STARTS,
        "struct { uint8_t key; bool is_quote; uint16_t forms[2]; } MARKS[]": (
            (ord(key), key in punctuation.QUOTES, [*map(ord, forms)])
            for key, forms in {**punctuation.CHINESE_MARKS, **punctuation.QUOTES}.items()
        ),
    }


def _key(key: str) -> _Code:
    return _Code(f"'{spelling_graph.encode(key)[:1].decode()}'")


def _in_c(value: object) -> str:
    if isinstance(value, list | tuple):
        return "{" + ", ".join(map(_in_c, value)) + "}"
    if isinstance(value, float | np.floating):
        return f"({np.float32(value)!s}F)"
    if isinstance(value, str) and not isinstance(value, _Code):
        return '"' + value.replace("\\", "\\\\") + '"'
    return str(value).lower() if isinstance(value, bool) else str(value)


if __name__ == "__main__":
    print(header(), end="")
