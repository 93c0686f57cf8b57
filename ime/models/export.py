"""Taking a model into other engines."""

import math
import shlex
import shutil
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ime.base.errors import ImeError, choose, log
from ime.base.files import StrPath
from ime.base.limits import LARGEST_DEVICE_MODEL
from ime.base.outputs import FileKind, FolderKind, Output, open_output
from ime.base.progress import stage
from ime.data.dictionaries import rime
from ime.data.lexicon.han import is_han
from ime.data.lexicon.syllables import Reading
from ime.data.shipped_model import LICENCE
from ime.lm.files.arpa_writer import ARPA_FILE, write_arpa
from ime.lm.files.ime_file import IME_FILE
from ime.lm.files.plain_ngrams import as_plain_ngrams
from ime.lm.model import BackoffModel
from ime.lm.packing.layout import PackedModel
from ime.models.model import Model, as_model, files_of
from ime.runtime.exports import C_FILES, export_c
from ime.runtime.web_export import WEB_FILES, export_web

_RIME_TOTAL = 1e8  # of all words' weights
_LIBIME_ORDER = 3
_NOT_IN_LIBIME = {"bong", "cei", "din", "len", "wong"}  # syllables
_LIBIME_TOOLS = {  # by the file that each makes: its command, and the files that it reads
    "zh_CN.lm": ("libime_slm_build_binary -s -a 22 -q 8 trie", "zh_CN.arpa"),
    "zh_CN.lm.predict": ("libime_prediction", "zh_CN.lm predictions.arpa"),
    "sc.dict": ("libime_pinyindict", "sc.txt"),
}
_LIBIME_FILES = "sc.txt", "zh_CN.arpa", "predictions.arpa", *_LIBIME_TOOLS


def export(
    model: Model | StrPath | None,
    output: StrPath,
    *,
    to: str = "arpa",
    encoding: str | None = None,
    force: bool = False,
) -> list[Path]:
    """Write a model for another engine, for a device or for the web. Returns the files' paths.

    `to` is the format: "arpa", "c", "ime", "libime", "rime" or "web". For "libime", "c" and "web",
    `output` is a folder. An earlier export is replaced, and your own files only with `force`.
    `encoding` is for a model in ARPA format.
    """
    kind, write = choose("format", to, _FORMATS)
    source = as_model(model, encoding) if isinstance(kind, FolderKind) else None
    licensed = source is not None and source._licence is not None
    if isinstance(kind, FolderKind) and (licensed or _has_our_licence(Path(output))):
        kind = replace(kind, files=[*kind.files, LICENCE.name])
    with open_output(output, kind, files_of(model), force) as files:
        write(source or as_model(model, encoding), files)
        if licensed:
            files.write(LICENCE.read_bytes(), LICENCE.name)
    return [files.path / name for name in files.drafts]


def _has_our_licence(folder: Path) -> bool:
    """In the words of any release. It must not stay beside another model."""
    title = LICENCE.read_bytes().splitlines()[0]
    return (folder / LICENCE.name).is_file() and (folder / LICENCE.name).read_bytes().startswith(
        title
    )


def _arpa(source: Model, output: Output) -> None:
    write_arpa(source._for_arpa(), output)


def _c(source: Model, output: Output) -> None:
    export_c(_for_runtime(source), output)


def _web(source: Model, output: Output) -> None:
    name = Path(source._path or "model.ime").name
    export_web(_for_runtime(source), output, name, source.total_bytes, source._licence is not None)


def _for_runtime(source: Model) -> PackedModel:
    model = source._require_backoff()
    if not isinstance(model, PackedModel) or model.container.file_bytes > LARGEST_DEVICE_MODEL:
        fault = f"over {LARGEST_DEVICE_MODEL // 10**6}MB" if source.packed else "not packed"
        raise ImeError(
            f"the runtime cannot read this model, which is {fault}; "
            "make a small, packed one with `ime prune --budget 2MB` or `ime build`"
        )
    if not model.syllables:
        raise ImeError("this model has no Chinese words; export it as ARPA")
    return model


