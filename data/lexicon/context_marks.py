"""Context marks: the tokens that stand for what is written between Chinese characters."""

import re
from unicodedata import normalize

from ime.data.lexicon.han import ends_sentence

NUMBER, LATIN, COMMA, STOP = CONTEXT_MARKS = "<num>", "<latin>", "，", "。"
LONGEST_LATIN_WORD = 12

_PIECE = re.compile(r"(\d++(?>[.,:]\d++)*+%?(?![a-z]))|([a-z\d]++)|((?>[^a-z\d ]++ *+)++)")
_LATIN_WORD = re.compile(f"[a-z0-9]{{2,{LONGEST_LATIN_WORD}}}")
_LETTER_OR_DIGIT = re.compile("[A-Za-z0-9Ａ-Ｚａ-ｚ０-９]")
_OURS = {*CONTEXT_MARKS, "<s>", "</s>", "<unk>"}


def has_latin(token: str) -> bool:
    """Whether a token of the text, and not a mark of ours, has a Latin letter or a digit."""
    return _LETTER_OR_DIGIT.search(token) is not None and token not in _OURS


def is_latin_word(token: str) -> bool:
    """Whether a model may hold this token as a word of its own, in place of `LATIN`."""
    return _LATIN_WORD.fullmatch(token) is not None


def gap_tokens(gap: str) -> list[str]:
    """The tokens for the first and last pieces of the text between two clauses, or one if equal.

    Any punctuation that does not end a sentence is a `COMMA`, and so is a bare space.
    """
    pieces = _PIECE.findall(normalize("NFKC", gap).lower())
    first, last = map(_token, pieces[:1] + pieces[-1:]) if pieces else (COMMA, COMMA)
    return [first, last][: bool(gap) + (first != last)]


def _token(piece: tuple[str, str, str]) -> str:
    number, letters, punctuation = piece
    if punctuation:
        return STOP if ends_sentence(punctuation) else COMMA
    return NUMBER if number else letters if is_latin_word(letters) else LATIN
