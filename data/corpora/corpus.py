"""A corpus: its files, and how they are to be read."""

from collections.abc import Iterable
from copy import copy
from functools import partial
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, NamedTuple, cast

from ime.base import defaults
from ime.base.errors import ImeError, choose, require_range
from ime.base.files import StrPath, as_paths, is_home
from ime.base.flags import Flag, Heading, declared, described
from ime.data.corpora.python_data import Data, is_frame, write_data

SUBUNITS = {"record": None, "document": None, "domain": "domain", "style": "style", "time": "date"}

# The options of a corpus that its test and dev sets are read with too.
FOR_SETS = "encoding", "segmented", "tagged", "simplify", "document", "skip_bad_lines"

_NAME_LENGTH = 120  # the name goes into a model's provenance, and so into its budget

_Reading = partial(Flag, under=Heading.READING)
Encoding = Annotated[
    str | None,
    _Reading(
        "NAME",
        "The files' encoding, like gb18030. By default, it is detected.",
    ),
]
Simplify = Annotated[bool, _Reading("", "Convert traditional script to simplified.")]


class KeptOut(NamedTuple):
    """The sets to test or tune on, which a corpus is read without."""

    names: tuple[str, ...] = ()
    files: frozenset[Path] = frozenset()  # those of their files that are in the corpus
    text: str = ""  # as `Copies` takes it


@described
class Corpus:
    """Text from files, archives or folders. With no paths, the built-in corpus is read.

    Give Python data as `text`, in place of paths. It may be a list of sentences, of (pinyin, text)
    pairs or of dictionaries, or a pandas DataFrame. It is read as a file of those lines or records
    would be, from a temporary file that lasts as long as the `Corpus`.

    `paths` and each option can be read back as attributes.
    """

    def __init__(
        self,
        *paths: StrPath,
        text: Data | None = None,
        encoding: Encoding = None,
        segmented: Annotated[
            bool,
            _Reading(
                "",
                "The text is already tokenised: each line is a sentence, with spaces between its "
                "tokens.",
            ),
        ] = False,
        tagged: Annotated[
            bool, _Reading("", "Like --segmented, but also remove part-of-speech tags like /v.")
        ] = False,
        simplify: Simplify = False,
        share: Annotated[
            float, _Reading("FRACTION", "Read only this share of the documents.", float)
        ] = 1.0,
        document: Annotated[
            str | int,
            _Reading(
                "file|block|N",
                "What counts as one document in plain text: a file, a block between blank lines, "
                "or N lines.",
            ),
        ] = defaults.DOCUMENT,
        subunit: Annotated[
            str,
            _Reading(
                "NAME",
                "The pruning criteria distribution, poisson and idf count how many parts of the "
                "corpus contain an n-gram. The parts are record (each document), document (the "
                "same, but without documents that are marked as a bundle of unrelated texts), or "
                "groups of documents by domain, style or time.",
            ),
        ] = "record",
        clusters: Annotated[
            int | None,
            _Reading(
                "N",
                "With --subunit domain, style or time, cluster the documents into N groups "
                "instead of grouping them by their labels.",
                int,
            ),
        ] = None,
        field: Annotated[
            str | None,
            _Reading(
                "NAME,...",
                "The JSON keys or table columns that hold the text. By default, the one with a "
                "known name, or else the only one that could.",
            ),
        ] = None,
        skip_bad_lines: Annotated[
            bool,
            _Reading(
                "", "Skip and count lines that cannot be decoded or parsed, instead of stopping."
            ),
        ] = False,
    ) -> None:
        if (paths and text is not None) or any(map(is_frame, paths)):
            raise ImeError("give a Corpus either paths, or data as Corpus(text=…)")
        if not paths and text is None and (segmented or tagged):
            raise ImeError("the built-in corpus is plain text; drop --segmented and --tagged")
        if not 0 < share <= 1:
            raise ImeError(f"--share must be above 0 and at most 1, not {share}")
        if str(document).isdecimal() and int(document) > 0:
            document = int(document)
        elif document not in ("file", "block"):
            raise ImeError(f"--document is file, block or a number of lines, not {document!r}")
        if field is not None and not (isinstance(field, str) and field.strip(", ")):
            raise ImeError(f"--field takes names like content or title,body, not {field!r}")
        grouped = choose("subunit", subunit, SUBUNITS)
        if clusters is not None:
            require_range("--clusters", clusters, 2, 10_000)
            if not grouped:
                raise ImeError("--clusters goes with --subunit domain, style or time")
        self.paths = [path for each in paths for path in as_paths(each)]
        self._data_folder = None
        if text is not None:
            self._data_folder = TemporaryDirectory(prefix="ime-")
            self.paths = [write_data(text, Path(self._data_folder.name), segmented or tagged)]
        self.encoding = encoding
        self.segmented = segmented or tagged
        self.tagged = tagged
        self.simplify = simplify
        self.share = share
        self.document = document
        self.subunit = subunit
        self.clusters = clusters
        self.field = field
        self.skip_bad_lines = skip_bad_lines
        self._kept_out = KeptOut()

    def __str__(self) -> str:
        if self._data_folder:
            return "Python data"
        names = ", ".join(map(_name_of, self.paths)) or "built-in"
        return names if len(names) <= _NAME_LENGTH else names[:_NAME_LENGTH] + "..."


def _name_of(path: Path) -> str:
    """A home folder's name is its owner's, which a model that is shared should not carry."""
    return "~" if is_home(path.resolve()) else path.name or path.resolve().name


CorpusSource = Corpus | StrPath | Data | None


def as_corpus(source: CorpusSource, **options: Any) -> Corpus:
    """Strings are paths here. Pairs, dictionaries and data frames can only be text."""
    if isinstance(source, Corpus):
        return source
    if source is None:
        return Corpus()
    if isinstance(source, Iterable) and not isinstance(source, str) and not is_frame(source):
        source = list(source)
    if is_frame(source) or (isinstance(source, list) and source and not _is_path(source[0])):
        return Corpus(text=cast(Data, source), **options)
    return Corpus(*as_paths(source), **options)


def _is_path(item: object) -> bool:
    return isinstance(item, str | PathLike)


def corpus_like(corpus: Corpus, other: CorpusSource) -> Corpus:
    """`other` as a corpus. Plain paths or data take their reading options from `corpus`."""
    return as_corpus(other, **{name: getattr(corpus, name) for name in FOR_SETS})


def corpus_part(corpus: Corpus, path: Path) -> Corpus:
    """One of a corpus's files or folders, with all its options."""
    part = copy(corpus)
    part.paths = [path]
    return part


def corpus_provenance(corpus: Corpus) -> dict[str, Any]:
    """The corpus's name, and each option that is not the default."""
    given = ((each, getattr(corpus, each.name)) for each in declared(Corpus))
    changed = {each.name: value for each, value in given if value and value != each.default}
    return {"corpus": str(corpus)} | changed
