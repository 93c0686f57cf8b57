"""Records, and the rule that chooses among their fields.

A part is played by the field that an option names, or else by one with a known name, or else by
the only field that can play it. Where two can, the user is shown both.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ime.base.errors import ImeError, shown
from ime.data.files.reader import Reader
from ime.data.lexicon.han import has_han

SAMPLE = 200  # the records at the start of a file, from which its fields are chosen

# The known names, in lower case.
TEXT = {"text", "content", "body", "sentence", "review", "hanzi", "transcript", "transcription"}
TEXT |= {"文本", "内容", "正文", "句子", "评论", "评论内容", "汉字"}
ANSWER = {"target", "reference", "答案"}
OUTPUT = {"pred_text", "prediction", "hypothesis"}
PINYIN = {"pinyin", "py", "拼音"}
CONTEXT = "context", "prefix"
DOCUMENT = "document", "document_id", "doc", "doc_id"
ID = {"id", "key", "utt", "utt_id", "uttid", "utterance_id", "segment_id", "audio_id", "wav_id"}
ID |= {"file_id", "filename", "file_name", "path", "audio_filepath", "audio_path", "wav_path"}
ID |= {"编号", "序号", "文件名"}
KEYS = {"code", "keys", "shortcut", "编码", "缩写"}
WORD = {"word", "term", "phrase", "词", "词语", "词条", "词汇"}
WEIGHT = {"weight", "frequency", "freq", "count", "词频", "频率", "频次", "权重"}
LABEL = {"domain", "style", "source", "date", "label", "title", "category", "author", "speaker"}
LABEL |= {"rank", "标题", "类别", "分类", "标签", "作者", "排名", *DOCUMENT, *ID}
KNOWN = {*TEXT, *ANSWER, *OUTPUT, *PINYIN, *CONTEXT, *KEYS, *WORD, *WEIGHT, *LABEL}

_LONGEST_LABEL, _LONGEST_NAMED_LABEL = 12, 100  # characters
_MOST_SHOWN = 12  # fields


def most(findings: Iterable[object]) -> bool:
    """Whether a check holds for a file, of whose lines up to half may be bad."""
    found = [*map(bool, findings)]
    return 0 < len(found) <= 2 * sum(found)


def are_ranks(values: Sequence[str]) -> bool:
    """Whether these number the rows, of which some may have been deleted."""
    numbers = [int(value) for value in values if value.isdecimal() and len(value) < 10]
    is_rising = all(a < b for a, b in pairwise(numbers))
    return most(map(str.isdecimal, values)) and is_rising and min(numbers, default=2) < 2


class Record(NamedTuple):
    """A field's name is in lower case, with dots if it is nested. A list repeats the name."""

    place: str  # its file and line
    values: list[tuple[str, str]]

    def all(self, fields: Collection[str]) -> list[str]:
        return [value for field, value in self.values if field in fields]

    def first(self, *fields: str) -> str:
        return next(filter(None, map(str.strip, self.all(fields))), "")

    def count_unused(self, used: Collection[str], reader: Reader) -> None:
        for field, value in self.values:
            if field not in used and not value.isascii():
                reader.leave_out(self.place, f"the field {shown(field)} is not read as text", value)


class Fields:
    """What a sample of a file's records has in each field."""

    def __init__(self, name: str, sample: Iterable[Record]) -> None:
        self._name = name
        self.values = defaultdict[str, list[str]](list)
        for field, value in (each for record in sample for each in record.values):
            self.values[field] += [value.strip()] if value.strip() else []

    def named(self, names: Collection[str]) -> list[str]:
        """The filled fields with one of these names, which may follow a dot."""
        filled = [field for field, values in self.values.items() if values]
        outermost = [field for field in filled if field in names]
        return outermost or [field for field in filled if field.rpartition(".")[2] in names]

    @property
    def with_chinese(self) -> list[str]:
        return [field for field, values in self.values.items() if any(map(has_han, values))]

    def is_label(self, field: str) -> bool:
        """Whether it has short values with no full stop, which recur or have a label's name."""
        values = self.values[field]
        longest = max(map(len, values), default=0)
        recurs = longest <= _LONGEST_LABEL and 2 * len(set(values)) <= len(values)
        is_prose = any("。" in value for value in values)
        return not is_prose and (recurs or (field in LABEL and longest <= _LONGEST_NAMED_LABEL))

    def text_candidates(self, names: Collection[str] = TEXT) -> list[str]:
        chinese = [field for field in self.with_chinese if field not in ("domain", "style", "date")]
        return (
            self.named({"text"})
            or [field for field in self.named(names) if field in chinese or not chinese]
            or [field for field in chinese if not self.is_label(field)]
            or chinese
        )

    def choose(self, given: Sequence[str], candidates: Sequence[str], cure: str) -> list[str]:
        """The fields that an option has `given`, or else the only candidate."""
        if unknown := [field for field in given if field not in self.values]:
            problem = f"has no field {shown(unknown[0])}, but has"
            candidates = [*self.values]
        elif given or len(candidates) == 1:
            return [*(given or candidates)]
        elif candidates:
            problem = "has several fields that could be meant:"
        else:
            problem = "has no field that could be meant, among"
            candidates = [*self.values]
        examples = (f"{shown(f)} ({shown(''.join(self.values[f][:1]))})" for f in candidates)
        listed = ", ".join(
            example for example, _ in zip(examples, range(_MOST_SHOWN), strict=False)
        )
        raise ImeError(f"{self._name} {problem} {listed}; {cure}")
