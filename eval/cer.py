"""Character error rate (CER)."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from hashlib import blake2b
from html import escape
from unicodedata import normalize

from rapidfuzz.distance import Levenshtein

from ime.base.errors import ImeError, log
from ime.base.limits import require_short
from ime.data.lexicon.han import han_only, require_one_script

_SCORING_VERSION = 1  # goes up when the same files would score differently
_DIGIT = re.compile(r"\d")
ALIKE = str.maketrans("她它地得", "他他的的")


@dataclass(frozen=True)
class Score:
    """Counts over a whole set. `signature` names everything else that affects the score."""

    cer: float  # insertions, deletions and substitutions, over the reference's characters
    sentence_accuracy: float
    errors: int
    characters: int
    sentences: int
    correct_sentences: int
    signature: str

    def __repr__(self) -> str:
        counts = f"{self.errors:,} errors in {self.characters:,} characters"
        return f"<{type(self).__name__}: CER {self.cer:.2%}, {counts}>"

    def _repr_html_(self) -> str:
        measured = ((name, value) for name, value in asdict(self).items() if value is not None)
        texts = ((n, f"{v:.4g}" if isinstance(v, float) else escape(str(v))) for n, v in measured)
        return f"<table>{''.join(f'<tr><th>{n}</th><td>{v}</td></tr>' for n, v in texts)}</table>"


def score(
    references: Sequence[str],
    hypotheses: Sequence[str],
    *,
    lenient: bool = False,
    simplify: bool = False,
) -> Score:
    """Score output lines against the correct lines. Only Chinese characters count.

    A line with no Chinese on either side is not counted as a sentence. The two sides must be in one
    script. `simplify` first converts both to simplified script.

    `lenient` ignores confusions among the homophones 他, 她 and 它, and among 的, 地 and 得. The
    result has `cer` (the character error rate), `errors`, `characters`, `sentences`,
    `correct_sentences`, `sentence_accuracy` and `signature`, a string that identifies the scoring
    rule and the references.
    """
    if isinstance(references, str) or isinstance(hypotheses, str):
        raise ImeError("give lists of lines, not one string: score([reference], [hypothesis])")
    if len(references) != len(hypotheses):
        raise ImeError(
            f"{len(hypotheses):,} hypotheses for {len(references):,} references; "
            "give one line of output for each reference, blank if need be"
        )
    for number, lines in enumerate(zip(references, hypotheses, strict=True), 1):
        require_short(max(lines, key=len), f"line {number}")
    if any(_DIGIT.search(line) for line in references):
        log.warning(
            "the references have digits, which are not scored, so a number that the output writes "
            "in characters counts as errors; write numbers in characters on both sides"
        )
    if simplify:
        from ime.data.lexicon.script import simplified

        references, hypotheses = ([*map(simplified, side)] for side in (references, hypotheses))
    sides = {"the reference": "".join(references), "the output": "".join(hypotheses)}
    require_one_script(sides, "give --simplify")
    references = [han_only(line) for line in references]
    if not any(references):
        raise ImeError("the references have no Chinese characters, so there is nothing to score")
    errors = line_errors(references, hypotheses, lenient)
    signature = f"cer:{_SCORING_VERSION}|chars:han|ref:{digest(references)}"
    if lenient:
        signature += "|lenient"
    if simplify:
        signature += "|simplified"
    scored = scored_lines(references, errors)
    if len(scored) < len(errors):
        signature += f"|unscored:{len(errors) - len(scored)}"
    characters = sum(map(len, references))
    return Score(
        cer=sum(errors) / characters,
        sentence_accuracy=scored.count(0) / len(scored),
        errors=sum(errors),
        characters=characters,
        sentences=len(scored),
        correct_sentences=scored.count(0),
        signature=signature,
    )


def scored_lines(references: Sequence[str], errors: Sequence[int]) -> list[int]:
    """The errors of the lines that count as sentences: those with Chinese on either side."""
    return [count for text, count in zip(references, errors, strict=True) if text or count]


def line_errors(
    references: Sequence[str], hypotheses: Sequence[str], lenient: bool = False
) -> list[int]:
    pairs = zip(references, map(han_only, hypotheses), strict=True)
    if lenient:
        return [Levenshtein.distance(a.translate(ALIKE), b.translate(ALIKE)) for a, b in pairs]
    return [Levenshtein.distance(*pair) for pair in pairs]


def digest(lines: Iterable[str]) -> str:
    """A short hash that ignores case, spacing and Unicode form, since they affect no score."""
    text = "\n".join(" ".join(normalize("NFKC", line).lower().split()) for line in lines)
    return blake2b(text.encode(errors="replace"), digest_size=4).hexdigest()
