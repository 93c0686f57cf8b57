"""What a report is about, in words: its model, its texts, and each criterion or method."""

from collections.abc import Iterable, Mapping, Sequence

from ime.data.sets.eval_sets import ENOUGH_PASSAGES
from ime.eval.reports.results import Sweep
from ime.eval.results import Record
from ime.lm.composed.presets import FORMULAS
from ime.lm.pruning.criterion_names import CRITERIA
from ime.lm.smoothing.methods import ENDINGS, SMOOTHERS

_ORDERS = {1: "unigram", 2: "bigram", 3: "trigram"}
_SYMBOLS = {
    "CER": "is the character error rate: the share of characters converted wrongly from pinyin",
    "(a to b)": "after a figure is its 95% interval, from 1,000 paired bootstrap resamples",
    "bold": "marks an interval that leaves out “no difference”. Intervals are not corrected for "
    "the number of comparisons",
    "–": "is a figure that is not defined, or lies beyond what was measured. ? is such an end of "
    "an interval",
}
_MORE_SYMBOLS = {
    "points": "are percentage points of CER",
    "passages": "are what is resampled: documents if there are 30, or else paragraphs or lines",
    "tie": "means that the interval of a difference includes 0",
    "n-grams": "are counted without the unigrams",
    "bytes": "are the model's file and all that decoding takes. KB is 1,000, and MB 1,000,000",
    "perplexity": "is the exponential of a test token's mean negative log probability",
    "θ": "is a threshold. An n-gram is pruned if its loss by each criterion is under that "
    "criterion's threshold. A threshold that is shown lies just above the greatest loss pruned",
    "R²": "is the share of the variance in the second log threshold that the line explains",
    "p": "is the chance of so large a difference if the two systems were equally good. It is from "
    "a randomisation test, with Holm's correction for the number of pairs. It is never under "
    "0.0001 times that number",
}


def symbols(*more: str, **own: str) -> dict[str, str]:
    """What every report uses, and `more`."""
    return _SYMBOLS | {name: _MORE_SYMBOLS[name] for name in more} | own


def source_name(provenance: Record) -> str:
    return str(provenance.get("model") or provenance["corpus"])


def subject(provenance: Record, compared: bool = False) -> str:
    """Describe a study's model and texts. `compared` omits the order and smoother, which vary."""
    unit = {"char": "character"}.get(provenance["unit"], "word")
    source = source_name(provenance)
    source = "the built-in corpus" if source == "built-in" else source
    if compared:
        return f"The models are of {unit}s, and are trained on {source}. {texts(provenance)}"
    kind = f"a {unit} " + _ORDERS.get(provenance["order"], f"{provenance['order']}-gram")
    if "model" in provenance:
        text = f"The model is {source}, {kind}. "
    else:
        text = (
            f"The model is {kind} with the smoother “{provenance['smoothing']}”, trained on "
            f"{provenance['training_tokens']:,} tokens of {source}. "
        )
    text += (
        f"Unpruned, it has {provenance['unigrams']:,} unigrams and "
        f"{provenance['unpruned_ngrams']:,} longer n-grams. "
    )
    if "training_tokens" not in provenance:
        text += "It has no counts, so criteria that need them, such as cutoff, are left out. "
    return text + texts(provenance)


def texts(provenance: Record) -> str:
    text = f"The test text is {_text(provenance, 'test')}."
    if "dev_hash" in provenance:
        text += f" Tuning used {_text(provenance, 'dev')}."
    if provenance.get("lossless"):
        text += " The models' values are not rounded."
    if provenance.get("whole_clauses"):
        text += " Every model converts each line as a whole clause, with no context."
    return f"{text} CER is the share of characters converted wrongly from their pinyin."


def caveat(provenance: Record) -> str:
    if provenance.get("test_passages", ENOUGH_PASSAGES) >= ENOUGH_PASSAGES:
        return ""
    return " The test set has too few lines for these intervals to be trusted."


def listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def function_text(criteria: Sequence[str], line: Record) -> str:
    first, second = (f"log10 θ({name})" for name in criteria)
    sign = "−" if line["intercept"] < 0 else "+"
    return f"{second} = {line['slope']:.3f} · {first} {sign} {abs(line['intercept']):.3f}"


def curve_criteria(sweep: Sweep) -> dict[str, str]:
    """Each curve's criteria, by its name, which the user may have chosen."""
    chosen = sweep.recipe.get("curves", {})
    return {row.criterion: chosen.get(row.criterion, row.criterion) for row in sweep.rows}


def parts_of(criteria: str) -> list[str]:
    return criteria.partition(" (")[0].split("+")


def criterion_terms(curves: Mapping[str, str]) -> dict[str, str]:
    """A phrase that explains each curve, given its criteria. A pair's two are explained too."""
    terms: dict[str, str] = {}
    for curve, criteria in curves.items():
        if len(parts := parts_of(criteria)) == 2:
            how = "along a function" if criteria.endswith(")") else "at equal quantiles"
            terms |= {part: _criterion(part) for part in parts}
            terms[curve] = f"prunes only what both its parts would, with thresholds {how}"
        else:
            terms[curve] = _criterion(criteria)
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
        return "is the user's own function, whose source is under Provenance"
    return found.about if signed == name else f"{found.about}, by the absolute value of that loss"


def _text(provenance: Record, role: str) -> str:
    text = f"{provenance[role]}: {provenance[f'{role}_characters']:,} characters"
    if passages := provenance.get(f"{role}_passages"):
        text += f", in {passages:,} passages that are resampled whole"
    return text
