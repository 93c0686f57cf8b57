"""A short text to save in many forms, and what a corpus reads back."""

from saved_files import dumps

import ime
from ime.data.corpora.documents import read_documents

LINES = [
    "河边的柳树发芽了，燕子也回来了。",
    "这家店的面条很筋道，汤也好喝。",
    "火车晚点了二十分钟。",
]
PLAIN = "".join(f"{line}\n" for line in LINES)


def paragraphs(path, **options):
    return [p for each in read_documents(ime.Corpus(path, **options)) for p in each.paragraphs]


def by_line(make):
    return "".join(dumps(make(line)) + "\n" for line in LINES)


UTF8, PNG = PLAIN.encode(), b"\x89PNG\r\n\x1a\n"
APART = {f"./语料/{n}.txt": line.encode("gbk") for n, line in enumerate(LINES)}
