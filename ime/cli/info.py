import json

import ime
from ime.cli import options
from ime.cli.output import ngram_counts, show


def info(
    path: options.ModelArgument = None,
    as_json: options.Json = False,
) -> None:
    """Describe a model: its size, its n-grams and how it was made.

    Example: ime info results/best.ime
    """
    from ime.models.model import forms_of

    model = ime.Model.load(path)
    names = "file_bytes", "workspace_bytes", "ngrams", "packed", "recipe"
    lines = {
        "file": f"{model.file_bytes:,} bytes as .ime, {'packed' if model.packed else 'not packed'}",
        "workspace": f"{model.workspace_bytes:,} bytes",
        "total": f"{model.file_bytes + model.workspace_bytes:,} bytes",
        "history": f"apart from these, up to {ime.History.most_bytes:,} bytes",
        "n-grams": ngram_counts(model),
        "recipe": json.dumps(model.recipe, ensure_ascii=False),
    }
    if forms_of(model).composed:
        del lines["history"]
    show(as_json, {name: getattr(model, name) for name in names}, lines)
