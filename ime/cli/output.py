"""Printing results."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ime.base.progress import note
from ime.data.shipped_model import LICENCE

if TYPE_CHECKING:
    from ime.eval.cer import Score
    from ime.models.model import Model


def show(as_json: bool, keys: Mapping[str, object], lines: Mapping[str, str]) -> None:
    """A result, as `keys` for a program or as `lines` for a person."""
    if as_json:
        print(json.dumps(keys))
        return
    for label, text in lines.items():
        print(f"{label:<{max(map(len, lines))}}  {text}")


def show_score(score: "Score", as_json: bool, more: Mapping[str, str] | None = None) -> None:
    """With whatever else was measured, which `more` puts in words."""
    keys = asdict(score)
    del keys["correct_sentences"]
    lines = {
        "CER": f"{score.cer:.2%} ({score.errors:,} of {score.characters:,} characters)",
        "sentence accuracy": f"{score.sentence_accuracy:.2%} "
        f"({score.correct_sentences:,} of {score.sentences:,})",
        **(more or {}),
        "signature": score.signature,
    }
    show(as_json, {name: value for name, value in keys.items() if value is not None}, lines)


def show_saved(model: "Model", path: Path, is_for_device: bool = False) -> None:
    size = f"{path.stat().st_size:,} bytes"
    if model.packed and path.stat().st_size == model.file_bytes:  # and not ARPA
        size += f", or {model.total_bytes:,} with all that decoding takes"
    elif not model.packed:
        size += ", not packed"
    print(f"{path}: {ngram_counts(model)} n-grams, {size}")
    if is_for_device:
        print(f"On a device: {model.flash_bytes:,} bytes of flash, and {device_ram(model)}")
    if model._licence:
        note(f"It is made from a shipped model, so it is under {model._licence}: see {LICENCE}")


def device_ram(model: "Model") -> str:
    from ime.decoder.search.workspace import most_keys

    keys = most_keys(model._decodable) - 1
    return f"{model.ram_bytes:,} bytes of RAM for inputs of up to {keys} keys"


def ngram_counts(model: "Model") -> str:
    return " + ".join(f"{count:,}" for count in model.ngrams)


def show_table(heading: Sequence[str], *rows: Sequence[str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    columns = (Column(name, justify="right" if i else "left") for i, name in enumerate(heading))
    table = Table(*columns, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, width=200).print(table)  # too wide to cut a figure short
