from pathlib import Path
from typing import Annotated

from typer import Option

import ime
from ime.base.progress import note
from ime.cli import options
from ime.cli.output import show


def history(
    dictionaries: Annotated[
        list[Path] | None,
        Option("--import", metavar="FILE", help="Add the words of a dictionary or a word list."),
    ] = None,
    list_format: options.ListFormat = None,
    export: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Write the learnt and imported words to a file that --import and Rime both read.",
        ),
    ] = None,
    forget: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT",
            help="Drop all that typing TEXT taught, every learnt phrase that contains TEXT, and "
            "any imported word equal to TEXT.",
        ),
    ] = None,
    clear: Annotated[
        bool, Option("--clear", help="Drop all learnt phrases and imported words.")
    ] = False,
    history_folder: options.HistoryFolder = None,
    encoding: options.Encoding = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Show or change the phrases that `ime type` has learnt, and the words that you imported.

    With --json, the fields are folder, phrases (how many), bytes (their size), most_bytes (the
    limit on that size) and dictionary_words (how many were imported).

    Example: ime history --import words.dict.yaml
    """
    if export and (clear or export.resolve() in map(Path.resolve, dictionaries or ())):
        raise ime.ImeError(f"{export} would not keep what it should; give --export by itself")
    kept = ime.History.open(history_folder)
    if clear:
        for path in dictionaries or ():  # so that a bad one clears nothing
            ime.History().import_dictionary(path, encoding=encoding, format=list_format)
        kept.clear()
    for text in forget or ():
        if not kept.forget(text):
            note(f"{text} was not in the history")
    for path in dictionaries or ():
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
