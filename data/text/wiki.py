"""Wikipedia's text, as wikiextractor and other dumps leave it."""

import html
import re
from collections.abc import Iterable, Iterator

DOC_START = re.compile(r"\s*<doc(?:\s[^<>]*)?>")
_TITLE = re.compile(r'title="([^"]*)"')
_DOC_END = "</doc>"
# Markup that tells MediaWiki how to write a term in each script: -{zh-cn:软件;zh-tw:軟體}-
_CONVERSION = re.compile(r"-\{(?:([A-Z;-]+)\|)?([^{}]*)\}-")
_VARIANT = re.compile(r"\b(zh(?:-[a-z]+)?)\s*[:：]([^;；]*)")
_PREFERRED = "zh-cn", "zh-hans", "zh-sg", "zh-my", "zh"


def articles(lines: Iterable[str]) -> Iterator[list[str]]:
    """The lines within each <doc>, less the one that repeats its title."""
    article: list[str] = []
    title = None
    for line in lines:
        if start := DOC_START.match(line):
            yield article
            found = _TITLE.search(start[0])
            article, title, line = [], found and html.unescape(found[1]), line[start.end() :]
        if text := line.replace(_DOC_END, "").strip():
            article += [] if html.unescape(text) == title else [in_one_script(text)]
            title = None
    yield article


def in_one_script(text: str) -> str:
    """Replace MediaWiki's script-conversion markup with the mainland's form of each term."""
    return _CONVERSION.sub(_shown, text)


def _shown(markup: re.Match[str]) -> str:
    if set(markup[1] or "") & set("HT-"):  # a rule for the page or its title, which is not shown
        return ""
    variants = {script: text.strip() for script, text in _VARIANT.findall(markup[2])}
    return next((variants[s] for s in (*_PREFERRED, *variants) if s in variants), markup[2])
