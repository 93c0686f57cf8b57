"""Options that several functions have."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from ime.base.files import StrPath
from ime.base.flags import Flag, Heading
from ime.data.corpora.corpus import CorpusSource

SET_FORMS = (
    "pinyin<TAB>Chinese lines, parallel files of pinyin and Chinese (or their folder), or Chinese "
    "text alone"
)
FUNCTION_FORMS = (
    "the folder of `ime thresholds` or `ime sweep --learn`, or a slope and an intercept in log10, "
    "like rank+entropy=0.3,-6.5"
)

ModelOutput = Annotated[
    StrPath | None, Flag("FILE", "The model to write.", Path, names="--output -o", required=True)
]
Force = Annotated[
    bool,
    Flag(
        "",
        "Replace an output that ime would otherwise refuse to. An input is never replaced.",
        under=Heading.RUNNING,
    ),
]
Memory = Annotated[
    int | str | None,
    Flag(
        "SIZE",
        "A limit on the process's RAM, like 4GB. Data that does not fit stays on disk.",
        under=Heading.RUNNING,
    ),
]
Scheduler = Annotated[
    str | None,
    Flag(
        "ADDRESS",
        "The address of a Dask cluster to work on. By default, work stays on this machine.",
        under=Heading.RUNNING,
    ),
]
WholeClauses = Annotated[
    bool,
    Flag(
        "",
        "Treat each input as a whole clause, and ignore the text around it.",
        under=Heading.DECODING,
    ),
]
Lenient = Annotated[
    bool,
    Flag(
        "",
        "Ignore confusions among the homophones 他, 她 and 它, and among 的, 地 and 得.",
        under=Heading.MEASURES,
    ),
]
ListFormat = Annotated[
    str | None,
    Flag(
        "NAME",
        "The format of the dictionaries or word lists, like rime, libime, jieba or shortcuts; or "
        "their columns, like -,text,code,weight. By default, it is detected.",
        under=Heading.READING,
        names="--format",
    ),
]


@dataclass(frozen=True)
class OfCorpus:
    corpus: CorpusSource = None


def criterion_names() -> str:
    from ime.lm.pruning.criterion_names import CRITERIA, IN_SEARCH

    names = (
        f"{name}[:{each.number[0].upper()}]" if each.number else name
        for name, each in CRITERIA.items()
    )
    return (
        f"The criteria are {', '.join(names)}. abs-NAME takes the absolute value of one of those. "
        f"{' and '.join(IN_SEARCH)} cannot be in a pair. FILE.py:NAME is a function of yours."
    )
