"""What a report is about, in words: its model, its texts, and each criterion or method."""

from collections.abc import Iterable, Mapping

from ime.eval.curve_statistics import Record
from ime.lm.composed.presets import FORMULAS

CRITERIA = {
    "cutoff": "keeps the n-grams that are commonest in the training text",
    "probability": "keeps the n-grams whose own log probability would fall most, weighted by how "
    "often they occur (Gao and Zhang 2002)",
    "rank": "keeps the n-grams whose word would fall furthest among the words ranked after its "
    "context, weighted by how often they occur (Gao and Zhang 2002)",
    "entropy": "keeps the n-grams without which the entropy after their context would rise most "
    "(Gao and Zhang 2002)",
    "relative-entropy": "keeps the n-grams without which the model would diverge most from the "
    "whole one (Stolcke 1998)",
    "distribution": "keeps the n-grams likeliest to occur in a new document or other subunit, at "
    "least as many times as any number after the colon (Gao and Lee 2000)",
    "poisson": "keeps the n-grams likeliest to occur in a new subunit, if occurrences were "
    "independent (Gao and Lee 2000)",
    "idf": "keeps the n-grams with the highest count over a power of their inverse document "
    "frequency (Gao and Lee 2000)",
    "rank-all": "is like rank, and also counts the other words whose ranks would change",
    "confusion": "is relative entropy, weighted by how often the n-gram settles a choice among "
    "homophones",
    "weighted-difference": "keeps the n-grams with the highest discounted count times log gain "
    "over backing off (Seymore and Rosenfeld 1996)",
    "modified-weighted-difference": "is a weighted difference that prunes while each back-off "
    "weight is sought (Moore and Quirk 2009b)",
    "modified-weighted-difference-partial": "is the modified weighted difference, with contexts "
    "weighted by their relative frequency (Moore and Quirk 2009b)",
    "entropy-joint": "is like entropy, but weighted by how often the n-gram occurs",
    "entropy-unweighted": "is like entropy, but counts rare contexts as much as common ones",
}
SMOOTHERS = {
    "absolute": "is absolute discounting, interpolated",
    "absolute-backoff": "is absolute discounting, with pure back-off",
    "jelinek-mercer": "interpolates the orders, with one tuned weight for each",
    "katz": "is Good-Turing discounting, with back-off",
    "kneser-ney": "is modified Kneser-Ney: three discounts, interpolated",
    "kneser-ney-interpolated": "is Kneser-Ney with one discount, interpolated",
    "kneser-ney-backoff": "is Kneser-Ney with one discount and pure back-off",
    "ordinary": "is Moore and Quirk's ordinary-count method, with Good-Turing discounts",
    "ordinary-ney": "is the ordinary-count method, with one discount",
    "ordinary-chen-goodman": "is the ordinary-count method, with three discounts",
    "ordinary-delta": "is the ordinary-count method, with its discount and δ tuned",
    "ordinary-kneser-ney": "is the tuned ordinary-count method, on Kneser-Ney's counts",
}
_ENDINGS = {
    "tuned": "has each order's values tuned on held-out text",
    "tied": "has one set of values for all orders, tuned on held-out text",
    "selection": "keeps only the n-grams that differ significantly from their back-off",
}
_ORDERS = {1: "unigram", 2: "bigram", 3: "trigram"}


def subject(recipe: Record, compared: bool = False) -> str:
    """Describe a study's model and texts. `compared` omits the order and smoother, which vary."""
    unit = {"char": "character"}.get(recipe["unit"], "word")
    corpus = recipe["corpus"]
    corpus = "the built-in corpus" if corpus == "built-in" else corpus
    if compared:
        text = f"The models are of {unit}s, and are trained on {corpus}. "
    else:
        order = _ORDERS.get(recipe["order"], f"{recipe['order']}-gram")
        text = (
            f"The model is a {unit} {order} with the smoother “{recipe['smoothing']}”, trained on "
            f"{recipe['training_tokens']:,} tokens of {corpus}. Unpruned, it has "
            f"{recipe['unigrams']:,} unigrams and {recipe['unpruned_ngrams']:,} longer n-grams. "
        )
    text += f"The test text is {_text(recipe, 'test')}."
    text += f" Tuning used {_text(recipe, 'dev')}." if "dev_hash" in recipe else ""
    if recipe["whole_clauses"]:
        text += " Every model converts each line as a whole clause, with no context."
    return f"{text} CER is the share of characters converted wrongly from their pinyin."


def criterion_terms(curves: Mapping[str, str]) -> dict[str, str]:
    """A phrase that explains each curve, given its criteria. A pair's two are explained too."""
    terms: dict[str, str] = {}
    for curve, criteria in curves.items():
        pair, _, search = criteria.partition(" (")
        parts = pair.split("+")
        if len(parts) == 2 and all(map(_criterion, parts)):
            how = "along a learnt function" if search else "at equal quantiles"
            terms |= {part: _criterion(part) for part in parts}
            terms[curve] = f"prunes only what both its parts would, with thresholds {how}"
        else:
            terms[curve] = _criterion(criteria) or "is a criterion that was given as a function"
    return terms


def method_terms(methods: Iterable[str]) -> dict[str, str]:
    terms = {}
    for base, *endings in (method.split("+") for method in methods):
        composed = f"is the composed model {FORMULAS.get(base, 'of that recipe')}"
        terms[base] = SMOOTHERS.get(base, composed)
        terms |= {f"+{ending}": _ENDINGS[ending] for ending in endings if ending in _ENDINGS}
    return terms


def _criterion(name: str) -> str:
    signed = name.removeprefix("abs-")
    found = CRITERIA.get(signed.partition(":")[0], "")
    return f"{found}, by the absolute value of that loss" if found and signed != name else found


def _text(recipe: Record, role: str) -> str:
    return (
        f"{recipe[role]}: {recipe[f'{role}_characters']:,} characters, in "
        f"{recipe[f'{role}_passages']:,} passages that are resampled whole"
    )
