"""The models of Goodman 2001, as formulas."""

from itertools import combinations

_TRIGRAM = "P(w | w2 w1)"
_PREDICT = "P(W | w2 w1) * P(w | w2 w1 W)"
_FULL_IBM = "P(W | W2 W1) * P(w | W2 W1 W)"
_INDEX = "P(w | w2 W2 w1 W1)"
_INDEX_PREDICT = "P(W | w2 W2 w1 W1) * P(w | w2 W2 w1 W1 W)"
_WORD_LEVEL = f"{_TRIGRAM} + P(w | W2 W1) + {_INDEX}"


def _context(distances: str, letter: str = "w") -> str:
    return " ".join(letter + distance for distance in distances)


def _skipping(contexts: str) -> str:
    return " + ".join(f"P(w | {_context(each)})" for each in contexts.split())


def _pairs(order: int) -> str:
    return _skipping(" ".join(f"{far}{near}" for near, far in combinations(range(1, order), 2)))


def _predictive(*contexts: str) -> str:
    """Mix estimates of the class, and then of the word within it."""
    forms = "P(W | {})", "P(w | {} W)"
    return " * ".join(f"({' + '.join(map(form.format, contexts))})" for form in forms)


def _everything(without: str = "") -> str:
    """Equation 9."""
    whole, *skips = ("21", "31", "32") if without == "5-grams" else ("4321", "431", "421", "432")
    letters = "w" if without == "clusters" else "wW"
    contexts = [_context(whole, letter) + " s" for letter in letters if without != "types"]
    for distances in [whole] if without == "skipping" else [whole, *skips]:
        contexts += [_context(distances, letter) for letter in letters]

    def mixture(target: str, given: str = "") -> str:
        parts = [f"P({target} | {context}{given})" for context in contexts]
        if without != "caches":
            parts.append(f"cache({target}{given and ' |'}{given})")
            parts.append(f"(cache({target} | w2 w1{given}) + cache({target} | w1{given}))")
        return " + ".join(parts)

    return mixture("w") if without == "clusters" else f"({mixture('W')}) * ({mixture('w', ' W')})"


FORMULAS = {
    "trigram": _TRIGRAM,
    "5-gram": _skipping("4321"),
    # Section 4
    "skip-last-word": _skipping("21 31 41 51 61"),
    **{f"skip-pairs-{order}": _pairs(order) for order in range(4, 8)},
    "skip-5-two": _skipping("4321 431 421"),
    "skip-5-three": _skipping("4321 431 421 432"),
    "skip-5-reordered": _skipping("4321 2431 3421 1432"),
    "skip-5-each-last": _skipping("4321 4312 4213 3214"),
    "skip-5-each-place": _skipping("4321 4312 4132 1432"),
    "skip-5-all": _skipping("4321 4312 4213 3214 4132 1432 2431 3421"),
    # Section 5
    "ibm": f"{_TRIGRAM} + P(W | W2 W1) * P(w | W)",
    "fullibm": f"{_TRIGRAM} + {_FULL_IBM}",
    "predict": _PREDICT,
    "index": _INDEX,
    "indexpredict": _INDEX_PREDICT,
    "combinepredict": f"{_TRIGRAM} + {_PREDICT}",
    "fullibmpredict": _predictive("w2 w1", "W2 W1"),
    "allcombinenotop": f"{_WORD_LEVEL} + {_PREDICT} + {_FULL_IBM} + {_INDEX_PREDICT}",
    "allcombine": f"{_WORD_LEVEL} + {_predictive('w2 w1', 'W2 W1', 'w2 W2 w1 W1')}",
    # Section 6
    "cache-unigram": f"{_TRIGRAM} + cache(w)",
    "cache-bigram": f"{_TRIGRAM} + (cache(w | w1) + cache(w))",
    "cache-trigram": f"{_TRIGRAM} + (cache(w | w2 w1) + (cache(w | w1) + cache(w)))",
    "cache-conditional": f"{_TRIGRAM} + cache(w) + (cache(w | w2 w1) + cache(w | w1))",
    "cache-conditional-all": f"{_TRIGRAM} + cache(w) + cache(w | w1) + cache(w | w2 w1)",
    # Section 7
    "sentences": f"{_TRIGRAM} + P(w | w2 w1 s)",
    "sentences-5-gram": "P(w | w4 w3 w2 w1) + P(w | w4 w3 w2 w1 s)",
    # Section 8
    "everything": _everything(),
    **{
        f"everything-no-{technique}": _everything(technique)
        for technique in ("5-grams", "skipping", "clusters", "caches", "types")
    },
}
