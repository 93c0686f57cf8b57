"""Where the shipped model is. docs/model-card.md describes it."""

from pathlib import Path

SHIPPED_MODEL = Path(__file__).with_name("default.ime")
