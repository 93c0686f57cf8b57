"""Where the shipped models are. docs/results/model-card.md describes them."""

from pathlib import Path

from ime.base.files import StrPath

_NAMES = "256KB", "1MB", "2MB", "8MB"
SHIPPED_MODELS = {name: Path(__file__).with_name(f"{name}.ime") for name in _NAMES}
SHIPPED_MODEL = SHIPPED_MODELS["2MB"]
CORPUS_NAME = "open-sources.jsonl"  # in their recipes, by which those of any release are known
LICENCE = Path(__file__).with_name("MODEL-LICENSE.md")
LICENCE_NAME = "CC BY-SA 4.0"


def shipped_model(name: StrPath | None) -> Path | None:
    """The one that has this name in either case, unless a file has. With no name, the default."""
    if name is None:
        return SHIPPED_MODEL
    found = SHIPPED_MODELS.get(str(name).upper())
    return None if found is None or Path(name).is_file() else found
