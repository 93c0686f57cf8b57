"""What a report is about, in words: its model, its texts, and each criterion or method."""

from collections.abc import Iterable, Mapping

from ime.eval.results import Record
from ime.lm.composed.presets import FORMULAS
from ime.lm.pruning.criterion_names import CRITERIA
from ime.lm.smoothing.methods import ENDINGS, SMOOTHERS

_ORDERS = {1: "unigram", 2: "bigram", 3: "trigram"}


def subject(provenance: Record, compared: bool = False) -> str:
    """Describe a study's model and texts. `compared` omits the order and smoother, which vary."""
    unit = {"char": "character"}.get(provenance["unit"], "word")
    corpus = provenance["corpus"]
    corpus = "the built-in corpus" if corpus == "built-in" else corpus
    if compared:
        text = f"The models are of {unit}s, and are trained on {corpus}. "
    else:
        order = _ORDERS.get(provenance["order"], f"{provenance['order']}-gram")
        text = (
            f"The model is a {unit} {order} with the smoother “{provenance['smoothing']}”, "
            f"trained on {provenance['training_tokens']:,} tokens of {corpus}. Unpruned, it has "
            f"{provenance['unigrams']:,} unigrams and "
            f"{provenance['unpruned_ngrams']:,} longer n-grams. "
        )
    text += f"The test text is {_text(provenance, 'test')}."
    text += f" Tuning used {_text(provenance, 'dev')}." if "dev_hash" in provenance else ""
    if provenance["whole_clauses"]:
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
        terms[base] = SMOOTHERS[base].about if base in SMOOTHERS else composed
        terms |= {f"+{name}": ENDINGS[name].about for name in endings if name in ENDINGS}
    return terms


def _criterion(name: str) -> str:
    signed = name.removeprefix("abs-")
    if not (found := CRITERIA.get(signed.partition(":")[0])):
        return ""
    return found.about if signed == name else f"{found.about}, by the absolute value of that loss"


def _text(provenance: Record, role: str) -> str:
    return (
        f"{provenance[role]}: {provenance[f'{role}_characters']:,} characters, in "
        f"{provenance[f'{role}_passages']:,} passages that are resampled whole"
    )
