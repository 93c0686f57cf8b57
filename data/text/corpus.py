"""A corpus: its files, and how they are to be read."""

import re
from collections.abc import Iterable, Iterator
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple

from ime.base import defaults
from ime.base.errors import ImeError, choose, require_range
from ime.base.files import StrPath, as_paths, file_identity, is_home
from ime.base.outputs import written_in
from ime.data.files.archives import is_hidden
from ime.data.files.reader import Reader
from ime.data.text.builtin_corpus import builtin_files
from ime.data.text.copies import compared_text

SUBUNITS = {"record": None, "document": None, "domain": "domain", "style": "style", "time": "date"}

_DEFAULTS = {"document": defaults.DOCUMENT, "subunit": defaults.SUBUNIT, "share": 1.0}
_MODEL_NAME = re.compile(r"(?i)\.(ime|arpa|dict\.yaml)(\.(gz|bz2|xz|zst))?$")
_NAME_LENGTH = 120  # the name goes into a model's provenance, and so into its budget


class KeptOut(NamedTuple):
    """The sets to test or tune on, which a corpus is read without."""

    names: tuple[str, ...] = ()
    files: frozenset[Path] = frozenset()  # those of their files that are in the corpus
    text: str = ""  # as `Copies` takes it


class Corpus:
    """Text from files, archives or folders. With no paths, the built-in corpus is read.

    `encoding` overrides the detected encoding, in any file that is not Chinese in Unicode.
    `segmented` says that each line is a sentence, with spaces between its tokens. `tagged` is like
    `segmented`, but also removes part-of-speech tags like `/v`. `simplify` converts traditional
    characters to simplified. `share` reads only that fraction of the documents.

    `document` says what counts as one document in plain text: `"file"`, `"block"` (the lines
    between blank lines) or a number of lines. `subunit` and `clusters` group the documents into
    parts, for pruning criteria that count how many parts contain an n-gram. `field` names the JSON
    keys or table columns that hold the text, with commas between them. `skip_bad_lines` skips lines
    that cannot be decoded or parsed, which would otherwise be an error.

    `paths` and each option can be read back as attributes.
    """

    def __init__(
        self,
        *paths: StrPath,
        encoding: str | None = None,
        segmented: bool = False,
        tagged: bool = False,
        simplify: bool = False,
        share: float = 1.0,
        document: str | int = defaults.DOCUMENT,
        subunit: str = defaults.SUBUNIT,
        clusters: int | None = None,
        field: str | None = None,
        skip_bad_lines: bool = False,
    ) -> None:
        if not paths and (segmented or tagged):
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
        names = ", ".join(map(_name_of, self.paths)) or "built-in"
        return names if len(names) <= _NAME_LENGTH else names[:_NAME_LENGTH] + "..."


def _name_of(path: Path) -> str:
    """A home folder's name is its owner's, which a model that is shared should not carry."""
    return "~" if is_home(path.resolve()) else path.name or path.resolve().name


CorpusSource = Corpus | StrPath | Iterable[StrPath] | None


def as_corpus(source: CorpusSource) -> Corpus:
    if isinstance(source, Corpus):
        return source
    return Corpus() if source is None else Corpus(*as_paths(source))


def corpus_like(corpus: Corpus, other: Corpus | StrPath | Iterable[StrPath]) -> Corpus:
    """`other` as a corpus. Plain paths take their reading options from `corpus`."""
    if isinstance(other, Corpus):
        return other
    options = ("encoding", "segmented", "tagged", "simplify", "document", "skip_bad_lines")
    return Corpus(*as_paths(other), **{name: getattr(corpus, name) for name in options})


def corpus_part(corpus: Corpus, path: Path) -> Corpus:
    """One of a corpus's files or folders, with all its options."""
    part = copy(corpus)
    part.paths = [path]
    return part


def corpus_without(corpus: Corpus, other: Corpus, lines: Iterable[str]) -> Corpus:
    """A corpus that is read without the files of `other`, and without copies of its `lines`."""
    theirs = {*map(file_identity, corpus_files(other))}
    shared = {file for file in corpus_files(corpus) if file_identity(file) in theirs}
    rest = copy(corpus)
    (names, files, earlier) = corpus._kept_out
    text = compared_text(lines, corpus.segmented)
    rest._kept_out = KeptOut((*names, str(other)), files | shared, earlier + text)
    return rest


def reader_of(corpus: Corpus) -> Reader:
    return Reader(corpus.encoding, corpus.field, corpus.skip_bad_lines)


def kept_out_of(corpus: Corpus) -> KeptOut:
    return corpus._kept_out


def corpus_provenance(corpus: Corpus) -> dict[str, Any]:
    """The corpus's name, and each option that is not the default."""
    options = {name: value for name, value in vars(corpus).items() if value}
    options = {name: options[name] for name in options if name not in ("paths", "_kept_out")}
    return {"corpus": str(corpus)} | {k: v for k, v in options.items() if v != _DEFAULTS.get(k)}


def corpus_files(corpus: Corpus) -> list[Path]:
    files = [file for path in corpus.paths for file in list_files(path)] or builtin_files()
    if kept := [file for file in files if file not in corpus._kept_out.files]:
        return kept
    raise all_kept_out(corpus)


def all_kept_out(corpus: Corpus) -> ImeError:
    return ImeError(
        f"all of {corpus} is also tested or tuned on, so nothing is left to train on; "
        "give other text as --test or --dev, or leave that option out"
    )


def list_files(path: Path) -> list[Path]:
    """The file itself, or those under a folder, except hidden files, models and our outputs."""
    found = sorted(_files_under(path, set()), key=Path.as_posix) if path.is_dir() else [path]
    if not found:
        raise ImeError(f"{path} has no files; name a folder of text or JSON Lines")
    if missing := [file for file in found if not file.exists()]:
        raise ImeError(f"cannot read {missing[0]}: no such file or folder; check the path")
    return found


def _files_under(folder: Path, seen: set[tuple[int, int]]) -> Iterator[Path]:
    """Links are followed, and a folder that has two names is read once."""
    seen.add(file_identity(folder))
    ours = written_in(folder)
    for path in sorted(folder.iterdir()):
        if is_hidden(Path(path.name)):
            continue
        if path.is_dir():
            yield from {*_files_under(path, seen)} - ours if file_identity(path) not in seen else ()
        elif (path.is_file() or not path.exists()) and path not in ours and not is_model(path.name):
            yield path


def is_model(name: str) -> bool:
    return _MODEL_NAME.search(name) is not None