def _rime(source: Model, output: Output) -> None:
    model, path = source._typable, output.path
    if not path.name.endswith(rime.SUFFIX):
        raise ImeError(f"Rime finds a dictionary by its name; use one like {path.stem}.dict.yaml")
    shares = model.word_shares
    words = model.lexicon.words
    rows = (
        (words[word], " ".join(reading), round(_RIME_TOTAL * shares[word] * math.exp(log_share)))
        for word, reading, log_share in _entries(model)
    )
    output.write(rime.dictionary_file(path, rows))


def _libime(source: Model, output: Output) -> None:
    model = source._typable
    if model.trie.order < 2:
        raise ImeError("libime needs bigrams at least; train with --order 2 or 3")
    if model.trie.order > _LIBIME_ORDER:
        log.warning(f"libime reads up to trigrams, so the {model.trie.order}-grams are left out")
    entries = list(_entries(model))
    if left_out := [word for word, reading, _ in entries if _NOT_IN_LIBIME.intersection(reading)]:
        examples = " ".join(model.lexicon.words[word] for word in left_out[:5])
        log.warning(
            f"readings that libime cannot spell are left out: {len(left_out):,} ({examples})"
        )
    lines = (
        " ".join((model.lexicon.words[word], "'".join(reading), f"{log_share / math.log(10):.4g}"))
        for word, reading, log_share in entries
        if _NOT_IN_LIBIME.isdisjoint(reading)
    )
    output.write("\n".join(lines) + "\n", "sc.txt")
    plain = as_plain_ngrams(model, _LIBIME_ORDER)
    write_arpa(plain, output, "zh_CN.arpa")
    write_arpa(_bigrams_of_words(plain), output, "predictions.arpa")
    for name, (command, sources) in _LIBIME_TOOLS.items():
        _compile(command.split(), sources.split(), name, output)


def _bigrams_of_words(model: BackoffModel) -> BackoffModel:
    """libime predicts the second token of any bigram that it is given, even </s> or <num>."""
    model = as_plain_ngrams(model, 2)
    trie = model.trie
    kept = model.lexicon.lengths[trie.word] > 0
    kept[: trie.prunable.start] = True
    return model.select(np.flatnonzero(kept))


def _compile(command: list[str], sources: list[str], target: str, output: Output) -> None:
    if not shutil.which(command[0]) or not output.drafts.keys() >= {*sources}:
        by_hand = shlex.join([*command, *(str(output.path / name) for name in (*sources, target))])
        log.warning(
            f"{output.path / target} is not made; install libime's tools (libime-bin), and run: "
            + by_hand
        )
        return
    with TemporaryDirectory() as folder, stage(f"Running {command[0]}"):
        drafts = [output.drafts[name] for name in sources]
        made = Path(folder, target)
        done = subprocess.run([*command, *drafts, made], capture_output=True)
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip()[-300:]
            raise ImeError(f"{command[0]} refused {sources[-1]}: {said}; check libime's version")
        output.write(made.read_bytes(), target)


def _entries(model: BackoffModel) -> Iterator[tuple[int, Reading, float]]:
    """Each word that can be typed, with each reading and its log probability."""
    if not any(map(is_han, model.lexicon.words)):
        raise ImeError("this model has no Chinese words; export it as ARPA")
    for word, emissions in enumerate(model.lexicon.emissions):
        yield from ((word, reading, share) for reading, share in emissions.items() if reading)


_FORMATS: dict[str, tuple[FileKind | FolderKind, Callable[[Model, Output], None]]] = {
    "arpa": (ARPA_FILE, _arpa),
    "c": (FolderKind("c", C_FILES), _c),
    "ime": (IME_FILE, Model._write),
    "libime": (FolderKind("libime", _LIBIME_FILES), _libime),
    "rime": (rime.dictionary_kind("an unedited dictionary"), _rime),
    "web": (FolderKind("web", WEB_FILES), _web),
}
