import json
from typing import Annotated

import ime
from ime.base.flags import Flag
from ime.cli.output import device_ram, ngram_counts, show
from ime.cli.shared_flags import (
    Json,
    ModelArgument,
)
from ime.data.corpora.corpus import Encoding


def info(
    path: ModelArgument = None,
    as_json: Json = False,
    encoding: Encoding = None,
    latin_words: Annotated[
        bool,
        Flag(
            "",
            "List the model's words that have Latin letters or digits, one to a line, and nothing "
            "else. Read them before you share a model of private text.",
        ),
    ] = False,
) -> None:
    """Describe a model: its size, its n-grams and how it was made.

    With --json, the fields are these attributes of Python's `ime.Model`: file_bytes,
    workspace_bytes, flash_bytes, ram_bytes, device_bytes, total_bytes, ngrams, packed
    and recipe.

    Example: ime info results/best.ime
    """
    from ime.runtime.device_memory import CODE_BYTES

    model = ime.Model.load(path, encoding=encoding)
    if latin_words:
        words = model.latin_words
        print(*[json.dumps({"latin_words": words})] if as_json else words, sep="\n")
        return
    sizes = (
        "file_bytes",
        "workspace_bytes",
        "flash_bytes",
        "ram_bytes",
        "device_bytes",
        "total_bytes",
    )
    record = {name: getattr(model, name) for name in (*sizes, "ngrams", "packed", "recipe")}
    lines = {
        "file": f"{model.file_bytes:,} bytes as .ime, {'packed' if model.packed else 'not packed'}",
        "workspace": f"{model.workspace_bytes:,} bytes in Python",
    }
    if model.packed:
        lines["flash"] = f"{model.flash_bytes:,} bytes: the file, and {CODE_BYTES:,} of C code"
        lines["RAM"] = device_ram(model)
        lines["device"] = f"{model.device_bytes:,} bytes of flash and RAM"
    lines["total"] = f"{model.total_bytes:,} bytes, as a budget counts them"
    if not model._composed:
        lines["history"] = f"in Python, a further file of up to {ime.History.most_bytes:,} bytes"
    lines["n-grams"] = ngram_counts(model)
    lines["provenance"] = "how the model was made:"
    for name, value in model.recipe.items():
        value = len(value.split()) if name == "terms" else value
        lines[f"  {name}"] = json.dumps(value, ensure_ascii=False)
    show(as_json, record, lines)
