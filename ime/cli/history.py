from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import ime
from ime.base.flags import Flag
from ime.base.progress import note
from ime.cli.output import show
from ime.cli.shared_flags import (
    HistoryFolder,
    Json,
)
from ime.data.corpora.corpus import Encoding
from ime.options.shared import Force, ListFormat


def history(
    dictionaries: Annotated[
        Sequence[Path],
        Flag(
            "FILE",
            "Add the words of a dictionary or a word list.",
            Path,
            names="--import",
            repeated=True,
        ),
    ] = (),
    export: Annotated[
        Path | None,
        Flag(
            "FILE",
            "Write the learnt and imported words to a file that --import and Rime both read.",
            Path,
        ),
    ] = None,
    forget: Annotated[
        Sequence[str],
        Flag(
            "TEXT",
            "Drop all that typing TEXT taught, every learnt phrase that contains TEXT, and any "
            "imported word equal to TEXT.",
            repeated=True,
        ),
    ] = (),
    clear: Annotated[bool, Flag("", "Drop all learnt phrases and imported words.")] = False,
    history_folder: HistoryFolder = None,
    list_format: ListFormat = None,
    encoding: Encoding = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show or change the phrases that `ime type` has learnt, and the words that you imported.

    With --json, the fields are folder, phrases (how many), bytes (their size), most_bytes (the
    limit on that size) and dictionary_words (how many were imported).

    Example: ime history --import words.dict.yaml
    """
    if export and (clear or export.resolve() in map(Path.resolve, dictionaries)):
        raise ime.ImeError(f"{export} would not keep what it should; give --export by itself")
    kept = ime.History.open(history_folder)
    if clear:
        for path in dictionaries:  # so that a bad one clears nothing
            ime.History().import_dictionary(path, encoding=encoding, format=list_format)
        kept.clear()
    for text in forget:
        if not kept.forget(text):
            note(f"{text} was not in the history")
    for path in dictionaries:
        kept.import_dictionary(path, encoding=encoding, format=list_format)
    if export:
        note(f"Words written to {export}: {kept.export(export, force=force):,}")
    names = "phrases", "bytes", "most_bytes", "dictionary_words"
    lines = {
        "folder": str(kept.folder),
        "history": f"{kept.phrases:,} phrases, {kept.bytes:,} of at most {kept.most_bytes:,} bytes",
        "dictionary": f"{kept.dictionary_words:,} words",
    }
    show(as_json, {"folder": lines["folder"]} | {n: getattr(kept, n) for n in names}, lines)
