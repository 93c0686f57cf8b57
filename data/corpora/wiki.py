"""Wikipedia's text, as wikiextractor and other dumps leave it."""

import html
import re
from collections.abc import Iterable, Iterator
from xml.sax.saxutils import unescape

from ime.data.files.reader import Reader

DOC_START = re.compile(r"\s*<doc(?:\s[^<>]*)?>")
MARKUP = "an article's title and markup are not read"
_TITLE = re.compile(r'title="([^"]*)"')
_DOC_END = "</doc>"
# Markup that tells MediaWiki how to write a term in each script: -{zh-cn:软件;zh-tw:軟體}-
_CONVERSION = re.compile(r"-\{(?:([A-Z;-]+)\|)?([^{}]*)\}-")
_VARIANT = re.compile(r"\b(zh(?:-[a-z]+)?)\s*[:：]([^;；]*)")
_PREFERRED = "zh-cn", "zh-hans", "zh-sg", "zh-my", "zh"


def articles(name: str, lines: Iterable[str], reader: Reader) -> Iterator[list[str]]:
    """The lines within each <doc>, less the one that repeats its title."""
    article: list[str] = []
    title = None
    for number, line in enumerate(lines, 1):
        text = line
        if start := DOC_START.match(line):
            yield article
            found = _TITLE.search(start[0])
            article = []
            title = found and html.unescape(found[1])
            text = line[start.end() :]
        if text := text.replace(_DOC_END, "").strip():
            text = "" if html.unescape(text) == title else without_markup(text)
            title = None
            article += [text] if text else []
        if text != line:
            reader.leave_out(f"{name}, line {number}", MARKUP, line, text)
    yield article


def without_markup(text: str) -> str:
    """With no XML escapes, and the mainland's form of each term that has one for each script."""
    return _CONVERSION.sub(_shown, unescape(text, {"&quot;": '"'}))


def _shown(markup: re.Match[str]) -> str:
    if set(markup[1] or "") & set("HT-"):  # a rule for the page or its title, which is not shown
        return ""
    variants = {script: text.strip() for script, text in _VARIANT.findall(markup[2])}
    return next((variants[s] for s in (*_PREFERRED, *variants) if s in variants), markup[2])
